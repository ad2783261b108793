"""The leading solver against its rivals, instance by instance."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reports._canvas import drawable
from reports._figures.plot import Plot, export, log_ticks, panels, positive
from reports._figures.styles import Style, markers_only, solver_styles
from reports._results import Results

_MOST_RIVALS = 6
_GRID = 150  # points closer than this fraction of an axis are drawn once


def scatter(results: Results) -> list[Plot]:
    par = results.par(results.k)
    ranking = [solver for solver in results.ranking() if not np.isnan(par[solver]).all()]
    rivals = [solver for solver in ranking[1:] if not np.isnan(par[solver] + par[ranking[0]]).all()][:_MOST_RIVALS]
    if not rivals or not results.run_solved.any():
        return []
    leader, styles = ranking[0], solver_styles(results)
    drawn = positive(par, results.unit)
    limits = np.nanmin(drawn[[leader, *rivals]]) / 1.6, results.k * results.limit * 1.6
    figure, all_axes = panels(len(rivals), height=3.1 if len(rivals) <= 2 or len(rivals) == 4 else 2.3)
    for axes, rival in zip(all_axes, rivals, strict=True):
        _draw(axes, drawn[[leader, rival]], limits, results.k * results.limit, styles[rival])
        for axis, solver in ((axes.xaxis, leader), (axes.yaxis, rival)):
            name = drawable(results.labels[solver], 22) + ("" if results.finished[solver].all() else " (unfinished)")
            axis.set_label_text(f"{name}, {results.par_label} ({results.unit})")
    columns = {f"{results.par_column} {results.names[solver]}": par[solver] for solver in (leader, *rivals)}
    caption = (
        f"{results.par_label} on each instance, the leader against the next ones. Above the diagonal the leader "
        "is better; on a dotted line, no run was solved."
    )
    return [export("scatter", caption, figure, pd.DataFrame({"instance": results.instances["instance"], **columns}))]


def _draw(axes: Axes, points: np.ndarray, limits: tuple[float, float], penalty: float, style: Style) -> None:
    points = points[:, ~np.isnan(points).any(axis=0)]
    cells = (np.log(points / limits[0]) / np.log(limits[1] / limits[0]) * _GRID).astype(int)
    x, y = points[:, np.unique(cells[0] * _GRID + cells[1], return_index=True)[1]]
    axes.plot(limits, limits, color="0.4", linewidth=0.6)
    axes.plot([limits[0], penalty, penalty], [penalty, penalty, limits[0]], ":", color="0.4", linewidth=0.6)
    axes.plot(x, y, **markers_only(style), markerfacecolor="none", markersize=3, markeredgewidth=0.5)
    axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits, box_aspect=1)
    log_ticks(axes.xaxis)
    log_ticks(axes.yaxis)
