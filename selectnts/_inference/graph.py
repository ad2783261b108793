"""The factor graph: the open clauses with a message for each literal, stored so that 16 clauses are updated at once.

A *block* is 16 clauses of the same length k. It takes k *rows*, and row i holds the i-th literal of each clause. A
literal is stored as its *code*: 2v for variable v, and 2v + 1 for its negation. So both signs share a cache line in a
table that is indexed by code. The last block of each length is padded with code 0. A *sweep* updates every message
once.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine.run import Resumable, Run
from .._native.floats import LANES
from .._native.intrinsics import Pointer, int64, pointer
from .._native.jit import compiled, inlined
from .._native.vectors import aligned_zeros
from .._simplify.units import PartialAssignment

MAX_LENGTH = 7  # Longer clauses send no messages. They constrain little, and the final walk still satisfies them.
PREFETCH_DISTANCE = 8 * LANES  # a sweep prefetches the data of the literal that is this many entries ahead

_SLICE = 1 << 13  # the blocks between two pauses; they take about a millisecond
# The most clauses of one length that can be waiting: almost a full block, plus all those of the block just read.
_QUEUE_SIZE = 2 * LANES
_PADDING = LANES * sum(range(MAX_LENGTH + 1))


class Blocks(NamedTuple):
    """The blocks of a graph. The fields are arrays in Python, and pointers in compiled code."""

    lengths: Pointer  # by block
    codes: Pointer
    messages: Pointer  # one for each entry of `codes`


class _Span(NamedTuple):
    """The blocks from `first` up to `end`, which take `n_rows` rows from `row` on."""

    first: int
    end: int
    row: int
    n_rows: int


class _Packer(NamedTuple):
    """Queues in which clauses wait until there are 16 of the same length, enough for a block."""

    waiting: Pointer  # by length: the number of clauses in the queue
    codes: Pointer  # by length, position in the clause, and place in the queue
    messages: Pointer
    written: Pointer  # two numbers: the blocks written so far, and their rows


class Graph:
    """The graph of the clauses that an assignment leaves open. Simplify the assignment first, and then call `fill`."""

    def __init__(self, run: Run, assignment: PartialAssignment) -> None:
        self._run, self._assignment = run, assignment
        formula = assignment.index.formula
        room = len(formula.literals) + _PADDING + PREFETCH_DISTANCE
        lengths = np.zeros(formula.n_clauses // LANES + MAX_LENGTH + 1, np.uint8)
        self.blocks = Blocks(lengths, aligned_zeros(room, np.int32), aligned_zeros(room, np.float32))
        self.spans: list[_Span] = []  # all the blocks, split into slices
        self.n_vars = formula.n_vars
        self.n_rows = 0
        self._flips_per_row = 0.0

    @property
    def unsatisfied_at_random(self) -> float:
        """About how many of the clauses a random assignment leaves unsatisfied. This is valid only before `shrink`."""
        blocks_by_length = np.bincount(self.blocks.lengths, minlength=MAX_LENGTH + 1).tolist()
        return sum(LANES * blocks_by_length[k] / (1 << k) for k in range(1, MAX_LENGTH + 1))

    def fill(self) -> Resumable[None]:
        """Store the clauses that the assignment leaves open, and set every message to 1."""
        assignment, packer = self._assignment, _new_packer()
        formula = assignment.index.formula
        for first in range(0, formula.n_clauses, _SLICE * LANES):
            end = min(first + _SLICE * LANES, formula.n_clauses)
            clauses = formula.literals, formula.offsets, assignment.open, first, end
            _pack_clauses(*clauses, assignment.is_true, packer, self.blocks)
            yield
        self._close(packer)
        # A sweep counts as one flip per variable, as it visits the clauses of all variables and a flip those of one.
        self._flips_per_row = np.count_nonzero(assignment.unsettled) / max(self.n_rows, 1)

    def sweep(self, kernel: Callable[..., None], *arguments: object) -> Resumable[None]:
        """Call `kernel(blocks, first, end, row, *arguments)` on each slice of the blocks, and count that as flips."""
        run = self._run
        for span in self.spans:
            flips = max(1, round(span.n_rows * self._flips_per_row))
            if flips > run.flips_left:
                run.add_flips(run.flips_left)
                yield  # the run has reached its flip limit, and ends here
            kernel(self.blocks, span.first, span.end, span.row, *arguments)
            # This avoids `add_flips`, so that a run that meets its limit exactly can still round the result.
            run.flips += flips
            yield

    def shrink(self) -> Resumable[None]:
        """Remove the clauses that have been satisfied, and the false literals.

        The other literals keep their messages.
        """
        packer = _new_packer()
        is_true = np.zeros(2 * self.n_vars + 2, np.uint8)  # by code
        fixed = self._assignment.fixed
        is_true[2 * np.abs(fixed) + (fixed < 0)] = True
        is_true[0] = True  # this removes the padding
        for span in self.spans:
            _repack_blocks(self.blocks, span.first, span.end, span.row, is_true, packer)
            yield
        self._close(packer)

    def _close(self, packer: _Packer) -> None:
        _pad_and_write(packer, self.blocks)
        n_blocks = int(packer.written[0])
        self.spans, self.n_rows = [], 0
        for first in range(0, n_blocks, _SLICE):
            end = min(first + _SLICE, n_blocks)
            n_rows = int(self.blocks.lengths[first:end].sum())
            self.spans.append(_Span(first, end, self.n_rows, n_rows))
            self.n_rows += n_rows


def _new_packer() -> _Packer:
    room = (MAX_LENGTH + 1) * (MAX_LENGTH + 1) * _QUEUE_SIZE
    waiting, written = np.zeros(MAX_LENGTH + 1, np.int64), np.zeros(2, np.int64)
    return _Packer(waiting, np.zeros(room, np.int32), np.ones(room, np.float32), written)


@inlined
def _slot(length: int, position: int, place: int) -> int:
    return (length * (MAX_LENGTH + 1) + position) * _QUEUE_SIZE + place


@inlined
def _write_block(p: _Packer, b: Blocks, length: int) -> None:
    """Move the last 16 clauses in the queue for this length to a new block."""
    block, row = p.written[0], p.written[1]
    p.waiting[length] -= LANES
    for position in range(length):
        source, target = _slot(length, position, p.waiting[length]), (row + position) * LANES
        for lane in range(LANES):
            b.codes[target + lane] = p.codes[source + lane]
            b.messages[target + lane] = p.messages[source + lane]
    b.lengths[block] = length
    p.written[0], p.written[1] = block + 1, row + length


@compiled
def _pack_clauses(
    literals: NDArray[np.int32],
    offsets: NDArray[np.uint32],
    open_literals: NDArray[np.uint32],
    first: int,
    end: int,
    is_true: NDArray[np.uint8],
    packer: _Packer,
    blocks: Blocks,
) -> None:
    p, b = pointer(packer), pointer(blocks)
    for clause in range(first, end):
        length = int64(pointer(open_literals)[clause])
        if not 0 < length <= MAX_LENGTH:
            continue
        slot = _slot(length, 0, p.waiting[length])
        start, stop = int64(pointer(offsets)[clause]), int64(pointer(offsets)[clause + 1])
        whole = stop - start == length  # true of most clauses; it saves a cache miss for each literal
        for i in range(start, stop):
            literal = int64(pointer(literals)[i])
            if whole or not pointer(is_true)[-literal]:
                p.codes[slot] = 2 * abs(literal) + (literal < 0)
                slot += _QUEUE_SIZE
        p.waiting[length] += 1
        if p.waiting[length] == LANES:
            _write_block(p, b, length)


@compiled
def _repack_blocks(blocks: Blocks, first: int, end: int, row: int, is_true: NDArray[np.uint8], packer: _Packer) -> None:
    """Pack the blocks again without satisfied clauses and false literals.

    This works in place: a clause is written only after it has been read, so writing never overtakes reading.
    """
    p, b, true = pointer(packer), pointer(blocks), pointer(is_true)
    for block in range(first, end):
        k = int64(b.lengths[block])
        for lane in range(LANES):
            length, satisfied = k, 0
            for position in range(k):
                code = b.codes[(row + position) * LANES + lane]
                satisfied |= true[code]
                length -= true[code ^ 1]
            if satisfied:
                continue
            slot = _slot(length, 0, p.waiting[length])
            for position in range(k):
                i = (row + position) * LANES + lane
                p.codes[slot], p.messages[slot] = b.codes[i], b.messages[i]
                slot += _QUEUE_SIZE * (
                    1 - int64(true[b.codes[i] ^ 1])
                )  # A false literal does not advance the slot, so it is overwritten or lies beyond the clause's end.
            p.waiting[length] += 1
        row += k
        for length in range(1, k + 1):
            if p.waiting[length] >= LANES:
                _write_block(p, b, length)


@compiled
def _pad_and_write(packer: _Packer, blocks: Blocks) -> None:
    p, b = pointer(packer), pointer(blocks)
    for length in range(1, MAX_LENGTH + 1):
        if p.waiting[length]:
            for position in range(length):
                for place in range(p.waiting[length], LANES):
                    p.codes[_slot(length, position, place)] = 0
            p.waiting[length] = LANES
            _write_block(p, b, length)
