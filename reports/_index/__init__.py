"""Writes the page for the whole paper: a map of the verdicts on its cells, and what the runs say about its claims."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from reports._analysis.published import FAILS, HOLDS, SOLVERS, ClaimTest, claims_headline, load_claims
from reports._case_study import read_maxima
from reports._contents import render
from reports._files import replace_file
from reports._index import verdict_map
from reports._index.cells import Cells
from reports._index.claims import OPEN, Finding, Judgement, claims_frame, judge
from reports._index.measures import FLATTER, FLATTER_DEFINITION, MEASURES
from reports._study import Study
from reports._tables.markup import escape_markdown
from reports._text import format_avers, format_seconds, format_share, to_csv, wrapped

_SIGNS = {HOLDS: "✓", FAILS: "✗", OPEN: "?"}
_HEADS = ("Measure", "Verdict", "Measured", "Range", "Needs", "Published", "Based on")
_METHOD = (
    "The measured value comes from the stored runs, with our limits, on the classes that were run. The published value "
    "covers all classes of the rule. The range shows where the value could lie under the paper's protocol: a run that "
    "was stopped before the paper's limit might be solved or not, and so might the instances of a class without runs. "
    "For a share or a lead, the range also includes the sampling error, so that a verdict is wrong with a probability "
    "of at most 5%.",
    "A row holds if its whole range meets the bound, and fails if no part of the range does. A claim holds if all its "
    "rows hold, and fails if any row fails. A claim about every instance needs at least one run on each instance. "
    "Stand-in instances, the smoke profile and cells with failed runs are not counted. The paper's wording is vague, "
    "so we chose the bounds.",
)


def write_index(studies: Mapping[Path, Study], out: Path, *, case_study: Path | None = None) -> str:
    """Write index.html, index.md, map.png, cells.csv and claims.csv into `out`, and return a summary as text.

    The keys of `studies` are their report folders. Each study's `layout.published` says which table it repeats. A table
    may have several studies, or none. `case_study` is the folder that `write_case_study` wrote.
    """
    out, case_study = Path(out), None if case_study is None else Path(case_study)
    cells, maxima = Cells(studies), read_maxima(case_study)
    judgements = [judge(claim, cells, maxima) for claim in load_claims()]
    claims = [_claim_text(judgement) for judgement in judgements]
    tables = verdict_map.map_tables(cells, studies, out)
    headline, counts = _headline(judgements), verdict_map.count_tiles(tables)
    case_study_href = None
    if case_study and (case_study / "report.html").exists():
        case_study_href = verdict_map.report_href(case_study, out)
    files = {
        "cells.csv": to_csv(verdict_map.cells_frame(cells, out)),
        "claims.csv": to_csv(claims_frame(judgements)),
        "map.png": verdict_map.map_png(tables),
    }
    for name in ("index.md", "index.html"):
        files[name] = render(
            f"{name}.jinja",
            filters={"md": escape_markdown},
            headline=headline,
            claims=claims,
            tables=tables,
            counts=counts,
            case_study=case_study_href,
            cpu_models=_cpu_models(studies),
            verdict_map=verdict_map,
            solvers=SOLVERS,
            signs=_SIGNS,
            heads=_HEADS,
            method=_METHOD,
        )
    for name, content in files.items():
        replace_file(out / name, content)

    lines = [headline, *(f"{claim.number}. {claim.full_verdict.capitalize()}: {claim.text}" for claim in claims)]
    by_verdict = "; ".join(f"{verdict}: {count}" for verdict, count in counts.items() if count)
    lines.append(f"The {sum(counts.values())} published cells, by verdict - {by_verdict}.")
    return "\n".join(map(wrapped, lines))


def _headline(judgements: Sequence[Judgement]) -> str:
    headline = claims_headline([judgement.verdict for judgement in judgements])
    if count := sum(bool(judgement.imitations) for judgement in judgements if judgement.verdict != OPEN):
        headline += f" Of those that hold or fail, {count} {'depends' if count == 1 else 'depend'} on -like solvers."
    return headline


def _cpu_models(studies: Mapping[Path, Study]) -> list[str]:
    columns = [study.runs["cpu_model"] for study in studies.values() if "cpu_model" in study.runs]
    return sorted({str(model) for column in columns for model in column.dropna().unique() if model})


@dataclass(frozen=True)
class _ClaimText:
    """The texts for one claim, which are the same in HTML, in Markdown and in the terminal."""

    number: int
    text: str
    verdict: str
    caveat: str  # names the -like solvers that were used; empty if there are none
    tables: str  # the paper's tables or figures that the claim is about
    rule: str
    rows: Sequence[Sequence[str]]  # one per finding, with the columns _HEADS

    @property
    def full_verdict(self) -> str:
        return self.verdict + ", with -like solvers" * (bool(self.caveat) and self.verdict != OPEN)


def _claim_text(judgement: Judgement) -> _ClaimText:
    claim, verdict, imitations = judgement.claim, judgement.verdict, ", ".join(judgement.imitations)
    start = "Our runs so far use" if verdict == OPEN else "This verdict depends on"
    tables = sorted({row.table for test in claim.tests for row in test.classes})
    return _ClaimText(
        number=claim.number,
        text=claim.text,
        verdict=verdict,
        caveat=f"{start} {imitations} (our own code, not the authors' programs)." if imitations else "",
        tables=f"Tables {', '.join(map(str, tables))}" if tables else "Figures 1-8",
        rule=" ".join(map(_rule_text, claim.tests)),
        rows=[_finding_row(finding) for finding in judgement.findings],
    )


def _rule_text(test: ClaimTest) -> str:
    if test.measure == FLATTER:
        return f"{FLATTER_DEFINITION.format(classes=test.scope)} is {_bound_text(test, '%')}."
    measure, classes = MEASURES[test.measure], f"{len(test.classes)} {test.scope}"
    return f"{measure.definition.format(classes=classes)} is {_bound_text(test, measure.unit)}."


def _bound_text(test: ClaimTest, unit: str) -> str:
    bound = f"{test.bound * 100:g}" if unit in ("%", "points") else f"{test.bound:g}"
    return f"{'above' if test.above else 'below'} {bound}{_unit_suffix(unit)}"


def _finding_row(finding: Finding) -> list[str]:
    estimate, unit = finding.estimate, finding.unit
    measured = published = "n/a"
    if estimate.measured is not None:
        measured = "at least " * estimate.at_least + _with_unit(estimate.measured, unit)
        if estimate.published is not None:
            published = _with_unit(estimate.published, unit)
    ends = " to ".join(dict.fromkeys(_number(end, unit) for end in (estimate.low, estimate.high))) + _unit_suffix(unit)
    return [finding.name, finding.verdict, measured, ends, _bound_text(finding.test, unit), published, finding.basis]


def _with_unit(value: float, unit: str) -> str:
    number = _number(value, unit)
    return f"{number} point" if number in ("+1", "-1") else number + _unit_suffix(unit)


def _number(value: float, unit: str) -> str:
    if unit == "points":
        return ("-" if value < -1e-9 else "+" if value > 1e-9 else "") + format_share(abs(value))
    return {"%": format_share, "s": format_seconds, "instances": format_avers}[unit](value)


def _unit_suffix(unit: str) -> str:
    return {"%": "%", "instances": ""}.get(unit, f" {unit}")
