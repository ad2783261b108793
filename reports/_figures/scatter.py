"""The leading solver against its rivals, instance by instance."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reports._analysis.results import Results
from reports._canvas import drawable
from reports._figures.plot import Plot, export, log_ticks, panels, positive
from reports._figures.styles import UNFINISHED, Style, markers_only, solver_looks

_MOST_RIVALS = 6
_GRID = 150  # points closer than this fraction of an axis are drawn once


def scatter(results: Results) -> list[Plot]:
    par = results.par
    ranking = [solver for solver in results.ranking if par[solver].notna().any()]
    ranking.sort(key=lambda solver: solver != results.study.layout.baseline)
    rivals = [solver for solver in ranking[1:] if (par[solver] + par[ranking[0]]).notna().any()][:_MOST_RIVALS]
    if not rivals or not results.scored["solved"].any():
        return []
    leader, looks = ranking[0], solver_looks(results)
    drawn = positive(par[[leader, *rivals]], results.unit)
    penalty = results.study.layout.par * results.limit
    limits = np.nanmin(drawn) / 1.6, penalty * 1.6
    figure, all_axes = panels(len(rivals), height=3.1 if len(rivals) <= 2 or len(rivals) == 4 else 2.3)
    for axes, rival in zip(all_axes, rivals, strict=True):
        _draw(axes, drawn[[leader, rival]].dropna().to_numpy().T, limits, penalty, looks[rival].style)
        for axis, solver in ((axes.xaxis, leader), (axes.yaxis, rival)):
            name = drawable(results.solvers[solver].label, 22) + ("" if results.finished[solver].all() else UNFINISHED)
            axis.set_label_text(f"{name}, {results.par_label} ({results.unit})")
    columns = {f"{results.par_column} {solver}": par[solver] for solver in (leader, *rivals)}
    first = "the baseline" if leader == results.study.layout.baseline else "the leader"
    caption = (
        f"{results.par_label} on each instance, {first} against the best others. Above the diagonal {first} "
        "is better; on a dotted line, no run was solved."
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
