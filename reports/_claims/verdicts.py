"""The rule for each claim. Like the design, the rules were fixed before the campaign's first run.

`runs` has a row for each planned run, with the columns of the campaign's runs.csv. A time here is `original_s`: the
time in which the solver's original makes the run's flips.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from reports._analysis.published import SELECTNTS
from reports._claims import comparisons
from reports._claims.comparisons import FAILS, HOLDS, INCONCLUSIVE, Comparison
from reports._index.counters import Maxima
from reports._index.rules import load_claims

# The design's names for the two stages of SparrowToRiss. Nothing passes between them, so each is a run of its own.
SPARROW_STAGE, CDCL_STAGE = "sparrow-stage", "cdcl-stage"

# The paper's words are vague, so these bounds are ours.
_UNSOLVED_PERCENT = 0.5  # "every": the paper rounds the solved instances of 100 to a whole number
_SECONDS_AT_MOST = 10
_FEW_PERCENT = 25
_FAR_FASTER = 10
_ABOUT_LEVEL = 2  # times slower
_FEWEST_FORMULAS = 10  # on which one of two solvers must succeed, for a ratio of their times to count
_MISFIT_P, _MANY_STOPPED = 0.01, 0.1


@dataclass(frozen=True)
class Verdict:
    number: int
    claim: str
    verdict: str
    scope: str
    comparisons: Sequence[Comparison] = ()
    notes: Sequence[str] = field(default_factory=list)


Findings = tuple[list[Comparison], list[str]]  # with notes on them


def judge_claims(runs: pd.DataFrame, maxima: Sequence[Maxima], smoke: bool = False) -> list[Verdict]:
    """A claim gets no verdict before all of its runs are done, so that stopping early cannot choose the outcome."""
    verdicts = []
    for claim in load_claims():
        own = runs[runs["claim"] == claim.number]
        left = int((own["status"].isna() | (own["status"] == "error")).sum())
        if claim.number not in _RULES:
            scope, (compared, notes) = _CASE_STUDY_SCOPE, _flatter_counters(maxima)
        elif own.empty:
            scope, compared, notes = "This design has no sample for the claim.", [], []
        elif left:
            scope, compared, notes = _scope(own), [], [f"Not finished: {left:,} of {len(own):,} runs are still to do."]
        else:
            scope, (compared, notes) = _scope(own), _RULES[claim.number](own.assign(solved=own["status"] == "sat"))
        if smoke:
            compared = [replace(one, verdict=INCONCLUSIVE) for one in compared]
        verdicts.append(Verdict(claim.number, claim.text, _overall(compared), scope, compared, notes))
    return verdicts


def _overall(compared: Sequence[Comparison]) -> str:
    verdicts = {one.verdict for one in compared}
    return FAILS if FAILS in verdicts else HOLDS if verdicts == {HOLDS} else INCONCLUSIVE


def _solves_every_instance(runs: pd.DataFrame) -> Findings:
    unsolved = comparisons.share_comparison(
        "Instances left unsolved", ~runs["solved"], "instances", _UNSOLVED_PERCENT, above=False, shared_by=2
    )
    if unsolved.verdict == HOLDS and not runs["solved"].all():
        unsolved = replace(unsolved, verdict=INCONCLUSIVE)
    par2 = runs["original_s"].where(runs["solved"], 2 * runs["original_limit_s"])
    size = runs["n"].where(runs["origin"] == "generated", 0)  # a competition's class has many sizes
    by_class = [seconds.to_numpy() for _, seconds in par2.groupby([runs["sample"], runs["ratio"], size])]
    slowest = comparisons.slowest_class("PAR-2 of the slowest class", by_class, _SECONDS_AT_MOST, shared_by=2)
    return [replace(unsolved, needs=f"none, and {unsolved.needs}"), slowest], []


def _rivals_solve_few(runs: pd.DataFrame) -> Findings:
    by_solver = runs.groupby("label", sort=False)["solved"]
    return [
        comparisons.share_comparison(
            f"Solved by {label}", solved, "formulas", _FEW_PERCENT, above=False, shared_by=len(by_solver)
        )
        for label, solved in by_solver
    ], []


def _beats_sparrow_to_riss(runs: pd.DataFrame) -> Findings:
    """An unsolved run's time is only known to be longer than its limit."""
    is_large = runs["sample"].str.endswith("large")
    timed = runs[~is_large].set_index("instance")
    ours, theirs = timed[timed["label"] == SELECTNTS], timed[timed["solver"] == SPARROW_STAGE]
    is_far_below = _FAR_FASTER * ours["original_s"] < theirs["original_s"]
    faster = comparisons.share_comparison(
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
    return [faster, comparisons.lead(f"Lead over {rival} on large formulas", solved[SELECTNTS], solved[rival], 2)], []


def _solved_by_label(runs: pd.DataFrame) -> dict[str, pd.Series]:
    """Whether each solver solved each of its instances. Both stages of SparrowToRiss count as one solver."""
    labels = runs["label"].mask(runs["solver"].isin([SPARROW_STAGE, CDCL_STAGE]), "SparrowToRiss-like")
    return {label: own.groupby("instance")["solved"].any() for label, own in runs.groupby(labels, sort=False)}


def _solves_more(runs: pd.DataFrame) -> Findings:
    """Only the nearest rival has enough formulas for a test. Each of the others must lose on all of its own."""
    solved = _solved_by_label(runs)
    ours, compared = solved.pop(SELECTNTS), []
    for label, theirs in solved.items():
        one = comparisons.lead(f"Lead over {label}", ours[theirs.index], theirs, shared_by=1)
        if len(theirs) < len(ours):
            one = replace(one, verdict=HOLDS if one.effect == 100 else INCONCLUSIVE, needs="a win", p_value=None)
        compared.append(one)
    note = (
        "The p-value is for the rival that comes nearest to SelectNTS in the published table. The other four ran on "
        "one formula, which is a check and not a statistical test."
    )
    return compared, [note]


def _is_about_level(runs: pd.DataFrame) -> Findings:
    """A mean time is the total time per success, which allows for stopped runs if run times are exponential."""
    cells = runs.groupby(["label", "instance"], sort=False)
    successes = cells["solved"].sum()
    means = cells["original_s"].sum().clip(lower=1e-9) / successes.clip(lower=0.5)  # no success counts as half of one
    rivals = [label for label in runs["label"].unique() if label != SELECTNTS]

    complete = [seconds.to_numpy() for cell, seconds in cells["original_s"] if successes[cell] == len(seconds)]
    fit, stopped = comparisons.exponential_fit(np.array(complete)), float((~runs["solved"]).mean())
    is_doubtful = not fit >= _MISFIT_P and stopped > _MANY_STOPPED

    compared = []
    for label in rivals:
        ratios = (means[SELECTNTS] / means[label])[successes[SELECTNTS] + successes[label] > 0].to_numpy()
        one = comparisons.slowdown(f"SelectNTS's time over that of {label}", ratios, _ABOUT_LEVEL, len(rivals))
        is_unsure = is_doubtful or len(ratios) < _FEWEST_FORMULAS
        compared.append(replace(one, verdict=INCONCLUSIVE) if is_unsure else one)
    note = (
        f"{stopped:.0%} of the runs were stopped at their limit. Allowing for them assumes exponential run times, and "
        f"a test of that on the {len(complete)} sets of runs that all succeeded gives p = {fit:.2g}."
    )
    return compared, [note]


def _flatter_counters(maxima: Sequence[Maxima]) -> Findings:
    if any(one.by_seed.empty for one in maxima):
        return [], ["Not finished: the case study has not been run."]
    return [
        comparisons.share_comparison(
            f"Seeds with a lower largest {one.counter} than ProbSAT's on {one.instance.split('-c')[0]}",
            one.by_seed[SELECTNTS] < one.by_seed["ProbSAT"],
            "seeds",
            50,
            above=True,
            shared_by=len(maxima),
        )
        for one in maxima
    ], []


_RULES: dict[int, Callable[[pd.DataFrame], Findings]] = {
    1: _solves_every_instance,
    2: _rivals_solve_few,
    3: _beats_sparrow_to_riss,
    4: _solves_more,
    5: _solves_more,
    6: _is_about_level,
}
_CASE_STUDY_SCOPE = "The two formulas of the paper's case study, after 100,000 steps. ProbSAT is our own code."


def _scope(runs: pd.DataFrame) -> str:
    """Which classes were run, for how long, and by whose code."""
    formulas = runs.drop_duplicates(["sample", "instance"])  # the two competitions use some names for other formulas
    classes = []
    for k, own in formulas.groupby("k"):
        ratios = ", ".join(f"{ratio:g}" for ratio in sorted(own["ratio"].unique()))
        sizes = " to ".join(dict.fromkeys(f"{n:,}" for n in (own["n"].min(), own["n"].max())))
        classes.append(
            f"{len(own):,} {'HRS' if k == 3 else f'uniform {k}-SAT'} formulas with r = {ratios} and n = {sizes}"
        )
    limits = " or ".join(f"{limit:g}" for limit in sorted(runs["sample_limit_s"].unique()))
    rivals = [label for label in _solved_by_label(runs.assign(solved=False)) if label != SELECTNTS]
    whose = f" Our own versions stand in for the rivals: {', '.join(rivals)}." if rivals else ""
    return f"{'; '.join(classes)}; the flips of {limits} s.{whose}"
