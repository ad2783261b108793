"""The map of all published cells, in no particular format."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from reports._analysis.comparison import (
    AGREES,
    FEWER,
    HIGHER,
    INCONCLUSIVE,
    LOWER,
    MORE,
    NOT_COMPARABLE,
    SLOWER,
    UNTESTED,
)
from reports._analysis.published import SOLVERS, PublishedClass, published_classes
from reports._index.cells import Cells, Sourced
from reports._study import Study
from reports._tables.verdicts import SIGNS, ratio_text, verdict_text
from reports._text import counted, format_share

NOT_MEASURED = "not measured"
LIKE_MARK = "*"
TIME_MARKS: Mapping[str | None, str] = {HIGHER: "↑", LOWER: "↓"}
MARKS = (
    f"{LIKE_MARK} measured with a -like solver, our own version of that competitor. {TIME_MARKS[HIGHER]} and "
    f"{TIME_MARKS[LOWER]}: PAR-2 is over 3 times, or under a third of, the published one, which is from other hardware."
)
_YEARS = {5: 2017, 12: 2018}  # by table


class Shade(NamedTuple):
    """How a kind of cell looks. Dark is settled and pale is not, and the sign alone tells the kinds apart."""

    sign: str
    fill: str
    ink: str
    meaning: str


SHADES = {
    AGREES: Shade(SIGNS[AGREES], "#005a96", "#ffffff", "the share of runs solved is close to the published one"),
    MORE: Shade(SIGNS[MORE], "#8a3b76", "#ffffff", "that share is clearly higher"),
    FEWER: Shade("\N{MINUS SIGN}", "#b84500", "#ffffff", "that share is clearly lower"),
    INCONCLUSIVE: Shade(
        SIGNS[INCONCLUSIVE], "#cfe6f5", "#1a1a1a", "too few instances to tell a difference from chance"
    ),
    UNTESTED: Shade(SIGNS[UNTESTED], "#ece6d8", "#1a1a1a", "runs were stopped too soon to tell"),
    SLOWER: Shade(
        SIGNS[SLOWER], "#f5b942", "#1a1a1a", "the share is untested, but PAR-2 is over 3 times the published"
    ),
    NOT_COMPARABLE: Shade(SIGNS[NOT_COMPARABLE], "#dcdcdc", "#1a1a1a", "too few or other instances, or failed runs"),
    NOT_MEASURED: Shade("·", "#f7f7f7", "#666666", "no finished runs"),
}


@dataclass(frozen=True)
class Link:
    href: str
    text: str


@dataclass(frozen=True)
class Tile:
    kind: str  # a key of SHADES
    marks: str
    limit: str  # at which the runs of an untested cell were stopped, or empty
    description: str
    href: str | None

    @property
    def text(self) -> str:
        return SHADES[self.kind].sign + self.marks


@dataclass(frozen=True)
class Sheet:
    """One of the paper's tables: a tile for each of SOLVERS, by the label of the class."""

    number: int
    title: str
    rows: Mapping[str, Sequence[Tile]]
    reports: Sequence[Link]

    @property
    def limits(self) -> str:
        """The limits at which the runs of its untested cells were stopped, in a few words."""
        limits = dict.fromkeys(tile.limit for tiles in self.rows.values() for tile in tiles if tile.limit)
        return f"{SHADES[UNTESTED].sign} stopped at {' or '.join(limits)}" if limits else ""


def sheets(cells: Cells, studies: Mapping[Path, Study], out: Path) -> list[Sheet]:
    result = []
    for number in dict.fromkeys(row.table for row in published_classes()):
        rows = published_classes(number)
        tiles = {row.label: [_tile(cells.best[row, solver], out) for solver in SOLVERS] for row in rows}
        ours = {folder: study for folder, study in studies.items() if study.layout.published == number}
        links = [Link(href(folder, out), _study_text(study)) for folder, study in ours.items()]
        result.append(Sheet(number, _title(rows), tiles, links))
    return result


def tally(sheets: Sequence[Sheet]) -> dict[str, int]:
    """The number of cells of each kind."""
    counts = Counter(tile.kind for sheet in sheets for tiles in sheet.rows.values() for tile in tiles)
    return {kind: counts[kind] for kind in SHADES}


def relative(folder: Path, out: Path) -> str:
    return Path(os.path.relpath(Path(folder).resolve(), out.resolve())).as_posix()


def href(folder: Path, out: Path) -> str:
    return quote(os.fsencode(f"{relative(folder, out)}/report.html"))


def _title(rows: Sequence[PublishedClass]) -> str:
    first = rows[0]
    if first.of_competition:
        subject = f"SAT Competition {_YEARS[first.table]}"
    else:
        subject = f"HRS, r = {first.ratio}" if first.group == "HRS" else f"uniform {first.k}-SAT"
    return f"{subject}, {first.limit_s} s"


def _study_text(study: Study) -> str:
    solvers = study.solvers[0].label if len(study.solvers) == 1 else counted(len(study.solvers), "solver")
    limit = f"{study.time_limit:g} s" if study.time_limit else f"{study.flip_limit:,} flips"
    size = f"{counted(len(study.instances), 'instance')}, {counted(study.runs_per_instance, 'run')} each"
    return f"{study.profile}: {solvers}, {size}, " + limit.replace(" ", "\N{NO-BREAK SPACE}")


def _tile(one: Sourced, out: Path) -> Tile:
    cell, sample, published = one.comparison, one.comparison.sample, one.comparison.published
    if sample is None or one.folder is None:
        return Tile(NOT_MEASURED, "", "", f"{published.solver}: {cell.reason}.", None)
    theirs = f"{published.solver}, published: {format_share(published.share)}% solved."
    ours = (
        f"{sample.solver.label}, measured: {format_share(sample.solved.mean())}% on "
        f"{counted(len(sample.instances), 'instance')} within {sample.limit_text}."
    )
    ratio = f" PAR-2 ratio: {ratio_text(cell.times)}." if cell.times else ""
    judged = cell.verdict not in (SLOWER, NOT_COMPARABLE)
    time_mark = TIME_MARKS.get(cell.times.verdict, "") if cell.times and judged else ""
    return Tile(
        kind=cell.verdict,
        marks=time_mark + LIKE_MARK * cell.imitation,
        limit=sample.limit_text if cell.verdict == UNTESTED else "",
        description=f"{theirs} {ours}{ratio} Verdict: {verdict_text(cell)}.",
        href=href(one.folder, out),
    )
