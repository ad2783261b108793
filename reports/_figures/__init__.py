"""The figures that suit an experiment."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from reports._analysis.results import Results
from reports._canvas import house_style
from reports._figures.curves import cactus, run_length_distributions, run_time_distribution
from reports._figures.growth import growth
from reports._figures.heatmap import heat_maps
from reports._figures.plot import Plot
from reports._figures.scatter import scatter
from reports._figures.sweep import sweeps
from reports._figures.trace import trace
from reports._figures.trends import phase_transition, scaling


class Kind(NamedTuple):
    draw: Callable[[Results], list[Plot]]  # gives no plot if the data do not allow one
    needs: str  # for a user who asks for it in vain
    only_on_request: bool = False


# By their names in a config, in the order of drawing.
KINDS = {
    "heatmap": Kind(heat_maps, "finished runs over a grid of two parameters"),
    "sweep": Kind(sweeps, "finished runs of a solver with one swept parameter"),
    "phase": Kind(phase_transition, "finished runs at four or more ratios"),
    "scaling": Kind(scaling, "finished runs at three or more sizes of one family"),
    "cactus": Kind(cactus, "a solved run"),
    "rtd": Kind(run_time_distribution, "a solved run"),
    "scatter": Kind(scatter, "two solvers that have finished the same instances"),
    "rld": Kind(run_length_distributions, "a solved run that reports its flips", only_on_request=True),
    "growth": Kind(growth, "solved instances of three or more sizes", only_on_request=True),
    "trace": Kind(trace, "runs of a built-in local search or a heuristic", only_on_request=True),
}


def draw_figures(results: Results) -> tuple[list[Plot], list[str]]:
    """The plots, and a note on each kind that the layout asks for in vain."""
    asked = results.study.layout.figures
    drawn: dict[str, list[Plot]] = {}
    with house_style():
        for name, kind in KINDS.items():
            if name in asked if asked is not None else not kind.only_on_request and _suits(name, results, drawn):
                drawn[name] = kind.draw(results)
    missing = [f"No {name} figure: it needs {KINDS[name].needs}." for name in drawn if asked and not drawn[name]]
    return [plot for plots in drawn.values() for plot in plots], missing


def _suits(name: str, results: Results, drawn: dict[str, list[Plot]]) -> bool:
    """Whether a kind adds to what is drawn already. One that is not listed here always does."""
    solvers = len(results.ranking)
    swept = any(solver.swept for solver in results.study.solvers)
    mapped = swept and drawn.get("heatmap")
    scan = drawn.get("phase")  # pooling easy and unsatisfiable ratios into one curve would say little
    return {
        "scaling": not scan,
        "cactus": solvers > 1 and len(results.instances) > 1 and not scan,
        "rtd": (results.study.runs_per_instance > 1 or solvers == 1) and not scan and not mapped,
        "scatter": len(results.instances) > 1 and not swept,
    }.get(name, True)
