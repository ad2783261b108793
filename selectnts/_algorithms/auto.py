"""`auto`: simplify, and then let two kinds of message passing take turns with local search, under growing budgets.

The constants here and in `_inference` were tuned on generator seeds from 900,000 up, which no config uses.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from .._engine.run import BY_THE_CLOCK, Answer, Run, Sliced
from .._engine.walk import Walk
from .._inference.decimation import decimate
from .._inference.learning import PlantedSearch
from .._inference.remainder import walk_on_remainder
from .._simplify.units import PartialAssignment
from .algorithm import Algorithm
from .selectnts import Try, make_try

# In variables that simplifying leaves.
_SURVEYS_FROM = 1000
_LARGE = 5000  # from here on, message passing is the likelier to succeed


def search(run: Run) -> Sliced[Answer]:
    assignment = PartialAssignment(run.index)
    yield from assignment.simplify()
    if assignment.conflict:
        return Answer("unsat", method="simplification")
    n = int(np.count_nonzero(assignment.unsettled))
    if n == 0:
        return Answer("sat", assignment.is_true[1:], "simplification")

    local_search = _search_remainder(run, assignment)
    for failures, inference in enumerate(_inferences(run, assignment, n)):
        flips_before = run.flips
        if answer := (yield from inference):
            return answer
        turn = _turn(n, run.flips - flips_before, failures)
        if answer := (yield from _resume(run, local_search, turn)):
            return answer
    raise AssertionError("the attempts never end")


def _inferences(run: Run, assignment: PartialAssignment, n: int) -> Iterator[Sliced[Answer | None]]:
    """Ever longer attempts. Each frees its memory when it ends."""

    def probsat(walk: Walk, steps: int, restart: bool) -> Sliced[bool]:
        return make_try(run, walk, Try(steps, restart=restart))

    random = np.random.PCG64(run.seed)
    planted = PlantedSearch(run, assignment, probsat, random)
    for attempt in itertools.count():
        if attempt != 1 or n < _LARGE:  # a large formula that resists the first two is likelier hard than planted
            yield planted.attempt()
        if n >= _SURVEYS_FROM:
            yield decimate(run, probsat, random.random_raw(), attempt)


def _turn(n: int, flips: int, failures: int) -> int:
    """The flips that local search gets after an attempt that counted as `flips`, with so many failures before it."""
    if n >= _LARGE:
        return flips >> max(4 - failures // 2, 0)  # from a sixteenth up to as many
    return 16 * flips * max(n, 1000) // n  # on the smallest formulas, a sweep takes far longer than it counts


def _resume(run: Run, local_search: Sliced[Answer], flips: int) -> Sliced[Answer | None]:
    """Let the search go on until its first pause after so many more flips."""
    end = run.flips + flips
    while True:
        try:
            pause = next(local_search)
        except StopIteration as finished:
            return finished.value
        yield pause
        if run.flips >= end and pause is not BY_THE_CLOCK:
            return None


def _search_remainder(run: Run, assignment: PartialAssignment) -> Sliced[Answer]:
    walk = yield from walk_on_remainder(assignment, run.seed)
    return (yield from search_locally(run, walk))


def search_locally(run: Run, walk: Walk) -> Sliced[Answer]:
    tries = auto_tries(walk.index.longest, walk.state.m)
    while not (yield from make_try(run, walk, next(tries))):
        pass
    return walk.answer("local search")


def auto_tries(k: int, m: int) -> Iterator[Try]:
    """The five steps of SelectNTS, on a schedule that needs no parameters."""
    return _doubling_tries(m) if k <= 3 else _forgetful_tries(m)


def _doubling_tries(m: int) -> Iterator[Try]:
    """A planted formula yields once beta is large enough, at a cost in proportion to beta: so double it."""
    for doubling in itertools.count():
        beta = 30 << doubling
        steps = 6 * beta * max(m, 1)
        yield Try(steps, beta, -500.0, True)
        # Uniform and r = 4.3 formulas do better without either rule, and grow likelier with each round that fails.
        yield Try(steps * min(max(beta, 80), 800) // 800)


def _forgetful_tries(m: int) -> Iterator[Try]:
    """With long clauses a restart throws away much. Clearing just the counters keeps all but real traps soft."""
    for number in itertools.count():
        yield Try(20 * max(m, 1000), 1000, 4000.0, True, restart=number == 0)


ALGORITHM = Algorithm(name="auto", label="auto", version="2", search=search, takes_initial=False)
