"""Draws how runs progress as their cost grows: the cactus plot, run-time and run-length distributions, and traces."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reports._analysis.results import VIRTUAL_BEST, Results
from reports._classes import is_in
from reports._drawing import (
    MAX_PANELS,
    LegendEntry,
    Plot,
    above_zero,
    cost_label,
    count_ticks,
    export,
    log_ticks,
    panels,
    set_class_title,
    spread_indices,
)
from reports._figures.styles import (
    VIRTUAL_BEST_STYLE,
    add_solver_legend,
    line_only,
    markers_only,
    shown_solvers,
    solver_entries,
)
from reports._statistics import kaplan_meier

_MAX_STEPS = 2000  # per curve; more would not be visible at 300 dpi
_TRACE_POINTS = 150
_FEW_INSTANCES = 4  # up to this number, each instance gets its own panel


class _Curve(NamedTuple):
    """A step function of the cost, for one solver."""

    solver: str
    entry: LegendEntry
    cost: np.ndarray  # at each step
    height: np.ndarray  # after each step
    end: float  # the cost at which the curve ends


def cactus(results: Results) -> list[Plot]:
    """Draw the number of instances solved against the cost."""
    solvers, remark = shown_solvers(results)
    entries = solver_entries(results)
    curves = [_cactus_curve(results, solver, entries[solver]) for solver in solvers]
    if results.virtual_best is not None:
        curves.append(_cactus_curve(results.virtual_best, VIRTUAL_BEST, LegendEntry(VIRTUAL_BEST, VIRTUAL_BEST_STYLE)))
    curves = [curve for curve in curves if not np.isnan(curve.cost).any()]
    if not _has_steps(curves):
        return []
    figure, (axes,) = panels(1)
    data, instances = _draw_curves(axes, curves, results.unit, "instances_solved"), len(results.instances)
    axes.set(ylabel=f"Instances solved, of {instances:,}", ylim=np.array([-0.03, 1.03]) * instances)
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    count_ticks(axes.yaxis)
    add_solver_legend(figure, results, [curve.entry for curve in curves])
    return [export("cactus", f"Instances solved within a given cost, averaged over the runs.{remark}", figure, data)]


def _cactus_curve(results: Results, solver: str, entry: LegendEntry) -> _Curve:
    runs = results.runs_of(solver)
    cost = np.sort(runs["cost"][runs["solved"]])
    return _Curve(solver, entry, cost, np.arange(1, len(cost) + 1) / results.study.runs_per_instance, results.limit)


def run_time_distribution(results: Results) -> list[Plot]:
    """Draw the probability of a solution against the cost, over all instances, in seconds and in flips."""
    solvers, remark = shown_solvers(results)
    by_unit = {unit: _distributions(results, solvers, unit) for unit in dict.fromkeys((results.unit, "flips"))}
    by_unit = {unit: curves for unit, curves in by_unit.items() if _has_steps(curves)}
    if results.unit not in by_unit:
        return []
    figure, all_axes = panels(len(by_unit), across=1, height=1.8)
    data = []
    for axes, (unit, curves) in zip(all_axes, by_unit.items(), strict=True):
        data.append(_draw_curves(axes, curves, unit, "probability"))
        axes.set(ylabel="P(solved)", ylim=(-0.03, 1.03))
    add_solver_legend(figure, results, [curve.entry for curve in by_unit[results.unit]])
    caption = (
        "Run-time distribution: the probability of a solution within a given cost. It is the mean of the instances' "
        f"Kaplan-Meier estimates, in which timeouts are censored. Flips are shown for solvers that report them.{remark}"
    )
    return [export("rtd", caption, figure, pd.concat(data))]


def run_length_distributions(results: Results) -> list[Plot]:
    """Draw the probability of a solution against the flips, with one panel per class or instance."""
    solvers, remark = shown_solvers(results)
    by_title = {title: _distributions(results, solvers, "flips", rows) for title, rows in _panel_rows(results).items()}
    by_title = {title: curves for title, curves in by_title.items() if _has_steps(curves)}
    if not by_title:
        return []
    figure, all_axes = panels(len(by_title))
    data = []
    for axes, (title, curves) in zip(all_axes, by_title.items(), strict=True):
        data.append(_draw_curves(axes, curves, "flips", "probability").assign(**{"class": title}))
        axes.set(ylabel="P(solved)", ylim=(-0.03, 1.03))
        log_ticks(axes.xaxis, most=5)
        set_class_title(axes, title)
    entries = {curve.solver: curve.entry for curves in by_title.values() for curve in curves}
    add_solver_legend(figure, results, list(entries.values()))
    caption = (
        "Run-length distributions: the probability of a solution within a given number of flips. It is the mean of the "
        f"instances' Kaplan-Meier estimates. A timeout is censored at the number of flips that it had made.{remark}"
    )
    return [export("rld", caption, figure, pd.concat(data))]


def _panel_rows(results: Results) -> dict[str, np.ndarray]:
    """Return the rows of the instances in each panel, by the panel's title.

    A panel shows one class. If the study has only a few instances, it shows one instance.
    """
    if len(results.instances) <= _FEW_INSTANCES:
        return {name: np.array([row]) for row, name in enumerate(results.instances["instance"])}
    classes = results.classes
    shown = range(min(len(classes), MAX_PANELS))
    return {classes.label(number): np.flatnonzero(classes.class_of == number) for number in shown}


def _distributions(results: Results, solvers: list[str], unit: str, rows: np.ndarray | None = None) -> list[_Curve]:
    """Return each solver's Kaplan-Meier curve on the instances in these `rows`, or by default on all instances."""
    entries, curves = solver_entries(results), []
    for solver in solvers:
        runs = results.runs_of(solver)
        if rows is not None and (runs := runs[runs["instance"].isin(rows)]).empty:
            continue
        observed, solved = _observed_costs(results, runs, unit), runs["solved"].to_numpy()
        if np.isnan(observed).any() or (unit != results.unit and np.isinf(observed).all()):
            continue  # the solver does not report its flips
        to_the_limit = unit == results.unit and (np.isinf(observed).any() or solved.all())
        end = results.limit if to_the_limit else observed[np.isfinite(observed)].max()
        cost, probability = kaplan_meier(observed, solved, runs["instance"].to_numpy())
        curves.append(_Curve(solver, entries[solver], cost, probability, end))
    return curves


def _observed_costs(results: Results, runs: pd.DataFrame, unit: str) -> np.ndarray:
    """Return the cost at which each run was solved or censored.

    A run is censored if the limit in the other unit stopped it. Any other unsolved run gets an infinite cost, so that
    it counts as unsolved along the whole curve.
    """
    if unit == "flips":
        cost, censored = runs["flips"], is_in(runs["status"], "timeout") & (results.unit == "s")
    else:
        cost, censored = runs["seconds"], _reached_flip_limit(results, runs)
    return np.where(runs["solved"] | (cost.notna() & censored), cost, np.inf)


def _reached_flip_limit(results: Results, runs: pd.DataFrame) -> pd.Series:
    """Return a mask of the runs that reached the flip limit.

    Some solvers do not report their flips. So a run with a flip limit also counts if it timed out with time left.
    """
    has_flip_limit = results.runs["flip_limit"][runs.index].notna() if "flip_limit" in results.runs else False
    early = is_in(runs["status"], "timeout") & (runs["seconds"] < results.limit)
    return (runs["flips"] >= (results.study.flip_limit or np.inf)) | (early & has_flip_limit)


def _has_steps(curves: list[_Curve]) -> bool:
    return any(len(curve.cost) for curve in curves)


def _draw_curves(axes: Axes, curves: list[_Curve], unit: str, measure: str) -> pd.DataFrame:
    """Draw the curves, and return their points. `measure` names the column for the height."""
    # The axis starts where the first curve visibly rises. Otherwise a few very fast runs would leave most of it empty.
    start = above_zero(min(curve.cost[len(curve.cost) // 200] for curve in curves if len(curve.cost)), unit) / 1.5
    data = []
    for index, (solver, entry, cost, height, end) in enumerate(curves):
        kept = spread_indices(len(cost), _MAX_STEPS)
        data.append(pd.DataFrame({"solver": solver, "unit": unit, "cost": cost[kept], measure: height[kept]}))
        x, y = np.r_[start, cost[kept].clip(start)], np.r_[0, height[kept]]
        end = max(end, x[-1])
        axes.step(np.r_[x, end], np.r_[y, y[-1]], where="post", **line_only(entry.style))
        # Each curve gets five markers, shifted so that they do not cover the markers of the other curves.
        marks = start * (end / start) ** ((np.arange(5) + (index + 1) / (len(curves) + 1)) / 5)
        axes.plot(marks, y[np.searchsorted(x, marks, side="right").clip(1) - 1], **markers_only(entry.style))
    axes.set(xscale="log", xlabel=cost_label(unit))
    axes.set_xlim(left=start)
    log_ticks(axes.xaxis)
    return pd.concat(data)


def trace(results: Results) -> list[Plot]:
    """Draw the number of unsatisfied clauses against the steps, with one panel per class or instance."""
    traces = results.study.traces
    solvers, remark = shown_solvers(results)
    runs = results.runs[["instance", "solver", "run"]]
    is_traced = [key in traces and key[1] in solvers for key in runs.itertuples(index=False, name=None)]
    runs = runs.assign(row=results.scored["instance"])[np.array(is_traced, bool)]
    by_title = {title: runs[runs["row"].isin(rows)] for title, rows in _panel_rows(results).items()}
    by_title = {title: panel for title, panel in by_title.items() if not panel.empty}
    if not by_title:
        return []
    figure, all_axes = panels(len(by_title))
    entries = {name: LegendEntry(label, line_only(style)) for name, (label, style) in solver_entries(results).items()}
    data = []
    for axes, (title, panel) in zip(all_axes, by_title.items(), strict=True):
        for solver, its_runs in panel.groupby("solver", observed=True, sort=False):
            curve = _quartiles([traces[run.instance, solver, run.run] for run in its_runs.itertuples()])
            style = entries[solver].style
            axes.plot(curve["step"], curve["median"], **style)
            axes.fill_between(curve["step"], curve["low"], curve["high"], color=style["color"], alpha=0.13, linewidth=0)
            data.append(curve.assign(**{"class": title, "solver": solver}))
        axes.set(xscale="log", xlabel="Steps", ylabel="Unsatisfied clauses")
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.set_ylim(bottom=-0.2)
        log_ticks(axes.xaxis, most=5)
        count_ticks(axes.yaxis)
        set_class_title(axes, title)
    add_solver_legend(figure, results, [entries[solver] for solver in solvers if solver in set(runs["solver"])])
    caption = (
        "Unsatisfied clauses against steps. The line is the median over the runs, and the band lies between the "
        "quartiles. A run counts as 0 once it is solved. A curve ends at the last step of the shortest unsolved "
        f"run.{remark}"
    )
    return [export("trace", caption, figure, pd.concat(data))]


def _quartiles(traces: list[np.ndarray]) -> pd.DataFrame:
    """Return the quartiles of the traces at steps that are evenly spaced on a logarithmic axis."""
    unsolved = [trace[-1, 0] for trace in traces if trace[-1, 1] > 0]
    end = max(min(unsolved) if unsolved else max(trace[-1, 0] for trace in traces), 1)
    steps = np.unique(np.geomspace(1, end, _TRACE_POINTS).round().astype(np.int64))
    counts = [trace[np.searchsorted(trace[:, 0], steps, side="right") - 1, 1] for trace in traces]
    low, median, high = np.quantile(counts, [0.25, 0.5, 0.75], axis=0)
    return pd.DataFrame({"step": steps, "low": low, "median": median, "high": high, "runs": len(traces)})
