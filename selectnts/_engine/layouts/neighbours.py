"""The layout for up to 1023 variables on x86. Its only changing state is the assignment, which fits in a few registers.

For each occurrence of a literal it stores the *neighbours*: the other literals of that clause. Each neighbour is stored
as a *key* of 16 bits, and one vector holds keys from a *chunk* of 32 clauses. A few instructions find the clauses in
which no neighbour is true. Exactly those clauses become satisfied when the literal becomes true, and unsatisfied when
it becomes false.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._native import bit_table
from ..._native.bit_table import HAS_AVX512, NEGATED, false_lanes, look_up
from ..._native.intrinsics import Pointer, int64, keep_rolled, popcount, trailing_zeros
from ..._native.jit import compiled, inlined
from ..._native.vectors import aligned_zeros, load, zeros
from ..index import Index
from ..state import Ends, State, add_unsatisfied, clause_span, count_true, occurrence_span, remove_unsatisfied

_CHUNK = 32  # the number of clauses in one vector
_PAIRS = 16  # Look-ups are slow on AVX2. For 3-SAT, one vector there holds both neighbours of this many clauses.
_FALSE, _TRUE = 0, NEGATED  # keys for padding: the two literals of variable 0, whose bit is always clear


class Neighbours(NamedTuple):
    values: Pointer  # variable v is bit 15 - v // 64 of word v % 64, which is where `look_up` finds key v
    keys: Pointer  # by literal, chunk, neighbour and clause: the variable, plus NEGATED for a negative literal
    depth: int  # neighbours per clause
    stride: int  # keys per literal
    breaks: Pointer  # by position in the picked clause
    marks: Pointer  # by literal, for the variables of that clause: `_without_true_neighbour` of the first chunk


def fits(index: Index) -> bool:
    return index.formula.n_vars < 1024 and index.max_length * index.max_occurrences < 1 << 14 and bit_table.HAS_AVX2


def allocate(index: Index) -> Neighbours:
    formula, depth = index.formula, max(index.max_length - 1, 1)
    is_3_sat = index.min_length == index.max_length == 3
    lanes = _PAIRS if is_3_sat and not HAS_AVX512 else _CHUNK
    chunks = index.max_occurrences // lanes + 1
    chunks += chunks % 2 * (not is_3_sat)
    shape = 2 * formula.n_vars + 1, chunks, depth, lanes
    keys = aligned_zeros(int(np.prod(shape)), np.uint16).reshape(shape)
    keys[:, :, 0] = _TRUE
    _fill_keys(formula.literals, formula.offsets, np.zeros(len(keys), np.int64), keys)
    bit_table.prepare(keys.reshape(-1, _CHUNK))
    middle = keys[formula.n_vars :].ravel()
    breaks, marks = np.empty(depth + 1, np.int64), np.empty(len(keys), np.int64)[formula.n_vars :]
    return Neighbours(aligned_zeros(64, np.uint16), middle, depth, keys[0].size, breaks, marks)


@compiled
def _fill_keys(
    literals: NDArray[np.int32], offsets: NDArray[np.uint32], filled: NDArray[np.int64], keys: NDArray[np.uint16]
) -> None:
    for c in range(len(offsets) - 1):
        clause = literals[offsets[c] : offsets[c + 1]]
        for literal in clause:
            row = len(keys) // 2 + literal
            chunk, lane = divmod(filled[row], keys.shape[-1])
            level = 0
            filled[row] += 1
            keys[row, chunk, 0, lane] = _FALSE
            for neighbour in clause:
                if neighbour != literal:
                    keys[row, chunk, level, lane] = abs(neighbour) + NEGATED * (neighbour < 0)
                    level += 1


@inlined
def start_variable(s: State, variable: int) -> None:
    word, bit = variable & 63, 15 - (variable >> 6)
    s.layout.values[word] = s.layout.values[word] & ~(1 << bit) | s.is_true[variable] << bit


@inlined
def start_clause(s: State, clause: int) -> bool:
    return count_true(s, clause) == 0


@inlined
def _is_paired(s: State) -> bool:
    return len(s.width) == 3 and not HAS_AVX512


@inlined
def _false_pairs(s: State, literal: int, chunk: int) -> tuple[int, int]:
    """Two bit masks for the 16 occurrences from `chunk` on.

    They mark where the first neighbour is false, and where the second is.
    """
    false = false_lanes(look_up(s.layout.values, load(s.layout.keys, literal * s.layout.stride + 2 * chunk)))
    return false & (1 << _PAIRS) - 1, false >> _PAIRS


@inlined
def _look_up(s: State, literal: int, chunk: int) -> int:
    """A bit mask of the literal's occurrences from `chunk` to `chunk + 31` that have no true neighbour."""
    depth = len(s.width) - 1 if len(s.width) else s.layout.depth
    first, any_true, level = literal * s.layout.stride + chunk * depth, zeros(), 0
    while level < depth:
        keys = load(s.layout.keys, first + level * _CHUNK)
        any_true = any_true | look_up(s.layout.values, keys)
        level += 1
    return false_lanes(any_true)


@inlined
def _span(s: State) -> int:
    """The number of occurrences that are handled at a time.

    It is large enough that the loops over them rarely repeat, so their branches are well predicted.
    """
    if _is_paired(s):
        return _PAIRS
    return _CHUNK if len(s.width) == 3 else 2 * _CHUNK


@inlined
def _without_true_neighbour(s: State, literal: int, chunk: int) -> int:
    """A bit mask of the literal's `_span(s)` occurrences from `chunk` on that have no true neighbour."""
    if _is_paired(s):
        first_false, second_false = _false_pairs(s, literal, chunk)
        return first_false & second_false
    marks = _look_up(s, literal, chunk)
    return marks if _span(s) == _CHUNK else marks | _look_up(s, literal, chunk + _CHUNK) << _CHUNK


@inlined
def _count(s: State, literal: int, marks: int) -> int:
    """The number of the literal's occurrences without a true neighbour, given the mask `marks` of the first chunk."""
    first, end = occurrence_span(s, literal)
    count, chunk = popcount(marks), _span(s)
    while chunk < end - first:
        keep_rolled()
        count += popcount(_without_true_neighbour(s, literal, chunk))
        chunk += _span(s)
    return count


@inlined
def _count_break(s: State, first: int, i: int) -> None:
    literal = int64(s.literals[first + i])
    marks = s.layout.marks[-literal] = _without_true_neighbour(s, -literal, 0)
    s.layout.breaks[i] = _count(s, -literal, marks)


@inlined
def count_breaks(s: State, clause: int) -> None:
    first, length = clause_span(s, clause)
    if len(s.width) != 3:
        for i in range(length):
            _count_break(s, first, i)
        return
    _count_break(s, first, 0)  # unrolled explicitly, because LLVM does not unroll a loop with such a long body
    _count_break(s, first, 1)
    _count_break(s, first, 2)
    for i in range(length):  # this is cheap for three literals, and runs while the CPU waits for the pick
        literal = int64(s.literals[first + i])
        s.layout.marks[literal] = _without_true_neighbour(s, literal, 0)


@inlined
def _would_make(s: State, literal: int) -> int:
    return s.layout.marks[literal] if len(s.width) == 3 else _without_true_neighbour(s, literal, 0)


@inlined
def break_value(s: State, literal: int, i: int) -> int:
    return s.layout.breaks[i]


@inlined
def make_value(s: State, literal: int) -> int:
    return _count(s, literal, _would_make(s, literal))


@inlined
def make2_value(s: State, literal: int) -> int:
    depth = len(s.width) - 1 if len(s.width) else s.layout.depth
    first, end = occurrence_span(s, literal)
    critical = 0
    if _is_paired(s):
        for chunk in range(0, end - first, _PAIRS):
            first_false, second_false = _false_pairs(s, literal, chunk)
            not_padding = (1 << min(end - first - chunk, _PAIRS)) - 1
            critical += popcount((first_false ^ second_false) & not_padding)
        return critical
    for chunk in range(0, end - first, _CHUNK):
        any_true, several = zeros(), zeros()
        for level in range(depth):
            keys = load(s.layout.keys, literal * s.layout.stride + chunk * depth + level * _CHUNK)
            true = look_up(s.layout.values, keys)
            several = several | (any_true & true)
            any_true = any_true | true
        not_padding = (1 << min(end - first - chunk, _CHUNK)) - 1
        critical += popcount(false_lanes(several) & ~false_lanes(any_true) & not_padding)
    return critical


@inlined
def _update_lists(s: State, literal: int, marks: int, gained: bool, ends: Ends) -> Ends:
    first, end = occurrence_span(s, literal)
    chunk = 0
    while True:
        keep_rolled()
        while marks:
            clause = s.occurrences[first + chunk + trailing_zeros(marks)]
            ends = remove_unsatisfied(s, clause, ends) if gained else add_unsatisfied(s, clause, ends)
            marks &= marks - 1
        chunk += _span(s)
        if chunk >= end - first:
            return ends
        marks = _without_true_neighbour(s, literal, chunk)


@inlined
def flip(s: State, literal: int, ends: Ends) -> Ends:
    made, broken = _would_make(s, literal), s.layout.marks[-literal]
    # This store comes early, because the next vector load must wait for it.
    s.layout.values[abs(literal) & 63] ^= 1 << 15 - (abs(literal) >> 6)
    ends = _update_lists(s, literal, made, True, ends)
    return _update_lists(s, -literal, broken, False, ends)
