"""Describes a table independently of its output format.

In this package, `scores` and `notes` fill the tables of a study, and `markup` and `picture` print any table.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

_MAX_COLUMN_PAIRS = 7  # this many pairs of AverS and PAR columns fit across a page


@dataclass(frozen=True, slots=True)
class Cell:
    """One printed field of a table. A cell of `_analysis.summary` (one solver on one class) needs several fields."""

    text: str
    bold: bool = False
    span: int = 1  # the number of columns that it covers
    align: str = "r"  # l, c or r, for left, centre or right


@dataclass(frozen=True, slots=True)
class Row:
    cells: Sequence[Cell]
    rule_above: bool = False  # whether a horizontal line is drawn above the row

    def positions(self) -> Iterator[tuple[int, Cell]]:
        """Yield a pair for each cell: the column in which it starts, and the cell."""
        at = 0
        for cell in self.cells:
            yield at, cell
            at += cell.span


@dataclass(frozen=True)
class Table:
    """A table with its caption and notes. If it has two header rows, each title in the first covers two columns."""

    caption: str
    header: Sequence[Row]
    body: Sequence[Row]
    name_columns: int  # how many columns on the left hold the name of a row
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    label: str | None = None  # for LaTeX

    @property
    def footnotes(self) -> list[str]:
        """The paragraphs that are printed under the table."""
        return [*(f"Warning. {warning}" for warning in self.warnings), *self.notes]

    @property
    def columns(self) -> Sequence[Cell]:
        return self.header[-1].cells

    def parts(self) -> list[Table]:
        """Split a wide table into parts of about equal width that fit on a page. Each part repeats the rows' names."""
        if len(self.header) < 2:
            return [self]
        pairs = (len(self.columns) - self.name_columns) // 2
        width = 2 * math.ceil(pairs / math.ceil(pairs / _MAX_COLUMN_PAIRS))
        return [self._part(range(start, start + width)) for start in range(self.name_columns, len(self.columns), width)]

    def _part(self, columns: range) -> Table:
        def cut(row: Row) -> Row:
            cells = [cell for at, cell in row.positions() if at < self.name_columns or at in columns]
            return Row(cells, row.rule_above)

        return replace(self, header=[cut(row) for row in self.header], body=[cut(row) for row in self.body])

    def abridged(self, lines: int) -> Table:
        """Return the table cut to about `lines` rows in all parts together. The last row is kept: it may be a total."""
        rows = max(2, lines // len(self.parts()))
        if len(self.body) <= rows:
            return self
        gap = Row([Cell("…", align=column.align) for column in self.columns])
        note = f"{len(self.body) - rows:,} rows are left out here; the CSV file has all of them."
        return replace(self, body=[*self.body[: rows - 1], gap, self.body[-1]], notes=[note, *self.notes])

    def widths(self, measure: Callable[[Cell], float], gap: float) -> list[float]:
        """Return column widths that are enough for every cell, if the columns are `gap` apart."""
        widths = [0.0] * len(self.columns)
        cells = [place for row in (*self.header, *self.body) for place in row.positions()]
        for at, cell in sorted(cells, key=lambda place: place[1].span):
            missing = measure(cell) - sum(widths[at : at + cell.span]) - gap * (cell.span - 1)
            for column in range(at, at + cell.span):
                widths[column] += max(missing, 0) / cell.span
        return widths


def simple_table(
    caption: str, heads: Sequence[str], rows: Sequence[Sequence[str]], align: str, notes: Sequence[str] = ()
) -> Table:
    """Return a table with one header row. `align` has one letter per column: l, c or r."""
    header, *body = (
        Row([Cell(text, align=side) for text, side in zip(row, align, strict=True)]) for row in (heads, *rows)
    )
    return Table(caption, [header], body, name_columns=1, notes=notes)
