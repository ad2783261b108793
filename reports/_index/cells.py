"""Chooses which runs to use for a published cell when several studies have measured it."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from reports._analysis.comparison import NOT_COMPARABLE, Comparison, Sample, comparisons
from reports._analysis.published import PublishedClass, published_cells
from reports._analysis.results import Results
from reports._study import Study

# A sort key for samples. The sample with the greatest key is preferred, and one with an empty key is left out.
Preference = Callable[[Sample], tuple[float, ...]]


@dataclass(frozen=True)
class ReportCell:
    """A comparison, and the folder of the report that it comes from."""

    comparison: Comparison
    folder: Path | None = None


class Cells:
    """The comparisons of several studies with the paper.

    `all` lists every comparison. `best` has the most informative one for each published cell, by class and solver.
    """

    def __init__(self, studies: Mapping[Path, Study]) -> None:
        self.all: list[ReportCell] = []
        for folder, study in studies.items():
            number = study.layout.published
            if number is None or not published_cells(number):
                raise ValueError(f"{folder}: the study {study.name!r} is none of the paper's Tables 5-12")
            self.all += [ReportCell(cell, Path(folder)) for cell in comparisons(Results(study), number)]

        self.best = {
            (cell.row, cell.solver): ReportCell(Comparison(cell, cell.solver, reason="not run", solver_in_study=False))
            for cell in published_cells()
        }
        # The samples that count as evidence for the claims, with the preferred one first.
        self._samples: dict[tuple[PublishedClass, str], list[Sample]] = {key: [] for key in self.best}
        for cell in sorted(self.all, key=lambda cell: _informativeness(cell.comparison)):
            key = cell.comparison.published.row, cell.comparison.published.solver
            self.best[key] = cell
            if (sample := cell.comparison.sample) and _is_evidence(sample):
                self._samples[key].insert(0, sample)

    def preferring(self, preference: Preference) -> Cells:
        """Return a copy in which `sample` and `partner` choose by this preference."""

        def rank(sample: Sample) -> tuple[float, ...]:
            return *preference(sample), not sample.solver.imitates

        cells = copy.copy(self)
        cells._samples = {
            key: sorted(filter(preference, found), key=rank, reverse=True) for key, found in self._samples.items()
        }
        return cells

    def sample(self, row: PublishedClass, solver: str) -> Sample | None:
        """Return the preferred sample of a cell, or None if the cell has no evidence."""
        return next(iter(self._samples[row, solver]), None)

    def partner(self, sample: Sample, solver: str) -> Sample | None:
        """Return the sample of `solver` that shares the most instances with `sample`, or None if none shares any."""
        names = set(sample.instance)
        candidates = self._samples[sample.published.row, solver]  # in a tie, `max` takes the first, which is preferred
        sharing = [other for other in candidates if not names.isdisjoint(other.instance)]
        return max(sharing, key=lambda other: len(names.intersection(other.instance)), default=None)


def _decided_instances(sample: Sample) -> float:
    """Return the decided runs divided by the runs per instance. An extra instance is worth more than an extra run."""
    return (~sample.undecided).sum() / sample.study.runs_per_instance


# Long runs on a few instances and short runs on many instances are evidence for different things. A claim is judged
# under each of these preferences, so that adding one kind of runs cannot hide the other. They prefer, in this order:
# the most decided instances, the smallest share of undecided runs, the most instances, and the most instances among the
# samples that have no undecided run.
PREFERENCES: tuple[Preference, ...] = (
    lambda sample: (_decided_instances(sample), -sample.undecided.mean()),
    lambda sample: (-sample.undecided.mean(), len(sample.instances)),
    lambda sample: (len(sample.instances), -sample.undecided.mean()),
    lambda sample: () if sample.undecided.any() else (len(sample.instances),),
)


def _is_evidence(sample: Sample) -> bool:
    """Return whether a sample counts for the claims. A stand-in cannot confirm the results that it was fitted to."""
    return not sample.why_unusable and not sample.fitted


def _informativeness(cell: Comparison) -> tuple[float, ...]:
    """Return a sort key for how much a comparison says. It does not depend on whether the paper is confirmed."""
    sample = cell.sample
    if sample is None:
        return (0, cell.solver_in_study)
    judged = cell.verdict != NOT_COMPARABLE
    limit = 0 if sample.study.flip_limit is not None else sample.limit
    return (1, _is_evidence(sample), judged, not cell.imitation, _decided_instances(sample), limit, len(sample.solved))
