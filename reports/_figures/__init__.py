"""Chooses and draws the figures of a study.

To add a kind of figure, write a function from `Results` to a list of `Plot`s in a new file of this folder, and list it
in `KINDS`. Configs and reports take the names of the figures from that table. `scatter.py` is a short example.
"""

from __future__ import annotations

from pkgutil import resolve_name
from typing import NamedTuple

from reports._analysis.results import Results
from reports._drawing import Plot, plot_settings


class Kind(NamedTuple):
    """A kind of figure."""

    function: str  # as FILE:NAME; it returns an empty list if the study lacks the data for this figure
    needs: str  # describes those data, for the message to a user who asked for the figure
    only_on_request: bool = False


# The keys are the names in a config. The figures are drawn in this order.
KINDS = {
    "heatmap": Kind("parameters:heat_maps", "finished runs over a grid of two parameters"),
    "sweep": Kind("parameters:sweeps", "finished runs of a solver with one swept parameter"),
    "phase": Kind("trends:phase_transition", "finished runs at four or more ratios"),
    "scaling": Kind("trends:scaling", "finished runs at three or more sizes of one family"),
    "cactus": Kind("curves:cactus", "a solved run"),
    "rtd": Kind("curves:run_time_distribution", "a solved run"),
    "scatter": Kind("scatter:scatter", "two solvers that have finished the same instances"),
    "rld": Kind("curves:run_length_distributions", "a solved run that reports its flips", only_on_request=True),
    "growth": Kind("trends:growth", "solved instances of three or more sizes", only_on_request=True),
    "trace": Kind("curves:trace", "runs of a built-in local search or a heuristic", only_on_request=True),
}


def draw_figures(results: Results) -> tuple[list[Plot], list[str]]:
    """Return the plots, and a note for each figure that the layout asks for but that could not be drawn."""
    asked = results.study.layout.figures
    drawn: dict[str, list[Plot]] = {}
    with plot_settings():
        for name, kind in KINDS.items():
            by_default = not kind.only_on_request and _is_informative(name, results, drawn)
            if by_default if asked is None else name in asked:
                drawn[name] = resolve_name(f"{__name__}.{kind.function}")(results)
    missing = [f"No {name} figure: it needs {KINDS[name].needs}." for name in drawn if asked and not drawn[name]]
    return [plot for plots in drawn.values() for plot in plots], missing


def _is_informative(name: str, results: Results, drawn: dict[str, list[Plot]]) -> bool:
    """Return whether a figure adds anything to those already drawn. This is True for any that is not listed here."""
    solvers = len(results.ranking)
    has_sweep = any(solver.swept for solver in results.study.solvers)
    sweep_is_drawn = has_sweep and drawn.get("heatmap")
    # Across a phase transition, one curve for all instances would mix easy and unsatisfiable formulas, and say little.
    has_phase = drawn.get("phase")
    return {
        "scaling": not has_phase,
        "cactus": solvers > 1 and len(results.instances) > 1 and not has_phase,
        "rtd": (results.study.runs_per_instance > 1 or solvers == 1) and not has_phase and not sweep_is_drawn,
        "scatter": len(results.instances) > 1 and not has_sweep,
    }.get(name, True)
