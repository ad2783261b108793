"""Bit-sliced search: Focused Metropolis Search in 512 walks at once, for small and hard formulas.

Bit j of each vector belongs to walk j. Each literal has a vector that marks the walks in which it is false, and nothing
else is stored. A *visit* to a variable counts its break and make values, and flips it in some of the walks. A *sweep*
visits every variable in turn. docs/auto.md gives the rule for flipping.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine.draws import RANDOM_INCREMENT, as_threshold, splitmix64
from .._engine.index import Index
from .._engine.run import Answer, Resumable, Run
from .._native.intrinsics import Pointer, eight_bytes, int64, keep_rolled, opaque, pointer
from .._native.jit import compiled, inlined
from .._native.vectors import LANES, aligned_zeros, load, nonzero_lanes, ones, store, zeros
from .algorithm import Algorithm, Parameter

WALKS = 64 * LANES
SWEEPS_PER_NOISE = 256  # if there are several noise levels, each is used for this many sweeps in turn

Vector = Any  # the 512-bit vector type of compiled code
_NOISE_BYTES = 2048  # a vector of random bits is read from a random one of this many byte offsets
_NOISE_ROW = _NOISE_BYTES + 8 * LANES
_MAX_PACKED_LENGTH = 7
_MAX_PACKED_VARIABLES = 2**16 // (2 * LANES) - 1  # the position of a literal's vector must fit in 16 bits
_LOADS_PER_CALL = 1 << 22  # these take a few milliseconds

_POSITION = np.dtype([("random", np.uint64), ("sweeps", np.int64), ("variable", np.int64), ("solved", np.bool_)])


class _Tables(NamedTuple):
    """The data of the walks: arrays in Python, and pointers in compiled code.

    Tables by literal point to their middle.
    """

    # This has k - 1 entries if the clauses are packed, and none if they are not. As in `State`, the compiler sees the
    # length of a tuple as a constant.
    others: tuple[int, ...]
    n: int
    is_false: Pointer  # LANES words per literal, from -n up. Literal 0 is false in all walks, and n + 1 in none
    has_unsatisfied: Pointer  # one vector: the walks in which this sweep has met an unsatisfied clause
    noise: Pointer  # a row of random bits for each noise level
    noise_levels: int

    # For each occurrence of a literal: the positions of the vectors of the clause's other literals. Shorter clauses are
    # padded with literal 0. An odd number of occurrences is padded with a clause that is always satisfied.
    packed: Pointer
    packed_starts: Pointer  # by literal

    # The index, which is used if the clauses are not packed.
    literals: Pointer
    offsets: Pointer
    starts: Pointer
    occurrences: Pointer


class ManyWalks:
    """512 walks on one formula.

    `noise` has the values of eta, which are used in turn. The literals of `initial` are true in all walks at the start.
    """

    def __init__(self, index: Index, seed: int, noise: Sequence[float], initial: NDArray[Any] | None = None) -> None:
        formula, n = index.formula, index.formula.n_vars
        others = max(index.max_length, 3) - 1 if can_pack(index) else 0
        counts = np.diff(index.starts).astype(np.int64)
        packed_starts = np.append(0, np.cumsum((counts + counts % 2) * others))
        self._tables = _Tables(
            others=(0,) * others,
            n=n,
            is_false=aligned_zeros((2 * n + 2) * LANES, np.uint64),
            has_unsatisfied=aligned_zeros(LANES, np.uint64),
            noise=np.zeros(len(noise) * _NOISE_ROW, np.uint8),
            noise_levels=len(noise),
            packed=np.zeros(packed_starts[-1] + 4, np.uint16),  # it is read four entries at a time
            packed_starts=packed_starts[n:],
            literals=formula.literals,
            offsets=formula.offsets,
            starts=index.starts[n:],
            occurrences=index.occurrences.astype(np.uint32, copy=False),
        )
        self._position = np.array([(seed, 0, 1, False)], _POSITION)
        _start(self._tables, self._position, np.array([as_threshold(eta) for eta in noise], np.int64))
        if initial is not None:
            self._by_literal[n + initial], self._by_literal[n - initial] = 0, ~np.uint64(0)

    @property
    def _by_literal(self) -> NDArray[np.uint64]:
        return self._tables.is_false.reshape(-1, LANES)

    def visit(self, limit: int) -> int:
        """Visit up to `limit` variables, and return their number. It ends early at a model, or when a pause is due."""
        return _visit_in_turn(self._tables, self._position, limit)

    @property
    def solved(self) -> bool:
        return bool(self._position[0]["solved"])

    def values(self, walk: int) -> NDArray[np.uint8]:
        """The assignment of one walk, in which variable v is entry v - 1."""
        negative_is_false = self._by_literal[: self._tables.n, walk // 64][::-1]
        return (negative_is_false >> np.uint64(walk % 64) & np.uint64(1)).astype(np.uint8)

    def model(self) -> NDArray[np.uint8]:
        """The assignment of the first walk that has met no unsatisfied clause in a whole sweep."""
        words = self._tables.has_unsatisfied.tolist()
        return self.values(next(walk for walk in range(WALKS) if not words[walk // 64] >> walk % 64 & 1))


def can_pack(index: Index) -> bool:
    return index.max_length <= _MAX_PACKED_LENGTH and index.formula.n_vars <= _MAX_PACKED_VARIABLES


@inlined
def _place(t: _Tables, literal: int) -> int:
    return (t.n + literal) * LANES


@inlined
def _next_random(position: Any) -> np.uint64:
    position.random += RANDOM_INCREMENT
    return splitmix64(position.random)


@inlined
def _pack(t: _Tables, literal: int) -> None:
    at = t.packed_starts[literal]
    for occurrence in range(int64(t.starts[literal]), int64(t.starts[literal + 1])):
        clause, end = int64(t.occurrences[occurrence]), at + len(t.others)
        for i in range(int64(t.offsets[clause]), int64(t.offsets[clause + 1])):
            if t.literals[i] != literal:
                t.packed[at] = _place(t, t.literals[i])
                at += 1
        while at < end:
            t.packed[at] = _place(t, 0)
            at += 1
    for i in range(at, t.packed_starts[literal + 1]):
        t.packed[i] = _place(t, t.n + 1)


@compiled
def _start(tables: _Tables, positions: NDArray[np.void], thresholds: NDArray[np.int64]) -> None:
    t, position = pointer(tables), positions[0]
    store(t.is_false, _place(t, 0), ones())
    for variable in range(1, t.n + 1):
        for lane in range(LANES):
            values = _next_random(position)
            t.is_false[_place(t, -variable) + lane], t.is_false[_place(t, variable) + lane] = values, ~values
        if len(t.others):
            _pack(t, variable)
            _pack(t, -variable)
    for byte in range(t.noise_levels * _NOISE_ROW):
        for bit in range(8):
            t.noise[byte] |= (int64(_next_random(position) >> np.uint64(32)) < thresholds[byte // _NOISE_ROW]) << bit


class _Count(NamedTuple):
    """A count for each walk. It is exact up to 5, and `from_6` marks anything greater."""

    is_odd: Vector
    from_2: Vector
    from_4: Vector
    from_6: Vector


@inlined
def _add_two(count: _Count, a: Vector, b: Vector) -> _Count:
    carry = (a & b) | (count.is_odd & (a | b))
    return _Count(
        count.is_odd ^ a ^ b,
        count.from_2 | carry,
        count.from_4 | (count.from_2 & carry),
        count.from_6 | (count.from_4 & carry),
    )


@inlined
def _packed_vector(t: _Tables, words: tuple[int, int, int], i: int) -> Vector:
    word = words[0] if i < 4 else words[1] if i < 8 else words[2]
    return load(t.is_false, word >> 16 * (i % 4) & 0xFFFF)


@inlined
def _count_packed(t: _Tables, literal: int) -> tuple[_Count, int]:
    """`_count_dependent` for packed clauses.

    The number of loads limits the speed, so one load fetches four entries, and `opaque` stops LLVM from splitting it.
    """
    count, others = _Count(zeros(), zeros(), zeros(), zeros()), len(t.others)
    at, end = t.packed_starts[literal], t.packed_starts[literal + 1]
    loads = end - at
    while at < end:
        keep_rolled()
        words = (
            opaque(eight_bytes(t.packed, at)),
            opaque(eight_bytes(t.packed, at + 4)) if others > 2 else 0,
            opaque(eight_bytes(t.packed, at + 8)) if others > 4 else 0,
        )
        a = b = ones()
        for i in range(others):
            a, b = a & _packed_vector(t, words, i), b & _packed_vector(t, words, others + i)
        count = _add_two(count, a, b)
        at += 2 * others
    return count, loads


@inlined
def _count_by_index(t: _Tables, literal: int) -> tuple[_Count, int]:
    """`_count_dependent` for clauses that are not packed.

    The literal is temporarily made false in all walks, so that the loop over a clause does not have to skip it.
    """
    count, loads, own = _Count(zeros(), zeros(), zeros(), zeros()), 0, load(t.is_false, _place(t, literal))
    store(t.is_false, _place(t, literal), ones())
    for occurrence in range(int64(t.starts[literal]), int64(t.starts[literal + 1])):
        clause, all_false = int64(t.occurrences[occurrence]), ones()
        for i in range(int64(t.offsets[clause]), int64(t.offsets[clause + 1])):
            keep_rolled()
            all_false = all_false & load(t.is_false, _place(t, t.literals[i]))
            loads += 4  # each takes about as long as four packed ones
        count = _add_two(count, all_false, zeros())
    store(t.is_false, _place(t, literal), own)
    return count, loads


@inlined
def _count_dependent(t: _Tables, literal: int) -> tuple[_Count, int]:
    """For each walk, the number of the literal's clauses whose other literals are all false.

    It also returns the number of loads that the count took.
    """
    return _count_packed(t, literal) if len(t.others) else _count_by_index(t, literal)


@inlined
def _where(mask: Vector, yes: Vector, no: Vector) -> Vector:
    return (mask & yes) | (~mask & no)


@inlined
def _count_where(mask: Vector, yes: _Count, no: _Count) -> _Count:
    return _Count(
        _where(mask, yes.is_odd, no.is_odd),
        _where(mask, yes.from_2, no.from_2),
        _where(mask, yes.from_4, no.from_4),
        _where(mask, yes.from_6, no.from_6),
    )


@inlined
def _refused(t: _Tables, breaks: _Count, make_1: Vector, make_2: Vector, row: int, random: int) -> Vector:
    """The walks that do not flip the variable.

    For each break beyond min(make, 2), a flip needs a random bit to be 1, which it is with probability eta.
    """
    break_1, break_2, break_4 = breaks.is_odd | breaks.from_2, breaks.from_2, breaks.from_4
    break_3, break_5 = (breaks.is_odd & break_2) | break_4, (breaks.is_odd & break_4) | breaks.from_6
    refused = (break_1 & ~make_1) | break_5
    for excess in _where(make_2, break_3, break_2), _where(make_2, break_4, break_3), ~make_2 & break_4:
        refused = refused | (excess & ~load(t.noise, row + (random & _NOISE_BYTES - 1)))
        random >>= 16
    return refused


@compiled
def _visit_in_turn(tables: _Tables, positions: NDArray[np.void], limit: int) -> int:
    t, position = pointer(tables), positions[0]
    has_unsatisfied, variable, visits, loads = load(t.has_unsatisfied, 0), position.variable, 0, 0
    row = position.sweeps // SWEEPS_PER_NOISE % t.noise_levels * _NOISE_ROW
    while visits < limit and loads < _LOADS_PER_CALL:
        positive, positive_loads = _count_dependent(t, variable)
        negative, negative_loads = _count_dependent(t, -variable)
        is_false = load(t.is_false, _place(t, variable))
        breaks, makes = _count_where(is_false, negative, positive), _count_where(is_false, positive, negative)
        make_1 = makes.is_odd | makes.from_2
        refused = _refused(t, breaks, make_1, makes.from_2, row, int64(_next_random(position)))
        store(t.is_false, _place(t, variable), ~(is_false ^ refused))
        store(t.is_false, _place(t, -variable), is_false ^ refused)

        has_unsatisfied = has_unsatisfied | make_1
        variable, visits, loads = variable + 1, visits + 1, loads + positive_loads + negative_loads + 32
        if variable > t.n:
            # Some walk has met no unsatisfied clause. Its flips broke nothing, so it is still at a model.
            if nonzero_lanes(~has_unsatisfied):
                position.solved, variable = True, 1
                break
            has_unsatisfied, variable = zeros(), 1
            position.sweeps += 1
            row = position.sweeps // SWEEPS_PER_NOISE % t.noise_levels * _NOISE_ROW
    store(t.has_unsatisfied, 0, has_unsatisfied)
    position.variable = variable
    return visits


# The best eta by clause length, at n = 100. It was tuned on formulas at the threshold that no config or benchmark
# uses.
_ETA = {3: 0.18, 4: 0.21, 5: 0.195, 6: 0.185, 7: 0.175}
_FACTORS = (1.0, 1.5, 0.7, 2.2)


def noise_levels(index: Index) -> list[float]:
    """The values of eta to use in turn.

    The best eta falls slowly as n grows. For formulas other than k-SAT it is not known, so they get several values.
    """
    n = min(max(index.formula.n_vars, 50), 600)
    # Rounding makes the power the same on every machine.
    eta = _ETA[min(max(index.max_length, 3), 7)] * round((100 / n) ** 0.2, 3)
    return [eta * factor for factor in _FACTORS[: 1 if index.is_uniform else None]]


def search(run: Run, eta: float | None = None, flips_per_visit: int = WALKS) -> Resumable[Answer]:
    """Run the walks until one has a model.

    A visit counts as one step of each walk, unless `flips_per_visit` differs.
    """
    index = run.index
    if index.formula.n_clauses == 0:
        return Answer("sat", np.zeros(index.formula.n_vars, np.uint8))
    walks = ManyWalks(index, run.seed, noise_levels(index) if eta is None else [eta], run.initial)
    while not walks.solved:
        yield
        visits = walks.visit(run.flips_left // flips_per_visit)
        run.add_flips(visits * flips_per_visit or run.flips_left)
    return Answer("sat", walks.model())


ALGORITHM = Algorithm(
    name="bitsliced",
    label="Bit-sliced",
    version="2",
    search=search,
    parameters=(Parameter("eta", float, "the noise; default: chosen by the formula", "from 0 to 1", 0, 1),),
    flips_are=f"the steps of its {WALKS} walks together, of which most flip nothing",
    keeps_counters=False,
)
