"""Compares solvers that ran on the same instances: in pairs, with a baseline, or across two result folders.

For each of the three comparisons, one function computes the content of a CSV file and another builds the table.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reports._analysis.results import Results
from reports._analysis.summary import OVERALL
from reports._statistics import holm, sign_test, signed_rank_test, speed_up
from reports._tables import Table, simple_table
from reports._tables.markup import to_terminal
from reports._tables.notes import caption, flip_notes
from reports._text import format_cost, format_count, format_share

_LEVEL = 0.05  # the significance level
_ALL_PAIRS_UP_TO = 10  # with more solvers than this, only the best one is tested against the others
_MAX_ROWS = 1000
_MIN_FORMULAS = 6  # with fewer, Wilcoxon's test can never be significant


def paired_tests(results: Results) -> pd.DataFrame:
    """Return one row per tested pair of finished solvers, or an empty frame. Solver A has the lower PAR."""
    complete = results.par.notna().all()
    solvers = [solver for solver in results.ranking if complete[solver]]
    if len(solvers) < 2 or len(results.instances) < 2:
        return pd.DataFrame()
    baseline, hypotheses = results.study.layout.baseline, math.comb(len(solvers), 2)
    pairs: Iterable[tuple[str, str]] = itertools.combinations(solvers, 2)
    if baseline is not None:
        if baseline not in solvers:
            return pd.DataFrame()
        pairs, hypotheses = (pair for pair in pairs if baseline in pair), len(solvers) - 1
    elif len(solvers) > _ALL_PAIRS_UP_TO:
        # The correction is still for all pairs, because the best solver was chosen from the same data.
        pairs = itertools.islice(pairs, len(solvers) - 1)
    tests = pd.DataFrame([_test_pair(results, a, b) for a, b in pairs])
    for test in ("sign", "wilcoxon"):
        tests[f"p_{test}_holm"] = holm(tests[f"p_{test}"].to_numpy(), hypotheses)
    significant = tests[["p_sign_holm", "p_wilcoxon_holm"]].max(axis=1) < _LEVEL
    tests["better"] = tests.pop("favoured").where(significant)
    return tests


def _test_pair(results: Results, a: str, b: str) -> dict[str, Any]:
    par = results.par
    # The solver with more solved runs wins an instance, and a tie goes to the lower cost of those runs. So the sign
    # test does not depend on the penalty for a timeout.
    lead = np.sign(results.solved[a] - results.solved[b])
    lead = np.where(lead == 0, np.sign(results.cost[b] - results.cost[a]), lead)
    wins, losses = int((lead > 0).sum()), int((lead < 0).sum())
    p_wilcoxon, direction = signed_rank_test((par[b] - par[a]).to_numpy())
    tests_agree = direction * (wins - losses) > 0
    return {
        "solver_a": a,
        "solver_b": b,
        "instances": len(lead),
        f"{results.par_column}_a": par[a].mean(),
        f"{results.par_column}_b": par[b].mean(),
        "wins_a": wins,
        "wins_b": losses,
        "ties": len(lead) - wins - losses,
        "p_sign": sign_test(wins, losses),
        "p_wilcoxon": p_wilcoxon,
        "favoured": (a if wins > losses else b) if tests_agree else None,
    }


def paired_tests_table(results: Results, tests: pd.DataFrame) -> Table:
    labels, par = {solver.name: solver.label for solver in results.study.solvers}, results.par_label
    rows = [
        [
            *(labels[test.solver_a], labels[test.solver_b], str(test.wins_a), str(test.wins_b), str(test.ties)),
            *(_format_p(test.p_sign_holm), _format_p(test.p_wilcoxon_holm), labels.get(test.better, "not significant")),
        ]
        for test in tests.itertuples()
    ]
    pairs = "the tests against the baseline" if results.study.layout.baseline else "all pairs of finished solvers"
    notes = [
        "The solver with more solved runs wins an instance. If both have as many, the one whose solved runs cost less "
        "wins. So the sign test does not depend on the penalty for a timeout. Wilcoxon's signed-rank test compares "
        f"{par} on each instance.",
        f"Both tests are two-sided, with Holm's correction for {pairs}. A solver is called better if both tests favour "
        f"it with p < {_LEVEL}.",
    ]
    if len({*tests["solver_a"], *tests["solver_b"]}) > _ALL_PAIRS_UP_TO and not results.study.layout.baseline:
        notes.append(
            f"Because there are many solvers, only the one with the lowest {par} is tested against the others."
        )
    heads = ["A", "B", "A wins", "B wins", "Ties", "p, sign", "p, Wilcoxon", "Better"]
    return simple_table(f"Paired tests. {caption(results)}", heads, rows, "llrrrrrl", notes)


def speed_ups(results: Results) -> pd.DataFrame:
    """Return each solver's speed-up over the baseline, with one row per class that both have finished."""
    baseline, classes, par = results.study.layout.baseline, results.classes, results.par
    if baseline not in results.solvers:
        return pd.DataFrame()
    members = {classes.label(number): classes.class_of == number for number in range(len(classes))}
    if len(classes) > 1:
        members[OVERALL] = np.ones(len(par), bool)
    unsolved, rows = (results.done - results.solved).astype(int), []
    for label, in_class in members.items():
        for solver in (name for name in results.solvers if name != baseline):
            theirs, ours = par[baseline].to_numpy()[in_class], par[solver].to_numpy()[in_class]
            if not np.isnan(theirs + ours).any():
                low, ratio, high = speed_up(theirs, ours)
                rows.append(
                    {"class": label, "solver": solver, "baseline": baseline, "instances": len(ours)}
                    | {"par_baseline": theirs.mean(), "par": ours.mean(), "par_unit": results.unit}
                    | {"speed_up": ratio, "speed_up_low": low, "speed_up_high": high}
                    | {"unsolved_baseline": unsolved[baseline][in_class].sum()}
                    | {"unsolved": unsolved[solver][in_class].sum()}
                )
    return pd.DataFrame(rows)


def speed_ups_table(results: Results, frame: pd.DataFrame) -> Table:
    par, unit, baseline = results.par_label, results.unit, results.solvers[frame["baseline"].iloc[0]].label
    rows = [
        [
            *(row["class"], results.solvers[row["solver"]].label),
            *(format_cost(row["par_baseline"], unit), format_cost(row["par"], unit)),
            _format_ratio(row["speed_up"]) + " (t)" * bool(row["unsolved"] or row["unsolved_baseline"]),
            _format_interval(row["speed_up_low"], row["speed_up_high"]),
        ]
        for row in frame.head(_MAX_ROWS).to_dict("records")
    ]
    notes = [f"Speed-up: {baseline}'s {par} divided by the solver's {par}, as a geometric mean over the instances."]
    if (frame["unsolved"] + frame["unsolved_baseline"]).any():
        notes.append("(t): some runs were unsolved, so the speed-up depends on the limit and on the penalty for them.")
    if len(frame) > _MAX_ROWS:
        notes.append(f"{len(frame) - _MAX_ROWS:,} more rows are only in baseline.csv.")
    heads = ["Class", "Solver", f"Baseline's {par} ({unit})", f"{par} ({unit})", "Speed-up", "95% CI"]
    notes += flip_notes(results) if unit == "flips" else []
    return simple_table(f"Speed-up over {baseline}. {caption(results)}", heads, rows, "llrrrl", notes)


def compare_runs(runs: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Return one row per solver, which says what changed from result folder A to B and whether that is significant.

    `runs` has one row per pair of runs, with the columns `solver`, `formula`, `solved_a`, `solved_b`, `cost_a`,
    `cost_b`, `flips_a` and `flips_b`.
    """
    rows = []
    for solver, pairs in runs.groupby("solver", sort=False):
        by_formula = pairs.groupby("formula")[["cost_a", "cost_b"]].mean()
        sample = by_formula if len(by_formula) >= _MIN_FORMULAS else pairs
        a, b = sample["cost_a"].to_numpy(float), sample["cost_b"].to_numpy(float)
        (low, ratio, high), (p, direction) = speed_up(a, b), signed_rank_test(a - b)
        both_solved = pairs[pairs["solved_a"] & pairs["solved_b"]].dropna(subset=["flips_a", "flips_b"])
        rows.append(
            {"solver": solver, "formulas": len(by_formula), "runs": len(pairs)}
            | {"solved_a": pairs["solved_a"].sum(), "solved_b": pairs["solved_b"].sum()}
            | {"same_flips": (both_solved["flips_a"] == both_solved["flips_b"]).mean()}
            | {"par2_a": by_formula["cost_a"].mean(), "par2_b": by_formula["cost_b"].mean(), "par_unit": unit}
            | {"speed_up": ratio, "speed_up_low": low, "speed_up_high": high, "p": p}
            | {"tested_over": "runs" if sample is pairs else "formulas"}
            | {"faster": {1: "B", 0: None, -1: "A"}[direction]}
        )
    table = pd.DataFrame(rows)
    table["p_holm"] = holm(table["p"].to_numpy(), len(table))
    return table.assign(faster=table["faster"].where(table["p_holm"] < _LEVEL))


def changes_text(table: pd.DataFrame, unit: str, differences: Sequence[str]) -> str:
    """Return the result of `compare_runs` for the terminal. `differences` are notes on how the two folders differ."""
    heads = ["Solver", "Runs", "Solved, A", "B", "Same flips", f"PAR-2 ({unit}), A", "B", "Speed-up", "95% CI", "p", ""]
    rows = [
        [
            *(row.solver, f"{row.runs:,}", f"{row.solved_a:,}", f"{row.solved_b:,}"),
            "n/a" if pd.isna(row.same_flips) else f"{format_share(row.same_flips)}%",
            *(format_cost(row.par2_a, unit), format_cost(row.par2_b, unit), _format_ratio(row.speed_up)),
            *(_format_interval(row.speed_up_low, row.speed_up_high), _format_p(row.p_holm)),
            "not significant" if pd.isna(row.faster) else f"{row.faster} is faster",
        ]
        for row in table.itertuples()
    ]
    notes = [
        *(differences or ["The solvers, limits, versions and CPUs are the same in both folders."]),
        "Same flips: among the runs that are solved in both folders, the share with the same number of flips.",
        "Speed-up: A's PAR-2 divided by B's PAR-2, as a geometric mean over the formulas.",
        "p: Wilcoxon's signed-rank test, with Holm's correction.",
    ]
    if (table["tested_over"] == "runs").any():
        notes.append(
            f"With fewer than {_MIN_FORMULAS} formulas, the test compares single runs, so its result says nothing "
            "about other formulas."
        )
    if unit == "s" and (table["faster"].notna() & (table["same_flips"] == 1)).any():
        notes.append("Where the flips are the same, only the time per flip differs. A busy machine can cause that.")
    return to_terminal(simple_table("The runs that both folders have.", heads, rows, "lrrrrrrrlrl", notes))


def _format_p(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _format_ratio(ratio: float) -> str:
    return format_count(ratio) if ratio >= 100 else f"{ratio:#.3g}"


def _format_interval(low: float, high: float) -> str:
    return "" if math.isnan(low) else f"[{_format_ratio(low)}, {_format_ratio(high)}]"
