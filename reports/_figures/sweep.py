"""PAR against a solver's one swept parameter."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reports._analysis.results import Results
from reports._analysis.summary import FINISHED, summary_of
from reports._canvas import drawable
from reports._figures.plot import MOST_PANELS, Plot, export, log_ticks, panels, positive, set_title
from reports._figures.styles import MOST_SOLVERS, Look, add_looks, line_only, markers_only, solver_looks
from reports._study import SolverInfo

_MOST_FIGURES = 4


def sweeps(results: Results) -> list[Plot]:
    by_sweep: dict[str, list[SolverInfo]] = {}
    for solver in results.study.solvers:
        if len(solver.swept) == 1:
            by_sweep.setdefault(solver.sweep or "", []).append(solver)
    if not by_sweep:
        return []
    cells = summary_of(results).cells.reset_index()
    cells = cells[(cells["state"] == FINISHED) & cells["class"].between(0, MOST_PANELS - 1)]
    cells = cells.dropna(subset=results.par_column)
    drawable_ones = [points for points in by_sweep.values() if cells["solver"].isin([one.name for one in points]).any()]
    return [
        _plot(results, "sweep" + f"-{number + 1}" * (number > 0), points, cells)
        for number, points in enumerate(drawable_ones[:_MOST_FIGURES])
    ]


def _plot(results: Results, stem: str, points: list[SolverInfo], cells: pd.DataFrame) -> Plot:
    [parameter], par = points[0].swept, results.par_column
    values = {point.name: point.swept[parameter] for point in points}
    are_numbers = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values.values())
    places = values if are_numbers else {name: place for place, name in enumerate(values)}
    others = [name for name in results.ranking if not results.solvers[name].swept][: MOST_SOLVERS - 1]
    looks = {
        name: Look(look.label, line_only(look.style)) for name, look in solver_looks(results).items() if name in others
    }

    style = solver_looks(results)[points[0].name].style | {"linestyle": "-"}
    cells = cells[cells["solver"].isin([*values, *others])]
    figure, all_axes = panels(cells["class"].nunique(), height=2.3 if cells["class"].nunique() == 1 else 2.0)
    for axes, (number, panel) in zip(all_axes, cells.groupby("class"), strict=True):
        own = panel[panel["solver"].isin(values)].assign(x=lambda rows: rows["solver"].map(places)).sort_values("x")
        x, y, solved = (
            own["x"].to_numpy(float),
            positive(own[par].to_numpy(), results.unit),
            own["avers"] == own["instances"],
        )
        axes.plot(x, y, **line_only(style))
        axes.plot(x[solved], y[solved], **markers_only(style))
        axes.plot(x[~solved], y[~solved], **markers_only(style), markerfacecolor="white")
        axes.fill_between(
            x, np.maximum(own[f"{par}_low"], y / 3), own[f"{par}_high"], color="0.5", alpha=0.15, linewidth=0
        )
        for name, cost in zip(panel["solver"], panel[par], strict=True):
            if name in looks:
                axes.axhline(positive(cost, results.unit), **looks[name].style)
        axes.set(yscale="log", xlabel=drawable(parameter), ylabel=f"{results.par_label} ({results.unit})")
        if not are_numbers:
            axes.set_xticks(list(places.values()), [drawable(str(value), 12) for value in values.values()])
        elif max(places.values()) >= 20 * min(places.values()) > 0:
            axes.set_xscale("log")
            log_ticks(axes.xaxis, most=5)
        log_ticks(axes.yaxis)
        set_title(axes, results.classes.label(number) if len(results.classes) > 1 else "")
    add_looks(
        figure, [Look(points[0].label.rpartition(f" {parameter}=")[0] or points[0].label, style), *looks.values()]
    )
    caption = (
        f"{results.par_label} against {parameter}. The band is the 95% interval, drawn down to a third of the value at "
        "most. At an open marker, not all runs were solved."
    )
    data = cells[["solver", par, f"{par}_low", f"{par}_high", "par_unit"]]
    labels = {"class": cells["class"].map(results.classes.label), "value": cells["solver"].map(values)}
    return export(stem, caption, figure, data.assign(parameter=parameter, **labels))
