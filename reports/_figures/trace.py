"""The unsatisfied clauses over the steps of a search."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reports._analysis.results import Results
from reports._figures.plot import Plot, count_ticks, export, log_ticks, panels, set_title
from reports._figures.styles import add_shown_looks, instance_panels, line_only, shown_solvers, solver_looks

_POINTS = 150


def trace(results: Results) -> list[Plot]:
    traces = results.study.traces
    solvers, remark = shown_solvers(results)
    runs = results.runs[["instance", "solver", "run"]].assign(
        row=results.scored["instance"], solved=results.scored["solved"]
    )
    runs = runs[
        np.array(
            [key in traces and key[1] in solvers for key in zip(*(runs[c] for c in runs.columns[:3]), strict=True)],
            bool,
        )
    ]
    groups = {
        title: own for title, rows in instance_panels(results).items() if len(own := runs[runs["row"].isin(rows)])
    }
    if not groups:
        return []
    figure, all_axes = panels(len(groups), height=2.3 if len(groups) == 1 else 2.0)
    looks, data = solver_looks(results), []
    for axes, (title, group) in zip(all_axes, groups.items(), strict=True):
        for solver, own in group.groupby("solver", observed=True, sort=False):
            curve = _quartiles([traces[run.instance, solver, run.run] for run in own.itertuples()])
            axes.plot(curve["step"], curve["median"], **line_only(looks[solver].style))
            colour = looks[solver].style["color"]
            axes.fill_between(curve["step"], curve["low"], curve["high"], color=colour, alpha=0.13, linewidth=0)
            data.append(curve.assign(**{"class": title, "solver": solver}))
        axes.set(xscale="log", xlabel="Steps", ylabel="Unsatisfied clauses")
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.set_ylim(bottom=-0.2)
        log_ticks(axes.xaxis, most=5)
        count_ticks(axes.yaxis)
        set_title(axes, "" if title == "all" else title)
    add_shown_looks(
        figure,
        results,
        [
            looks[solver]._replace(style=line_only(looks[solver].style))
            for solver in solvers
            if solver in set(runs["solver"])
        ],
    )
    caption = (
        "Unsatisfied clauses over the steps: the median over the runs, and a band between the quartiles. A solved run "
        f"counts as 0 from then on, and a curve ends where the first unsolved run does.{remark}"
    )
    return [export("trace", caption, figure, pd.concat(data))]


def _quartiles(traces: list[np.ndarray]) -> pd.DataFrame:
    """A trace has rows of a step and the unsatisfied clauses after it."""
    unsolved = [one[-1, 0] for one in traces if one[-1, 1] > 0]
    end = max(min(unsolved) if unsolved else max(one[-1, 0] for one in traces), 1)
    steps = np.unique(np.geomspace(1, end, _POINTS).round().astype(np.int64))
    counts = [one[np.searchsorted(one[:, 0], steps, side="right") - 1, 1] for one in traces]
    low, median, high = np.quantile(counts, [0.25, 0.5, 0.75], axis=0)
    return pd.DataFrame({"step": steps, "low": low, "median": median, "high": high, "runs": len(traces)})
