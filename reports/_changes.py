"""What changed between the paired runs of two result folders, and whether that is significant."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from reports._analysis.pairs import LEVEL
from reports._statistics.intervals import speed_up
from reports._statistics.significance import holm, signed_rank_test
from reports._tables.details import format_p, format_ratio, format_ratios
from reports._tables.model import listing
from reports._tables.plaintext import to_terminal
from reports._text import format_cost, format_share

_LEAST_FORMULAS = 6  # with fewer, no outcome of the test is significant


def compare_runs(runs: pd.DataFrame, unit: str) -> pd.DataFrame:
    """A row per solver. `runs` has `solver` and `formula`, and `solved`, `cost` and `flips` with _a and _b."""
    rows = []
    for solver, own in runs.groupby("solver", sort=False):
        by_formula = own.groupby("formula")[["cost_a", "cost_b"]].mean()
        sample = by_formula if len(by_formula) >= _LEAST_FORMULAS else own
        a, b = sample["cost_a"].to_numpy(float), sample["cost_b"].to_numpy(float)
        (low, ratio, high), (p, direction) = speed_up(a, b), signed_rank_test(a - b)
        both = own[own["solved_a"] & own["solved_b"]].dropna(subset=["flips_a", "flips_b"])
        rows.append(
            {"solver": solver, "formulas": len(by_formula), "runs": len(own)}
            | {"solved_a": own["solved_a"].sum(), "solved_b": own["solved_b"].sum()}
            | {"same_flips": (both["flips_a"] == both["flips_b"]).mean()}
            | {"par2_a": by_formula["cost_a"].mean(), "par2_b": by_formula["cost_b"].mean(), "par_unit": unit}
            | {"speed_up": ratio, "speed_up_low": low, "speed_up_high": high, "p": p}
            | {"tested_over": "runs" if sample is own else "formulas", "faster": {1: "B", 0: None, -1: "A"}[direction]}
        )
    table = pd.DataFrame(rows)
    table["p_holm"] = holm(table["p"].to_numpy(), len(table))
    return table.assign(faster=table["faster"].where(table["p_holm"] < LEVEL))


def changes_text(table: pd.DataFrame, unit: str, differences: Sequence[str]) -> str:
    heads = ["Solver", "Runs", "Solved, A", "B", "Same flips", f"PAR-2 ({unit}), A", "B", "Speed-up", "95% CI", "p", ""]
    rows = [
        [
            *(row.solver, f"{row.runs:,}", f"{row.solved_a:,}", f"{row.solved_b:,}"),
            "n/a" if pd.isna(row.same_flips) else f"{format_share(row.same_flips)}%",
            *(format_cost(row.par2_a, unit), format_cost(row.par2_b, unit), format_ratio(row.speed_up)),
            *(format_ratios(row.speed_up_low, row.speed_up_high), format_p(row.p_holm)),
            "not significant" if pd.isna(row.faster) else f"{row.faster} is faster",
        ]
        for row in table.itertuples()
    ]
    notes = [
        *(differences or ["The solvers, limits, versions and CPUs are the same in both folders."]),
        "Speed-up: the geometric mean over the formulas of A's PAR-2 divided by B's. p: Wilcoxon's signed-rank test, "
        "with Holm's correction. Same flips: of the runs that both solved.",
    ]
    if (table["tested_over"] == "runs").any():
        notes.append(
            f"With fewer than {_LEAST_FORMULAS} formulas, the runs are compared, which says nothing of others."
        )
    if unit == "s" and (table["faster"].notna() & (table["same_flips"] == 1)).any():
        notes.append("Where the flips are the same, only the speed of a flip differs. A busy machine can cause that.")
    return to_terminal(listing("The runs that both folders have.", heads, rows, "lrrrrrrrlrl", notes))
