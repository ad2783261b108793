"""A few numbers that tell kinds of formulas apart. They come from counts of occurrences, and cost next to nothing."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine.index import Index
from .._engine.run import TIMED_PAUSE, UNLIMITED, Answer, Resumable, Run, Walk
from .._inference.planted import PlantedSearch
from .._inference.surveys import decimate
from .._native.intrinsics import int64
from .._native.jit import compiled
from .._simplify.units import PartialAssignment, walk_on_remainder
from . import bitsliced
from .algorithm import Algorithm
from .cdcl import CdclProcess, cadical_process
from .selectnts import Try, run_try

# By clause length: the clauses per variable at which random k-SAT turns unsatisfiable. Beyond 7 it doubles each time.
_THRESHOLDS = {1: 1.0, 2: 1.0, 3: 4.267, 4: 9.931, 5: 21.117, 6: 43.37, 7: 87.79}


class Features(NamedTuple):
    n: int  # variables that occur
    literals: int
    k: float  # the mean clause length, in which each clause counts by how much it constrains
    density: float  # 1 at the threshold of random k-SAT
    is_random: bool  # the variables' numbers of occurrences vary as they would by chance
    bias: float  # how much more the variables lean to one sign than by chance, in standard deviations

    @property
    def log2_conflicts(self) -> int:
        """Roughly what a CDCL solver needs to refute a random formula like this one."""
        return int(0.093 * (self.k - 2.25) * self.n / max(self.density, 1) ** (1 / max(self.k - 2, 1)))


def features_of(index: Index) -> Features:
    formula = index.formula
    n, squared_counts, squared_differences = _sums_by_variable(index.starts, formula.n_vars)
    literals = len(formula.literals)

    if index.is_uniform:
        by_length = {index.max_length: formula.n_clauses}
    else:
        by_length = dict(enumerate(np.bincount(np.minimum(np.diff(formula.offsets), 64)).tolist()[1:], 1))
    loads = {k: count / n / _THRESHOLDS[min(k, 7)] / 2 ** max(min(k, 64) - 7, 0) for k, count in by_length.items()}
    density = sum(loads.values())
    k = round(sum(k * load for k, load in loads.items()) / density, 3)

    error = math.sqrt(2 / n)  # of either ratio below, by chance
    variance_to_mean = squared_counts / literals - literals / n
    is_random = abs(variance_to_mean - (1 - k / n)) < 0.1 + 4 * error
    return Features(n, literals, k, density, is_random, (squared_differences / literals - 1) / error)


@compiled
def _sums_by_variable(starts: NDArray[np.uint32], n: int) -> tuple[int, float, float]:
    """The variables that occur, and the sums of (p + q)^2 and (p - q)^2, for p positive and q negative occurrences."""
    occurring, squared_counts, squared_differences = 0, 0.0, 0.0
    for variable in range(1, n + 1):
        p = int64(starts[n + variable + 1]) - int64(starts[n + variable])
        q = int64(starts[n - variable + 1]) - int64(starts[n - variable])
        occurring += p + q > 0
        squared_counts, squared_differences = (
            squared_counts + float(p + q) ** 2,
            squared_differences + float(p - q) ** 2,
        )
    return occurring, squared_counts, squared_differences


# The methods, by their names in `Result.method`.
BELIEFS = "belief propagation"
SURVEYS = "survey propagation"
WALK = "local search"
BITSLICED = "bit-sliced search"
CDCL = "cdcl"


class Share(NamedTuple):
    """Once the budget has reached `after`, the method runs until its own flips are this part of the budget."""

    method: str
    fraction: float
    after: float = 0


def schedule(f: Features) -> list[Share]:
    """The budget grows by a quarter in each round. Within a round, the methods run in this order."""
    n, cdcl_start = f.n, 40_000 + 2 * f.literals
    if not f.is_random:
        return [
            Share(BELIEFS, 1 / 64),
            Share(WALK, 1 / 4),
            Share(CDCL, 1, cdcl_start),
            Share(SURVEYS, 1 / 64, 4000 * n),
        ]

    # CDCL gets a real share only where it may soon succeed. The small share is for formulas that only look random.
    refuting = _flips_per_conflict(f) * 2.0 ** min(f.log2_conflicts, 60)
    cdcl = [Share(CDCL, 2, max(refuting / 16, cdcl_start)), Share(CDCL, 1 / 128, 1000 * cdcl_start)]
    if _seems_planted(f):
        walk, inference = (1, min(max(n, 100), 1000) / 16_000) if n < 5000 else (1 / 8, 1)
        return [Share(BELIEFS, inference), Share(SURVEYS, inference, 32 * n), Share(WALK, walk), *cdcl]

    others = [Share(BELIEFS, 1 / 256, 0 if f.bias > 2 else 25_000 * n), *cdcl]
    if n <= 700 and (f.literals < 20_000 or f.density > 0.97):
        return [*others, Share(BITSLICED, 1), Share(WALK, 1 / 64, 2e6)]
    if n <= 1500:  # one walk descends sooner than 512 do, so it gets a head start
        walk, head_start = (1 / 16 if n <= 700 else 1 / 2), n * n * f.k / 32
        surveys = [Share(SURVEYS, 1 / 32, 32 * head_start)] if n >= 1000 else []
        return [*others, Share(WALK, walk), Share(BITSLICED, 1, head_start / walk), *surveys]
    if f.density < 1.08 - 0.06 * f.k:  # sparse enough for a walk to descend straight to a model
        return [*others, Share(WALK, 1), Share(SURVEYS, 1, 64 * n)]
    return [*others, Share(SURVEYS, 1), Share(WALK, 1 / 16), Share(WALK, 4, 2000 * n)]


def _seems_planted(f: Features) -> bool:
    """Far beyond the threshold, only a planted formula has a model."""
    return f.bias > 4 or f.density > 1.05


def _flips_per_conflict(f: Features) -> int:
    """A conflict takes about as long as visiting 6400 occurrences, and a flip visits those of one variable."""
    return max(1, 6400 * f.n // f.literals)


def search(run: Run) -> Resumable[Answer]:
    assignment = PartialAssignment(run.index)
    yield from assignment.simplify()
    if assignment.conflict:
        return Answer("unsat", method="simplification")
    if not assignment.open.any():
        return Answer("sat", assignment.is_true[1:], "simplification")

    features, spent, budget = features_of(run.index), Counter[str](), 1000
    with _Methods(run, assignment, features) as methods:
        for shares in itertools.repeat(schedule(features)):
            for method, fraction, after in shares:
                if budget >= after and (flips := int(fraction * budget) - spent[method]) > 0:
                    before = run.flips
                    if answer := (yield from methods.advance(method, flips)):
                        return answer._replace(method=method)
                    spent[method] += run.flips - before
            budget += budget // 4
    raise AssertionError("the rounds never end")


class _Methods(contextlib.ExitStack):
    """Each method is set up at its first turn, and goes on from where it stopped."""

    def __init__(self, run: Run, assignment: PartialAssignment, features: Features) -> None:
        super().__init__()
        self._run, self._assignment, self._features = run, assignment, features
        self._random = np.random.PCG64(run.seed)
        self._planted = PlantedSearch(run, assignment, self._probsat, self._random)
        self._decimations = itertools.count()
        self._searches = {WALK: self._walk(), BITSLICED: bitsliced.search(run, flips_per_visit=1)}

    @cached_property
    def _cdcl(self) -> CdclProcess:
        return self.enter_context(cadical_process(self._run))

    def advance(self, method: str, flips: int) -> Resumable[Answer | None]:
        """Message passing makes one whole attempt, however long that is, so that it can free its memory again."""
        if method == BELIEFS:
            return self._planted.attempt()
        if method == SURVEYS:
            return decimate(self._run, self._probsat, self._random.random_raw(), next(self._decimations))
        return self._learn_clauses(flips) if method == CDCL else self._resume(self._searches[method], flips)

    def _resume(self, search: Resumable[Answer], flips: int) -> Resumable[Answer | None]:
        """Let the search go on until its first pause after so many more flips."""
        end = self._run.flips + flips
        while True:
            try:
                pause = next(search)
            except StopIteration as finished:
                return finished.value
            yield pause
            if self._run.flips >= end and pause is not TIMED_PAUSE:
                return None

    def _learn_clauses(self, flips: int) -> Resumable[Answer | None]:
        run, flips_per_conflict, before = self._run, _flips_per_conflict(self._features), self._cdcl.conflicts
        conflicts = min(max(flips // flips_per_conflict, 100), run.flips_left // flips_per_conflict, 2**31 - 1)
        answer = (yield from self._cdcl.solve(conflicts)) if conflicts else None
        used = min(self._cdcl.conflicts - before + 1, conflicts)
        run.add_flips(used * flips_per_conflict or run.flips_left)
        if answer is None:
            yield
        return answer

    def _probsat(self, walk: Walk, steps: int, restart: bool) -> Resumable[bool]:
        return run_try(self._run, walk, Try(steps, restart=restart))

    def _walk(self) -> Resumable[Answer]:
        """Simplifying leaves nearly all of a uniform formula, so a new index for the rest would not pay."""
        run, is_uniform = self._run, self._features.is_random and not _seems_planted(self._features)
        walk = run.walk.again(run.seed) if is_uniform else (yield from walk_on_remainder(self._assignment, run.seed))
        return (yield from search_locally(run, walk, is_uniform))


def search_locally(run: Run, walk: Walk, is_uniform: bool = False) -> Resumable[Answer]:
    tries = auto_tries(walk.index.max_length, walk.state.m, is_uniform)
    while not (yield from run_try(run, walk, next(tries))):
        pass
    return walk.answer()


def auto_tries(k: int, m: int, is_uniform: bool = False) -> Iterator[Try]:
    """The five steps of SelectNTS, on a schedule that needs no parameters. On uniform 3-SAT both rules do harm."""
    if k > 3:
        return _tries_without_restarts(m)
    return itertools.repeat(Try(UNLIMITED)) if is_uniform else _tries_with_doubling_beta(m)


def _tries_with_doubling_beta(m: int) -> Iterator[Try]:
    """A planted formula yields once beta is large enough, at a cost in proportion to beta: so double it."""
    for doubling in itertools.count():
        beta = 30 << doubling
        steps = 6 * beta * max(m, 1)
        yield Try(steps, beta, -500.0, True)
        # Uniform and r = 4.3 formulas do better without either rule, and grow likelier with each round that fails.
        yield Try(steps * min(max(beta, 80), 800) // 800)


def _tries_without_restarts(m: int) -> Iterator[Try]:
    """With long clauses a restart throws away much. Clearing just the counters keeps all but real traps soft."""
    for number in itertools.count():
        yield Try(20 * max(m, 1000), 1000, 4000.0, True, restart=number == 0)


ALGORITHM = Algorithm(
    name="auto",
    label="auto",
    version="3",
    search=search,
    flips_are="a measure of the work of all its methods, not the flips of a single walk",
    takes_initial=False,
)
