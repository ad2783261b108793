"""Measured against published, cell by cell.

The paper's seconds come from other hardware, so the verdict is on the share of runs solved within the paper's limit.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reports._analysis.published import CLASS_COLUMNS, PublishedCell
from reports._analysis.results import Results
from reports._analysis.samples import FAILED_RUNS, Gap, Sample, samples
from reports._analysis.summary import Record
from reports._classes import holds, unfiltered_draws

AGREES, MORE, FEWER, INCONCLUSIVE = "agrees", "solves more", "solves fewer", "inconclusive"
UNTESTED, SLOWER, NOT_COMPARABLE = "untested", "slower", "not comparable"
VERDICTS = (AGREES, MORE, FEWER, INCONCLUSIVE, UNTESTED, SLOWER, NOT_COMPARABLE)
CSV_VERDICTS = {UNTESTED: "consistent"}  # users' programs read this word
LOWER, SIMILAR, HIGHER = "lower", "similar", "higher"  # of PAR-2
_CLOSE = 0.1  # the most by which two solved shares that agree may differ
_WIDEST_MARGIN = 1 / 3  # a sample with a greater sampling error could be that close by chance
_LEAST_INSTANCES = 5
_PAR_FACTOR = 3
_PART, _SHORTER, _TOO_FEW = "not the whole class", "shorter limit", "too few instances"
_MEASURES = ["instances", "limit_s", "avers", "share", "par2"]
_COLUMNS = [
    *("table", *CLASS_COLUMNS, "solver", "verdict", "reason"),
    *(f"{side}_{measure}" for measure in _MEASURES for side in ("measured", "published")),
    *("share_tolerance", "par2_ratio", "par2_verdict", "published_solver"),
    *("consistent_up_to", "par2_ratio_at_least", "imitation", "measured_runs"),
]

RULE = (
    "A cell agrees if its share of runs solved is within 10 points of the published share, on at least five "
    "instances. It solves more or fewer if the difference is also beyond the 95% sampling error, and is inconclusive "
    "in between. If the verdict depends on runs that were stopped before the paper's limit, the cell is untested. It "
    "is slower instead if those runs already make PAR-2 over 3 times the published one. PAR-2 comes from other "
    "hardware: a ratio within a factor of 3 is called similar."
)


@dataclass(frozen=True)
class Times:
    """Our PAR-2 under the paper's limit, over the published one."""

    ratio: float
    exact: bool  # or else a lower bound, as some runs are undecided
    fair: bool  # whether the instances can stand for their class

    @property
    def verdict(self) -> str | None:
        if not self.fair:
            return None
        if self.ratio > _PAR_FACTOR:
            return HIGHER
        if not self.exact:
            return None
        return LOWER if self.ratio < 1 / _PAR_FACTOR else SIMILAR


@dataclass(frozen=True)
class Comparison:
    """A published cell, and what one solver of ours says about it."""

    published: PublishedCell
    solver: str
    verdict: str
    reason: str | None = None
    sample: Sample | None = None
    tolerance: float | None = None
    times: Times | None = None
    matched: bool = True  # whether the study has the paper's solver at all

    @property
    def imitation(self) -> bool:
        return self.sample is not None and bool(self.sample.solver.imitates)


def comparisons(results: Results, number: int) -> list[Comparison]:
    return [_missing(one) if isinstance(one, Gap) else _compare(one) for one in samples(results, number)]


def comparison_frame(cells: Iterable[Comparison]) -> pd.DataFrame:
    """The content of comparison.csv."""
    frame = pd.DataFrame(map(_record, cells)).reindex(columns=_COLUMNS)
    whole = dict.fromkeys(("k", "n", "measured_instances", "measured_runs"), "Int64")
    return frame.astype(whole | dict.fromkeys(("published_par2", "share_tolerance"), "float64"))


def measured_par2(sample: Sample) -> float:
    """Under our own limit."""
    return float(np.where(sample.solved, sample.seconds, 2 * sample.limit).mean())


def _record(cell: Comparison) -> Record:
    published, row, sample, times = cell.published, cell.published.row, cell.sample, cell.times
    record = {column: getattr(row, column) for column in ("table", *CLASS_COLUMNS)}
    verdict = NOT_COMPARABLE if cell.verdict == SLOWER else cell.verdict  # this column is about the share alone
    record |= {"solver": cell.solver, "verdict": CSV_VERDICTS.get(verdict, verdict), "reason": cell.reason}
    record |= {"share_tolerance": cell.tolerance}
    record |= {"published_instances": row.instances, "published_limit_s": row.limit_s}
    record |= {f"published_{column}": getattr(published, column) for column in ("solver", "avers", "share", "par2")}
    if sample is not None:
        record |= {
            "measured_instances": len(sample.instances),
            "measured_runs": sample.study.runs_per_instance,
            "measured_limit_s": sample.limit,
            "measured_avers": sample.solved.sum() / sample.study.runs_per_instance,
            "measured_share": sample.solved.mean(),
            "measured_par2": measured_par2(sample),
            "consistent_up_to": sample.limit_text if cell.verdict == UNTESTED else None,
            "imitation": cell.imitation,
        }
    if times is not None:
        record |= {"par2_ratio" if times.exact else "par2_ratio_at_least": times.ratio, "par2_verdict": times.verdict}
    return record


def _missing(gap: Gap) -> Comparison:
    return Comparison(gap.published, gap.solver, NOT_COMPARABLE, gap.reason, matched=gap.matched)


def _compare(sample: Sample) -> Comparison:
    obstacle = _obstacle(sample)
    times = _times(sample, fair=obstacle is None)
    cell = Comparison(sample.published, sample.solver.name, NOT_COMPARABLE, obstacle, sample, times=times)
    if obstacle == _PART and _part_fits(sample):
        return replace(cell, verdict=UNTESTED, reason=_SHORTER)
    return cell if obstacle else _judged(cell, sample)


def _obstacle(sample: Sample) -> str | None:
    row, count = sample.published.row, len(sample.instances)
    if sample.flaw not in (None, FAILED_RUNS):
        return sample.flaw
    obstacles = {
        "unfiltered fresh draws": unfiltered_draws(sample.instances).any(),
        _PART: row.of_competition and count != row.instances,
        _TOO_FEW: count < _LEAST_INSTANCES,
        FAILED_RUNS: sample.failed,
    }
    return next((reason for reason, applies in obstacles.items() if applies), None)


def _times(sample: Sample, fair: bool) -> Times | None:
    published, exact = sample.published.par2, not sample.undecided.any()
    if published is None or sample.flaw or unfiltered_draws(sample.instances).any():
        return None
    if sample.published.row.ratio is None and not fair:
        return None  # an Overall row's mean depends on the mix of its classes, which a part does not keep
    if published <= sample.limit or (fair and exact and sample.solved.any()):
        return Times(float(sample.least_par2.mean()) / published, exact, fair)
    return None


def _part_fits(sample: Sample) -> bool:
    """A part of a competition's class confirms and refutes nothing, but its stopped runs may leave room for it."""
    row = sample.published.row
    if row.ratio is None or sample.failed or not _LEAST_INSTANCES <= len(sample.instances) < row.instances:
        return False
    verdicts = {_verdict(sample, share) for share in _ends(sample)}
    return bool(sample.undecided.any()) and verdicts not in ({MORE}, {FEWER})


def _judged(cell: Comparison, sample: Sample) -> Comparison:
    verdict, other = (_verdict(sample, share) for share in _ends(sample))
    if verdict != other or (verdict == INCONCLUSIVE and sample.undecided.any()):
        too_slow = cell.times is not None and cell.times.verdict == HIGHER
        return replace(cell, verdict=SLOWER if too_slow else UNTESTED, reason=_SHORTER)
    margin = _CLOSE if verdict == AGREES else max(_margin(sample, share) for share in _ends(sample))
    caveat = "stand-in family: no independent confirmation" if sample.fitted else None
    return replace(cell, verdict=verdict, reason=_TOO_FEW if verdict == INCONCLUSIVE else caveat, tolerance=margin)


def _ends(sample: Sample) -> tuple[float, float]:
    """Under the paper's limit our share would lie between these: with none of the undecided runs, and with all."""
    return sample.solved.mean(), (sample.solved | sample.undecided).mean()


def _verdict(sample: Sample, share: float) -> str:
    lead, margin = share - sample.published.share, _margin(sample, share)
    if abs(lead) > margin + 1e-9:
        return MORE if lead > 0 else FEWER
    return AGREES if abs(lead) <= _CLOSE + 1e-9 and margin <= _WIDEST_MARGIN else INCONCLUSIVE


def _margin(sample: Sample, share: float) -> float:
    """At least the 95% margin of a difference between two proportions, with instances as the independent units."""
    published, ours, theirs = sample.published, len(sample.instances), sample.published.row.instances
    real = holds(sample.instances["origin"], "exact", "presumed exact", "file").all()
    if published.row.of_competition and real and ours == theirs:
        return _CLOSE  # the same formulas
    pooled = min(1, (share * ours + published.avers) / (ours + theirs))
    return max(_CLOSE, 1.96 * math.sqrt(pooled * (1 - pooled) * (1 / ours + 1 / theirs)))
