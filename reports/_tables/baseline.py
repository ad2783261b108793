"""Each solver's speed-up over the baseline that the config names."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reports._analysis.results import Results
from reports._analysis.summary import OVERALL
from reports._statistics.intervals import speed_up
from reports._tables.details import format_ratio, format_ratios
from reports._tables.model import Table, listing
from reports._tables.notes import caption, flip_notes
from reports._text import format_cost

_MOST_ROWS = 1000


def speed_ups(results: Results) -> pd.DataFrame:
    """A row for each class and solver in which that solver and the baseline are finished."""
    baseline, classes, par = results.study.layout.baseline, results.classes, results.par
    if baseline not in results.solvers:
        return pd.DataFrame()
    members = {classes.label(number): classes.of == number for number in range(len(classes))}
    if len(classes) > 1:
        members[OVERALL] = np.ones(len(par), bool)
    rows = []
    for label, own in members.items():
        for solver in (name for name in results.solvers if name != baseline):
            theirs, ours = par[baseline].to_numpy()[own], par[solver].to_numpy()[own]
            if not np.isnan(theirs + ours).any():
                low, ratio, high = speed_up(theirs, ours)
                unsolved = {name: int((results.done - results.solved)[name][own].sum()) for name in (baseline, solver)}
                rows.append(
                    {"class": label, "solver": solver, "baseline": baseline, "instances": len(ours)}
                    | {"par_baseline": theirs.mean(), "par": ours.mean(), "par_unit": results.unit}
                    | {"speed_up": ratio, "speed_up_low": low, "speed_up_high": high}
                    | {"unsolved_baseline": unsolved[baseline], "unsolved": unsolved[solver]}
                )
    return pd.DataFrame(rows)


def baseline_table(results: Results, frame: pd.DataFrame) -> Table:
    par, unit, baseline = results.par_label, results.unit, results.solvers[frame["baseline"].iloc[0]].label
    rows = [
        [
            *(row["class"], results.solvers[row["solver"]].label),
            *(format_cost(row["par_baseline"], unit), format_cost(row["par"], unit)),
            format_ratio(row["speed_up"]) + " (t)" * bool(row["unsolved"] or row["unsolved_baseline"]),
            format_ratios(row["speed_up_low"], row["speed_up_high"]),
        ]
        for row in frame.head(_MOST_ROWS).to_dict("records")
    ]
    notes = [f"Speed-up: the geometric mean over the instances of {baseline}'s {par} divided by the solver's."]
    if (frame["unsolved"] + frame["unsolved_baseline"]).any():
        notes.append("(t): some runs were unsolved, so the figure depends on the limit and on their penalty.")
    if len(frame) > _MOST_ROWS:
        notes.append(f"{len(frame) - _MOST_ROWS:,} more rows are only in baseline.csv.")
    heads = ["Class", "Solver", f"Baseline's {par} ({unit})", f"{par} ({unit})", "Speed-up", "95% CI"]
    notes += flip_notes(results) if unit == "flips" else []
    return listing(f"Speed-up over {baseline}. {caption(results)}", heads, rows, "llrrrl", notes)
