"""Writes the results of `selectnts claims`: the page, its CSV files, and a summary for the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from reports._analysis.published import claims_headline
from reports._case_study import read_maxima
from reports._claims import Check, ClaimResult, judge_claims
from reports._contents import render
from reports._files import replace_file
from reports._text import to_csv, wrapped

_SMOKE = "This is the smoke profile. It only checks that everything runs, and gives no verdicts."


def write_claims_page(runs: pd.DataFrame, case_study: Path, out: Path, smoke: bool) -> str:
    """Write claims.html, verdicts.csv and runs.csv into `out`, and return a summary."""
    results = judge_claims(runs, read_maxima(case_study), smoke)
    done = runs[runs["status"].notna()]
    headline = claims_headline([_shown_verdict(result) for result in results])
    if left := len(runs) - len(done):
        headline += f" {left:,} runs are left."
    if smoke:
        headline = _SMOKE
    page = render(
        "claims.html.jinja",
        filters={"verdict": _shown_verdict, "effect": _effect_text, "certainty": _certainty_text},
        headline=headline,
        results=results,
        done=len(done),
        planned=len(runs),
        hours=done.drop_duplicates(["instance", "solver", "seed"])["cpu_s"].sum() / 3600,
        cpu_models=sorted(done["cpu_model"].dropna().unique()),
    )
    replace_file(out / "claims.html", page)
    replace_file(out / "verdicts.csv", to_csv(_verdicts_frame(results)))
    replace_file(out / "runs.csv", to_csv(done))
    lines = [f"{result.number}. {_shown_verdict(result).capitalize()}: {result.claim}" for result in results]
    return "\n".join(map(wrapped, [headline, *lines]))


def _shown_verdict(result: ClaimResult) -> str:
    return result.verdict if result.checks else "not finished"


def _with_unit(value: float, unit: str) -> str:
    if pd.isna(value):
        return "n/a"
    number = f"{value:+.0f}" if unit == "points" else f"{float(f'{value:.3g}'):g}"
    return number + ("%" if unit == "%" else f" {unit}")


def _effect_text(check: Check) -> str:
    return _with_unit(check.effect, check.unit)


def _certainty_text(check: Check) -> str:
    """Return a check's confidence interval, or else its p-value."""
    if check.low is not None and check.high is not None:
        return f"{float(f'{check.low:.3g}'):g} to {_with_unit(check.high, check.unit)}"
    return "not tested" if check.p_value is None else f"p = {check.p_value:.2g}"


def _verdicts_frame(results: Sequence[ClaimResult]) -> pd.DataFrame:
    """Return the content of verdicts.csv: one row per check, or a single row for a claim that is not finished."""
    return pd.DataFrame(
        {"claim": result.number, "text": result.claim, "claim_verdict": _shown_verdict(result), "scope": result.scope}
        | fields
        for result in results
        for fields in [asdict(check) for check in result.checks] or [{}]
    )
