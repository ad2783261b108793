"""What the paper (Fu, Xu, Liu, Wu and Sutcliffe) reports: its tables, the counts of its case study, and its claims."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import resources
from typing import Any

import pandas as pd
import yaml

from reports._text import describe, joined

CLASS_COLUMNS = ["group", "k", "ratio", "n"]
PAPER_RUNS = 10  # per solver and instance
SELECTNTS = "SelectNTS"
SOLVERS = ("SparrowToRiss", "CScoreSAT", "Score2SAT", "YalSAT", "ProbSAT", SELECTNTS)  # in the paper's order

# The largest counts of the case study after PUBLISHED_STEPS, by instance, counter and solver. The paper gives only
# approximate values.
PUBLISHED_STEPS = 100_000
PUBLISHED_MAXIMA = {
    "fla-qhid-540-5": {
        "cNTS": {"ProbSAT": 2500, "SelectNTS": 1000},
        "vNTS": {"ProbSAT": 2000, "SelectNTS": 1000},
    },
    "unif-k5-r21.117-v540-c11403-S5955214796121725857": {
        "cNTS": {"ProbSAT": 200, "SelectNTS": 150},
        "vNTS": {"ProbSAT": 400, "SelectNTS": 350},
    },
}

HOLDS, FAILS = "holds", "fails"  # verdicts on a claim


@dataclass(frozen=True)
class PublishedClass:
    """A class of instances in one of the paper's tables. For an Overall row, `k` and `ratio` are None."""

    table: int
    group: str
    k: int | None
    ratio: str | None  # a number, or a bound such as "<21.117"
    n: int | None  # None for a competition's class, which has many sizes
    instances: int
    limit_s: int

    @property
    def of_competition(self) -> bool:
        """Whether the class is a competition's fixed list of formulas.

        Such a list goes from easy to hard, so a part of it is not a representative sample.
        """
        return self.n is None

    @cached_property
    def label(self) -> str:
        """A name made of the columns in which the classes of its table differ."""
        table = published_classes(self.table)
        varying = [key for key in CLASS_COLUMNS if len({getattr(row, key) for row in table}) > 1]
        return describe({key: getattr(self, key) for key in varying})


@dataclass(frozen=True)
class PublishedCell:
    """The result of one solver on one class, as the paper prints it."""

    row: PublishedClass
    solver: str
    avers: int
    par2: float | None  # None if nothing was solved

    @property
    def share(self) -> float:
        return self.avers / self.row.instances


@cache
def published_cells(number: int | None = None) -> tuple[PublishedCell, ...]:
    """Return the cells of the table with this number, or by default of all tables."""
    if number is not None:
        return tuple(cell for cell in published_cells() if cell.row.table == number)
    with resources.files("reports").joinpath("published_tables.csv").open(encoding="utf-8") as file:
        frame = pd.read_csv(file, dtype={"k": "Int64", "n": "Int64", "ratio": object})
    lines = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    return tuple(PublishedCell(PublishedClass(*row), solver, avers, par2) for *row, solver, avers, par2 in lines)


def published_classes(number: int | None = None) -> list[PublishedClass]:
    """Return the classes of the table with this number, or by default of all tables."""
    return list(dict.fromkeys(cell.row for cell in published_cells(number)))


@dataclass(frozen=True)
class ClaimTest:
    """One condition of a claim: for each of the solvers, a measure must lie above or below a bound."""

    measure: str
    solvers: Sequence[str]  # by their names in the paper
    classes: Sequence[PublishedClass]  # empty for the case study
    scope: str  # describes those classes in words
    bound: float
    above: bool  # whether the measure must lie above the bound; otherwise it must lie below

    def is_met_by(self, value: float) -> bool:
        return value > self.bound if self.above else value < self.bound


@dataclass(frozen=True)
class Claim:
    number: int
    text: str
    tests: Sequence[ClaimTest]


def load_claims() -> list[Claim]:
    """Return the paper's claims with our tests for them, from claims.yaml."""
    entries = yaml.safe_load(resources.files("reports").joinpath("claims.yaml").read_text(encoding="utf-8"))
    return [
        Claim(number, entry["claim"], [_claim_test(entry | test) for test in entry["tests"]])
        for number, entry in enumerate(entries, start=1)
    ]


def _claim_test(entry: Mapping[str, Any]) -> ClaimTest:
    def matches(row: PublishedClass, wanted: Mapping[str, Sequence[object]]) -> bool:
        return all(getattr(row, key) in values for key, values in wanted.items())

    classes = [row for row in published_classes() if any(matches(row, wanted) for wanted in entry.get("classes", ()))]
    above = "above" in entry
    bound = entry["above" if above else "below"]
    return ClaimTest(entry["measure"], entry["solvers"], classes, entry["scope"], bound, above)


def claims_headline(verdicts: Sequence[str]) -> str:
    """Return a sentence that counts the verdicts, such as "Of the paper's 7 claims, 1 holds and 6 are open."."""
    verbs = {HOLDS: ("holds", "hold"), FAILS: ("fails", "fail")}
    verbs |= {other: (f"is {other}", f"are {other}") for other in sorted(set(verdicts) - {HOLDS, FAILS})}
    parts = [f"{count} {verbs[verdict][count > 1]}" for verdict in verbs if (count := verdicts.count(verdict))]
    return f"Of the paper's {len(verdicts)} claims, {joined(parts)}."
