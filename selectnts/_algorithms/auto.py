"""`auto` simplifies the formula, and then runs several methods in turn until one of them answers.

It works in rounds. Each round has a larger budget of flips than the one before, and each method gets a share of that
budget. The shares depend on a few features of the formula, which are cheap to compute from occurrence counts.

The constants here and in `_inference` were tuned on generator seeds from 900,000 up, which no config uses.
"""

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

# By clause length: the clauses per variable at which random k-SAT becomes unsatisfiable. Beyond k = 7 it doubles with
# each further literal.
_THRESHOLDS = {1: 1.0, 2: 1.0, 3: 4.267, 4: 9.931, 5: 21.117, 6: 43.37, 7: 87.79}


class Features(NamedTuple):
    """A few numbers that distinguish kinds of formulas."""

    n: int  # the number of variables that occur
    literals: int
    k: float  # the mean clause length, with each clause weighted by how much it constrains
    density: float  # clauses per variable, scaled so that the threshold of random k-SAT is 1
    is_random: bool  # whether the variables' numbers of occurrences vary as much as in a random formula
    bias: float  # how much more often than by chance the variables prefer one sign, in standard deviations

    @property
    def log2_conflicts(self) -> int:
        """An estimate of log2 of the number of conflicts that CDCL needs to refute a random formula like this one."""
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

    error = math.sqrt(2 / n)  # the standard error of both ratios below, in a random formula
    variance_to_mean = squared_counts / literals - literals / n
    is_random = abs(variance_to_mean - (1 - k / n)) < 0.1 + 4 * error
    return Features(n, literals, k, density, is_random, (squared_differences / literals - 1) / error)


@compiled
def _sums_by_variable(starts: NDArray[np.uint32], n: int) -> tuple[int, float, float]:
    """The number of variables that occur, and the sums of (p + q)^2 and of (p - q)^2 over the variables.

    p and q are a variable's numbers of positive and negative occurrences.
    """
    occurring, squared_counts, squared_differences = 0, 0.0, 0.0
    for variable in range(1, n + 1):
        p = int64(starts[n + variable + 1]) - int64(starts[n + variable])
        q = int64(starts[n - variable + 1]) - int64(starts[n - variable])
        occurring += p + q > 0
        squared_counts += float(p + q) ** 2
        squared_differences += float(p - q) ** 2
    return occurring, squared_counts, squared_differences


# The methods, by their names in `Result.method`.
BELIEFS = "belief propagation"
SURVEYS = "survey propagation"
WALK = "local search"
BITSLICED = "bit-sliced search"
CDCL = "cdcl"


class Share(NamedTuple):
    """A method's share of the budget.

    Once the budget has reached `after`, the method runs in each round until its total flips are `fraction` of the
    budget. It gets no further turn once they have reached `limit`.
    """

    method: str
    fraction: float
    after: float = 0
    limit: float = UNLIMITED


def schedule(f: Features) -> list[Share]:
    """The shares of the methods, in the order in which they run in each round.

    The budget grows by a quarter per round.
    """
    n, cdcl_start = f.n, 40_000 + 2 * f.literals
    if not f.is_random:
        return [
            Share(BELIEFS, 1 / 64),
            Share(WALK, 1 / 4),
            Share(CDCL, 1, cdcl_start),
            Share(SURVEYS, 1 / 64, 4000 * n),
        ]

    # CDCL gets a large share only once the budget is near to what it needs. The small share is for formulas that only
    # look random.
    refuting = _flips_per_conflict(f) * 2.0 ** min(f.log2_conflicts, 60)
    cdcl = [Share(CDCL, 2, max(refuting / 16, cdcl_start)), Share(CDCL, 1 / 128, 1000 * cdcl_start)]
    if _seems_planted(f):
        walk, inference = (1, min(max(n, 100), 1000) / 16_000) if n < 5000 else (1 / 8, 1)
        return [Share(BELIEFS, inference), Share(SURVEYS, inference, 32 * n), Share(WALK, walk), *cdcl]

    others = [Share(BELIEFS, 1 / 256, 0 if f.bias > 2 else 25_000 * n), *cdcl]
    if n <= 700 and (f.literals < 20_000 or f.density > 0.97):
        return [*others, Share(BITSLICED, 1), Share(WALK, 1 / 64, 2e6)]
    if n <= 1500:  # a single walk solves an easy formula sooner than 512 walks do, so it gets a head start
        walk, head_start = (1 / 16 if n <= 700 else 1 / 2), n * n * f.k / 32
        # Only the first few attempts of survey propagation differ much, and with short clauses the walks are faster.
        surveys = [Share(SURVEYS, walk, 32 * n / walk, limit=500 * n)] if n >= 500 and f.literals > 35_000 else []
        return [*others, Share(WALK, walk), *surveys, Share(BITSLICED, 1, head_start / walk)]
    if f.density < 1.08 - 0.06 * f.k:  # sparse enough for a walk to reach a model quickly
        return [*others, Share(WALK, 1), Share(SURVEYS, 1, 64 * n)]
    return [*others, Share(SURVEYS, 1), Share(WALK, 1 / 16), Share(WALK, 4, 2000 * n)]


def _seems_planted(f: Features) -> bool:
    """Whether the formula seems to have a planted model: its signs are biased, or it is far above the threshold.

    Far above the threshold, only a planted formula has a model.
    """
    return f.bias > 4 or f.density > 1.05


def _flips_per_conflict(f: Features) -> int:
    """The number of flips that take as long as one conflict of CDCL.

    A conflict takes about as long as visiting 6400 occurrences, and a flip visits the occurrences of one variable.
    """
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
            for method, fraction, after, limit in shares:
                if budget >= after and (flips := int(min(fraction * budget, limit)) - spent[method]) > 0:
                    before = run.flips
                    if answer := (yield from methods.advance(method, flips)):
                        return answer._replace(method=method)
                    spent[method] += run.flips - before
            budget += budget // 4
    raise AssertionError("the rounds never end")


class _Methods(contextlib.ExitStack):
    """The methods of one run. Each is set up at its first turn, and later continues from where it stopped."""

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
        """Run the method for about this many flips, and return its answer if it finds one.

        Message passing always makes one whole attempt, however long that takes, so that it can free its memory
        afterwards.
        """
        if method == BELIEFS:
            return self._planted.attempt()
        if method == SURVEYS:
            return decimate(self._run, self._probsat, self._random.random_raw(), next(self._decimations))
        return self._learn_clauses(flips) if method == CDCL else self._resume(self._searches[method], flips)

    def _resume(self, search: Resumable[Answer], flips: int) -> Resumable[Answer | None]:
        """Resume the search until its first pause after `flips` more flips."""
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
        """Run CDCL for as many conflicts as correspond to `flips`, and count them as flips."""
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
        """Local search on the simplified formula.

        A uniform random formula is searched as given: simplifying removes very little of it, so a new index would cost
        more than it saves.
        """
        run, is_uniform = self._run, self._features.is_random and not _seems_planted(self._features)
        walk = run.walk.again(run.seed) if is_uniform else (yield from walk_on_remainder(self._assignment, run.seed))
        return (yield from search_locally(run, walk, is_uniform))


def search_locally(run: Run, walk: Walk, is_uniform: bool = False) -> Resumable[Answer]:
    tries = auto_tries(walk.index.max_length, walk.state.m, is_uniform)
    while not (yield from run_try(run, walk, next(tries))):
        pass
    return walk.answer()


def auto_tries(k: int, m: int, is_uniform: bool = False) -> Iterator[Try]:
    """A sequence of SelectNTS tries that needs no tuned parameters.

    Uniform random 3-SAT and 4-SAT get plain ProbSAT, because the rules of SelectNTS make it slower there.
    """
    if is_uniform and k <= 4:
        return itertools.repeat(Try(UNLIMITED))
    return _tries_without_restarts(m) if k > 3 else _tries_with_doubling_beta(m)


def _tries_with_doubling_beta(m: int) -> Iterator[Try]:
    """Tries for 3-SAT that double beta each time.

    A planted formula is solved once beta is large enough, and a try costs time in proportion to beta.
    """
    for doubling in itertools.count():
        beta = 30 << doubling
        steps = 6 * beta * max(m, 1)
        yield Try(steps, beta, -500.0, True)
        # Uniform formulas, and planted ones with r = 4.3, are solved faster without either rule. Each failed round
        # makes it more likely that this is such a formula, so plain ProbSAT gets a growing share.
        yield Try(steps * min(max(beta, 80), 800) // 800)


def _tries_without_restarts(m: int) -> Iterator[Try]:
    """Tries for longer clauses, which reset the counters but keep the assignment.

    A restart would lose much progress here. Resetting the counters means that only clauses that really trap the search
    become hard.
    """
    for number in itertools.count():
        yield Try(20 * max(m, 1000), 1000, 4000.0, True, restart=number == 0)


ALGORITHM = Algorithm(
    name="auto",
    label="auto",
    version="4",
    search=search,
    flips_are="a measure of the work of all its methods, not the flips of a single walk",
    takes_initial=False,
)
