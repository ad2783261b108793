"""Draws a table as a PNG picture in the style of LaTeX's booktabs. Lengths are in points, and y grows downwards."""

from __future__ import annotations

import itertools
from functools import lru_cache

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from reports._drawing import plot_settings, png, printable
from reports._tables import Cell, Row, Table

_FONTS = ["STIXGeneral", "DejaVu Sans"]
_SIZE, _NOTE_SIZE = 9.0, 7.5
_ROW_HEIGHT, _GAP, _MARGIN = 12.5, 10.0, 8.0
_MIN_WIDTH = 300.0
_MAX_ROWS, _MAX_PARTS, _MAX_CHARACTERS = 60, 6, 60


def to_png(table: Table) -> bytes:
    table = table.abridged(_MAX_ROWS)
    parts, footnotes = table.parts(), table.footnotes
    if len(parts) > _MAX_PARTS:
        parts = parts[:_MAX_PARTS]
        footnotes = ["Further columns are left out here; the CSV file has all of them.", *footnotes]
    with plot_settings():
        widths = [part.widths(_cell_width, _GAP) for part in parts]
        page = _Page(max(_MIN_WIDTH, *(sum(columns) + _GAP * len(columns) for columns in widths)))
        page.paragraph(table.caption, _SIZE)
        for part, columns in zip(parts, widths, strict=True):
            page.part(part, columns)
        for footnote in footnotes:
            page.paragraph(footnote, _NOTE_SIZE)
        return png(page.finish())


def _font(size: float, bold: bool = False) -> FontProperties:
    return FontProperties(family=_FONTS, size=size, weight="bold" if bold else "normal")


@lru_cache(maxsize=1024)
def _character_width(character: str, bold: bool) -> float:
    """Return a character's width at font size 1. It is measured between two bars, so that a space has a width too."""
    framed, frame = (
        text_to_path.get_text_width_height_descent(text, _font(1, bold), ismath=False)[0]
        for text in (f"|{character}|", "||")
    )
    return framed - frame


def _text_width(text: str, size: float, bold: bool = False) -> float:
    return 1.02 * size * sum(_character_width(character, bold) for character in text)  # hinting widens text a little


def _cell_width(cell: Cell) -> float:
    return _text_width(printable(cell.text, _MAX_CHARACTERS), _SIZE, cell.bold)


class _Page:
    """A figure that is filled from the top down, and gets its height when it is finished."""

    def __init__(self, width: float) -> None:
        self.figure = Figure()
        self.width = width
        self.y = 0.0
        self.to_inches = Affine2D()  # set by `finish`, because it depends on the height
        self.transform = self.to_inches + self.figure.dpi_scale_trans

    def finish(self) -> Figure:
        height = self.y + 2 * _MARGIN
        self.figure.set_size_inches((self.width + 2 * _MARGIN) / 72, height / 72)
        self.to_inches.scale(1, -1).translate(_MARGIN, height - _MARGIN).scale(1 / 72)
        return self.figure

    def paragraph(self, text: str, size: float) -> None:
        lines = [""]
        for word in text.split():
            word = printable(word, _MAX_CHARACTERS)
            if lines[-1] and _text_width(lines[-1] + word, size) > self.width:
                lines.append("")
            lines[-1] += f"{word} "
        for line in lines:
            self.y += 1.25 * size
            self._text(0, line, _font(size), "left")
        self.y += 1.5

    def part(self, table: Table, widths: list[float]) -> None:
        spare = (self.width - sum(widths)) / len(widths) - _GAP
        edges = [0.0, *itertools.accumulate(width + _GAP + spare for width in widths)]
        self.y += 2
        self._rule(0.9)
        for row in table.header:
            self._row(row, edges)
            for at, cell in row.positions():
                if cell.span > 1:
                    self._line(edges[at] + _GAP / 2, edges[at + cell.span] - _GAP / 2, self.y + 3.5, 0.3)
        for index, row in enumerate(table.body):
            if row.rule_above or index == 0:
                self._rule(0.5)
            self._row(row, edges)
        self._rule(0.9)
        self.y += 3

    def _row(self, row: Row, edges: list[float]) -> None:
        self.y += _ROW_HEIGHT
        for at, cell in row.positions():
            left, right = edges[at] + _GAP / 2, edges[at + cell.span] - _GAP / 2
            x, side = {"l": (left, "left"), "c": ((left + right) / 2, "center"), "r": (right, "right")}[cell.align]
            self._text(x, printable(cell.text, _MAX_CHARACTERS), _font(_SIZE, cell.bold), side)

    def _text(self, x: float, text: str, font: FontProperties, side: str) -> None:
        self.figure.text(x, self.y, text, fontproperties=font, ha=side, va="baseline", transform=self.transform)

    def _rule(self, thickness: float) -> None:
        self._line(0, self.width, self.y + 5, thickness)
        self.y += 4

    def _line(self, left: float, right: float, y: float, thickness: float) -> None:
        self.figure.add_artist(
            Line2D([left, right], [y, y], color="black", linewidth=thickness, transform=self.transform)
        )
