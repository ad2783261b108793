"""The report on a search for parameters: what was chosen, how the search went, and each parameter's effect."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reports._canvas import drawable, house_style
from reports._contents import Contents
from reports._figures.plot import MOST_PANELS, Plot, export, log_ticks, panels, set_title
from reports._figures.styles import Look, add_looks
from reports._tables.model import Table, listing
from reports._tables.plaintext import to_terminal
from reports._text import format_value

_POINT = {"linestyle": "", "markersize": 3}
_FINISHED = Look("made all runs", _POINT | {"marker": "o", "color": "#0072B2"})
_CUT = Look("cut short: an estimate", _POINT | {"marker": "^", "color": "0.6", "markerfacecolor": "none"})
_CHOSEN = Look("chosen", {"linestyle": "", "marker": "*", "color": "#D55E00", "markersize": 8})
_DEFAULT = Look("default", {"linestyle": (0, (4, 1.5)), "color": "0.2", "linewidth": 0.8})


def write_tuning(
    trials: Sequence[Mapping[str, Any]], logarithmic: Mapping[str, bool | None], measure: str, solver: str, out: Path
) -> str:
    """Write the files into `out`, and return the table as text.

    A trial has `class`, `trial` (0 is the default), `runs`, `cut_short`, `mean_cost`, `chosen`, and `value NAME` for
    each parameter. `logarithmic` has the parameters' names, with None for one that has a list of choices.
    """
    frame = pd.DataFrame(trials, dtype=object).astype({"cut_short": bool, "chosen": bool, "mean_cost": float})
    table, contents = _settings_table(frame, list(logarithmic), solver), Contents()
    contents.add_table("Settings", "settings", table)
    contents.add_csv("trials", frame)
    with house_style():
        caption = f"{measure} on the training instances, for each setting in the order in which they were tried."
        plots = [_plot("search", caption, frame, measure, _along_trials)]
        for number, (name, log) in enumerate(logarithmic.items(), start=1):
            caption = f"{measure} on the training instances against {name}. Any other tuned parameter varies too."
            plots.append(_plot(f"parameter-{number}", caption, frame, measure, _along_parameter(name, log)))
    contents.add_plots(plots)
    contents.write(out, f"Tuning {solver}", {})
    return to_terminal(table)


def _settings_table(trials: pd.DataFrame, names: list[str], solver: str) -> Table:
    heads = ["Class", "Settings tried", *(f"{name}, {which}" for name in names for which in ("default", "tuned"))]
    rows = []
    for label, own in trials.groupby("class", sort=False):
        default, chosen = own.iloc[0], own[own["chosen"]].iloc[0]
        values = [format_value(one[f"value {name}"]) or "-" for name in names for one in (default, chosen)]
        rows.append([str(label), f"{len(own) - 1:,}", *values])
    notes = ["The default is kept unless another setting is significantly faster on the training instances."]
    if any("-" in row[2:] for row in rows):
        notes.append("A dash stands for a default that the solver chooses for each formula.")
    return listing(f"The tuned parameters of {solver}.", heads, rows, "l" + "r" * (len(heads) - 1), notes)


Placing = Callable[[Axes, pd.DataFrame], np.ndarray]  # sets up the horizontal axis, and returns each trial's place


def _along_trials(axes: Axes, trials: pd.DataFrame) -> np.ndarray:
    axes.set_xlabel("Setting number")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return trials["trial"].to_numpy(float)


def _along_parameter(name: str, log: bool | None) -> Placing:
    def place(axes: Axes, trials: pd.DataFrame) -> np.ndarray:
        axes.set(xlabel=drawable(name), xscale="log" if log else "linear")
        if log is not None:
            return pd.to_numeric(trials[f"value {name}"], errors="coerce").to_numpy(float)
        codes, choices = pd.factorize(trials[f"value {name}"].map(str, na_action="ignore"), sort=True)
        axes.set_xticks(range(len(choices)), [drawable(choice, 12) for choice in choices])
        axes.set_xlim(-0.5, len(choices) - 0.5)
        return np.where(codes < 0, np.nan, codes)

    return place


def _plot(stem: str, caption: str, trials: pd.DataFrame, measure: str, place: Placing) -> Plot:
    classes = list(trials.groupby("class", sort=False))[:MOST_PANELS]
    figure, all_axes = panels(len(classes), height=2.3 if len(classes) == 1 else 1.9)
    for axes, (label, own) in zip(all_axes, classes, strict=True):
        x, cost = place(axes, own), own["mean_cost"].clip(lower=1e-6).to_numpy()
        for look, rows in (_CUT, own["cut_short"]), (_FINISHED, ~own["cut_short"]), (_CHOSEN, own["chosen"]):
            axes.plot(x[rows], cost[rows], **look.style)
        axes.axhline(cost[0], **_DEFAULT.style)
        axes.set(yscale="log", ylabel=measure, ylim=(np.nanmin(cost) / 1.2, 1.2 * np.nanmax(cost)))
        log_ticks(axes.yaxis)
        if axes.get_xscale() == "log":
            log_ticks(axes.xaxis, most=5)
        set_title(axes, "" if label == "all" else str(label))
    add_looks(figure, [_FINISHED, _CUT, _CHOSEN, _DEFAULT])
    return export(stem, caption, figure, trials)
