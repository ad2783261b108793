"""Solutions against cost: the cactus plot and the run-time distribution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reports._analysis.results import VIRTUAL_BEST, Results
from reports._classes import holds
from reports._figures.plot import Plot, cost_label, count_ticks, export, log_ticks, panels, positive, set_title, thinned
from reports._figures.styles import (
    VIRTUAL_BEST_STYLE,
    Look,
    add_shown_looks,
    instance_panels,
    line_only,
    markers_only,
    shown_solvers,
    solver_looks,
)
from reports._statistics.survival import kaplan_meier

_MOST_STEPS = 2000  # finer than 300 dpi can show


class Curve(NamedTuple):
    solver: str
    look: Look
    cost: np.ndarray  # of each step
    height: np.ndarray  # after each step
    end: float


def cactus(results: Results) -> list[Plot]:
    solvers, remark = shown_solvers(results)
    looks = solver_looks(results)
    curves = [_solutions(results, solver, looks[solver]) for solver in solvers]
    if results.virtual_best is not None:
        curves.append(_solutions(results.virtual_best, VIRTUAL_BEST, Look(VIRTUAL_BEST, VIRTUAL_BEST_STYLE)))
    curves = [curve for curve in curves if not np.isnan(curve.cost).any()]
    if not _has_steps(curves):
        return []
    figure, (axes,) = panels(1)
    data = _draw(axes, curves, results.unit, "instances_solved")
    axes.set(
        ylabel=f"Instances solved, of {len(results.instances):,}", ylim=np.array([-0.03, 1.03]) * len(results.instances)
    )
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    count_ticks(axes.yaxis)
    add_shown_looks(figure, results, [curve.look for curve in curves])
    return [export("cactus", f"Instances solved within a given cost, averaged over the runs.{remark}", figure, data)]


def _solutions(results: Results, solver: str, look: Look) -> Curve:
    runs = results.runs_of(solver)
    cost = np.sort(runs["cost"][runs["solved"]])
    return Curve(solver, look, cost, np.arange(1, len(cost) + 1) / results.study.runs_per_instance, results.limit)


def run_time_distribution(results: Results) -> list[Plot]:
    solvers, remark = shown_solvers(results)
    by_unit = {unit: _distributions(results, solvers, unit) for unit in dict.fromkeys((results.unit, "flips"))}
    by_unit = {unit: curves for unit, curves in by_unit.items() if _has_steps(curves)}
    if results.unit not in by_unit:
        return []
    figure, all_axes = panels(len(by_unit), across=1, height=2.3 if len(by_unit) == 1 else 1.8)
    data = []
    for axes, (unit, curves) in zip(all_axes, by_unit.items(), strict=True):
        data.append(_draw(axes, curves, unit, "probability"))
        axes.set(ylabel="P(solved)", ylim=(-0.03, 1.03))
    add_shown_looks(figure, results, [curve.look for curve in by_unit[results.unit]])
    caption = (
        "Run-time distribution: the mean of the instances' Kaplan-Meier estimates, with timeouts censored. "
        f"Flips are shown for solvers that report them.{remark}"
    )
    return [export("rtd", caption, figure, pd.concat(data))]


def run_length_distributions(results: Results) -> list[Plot]:
    solvers, remark = shown_solvers(results)
    by_title = {
        title: _distributions(results, solvers, "flips", rows) for title, rows in instance_panels(results).items()
    }
    by_title = {title: curves for title, curves in by_title.items() if _has_steps(curves)}
    if not by_title:
        return []
    figure, all_axes = panels(len(by_title), height=2.3 if len(by_title) == 1 else 2.0)
    data = []
    for axes, (title, curves) in zip(all_axes, by_title.items(), strict=True):
        data.append(_draw(axes, curves, "flips", "probability").assign(**{"class": title}))
        axes.set(ylabel="P(solved)", ylim=(-0.03, 1.03))
        log_ticks(axes.xaxis, most=5)
        set_title(axes, "" if title == "all" else title)
    looks = {curve.solver: curve.look for curves in by_title.values() for curve in curves}
    add_shown_looks(figure, results, list(looks.values()))
    caption = (
        "Run-length distributions: the chance of a solution within so many flips, as the mean of the instances' "
        f"Kaplan-Meier estimates. A timeout is censored at the flips that it had made.{remark}"
    )
    return [export("rld", caption, figure, pd.concat(data))]


def _distributions(results: Results, solvers: list[str], unit: str, rows: np.ndarray | None = None) -> list[Curve]:
    """On all instances, or on those with these rows."""
    looks, curves = solver_looks(results), []
    for solver in solvers:
        runs = results.runs_of(solver)
        if rows is not None and (runs := runs[runs["instance"].isin(rows)]).empty:
            continue
        known, solved = _observed(results, runs, unit), runs["solved"].to_numpy()
        if np.isnan(known).any() or (unit != results.unit and np.isinf(known).all()):
            continue  # it does not report its flips
        to_the_limit = unit == results.unit and (np.isinf(known).any() or solved.all())
        end = results.limit if to_the_limit else known[np.isfinite(known)].max()
        cost, chance = kaplan_meier(known, solved, runs["instance"].to_numpy())
        curves.append(Curve(solver, looks[solver], cost, chance, end))
    return curves


def _observed(results: Results, runs: pd.DataFrame, unit: str) -> np.ndarray:
    """A run is censored where the limit in the other unit stopped it. Any other unsolved run stays so to the end."""
    if unit == "flips":
        cost, censored = runs["flips"], holds(runs["status"], "timeout") & (results.unit == "s")
    else:
        cost, censored = runs["seconds"], _out_of_flips(results, runs)
    return np.where(runs["solved"] | (cost.notna() & censored), cost, np.inf)


def _out_of_flips(results: Results, runs: pd.DataFrame) -> pd.Series:
    """A solver may not report its flips. Under a flip limit, its timeouts with time to spare are that limit's."""
    held = results.runs["flip_limit"][runs.index].notna() if "flip_limit" in results.runs else False
    early = holds(runs["status"], "timeout") & (runs["seconds"] < results.limit)
    return (runs["flips"] >= (results.study.flip_limit or np.inf)) | (early & held)


def _has_steps(curves: list[Curve]) -> bool:
    return any(len(curve.cost) for curve in curves)


def _draw(axes: Axes, curves: list[Curve], unit: str, measure: str) -> pd.DataFrame:
    # The axis starts where a curve visibly rises: a few lucky runs would add empty decades.
    start = positive(min(curve.cost[len(curve.cost) // 200] for curve in curves if len(curve.cost)), unit) / 1.5
    data = []
    for place, (solver, look, cost, height, end) in enumerate(curves):
        kept = thinned(len(cost), _MOST_STEPS)
        data.append(pd.DataFrame({"solver": solver, "unit": unit, "cost": cost[kept], measure: height[kept]}))
        x, y = np.r_[start, cost[kept].clip(start)], np.r_[0, height[kept]]
        end = max(end, x[-1])
        axes.step(np.r_[x, end], np.r_[y, y[-1]], where="post", **line_only(look.style))
        marks = start * (end / start) ** ((np.arange(5) + (place + 1) / (len(curves) + 1)) / 5)  # staggered by solver
        axes.plot(marks, y[np.searchsorted(x, marks, side="right").clip(1) - 1], **markers_only(look.style))
    axes.set(xscale="log", xlabel=cost_label(unit))
    axes.set_xlim(left=start)
    log_ticks(axes.xaxis)
    return pd.concat(data)
