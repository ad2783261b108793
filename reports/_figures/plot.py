"""A finished figure with its data, and the parts that figures are built from."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from reports._canvas import drawable, pdf, png
from reports._files import to_csv
from reports._text import format_count

COLUMN, PAGE = 3.4, 7.0  # inches across one column, and across both
MOST_PANELS = 9
LEGEND_ROW = 0.15  # inches


@dataclass(frozen=True)
class Plot:
    stem: str  # never made from a user's text
    caption: str
    png: bytes
    pdf: bytes
    csv: bytes


def export(stem: str, caption: str, figure: Figure, data: pd.DataFrame) -> Plot:
    picture = png(figure)
    figure.set_layout_engine("none")  # the PDF keeps the PNG's layout, at no further cost
    return Plot(stem, caption, picture, pdf(figure), to_csv(data))


def panels(count: int, *, across: int = 3, height: float = 2.3) -> tuple[Figure, list[Axes]]:
    """A figure one column wide if it has one panel across, else as wide as the page."""
    rows = math.ceil(count / across)
    columns = math.ceil(count / rows)
    figure = Figure(figsize=(COLUMN if columns == 1 else PAGE, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def add_legend(figure: Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """Below the panels, where it hides no data."""
    labels = [drawable(label) for label in labels]
    entry = 0.45 + 0.06 * max(map(len, labels))  # inches
    rows = math.ceil(len(labels) / max(1, int(figure.get_figwidth() / entry)))
    figure.set_figheight(figure.get_figheight() + LEGEND_ROW * rows)
    legend = figure.legend(
        handles, ["?"] * len(labels), loc="outside lower center", ncols=math.ceil(len(labels) / rows)
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):  # set late, or a leading "_" would hide it
        text.set_text(label)


def set_title(axes: Axes, text: str) -> None:
    axes.set_title(textwrap.fill(drawable(text, 76), 38))


def log_ticks(axis: Axis, most: int = 7) -> None:
    """Plain numbers on a logarithmic axis whose limits are final."""
    low, high = sorted(axis.get_view_interval())
    powers = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for multiples in ((1,), (1, 3), (1, 2, 5), ()):
        ticks = [tick for power in powers for multiple in multiples if low <= (tick := multiple * 10.0**power) <= high]
        if len(ticks) >= 3:
            break
    axis.set_major_locator(
        FixedLocator(ticks[:: math.ceil(len(ticks) / most)]) if ticks else MaxNLocator(min(most - 1, 4))
    )
    axis.set_minor_locator(NullLocator())
    count_ticks(axis)


def count_ticks(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: format_count(value) if value >= 1e4 else f"{value:g}"))


def cost_label(unit: str) -> str:
    return "Flips" if unit == "flips" else "CPU time (s)"


def positive(cost: Any, unit: str) -> Any:
    """A logarithmic axis has no zero: a run that took nothing measurable is drawn at the least unit."""
    return np.maximum(cost, 1 if unit == "flips" else 1e-6)


def thinned(count: int, most: int) -> np.ndarray:
    """At most `most` evenly spread indices below `count`, with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
