"""One style per solver. Colour (Okabe and Ito's palette), dashes and marker each tell solvers apart on their own."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from reports._analysis.results import Results
from reports._figures.plot import LEGEND_ROW, MOST_PANELS, add_legend

Style = dict[str, Any]  # a line's properties, for matplotlib


class Look(NamedTuple):
    """An entry of a legend."""

    label: str
    style: Style


MOST_SOLVERS = 8  # in one figure
_FEW_INSTANCES = 4
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255")
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2.2, 2.2), (4, 1, 1, 1, 1, 1), (8, 1.5), (1, 2.6))
_MARKERS = "os^Dv<>PXph"
_RESERVED = ("selectnts", "probsat", "yalsat", "sparrowtoriss", "score2sat", "cscoresat", "auto")
# Whose style a solver takes, if that one is absent.
_KIN = {"probsat-2018": "probsat"} | {
    f"{name}-like": name for name in ("yalsat", "sparrowtoriss", "score2sat", "cscoresat")
}
VIRTUAL_BEST_STYLE = {"color": "0.55", "linestyle": "-", "linewidth": 2.6, "marker": "", "alpha": 0.55, "zorder": 1.8}
UNFINISHED = " (unfinished)"


def _style_in_slot(slot: int) -> Style:
    dashes = _DASHES[(slot + slot // len(_DASHES)) % len(_DASHES)]
    marker = _MARKERS[slot % len(_MARKERS)]
    return {"color": _COLOURS[slot % len(_COLOURS)], "linestyle": (0, dashes) if dashes else "-", "marker": marker}


def style_named(name: str, position: int) -> Style:
    return _style_in_slot(_RESERVED.index(name) if name in _RESERVED else len(_RESERVED) + position)


def line_only(style: Style) -> Style:
    return {**style, "marker": ""}


def markers_only(style: Style) -> Style:
    return {**style, "linestyle": ""}


def solver_looks(results: Results) -> dict[str, Look]:
    """The paper's solvers look the same in every experiment; others take the free styles in order."""
    slots = {name: slot for slot, name in enumerate(_RESERVED)}
    slots |= {name: slots[kin] for name, kin in _KIN.items() if kin not in results.solvers}
    chosen: dict[str, int] = {}
    drawn_together = shown_solvers(results)[0] if len(results.solvers) > MOST_SOLVERS else []
    for names in drawn_together, list(results.solvers):  # the first choose first, so that no two share a colour
        chosen |= {name: slots[name] for name in names if name in slots and slots[name] not in chosen.values()}
        free = (slot for slot in itertools.count() if slot not in chosen.values())
        for name in names:
            if name not in chosen:
                chosen[name] = next(free)
    finished = results.finished.all()
    return {
        name: Look(solver.label if finished[name] else solver.label + UNFINISHED, _style_in_slot(chosen[name]))
        for name, solver in results.solvers.items()
    }


def shown_solvers(results: Results) -> tuple[list[str], str]:
    """The solvers to draw, and a sentence for the caption if some are left out."""
    ranking = results.ranking
    shown = [solver for solver in results.solvers if solver in ranking[:MOST_SOLVERS]]
    remark = f" The {MOST_SOLVERS} of {len(ranking)} solvers with the lowest {results.par_label} are shown."
    return shown, remark if len(ranking) > MOST_SOLVERS else ""


def instance_panels(results: Results) -> dict[str, np.ndarray]:
    """The instances' rows by a panel's title: a panel for each of a few instances, and else for each class."""
    if len(results.instances) <= _FEW_INSTANCES:
        return {name: np.array([row]) for row, name in enumerate(results.instances["instance"])}
    classes = results.classes
    return {classes.label(number): np.flatnonzero(classes.of == number) for number in range(len(classes))[:MOST_PANELS]}


def add_shown_looks(figure: Figure, results: Results, looks: Sequence[Look]) -> None:
    """A figure travels without its caption, so its legend says if solvers are left out."""
    add_looks(figure, looks)
    if (count := len(results.ranking)) > MOST_SOLVERS:
        figure.legends[-1].set_title(f"The best {MOST_SOLVERS} of {count} solvers, by {results.par_label}")
        figure.set_figheight(figure.get_figheight() + LEGEND_ROW)


def add_looks(figure: Figure, looks: Sequence[Look]) -> None:
    add_legend(figure, [Line2D([], [], **look.style) for look in looks], [look.label for look in looks])
