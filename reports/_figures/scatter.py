"""Draws scatter plots that compare the best solver, or the baseline, with other solvers on each instance."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reports._analysis.results import Results
from reports._drawing import Plot, Style, above_zero, export, log_ticks, panels, printable
from reports._figures.styles import UNFINISHED, markers_only, solver_entries

_MAX_OTHERS = 6
_GRID = 150  # each axis is divided into this many steps, and only one point is drawn per square


def scatter(results: Results) -> list[Plot]:
    """Draw one panel per other solver. The horizontal axis has the PAR of the baseline, or else of the best solver."""
    par = results.par
    ranking = [solver for solver in results.ranking if par[solver].notna().any()]
    ranking.sort(key=lambda solver: solver != results.study.layout.baseline)
    others = [solver for solver in ranking[1:] if (par[solver] + par[ranking[0]]).notna().any()][:_MAX_OTHERS]
    if not others or not results.scored["solved"].any():
        return []
    reference, entries = ranking[0], solver_entries(results)
    drawn = above_zero(par[[reference, *others]], results.unit)
    penalty = results.study.layout.par * results.limit
    limits = np.nanmin(drawn) / 1.6, penalty * 1.6
    figure, all_axes = panels(len(others), height=3.1 if len(others) <= 2 or len(others) == 4 else 2.3)
    for axes, other in zip(all_axes, others, strict=True):
        _draw(axes, drawn[[reference, other]].dropna().to_numpy().T, limits, penalty, entries[other].style)
        for axis, solver in ((axes.xaxis, reference), (axes.yaxis, other)):
            name = printable(results.solvers[solver].label, 22) + ("" if results.finished[solver].all() else UNFINISHED)
            axis.set_label_text(f"{name}, {results.par_label} ({results.unit})")
    columns = {f"{results.par_column} {solver}": par[solver] for solver in (reference, *others)}
    first = "the baseline" if reference == results.study.layout.baseline else "the best solver"
    caption = (
        f"{results.par_label} on each instance, for {first} against the best of the others. Above the diagonal, "
        f"{first} is better. A point on a dotted line means that one of the solvers had no solved run."
    )
    return [export("scatter", caption, figure, pd.DataFrame({"instance": results.instances["instance"], **columns}))]


def _draw(axes: Axes, points: np.ndarray, limits: tuple[float, float], penalty: float, style: Style) -> None:
    squares = (np.log(points / limits[0]) / np.log(limits[1] / limits[0]) * _GRID).astype(int)
    x, y = points[:, np.unique(squares[0] * _GRID + squares[1], return_index=True)[1]]
    axes.plot(limits, limits, color="0.4", linewidth=0.6)
    axes.plot([limits[0], penalty, penalty], [penalty, penalty, limits[0]], ":", color="0.4", linewidth=0.6)
    axes.plot(x, y, **markers_only(style), markerfacecolor="none", markersize=3, markeredgewidth=0.5)
    axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits, box_aspect=1)
    log_ticks(axes.xaxis)
    log_ticks(axes.yaxis)
