"""How the cost grows with n, with a fitted law and its interval."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reports._analysis.results import Results
from reports._classes import Classes, numbers, varying_columns
from reports._figures.plot import (
    MOST_PANELS,
    Plot,
    cost_label,
    count_ticks,
    export,
    log_ticks,
    panels,
    positive,
    set_title,
)
from reports._figures.styles import add_shown_looks, line_only, markers_only, shown_solvers, solver_looks
from reports._statistics.growth import fit_line

# For each law, the function of n in which the logarithm of the cost is linear.
_LAWS: dict[str, np.ufunc] = {"exponential": np.positive, "power": np.log}


def growth(results: Results) -> list[Plot]:
    sizes = numbers(results.instances["instance"].map(results.study.sizes))
    sizes = np.where(np.isnan(sizes), numbers(results.instances["n"]), sizes)
    solvers, remark = shown_solvers(results)
    classes = _classes_with_sizes(results, sizes)
    if not classes:
        return []
    figure, all_axes = panels(len(classes), across=2, height=2.6)
    fits = []
    for axes, (title, members) in zip(all_axes, classes.items(), strict=True):
        for solver in solvers:
            medians = _median_costs(results, solver)
            known = members & ~np.isnan(medians)
            fits += [
                {"class": title, "solver": solver} | fit
                for fit in _draw(axes, results, solver, sizes[known], medians[known])
            ]
        _finish(axes, results, sizes[members], title)
    if not fits:
        return []
    add_shown_looks(figure, results, [solver_looks(results)[solver] for solver in solvers])
    caption = (
        "The median cost against n, with the law that fits best, of a * b^n and a * n^b. Brackets and bands are "
        f"95% intervals. An instance that most runs left unsolved counts as lying beyond the limit.{remark}"
    )
    return [export("growth", caption, figure, pd.DataFrame(fits))]


def _classes_with_sizes(results: Results, sizes: np.ndarray) -> dict[str, np.ndarray]:
    """The members of each class with three sizes. Files often lie in one folder per size, and are then pooled."""
    keys = [column for column in varying_columns(results.instances) if column != "n"]
    from_files = bool((results.instances["origin"] == "file").all())
    for classes in [Classes(results.instances, keys), *[Classes(results.instances, [])] * from_files]:
        members = {classes.label(number): (classes.of == number) & (sizes > 0) for number in range(len(classes))}
        if found := [(title, own) for title, own in members.items() if len(np.unique(sizes[own])) >= 3]:
            return dict(found[:MOST_PANELS])
    return {}


def _median_costs(results: Results, solver: str) -> np.ndarray:
    """By instance: infinite if half of its runs are unsolved, and NaN if a run or its cost is missing."""
    runs = results.runs_of(solver)
    costs = positive(runs["cost"], results.unit).where(runs["solved"], np.inf)
    medians = costs.groupby(runs["instance"]).agg(lambda own: np.median(own.to_numpy()))
    return medians.reindex(range(len(results.instances))).where(results.finished[solver]).to_numpy(float)


def _draw(axes: Axes, results: Results, solver: str, sizes: np.ndarray, costs: np.ndarray) -> list[dict[str, Any]]:
    """Returns a row for each law that could be fitted."""
    style, censored = solver_looks(results)[solver].style, np.isinf(costs)
    by_size = pd.Series(costs).groupby(sizes).agg(lambda own: np.median(own.to_numpy()))
    solved = np.isfinite(by_size)
    axes.plot(by_size.index[solved], by_size[solved], **markers_only(style))
    axes.plot(by_size.index[~solved], [results.limit] * (~solved).sum(), **markers_only(style), markerfacecolor="white")

    logarithms = np.log(np.where(censored, results.limit, costs))
    lines = {law: line for law, scale in _LAWS.items() if (line := fit_line(scale(sizes), logarithms, censored))}
    best = max(lines, key=lambda law: lines[law].log_likelihood, default=None)
    rows = []
    for law, line in lines.items():
        low, b, high = np.exp(line.slopes) if law == "exponential" else line.slopes
        fit = {
            "law": law,
            "drawn": law == best,
            "a": np.exp(line.coefficients[0]),
            "b": b,
            "b_low": low,
            "b_high": high,
        }
        rows.append(fit | {"unit": results.unit, "instances": len(costs), "unsolved": int(censored.sum())})
        if law == best:
            n = np.linspace(sizes.min(), sizes.max(), 100)
            below, middle, above = np.exp(line.at(_LAWS[law](n)).clip(max=np.log(3 * results.limit)))
            digits = int(np.clip(1 - np.floor(np.log10(max(high - low, 1e-9))), 1, 6))
            formula = f"${b:.{digits}f}^n$" if law == "exponential" else f"$n^{{{b:.{digits}f}}}$"
            shown = middle < 2.9 * results.limit
            axes.plot(
                n[shown], middle[shown], **line_only(style), label=f"{formula} [{low:.{digits}f}, {high:.{digits}f}]"
            )
            axes.fill_between(n, below, above, color=style["color"], alpha=0.13, linewidth=0)
    return rows


def _finish(axes: Axes, results: Results, sizes: np.ndarray, title: str) -> None:
    axes.set(yscale="log", xlabel="Variables, n", ylabel=f"{cost_label(results.unit)}, median")
    if sizes.max() > 20 * sizes.min():
        axes.set_xscale("log")
        log_ticks(axes.xaxis)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        count_ticks(axes.xaxis)
    if laws := len(axes.get_legend_handles_labels()[0]):
        low, high = axes.get_ylim()
        axes.set_ylim(top=high * (high / low) ** (0.07 * laws))  # room for the legend
        for text in axes.legend(loc="upper left", fontsize=6, labelspacing=0.2).get_texts():
            text.set_parse_math(True)
    log_ticks(axes.yaxis)
    set_title(axes, "" if title == "all" else title)
