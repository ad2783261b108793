"""The claims in words, the same for the page, its Markdown twin and the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from reports._index.claims import OPEN, Finding, Judgement
from reports._index.counters import FLATTER, FLATTER_DEFINITION
from reports._index.measures import MEASURES
from reports._index.rules import Test
from reports._text import format_avers, format_seconds, format_share

METHOD = (
    "Measured is what the stored runs show under our limits, on the classes that were run; published is over all of "
    "the rule's classes. The range is where the figure could lie under the paper's protocol: a run stopped before the "
    "paper's limit may go either way, and so may a class without runs. A share or a lead also has its sampling error, "
    "so that a standing is wrong with a chance of 5% at most. A figure holds if its whole range meets the bound, and "
    "fails if none of it does. A claim holds if all its figures do, and fails if one does. A claim about every "
    "instance needs at least one run on each. Stand-in instances, the smoke profile and cells with failed runs count "
    "for nothing. The paper's words are vague, so the bounds are ours."
)
HEADS = ("Figure", "Standing", "Measured", "Range", "Needs", "Published", "From")


@dataclass(frozen=True)
class ClaimText:
    number: int
    text: str
    standing: str
    caveat: str  # empty unless -like solvers are involved
    tables: str
    rule: str
    rows: Sequence[Sequence[str]]  # under HEADS


def claim_text(judgement: Judgement) -> ClaimText:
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
