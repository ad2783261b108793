"""Survey propagation, blended with belief propagation, and the decimation that it guides.

The surveys estimate which variables are forced to one value in most clusters of solutions. A clause *warns* one of its
literals if none of its other literals satisfies it. A message is the probability that it does *not* warn.

Decimation fixes the variables with the strongest bias, lets the surveys adjust, and repeats. A walk then searches the
formula that remains.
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

# No probability gets closer to 0 than this, and no warning closer to 1. So it is safe to divide by a message, and to
# multiply six probabilities.
_MIN_PROBABILITY = 1e-6


class _Tables(NamedTuple):
    """The data of a sweep: arrays in Python, and pointers in compiled code.

    From `same` on, they have a row per position.
    """

    unwarned: Pointer  # by code: the product of the literal's messages, or always 0 for a true literal
    same: Pointer  # `unwarned` of the literal
    opposite: Pointer  # `unwarned` of its negation
    fails: Pointer  # the probability that the literal does not satisfy this clause
    earlier: Pointer  # the probability that none of the literals before it does
    gain: Pointer  # the new message divided by the old one


class Surveys:
    """The surveys on a graph that has just been filled. Nothing else may use the graph's messages."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._unwarned = np.ones(2 * graph.n_vars + 2, np.float32)
        self._tables = _Tables(self._unwarned, *aligned_zeros(5 * MAX_LENGTH * LANES, np.float32).reshape(5, -1))

    def sweep(self, rho: float) -> Resumable[None]:
        """Update every message once. rho is 0 for belief propagation, and 1 for pure survey propagation."""
        return self._graph.sweep(_sweep, self._tables, rho)

    def pin(self, literals: NDArray[np.int32]) -> None:
        """Make these literals certainly true. Their clauses then stop warning, even before the graph is shrunk."""
        codes = 2 * np.abs(literals) + (literals < 0)
        self._unwarned[codes] = 0
        self._unwarned[codes ^ 1] = 1

    def biases(self, rho: float) -> NDArray[np.float32]:
        """The bias of each variable v, in entry v - 1.

        It runs from -1 to 1, and says how much more likely the variable is to be forced true than false.
        """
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
    """Multiply the new messages into `unwarned`.

    This takes one literal at a time, because two clauses of a block may share a literal.
    """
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


_RHO = (0.9, 0.9, 0.95, 0.98)  # by attempt; all later attempts use the last value
_FIRST_SWEEPS = 10
_MIN_BIAS = 0.25  # with a weaker bias, fixing a variable is a guess, and worse than leaving it to the walk

# These three are fractions of the variables.
_FIRST_FIXED_SHARE = 0.02  # fixed after each sweep of attempt 0; each later attempt fixes a quarter as many
_SHRINK_AFTER = 0.08  # fixed before the graph is shrunk again, which costs about three sweeps
_SHARE_LEFT_TO_WALK = 0.1


def decimate(run: Run, probsat: ProbSAT, seed: int, attempt: int) -> Resumable[Answer | None]:
    """Make one attempt, numbered from 0.

    Returns None after a conflict, or if ProbSAT does not quickly solve the rest.
    """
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
    """Fix variables by their biases, and return the number of variables that stay free."""
    graph = Graph(run, assignment)
    yield from graph.fill()
    surveys = Surveys(graph)
    yield from surveys.sweep(0.0)  # with rho near 1, surveys that start without any warning would never get one
    for _ in range(_FIRST_SWEEPS):
        yield from surveys.sweep(rho)

    free = np.flatnonzero(assignment.unsettled)  # variable v appears as v - 1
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
    """The `count` literals with the strongest bias, strongest first.

    The result is empty if any of them is below `_MIN_BIAS`.
    """
    # Positive floats sort in the same order as their bits. Each key also holds its position, so there are no ties,
    # which different CPUs would break differently.
    keys = np.abs(biases).view(np.int32).astype(np.int64) << 32 | np.arange(len(free))
    count = min(count, len(keys))
    chosen = np.sort(np.partition(keys, -count)[-count:])[::-1] & 0xFFFFFFFF
    if abs(biases[chosen[-1]]) < _MIN_BIAS:
        chosen = chosen[:0]
    variables = free[chosen] + 1
    return np.where(biases[chosen] > 0, variables, -variables).astype(np.int32)
