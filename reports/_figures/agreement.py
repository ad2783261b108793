"""Measured beside published, a line for each cell."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reports._analysis.comparison import INCONCLUSIVE, NOT_COMPARABLE, UNTESTED, Comparison
from reports._analysis.published import published_classes
from reports._analysis.results import Results
from reports._canvas import drawable, house_style
from reports._figures.plot import PAGE, Plot, export, log_ticks
from reports._figures.styles import Look, Style, add_looks, solver_looks
from reports._tables.verdicts import sample_of, verdict_caption, verdict_text

_MEASURED: Style = {"linestyle": "", "markersize": 3.2, "zorder": 3}
_ARROW = [(0, 0.4), (0, -0.4), (0, 0), (1, 0), (0.65, 0.25), (1, 0), (0.65, -0.25), (1, 0), (0, 0)]  # from a bar
_AT_LEAST: Style = {"linestyle": "", "markersize": 15, "markerfacecolor": "none", "zorder": 3, "marker": _ARROW}
_PUBLISHED: Style = {"linestyle": "", "markersize": 6.2, "markerfacecolor": "white"}
_UNDECIDED: Style = {"linewidth": 3.5, "alpha": 0.16, "solid_capstyle": "butt", "zorder": 1.5}
_HEADING = 1.3  # lines


class _Line(NamedTuple):
    cell: Comparison
    y: float
    style: Style
    opens_class: bool


def agreement(results: Results, cells: Sequence[Comparison], data: pd.DataFrame) -> Plot:
    """`cells` are the measured rows of `data`, the whole comparison. PAR-2 has a panel only if some can be compared."""
    headed = len({cell.solver for cell in cells}) > 1  # each class then has a line for its name
    lines = _lines(cells, solver_looks(results), headed)
    timed = [line for line in lines if line.cell.times]
    with house_style():
        figure = Figure(figsize=(PAGE, 1.0 + 0.125 * (lines[-1].y + 1)), layout="constrained")
        figure.suptitle(f"{verdict_caption(cells)} Profile {drawable(results.study.profile)}.")
        panels = figure.subplots(1, 2 if timed else 1, squeeze=False)[0]
        _draw_shares(panels[0], lines)
        if timed:
            _draw_times(panels[1], timed)
        for axes in panels:
            axes.set(ylim=(lines[-1].y + 0.7, -0.7), yticks=[])
        _label_lines(panels[0], panels[-1], lines, headed)
        add_looks(figure, _key(cells))
        caption = verdict_caption(cells) + " PAR-2 is drawn only where it can be compared." * bool(timed)
        return export("comparison", caption, figure, data)


def _lines(cells: Sequence[Comparison], looks: Mapping[str, Look], headed: bool) -> list[_Line]:
    lines, y = [], -1.0
    for row in published_classes(cells[0].published.row.table):
        for place, cell in enumerate(cell for cell in cells if cell.published.row == row):
            y += 1 + _HEADING * (headed and place == 0)
            lines.append(_Line(cell, y, looks[cell.solver].style, place == 0))
    return lines


def _draw_shares(axes: Axes, lines: Sequence[_Line]) -> None:
    for line in lines:
        sample = sample_of(line.cell)
        share = sample.solved.mean()
        if _shows_undecided(line.cell):
            axes.plot([share, share + sample.undecided.mean()], [line.y] * 2, color=line.style["color"], **_UNDECIDED)
        _draw_pair(axes, line, share, line.cell.published.share, _MEASURED)
    axes.set(xlabel="Share of runs solved", xlim=(-0.06, 1.06), xticks=[0, 0.5, 1])


def _shows_undecided(cell: Comparison) -> bool:
    return cell.verdict != NOT_COMPARABLE and bool(sample_of(cell).undecided.any())


def _draw_times(axes: Axes, lines: Sequence[_Line]) -> None:
    for line in lines:
        times, published = line.cell.times, line.cell.published.par2
        assert times is not None and published is not None
        _draw_pair(axes, line, max(times.ratio * published, 1e-6), published, _MEASURED if times.exact else _AT_LEAST)
    axes.set(xlabel="PAR-2 (s)", xscale="log", xmargin=0.1)
    log_ticks(axes.xaxis, most=3)


def _draw_pair(axes: Axes, line: _Line, measured: float, published: float, mark: Style) -> None:
    axes.plot([measured, published], [line.y] * 2, color=line.style["color"], linewidth=0.5)
    axes.plot(published, line.y, **(line.style | _PUBLISHED))
    axes.plot(measured, line.y, **(line.style | mark))


def _label_lines(left: Axes, right: Axes, lines: Sequence[_Line], headed: bool) -> None:
    before: Style = {"x": -0.03, "ha": "right", "va": "center", "size": 6.5, "transform": left.get_yaxis_transform()}
    after: Style = before | {"x": 1.03, "ha": "left", "transform": right.get_yaxis_transform()}
    for cell, y, _, opens_class in lines:
        name, label = cell.published.row.label, drawable(sample_of(cell).solver.label, 20)
        if headed and opens_class:
            left.text(y=y - 1, s=name, weight="bold", **before)
        left.text(y=y, s=label if headed else f"{name}: {label}", **before)
        colour = "0.4" if cell.verdict in (INCONCLUSIVE, UNTESTED, NOT_COMPARABLE) else "black"
        right.text(y=y, s=drawable(verdict_text(cell), 48), color=colour, **after)


def _key(cells: Sequence[Comparison]) -> list[Look]:
    dot: Style = {"marker": "o", "color": "0.2"}
    published = "published (for -like: the original's)" if any(cell.imitation for cell in cells) else "published"
    looks = [Look("measured", dot | _MEASURED), Look(published, dot | _PUBLISHED)]
    if any(map(_shows_undecided, cells)):
        looks.append(Look("runs stopped before the paper's limit", {"color": "0.2"} | _UNDECIDED))
    if any(cell.times and not cell.times.exact for cell in cells):
        looks.append(Look("measured, at least", dot | _AT_LEAST))
    return looks
