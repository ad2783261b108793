"""Writes the report of `selectnts tune`: the chosen values, the course of the search, and each parameter's effect."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reports._contents import Contents
from reports._drawing import (
    MAX_PANELS,
    LegendEntry,
    Plot,
    add_legend,
    export,
    log_ticks,
    panels,
    plot_settings,
    printable,
    set_class_title,
)
from reports._tables import Table, simple_table
from reports._tables.markup import to_terminal
from reports._text import format_value

_POINT = {"linestyle": "", "markersize": 3}
_FINISHED = LegendEntry("all runs finished", _POINT | {"marker": "o", "color": "#0072B2"})
_STOPPED = LegendEntry("stopped early (estimated)", _POINT | {"marker": "^", "color": "0.6", "markerfacecolor": "none"})
_CHOSEN = LegendEntry("chosen", {"linestyle": "", "marker": "*", "color": "#D55E00", "markersize": 8})
_DEFAULT = LegendEntry("default", {"linestyle": (0, (4, 1.5)), "color": "0.2", "linewidth": 0.8})


def write_tuning(
    trials: Sequence[Mapping[str, Any]], logarithmic: Mapping[str, bool | None], measure: str, solver: str, out: Path
) -> str:
    """Write the report into `out`, and return its table as text.

    Each trial has the keys `class`, `trial` (0 for the default setting), `runs`, `cut_short`, `mean_cost`, `chosen`,
    and `value NAME` for each parameter. `logarithmic` says for each parameter whether its scale is logarithmic. It has
    None for a parameter with a list of choices.
    """
    frame = pd.DataFrame(trials, dtype=object).astype({"cut_short": bool, "chosen": bool, "mean_cost": float})
    table, contents = _settings_table(frame, list(logarithmic), solver), Contents()
    contents.add_table("Settings", "settings", table)
    contents.add_csv("trials", frame)
    with plot_settings():
        caption = f"{measure} on the training instances, for each setting, in the order in which they were tried."
        plots = [_plot("search", caption, frame, measure, _along_trials)]
        for number, (name, log) in enumerate(logarithmic.items(), start=1):
            caption = f"{measure} on the training instances against {name}. Any other tuned parameters vary too."
            plots.append(_plot(f"parameter-{number}", caption, frame, measure, _along_parameter(name, log)))
    contents.add_plots(plots)
    contents.write(out, f"Tuning {solver}", {})
    return to_terminal(table)


def _settings_table(trials: pd.DataFrame, names: list[str], solver: str) -> Table:
    heads = ["Class", "Settings tried", *(f"{name}, {which}" for name in names for which in ("default", "tuned"))]
    rows = []
    for label, tried in trials.groupby("class", sort=False):
        default, chosen = tried.iloc[0], tried[tried["chosen"]].iloc[0]
        values = [format_value(trial[f"value {name}"]) or "-" for name in names for trial in (default, chosen)]
        rows.append([str(label), f"{len(tried) - 1:,}", *values])
    notes = ["The default is kept unless another setting is significantly faster on the training instances."]
    if any("-" in row[2:] for row in rows):
        notes.append("A dash stands for a default that the solver chooses for each formula.")
    return simple_table(f"The tuned parameters of {solver}.", heads, rows, "l" + "r" * (len(heads) - 1), notes)


# A function that sets up the horizontal axis, and returns each trial's position on it.
HorizontalAxis = Callable[[Axes, pd.DataFrame], np.ndarray]


def _along_trials(axes: Axes, trials: pd.DataFrame) -> np.ndarray:
    axes.set_xlabel("Setting number")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return trials["trial"].to_numpy(float)


def _along_parameter(name: str, log: bool | None) -> HorizontalAxis:
    def positions(axes: Axes, trials: pd.DataFrame) -> np.ndarray:
        axes.set(xlabel=printable(name), xscale="log" if log else "linear")
        if log is not None:
            return pd.to_numeric(trials[f"value {name}"], errors="coerce").to_numpy(float)
        codes, choices = pd.factorize(trials[f"value {name}"].map(str, na_action="ignore"), sort=True)
        axes.set_xticks(range(len(choices)), [printable(choice, 12) for choice in choices])
        axes.set_xlim(-0.5, len(choices) - 0.5)
        return np.where(codes < 0, np.nan, codes)

    return positions


def _plot(stem: str, caption: str, trials: pd.DataFrame, measure: str, positions: HorizontalAxis) -> Plot:
    classes = list(trials.groupby("class", sort=False))[:MAX_PANELS]
    figure, all_axes = panels(len(classes), height=1.9)
    for axes, (label, tried) in zip(all_axes, classes, strict=True):
        x, cost = positions(axes, tried), tried["mean_cost"].clip(lower=1e-6).to_numpy()
        for entry, rows in (_STOPPED, tried["cut_short"]), (_FINISHED, ~tried["cut_short"]), (_CHOSEN, tried["chosen"]):
            axes.plot(x[rows], cost[rows], **entry.style)
        axes.axhline(cost[0], **_DEFAULT.style)
        axes.set(yscale="log", ylabel=measure, ylim=(np.nanmin(cost) / 1.2, 1.2 * np.nanmax(cost)))
        log_ticks(axes.yaxis)
        if axes.get_xscale() == "log":
            log_ticks(axes.xaxis, most=5)
        set_class_title(axes, str(label))
    add_legend(figure, [_FINISHED, _STOPPED, _CHOSEN, _DEFAULT])
    return export(stem, caption, figure, trials)
