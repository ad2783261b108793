"""Builds the map of verdicts, which has one coloured tile per published cell, and writes it as a picture and as CSV."""

from __future__ import annotations

import os
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from reports._against_paper import SIGNS, ratio_text, verdict_text
from reports._analysis.comparison import (
    AGREES,
    CSV_VERDICTS,
    FEWER,
    HIGHER,
    INCONCLUSIVE,
    LOWER,
    MORE,
    NOT_COMPARABLE,
    SLOWER,
    UNTESTED,
    comparison_frame,
)
from reports._analysis.published import SOLVERS, PublishedClass, published_classes
from reports._drawing import PAGE_WIDTH, plot_settings, png
from reports._index.cells import Cells, ReportCell
from reports._study import Study
from reports._text import counted, format_share

NOT_MEASURED = "not measured"
_LIKE_MARK = "*"
_PAR_MARKS: Mapping[str | None, str] = {HIGHER: "↑", LOWER: "↓"}
MARKS_NOTE = (
    f"{_LIKE_MARK} means measured with a -like solver, which is our own version of that competitor. "
    f"{_PAR_MARKS[HIGHER]} means that PAR-2 is more than 3 times the published one, and {_PAR_MARKS[LOWER]} that it is "
    "less than a third of it. The published times come from other hardware."
)
_COMPETITION_YEARS = {5: 2017, 12: 2018}  # by table


class TileStyle(NamedTuple):
    """How the tiles with one verdict look.

    Definite verdicts are dark and the others are pale. Each has its own sign, so the map can be read without colours.
    """

    sign: str
    background: str
    text_colour: str
    meaning: str


TILE_STYLES = {
    AGREES: TileStyle(SIGNS[AGREES], "#005a96", "#ffffff", "the share of runs solved is close to the published one"),
    MORE: TileStyle(SIGNS[MORE], "#8a3b76", "#ffffff", "that share is clearly higher"),
    FEWER: TileStyle("\N{MINUS SIGN}", "#b84500", "#ffffff", "that share is clearly lower"),
    INCONCLUSIVE: TileStyle(
        SIGNS[INCONCLUSIVE], "#cfe6f5", "#1a1a1a", "too few instances to tell a difference from chance"
    ),
    UNTESTED: TileStyle(SIGNS[UNTESTED], "#ece6d8", "#1a1a1a", "runs were stopped too early for a verdict"),
    SLOWER: TileStyle(
        SIGNS[SLOWER], "#f5b942", "#1a1a1a", "the share is untested, but PAR-2 is over 3 times the published one"
    ),
    NOT_COMPARABLE: TileStyle(
        SIGNS[NOT_COMPARABLE], "#dcdcdc", "#1a1a1a", "too few instances, different instances, or failed runs"
    ),
    NOT_MEASURED: TileStyle("·", "#f7f7f7", "#666666", "no finished runs"),
}


@dataclass(frozen=True)
class Link:
    href: str
    text: str


@dataclass(frozen=True)
class Tile:
    """One published cell on the map."""

    verdict: str  # a key of TILE_STYLES
    marks: str  # printed after the sign, and explained in MARKS_NOTE
    limit: str  # for an untested cell, the limit at which its runs were stopped; otherwise empty
    description: str
    href: str | None  # the link to its report

    @property
    def text(self) -> str:
        return TILE_STYLES[self.verdict].sign + self.marks


@dataclass(frozen=True)
class MapTable:
    """The part of the map for one published table. `rows` has one tile per solver, by the label of the class."""

    number: int
    title: str
    rows: Mapping[str, Sequence[Tile]]
    reports: Sequence[Link]

    @property
    def limits(self) -> str:
        """A short note on the limits at which the runs of the untested cells were stopped."""
        limits = dict.fromkeys(tile.limit for tiles in self.rows.values() for tile in tiles if tile.limit)
        return f"{TILE_STYLES[UNTESTED].sign} stopped at {' or '.join(limits)}" if limits else ""


def map_tables(cells: Cells, studies: Mapping[Path, Study], out: Path) -> list[MapTable]:
    """Return the map, table by table. Its links are relative to the folder `out`."""
    result = []
    for number in dict.fromkeys(row.table for row in published_classes()):
        rows = published_classes(number)
        tiles = {row.label: [_tile(cells.best[row, solver], out) for solver in SOLVERS] for row in rows}
        ours = {folder: study for folder, study in studies.items() if study.layout.published == number}
        links = [Link(report_href(folder, out), _study_text(study)) for folder, study in ours.items()]
        result.append(MapTable(number, _title(rows), tiles, links))
    return result


def count_tiles(tables: Sequence[MapTable]) -> dict[str, int]:
    """Return the number of tiles with each verdict."""
    counts = Counter(tile.verdict for table in tables for tiles in table.rows.values() for tile in tiles)
    return {verdict: counts[verdict] for verdict in TILE_STYLES}


def _relative(folder: Path, out: Path) -> str:
    return Path(os.path.relpath(Path(folder).resolve(), out.resolve())).as_posix()


def report_href(folder: Path, out: Path) -> str:
    return quote(os.fsencode(f"{_relative(folder, out)}/report.html"))


def _title(rows: Sequence[PublishedClass]) -> str:
    first = rows[0]
    if first.of_competition:
        subject = f"SAT Competition {_COMPETITION_YEARS[first.table]}"
    else:
        subject = f"HRS, r = {first.ratio}" if first.group == "HRS" else f"uniform {first.k}-SAT"
    return f"{subject}, {first.limit_s} s"


def _study_text(study: Study) -> str:
    solvers = study.solvers[0].label if len(study.solvers) == 1 else counted(len(study.solvers), "solver")
    limit = f"{study.time_limit:g} s" if study.time_limit else f"{study.flip_limit:,} flips"
    size = f"{counted(len(study.instances), 'instance')}, {counted(study.runs_per_instance, 'run')} each"
    return f"{study.profile}: {solvers}, {size}, " + limit.replace(" ", "\N{NO-BREAK SPACE}")


def _tile(source: ReportCell, out: Path) -> Tile:
    cell = source.comparison
    sample, published = cell.sample, cell.published
    if sample is None or source.folder is None:
        return Tile(NOT_MEASURED, "", "", f"{published.solver}: {cell.reason}.", None)
    theirs = f"{published.solver}, published: {format_share(published.share)}% solved."
    ours = (
        f"{sample.solver.label}, measured: {format_share(sample.solved.mean())}% on "
        f"{counted(len(sample.instances), 'instance')} within {sample.limit_text}."
    )
    ratio = f" PAR-2 ratio: {ratio_text(cell.par_ratio)}." if cell.par_ratio else ""
    judged = cell.verdict not in (SLOWER, NOT_COMPARABLE)
    par_mark = _PAR_MARKS.get(cell.par_ratio.verdict, "") if cell.par_ratio and judged else ""
    return Tile(
        verdict=cell.verdict,
        marks=par_mark + _LIKE_MARK * cell.imitation,
        limit=sample.limit_text if cell.verdict == UNTESTED else "",
        description=f"{theirs} {ours}{ratio} Verdict: {verdict_text(cell)}.",
        href=report_href(source.folder, out),
    )


def cells_frame(cells: Cells, out: Path) -> pd.DataFrame:
    """Return the content of cells.csv: the measured rows of every study's comparison.csv, with the map's verdicts."""
    measured = [cell for cell in cells.all if cell.comparison.sample]
    measured.sort(key=lambda cell: cell.comparison.published.row.table)
    on_map = {id(cell) for cell in cells.best.values()}
    return comparison_frame(cell.comparison for cell in measured).assign(
        verdict=[CSV_VERDICTS.get(cell.comparison.verdict, cell.comparison.verdict) for cell in measured],
        report=[_relative(cell.folder or out, out) for cell in measured],
        on_map=[id(cell) in on_map for cell in measured],
    )


# Lengths in the picture, in inches. Its coordinates start at the top left corner.
_WIDTH, _HEIGHT = 0.32, 0.125  # of a tile
_LABEL_WIDTH = 1.42
_HEADER_HEIGHT, _TITLE_HEIGHT, _LEGEND_HEIGHT = 0.62, 0.2, 1.35


def map_png(tables: Sequence[MapTable]) -> bytes:
    """Return the map as a picture, for the Markdown page and for papers."""
    half = len(tables) // 2
    columns = tables[:half], tables[half:]
    bottom = _HEADER_HEIGHT + max(
        sum(_TITLE_HEIGHT + _HEIGHT * len(table.rows) for table in column) for column in columns
    )
    with plot_settings():
        figure = Figure(figsize=(PAGE_WIDTH, bottom + _LEGEND_HEIGHT))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, PAGE_WIDTH), ylim=(bottom + _LEGEND_HEIGHT, 0))
        axes.set_axis_off()
        for index, column in enumerate(columns):
            _draw_column(axes, column, left=0.04 + index * PAGE_WIDTH / 2)
        _draw_legend(axes, tables, top=bottom + 0.12)
        return png(figure)


def _draw_column(axes: Axes, tables: Sequence[MapTable], left: float) -> None:
    lefts = [left + _LABEL_WIDTH + index * _WIDTH for index in range(len(SOLVERS))]
    for x, solver in zip(lefts, SOLVERS, strict=True):
        axes.text(x + _WIDTH / 2, _HEADER_HEIGHT + 0.03, solver, size=6, rotation=90, ha="center", va="bottom")
    y = _HEADER_HEIGHT
    for table in tables:
        y += _TITLE_HEIGHT
        axes.text(left, y - 0.04, f"Table {table.number}: {table.title}", size=6.5, weight="bold")
        axes.text(lefts[-1] + _WIDTH, y - 0.04, table.limits, size=5.5, ha="right")
        for label, tiles in table.rows.items():
            axes.text(lefts[0] - 0.04, y + _HEIGHT / 2, label, size=5.8, ha="right", va="center_baseline")
            for x, tile in zip(lefts, tiles, strict=True):
                _draw_tile(axes, x, y, TILE_STYLES[tile.verdict], tile.text)
            y += _HEIGHT


def _draw_tile(axes: Axes, x: float, y: float, style: TileStyle, text: str) -> None:
    axes.add_artist(Rectangle((x, y), _WIDTH, _HEIGHT, facecolor=style.background, edgecolor="white", linewidth=0.8))
    axes.text(
        x + _WIDTH / 2, y + _HEIGHT / 2, text, size=6.5, color=style.text_colour, ha="center", va="center_baseline"
    )


def _draw_legend(axes: Axes, tables: Sequence[MapTable], top: float) -> None:
    for index, (verdict, count) in enumerate(count_tiles(tables).items()):
        x, y, style = 0.04, top + index * _HEIGHT * 1.15, TILE_STYLES[verdict]
        _draw_tile(axes, x, y, style, style.sign)
        axes.text(
            x + _WIDTH + 0.05, y + _HEIGHT / 2, f"{verdict} ({count}): {style.meaning}", size=6, va="center_baseline"
        )
    axes.text(PAGE_WIDTH * 0.62, top, textwrap.fill(MARKS_NOTE, 56), size=6, va="top", linespacing=1.5)
