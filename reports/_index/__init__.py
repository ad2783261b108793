"""One page for the whole paper: a map of its cells, and what the tables say about its claims."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import jinja2

from reports._analysis.published import SOLVERS
from reports._files import replace_file, to_csv
from reports._index import atlas, wording
from reports._index.cells import Cells
from reports._index.claims import FAILS, HOLDS, OPEN, judge
from reports._index.counters import read_maxima
from reports._index.frames import cells_frame, claims_frame
from reports._index.picture import map_png
from reports._index.rules import load_claims
from reports._study import Study
from reports._tables.plaintext import escaped, wrapped
from reports._text import joined

_SIGNS = {HOLDS: "✓", FAILS: "✗", OPEN: "?"}


@dataclass(frozen=True)
class _Page:
    headline: str
    claims: Sequence[wording.ClaimText]
    sheets: Sequence[atlas.Sheet]
    tally: Mapping[str, int]
    case_study: str | None  # a link to its report
    cpu_models: Sequence[str]


def write_index(studies: Mapping[Path, Study], out: Path, *, case_study: Path | None = None) -> str:
    """Write index.html, index.md, map.png, cells.csv and claims.csv into `out`, and return their gist as text.

    `studies` are keyed by their report folders, and `layout.published` says which table each is. A table may have
    several studies, or none. `case_study` is the folder that `write_case_study` wrote.
    """
    out, case_study = Path(out), None if case_study is None else Path(case_study)
    cells, maxima = Cells(studies), read_maxima(case_study)
    judgements = [judge(claim, cells, maxima) for claim in load_claims()]
    claims = [wording.claim_text(judgement) for judgement in judgements]
    sheets = atlas.sheets(cells, studies, out)
    page = _Page(
        headline=_headline(claims),
        claims=claims,
        sheets=sheets,
        tally=atlas.tally(sheets),
        case_study=atlas.href(case_study, out) if case_study and (case_study / "report.html").exists() else None,
        cpu_models=_cpu_models(studies),
    )
    files = {
        "cells.csv": to_csv(cells_frame(cells, out)),
        "claims.csv": to_csv(claims_frame(judgements)),
        "map.png": map_png(sheets),
        "index.md": _render("index.md.jinja", page),
        "index.html": _render("index.html.jinja", page),
    }
    for name, content in files.items():
        replace_file(out / name, content)
    return _gist(page)


def _headline(claims: Sequence[wording.ClaimText]) -> str:
    counts = Counter(claim.standing for claim in claims)
    verbs = {HOLDS: ("holds", "hold"), FAILS: ("fails", "fail"), OPEN: ("is open", "are open")}
    parts = [f"{counts[standing]} {verbs[standing][counts[standing] != 1]}" for standing in verbs if counts[standing]]
    resting = sum(bool(claim.caveat) for claim in claims if claim.standing != OPEN)
    like = f" Of those that are settled, {resting} {'rests' if resting == 1 else 'rest'} on -like solvers."
    return f"Of the paper's {len(claims)} claims, {joined(parts)}." + like * bool(resting)


def _cpu_models(studies: Mapping[Path, Study]) -> list[str]:
    columns = [study.runs["cpu_model"] for study in studies.values() if "cpu_model" in study.runs]
    return sorted({str(model) for column in columns for model in column.dropna().unique() if model})


def _render(template: str, page: _Page) -> bytes:
    environment = jinja2.Environment(
        autoescape=".html" in template, undefined=jinja2.StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters |= {"md": escaped, "standing": wording.standing_text}
    source = resources.files("reports._index").joinpath(template).read_text(encoding="utf-8")
    text = environment.from_string(source).render(
        page=page, atlas=atlas, wording=wording, solvers=SOLVERS, signs=_SIGNS
    )
    return text.encode(errors="backslashreplace")


def _gist(page: _Page) -> str:
    lines = [page.headline]
    lines += [f"{claim.number}. {wording.standing_text(claim).capitalize()}: {claim.text}" for claim in page.claims]
    kinds = "; ".join(f"{kind}: {count}" for kind, count in page.tally.items() if count)
    lines.append(f"The {sum(page.tally.values())} published cells - {kinds}.")
    return "\n".join(map(wrapped, lines))
