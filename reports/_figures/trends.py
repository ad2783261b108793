"""Draws how results change with the size n of the instances, or with their ratio of clauses to variables."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reports._analysis.results import Results
from reports._analysis.summary import FINISHED, cells_by
from reports._classes import Classes, as_floats, varying_columns
from reports._drawing import (
    MAX_PANELS,
    LegendEntry,
    Plot,
    Style,
    above_zero,
    cost_label,
    count_ticks,
    export,
    log_ticks,
    panels,
    set_class_title,
    spread_indices,
)
from reports._figures.styles import add_solver_legend, draw_markers, line_only, shown_solvers, solver_entries
from reports._statistics import fit_line

_MAX_POINTS, _MAX_MARKERS = 1000, 40  # per line
_MAX_PHASE_CLASSES = 4
_OPEN_MARKER = LegendEntry(
    "open: not all solved", {"linestyle": "", "marker": "o", "color": "0.3", "markerfacecolor": "white"}
)
# Under each law of growth, the logarithm of the cost is linear in this function of n.
_LAWS: dict[str, np.ufunc] = {"exponential": np.positive, "power": np.log}


def scaling(results: Results) -> list[Plot]:
    """Draw PAR against n, with one panel per family."""
    data, remark = _cells_along(results, "n", min_values=3, max_classes=MAX_PANELS)
    if data.empty:
        return []
    figure, all_axes = panels(data["class"].nunique())
    for axes, (title, panel) in zip(all_axes, data.groupby("class", sort=False), strict=True):
        _draw_par(axes, results, panel, "n")
        set_class_title(axes, title)
        _set_size_axis(axes, panel["n"].to_numpy())
    add_solver_legend(figure, results, _legend_entries(results, data))
    caption = f"{results.par_label} against the number of variables.{remark}"
    return [export("scaling", caption, figure, data)]


def phase_transition(results: Results) -> list[Plot]:
    """Draw the share of solved runs, and below it PAR, against the ratio."""
    data, remark = _cells_along(results, "ratio", min_values=4, max_classes=_MAX_PHASE_CLASSES)
    if data.empty:
        return []
    count = data["class"].nunique()
    figure, all_axes = panels(2 * count, across=count, height=1.8)
    for index, (title, panel) in enumerate(data.groupby("class", sort=False)):
        above, below = all_axes[index], all_axes[count + index]
        _draw_lines(above, results, panel, "ratio", panel["solved_share"].to_numpy())
        _draw_par(below, results, panel, "ratio")
        set_class_title(above, title)
        above.set(ylabel="Share of runs solved", ylim=(-0.04, 1.04))
        below.set_xlabel("Clauses per variable, r")
    add_solver_legend(figure, results, _legend_entries(results, data))
    caption = (
        f"The share of solved runs and {results.par_label} against the ratio of clauses to variables. An unsolved "
        f"formula may be unsatisfiable, or only hard.{remark}"
    )
    return [export("phase", caption, figure, data)]


def _cells_along(results: Results, along: str, *, min_values: int, max_classes: int) -> tuple[pd.DataFrame, str]:
    """Return the finished cells for each value of the column `along`, and a sentence on what is left out.

    Here the other columns define the classes. A class is used only if it has `min_values` different values of `along`.
    """
    others = [column for column in varying_columns(results.instances) if column != along]
    by_panel, by_point = Classes(results.instances, others), Classes(results.instances, [*others, along])
    points = pd.DataFrame({"panel": by_panel.class_of, along: as_floats(results.instances[along])})
    points = points.groupby(by_point.class_of).first()
    lengths = points.groupby("panel")[along].count()
    suitable = lengths.index[lengths >= min_values]
    if suitable.empty:
        return pd.DataFrame(), ""

    titles = {panel: by_panel.label(panel) for panel in suitable[:max_classes]}
    solvers, remark = shown_solvers(results)
    cells = cells_by(results, by_point, solvers).reset_index().join(points, on="class")
    cells = cells[cells["panel"].isin(titles) & (cells["state"] == FINISHED)]
    cells = cells.dropna(subset=[along, results.par_column])
    cells = cells.astype({"solver": pd.CategoricalDtype(solvers), along: int if along == "n" else float})
    cells = cells.sort_values(["panel", "solver", along])
    data = {
        "class": cells["panel"].map(titles),
        **cells[[along, "solver", "instances", results.par_column, "par_unit", "mean_cpu_s", "mean_flips"]],
        "solved_share": cells["avers"] / cells["instances"],
    }
    if left_out := len(suitable) - len(titles):
        remark = f" {left_out} more classes are not drawn.{remark}"
    return pd.DataFrame(data), remark


def _legend_entries(results: Results, data: pd.DataFrame) -> list[LegendEntry]:
    drawn = set(data["solver"].unique())
    entries = [entry for solver, entry in solver_entries(results).items() if solver in drawn]
    return [*entries, _OPEN_MARKER] if (data["solved_share"] < 1).any() else entries


def _draw_par(axes: Axes, results: Results, panel: pd.DataFrame, along: str) -> None:
    _draw_lines(axes, results, panel, along, above_zero(panel[results.par_column].to_numpy(), results.unit))
    axes.set(yscale="log", ylabel=f"{results.par_label} ({results.unit})")
    log_ticks(axes.yaxis)


def _draw_lines(axes: Axes, results: Results, panel: pd.DataFrame, along: str, heights: np.ndarray) -> None:
    entries = solver_entries(results)
    x, all_solved = panel[along].to_numpy(), panel["solved_share"].to_numpy() == 1
    for solver in panel["solver"].unique():
        rows, style = np.flatnonzero(panel["solver"] == solver), entries[solver].style
        line, marked = rows[spread_indices(len(rows), _MAX_POINTS)], rows[spread_indices(len(rows), _MAX_MARKERS)]
        axes.plot(x[line], heights[line], **line_only(style))
        draw_markers(axes, x[marked], heights[marked], all_solved[marked], style)


def _set_size_axis(axes: Axes, sizes: np.ndarray) -> None:
    """Set up the horizontal axis for n. It is logarithmic if the sizes cover a wide range."""
    axes.set_xlabel("Variables, n")
    if sizes.max() > 20 * sizes.min() > 0:
        axes.set_xscale("log")
        log_ticks(axes.xaxis)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        count_ticks(axes.xaxis)


def growth(results: Results) -> list[Plot]:
    """Draw the median cost against n, with a fitted law of growth and its confidence band."""
    sizes = as_floats(results.instances["instance"].map(results.study.sizes))
    sizes = np.where(np.isnan(sizes), as_floats(results.instances["n"]), sizes)
    solvers, remark = shown_solvers(results)
    classes = _classes_with_three_sizes(results, sizes)
    if not classes:
        return []
    figure, all_axes = panels(len(classes), across=2, height=2.6)
    entries, fits = solver_entries(results), []
    for axes, (title, members) in zip(all_axes, classes.items(), strict=True):
        for solver in solvers:
            medians = _median_costs(results, solver)
            known = members & ~np.isnan(medians)
            laws = _draw_growth(axes, results, entries[solver].style, sizes[known], medians[known])
            fits += [{"class": title, "solver": solver} | law for law in laws]
        axes.set(yscale="log", ylabel=f"{cost_label(results.unit)}, median")
        _set_size_axis(axes, sizes[members])
        _add_law_legend(axes)
        log_ticks(axes.yaxis)
        set_class_title(axes, title)
    if not fits:
        return []
    add_solver_legend(figure, results, [entries[solver] for solver in solvers])
    caption = (
        "The median cost against n. The line is a * b^n or a * n^b, whichever fits better. The brackets and the bands "
        "are 95% intervals. If at least half of the runs on an instance are unsolved, its cost counts as unknown but "
        f"above the limit.{remark}"
    )
    return [export("growth", caption, figure, pd.DataFrame(fits))]


def _classes_with_three_sizes(results: Results, sizes: np.ndarray) -> dict[str, np.ndarray]:
    """Return a mask of the instances for each class that has at least three sizes, by the label of the class.

    Files are often kept in one folder per size, which makes each size a class. If no class of files has three sizes,
    all files are therefore taken as one class.
    """
    keys = [column for column in varying_columns(results.instances) if column != "n"]
    partitions = [Classes(results.instances, keys)]
    if (results.instances["origin"] == "file").all():
        partitions.append(Classes(results.instances, []))
    for classes in partitions:
        members = {classes.label(number): (classes.class_of == number) & (sizes > 0) for number in range(len(classes))}
        if found := [(title, mask) for title, mask in members.items() if len(np.unique(sizes[mask])) >= 3]:
            return dict(found[:MAX_PANELS])
    return {}


def _median_costs(results: Results, solver: str) -> np.ndarray:
    """Return each instance's median cost.

    It is infinite if at least half of the runs are unsolved, and NaN if a run or the cost of a run is missing.
    """
    runs = results.runs_of(solver)
    costs = above_zero(runs["cost"], results.unit).where(runs["solved"], np.inf)
    medians = costs.groupby(runs["instance"]).agg(lambda group: np.median(group.to_numpy()))
    return medians.reindex(range(len(results.instances))).where(results.finished[solver]).to_numpy(float)


def _draw_growth(
    axes: Axes, results: Results, style: Style, sizes: np.ndarray, costs: np.ndarray
) -> list[dict[str, Any]]:
    """Draw one solver's medians and the law that fits them best. Return a CSV row for each law that could be fitted."""
    by_size = pd.Series(costs).groupby(sizes).agg(lambda group: np.median(group.to_numpy()))
    solved = np.isfinite(by_size.to_numpy())
    draw_markers(axes, by_size.index.to_numpy(), np.where(solved, by_size, results.limit), solved, style)

    censored = np.isinf(costs)
    logarithms = np.log(np.where(censored, results.limit, costs))
    lines = {law: line for law, scale in _LAWS.items() if (line := fit_line(scale(sizes), logarithms, censored))}
    best = max(lines, key=lambda law: lines[law].log_likelihood, default=None)
    rows = []
    for law, line in lines.items():
        low, b, high = np.exp(line.slopes) if law == "exponential" else line.slopes
        rows.append(
            {"law": law, "drawn": law == best, "a": np.exp(line.coefficients[0]), "b": b, "b_low": low, "b_high": high}
            | {"unit": results.unit, "instances": len(costs), "unsolved": int(censored.sum())}
        )
        if law == best:
            n = np.linspace(sizes.min(), sizes.max(), 100)
            below, middle, above = np.exp(line.at(_LAWS[law](n)).clip(max=np.log(3 * results.limit)))
            digits = int(np.clip(1 - np.floor(np.log10(max(high - low, 1e-9))), 1, 6))
            formula = f"${b:.{digits}f}^n$" if law == "exponential" else f"$n^{{{b:.{digits}f}}}$"
            label = f"{formula} [{low:.{digits}f}, {high:.{digits}f}]"
            shown = middle < 2.9 * results.limit
            axes.plot(n[shown], middle[shown], **line_only(style), label=label)
            axes.fill_between(n, below, above, color=style["color"], alpha=0.13, linewidth=0)
    return rows


def _add_law_legend(axes: Axes) -> None:
    """List the fitted laws inside a panel, and extend its vertical axis to make room for them."""
    if laws := len(axes.get_legend_handles_labels()[0]):
        low, high = axes.get_ylim()
        axes.set_ylim(top=high * (high / low) ** (0.07 * laws))
        for text in axes.legend(loc="upper left", fontsize=6, labelspacing=0.2).get_texts():
            text.set_parse_math(True)
