"""What the claims' tests measure, and between which ends each would lie under the paper's protocol.

The ends allow for all that is unknown. An undecided run may go either way, and so may a class without runs and the
rest of a competition's class. Generated instances are a sample of their class, and add their sampling error.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports._analysis.published import PAPER_RUNS, SELECTNTS, PublishedCell, PublishedClass
from reports._analysis.samples import Sample
from reports._index.cells import Cells
from reports._statistics.shares import least_difference, share_bounds

_FAR = 10  # times faster


@dataclass(frozen=True)
class Figure:
    """`measured` is under our limits and over the classes that were run; None if there is none."""

    measured: float | None
    low: float
    high: float
    published: float | None = None
    at_least: bool = False  # whether `measured` is a time with stopped runs in it, and so only a lower bound


class Question(NamedTuple):
    """One solver on some classes. Each end of the answer may err with the chance `tail`."""

    cells: Cells
    classes: Sequence[PublishedClass]
    solver: str
    tail: float

    def samples(self) -> list[Sample]:
        return [sample for row in self.classes if (sample := self.cells.sample(row, self.solver))]

    def pairs(self) -> list[tuple[Sample, Sample]]:
        """SelectNTS's sample and the solver's, for each class in which they share an instance."""
        return [(ours, theirs) for theirs in self.samples() if (ours := self.cells.partner(theirs, SELECTNTS))]

    def published(self, solver: str) -> list[PublishedCell]:
        return [self.cells.best[row, solver].comparison.published for row in self.classes]


def unsolved(question: Question) -> Figure:
    """A claim about every instance is not met by a sample of them, so each instance without a run is unknown.

    One run on each can meet it. One unlucky run cannot refute it: the low end has the paper's other runs succeed.
    """
    measured, least, most = [], [0.0], []
    for row in question.classes:
        sample = question.cells.sample(row, question.solver)
        if sample is None:
            most.append(float(row.instances))
            continue
        instances, runs = _protocol(sample)
        measured.append((~sample.solved).sum() / sample.study.runs_per_instance)
        least.append((~sample.solved & ~sample.undecided).sum() / runs)
        most.append(measured[-1] + instances - len(sample.instances))
    published = max(cell.row.instances - cell.avers for cell in question.published(question.solver))
    return Figure(max(measured, default=None), max(least), max(most), published)


def slowest(question: Question) -> Figure:
    """With the ends of `unsolved`."""
    measured, least, most = [], [0.0], []
    for row in question.classes:
        sample, penalty = question.cells.sample(row, question.solver), 2.0 * row.limit_s
        if sample is None:
            most.append(penalty)
            continue
        instances, runs = _protocol(sample)
        covered = len(sample.instances) / instances
        measured.append(sample.least_par2.mean())
        least.append(sample.least_par2.sum() / (instances * runs))
        most.append(covered * sample.most_par2.mean() + (1 - covered) * penalty)
    published = max(map(_par2, question.published(question.solver)))
    stopped = any(sample.undecided.any() for sample in question.samples())
    return Figure(max(measured, default=None), max(least), max(most), published, at_least=stopped)


def _protocol(sample: Sample) -> tuple[int, int]:
    """The paper's numbers of instances and of runs on each, or ours where they are greater."""
    return max(len(sample.instances), sample.published.row.instances), max(sample.study.runs_per_instance, PAPER_RUNS)


def share(question: Question) -> Figure:
    solved = {one.published.row: _surely_solved(one) for one in question.samples()}
    possible = {one.published.row: _possibly_solved(one) for one in question.samples()}
    low, high = _mean_bounds(question, solved)[0], _mean_bounds(question, possible)[1]
    return Figure(_mean(solved), low, high, fmean(cell.share for cell in question.published(question.solver)))


def lead(question: Question) -> Figure:
    """Paired by instance. What is measured is taken under the shorter of the two limits."""
    measured, least, most = {}, {}, {}
    for ours, theirs in question.pairs():
        row, limit = ours.published.row, np.fmin(ours.limit, theirs.limit)
        measured[row] = (_solved_within(ours, limit) - _solved_within(theirs, limit)).dropna()
        least[row] = (_surely_solved(ours) - _possibly_solved(theirs)).dropna()
        most[row] = (_possibly_solved(ours) - _surely_solved(theirs)).dropna()
    shares = [fmean(cell.share for cell in question.published(name)) for name in (SELECTNTS, question.solver)]
    backwards = {row: -leads for row, leads in most.items()}
    return Figure(
        _mean(measured), _least_lead(question, least), -_least_lead(question, backwards), shares[0] - shares[1]
    )


def _least_lead(question: Question, leads: dict[PublishedClass, pd.Series]) -> float:
    values, weights = _weighted(question, leads)
    known = min(1.0, float(weights.sum()))
    return known * least_difference(values, weights, question.tail) - (1 - known) if known else -1.0


def ten_times_faster(question: Question) -> Figure:
    """A run that was stopped early counts with the time that it took until then, and never with a penalty."""
    sure, possible = {}, {}
    for ours, theirs in question.pairs():
        row = ours.published.row
        sure[row] = _far_below(ours.by_instance(ours.most_par2), theirs.by_instance(theirs.least_par2))
        possible[row] = _far_below(ours.by_instance(ours.least_par2), theirs.by_instance(theirs.most_par2))
    return Figure(_mean(sure), _mean_bounds(question, sure)[0], _mean_bounds(question, possible)[1])


def _far_below(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    return ((theirs - _FAR * ours).dropna() > 0).astype(float)


def _surely_solved(sample: Sample) -> pd.Series:
    return sample.by_instance(sample.solved)


def _possibly_solved(sample: Sample) -> pd.Series:
    return sample.by_instance(sample.solved | sample.undecided)


def _solved_within(sample: Sample, limit: float) -> pd.Series:
    return sample.by_instance(sample.solved & ~(sample.seconds > limit))  # either may be NaN


def _mean(by_class: dict[PublishedClass, pd.Series]) -> float | None:
    return fmean(values.mean() for values in by_class.values()) if by_class else None


def _weighted(question: Question, by_class: dict[PublishedClass, pd.Series]) -> tuple[np.ndarray, np.ndarray]:
    """Every class weighs the same. The weights fall short of 1 by the part that is unknown."""
    values, weights = [], []
    for row, by_instance in by_class.items():
        size = max(row.instances, len(by_instance)) if row.of_competition else len(by_instance)
        values += by_instance.tolist()
        weights += [1 / size / len(question.classes)] * len(by_instance)
    return np.array(values), np.array(weights)


def _mean_bounds(question: Question, by_class: dict[PublishedClass, pd.Series]) -> tuple[float, float]:
    values, weights = _weighted(question, by_class)
    known = min(1.0, float(weights.sum()))
    low, high = share_bounds(values, weights, question.tail) if known else (0, 1)
    return known * low, known * high + 1 - known


def _par2(cell: PublishedCell) -> float:
    return cell.par2 or 2 * cell.row.limit_s


class Measure(NamedTuple):
    take: Callable[[Question], Figure]
    name: str  # of one solver's figure
    definition: str  # for the rule, over a number of classes
    unit: str  # "instances", "s", "%" or "points"
    paired: bool = False  # with SelectNTS


# By their names in claims.yaml. The case study's `flatter` is in counters.py.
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
        "Averaged over the {classes}, SelectNTS's share of runs solved less the competitor's",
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
