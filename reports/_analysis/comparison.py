"""Compares measured results with the paper's tables, cell by cell.

The paper's times come from other hardware. So the verdict on a cell depends on the share of runs that are solved within
the paper's limit, and PAR-2 is compared only roughly.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reports._analysis.published import CLASS_COLUMNS, PublishedCell, PublishedClass, published_cells, published_classes
from reports._analysis.results import Results
from reports._analysis.summary import FINISHED, OVERALL, Record, state_of
from reports._classes import as_floats, is_fitted_stand_in, is_in, is_smaller_stand_in, is_unfiltered_draw
from reports._study import SolverInfo, Study

AGREES, MORE, FEWER, INCONCLUSIVE = "agrees", "solves more", "solves fewer", "inconclusive"
UNTESTED, SLOWER, NOT_COMPARABLE = "untested", "slower", "not comparable"
VERDICTS = (AGREES, MORE, FEWER, INCONCLUSIVE, UNTESTED, SLOWER, NOT_COMPARABLE)
CSV_VERDICTS = {UNTESTED: "consistent"}  # the CSV files use another word, on which users' programs depend
LOWER, SIMILAR, HIGHER = "lower", "similar", "higher"  # the verdicts on PAR-2

# Some values of the `reason` column.
_PARTIAL_CLASS, _SHORTER_LIMIT = "not the whole class", "shorter limit"
_TOO_FEW, _FAILED_RUNS = "too few instances", "failed runs"

_TOLERANCE = 0.1  # two shares agree if they differ by at most this
_MAX_MARGIN = 1 / 3  # with a larger sampling error, two shares could agree by chance
_MIN_INSTANCES = 5
_PAR_FACTOR = 3  # two values of PAR-2 are similar if they differ by at most this factor

RULE = (
    "A cell agrees if it has at least five instances and its share of solved runs is within 10 percentage points of "
    "the published share. It solves more or fewer if the difference is larger than that, and also larger than the 95% "
    "sampling error. In between, it is inconclusive. A cell is untested if the verdict depends on runs that were "
    "stopped before the paper's limit. It is called slower instead if its PAR-2 is already more than 3 times the "
    "published one. The published PAR-2 comes from other hardware, so values within a factor of 3 are called similar."
)

# The paper's name for a solver, by the solver's `use`. Our own version of a competitor is matched by `imitates`.
_PUBLISHED_SOLVERS = {
    "sparrowtoriss": "SparrowToRiss",
    "cscoresat": "CScoreSAT",
    "score2sat": "Score2SAT",
    "yalsat": "YalSAT",
    "probsat": "ProbSAT",
    "probsat-c": "ProbSAT",
    "probsat-2018": "ProbSAT",
    "selectnts": "SelectNTS",
}
_CSV_MEASURES = ["instances", "limit_s", "avers", "share", "par2"]
_CSV_COLUMNS = [
    *("table", *CLASS_COLUMNS, "solver", "verdict", "reason"),
    *(f"{side}_{measure}" for measure in _CSV_MEASURES for side in ("measured", "published")),
    *("share_tolerance", "par2_ratio", "par2_verdict", "published_solver"),
    *("consistent_up_to", "par2_ratio_at_least", "imitation", "measured_runs"),
]


@dataclass(frozen=True, eq=False)
class Sample:
    """One solver's finished runs on a published class. Each array has one entry per run.

    A run is *undecided* if it was stopped before the paper's limit. With that limit it might or might not be solved.
    """

    published: PublishedCell
    study: Study
    solver: SolverInfo
    instances: pd.DataFrame
    instance: np.ndarray  # the name of the run's instance
    seconds: np.ndarray
    solved: np.ndarray  # within the paper's limit
    undecided: np.ndarray
    failed: bool  # whether any run gave up early, gave a wrong or unreadable answer, crashed or ran out of memory

    @property
    def limit(self) -> float:
        """Our time limit or the paper's, whichever is lower. It is NaN if we only limited the flips."""
        return min(self.study.time_limit, self.published.row.limit_s) if self.study.time_limit else math.nan

    @property
    def limit_text(self) -> str:
        flips = [] if self.study.flip_limit is None else [f"{self.study.flip_limit:,} flips"]
        return " or ".join([f"{self.limit:g} s"] * (not math.isnan(self.limit)) + flips)

    @property
    def avers(self) -> float:
        return self.solved.sum() / self.study.runs_per_instance

    @property
    def par2(self) -> float:
        """PAR-2 under our own limit."""
        return float(np.where(self.solved, self.seconds, 2 * self.limit).mean())

    @property
    def best_case_par2(self) -> np.ndarray:
        """Each run's PAR-2 under the paper's limit, if every undecided run were solved just after it was stopped."""
        return np.where(self.solved | self.undecided, np.nan_to_num(self.seconds), 2 * self.published.row.limit_s)

    @property
    def worst_case_par2(self) -> np.ndarray:
        """Each run's PAR-2 under the paper's limit, if no undecided run were solved."""
        return np.where(self.solved, self.seconds, 2 * self.published.row.limit_s)

    @property
    def share_range(self) -> tuple[float, float]:
        """The share of solved runs under the paper's limit if no undecided run were solved, and if all were."""
        return self.solved.mean(), (self.solved | self.undecided).mean()

    @cached_property
    def why_unusable(self) -> str | None:
        """The reason why these runs say nothing about the published class, however many there are. None if they do."""
        if self.study.profile == "smoke":
            return "smoke profile"
        if is_smaller_stand_in(self.instances).any():
            return "smaller stand-ins"
        return _FAILED_RUNS if self.failed else None

    @cached_property
    def fitted(self) -> bool:
        """Whether some instances are stand-ins whose parameters were fitted to the published results."""
        return bool(is_fitted_stand_in(self.instances, smaller_too=False).any())

    def by_instance(self, by_run: np.ndarray) -> pd.Series:
        """Return the mean of the runs' values on each instance, indexed by the instance's name."""
        codes, names = pd.factorize(self.instance)
        return pd.Series(np.bincount(codes, weights=by_run) / np.bincount(codes), index=names)


@dataclass(frozen=True)
class ParRatio:
    """Our PAR-2 under the paper's limit, divided by the published PAR-2."""

    value: float
    exact: bool  # if False, the value is a lower bound, because some runs are undecided
    representative: bool  # whether our instances are a fair sample of their class

    @property
    def verdict(self) -> str | None:
        if not self.representative:
            return None
        if self.value > _PAR_FACTOR:
            return HIGHER
        if not self.exact:
            return None
        return LOWER if self.value < 1 / _PAR_FACTOR else SIMILAR


@dataclass(frozen=True)
class Comparison:
    """A published cell, and the verdict on it from the runs of one of our solvers."""

    published: PublishedCell
    solver: str
    verdict: str = NOT_COMPARABLE
    reason: str | None = None
    sample: Sample | None = None  # None if the cell was not measured
    tolerance: float | None = None
    par_ratio: ParRatio | None = None
    solver_in_study: bool = True  # whether the study has the paper's solver, with the paper's parameters

    @property
    def measured(self) -> Sample:
        """The sample, for a cell that is known to have one."""
        assert self.sample is not None
        return self.sample

    @property
    def imitation(self) -> bool:
        """Whether the cell was measured with our own version of the paper's solver."""
        return self.sample is not None and bool(self.sample.solver.imitates)


def comparisons(results: Results, table: int) -> list[Comparison]:
    """Return a comparison for each cell of a published table and each solver of the study that matches the cell.

    A cell that no solver matches gets one comparison without a sample.
    """
    members = _class_members(results.instances, published_classes(table))
    failed = is_in(results.scored["status"], "wrong", "error", "memout") | results.is_unread() | results.gave_up_early()
    compared, solvers = [], results.study.solvers
    for cell in published_cells(table):
        ours = [solver for solver in solvers if cell.solver in (solver.imitates, _PUBLISHED_SOLVERS.get(solver.use))]
        names = results.instances["instance"][members[cell.row]]
        as_in_paper = [solver for solver in ours if solver.stock and not names.isin(solver.unlike_paper).any()]
        compared += [_compare(results, cell, solver, members[cell.row], failed) for solver in as_in_paper]
        if not as_in_paper:
            name = next((solver.name for solver in ours if solver.imitates), cell.solver)
            reason = "run with other parameters" if ours else "solver not in this experiment"
            compared.append(Comparison(cell, name, reason=reason, solver_in_study=False))
    return compared


def _class_members(instances: pd.DataFrame, rows: list[PublishedClass]) -> dict[PublishedClass, np.ndarray]:
    """Return for each published class a mask of our instances that belong to it, or that are stand-ins for it."""
    k, ratio, n = (as_floats(instances[column]) for column in ("k", "ratio", "n"))
    smaller = is_smaller_stand_in(instances)
    members = {}
    for row in rows:
        if row.ratio is None:
            continue
        if row.ratio.startswith("<"):
            same_ratio = is_in(instances["ratio"], row.ratio) | (ratio < float(row.ratio[1:]))
        else:
            same_ratio = ratio == float(row.ratio)
        chosen = (k == row.k) & same_ratio
        if row.n is not None:
            same_n = n == row.n
            chosen &= same_n if (chosen & same_n).any() else smaller & (n < row.n)
        members[row] = chosen
    everything = np.logical_or.reduce(list(members.values()))
    return members | {row: everything for row in rows if row.group == OVERALL}


def _compare(
    results: Results, cell: PublishedCell, solver: SolverInfo, members: np.ndarray, failed: np.ndarray
) -> Comparison:
    """Compare a cell with one solver's runs. `members` is a mask of instances, and `failed` a mask of runs."""
    if not members.any():
        return Comparison(cell, solver.name, reason="class not in this experiment")
    in_cell = (results.scored["solver"] == solver.name).to_numpy() & members[results.scored["instance"]]
    runs = results.scored[in_cell]
    state = str(state_of(results.finished.loc[members, solver.name].all(), not runs.empty, solver.installed))
    if state != FINISHED:
        return Comparison(cell, solver.name, reason=state)

    study, limit, seconds = results.study, cell.row.limit_s, runs["seconds"].to_numpy()
    has_lower_limit = study.flip_limit is not None or (study.time_limit or math.inf) < limit
    sample = Sample(
        published=cell,
        study=study,
        solver=solver,
        instances=results.instances[members],
        instance=results.instances["instance"].to_numpy()[runs["instance"]],
        seconds=seconds,
        solved=is_in(runs["status"], "sat") & (seconds <= limit),
        undecided=is_in(runs["status"], "timeout", "unknown") & has_lower_limit & ~(seconds >= limit),  # true for NaN
        failed=bool(failed[in_cell].any()),
    )
    return _judge(sample)


def _judge(sample: Sample) -> Comparison:
    """Apply RULE to a sample."""
    reason = _why_not_comparable(sample)
    par_ratio = _par_ratio(sample, representative=reason is None)
    cell = Comparison(sample.published, sample.solver.name, NOT_COMPARABLE, reason, sample, par_ratio=par_ratio)
    if reason == _PARTIAL_CLASS and _partial_class_is_untested(sample):
        return replace(cell, verdict=UNTESTED, reason=_SHORTER_LIMIT)
    if reason:
        return cell

    verdict, best_case_verdict = (_share_verdict(sample, share) for share in sample.share_range)
    if verdict != best_case_verdict or (verdict == INCONCLUSIVE and sample.undecided.any()):
        too_slow = par_ratio is not None and par_ratio.verdict == HIGHER
        return replace(cell, verdict=SLOWER if too_slow else UNTESTED, reason=_SHORTER_LIMIT)
    margin = _TOLERANCE if verdict == AGREES else max(_margin(sample, share) for share in sample.share_range)
    caveat = "stand-in family: no independent confirmation" if sample.fitted else None
    return replace(cell, verdict=verdict, reason=_TOO_FEW if verdict == INCONCLUSIVE else caveat, tolerance=margin)


def _why_not_comparable(sample: Sample) -> str | None:
    """Return the first reason why the sample's share cannot be compared with the published share, or None."""
    row, count = sample.published.row, len(sample.instances)
    if sample.why_unusable not in (None, _FAILED_RUNS):
        return sample.why_unusable
    reasons = {
        "unfiltered fresh draws": is_unfiltered_draw(sample.instances).any(),
        _PARTIAL_CLASS: row.of_competition and count != row.instances,
        _TOO_FEW: count < _MIN_INSTANCES,
        _FAILED_RUNS: sample.failed,
    }
    return next((reason for reason, applies in reasons.items() if applies), None)


def _par_ratio(sample: Sample, representative: bool) -> ParRatio | None:
    """Return the ratio of the two values of PAR-2, or None if it would be misleading."""
    published, exact = sample.published.par2, not sample.undecided.any()
    if published is None or sample.why_unusable or is_unfiltered_draw(sample.instances).any():
        return None
    if sample.published.row.ratio is None and not representative:
        return None  # an Overall row depends on the proportions of its classes, and a part has other proportions
    if published <= sample.limit or (representative and exact and sample.solved.any()):
        return ParRatio(float(sample.best_case_par2.mean()) / published, exact, representative)
    return None


def _partial_class_is_untested(sample: Sample) -> bool:
    """Return whether a sample that covers only part of a competition's class should be called untested.

    That is the case if it has undecided runs that could still give the published share. Such a sample can neither
    confirm nor refute that share.
    """
    row = sample.published.row
    if row.ratio is None or sample.failed or not _MIN_INSTANCES <= len(sample.instances) < row.instances:
        return False
    verdicts = {_share_verdict(sample, share) for share in sample.share_range}
    return bool(sample.undecided.any()) and verdicts not in ({MORE}, {FEWER})


def _share_verdict(sample: Sample, share: float) -> str:
    """Return the verdict that the sample would get if this were its share of solved runs."""
    lead, margin = share - sample.published.share, _margin(sample, share)
    if abs(lead) > margin + 1e-9:
        return MORE if lead > 0 else FEWER
    return AGREES if abs(lead) <= _TOLERANCE + 1e-9 and margin <= _MAX_MARGIN else INCONCLUSIVE


def _margin(sample: Sample, share: float) -> float:
    """Return the 95% margin of error for the difference between two shares, but at least _TOLERANCE.

    The independent units are the instances, not the runs.
    """
    published, ours, theirs = sample.published, len(sample.instances), sample.published.row.instances
    real = is_in(sample.instances["origin"], "exact", "presumed exact", "file").all()
    if published.row.of_competition and real and ours == theirs:
        return _TOLERANCE  # we ran the same formulas as the paper, so there is no sampling error
    pooled = min(1, (share * ours + published.avers) / (ours + theirs))
    return max(_TOLERANCE, 1.96 * math.sqrt(pooled * (1 - pooled) * (1 / ours + 1 / theirs)))


def comparison_frame(cells: Iterable[Comparison]) -> pd.DataFrame:
    """Return the content of comparison.csv."""
    frame = pd.DataFrame(map(_csv_row, cells)).reindex(columns=_CSV_COLUMNS)
    integers = dict.fromkeys(("k", "n", "measured_instances", "measured_runs"), "Int64")
    return frame.astype(integers | dict.fromkeys(("published_par2", "share_tolerance"), "float64"))


def _csv_row(cell: Comparison) -> Record:
    published, row, sample, ratio = cell.published, cell.published.row, cell.sample, cell.par_ratio
    record = {column: getattr(row, column) for column in ("table", *CLASS_COLUMNS)}
    verdict = NOT_COMPARABLE if cell.verdict == SLOWER else cell.verdict  # this column is only about the share
    record |= {"solver": cell.solver, "verdict": CSV_VERDICTS.get(verdict, verdict), "reason": cell.reason}
    record |= {"share_tolerance": cell.tolerance}
    record |= {"published_instances": row.instances, "published_limit_s": row.limit_s}
    record |= {f"published_{column}": getattr(published, column) for column in ("solver", "avers", "share", "par2")}
    if sample is not None:
        record |= {
            "measured_instances": len(sample.instances),
            "measured_runs": sample.study.runs_per_instance,
            "measured_limit_s": sample.limit,
            "measured_avers": sample.avers,
            "measured_share": sample.solved.mean(),
            "measured_par2": sample.par2,
            "consistent_up_to": sample.limit_text if cell.verdict == UNTESTED else None,
            "imitation": cell.imitation,
        }
    if ratio is not None:
        record |= {"par2_ratio" if ratio.exact else "par2_ratio_at_least": ratio.value, "par2_verdict": ratio.verdict}
    return record
