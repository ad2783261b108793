"""Measures along one parameter of the instances: scaling in n, and the phase transition in the ratio."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from reports._classes import Classes, numbers, varying_columns
from reports._figures.plot import (
    MOST_PANELS,
    Plot,
    count_ticks,
    export,
    log_ticks,
    panels,
    positive,
    set_title,
    thinned,
)
from reports._figures.styles import add_solver_legend, line_only, markers_only, shown_solvers, solver_styles
from reports._results import Results
from reports._summary import FINISHED, cells_by

_MOST_POINTS, _MOST_MARKERS = 1000, 40
_MOST_SCANS = 4
_OPEN = Line2D([], [], linestyle="", marker="o", color="0.3", markerfacecolor="white"), "open: not all solved"


def scaling(results: Results) -> list[Plot]:
    data = _series(results, "n", least=3, most=MOST_PANELS)
    if data.empty:
        return []
    figure, all_axes = panels(data["class"].nunique(), height=2.3 if data["class"].nunique() == 1 else 2.0)
    for axes, (title, panel) in zip(all_axes, data.groupby("class", sort=False), strict=True):
        _draw_par(axes, results, panel, "n")
        set_title(axes, title if title != "all" else "")
        axes.set_xlabel("Variables, n")
        if panel["n"].max() > 20 * panel["n"].min() > 0:
            axes.set_xscale("log")
            log_ticks(axes.xaxis)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            count_ticks(axes.xaxis)
    add_solver_legend(figure, results, *_legend(data))
    caption = f"{results.par_label} against the number of variables.{_remark(results, data)}"
    return [export("scaling", caption, figure, data.drop(columns="position"))]


def phase_transition(results: Results) -> list[Plot]:
    data = _series(results, "ratio", least=4, most=_MOST_SCANS)
    if data.empty:
        return []
    count = data["class"].nunique()
    figure, all_axes = panels(2 * count, across=count, height=1.8)
    for index, (title, panel) in enumerate(data.groupby("class", sort=False)):
        above, below = all_axes[index], all_axes[count + index]
        _draw_lines(above, results, panel, "ratio", panel["solved_share"].to_numpy())
        _draw_par(below, results, panel, "ratio")
        set_title(above, title if title != "all" else "")
        above.set(ylabel="Share of runs solved", ylim=(-0.04, 1.04))
        below.set_xlabel("Clauses per variable, r")
    add_solver_legend(figure, results, *_legend(data))
    caption = (
        f"Solved share and {results.par_label} against the ratio. An unsolved formula may be unsatisfiable or just "
        f"hard.{_remark(results, data)}"
    )
    return [export("phase", caption, figure, data.drop(columns="position"))]


def _series(results: Results, along: str, *, least: int, most: int) -> pd.DataFrame:
    """Finished cells along a column, for the first `most` classes that have `least` values of it."""
    others = [column for column in varying_columns(results.instances) if column != along]
    families, points = Classes(results.instances, others), Classes(results.instances, [*others, along])
    first = points.order[points.starts]
    family, x = families.of[first], numbers(results.instances[along])[first]
    suitable = np.flatnonzero(np.bincount(family[~np.isnan(x)]) >= least)
    if not len(suitable):
        return pd.DataFrame()
    cells = cells_by(results, points)
    point, solver = np.divmod(np.arange(len(cells)), len(results.names))
    keep = np.isin(family, suitable[:most])[point] & np.isin(solver, shown_solvers(results)[0]) & ~np.isnan(x[point])
    keep &= ((cells["state"] == FINISHED) & cells[results.par_column].notna()).to_numpy()
    titles = {index: families.label(index) for index in suitable[:most]}
    data = pd.DataFrame(
        {
            "class": pd.Series(family[point]).map(titles),
            along: points.frame[along].to_numpy()[point],
            **cells[["solver", "instances", results.par_column, "par_unit", "mean_cpu_s", "mean_flips"]],
            "solved_share": cells["avers"] / cells["instances"],
            "position": solver,
        }
    )
    order = np.lexsort((x[point], solver, family[point]))
    data = data.iloc[order[keep[order]]].astype({along: int if along == "n" else float})
    data.attrs["left_out"] = len(suitable[most:])
    return data


def _remark(results: Results, data: pd.DataFrame) -> str:
    left_out = f" {data.attrs['left_out']} more classes are not drawn." if data.attrs["left_out"] else ""
    return left_out + shown_solvers(results)[1]


def _legend(data: pd.DataFrame) -> tuple:
    solvers = sorted(data["position"].unique())
    return (solvers, _OPEN) if (data["solved_share"] < 1).any() else (solvers,)


def _draw_par(axes: Axes, results: Results, panel: pd.DataFrame, along: str) -> None:
    _draw_lines(axes, results, panel, along, positive(panel[results.par_column].to_numpy(), results.unit))
    axes.set(yscale="log", ylabel=f"{results.par_label} ({results.unit})")
    log_ticks(axes.yaxis)


def _draw_lines(axes: Axes, results: Results, panel: pd.DataFrame, along: str, heights: np.ndarray) -> None:
    styles = solver_styles(results)
    x, solved = panel[along].to_numpy(), panel["solved_share"].to_numpy() == 1
    for solver, rows in panel.groupby("position").indices.items():
        line, marked = rows[thinned(len(rows), _MOST_POINTS)], rows[thinned(len(rows), _MOST_MARKERS)]
        axes.plot(x[line], heights[line], **line_only(styles[solver]))
        for points, face in ((marked[solved[marked]], styles[solver]["color"]), (marked[~solved[marked]], "white")):
            axes.plot(x[points], heights[points], **markers_only(styles[solver]), markerfacecolor=face)
