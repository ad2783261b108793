"""The comparison with the paper: in full, at a glance, and in a sentence."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Context

from reports._analysis.comparison import (
    AGREES,
    FEWER,
    INCONCLUSIVE,
    MORE,
    NOT_COMPARABLE,
    RULE,
    SLOWER,
    UNTESTED,
    VERDICTS,
    Comparison,
    Times,
    measured_par2,
)
from reports._analysis.samples import Sample
from reports._tables.model import Cell, Row, Table, listing
from reports._text import format_avers, format_seconds, format_share

SIGNS = {AGREES: "=", MORE: "+", FEWER: "-", INCONCLUSIVE: "o", UNTESTED: "~", SLOWER: "!", NOT_COMPARABLE: "?"}
LIKE = "A -like solver is our own version, set beside the original's published figures."


def sample_of(cell: Comparison) -> Sample:
    """Of a cell that is known to be measured."""
    assert cell.sample is not None
    return cell.sample


def verdict_text(cell: Comparison) -> str:
    """Such as "untested (stopped at 1 s), by a -like solver"."""
    if cell.verdict == UNTESTED:
        text = f"{UNTESTED} (stopped at {sample_of(cell).limit_text})"
    else:
        text = cell.verdict + (f" ({cell.reason})" if cell.reason and cell.verdict != SLOWER else "")
    return text + ", by a -like solver" * (cell.imitation and cell.verdict != NOT_COMPARABLE)


def ratio_text(times: Times) -> str:
    """With two digits. A lower bound is rounded down, so that it stays one."""
    digits = Context(prec=2, rounding=ROUND_HALF_EVEN if times.exact else ROUND_FLOOR).create_decimal(
        f"{times.ratio:.9g}"
    )
    return ("" if times.exact else ">") + f"{digits.normalize():f}"


def verdict_line(cells: Sequence[Comparison]) -> str:
    """Counts the cells of this experiment's solvers only."""
    counts = []
    for verdict in VERDICTS:
        group = [cell for cell in cells if cell.matched and cell.verdict == verdict]
        if group:
            name = f"{verdict}, stopped at {sample_of(group[0]).limit_text}" if verdict == UNTESTED else verdict
            counts.append(f"{name}: {len(group)}{_remarks(group)}")
    found = "; ".join(counts) or NOT_COMPARABLE
    return f"Cells against the published Table {cells[0].published.row.table} (comparison.csv) - {found}."


def _remarks(group: Sequence[Comparison]) -> str:
    verdict = group[0].verdict
    remarks = Counter(cell.reason for cell in group if cell.reason and verdict not in (UNTESTED, SLOWER))
    remarks.update("by -like solvers" for cell in group if cell.imitation and verdict != NOT_COMPARABLE)
    return f" ({', '.join(f'{count} {remark}' for remark, count in remarks.most_common())})" if remarks else ""


def verdict_table(cells: Sequence[Comparison]) -> Table:
    """A row for each of the measured `cells`."""
    heads = ["Class", "Solver", "AverS", "Published", "PAR-2", "Published", "Ratio", "Verdict"]
    notes = [RULE, *[LIKE] * any(cell.imitation for cell in cells)]
    return listing(verdict_caption(cells), heads, [_full_row(cell) for cell in cells], "llrrrrrl", notes)


def _full_row(cell: Comparison) -> list[str]:
    sample, published = sample_of(cell), cell.published
    avers = sample.solved.sum() / sample.study.runs_per_instance
    whose = f"{published.solver}: " if cell.imitation else ""  # or it would read as published for our version
    return [
        published.row.label,
        sample.solver.label,
        f"{format_avers(avers)}/{len(sample.instances)}",
        f"{whose}{published.avers}/{published.row.instances}",
        format_seconds(measured_par2(sample)) if avers else "-",
        "-" if published.par2 is None else format_seconds(published.par2),
        _judged_ratio(cell.times) if cell.times else "",
        verdict_text(cell),
    ]


def _judged_ratio(times: Times) -> str:
    return ratio_text(times) + (f" ({times.verdict})" if times.verdict else "")


def verdict_caption(cells: Sequence[Comparison]) -> str:
    sample, row = sample_of(cells[0]), cells[0].published.row
    ours = "a flip limit" if math.isnan(sample.limit) else f"limit {sample.limit_text}"
    return f"Measured ({ours}) against the published Table {row.table} (limit {row.limit_s} s)."


def glance_table(cells: Sequence[Comparison]) -> Table | None:
    """For the terminal: a line for each class, and a column for each solver. None if no sample tells anything."""
    shown = {(cell.published.row, cell.solver): cell for cell in cells if _is_telling(sample_of(cell))}
    if not shown:
        return None
    names = {solver for _, solver in shown}
    labels = {solver.name: solver.label for solver in sample_of(cells[0]).study.solvers if solver.name in names}
    body = []
    for row in dict.fromkeys(row for row, _ in shown):
        across = [shown.get((row, solver)) for solver in labels]
        body.append(_line(row.label, [_shares(cell) if cell else "" for cell in across]))
        if any(cell and cell.times for cell in across):
            body.append(_line("  PAR-2 ratio", [_ratio(cell.times) if cell and cell.times else "" for cell in across]))
    caption = f"{verdict_caption(cells)} Runs solved in %, measured / published."
    return Table(caption, [_line("", list(labels.values()))], body, stub=1, notes=_key(list(shown.values())))


def _is_telling(sample: Sample) -> bool:
    """The Overall row of a part has another mix of classes than the published one."""
    row = sample.published.row
    return not sample.flaw and (row.ratio is not None or len(sample.instances) == row.instances)


def _line(name: str, texts: Sequence[str]) -> Row:
    return Row([Cell(name, align="l"), *map(Cell, texts)])


def _shares(cell: Comparison) -> str:
    ours, theirs = format_share(sample_of(cell).solved.mean()), format_share(cell.published.share)
    return f"{ours} / {theirs:>3} {SIGNS[cell.verdict]}"


def _ratio(times: Times) -> str:
    return f"{ratio_text(times)}x  "


def _key(cells: Sequence[Comparison]) -> list[str]:
    meanings = {
        UNTESTED: f"untested: runs were stopped at {sample_of(cells[0]).limit_text}, too soon to tell",
        SLOWER: "slower: PAR-2 ratio over 3",
    }
    present = {cell.verdict for cell in cells}
    signs = "   ".join(f"{SIGNS[one]} {meanings.get(one, one)}" for one in VERDICTS if one in present)
    ratio = "PAR-2 ratio: measured over published, on other hardware; > where runs were stopped early."
    return [signs, *[ratio] * any(cell.times for cell in cells), *[LIKE] * any(cell.imitation for cell in cells)]
