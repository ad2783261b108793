"""Draws how PAR depends on parameters: as a heat map for two parameters, and as a curve for one swept parameter."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm

from reports._analysis.results import Results
from reports._analysis.summary import FINISHED, cells_by, summary_of
from reports._classes import Classes, varying_columns
from reports._drawing import (
    MAX_PANELS,
    LegendEntry,
    Plot,
    above_zero,
    add_legend,
    export,
    log_ticks,
    panels,
    printable,
    set_title,
)
from reports._figures.styles import MAX_SOLVERS, draw_markers, line_only, solver_entries
from reports._study import SolverInfo
from reports._text import describe, format_count, format_value, heading

_MAX_LABELS, _MAX_VALUES = 8, 100  # along one axis
_MAX_FIGURES = 4  # of each kind


class _Grid(NamedTuple):
    """The data of one heat map."""

    cells: pd.DataFrame
    coordinates: pd.DataFrame  # one row per cell; the first two columns are x and y, and any others choose the panel
    title: str


def heat_maps(results: Results) -> list[Plot]:
    """Draw PAR over two parameters. A grid of a solver's parameters is preferred to a grid of the instances'."""
    grids = [grid for grid in _solver_grids(results) if _is_drawable(results, grid)]
    grids = grids or [grid for grid in _instance_grids(results) if _is_drawable(results, grid)]
    return [_heat_map(results, _stem("heatmap", index), grid) for index, grid in enumerate(grids[:_MAX_FIGURES])]


def _stem(kind: str, index: int) -> str:
    """Return the file name of a figure: "sweep" for the first of its kind, "sweep-2" for the second, and so on."""
    return f"{kind}-{index + 1}" if index else kind


def _solver_grids(results: Results) -> Iterator[_Grid]:
    """Yield a grid for each sweep.

    A sweep of two or more parameters is averaged over all instances. For a sweep of one parameter, the classes of
    instances form the second axis.
    """
    points = [solver for solver in results.study.solvers if solver.swept]
    for sweep in dict.fromkeys(point.sweep for point in points):
        values = {point.name: dict(point.swept) for point in points if point.sweep == sweep}
        swept = pd.DataFrame(list(values.values()), index=list(values), dtype=object)
        swept = swept.loc[:, swept.nunique() > 1]
        keys = [] if swept.shape[1] > 1 else _grid_columns(results)
        classes = Classes(results.instances, keys)
        cells = cells_by(results, classes, values).reset_index()
        of_class = classes.frame[[key for key in keys if key not in swept]]
        coordinates = pd.concat([_looked_up(swept, cells["solver"]), _looked_up(of_class, cells["class"])], axis=1)
        yield _Grid(cells, coordinates, sweep or "")


def _instance_grids(results: Results) -> Iterator[_Grid]:
    """Yield the grid of the instances' parameters if every combination exists, with one panel per solver."""
    keys = _grid_columns(results)
    classes = Classes(results.instances, keys)
    if len(keys) < 2 or not results.ranking or len(classes) != math.prod(classes.frame[keys].nunique()):
        return
    if results.study.layout.figures is None and keys[1] in ("group", "family"):
        return  # fewer than two columns are numeric, and such a map is drawn only on request
    cells = cells_by(results, classes, results.ranking).reset_index()
    labels = [results.solvers[solver].label for solver in cells["solver"]]
    yield _Grid(cells, _looked_up(classes.frame[keys], cells["class"]).assign(solver=labels), "")


def _looked_up(frame: pd.DataFrame, keys: pd.Series) -> pd.DataFrame:
    return frame.loc[keys].set_axis(keys.index)


def _grid_columns(results: Results) -> list[str]:
    """Return the varying columns that do not follow from the others, with numeric columns before names."""
    instances = results.instances
    keys = sorted(varying_columns(instances), key=lambda key: key in ("group", "family"))
    for key in reversed(keys.copy()):
        rest = [other for other in keys if other != key]
        if len(Classes(instances, rest)) == len(Classes(instances, keys)):
            keys = rest
    return keys


def _is_drawable(results: Results, grid: _Grid) -> bool:
    cells, coordinates, _ = grid
    two_axes = coordinates.shape[1] >= 2 and coordinates.iloc[:, :2].nunique().max() <= _MAX_VALUES
    return bool(two_axes and ((cells["runs_solved"] > 0) & cells[results.par_column].notna()).any())


def _heat_map(results: Results, stem: str, grid: _Grid) -> Plot:
    cells, coordinates, title = grid
    par = above_zero(cells[results.par_column].to_numpy(), results.unit)
    norm = LogNorm(np.nanmin(par) / 1.01, np.nanmax(par) * 1.01)
    facets = Classes(coordinates, list(coordinates.columns[2:]))
    count = min(len(facets), MAX_PANELS)
    figure, all_axes = panels(count, across=2, height=2.6)
    (x, x_names), (y, y_names) = (_axis_values(coordinates.iloc[:, axis]) for axis in (0, 1))
    for index, axes in enumerate(all_axes):
        rows = np.flatnonzero(facets.class_of == index)
        values = np.full((len(y_names), len(x_names)), np.nan)
        values[y[rows], x[rows]] = par[rows]
        mesh = _draw_mesh(axes, values, norm, x_names, y_names)
        if max(values.shape) <= _MAX_LABELS:
            for row in rows:
                colour = "white" if norm(par[row]) > 0.55 else "black"
                text = _annotation(cells.iloc[row], par[row])
                axes.text(x[row] + 0.5, y[row] + 0.5, text, ha="center", va="center", color=colour, fontsize=6)
        axes.set(xlabel=printable(heading(coordinates.columns[0])), ylabel=printable(heading(coordinates.columns[1])))
        rest = coordinates.iloc[rows[0], 2:].to_dict()
        set_title(axes, ", ".join(filter(None, [rest.pop("solver", title), describe(rest)])))
    bar = figure.colorbar(mesh, ax=all_axes, label=f"{results.par_label} ({results.unit})", aspect=25, pad=0.02)
    log_ticks(bar.ax.yaxis)
    caption = (
        f"{results.par_label} against two parameters. Lighter is better. A dash means that nothing was solved, and a "
        "white cell is not finished."
    )
    caption += f" {len(facets) - count} more panels are only in the CSV." if len(facets) > count else ""
    measures = list(dict.fromkeys(["solver", "instances", "avers", results.par_column, "par_unit", "state"]))
    data = pd.concat([coordinates.drop(columns="solver", errors="ignore"), cells[measures]], axis=1)
    return export(stem, caption, figure, data)


def _axis_values(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Return each cell's position along an axis, and the label of each position."""
    codes, values = pd.factorize(column, sort=True, use_na_sentinel=False)
    return codes, [printable(format_value(value), 18) for value in values]


def _draw_mesh(
    axes: Axes, values: np.ndarray, norm: LogNorm, x_names: Sequence[str], y_names: Sequence[str]
) -> QuadMesh:
    axes.grid(visible=False)
    for axis, names in ((axes.xaxis, x_names), (axes.yaxis, y_names)):
        shown = range(0, len(names), math.ceil(len(names) / _MAX_LABELS))
        axis.set_ticks([index + 0.5 for index in shown], [names[index] for index in shown])
    if sum(len(label.get_text()) + 1 for label in axes.get_xticklabels()) > 36:
        axes.tick_params(axis="x", labelrotation=90)
    axes.tick_params(length=0)
    return axes.pcolormesh(np.ma.masked_invalid(values), norm=norm, cmap="cividis_r", edgecolors="face", linewidth=0.1)


def _annotation(cell: pd.Series, par: float) -> str:
    if cell["state"] != FINISHED:
        return "…"
    if not cell["runs_solved"]:
        return "-"
    return f"{par:.2g}" if par < 10 else format_count(par)


def sweeps(results: Results) -> list[Plot]:
    """Draw PAR against the parameter of each sweep that has only one. Other solvers appear as horizontal lines."""
    by_sweep: dict[str, list[SolverInfo]] = {}
    for solver in results.study.solvers:
        if len(solver.swept) == 1:
            by_sweep.setdefault(solver.sweep or "", []).append(solver)
    if not by_sweep:
        return []
    cells = summary_of(results).cells.reset_index()
    cells = cells[(cells["state"] == FINISHED) & cells["class"].between(0, MAX_PANELS - 1)]
    cells = cells.dropna(subset=results.par_column)
    with_cells = [
        points for points in by_sweep.values() if cells["solver"].isin([point.name for point in points]).any()
    ]
    return [
        _sweep(results, _stem("sweep", index), points, cells) for index, points in enumerate(with_cells[:_MAX_FIGURES])
    ]


def _sweep(results: Results, stem: str, points: list[SolverInfo], cells: pd.DataFrame) -> Plot:
    """Draw one sweep, with one panel per class. `points` has one solver for each value of the parameter."""
    [parameter], par = points[0].swept, results.par_column
    values = {point.name: point.swept[parameter] for point in points}
    are_numbers = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values.values())
    positions = values if are_numbers else {name: index for index, name in enumerate(values)}
    entries = solver_entries(results)
    unswept = [name for name in results.ranking if not results.solvers[name].swept][: MAX_SOLVERS - 1]
    others = {name: LegendEntry(label, line_only(style)) for name, (label, style) in entries.items() if name in unswept}

    style = entries[points[0].name].style | {"linestyle": "-"}
    cells = cells[cells["solver"].isin([*values, *others])]
    figure, all_axes = panels(cells["class"].nunique())
    for axes, (number, panel) in zip(all_axes, cells.groupby("class"), strict=True):
        curve = (
            panel[panel["solver"].isin(values)].assign(x=lambda rows: rows["solver"].map(positions)).sort_values("x")
        )
        x, y = curve["x"].to_numpy(float), above_zero(curve[par].to_numpy(), results.unit)
        axes.plot(x, y, **line_only(style))
        draw_markers(axes, x, y, curve["avers"] == curve["instances"], style)
        low, high = np.maximum(curve[f"{par}_low"], y / 3), curve[f"{par}_high"]
        axes.fill_between(x, low, high, color="0.5", alpha=0.15, linewidth=0)
        for name, cost in zip(panel["solver"], panel[par], strict=True):
            if name in others:
                axes.axhline(above_zero(cost, results.unit), **others[name].style)
        axes.set(yscale="log", xlabel=printable(parameter), ylabel=f"{results.par_label} ({results.unit})")
        if not are_numbers:
            axes.set_xticks(list(positions.values()), [printable(str(value), 12) for value in values.values()])
        elif max(positions.values()) >= 20 * min(positions.values()) > 0:
            axes.set_xscale("log")
            log_ticks(axes.xaxis, most=5)
        log_ticks(axes.yaxis)
        set_title(axes, results.classes.label(number) if len(results.classes) > 1 else "")
    label = points[0].label.rpartition(f" {parameter}=")[0] or points[0].label
    add_legend(figure, [LegendEntry(label, style), *others.values()])
    caption = (
        f"{results.par_label} against {parameter}. The band is the 95% interval, and is cut off below one third of the "
        "value. An open marker means that not all runs were solved."
    )
    data = cells[["solver", par, f"{par}_low", f"{par}_high", "par_unit"]]
    labels = {"class": cells["class"].map(results.classes.label), "value": cells["solver"].map(values)}
    return export(stem, caption, figure, data.assign(parameter=parameter, **labels))
