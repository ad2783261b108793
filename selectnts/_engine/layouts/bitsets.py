"""The layout for few variables in many clauses. A flip updates 512 clauses at a time.

Each block of 512 clauses has five bit vectors. Three of them hold the binary digits of each clause's number of true
literals. The fourth marks the critical clauses, and the fifth marks the clauses that the last flip made satisfied or
unsatisfied. Break values are not stored, but counted when they are needed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._native.intrinsics import Pointer, cpu_has, int64, keep_rolled, trailing_zeros
from ..._native.jit import inlined
from ..._native.vectors import LANES, aligned_zeros, lane_sum, load, nonzero_lanes, popcounts, store, zeros
from ..index import Index
from ..state import Ends, State, clause_span, count_true
from .sums import update_lists

BLOCK = 64 * LANES  # the number of clauses in a block
HAS_VECTOR_POPCOUNT = cpu_has("avx512vpopcntdq")  # whether one instruction can count the set bits of a vector
# Where each of the five vectors starts within a block, and the size of a block, in words of 64 bits.
_ONES, _TWOS, _FOURS, _CRITICAL, _CHANGED, _STRIDE = range(0, 6 * LANES, LANES)


class Bitsets(NamedTuple):
    clauses: Pointer
    masks: Pointer  # by literal: a bit vector that marks the clauses that contain it
    breaks: Pointer  # by position in the picked clause
    made: Pointer  # scratch
    broken: Pointer  # scratch


def fits(index: Index) -> bool:
    return index.max_length <= 7 and index.formula.n_clauses <= 64 * BLOCK


def allocate(index: Index) -> Bitsets:
    n, blocks = index.formula.n_vars, -(-index.formula.n_clauses // BLOCK)
    lanes, clauses = blocks * LANES, index.occurrences.astype(np.int64)
    masks = aligned_zeros((2 * n + 1) * lanes, np.int64)
    rows = np.repeat(np.arange(2 * n + 1), np.diff(index.starts))
    np.add.at(masks, rows * lanes + (clauses >> 6), 1 << (clauses & 63))
    scratch = np.empty((2, index.max_occurrences + 1), np.uint32)
    return Bitsets(aligned_zeros(blocks * _STRIDE, np.int64), masks[n * lanes :], np.empty(7, np.int64), *scratch)


@inlined
def _blocks(s: State) -> int:
    return (s.m + BLOCK - 1) // BLOCK


@inlined
def start_variable(s: State, variable: int) -> None:
    """Do nothing: this layout stores nothing per variable."""


@inlined
def start_clause(s: State, clause: int) -> bool:
    count = count_true(s, clause)
    lane, bit = clause // BLOCK * _STRIDE + clause // 64 % LANES, clause % 64
    for vector, value in (
        (_ONES, count & 1),
        (_TWOS, count >> 1 & 1),
        (_FOURS, count >> 2),
        (_CRITICAL, int(count == 1)),
    ):
        s.layout.clauses[lane + vector] = s.layout.clauses[lane + vector] & ~(1 << bit) | value << bit
    return count == 0


@inlined
def _count_critical(s: State, literal: int) -> int:
    """The number of critical clauses that contain the literal."""
    row, total = literal * _blocks(s) * LANES, zeros()
    for block in range(_blocks(s)):
        keep_rolled()
        total = total + popcounts(
            load(s.layout.clauses, block * _STRIDE + _CRITICAL) & load(s.layout.masks, row + block * LANES)
        )
    return lane_sum(total)


make2_value = _count_critical


@inlined
def _count_few_critical(s: State, literal: int) -> int:
    """The same as `_count_critical`, but faster on CPUs where counting bits is slow.

    There are few such clauses, so two of them rarely have the same position in their blocks. The blocks are therefore
    combined with OR and counted once. If two clauses do collide, `_count_critical` counts again.
    """
    row, taken, shared = literal * _blocks(s) * LANES, zeros(), zeros()
    for block in range(_blocks(s)):
        keep_rolled()
        found = load(s.layout.clauses, block * _STRIDE + _CRITICAL) & load(s.layout.masks, row + block * LANES)
        shared = shared | (taken & found)
        taken = taken | found
    return _count_critical(s, literal) if nonzero_lanes(shared) else lane_sum(popcounts(taken))


_count_break = _count_critical if HAS_VECTOR_POPCOUNT else _count_few_critical


@inlined
def count_breaks(s: State, clause: int) -> None:
    first, length = clause_span(s, clause)
    for i in range(length):
        s.layout.breaks[i] = _count_break(s, -int64(s.literals[first + i]))


@inlined
def break_value(s: State, literal: int, i: int) -> int:
    return s.layout.breaks[i]


@inlined
def make_value(s: State, literal: int) -> int:
    row, total = literal * _blocks(s) * LANES, zeros()
    for block in range(_blocks(s)):
        keep_rolled()
        at, mask = block * _STRIDE, load(s.layout.masks, row + block * LANES)
        true = (
            load(s.layout.clauses, at + _ONES)
            | load(s.layout.clauses, at + _TWOS)
            | load(s.layout.clauses, at + _FOURS)
        )
        total = total + popcounts((mask | true) ^ true)
    return lane_sum(total)


@inlined
def _add_and_subtract(s: State, literal: int) -> int:
    """Add 1 to the counts of the literal's clauses, and subtract 1 from those of its negation's clauses.

    Returns a bit for each block in which a clause has become satisfied or unsatisfied.
    """
    row, blocks = literal * _blocks(s) * LANES, 0
    for block in range(_blocks(s) - 1, -1, -1):
        keep_rolled()
        at = block * _STRIDE
        down = load(s.layout.masks, block * LANES - row)
        either = load(s.layout.masks, block * LANES + row) | down
        ones, twos, fours = (
            load(s.layout.clauses, at + _ONES),
            load(s.layout.clauses, at + _TWOS),
            load(s.layout.clauses, at + _FOURS),
        )
        was_true = ones | twos | fours
        carry = either & (ones ^ down)  # or a borrow, where the count goes down
        ones, twos, fours = ones ^ either, twos ^ carry, fours ^ (carry & (twos ^ down))
        several = twos | fours
        changed = was_true ^ (ones | several)
        store(s.layout.clauses, at + _ONES, ones)
        store(s.layout.clauses, at + _TWOS, twos)
        store(s.layout.clauses, at + _FOURS, fours)
        store(s.layout.clauses, at + _CRITICAL, (ones | several) ^ several)
        store(s.layout.clauses, at + _CHANGED, changed)
        blocks = 2 * blocks + (nonzero_lanes(changed) != 0)
    return blocks


@inlined
def flip(s: State, literal: int, ends: Ends) -> Ends:
    made = broken = 0
    blocks = _add_and_subtract(s, literal)
    while blocks:
        block = trailing_zeros(blocks)
        lanes = nonzero_lanes(load(s.layout.clauses, block * _STRIDE + _CHANGED))
        while lanes:
            lane = trailing_zeros(lanes)
            bits = int64(s.layout.clauses[block * _STRIDE + _CHANGED + lane])
            while bits:
                bit = trailing_zeros(bits)
                s.layout.made[made] = s.layout.broken[broken] = block * BLOCK + lane * 64 + bit
                true = int64(s.layout.clauses[block * _STRIDE + _ONES + lane]) >> bit & 1
                made, broken = made + true, broken + 1 - true
                bits &= bits - 1
            lanes &= lanes - 1
        blocks &= blocks - 1
    return update_lists(s, made, broken, ends)
