"""Shows how a study compares with a published table: as a sentence, a short table, a full table and a figure.

The verdicts themselves come from `_analysis.comparison`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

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
    ParRatio,
    Sample,
)
from reports._analysis.published import published_classes
from reports._analysis.results import Results
from reports._drawing import (
    PAGE_WIDTH,
    LegendEntry,
    Plot,
    Style,
    add_legend,
    export,
    log_ticks,
    plot_settings,
    printable,
)
from reports._figures.styles import solver_entries
from reports._tables import Table, simple_table
from reports._text import format_avers, format_seconds, format_share

SIGNS = {AGREES: "=", MORE: "+", FEWER: "-", INCONCLUSIVE: "o", UNTESTED: "~", SLOWER: "!", NOT_COMPARABLE: "?"}
_LIKE_NOTE = "A -like solver is our own version of a competitor. It is compared with the original's published results."


def verdict_text(cell: Comparison) -> str:
    """Return a cell's verdict with its reason, such as "untested (stopped at 1 s), by a -like solver"."""
    if cell.verdict == UNTESTED:
        text = f"{UNTESTED} (stopped at {cell.measured.limit_text})"
    else:
        text = cell.verdict + (f" ({cell.reason})" if cell.reason and cell.verdict != SLOWER else "")
    return text + ", by a -like solver" * (cell.imitation and cell.verdict != NOT_COMPARABLE)


def ratio_text(ratio: ParRatio) -> str:
    """Return a ratio with two significant digits. A lower bound is rounded down, so that it remains a lower bound."""
    rounding = ROUND_HALF_EVEN if ratio.exact else ROUND_FLOOR
    digits = Context(prec=2, rounding=rounding).create_decimal(f"{ratio.value:.9g}")
    return ("" if ratio.exact else ">") + f"{digits.normalize():f}"


def verdict_counts(cells: Sequence[Comparison]) -> str:
    """Return a sentence that counts the cells with each verdict. Solvers that the study lacks are not counted."""
    counts = []
    for verdict in VERDICTS:
        group = [cell for cell in cells if cell.solver_in_study and cell.verdict == verdict]
        if group:
            name = f"{verdict}, stopped at {group[0].measured.limit_text}" if verdict == UNTESTED else verdict
            counts.append(f"{name}: {len(group)}{_reason_counts(group)}")
    table, found = cells[0].published.row.table, "; ".join(counts) or NOT_COMPARABLE
    return f"Cells compared with the published Table {table} (see comparison.csv), by verdict - {found}."


def _reason_counts(group: Sequence[Comparison]) -> str:
    verdict = group[0].verdict
    reasons = Counter(cell.reason for cell in group if cell.reason and verdict not in (UNTESTED, SLOWER))
    reasons.update("by -like solvers" for cell in group if cell.imitation and verdict != NOT_COMPARABLE)
    return f" ({', '.join(f'{count} {reason}' for reason, count in reasons.most_common())})" if reasons else ""


def _caption(cells: Sequence[Comparison]) -> str:
    sample, row = cells[0].measured, cells[0].published.row
    ours = "a flip limit" if math.isnan(sample.limit) else f"limit {sample.limit_text}"
    return f"Measured ({ours}) against the published Table {row.table} (limit {row.limit_s} s)."


def full_comparison_table(cells: Sequence[Comparison]) -> Table:
    """Return a table with one row for each of the measured `cells`."""
    heads = ["Class", "Solver", "AverS", "Published", "PAR-2", "Published", "Ratio", "Verdict"]
    notes = [RULE, *[_LIKE_NOTE] * any(cell.imitation for cell in cells)]
    return simple_table(_caption(cells), heads, [_full_row(cell) for cell in cells], "llrrrrrl", notes)


def _full_row(cell: Comparison) -> list[str]:
    sample, published, ratio = cell.measured, cell.published, cell.par_ratio
    whose = f"{published.solver}: " if cell.imitation else ""  # the published result is not that of our version
    return [
        published.row.label,
        sample.solver.label,
        f"{format_avers(sample.avers)}/{len(sample.instances)}",
        f"{whose}{published.avers}/{published.row.instances}",
        format_seconds(sample.par2) if sample.avers else "-",
        "-" if published.par2 is None else format_seconds(published.par2),
        ratio_text(ratio) + (f" ({ratio.verdict})" if ratio.verdict else "") if ratio else "",
        verdict_text(cell),
    ]


def short_comparison_table(cells: Sequence[Comparison]) -> Table | None:
    """Return a table of the measured `cells` for the terminal, with one row per class and one column per solver.

    Returns None if none of the samples can be shown next to its published result.
    """
    shown = {(cell.published.row, cell.solver): cell for cell in cells if _is_worth_showing(cell.measured)}
    if not shown:
        return None
    names = {solver for _, solver in shown}
    labels = {solver.name: solver.label for solver in cells[0].measured.study.solvers if solver.name in names}
    rows = []
    for row in dict.fromkeys(row for row, _ in shown):
        across = [shown.get((row, solver)) for solver in labels]
        rows.append([row.label, *(_shares_text(cell) if cell else "" for cell in across)])
        ratios = [f"{ratio_text(cell.par_ratio)}x  " if cell and cell.par_ratio else "" for cell in across]
        if any(ratios):
            rows.append(["  PAR-2 ratio", *ratios])
    caption = f"{_caption(cells)} Runs solved in %, measured / published."
    notes = _short_table_notes(list(shown.values()))
    return simple_table(caption, ["", *labels.values()], rows, "l" + "r" * len(labels), notes)


def _is_worth_showing(sample: Sample) -> bool:
    """Return whether a sample is usable. An Overall row also needs all instances, or its mix of classes differs."""
    row = sample.published.row
    return not sample.why_unusable and (row.ratio is not None or len(sample.instances) == row.instances)


def _shares_text(cell: Comparison) -> str:
    ours, theirs = format_share(cell.measured.solved.mean()), format_share(cell.published.share)
    return f"{ours} / {theirs:>3} {SIGNS[cell.verdict]}"


def _short_table_notes(cells: Sequence[Comparison]) -> list[str]:
    meanings = {
        UNTESTED: f"untested: runs were stopped at {cells[0].measured.limit_text}, too early for a verdict",
        SLOWER: "slower: the PAR-2 ratio is above 3",
    }
    present = {cell.verdict for cell in cells}
    notes = ["   ".join(f"{SIGNS[name]} {meanings.get(name, name)}" for name in VERDICTS if name in present)]
    if any(cell.par_ratio for cell in cells):
        notes.append(
            "PAR-2 ratio: our PAR-2 divided by the published one, which comes from other hardware. "
            '">" marks a lower bound, where runs were stopped early.'
        )
    if any(cell.imitation for cell in cells):
        notes.append(_LIKE_NOTE)
    return notes


_MEASURED: Style = {"linestyle": "", "markersize": 3.2, "zorder": 3}
_ARROW = [(0, 0.4), (0, -0.4), (0, 0), (1, 0), (0.65, 0.25), (1, 0), (0.65, -0.25), (1, 0), (0, 0)]  # looks like |->
_LOWER_BOUND: Style = {"linestyle": "", "markersize": 15, "markerfacecolor": "none", "zorder": 3, "marker": _ARROW}
_PUBLISHED: Style = {"linestyle": "", "markersize": 6.2, "markerfacecolor": "white"}
_UNDECIDED: Style = {"linewidth": 3.5, "alpha": 0.16, "solid_capstyle": "butt", "zorder": 1.5}
_HEADING_HEIGHT = 1.3  # in rows


class _FigureRow(NamedTuple):
    cell: Comparison
    y: float
    style: Style
    first_of_class: bool


def comparison_figure(results: Results, cells: Sequence[Comparison], data: pd.DataFrame) -> Plot:
    """Return a figure with one row for each of the measured `cells`. `data` is the content of comparison.csv.

    The left panel has the shares of solved runs. The right panel has PAR-2, and exists only if some can be compared.
    """
    with_headings = len({cell.solver for cell in cells}) > 1  # with several solvers, each class gets a heading
    rows = _figure_rows(cells, solver_entries(results), with_headings)
    with_par2 = [row for row in rows if row.cell.par_ratio]
    with plot_settings():
        figure = Figure(figsize=(PAGE_WIDTH, 1.0 + 0.125 * (rows[-1].y + 1)), layout="constrained")
        figure.suptitle(f"{_caption(cells)} Profile {printable(results.study.profile)}.")
        panels = figure.subplots(1, 2 if with_par2 else 1, squeeze=False)[0]
        _draw_shares(panels[0], rows)
        if with_par2:
            _draw_par2(panels[1], with_par2)
        for axes in panels:
            axes.set(ylim=(rows[-1].y + 0.7, -0.7), yticks=[])
        _label_rows(panels[0], panels[-1], rows, with_headings)
        add_legend(figure, _legend_entries(cells))
        caption = _caption(cells) + " PAR-2 is drawn only where it can be compared." * bool(with_par2)
        return export("comparison", caption, figure, data)


def _figure_rows(
    cells: Sequence[Comparison], entries: Mapping[str, LegendEntry], with_headings: bool
) -> list[_FigureRow]:
    rows, y = [], -1.0
    for published in published_classes(cells[0].published.row.table):
        for index, cell in enumerate(cell for cell in cells if cell.published.row == published):
            y += 1 + _HEADING_HEIGHT * (with_headings and index == 0)
            rows.append(_FigureRow(cell, y, entries[cell.solver].style, index == 0))
    return rows


def _draw_shares(axes: Axes, rows: Sequence[_FigureRow]) -> None:
    for row in rows:
        sample = row.cell.measured
        share = sample.solved.mean()
        if _shows_undecided(row.cell):
            axes.plot([share, share + sample.undecided.mean()], [row.y] * 2, color=row.style["color"], **_UNDECIDED)
        _draw_pair(axes, row, share, row.cell.published.share, _MEASURED)
    axes.set(xlabel="Share of runs solved", xlim=(-0.06, 1.06), xticks=[0, 0.5, 1])


def _shows_undecided(cell: Comparison) -> bool:
    return cell.verdict != NOT_COMPARABLE and bool(cell.measured.undecided.any())


def _draw_par2(axes: Axes, rows: Sequence[_FigureRow]) -> None:
    for row in rows:
        ratio, published = row.cell.par_ratio, row.cell.published.par2
        assert ratio is not None and published is not None
        _draw_pair(axes, row, max(ratio.value * published, 1e-6), published, _MEASURED if ratio.exact else _LOWER_BOUND)
    axes.set(xlabel="PAR-2 (s)", xscale="log", xmargin=0.1)
    log_ticks(axes.xaxis, most=3)


def _draw_pair(axes: Axes, row: _FigureRow, measured: float, published: float, marker: Style) -> None:
    axes.plot([measured, published], [row.y] * 2, color=row.style["color"], linewidth=0.5)
    axes.plot(published, row.y, **(row.style | _PUBLISHED))
    axes.plot(measured, row.y, **(row.style | marker))


def _label_rows(left: Axes, right: Axes, rows: Sequence[_FigureRow], with_headings: bool) -> None:
    """Write each row's class and solver to the left of the panels, and its verdict to the right."""
    before: Style = {"x": -0.03, "ha": "right", "va": "center", "size": 6.5, "transform": left.get_yaxis_transform()}
    after: Style = before | {"x": 1.03, "ha": "left", "transform": right.get_yaxis_transform()}
    for cell, y, _, first_of_class in rows:
        name, label = cell.published.row.label, printable(cell.measured.solver.label, 20)
        if with_headings and first_of_class:
            left.text(y=y - 1, s=name, weight="bold", **before)
        left.text(y=y, s=label if with_headings else f"{name}: {label}", **before)
        colour = "0.4" if cell.verdict in (INCONCLUSIVE, UNTESTED, NOT_COMPARABLE) else "black"
        right.text(y=y, s=printable(verdict_text(cell), 48), color=colour, **after)


def _legend_entries(cells: Sequence[Comparison]) -> list[LegendEntry]:
    dot: Style = {"marker": "o", "color": "0.2"}
    published = "published (for the original solver)" if any(cell.imitation for cell in cells) else "published"
    entries = [LegendEntry("measured", dot | _MEASURED), LegendEntry(published, dot | _PUBLISHED)]
    if any(map(_shows_undecided, cells)):
        entries.append(LegendEntry("runs stopped before the paper's limit", {"color": "0.2"} | _UNDECIDED))
    if any(cell.par_ratio and not cell.par_ratio.exact for cell in cells):
        entries.append(LegendEntry("measured lower bound", dot | _LOWER_BOUND))
    return entries
