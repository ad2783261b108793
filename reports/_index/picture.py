"""The map as a picture, for the Markdown page and for papers."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from reports._analysis.published import SOLVERS
from reports._canvas import house_style, png
from reports._figures.plot import PAGE
from reports._index.atlas import MARKS, SHADES, Shade, Sheet, tally

# In inches. The picture's coordinates are inches from its top left corner.
_WIDTH, _HEIGHT = 0.32, 0.125  # of a tile
_LABELS = 1.42
_HEAD = 0.62
_TITLE = 0.2
_KEY = 1.35


def map_png(sheets: Sequence[Sheet]) -> bytes:
    half = len(sheets) // 2
    columns = sheets[:half], sheets[half:]
    bottom = _HEAD + max(sum(_TITLE + _HEIGHT * len(sheet.rows) for sheet in column) for column in columns)
    with house_style():
        figure = Figure(figsize=(PAGE, bottom + _KEY))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, PAGE), ylim=(bottom + _KEY, 0))
        axes.set_axis_off()
        for place, column in enumerate(columns):
            _draw_column(axes, column, left=0.04 + place * PAGE / 2)
        _draw_key(axes, sheets, top=bottom + 0.12)
        return png(figure)


def _draw_column(axes: Axes, sheets: Sequence[Sheet], left: float) -> None:
    lefts = [left + _LABELS + place * _WIDTH for place in range(len(SOLVERS))]
    for x, solver in zip(lefts, SOLVERS, strict=True):
        axes.text(x + _WIDTH / 2, _HEAD + 0.03, solver, size=6, rotation=90, ha="center", va="bottom")
    y = _HEAD
    for sheet in sheets:
        y += _TITLE
        axes.text(left, y - 0.04, f"Table {sheet.number}: {sheet.title}", size=6.5, weight="bold")
        axes.text(lefts[-1] + _WIDTH, y - 0.04, sheet.limits, size=5.5, ha="right")
        for label, tiles in sheet.rows.items():
            axes.text(lefts[0] - 0.04, y + _HEIGHT / 2, label, size=5.8, ha="right", va="center_baseline")
            for x, tile in zip(lefts, tiles, strict=True):
                _draw_tile(axes, x, y, SHADES[tile.kind], tile.text)
            y += _HEIGHT


def _draw_tile(axes: Axes, x: float, y: float, shade: Shade, text: str) -> None:
    axes.add_artist(Rectangle((x, y), _WIDTH, _HEIGHT, facecolor=shade.fill, edgecolor="white", linewidth=0.8))
    axes.text(x + _WIDTH / 2, y + _HEIGHT / 2, text, size=6.5, color=shade.ink, ha="center", va="center_baseline")


def _draw_key(axes: Axes, sheets: Sequence[Sheet], top: float) -> None:
    for place, (kind, count) in enumerate(tally(sheets).items()):
        x, y, shade = 0.04, top + place * _HEIGHT * 1.15, SHADES[kind]
        _draw_tile(axes, x, y, shade, shade.sign)
        axes.text(
            x + _WIDTH + 0.05, y + _HEIGHT / 2, f"{kind} ({count}): {shade.meaning}", size=6, va="center_baseline"
        )
    axes.text(PAGE * 0.62, top, textwrap.fill(MARKS, 56), size=6, va="top", linespacing=1.5)
