"""Decides which solvers a figure shows, and gives each solver its own style.

A style is a colour (from Okabe and Ito's palette), a dash pattern and a marker. Any one of the three is enough to tell
the solvers apart.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reports._analysis.results import Results
from reports._drawing import LEGEND_ROW_HEIGHT, LegendEntry, Style, add_legend

MAX_SOLVERS = 8  # in one figure
VIRTUAL_BEST_STYLE = {"color": "0.55", "linestyle": "-", "linewidth": 2.6, "marker": "", "alpha": 0.55, "zorder": 1.8}
UNFINISHED = " (unfinished)"
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255")
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2.2, 2.2), (4, 1, 1, 1, 1, 1), (8, 1.5), (1, 2.6))
_MARKERS = "os^Dv<>PXph"
# These solvers get the first styles, in this order.
_RESERVED = ("selectnts", "probsat", "yalsat", "sparrowtoriss", "score2sat", "cscoresat", "auto")
# A variant of a solver takes the original's style, if the original is not in the study.
_ORIGINALS = {"probsat-2018": "probsat"} | {
    f"{name}-like": name for name in ("yalsat", "sparrowtoriss", "score2sat", "cscoresat")
}


def _numbered_style(number: int) -> Style:
    dashes = _DASHES[(number + number // len(_DASHES)) % len(_DASHES)]
    marker = _MARKERS[number % len(_MARKERS)]
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": (0, dashes) if dashes else "-", "marker": marker}


def style_named(name: str, position: int) -> Style:
    """Return the reserved style of a solver, or else the style at this position among the unreserved ones."""
    return _numbered_style(_RESERVED.index(name) if name in _RESERVED else len(_RESERVED) + position)


def line_only(style: Style) -> Style:
    return {**style, "marker": ""}


def markers_only(style: Style) -> Style:
    return {**style, "linestyle": ""}


def draw_markers(axes: Axes, x: Any, y: Any, filled: Any, style: Style) -> None:
    """Draw a marker at each point of the arrays `x` and `y`. It is open where the mask `filled` is False."""
    axes.plot(x[filled], y[filled], **markers_only(style))
    axes.plot(x[~filled], y[~filled], **markers_only(style), markerfacecolor="white")


def solver_entries(results: Results) -> dict[str, LegendEntry]:
    """Return each solver's label and style.

    The paper's solvers look the same in every experiment. The other solvers take the unused styles in order.
    """
    reserved = {name: number for number, name in enumerate(_RESERVED)}
    reserved |= {name: reserved[original] for name, original in _ORIGINALS.items() if original not in results.solvers}
    chosen: dict[str, int] = {}
    # The solvers that are drawn together get their styles first, so that no two of them have the same colour.
    drawn_together = shown_solvers(results)[0] if len(results.solvers) > MAX_SOLVERS else []
    for names in drawn_together, list(results.solvers):
        chosen |= {name: reserved[name] for name in names if name in reserved and reserved[name] not in chosen.values()}
        unused = (number for number in itertools.count() if number not in chosen.values())
        for name in names:
            if name not in chosen:
                chosen[name] = next(unused)
    finished = results.finished.all()
    return {
        name: LegendEntry(solver.label if finished[name] else solver.label + UNFINISHED, _numbered_style(chosen[name]))
        for name, solver in results.solvers.items()
    }


def shown_solvers(results: Results) -> tuple[list[str], str]:
    """Return the solvers to draw, and a sentence for the caption if some are left out."""
    ranking = results.ranking
    shown = [solver for solver in results.solvers if solver in ranking[:MAX_SOLVERS]]
    remark = f" Of the {len(ranking)} solvers, the {MAX_SOLVERS} with the lowest {results.par_label} are shown."
    return shown, remark if len(ranking) > MAX_SOLVERS else ""


def add_solver_legend(figure: Figure, results: Results, entries: Sequence[LegendEntry]) -> None:
    """Add a legend that says if solvers are left out, because a figure is often copied without its caption."""
    add_legend(figure, entries)
    if (count := len(results.ranking)) > MAX_SOLVERS:
        figure.legends[-1].set_title(f"The best {MAX_SOLVERS} of {count} solvers, by {results.par_label}")
        figure.set_figheight(figure.get_figheight() + LEGEND_ROW_HEIGHT)
