"""For each published cell, the most telling of the studies' samples."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from reports._analysis.comparison import NOT_COMPARABLE, Comparison, comparisons
from reports._analysis.published import PublishedClass, published_cells
from reports._analysis.results import Results
from reports._analysis.samples import Sample
from reports._study import Study

Preference = Callable[[Sample], tuple[float, ...]]  # the greatest is preferred; an empty tuple leaves the sample out


@dataclass(frozen=True)
class Sourced:
    comparison: Comparison
    folder: Path | None = None  # of the report that it comes from


class Cells:
    """`every` has all that the studies say; `best` has one entry for each published cell, by class and solver."""

    def __init__(self, studies: Mapping[Path, Study]) -> None:
        self.every: list[Sourced] = []
        for folder, study in studies.items():
            number = study.layout.published
            if number is None or not published_cells(number):
                raise ValueError(f"{folder}: the study {study.name!r} is none of the paper's Tables 5-12")
            self.every += [Sourced(cell, Path(folder)) for cell in comparisons(Results(study), number)]

        self.best = {
            (cell.row, cell.solver): Sourced(Comparison(cell, cell.solver, NOT_COMPARABLE, "not run", matched=False))
            for cell in published_cells()
        }
        self._samples: dict[tuple[PublishedClass, str], list[Sample]] = {key: [] for key in self.best}  # the best first
        for one in sorted(self.every, key=lambda one: _weight(one.comparison)):
            key = one.comparison.published.row, one.comparison.published.solver
            self.best[key] = one
            if (sample := one.comparison.sample) and _counts(sample):
                self._samples[key].insert(0, sample)

    def preferring(self, preference: Preference) -> Cells:
        """The same cells, of which `sample` gives the runs with the greatest value of `preference`."""

        def rank(sample: Sample) -> tuple[float, ...]:
            return *preference(sample), not sample.solver.imitates

        cells = copy.copy(self)
        cells._samples = {
            key: sorted(filter(preference, found), key=rank, reverse=True) for key, found in self._samples.items()
        }
        return cells

    def sample(self, row: PublishedClass, solver: str) -> Sample | None:
        """The runs that count towards a claim."""
        return next(iter(self._samples[row, solver]), None)

    def partner(self, sample: Sample, solver: str) -> Sample | None:
        """The preferred runs of `solver` among those that share the most instances with `sample`; or None."""
        names = set(sample.instance)
        sharing = [one for one in self._samples[sample.published.row, solver] if not names.isdisjoint(one.instance)]
        return max(sharing, key=lambda one: len(names.intersection(one.instance)), default=None)


def _decided(sample: Sample) -> float:
    """In instances, which tell more than runs."""
    return (~sample.undecided).sum() / sample.study.runs_per_instance


# Long runs on a few instances and short runs on many tell different things. A claim is judged under each of these
# choices, so that neither kind of runs can displace the other.
PREFERENCES: tuple[Preference, ...] = (
    lambda sample: (_decided(sample), -sample.undecided.mean()),
    lambda sample: (-sample.undecided.mean(), len(sample.instances)),
    lambda sample: (len(sample.instances), -sample.undecided.mean()),
    lambda sample: () if sample.undecided.any() else (len(sample.instances),),
)


def _counts(sample: Sample) -> bool:
    """A fitted stand-in cannot confirm the figures that it was fitted to."""
    return not sample.flaw and not sample.fitted


def _weight(cell: Comparison) -> tuple[float, ...]:
    """How much a sample tells. Whether it favours the paper plays no part."""
    sample = cell.sample
    if sample is None:
        return (0, cell.matched)
    judged = cell.verdict != NOT_COMPARABLE
    limit = 0 if sample.study.flip_limit is not None else sample.limit
    return (1, _counts(sample), judged, not cell.imitation, _decided(sample), limit, len(sample.solved))
