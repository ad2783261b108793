"""Computes the measures that claims.yaml names, each with the range in which it would lie under the paper's protocol.

The range allows for everything that we do not know. An undecided run might be solved or not. The same is true for a
class without runs, and for the instances of a competition's class that we did not run. Generated instances are a random
sample of their class, so the range also includes their sampling error.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports._analysis.comparison import Sample
from reports._analysis.published import PAPER_RUNS, PUBLISHED_STEPS, SELECTNTS, PublishedCell, PublishedClass
from reports._case_study import Maxima
from reports._index.cells import Cells
from reports._statistics import difference_lower_bound, share_bounds

_FAR_FASTER = 10  # times as fast


@dataclass(frozen=True)
class Estimate:
    """A measured value, and the range from `low` to `high` in which it would lie under the paper's protocol.

    `measured` comes from the classes that we ran, with our limits. It is None if there are no such runs.
    """

    measured: float | None
    low: float
    high: float
    published: float | None = None
    at_least: bool = False  # whether `measured` is only a lower bound, because it is a time that includes stopped runs


class Query(NamedTuple):
    """What to measure: one solver on some classes. Each end of the range may be wrong with probability `tail`."""

    cells: Cells
    classes: Sequence[PublishedClass]
    solver: str
    tail: float

    def samples(self) -> list[Sample]:
        return [sample for row in self.classes if (sample := self.cells.sample(row, self.solver))]

    def pairs(self) -> list[tuple[Sample, Sample]]:
        """Return SelectNTS's sample and the solver's sample, for each class in which they share an instance."""
        return [(ours, theirs) for theirs in self.samples() if (ours := self.cells.partner(theirs, SELECTNTS))]

    def published(self, solver: str) -> list[PublishedCell]:
        return [self.cells.best[row, solver].comparison.published for row in self.classes]


def unsolved(query: Query) -> Estimate:
    """Return the number of unsolved instances in the worst class.

    A sample cannot prove a claim about every instance, so the high end counts each instance without a run as unsolved.
    One solved run on each instance is enough to prove the claim. One unlucky run is not enough to refute it: the low
    end assumes that the rest of the paper's ten runs would be solved.
    """
    measured, lows, highs = [], [0.0], []
    for row in query.classes:
        sample = query.cells.sample(row, query.solver)
        if sample is None:
            highs.append(float(row.instances))
            continue
        instances, runs = _full_size(sample)
        measured.append((~sample.solved).sum() / sample.study.runs_per_instance)
        lows.append((~sample.solved & ~sample.undecided).sum() / runs)
        highs.append(measured[-1] + instances - len(sample.instances))
    published = max(cell.row.instances - cell.avers for cell in query.published(query.solver))
    return Estimate(max(measured, default=None), max(lows), max(highs), published)


def slowest(query: Query) -> Estimate:
    """Return the PAR-2 of the slowest class.

    The high end counts undecided runs, and instances without a run, as timeouts. The low end assumes that undecided
    runs would be solved just after they were stopped, and that the runs which we did not make would take no time.
    """
    measured, lows, highs = [], [0.0], []
    for row in query.classes:
        sample, penalty = query.cells.sample(row, query.solver), 2.0 * row.limit_s
        if sample is None:
            highs.append(penalty)
            continue
        instances, runs = _full_size(sample)
        covered = len(sample.instances) / instances
        measured.append(sample.best_case_par2.mean())
        lows.append(sample.best_case_par2.sum() / (instances * runs))
        highs.append(covered * sample.worst_case_par2.mean() + (1 - covered) * penalty)
    published = max(map(_published_par2, query.published(query.solver)))
    stopped = any(sample.undecided.any() for sample in query.samples())
    return Estimate(max(measured, default=None), max(lows), max(highs), published, at_least=stopped)


def _full_size(sample: Sample) -> tuple[int, int]:
    """Return the paper's number of instances and of runs per instance, or ours where they are greater."""
    return max(len(sample.instances), sample.published.row.instances), max(sample.study.runs_per_instance, PAPER_RUNS)


def share(query: Query) -> Estimate:
    """Return the solver's share of solved runs, averaged over the classes."""
    solved = {sample.published.row: _surely_solved(sample) for sample in query.samples()}
    possible = {sample.published.row: _possibly_solved(sample) for sample in query.samples()}
    low, high = _mean_bounds(query, solved)[0], _mean_bounds(query, possible)[1]
    return Estimate(_mean(solved), low, high, fmean(cell.share for cell in query.published(query.solver)))


def lead(query: Query) -> Estimate:
    """Return SelectNTS's share of solved runs minus the solver's, on the instances that both have run.

    If the two had different limits, the measured value uses the lower limit for both.
    """
    measured, lows, highs = {}, {}, {}
    for ours, theirs in query.pairs():
        row, limit = ours.published.row, np.fmin(ours.limit, theirs.limit)
        measured[row] = (_solved_within(ours, limit) - _solved_within(theirs, limit)).dropna()
        lows[row] = (_surely_solved(ours) - _possibly_solved(theirs)).dropna()
        highs[row] = (_possibly_solved(ours) - _surely_solved(theirs)).dropna()
    shares = [fmean(cell.share for cell in query.published(name)) for name in (SELECTNTS, query.solver)]
    low = _lead_lower_bound(query, lows)
    high = -_lead_lower_bound(query, {row: -leads for row, leads in highs.items()})
    return Estimate(_mean(measured), low, high, shares[0] - shares[1])


def _lead_lower_bound(query: Query, leads: dict[PublishedClass, pd.Series]) -> float:
    """Return a lower confidence bound for the mean lead. What was not run counts as a lead of -1."""
    values, weights = _weighted(query, leads)
    known = min(1.0, float(weights.sum()))
    return known * difference_lower_bound(values, weights, query.tail) - (1 - known) if known else -1.0


def ten_times_faster(query: Query) -> Estimate:
    """Return the share of instances on which SelectNTS is known to be ten times as fast as the solver.

    If one of the solver's runs was stopped early, it counts with the time until it was stopped, not with a penalty.
    """
    sure, possible = {}, {}
    for ours, theirs in query.pairs():
        row = ours.published.row
        sure[row] = _far_faster(ours.by_instance(ours.worst_case_par2), theirs.by_instance(theirs.best_case_par2))
        possible[row] = _far_faster(ours.by_instance(ours.best_case_par2), theirs.by_instance(theirs.worst_case_par2))
    return Estimate(_mean(sure), _mean_bounds(query, sure)[0], _mean_bounds(query, possible)[1])


def flatter(maxima: Maxima, rival: str, tail: float) -> Estimate:
    """Return the share of seeds with which the case study's largest count is lower for SelectNTS than for `rival`."""
    if maxima.by_seed.empty:
        return Estimate(None, 0, 1)
    lower = (maxima.by_seed[SELECTNTS] < maxima.by_seed[rival]).to_numpy(dtype=float)
    return Estimate(float(lower.mean()), *share_bounds(lower, np.ones(len(lower)), tail))


def _far_faster(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    """Return 1 or 0 for each instance on which both solvers have a time."""
    return ((theirs - _FAR_FASTER * ours).dropna() > 0).astype(float)


def _surely_solved(sample: Sample) -> pd.Series:
    return sample.by_instance(sample.solved)


def _possibly_solved(sample: Sample) -> pd.Series:
    return sample.by_instance(sample.solved | sample.undecided)


def _solved_within(sample: Sample, limit: float) -> pd.Series:
    return sample.by_instance(sample.solved & ~(sample.seconds > limit))  # the seconds or the limit may be NaN


def _mean(by_class: dict[PublishedClass, pd.Series]) -> float | None:
    return fmean(values.mean() for values in by_class.values()) if by_class else None


def _weighted(query: Query, by_class: dict[PublishedClass, pd.Series]) -> tuple[np.ndarray, np.ndarray]:
    """Return the value and the weight of each instance, such that every class has the same weight.

    The sum of the weights is 1 minus the weight of the classes and competition instances that were not run.
    """
    values, weights = [], []
    for row, by_instance in by_class.items():
        size = max(row.instances, len(by_instance)) if row.of_competition else len(by_instance)
        values += by_instance.tolist()
        weights += [1 / size / len(query.classes)] * len(by_instance)
    return np.array(values), np.array(weights)


def _mean_bounds(query: Query, by_class: dict[PublishedClass, pd.Series]) -> tuple[float, float]:
    """Return confidence bounds for a mean share. What was not run counts as 0 for the low end and 1 for the high."""
    values, weights = _weighted(query, by_class)
    known = min(1.0, float(weights.sum()))
    low, high = share_bounds(values, weights, query.tail) if known else (0, 1)
    return known * low, known * high + 1 - known


def _published_par2(cell: PublishedCell) -> float:
    return cell.par2 or 2 * cell.row.limit_s


class Measure(NamedTuple):
    """A measure on published classes, and how the page describes it."""

    compute: Callable[[Query], Estimate]
    name: str  # of the estimate for one solver
    definition: str  # the start of the sentence that states the rule
    unit: str  # "instances", "s", "%" or "points"
    paired: bool = False  # whether it compares the solver with SelectNTS on the same instances


# The case study's measure is not in MEASURES, because it is computed from counters and not from classes.
FLATTER = "flatter"
FLATTER_DEFINITION = (
    f"For {{classes}}, the share of seeds with which the largest count after {PUBLISHED_STEPS:,} steps is lower under "
    "SelectNTS than under ProbSAT"
)
# The keys are the names in claims.yaml.
MEASURES = {
    "unsolved": Measure(
        unsolved,
        "{solver}: unsolved, in the worst class",
        "In each of the {classes}, the number of instances left unsolved, averaged over the runs,",
        "instances",
    ),
    "slowest": Measure(slowest, "{solver}: PAR-2, in the slowest class", "In each of the {classes}, PAR-2", "s"),
    "share": Measure(
        share,
        "{solver}: runs solved",
        "Averaged over the {classes}, each solver's share of runs solved",
        "%",
    ),
    "lead": Measure(
        lead,
        "Lead over {solver}",
        "Averaged over the {classes}, SelectNTS's share of runs solved minus the competitor's",
        "points",
        paired=True,
    ),
    "ten_times_faster": Measure(
        ten_times_faster,
        "Instances known to be 10 times faster than {solver}",
        "Averaged over the {classes}, the share of instances where SelectNTS's PAR-2 is under a tenth of the other's",
        "%",
        paired=True,
    ),
}
