"""Solver against solver, paired by instance."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from reports._analysis.results import Results
from reports._statistics.significance import holm, sign_test, signed_rank_test

LEVEL = 0.05
ALL_PAIRS_UP_TO = 10  # solvers; among more, only the leader is tested against the rest


def paired_tests(results: Results) -> pd.DataFrame:
    """A row per pair of finished solvers, the one with the lower PAR first; empty if there is no pair."""
    complete = results.par.notna().all()
    solvers = [solver for solver in results.ranking if complete[solver]]
    if len(solvers) < 2 or len(results.instances) < 2:
        return pd.DataFrame()
    baseline, hypotheses = results.study.layout.baseline, math.comb(len(solvers), 2)
    chosen: Iterable[tuple[str, str]] = itertools.combinations(solvers, 2)
    if baseline is not None:
        if baseline not in solvers:
            return pd.DataFrame()
        chosen, hypotheses = (pair for pair in chosen if baseline in pair), len(solvers) - 1
    elif len(solvers) > ALL_PAIRS_UP_TO:  # corrected for all pairs nonetheless, as the data chose the leader
        chosen = itertools.islice(chosen, len(solvers) - 1)
    tests = pd.DataFrame([_test(results, a, b) for a, b in chosen])
    for test in ("sign", "wilcoxon"):
        tests[f"p_{test}_holm"] = holm(tests[f"p_{test}"].to_numpy(), hypotheses)
    significant = tests[["p_sign_holm", "p_wilcoxon_holm"]].max(axis=1) < LEVEL
    tests["better"] = tests.pop("favoured").where(significant)
    return tests


def _test(results: Results, a: str, b: str) -> dict[str, Any]:
    par = results.par
    # An instance is won by more solved runs, then by cheaper ones: a timeout is never given a value.
    lead = np.sign(results.solved[a] - results.solved[b])
    lead = np.where(lead == 0, np.sign(results.cost[b] - results.cost[a]), lead)
    wins, losses = int((lead > 0).sum()), int((lead < 0).sum())
    p_wilcoxon, direction = signed_rank_test((par[b] - par[a]).to_numpy())
    agreed = direction * (wins - losses) > 0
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
        "favoured": (a if wins > losses else b) if agreed else None,
    }
