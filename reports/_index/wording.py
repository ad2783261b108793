"""The claims and their costs in words, the same for the page, its Markdown twin and the terminal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from reports._index.cells import Cells
from reports._index.claims import OPEN, Finding, Judgement
from reports._index.costs import Cost, Work, cost_of
from reports._index.counters import FLATTER, FLATTER_DEFINITION
from reports._index.measures import MEASURES
from reports._index.rules import Test
from reports._text import counted, format_avers, format_seconds, format_share

METHOD = (
    "Measured is what the stored runs show under our limits, on the classes that were run; published is over all of "
    "the rule's classes. The range is where the figure could lie under the paper's protocol: a run stopped before the "
    "paper's limit may go either way, and so may a class without runs. A share or a lead also has its sampling error, "
    "at 95% for all of a claim's figures together. A figure holds if its whole range meets the bound, and fails if "
    "none of it does. A claim holds if all its figures do, and fails if one does. A claim about every instance needs "
    "at least one run on each. Stand-in instances, the smoke profile and cells with failed runs count for nothing. "
    "The paper's words are vague, so the bounds are ours."
)
PRICING = (
    "These are estimates, in CPU time on one core, for the rest of the paper's protocol; for a claim about every "
    "instance, first for one run on each. A run is priced by the runs seen in its cell. It takes the whole limit on an "
    "instance that was never solved, and in a cell without runs."
)
HEADS = ("Figure", "Standing", "Measured", "Range", "Needs", "Published", "From")
_UNITS = (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60))


@dataclass(frozen=True)
class CostText:
    estimate: str  # in a few words
    details: str
    commands: Sequence[str]


@dataclass(frozen=True)
class ClaimText:
    number: int
    text: str
    standing: str
    caveat: str  # empty unless -like solvers are involved
    tables: str
    rule: str
    rows: Sequence[Sequence[str]]  # under HEADS
    cost: CostText | None  # if it is open


def claim_text(judgement: Judgement, cells: Cells) -> ClaimText:
    claim, standing, imitations = judgement.claim, judgement.standing, ", ".join(judgement.imitations)
    rests = "Our runs so far use" if standing == OPEN else "This rests on"
    tables = sorted({row.table for test in claim.tests for row in test.classes})
    return ClaimText(
        number=claim.number,
        text=claim.text,
        standing=standing,
        caveat=f"{rests} {imitations}: our own code, not the authors'." if imitations else "",
        tables=f"Tables {', '.join(map(str, tables))}" if tables else "Figures 1-8",
        rule=" ".join(map(_rule, claim.tests)),
        rows=[_row(finding) for finding in judgement.findings],
        cost=cost_text(cost_of([judgement], cells)) if standing == OPEN else None,
    )


def standing_text(claim: ClaimText) -> str:
    return claim.standing + ", with -like solvers" * (bool(claim.caveat) and claim.standing != OPEN)


def _rule(test: Test) -> str:
    if test.measure == FLATTER:
        return f"{FLATTER_DEFINITION.format(classes=test.scope)} is {_needs(test, '%')}."
    measure = MEASURES[test.measure]
    return f"{measure.definition.format(classes=f'{len(test.classes)} {test.scope}')} is {_needs(test, measure.unit)}."


def _needs(test: Test, unit: str) -> str:
    bound = f"{test.bound * 100:g}" if unit in ("%", "points") else f"{test.bound:g}"
    return f"{'above' if test.above else 'below'} {bound}{_suffix(unit)}"


def _row(finding: Finding) -> list[str]:
    figure, unit = finding.figure, finding.unit
    measured = published = "n/a"
    if figure.measured is not None:
        measured = "at least " * figure.at_least + _amount(figure.measured, unit)
        if figure.published is not None:
            published = _amount(figure.published, unit)
    ends = " to ".join(dict.fromkeys(_number(end, unit) for end in (figure.low, figure.high))) + _suffix(unit)
    return [finding.name, finding.standing, measured, ends, _needs(finding.test, unit), published, finding.basis]


def _amount(value: float, unit: str) -> str:
    number = _number(value, unit)
    return f"{number} point" if number in ("+1", "-1") else number + _suffix(unit)


def _number(value: float, unit: str) -> str:
    if unit == "points":
        return ("-" if value < -1e-9 else "+" if value > 1e-9 else "") + format_share(abs(value))
    return {"%": format_share, "s": format_seconds, "instances": format_avers}[unit](value)


def _suffix(unit: str) -> str:
    return {"%": "%", "instances": ""}.get(unit, f" {unit}")


def cost_text(cost: Cost) -> CostText:
    needed, commanded = cost.needed, cost.commanded
    if not cost.commands:
        return CostText("too close to call", "The paper's whole protocol has been run, and does not settle it.", [])
    if not needed.runs:
        return CostText("the case study", "It needs more seeds of the case study, at the paper's steps.", cost.commands)
    details = f"{counted(needed.runs, 'run')} to do, {_unseen(needed)}. If all time out: {_duration(needed.most)}."
    if commanded.runs > needed.runs:
        details += f" The commands run whole tables: {_estimate(commanded)}, {_unseen(commanded)}."
    if cost.sampled is None:
        return CostText(_estimate(needed), details, cost.commands)
    sample = (
        f"If the runs come out as published, one run under the paper's limit on up to {cost.sample_size} instances a "
        f"class would do. With the instances that were begun, that is {counted(cost.sampled.runs, 'run')} more. "
        "The whole protocol has "
    )
    estimate = f"{_estimate(cost.sampled)} if the paper is right, {_estimate(needed)} in full"
    return CostText(estimate, sample + details, cost.commands)


def _estimate(work: Work) -> str:
    return f"{'up to' if work.unseen else 'about'} {_duration(work.estimate)}"


def _unseen(work: Work) -> str:
    if not work.unseen:
        return "all priced by runs seen"
    return f"{format_share(work.unseen / work.runs)}% of them in cells without any run yet"


def _duration(seconds: float) -> str:
    """With two digits, as no estimate is better."""
    name, size = next(((name, size) for name, size in _UNITS if seconds >= 2 * size), ("seconds", 1))
    amount = float(f"{seconds / size:.2g}") if name != "seconds" else math.ceil(seconds)
    return f"{amount:,g} CPU-{name}"
