"""The figures that suit an experiment."""

from __future__ import annotations

from collections.abc import Callable

from reports._canvas import house_style
from reports._figures.curves import cactus, run_time_distribution
from reports._figures.heatmap import heat_maps
from reports._figures.plot import Plot
from reports._figures.scatter import scatter
from reports._figures.trends import phase_transition, scaling
from reports._results import Results

# Each kind: how it is drawn (into no plot if the data do not allow it), and what it needs.
_KINDS: dict[str, tuple[Callable[[Results], list[Plot]], str]] = {
    "heatmap": (heat_maps, "finished runs over a grid of two parameters"),
    "phase": (phase_transition, "finished runs at four or more ratios"),
    "scaling": (scaling, "finished runs at three or more sizes of one family"),
    "cactus": (cactus, "a solved run"),
    "rtd": (run_time_distribution, "a solved run"),
    "scatter": (scatter, "two solvers that have finished the same instances"),
}


def draw_figures(results: Results) -> tuple[list[Plot], list[str]]:
    """The plots, and a note on each kind that the layout asks for in vain."""
    asked = results.study.layout.figures
    drawn: dict[str, list[Plot]] = {}
    with house_style():
        for kind, (draw, _) in _KINDS.items():
            if _suits(kind, results, drawn) if asked is None else kind in asked:
                drawn[kind] = draw(results)
    missing = [f"No {kind} figure: it needs {_KINDS[kind][1]}." for kind, plots in drawn.items() if asked and not plots]
    return [plot for plots in drawn.values() for plot in plots], missing


def _suits(kind: str, results: Results, drawn: dict[str, list[Plot]]) -> bool:
    """Whether `kind` adds to what is drawn already."""
    solvers = len(results.ranking())
    swept = any(solver.swept for solver in results.study.solvers)
    scan = bool(drawn.get("phase"))  # pooling easy and unsatisfiable ratios into one curve would say little
    return {
        "scaling": not scan,
        "cactus": solvers > 1 and len(results.instances) > 1 and not scan,
        "rtd": (results.study.runs_per_instance > 1 or solvers == 1)
        and not scan
        and not (swept and drawn.get("heatmap")),
        "scatter": len(results.instances) > 1 and not swept,
    }.get(kind, True)
