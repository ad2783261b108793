"""Survey propagation, blended with belief propagation: which variables do most clusters of solutions force?

A message is the chance that a clause does *not* warn one of its literals that all the others fail it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine.run import Answer, Resumable, Run
from .._native.floats import LANES, clamp, load, splat, store
from .._native.intrinsics import Pointer, int64, keep_rolled, pointer, prefetch
from .._native.jit import compiled, inlined
from .._native.vectors import aligned_zeros
from .._simplify.units import PartialAssignment, walk_on_remainder
from . import ProbSAT
from .graph import MAX_LENGTH, PREFETCH_DISTANCE, Blocks, Graph

# No chance comes nearer to 0, nor a warning to 1. So a message can be divided out again, and six chances multiplied.
_MIN_PROBABILITY = 1e-6


class _Tables(NamedTuple):
    """Arrays in Python; in compiled code, `pointer(tables)`. All from `same` on have a row for each position."""

    unwarned: Pointer  # by code: the product of the literal's messages; 0 for a true literal, whatever they are
    same: Pointer  # `unwarned` of the literal
    opposite: Pointer  # and of its negation
    fails: Pointer  # the chance that the literal fails this clause
    earlier: Pointer  # the chance that all literals before it do
    gain: Pointer  # the new message over the old


class Surveys:
    """The surveys on a freshly filled graph, whose messages it owns."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._unwarned = np.ones(2 * graph.n_vars + 2, np.float32)
        self._tables = _Tables(self._unwarned, *aligned_zeros(5 * MAX_LENGTH * LANES, np.float32).reshape(5, -1))

    def sweep(self, rho: float) -> Resumable[None]:
        """Update every message once. rho is 0 for belief propagation, and 1 for pure surveys."""
        return self._graph.sweep(_sweep, self._tables, rho)

    def pin(self, literals: NDArray[np.int32]) -> None:
        """Make these literals certain. Their clauses then fall silent by themselves, even before the graph shrinks."""
        codes = 2 * np.abs(literals) + (literals < 0)
        self._unwarned[codes] = 0
        self._unwarned[codes ^ 1] = 1

    def biases(self, rho: float) -> NDArray[np.float32]:
        """How much likelier variable v is to be forced true than false, from -1 to 1, in entry v - 1."""
        biases = np.empty(self._graph.n_vars, np.float32)
        _biases(self._unwarned, rho, biases)
        return biases


@inlined
def _read_warnings(b: Blocks, t: _Tables, row: int, k: int) -> None:
    for i in range(k * LANES):
        keep_rolled()
        prefetch(t.unwarned, int64(b.codes[row * LANES + i + PREFETCH_DISTANCE]))
        code = int64(b.codes[row * LANES + i])
        t.same[i] = t.unwarned[code]
        t.opposite[i] = t.unwarned[code ^ 1]


@inlined
def _send_warnings(b: Blocks, t: _Tables, row: int, k: int, rho: float) -> None:
    one, smallest = splat(1), splat(_MIN_PROBABILITY)
    earlier = one
    for position in range(k):
        same = load(t.same, position) / load(b.messages, row + position)
        opposite = load(t.opposite, position)
        forced_false = same * (one - splat(rho) * opposite)
        fails = clamp(forced_false / (forced_false + opposite), smallest, one)
        store(t.fails, position, fails)
        store(t.earlier, position, earlier)
        earlier = earlier * fails
    later = one
    for position in range(k - 1, -1, -1):
        message = clamp(one - load(t.earlier, position) * later, smallest, one)
        store(t.gain, position, message / load(b.messages, row + position))
        store(b.messages, row + position, message)
        later = later * load(t.fails, position)


@inlined
def _write_warnings(b: Blocks, t: _Tables, row: int, k: int) -> None:
    """One literal at a time, as two clauses of a block may share it."""
    for i in range(k * LANES):
        keep_rolled()
        t.unwarned[b.codes[row * LANES + i]] *= t.gain[i]


@compiled
def _sweep(blocks: Blocks, first: int, end: int, row: int, tables: _Tables, rho: float) -> None:
    b, t = pointer(blocks), pointer(tables)
    for block in range(first, end):
        k = int64(b.lengths[block])
        _read_warnings(b, t, row, k)
        _send_warnings(b, t, row, k, rho)
        _write_warnings(b, t, row, k)
        row += k


@compiled
def _biases(unwarned: NDArray[np.float32], rho: float, biases: NDArray[np.float32]) -> None:
    for i in range(len(biases)):
        positive, negative = np.float64(unwarned[2 * i + 2]), np.float64(unwarned[2 * i + 3])
        total = positive + negative - rho * positive * negative
        biases[i] = (negative - positive) / total if total > 0 else 0.0


_RHO = (0.9, 0.9, 0.95, 0.98)  # by attempt; the last holds from then on
_FIRST_SWEEPS = 10
_MIN_BIAS = 0.25  # a bias below which fixing a variable is a guess, and does more harm than leaving it to the walk

# As shares of the variables.
_FIRST_FIXED_SHARE = 0.02  # fixed after each sweep of the first attempt; each later one takes a quarter as many
_SHRINK_AFTER = 0.08  # shrinking the graph costs about three sweeps
_SHARE_LEFT_TO_WALK = 0.1  # left to the walk


def decimate(run: Run, probsat: ProbSAT, seed: int, attempt: int) -> Resumable[Answer | None]:
    """One attempt, counted from 0. A contradiction ends it, and so does a remainder that ProbSAT finds hard."""
    assignment = PartialAssignment(run.index)
    yield from assignment.simplify()
    n_free = yield from _fix_variables(
        run, assignment, _RHO[min(attempt, len(_RHO) - 1)], _FIRST_FIXED_SHARE / (1 << 2 * attempt)
    )
    if assignment.conflict:
        return None
    walk = yield from walk_on_remainder(assignment, seed)
    solved = yield from probsat(walk, steps=30 * n_free, restart=True)
    return walk.answer() if solved else None


def _fix_variables(run: Run, assignment: PartialAssignment, rho: float, share: float) -> Resumable[int]:
    """Returns the number of variables that stay free."""
    graph = Graph(run, assignment)
    yield from graph.fill()
    surveys = Surveys(graph)
    yield from surveys.sweep(0.0)  # with rho near 1, surveys that start from silence stay silent
    for _ in range(_FIRST_SWEEPS):
        yield from surveys.sweep(rho)

    free = np.flatnonzero(assignment.unsettled)  # as variable - 1
    n = free_in_graph = len(free)
    while len(free) > _SHARE_LEFT_TO_WALK * n:
        literals = _most_biased_literals(free, surveys.biases(rho)[free], max(1, int(share * n)))
        if len(literals) == 0:
            break
        fixed_before = len(assignment.fixed)
        yield from assignment.decide(literals)
        if assignment.conflict:
            break
        surveys.pin(assignment.fixed[fixed_before:])
        free = free[assignment.are_free(free + 1)]
        yield from surveys.sweep(rho)
        if free_in_graph - len(free) > _SHRINK_AFTER * n:
            yield from graph.shrink()
            free_in_graph = len(free)
    return len(free)


def _most_biased_literals(free: NDArray[np.int64], biases: NDArray[np.float32], count: int) -> NDArray[np.int32]:
    """Up to `count` likely literals, the surest first; none once the surveys have died out."""
    # Positive floats sort like their bits. With the place in the key there are no ties, which CPUs would break unalike.
    keys = np.abs(biases).view(np.int32).astype(np.int64) << 32 | np.arange(len(free))
    count = min(count, len(keys))
    chosen = np.sort(np.partition(keys, -count)[-count:])[::-1] & 0xFFFFFFFF
    if abs(biases[chosen[-1]]) < _MIN_BIAS:
        chosen = chosen[:0]
    variables = free[chosen] + 1
    return np.where(biases[chosen] > 0, variables, -variables).astype(np.int32)
