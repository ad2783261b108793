"""What all pictures share: matplotlib's settings, panels, axes, legends, and the export to PNG and PDF."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from reports._classes import ONLY_CLASS
from reports._text import code_point, format_count, one_line, shortened, to_csv

DPI = 300
MAX_PANELS = 9  # in one figure
# Lengths in inches. The widths are those of a page with two columns.
COLUMN_WIDTH, PAGE_WIDTH = 3.4, 7.0
LEGEND_ROW_HEIGHT = 0.15
_MIN_SINGLE_PANEL_HEIGHT = 2.3

_FONT = "DejaVu Sans"  # comes with matplotlib, so that pictures are the same everywhere
_SETTINGS: dict[str, Any] = {
    "font.family": _FONT,
    "font.size": 7.5,
    "axes.titlesize": 7.5,
    "figure.titlesize": 7.5,
    "figure.labelsize": 7.5,
    "figure.dpi": DPI,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.columnspacing": 1.2,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "text.parse_math": False,  # a solver may be called $x$
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}


Style = dict[str, Any]  # the properties of a line, as keyword arguments for matplotlib


class LegendEntry(NamedTuple):
    label: str
    style: Style


@dataclass(frozen=True)
class Plot:
    """A finished figure, with the data that it shows."""

    stem: str  # the name of its files, without the suffix; it is never made from a user's text
    caption: str
    png: bytes
    pdf: bytes
    csv: bytes


def plot_settings() -> AbstractContextManager[None]:
    """Return a context in which our matplotlib settings replace the user's. Draw and export inside it."""
    return matplotlib.style.context(["default", _SETTINGS])


@cache
def _glyphs() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont(_FONT)).get_charmap())


def printable(text: str, width: int = 44) -> str:
    """Return `text` on one line of at most `width` characters, with code points for those that the font lacks."""
    text = one_line(text)
    if not text.isascii():
        text = "".join(character if ord(character) in _glyphs() else code_point(character) for character in text)
    return shortened(text, width)


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DPI, pil_kwargs={"compress_level": 3})  # twice as fast as the default
    return buffer.getvalue()


def export(stem: str, caption: str, figure: Figure, data: pd.DataFrame) -> Plot:
    """Render a figure as PNG and PDF, and its data as CSV."""
    picture, pdf = png(figure), io.BytesIO()
    figure.set_layout_engine("none")  # the PDF reuses the layout of the PNG, which saves time
    figure.savefig(pdf, format="pdf", dpi=DPI, metadata={"CreationDate": None})  # the same data give the same bytes
    return Plot(stem, caption, picture, pdf.getvalue(), to_csv(data))


def panels(count: int, *, across: int = 3, height: float = 2.0) -> tuple[Figure, list[Axes]]:
    """Return a figure and its `count` panels, in rows of at most `across` panels that are `height` inches high.

    The figure is as wide as the page if it has panels side by side, and otherwise as wide as one column.
    """
    rows = math.ceil(count / across)
    columns = math.ceil(count / rows)
    if count == 1:
        height = max(height, _MIN_SINGLE_PANEL_HEIGHT)
    figure = Figure(figsize=(COLUMN_WIDTH if columns == 1 else PAGE_WIDTH, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def add_legend(figure: Figure, entries: Sequence[LegendEntry]) -> None:
    """Add a legend of lines and markers."""
    add_artist_legend(figure, [Line2D([], [], **entry.style) for entry in entries], [entry.label for entry in entries])


def add_artist_legend(figure: Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """Add a legend below the panels, where it hides no data."""
    labels = [printable(label) for label in labels]
    entry_width = 0.45 + 0.06 * max(map(len, labels))  # inches
    rows = math.ceil(len(labels) / max(1, int(figure.get_figwidth() / entry_width)))
    figure.set_figheight(figure.get_figheight() + LEGEND_ROW_HEIGHT * rows)
    legend = figure.legend(
        handles, ["?"] * len(labels), loc="outside lower center", ncols=math.ceil(len(labels) / rows)
    )
    # The labels are set afterwards, because `legend` leaves out an entry whose label starts with "_".
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def set_title(axes: Axes, text: str) -> None:
    axes.set_title(textwrap.fill(printable(text, 76), 38))


def set_class_title(axes: Axes, label: str) -> None:
    """Title a panel with the label of its class, unless that class simply holds all instances."""
    set_title(axes, "" if label == ONLY_CLASS else label)


def log_ticks(axis: Axis, most: int = 7) -> None:
    """Label a logarithmic axis with ordinary numbers instead of powers of ten. Set the axis's limits first."""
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
    """Label large numbers on an axis with SI prefixes, such as 20k."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: format_count(value) if value >= 1e4 else f"{value:g}"))


def cost_label(unit: str) -> str:
    return "Flips" if unit == "flips" else "CPU time (s)"


def above_zero(cost: Any, unit: str) -> Any:
    """Return costs raised to at least one flip or one microsecond, because a logarithmic axis cannot show 0."""
    return np.maximum(cost, 1 if unit == "flips" else 1e-6)


def spread_indices(count: int, most: int) -> np.ndarray:
    """Return at most `most` evenly spaced indices from 0 to `count - 1`, including both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
