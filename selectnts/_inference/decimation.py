"""Survey-guided decimation: fix the variables that the surveys are surest of, and let the surveys adjust."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._engine.run import Answer, Run, Sliced
from .._simplify.units import PartialAssignment
from .graph import Graph
from .remainder import ProbSAT, walk_on_remainder
from .surveys import Surveys

_RHO = (0.9, 0.9, 0.95, 0.98)  # by attempt; the last holds from then on
_FIRST_SWEEPS = 10
_DIED_OUT = 0.25  # a bias below which fixing a variable is a guess, and does more harm than leaving it to the walk

# As shares of the variables.
_HASTE = 0.02  # fixed after each sweep of the first attempt; each later one takes a quarter as many
_SHRINK_AFTER = 0.08  # shrinking the graph costs about three sweeps
_REST = 0.1  # left to the walk


def decimate(run: Run, probsat: ProbSAT, seed: int, attempt: int) -> Sliced[Answer | None]:
    """One attempt, counted from 0. A contradiction ends it, and so does a remainder that ProbSAT finds hard."""
    assignment = PartialAssignment(run.index)
    yield from assignment.simplify()
    n_free = yield from _fix_variables(run, assignment, _RHO[min(attempt, len(_RHO) - 1)], _HASTE / (1 << 2 * attempt))
    if assignment.conflict:
        return None
    walk = yield from walk_on_remainder(assignment, seed)
    solved = yield from probsat(walk, steps=30 * n_free, restart=True)
    return walk.answer() if solved else None


def _fix_variables(run: Run, assignment: PartialAssignment, rho: float, share: float) -> Sliced[int]:
    """Returns the number of variables that stay free."""
    graph = Graph(run, assignment)
    yield from graph.fill()
    surveys = Surveys(graph)
    yield from surveys.sweep(0.0)  # with rho near 1, surveys that start from silence stay silent
    for _ in range(_FIRST_SWEEPS):
        yield from surveys.sweep(rho)

    free = np.flatnonzero(assignment.unsettled)  # as variable - 1
    n = free_in_graph = len(free)
    while len(free) > _REST * n:
        literals = _surest_literals(free, surveys.biases(rho)[free], max(1, int(share * n)))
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


def _surest_literals(free: NDArray[np.int64], biases: NDArray[np.float32], count: int) -> NDArray[np.int32]:
    """Up to `count` likely literals, the surest first; none once the surveys have died out."""
    # Positive floats sort like their bits. With the place in the key there are no ties, which CPUs would break unalike.
    keys = np.abs(biases).view(np.int32).astype(np.int64) << 32 | np.arange(len(free))
    count = min(count, len(keys))
    surest = np.sort(np.partition(keys, -count)[-count:])[::-1] & 0xFFFFFFFF
    if abs(biases[surest[-1]]) < _DIED_OUT:
        surest = surest[:0]
    variables = free[surest] + 1
    return np.where(biases[surest] > 0, variables, -variables).astype(np.int32)
