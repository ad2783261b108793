"""Solutions against cost: the cactus plot and the run-time distribution."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reports._figures.plot import Plot, cost_label, count_ticks, export, log_ticks, panels, positive, thinned
from reports._figures.styles import add_solver_legend, line_only, markers_only, shown_solvers, solver_styles
from reports._results import Results
from reports._statistics.survival import kaplan_meier

Curve = tuple[np.ndarray, np.ndarray, float]  # the costs of its steps, its height after each, and where it ends

_MOST_STEPS = 2000  # finer than 300 dpi can show


def cactus(results: Results) -> list[Plot]:
    solvers, remark = shown_solvers(results)
    solvers += [len(results.study.solvers)] * (results.best_by_instance is not None)
    curves = {}
    for solver in solvers:
        runs = results.runs_of(solver)
        cost = np.sort(results.run_cost[runs[results.run_solved[runs]]])
        if not np.isnan(cost).any():
            curves[solver] = cost, np.arange(1, len(cost) + 1) / results.study.runs_per_instance, results.limit
    if not _has_steps(curves):
        return []
    figure, (axes,) = panels(1)
    data = _draw(axes, results, curves, results.unit, "instances_solved")
    axes.set(
        ylabel=f"Instances solved, of {len(results.instances):,}", ylim=np.array([-0.03, 1.03]) * len(results.instances)
    )
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    count_ticks(axes.yaxis)
    add_solver_legend(figure, results, list(curves))
    return [export("cactus", f"Instances solved within a given cost, averaged over the runs.{remark}", figure, data)]


def run_time_distribution(results: Results) -> list[Plot]:
    solvers, remark = shown_solvers(results)
    by_unit = {unit: _distributions(results, solvers, unit) for unit in dict.fromkeys((results.unit, "flips"))}
    by_unit = {unit: curves for unit, curves in by_unit.items() if _has_steps(curves)}
    if results.unit not in by_unit:
        return []
    figure, all_axes = panels(len(by_unit), across=1, height=2.3 if len(by_unit) == 1 else 1.8)
    data = []
    for axes, (unit, curves) in zip(all_axes, by_unit.items(), strict=True):
        data.append(_draw(axes, results, curves, unit, "probability"))
        axes.set(ylabel="P(solved)", ylim=(-0.03, 1.03))
    add_solver_legend(figure, results, list(by_unit[results.unit]))
    caption = (
        "Run-time distribution: the mean of the instances' Kaplan-Meier estimates, with timeouts censored. "
        f"Flips are shown for solvers that report them.{remark}"
    )
    return [export("rtd", caption, figure, pd.concat(data))]


def _distributions(results: Results, solvers: list[int], unit: str) -> dict[int, Curve]:
    """A run is censored where the limit in the other unit stopped it. Any other unsolved run stays so to the end."""
    cost = results.run_flips if unit == "flips" else results.run_seconds
    out_of_time = results.has_status("timeout") & (results.unit == "s")
    censored = results.hit_flip_limit if unit == "s" else out_of_time
    observed = np.where(results.run_solved | (censored & ~np.isnan(cost)), cost, np.inf)
    curves = {}
    for solver in solvers:
        runs = results.runs_of(solver)
        known, solved = observed[runs], results.run_solved[runs]
        if np.isnan(known).any() or (unit != results.unit and np.isinf(known).all()):
            continue  # it does not report its flips
        to_the_limit = unit == results.unit and (np.isinf(known).any() or solved.all())
        end = results.limit if to_the_limit else known[np.isfinite(known)].max()
        curves[solver] = *kaplan_meier(known, solved, results.run_instance[runs]), end
    return curves


def _has_steps(curves: dict[int, Curve]) -> bool:
    return any(len(cost) for cost, _, _ in curves.values())


def _draw(axes: Axes, results: Results, curves: dict[int, Curve], unit: str, measure: str) -> pd.DataFrame:
    styles = solver_styles(results)
    # The axis starts where a curve visibly rises: a few lucky runs would add empty decades.
    start = positive(min(cost[len(cost) // 200] for cost, _, _ in curves.values() if len(cost)), unit) / 1.5
    data = []
    for place, (solver, (cost, height, end)) in enumerate(curves.items()):
        kept = thinned(len(cost), _MOST_STEPS)
        data.append(
            pd.DataFrame({"solver": results.names[solver], "unit": unit, "cost": cost[kept], measure: height[kept]})
        )
        x, y = np.r_[start, cost[kept].clip(start)], np.r_[0, height[kept]]
        end = max(end, x[-1])
        axes.step(np.r_[x, end], np.r_[y, y[-1]], where="post", **line_only(styles[solver]))
        marks = start * (end / start) ** ((np.arange(5) + (place + 1) / (len(curves) + 1)) / 5)  # staggered by solver
        axes.plot(marks, y[np.searchsorted(x, marks, side="right").clip(1) - 1], **markers_only(styles[solver]))
    axes.set(xscale="log", xlabel=cost_label(unit))
    axes.set_xlim(left=start)
    log_ticks(axes.xaxis)
    return pd.concat(data)
