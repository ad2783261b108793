"""The claims page, its CSV files, and its summary for the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from importlib import resources
from pathlib import Path

import jinja2
import pandas as pd

from reports._claims.comparisons import FAILS, HOLDS, INCONCLUSIVE, Comparison
from reports._claims.verdicts import Verdict, judge_claims
from reports._files import replace_file, to_csv
from reports._index.counters import read_maxima
from reports._tables.plaintext import wrapped
from reports._text import joined

_SMOKE = "This is the smoke profile. It only checks that everything runs, and gives no verdicts."


def write_claims_page(runs: pd.DataFrame, case_study: Path, out: Path, smoke: bool) -> str:
    """Write claims.html, verdicts.csv and runs.csv into `out`, and return a summary."""
    verdicts = judge_claims(runs, read_maxima(case_study), smoke)
    done = runs[runs["status"].notna()]
    headline = _SMOKE if smoke else _headline(verdicts, len(runs) - len(done))
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"effect": _effect, "certainty": _certainty}
    template = resources.files("reports._claims").joinpath("claims.html.jinja").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        headline=headline,
        verdicts=verdicts,
        done=len(done),
        planned=len(runs),
        hours=done.drop_duplicates(["instance", "solver", "seed"])["cpu_s"].sum() / 3600,
        cpu_models=sorted(done["cpu_model"].dropna().unique()),
    )
    replace_file(out / "claims.html", page.encode())
    replace_file(out / "verdicts.csv", to_csv(_verdicts_frame(verdicts)))
    replace_file(out / "runs.csv", to_csv(done))
    lines = [f"{one.number}. {_word(one).capitalize()}: {one.claim}" for one in verdicts]
    return "\n".join(map(wrapped, [headline, *lines]))


def _word(verdict: Verdict) -> str:
    return verdict.verdict if verdict.comparisons else "not finished"


def _headline(verdicts: Sequence[Verdict], runs_left: int) -> str:
    counts = Counter(map(_word, verdicts))
    verbs = {HOLDS: ("holds", "hold"), FAILS: ("fails", "fail"), INCONCLUSIVE: ("is inconclusive", "are inconclusive")}
    verbs["not finished"] = ("is not finished", "are not finished")
    parts = [f"{counts[word]} {verbs[word][counts[word] > 1]}" for word in verbs if counts[word]]
    return f"Of the paper's {len(verdicts)} claims, {joined(parts)}." + f" {runs_left:,} runs are left." * bool(
        runs_left
    )


def _amount(value: float, unit: str) -> str:
    if pd.isna(value):
        return "n/a"
    number = f"{value:+.0f}" if unit == "points" else f"{float(f'{value:.3g}'):g}"
    return number + ("%" if unit == "%" else f" {unit}")


def _effect(one: Comparison) -> str:
    return _amount(one.effect, one.unit)


def _certainty(one: Comparison) -> str:
    if one.low is not None and one.high is not None:
        return f"{float(f'{one.low:.3g}'):g} to {_amount(one.high, one.unit)}"
    return "not tested" if one.p_value is None else f"p = {one.p_value:.2g}"


def _verdicts_frame(verdicts: Sequence[Verdict]) -> pd.DataFrame:
    """A row for each comparison, or one row for a claim that is not finished."""
    return pd.DataFrame(
        {"claim": one.number, "text": one.claim, "claim_verdict": _word(one), "scope": one.scope, **fields}
        for one in verdicts
        for fields in [asdict(comparison) for comparison in one.comparisons] or [{}]
    )
