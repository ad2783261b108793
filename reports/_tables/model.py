"""A table's content and shape, in no particular format."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

_GROUPS_PER_BAND = 7  # pairs of columns that fit across a page


@dataclass(frozen=True, slots=True)
class Cell:
    """One printed field. A solver's cell for a class takes several."""

    text: str
    bold: bool = False
    span: int = 1
    align: str = "r"  # l, c or r


@dataclass(frozen=True, slots=True)
class Row:
    cells: Sequence[Cell]
    rule_above: bool = False


@dataclass(frozen=True)
class Table:
    """The first `stub` columns name a row. With two header rows, the upper one titles pairs of columns."""

    caption: str
    header: Sequence[Row]
    body: Sequence[Row]
    stub: int
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    label: str | None = None  # for LaTeX

    @property
    def remarks(self) -> list[str]:
        return [*(f"Warning. {warning}" for warning in self.warnings), *self.notes]

    @property
    def columns(self) -> Sequence[Cell]:
        return self.header[-1].cells

    def bands(self) -> list[Table]:
        """Tables of about equal width that fit a page, each with the stub."""
        if len(self.header) < 2:
            return [self]
        groups = (len(self.columns) - self.stub) // 2
        width = 2 * math.ceil(groups / math.ceil(groups / _GROUPS_PER_BAND))
        return [self._band(range(start, start + width)) for start in range(self.stub, len(self.columns), width)]

    def _band(self, columns: range) -> Table:
        def cut(row: Row) -> Row:
            return Row([cell for at, cell in placed(row) if at < self.stub or at in columns], row.rule_above)

        return replace(self, header=[cut(row) for row in self.header], body=[cut(row) for row in self.body])

    def abridged(self, lines: int) -> Table:
        """At most about `lines` rows over all bands. The last row stays, as it may be the total."""
        rows = max(2, lines // len(self.bands()))
        if len(self.body) <= rows:
            return self
        gap = Row([Cell("…", align=column.align) for column in self.columns])
        note = f"{len(self.body) - rows:,} rows are left out here; the CSV file has them all."
        return replace(self, body=[*self.body[: rows - 1], gap, self.body[-1]], notes=[note, *self.notes])

    def widths(self, measure: Callable[[Cell], float], gap: float) -> list[float]:
        """Column widths that hold every cell, when columns stand `gap` apart."""
        widths = [0.0] * len(self.columns)
        cells = [place for row in (*self.header, *self.body) for place in placed(row)]
        for at, cell in sorted(cells, key=lambda place: place[1].span):
            lack = measure(cell) - sum(widths[at : at + cell.span]) - gap * (cell.span - 1)
            for column in range(at, at + cell.span):
                widths[column] += max(lack, 0) / cell.span
        return widths


def placed(row: Row) -> Iterator[tuple[int, Cell]]:
    """Each cell with the column in which it starts."""
    at = 0
    for cell in row.cells:
        yield at, cell
        at += cell.span


def listing(
    caption: str, heads: Sequence[str], rows: Sequence[Sequence[str]], align: str, notes: Sequence[str] = ()
) -> Table:
    """A table with one header row; `align` has a letter per column."""
    header, *body = (
        Row([Cell(text, align=side) for text, side in zip(row, align, strict=True)]) for row in (heads, *rows)
    )
    return Table(caption, [header], body, stub=1, notes=notes)
