"""Decides the paper's claims from the runs of `selectnts claims`, with statistical tests.

Each claim has a rule that makes one or more *checks*. A check compares a measured effect with a bound that the claim
needs. The rules and the design of the experiment were both fixed before its first run.

A claim holds only if all its checks hold, so each check can use the whole 5% level to show that it holds. But one
failed check is enough for a claim to fail, so for failing, the level is divided by the number of checks. That number
is the argument `shared_by`.

`runs` has one row per planned run, with the columns of the experiment's runs.csv. All times are taken from
`original_s`: the time that the original program would need for the flips of the run.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from reports._analysis.published import FAILS, HOLDS, SELECTNTS, load_claims
from reports._case_study import Maxima

INCONCLUSIVE = "inconclusive"
_LEVEL = 0.05  # one-sided

# The design's names for the two stages of SparrowToRiss. They share no data, so each stage is a separate run.
SPARROW_STAGE, CDCL_STAGE = "sparrow-stage", "cdcl-stage"

# The paper's wording is vague, so we chose these bounds.
_UNSOLVED_PERCENT = 0.5  # for "every": the paper rounds the number of solved instances out of 100 to an integer
_MAX_SECONDS = 10  # for "in seconds at most"
_FEW_PERCENT = 25  # for "few or no"
_FAR_FASTER = 10  # for "far faster": this many times as fast
_ABOUT_LEVEL = 2  # for "about level": at most this many times as slow

# A ratio of times needs this many formulas that at least one of the two solvers solves.
_MIN_FORMULAS = 10
# It is not trusted if exponential run times are rejected at this level, and more than this share of runs were stopped.
_FIT_LEVEL, _MAX_STOPPED_SHARE = 0.01, 0.1


@dataclass(frozen=True)
class Check:
    """One measured effect, compared with the bound that a claim needs. The fields are columns of verdicts.csv."""

    name: str
    verdict: str
    sample: str  # what was counted, in words
    effect: float
    unit: str  # "%", "points", "s" or "times"
    needs: str  # the bound, in words
    low: float | None = None
    high: float | None = None
    p_value: float | None = None


@dataclass(frozen=True)
class ClaimResult:
    number: int
    claim: str
    verdict: str
    scope: str
    checks: Sequence[Check]  # empty if the claim's runs are not finished
    notes: Sequence[str]


ChecksAndNotes = tuple[list[Check], list[str]]


def judge_claims(runs: pd.DataFrame, maxima: Sequence[Maxima], smoke: bool = False) -> list[ClaimResult]:
    """Return the result for each claim.

    A claim gets no verdict until all its runs are done. Otherwise the moment of stopping could influence the verdict.
    """
    is_stage = runs["solver"].isin([SPARROW_STAGE, CDCL_STAGE])
    runs = runs.assign(label=runs["label"].mask(is_stage, "SparrowToRiss-like"))
    results = []
    for claim in load_claims():
        its_runs = runs[runs["claim"] == claim.number]
        left = int((its_runs["status"].isna() | (its_runs["status"] == "error")).sum())
        if claim.number not in _RULES:
            scope, (checks, notes) = _CASE_STUDY_SCOPE, _flatter_counters(maxima)
        elif its_runs.empty:
            scope, checks, notes = "This design has no sample for the claim.", [], []
        elif left:
            scope, checks = _scope(its_runs), []
            notes = [f"Not finished: {left:,} of {len(its_runs):,} runs are still to do."]
        else:
            scope = _scope(its_runs)
            checks, notes = _RULES[claim.number](its_runs.assign(solved=its_runs["status"] == "sat"))
        if smoke:
            checks = [replace(check, verdict=INCONCLUSIVE) for check in checks]
        results.append(ClaimResult(claim.number, claim.text, _overall(checks), scope, checks, notes))
    return results


def _overall(checks: Sequence[Check]) -> str:
    verdicts = {check.verdict for check in checks}
    return FAILS if FAILS in verdicts else HOLDS if verdicts == {HOLDS} else INCONCLUSIVE


def _solves_every_instance(runs: pd.DataFrame) -> ChecksAndNotes:
    """Claim 1: SelectNTS leaves no instance unsolved, and is fast even on its slowest class."""
    unsolved = share_check(
        "Instances left unsolved", ~runs["solved"], "instances", _UNSOLVED_PERCENT, above=False, shared_by=2
    )
    if unsolved.verdict == HOLDS and not runs["solved"].all():
        unsolved = replace(unsolved, verdict=INCONCLUSIVE)
    par2 = runs["original_s"].where(runs["solved"], 2 * runs["original_limit_s"])
    size = runs["n"].where(runs["origin"] == "generated", 0)  # a competition's class has many sizes
    by_class = [seconds.to_numpy() for _, seconds in par2.groupby([runs["sample"], runs["ratio"], size])]
    slowest = _slowest_class_check("PAR-2 of the slowest class", by_class, _MAX_SECONDS, shared_by=2)
    return [replace(unsolved, needs=f"none, and {unsolved.needs}"), slowest], []


def _rivals_solve_few(runs: pd.DataFrame) -> ChecksAndNotes:
    """Claim 2: each rival solves only a small share of the formulas."""
    by_solver = runs.groupby("label", sort=False)["solved"]
    return [
        share_check(f"Solved by {label}", solved, "formulas", _FEW_PERCENT, above=False, shared_by=len(by_solver))
        for label, solved in by_solver
    ], []


def _beats_sparrow_to_riss(runs: pd.DataFrame) -> ChecksAndNotes:
    """Claim 3: SelectNTS is far faster than SparrowToRiss on most formulas, and solves more of the large ones.

    For an unsolved run, we only know that it needs more time than its limit.
    """
    is_large = runs["sample"].str.endswith("large")
    timed = runs[~is_large].set_index("instance")
    ours, theirs = timed[timed["label"] == SELECTNTS], timed[timed["solver"] == SPARROW_STAGE]
    is_far_below = _FAR_FASTER * ours["original_s"] < theirs["original_s"]
    faster = share_check(
        f"Formulas on which SelectNTS is {_FAR_FASTER} times as fast",
        ours["solved"] & is_far_below,
        "formulas",
        50,
        above=True,
        shared_by=2,
        possible=int((is_far_below | ~theirs["solved"]).sum()),
    )
    solved = _solved_by_label(runs[is_large])
    [rival] = solved.keys() - {SELECTNTS}
    return [faster, lead_check(f"Lead over {rival} on large formulas", solved[SELECTNTS], solved[rival], 2)], []


def _rivals(runs: pd.DataFrame) -> list[str]:
    return [label for label in runs["label"].unique() if label != SELECTNTS]


def _solved_by_label(runs: pd.DataFrame) -> dict[str, pd.Series]:
    """Return for each solver which of its instances it solved. The two stages of SparrowToRiss count as one solver."""
    return {label: rows.groupby("instance")["solved"].any() for label, rows in runs.groupby("label", sort=False)}


def _solves_more(runs: pd.DataFrame) -> ChecksAndNotes:
    """Claims 4 and 5: SelectNTS solves more formulas than each rival.

    Only the closest rival runs on enough formulas for a statistical test. Each of the other rivals must lose on every
    formula that it runs on.
    """
    solved = _solved_by_label(runs)
    ours, checks = solved.pop(SELECTNTS), []
    for label, theirs in solved.items():
        check = lead_check(f"Lead over {label}", ours[theirs.index], theirs, shared_by=1)
        if len(theirs) < len(ours):
            check = replace(check, verdict=HOLDS if check.effect == 100 else INCONCLUSIVE, needs="a win", p_value=None)
        checks.append(check)
    note = (
        "The p-value is for the rival that is closest to SelectNTS in the published table. The other four ran on only "
        "one formula, which is too few for a statistical test."
    )
    return checks, [note]


def _is_about_level(runs: pd.DataFrame) -> ChecksAndNotes:
    """Claim 6: SelectNTS is not much slower than any rival.

    The mean time on a formula is the total time divided by the number of solved runs. This corrects for stopped runs
    if run times are exponentially distributed.
    """
    cells = runs.groupby(["label", "instance"], sort=False)
    successes = cells["solved"].sum()
    # A formula without any solved run is treated as if half a run had been solved.
    means = cells["original_s"].sum().clip(lower=1e-9) / successes.clip(lower=0.5)
    rivals = _rivals(runs)

    complete = [seconds.to_numpy() for cell, seconds in cells["original_s"] if successes[cell] == len(seconds)]
    fit, stopped = exponential_fit(np.array(complete)), float((~runs["solved"]).mean())
    is_doubtful = not fit >= _FIT_LEVEL and stopped > _MAX_STOPPED_SHARE

    checks = []
    for label in rivals:
        ratios = (means[SELECTNTS] / means[label])[successes[SELECTNTS] + successes[label] > 0].to_numpy()
        check = _slowdown_check(f"SelectNTS's time over that of {label}", ratios, _ABOUT_LEVEL, len(rivals))
        is_unsure = is_doubtful or len(ratios) < _MIN_FORMULAS
        checks.append(replace(check, verdict=INCONCLUSIVE) if is_unsure else check)
    note = (
        f"{stopped:.0%} of the runs were stopped at their limit. The correction for them assumes that run times are "
        f"exponentially distributed. A test of this assumption gives p = {fit:.2g}. It uses the {len(complete)} pairs "
        "of a solver and a formula in which every run was solved."
    )
    return checks, [note]


def _flatter_counters(maxima: Sequence[Maxima]) -> ChecksAndNotes:
    """Claim 7: with most seeds, the largest count is lower under SelectNTS than under ProbSAT."""
    if any(counts.by_seed.empty for counts in maxima):
        return [], ["Not finished: the case study has not been run."]
    return [
        share_check(
            f"Seeds with a lower largest {counts.counter} than ProbSAT's on {counts.short_name}",
            counts.by_seed[SELECTNTS] < counts.by_seed["ProbSAT"],
            "seeds",
            50,
            above=True,
            shared_by=len(maxima),
        )
        for counts in maxima
    ], []


_RULES: dict[int, Callable[[pd.DataFrame], ChecksAndNotes]] = {
    1: _solves_every_instance,
    2: _rivals_solve_few,
    3: _beats_sparrow_to_riss,
    4: _solves_more,
    5: _solves_more,
    6: _is_about_level,
}
_CASE_STUDY_SCOPE = "The two formulas of the paper's case study, after 100,000 steps. ProbSAT is our own code."


def _scope(runs: pd.DataFrame) -> str:
    """Return a text that says which classes were run, with which limits, and which rivals are our own versions."""
    formulas = runs.drop_duplicates(["sample", "instance"])  # a name can mean different formulas in two competitions
    classes = []
    for k, of_k in formulas.groupby("k"):
        ratios = ", ".join(f"{ratio:g}" for ratio in sorted(of_k["ratio"].unique()))
        sizes = " to ".join(dict.fromkeys(f"{n:,}" for n in (of_k["n"].min(), of_k["n"].max())))
        classes.append(
            f"{len(of_k):,} {'HRS' if k == 3 else f'uniform {k}-SAT'} formulas with r = {ratios} and n = {sizes}"
        )
    limits = " or ".join(f"{limit:g}" for limit in sorted(runs["sample_limit_s"].unique()))
    rivals = _rivals(runs)
    whose = f" Our own versions stand in for the rivals: {', '.join(rivals)}." if rivals else ""
    return f"{'; '.join(classes)}; the flips of {limits} s.{whose}"


# The statistical tests


def _tails(above: bool, shared_by: int) -> tuple[float, float]:
    """Return the allowed error probabilities of an interval's lower and upper end."""
    return (_LEVEL, _LEVEL / shared_by) if above else (_LEVEL / shared_by, _LEVEL)


def _verdict(low: float, high: float, bound: float, above: bool) -> str:
    if low > bound:
        return HOLDS if above else FAILS
    if high < bound:
        return FAILS if above else HOLDS
    return INCONCLUSIVE


def share_check(
    name: str, hits: pd.Series, noun: str, bound: float, *, above: bool, shared_by: int, possible: int | None = None
) -> Check:
    """Compare the percentage of `hits` with a bound, using the exact Clopper-Pearson interval.

    If some runs were too short to decide a case, `possible` is the number of hits plus the number of such cases.
    """
    count, total = int(hits.sum()), len(hits)
    most = count if possible is None else possible
    low_tail, high_tail = _tails(above, shared_by)
    low = 100 * stats.beta.ppf(low_tail, count, total - count + 1) if count else 0.0
    high = 100 * stats.beta.isf(high_tail, most + 1, total - most) if most < total else 100.0
    return Check(
        name=name,
        verdict=_verdict(low, high, bound, above),
        sample=f"{count:,} of {total:,} {noun}" + f", {most - count} unknown" * (most > count),
        effect=100 * count / max(total, 1),
        unit="%",
        needs=f"{'above' if above else 'below'} {bound:g}%",
        low=low,
        high=high,
    )


def _mean_interval(values: np.ndarray, shared_by: int) -> tuple[float, float]:
    """Return Student's t interval for a mean that must be low for the claim to hold."""
    if len(values) < 2:
        return -np.inf, np.inf
    low_tail, high_tail = _tails(False, shared_by)
    mean, error, freedom = values.mean(), stats.sem(values), len(values) - 1
    return mean - stats.t.isf(low_tail, freedom) * error, mean + stats.t.isf(high_tail, freedom) * error


def _slowest_class_check(name: str, by_class: list[np.ndarray], bound: float, shared_by: int) -> Check:
    """Compare the highest of the classes' mean times with a bound."""
    low, high = np.max([_mean_interval(seconds, shared_by * len(by_class)) for seconds in by_class], axis=0)
    slowest = max(float(seconds.mean()) for seconds in by_class)
    verdict = _verdict(low, high, bound, above=False)
    return Check(name, verdict, f"{len(by_class)} classes", slowest, "s", f"below {bound:g} s", max(low, 0), high)


def lead_check(name: str, ours: pd.Series, theirs: pd.Series, shared_by: int) -> Check:
    """Apply the one-sided sign test to the formulas that exactly one of two solvers solved."""
    wins, losses = int((ours & ~theirs).sum()), int((theirs & ~ours).sum())
    p_value = float(stats.binom.sf(max(wins, losses) - 1, wins + losses, 0.5))
    if wins > losses:
        verdict = HOLDS if p_value < _LEVEL else INCONCLUSIVE
    else:
        verdict = FAILS if p_value < _LEVEL / shared_by else INCONCLUSIVE
    sample = f"SelectNTS solves {ours.sum()} of {len(ours)}, the rival {theirs.sum()}"
    return Check(name, verdict, sample, 100 * (wins - losses) / len(ours), "points", "above 0", p_value=p_value)


def _slowdown_check(name: str, ratios: np.ndarray, bound: float, shared_by: int) -> Check:
    """Compare the geometric mean of ratios of times with a bound. There is one ratio per formula."""
    low, high = np.exp(_mean_interval(np.log(ratios), shared_by))
    mean = float(stats.gmean(ratios)) if len(ratios) else np.nan
    verdict = _verdict(low, high, bound, above=False)
    return Check(name, verdict, f"{len(ratios)} formulas", mean, "times", f"below {bound:g}", low, high)


def exponential_fit(times: np.ndarray) -> float:
    """Return the p-value of a Kolmogorov-Smirnov test that each row of `times` is exponential, with its own mean.

    For r exponential times with any mean, the first time divided by their sum has the distribution Beta(1, r - 1).
    """
    if len(times) == 0 or times.shape[1] < 2:
        return np.nan
    return float(stats.kstest(times[:, 0] / times.sum(axis=1), stats.beta(1, times.shape[1] - 1).cdf).pvalue)
