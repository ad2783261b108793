"""The tables behind the main one: intervals and flips, and the paired tests."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from reports._analysis.pairs import ALL_PAIRS_UP_TO, LEVEL
from reports._analysis.results import VIRTUAL_BEST, Results
from reports._analysis.summary import ALL, FEWEST, FINISHED, NOT_INSTALLED, OVERALL, Record, Summary, records
from reports._tables.model import Cell, Row, Table, listing
from reports._tables.notes import caption, flip_notes
from reports._tables.scores import UNREAD, state_text
from reports._text import format_avers, format_cost, format_count, format_seconds

_MOST_ROWS = 1000
_HEADS = {"wall_s": "Wall (s)", "peak_memory": "Memory (MB)"}


def details_table(summary: Summary) -> Table:
    results, par = summary.results, summary.results.par_label
    titles = {number: results.classes.label(number) for number in summary.first_classes(_MOST_ROWS)}
    notes = [
        f"In brackets: 95% Student's t intervals over the instances, widened for skew. That of {par} is too narrow if "
        "a class has rare instances far harder than any that were run.",
        "Seconds and flips are means over the solved runs alone.",
    ]
    details = results.study.layout.details
    if details:
        notes[-1] = "From Seconds on, figures are means over the solved runs alone: n/a if one of those has none."
    notes += flip_notes(results)
    if hidden := len(results.classes) - len(titles):
        notes.append(f"{hidden:,} more classes are only in table.csv.")
    if not summary.virtual_best.empty:
        notes.append(f"The virtual best takes, on each instance, the finished solver with the lowest {par}.")
    if len(results.classes) > 1:
        titles[ALL] = OVERALL
    heads = ["Class", "Solver", "AverS", "95% CI", f"{par} ({results.unit})", "95% CI", "Seconds", "Flips"]
    heads += [_HEADS.get(column, column) for column in details]
    table = listing(f"Intervals and flips. {caption(results)}", heads, [], "llrlrlrr" + "r" * len(details), notes)
    return replace(table, body=_rows(summary, titles))


def _rows(summary: Summary, titles: dict[int, str]) -> list[Row]:
    """A section for each class that has a title."""
    results = summary.results
    cells, best = records(summary.cells, titles), records(summary.virtual_best, titles)
    rows: list[Row] = []
    for number, title in titles.items():
        shown = [(solver.label, cells[number, name]) for name, solver in results.solvers.items()]
        shown = [(label, record) for label, record in shown if record["state"] != NOT_INSTALLED]
        if best:
            shown.append((VIRTUAL_BEST, best[number, VIRTUAL_BEST]))
        for line, (label, record) in enumerate(shown):
            stub = [Cell("" if line else title, align="l"), Cell(label, align="l")]
            ruled = bool(rows) and line == 0 and len(shown) > 1
            rows.append(Row([*stub, *_measures(results, record)], ruled))
    return rows


def _measures(results: Results, record: Record) -> list[Cell]:
    details = results.study.layout.details
    if record["state"] != FINISHED:
        return [Cell(state_text(record), span=6 + len(details), align="c")]
    if not record["runs_solved"]:
        if record["runs_unread"]:
            return [Cell(UNREAD, span=6 + len(details), align="c")]
        return [Cell("0"), Cell(""), Cell("-"), Cell(""), *[Cell("-")] * (2 + len(details))]

    def with_interval(measure: str, text: Callable[[float], str]) -> list[Cell]:
        low, high = record[f"{measure}_low"], record[f"{measure}_high"]
        return [Cell(text(record[measure])), Cell("" if math.isnan(low) else f"[{text(low)}, {text(high)}]", align="l")]

    return [
        *with_interval("avers", format_avers),
        *with_interval(results.par_column, partial(format_cost, unit=results.unit)),
        Cell(format_seconds(record["mean_cpu_s"])),
        Cell(format_count(record["mean_flips"])),
        *(Cell(_format_detail(column, record[f"mean_{column}"])) for column in details),
    ]


def _format_detail(column: str, mean: float) -> str:
    if column == "wall_s":
        return format_seconds(mean)
    if column == "peak_memory":
        return "n/a" if math.isnan(mean) else f"{mean / 1e6:.1f}"
    return "-" + format_count(-mean) if mean < 0 else format_count(mean)


def unsolved_table(summary: Summary) -> Table | None:
    """How near the unsolved runs came to a model, if that is known of any."""
    results, cells = summary.results, summary.cells.drop(ALL, level="class").dropna(subset=FEWEST)
    rows = [
        [results.classes.label(number), results.solvers[name].label, f"{done - solved:,}", format_count(fewest)]
        for (number, name), done, solved, fewest in cells[["runs_done", "runs_solved", FEWEST]].itertuples()
    ]
    heads = ["Class", "Solver", "Unsolved runs", "Fewest unsatisfied clauses"]
    notes = ["The mean, over the unsolved runs alone, of the fewest clauses that any step left unsatisfied."]
    return listing(f"Unsolved runs. {caption(results)}", heads, rows[:_MOST_ROWS], "llrr", notes) if rows else None


def tests_table(results: Results, tests: pd.DataFrame) -> Table:
    labels = {solver.name: solver.label for solver in results.study.solvers}
    rows = [
        [
            *(labels[test.solver_a], labels[test.solver_b], str(test.wins_a), str(test.wins_b), str(test.ties)),
            *(format_p(test.p_sign_holm), format_p(test.p_wilcoxon_holm), labels.get(test.better, "not significant")),
        ]
        for test in tests.itertuples()
    ]
    pairs = "the tests against the baseline" if results.study.layout.baseline else "all pairs of finished solvers"
    notes = [
        "An instance is won by more solved runs, then by cheaper ones, so the sign test gives a timeout no value. "
        f"Wilcoxon's signed-rank test is on each instance's {results.par_label}.",
        f"Both are two-sided and Holm-corrected for {pairs}. Better: both agree at p < {LEVEL}.",
    ]
    if len({*tests["solver_a"], *tests["solver_b"]}) > ALL_PAIRS_UP_TO and not results.study.layout.baseline:
        notes.append(
            f"Among so many solvers, only the one with the lowest {results.par_label} is tested against the rest."
        )
    heads = ["A", "B", "A wins", "B wins", "Ties", "p, sign", "p, Wilcoxon", "Better"]
    return listing(f"Paired tests. {caption(results)}", heads, rows, "llrrrrrl", notes)


def format_p(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def format_ratio(ratio: float) -> str:
    return format_count(ratio) if ratio >= 100 else f"{ratio:#.3g}"


def format_ratios(low: float, high: float) -> str:
    return "" if math.isnan(low) else f"[{format_ratio(low)}, {format_ratio(high)}]"
