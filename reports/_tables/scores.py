"""Builds the tables of a study's cells: the main table, the table of details, and the table of unsolved runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from reports._analysis.results import VIRTUAL_BEST, Results
from reports._analysis.summary import (
    ALL,
    FEWEST_UNSATISFIED,
    FINISHED,
    NOT_INSTALLED,
    NOT_RUN,
    OVERALL,
    PARTLY_RUN,
    Record,
    Summary,
    records,
)
from reports._classes import ONLY_CLASS, is_smaller_stand_in
from reports._tables import Cell, Row, Table, simple_table
from reports._tables.notes import caption, definitions, flip_notes, origin_notes, warnings
from reports._text import describe, format_avers, format_cost, format_count, format_seconds, format_value, heading

ClassNames = dict[int, list[str]]  # for each class, its values in the columns that name it
Scores = dict[int, dict[str, list[Cell]]]  # the printed fields, by class and solver

_MAX_CELLS, _MAX_ROWS = 5000, 1000  # nobody reads a longer table, and table.csv is complete
_MAX_SOLVERS_ACROSS = 8
_DETAIL_HEADS = {"wall_s": "Wall (s)", "peak_memory": "Memory (MB)"}
_LIKE_NOTE = (
    "A name that ends in -like marks our own implementation, written from a description of that solver. It is not "
    "the authors' program (see docs/competitors.md)."
)


def score_table(summary: Summary) -> Table:
    """Return the main table: AverS and PAR for every class and solver, laid out as in the paper."""
    results = summary.results
    layout = results.study.layout
    shown = summary.first_classes(_MAX_CELLS)
    keys, names = _class_names(summary, shown)
    if layout.overall:
        shown.append(ALL)
    cells = records(summary.cells, shown)
    scores = {number: _scores(results, {name: cells[number, name] for name in results.solvers}) for number in shown}
    arrange = _solvers_as_rows if _has_solver_rows(results) else _classes_as_rows
    header, body, name_columns = arrange(results, keys, names, scores)

    notes = [caption(results)] if layout.caption else []
    notes += _hidden_classes_note(results, len(names))
    notes += [definitions(results), f"Bold: best in its class (highest AverS, lowest {results.par_label})."]
    if any(solver.imitates for solver in results.solvers.values()):
        notes.append(_LIKE_NOTE)
    if results.unit == "flips":
        notes += flip_notes(results)
    notes += [*origin_notes(results), *layout.notes]
    return Table(layout.caption or caption(results), header, body, name_columns, notes, warnings(results), layout.label)


def _hidden_classes_note(results: Results, shown: int) -> list[str]:
    hidden = len(results.classes) - shown
    return [f"{hidden:,} more classes are only in table.csv."] if hidden else []


def _has_solver_rows(results: Results) -> bool:
    layout, solvers = results.study.layout, len(results.study.solvers)
    if layout.rows:
        return "solver" in layout.rows
    return "solver" not in layout.columns or solvers > max(_MAX_SOLVERS_ACROSS, len(results.classes))


def _class_names(summary: Summary, shown: list[int]) -> tuple[list[str], ClassNames]:
    """Return the columns that name a class, and each class's values in them.

    If there are smaller stand-ins, n is always among the columns, so that the reader sees their true size.
    """
    classes = summary.results.classes
    columns = {key: [format_value(value) for value in classes.frame.loc[shown, key]] for key in classes.keys}
    if "n" not in columns and is_smaller_stand_in(classes.instances).any():
        sizes = summary.cells[["n_min", "n_max"]].groupby("class").first().loc[shown]
        columns["n"] = ["-".join(dict.fromkeys(map(format_value, ends))) for ends in sizes.itertuples(index=False)]
    columns = columns or {"group": [ONLY_CLASS]}
    return list(columns), {number: name for number, *name in zip(shown, *columns.values(), strict=True)}


def _scores(results: Results, by_solver: dict[str, Record]) -> dict[str, list[Cell]]:
    """Return the printed fields of each solver on one class.

    The best AverS and the best PAR are bold, and so is any value that is printed with the same digits. Nothing is bold
    while a solver has runs left on the class, because that solver might be the best.
    """
    par, unit = results.par_column, results.unit
    candidates = [record for record in by_solver.values() if record["state"] == FINISHED and record["runs_solved"]]
    if any(record["state"] in (PARTLY_RUN, NOT_RUN) for record in by_solver.values()):
        candidates = []
    best_avers = format_avers(max(record["avers"] for record in candidates)) if candidates else None
    costs = [record[par] for record in candidates if not math.isnan(record[par])]
    best_cost = format_cost(min(costs), unit) if costs else None

    def fields(record: Record) -> list[Cell]:
        if text := _why_no_scores(record):
            return [Cell(text, span=2, align="c")]
        if not record["runs_solved"]:
            return [Cell("0"), Cell("-")]
        avers, cost = format_avers(record["avers"]), format_cost(record[par], unit)
        return [Cell(avers, bold=avers == best_avers), Cell(cost, bold=cost == best_cost)]

    return {solver: fields(record) for solver, record in by_solver.items()}


def _why_no_scores(record: Record) -> str | None:
    """Return the text that is printed instead of a cell's numbers, or None if the numbers are printed."""
    if record["state"] == PARTLY_RUN:
        return f"{PARTLY_RUN}: {record['runs_done']}/{record['runs_planned']}"
    if record["state"] != FINISHED:
        return record["state"]
    if record["runs_unread"] and not record["runs_solved"]:
        return "answer not read"  # a 0 would claim that the solver solved nothing, and we do not know that
    return None


def _header(results: Results, name_heads: Sequence[str], titles: Sequence[str]) -> list[Row]:
    par = results.par_label + (" (flips)" if results.unit == "flips" else "")
    return [
        Row([*_left_aligned([""] * len(name_heads)), *(Cell(title, span=2, align="c") for title in titles)]),
        Row([*_left_aligned(name_heads), *[Cell("AverS"), Cell(par)] * len(titles)]),
    ]


def _left_aligned(texts: Sequence[str]) -> list[Cell]:
    return [Cell(text, align="l") for text in texts]


def _classes_as_rows(
    results: Results, keys: list[str], names: ClassNames, scores: Scores
) -> tuple[list[Row], list[Row], int]:
    """Return the header, the body and the number of name columns of a table with one row per class."""
    sizes = results.classes.sizes
    show_sizes = bool(sizes.min() < sizes.max())
    heads = [*map(heading, keys), *["Inst."] * show_sizes]
    has_sections = len(keys) > 1 and len({name[0] for name in names.values()}) < len(names)
    body = []
    for number, by_solver in scores.items():
        if number == ALL:
            name, size, rule = [OVERALL, *[""] * (len(keys) - 1)], sizes.sum(), True
        else:
            name, size = names[number], sizes[number]
            rule = has_sections and number > 0 and name[0] != names[number - 1][0]
        fields = [cell for solver in results.solvers for cell in by_solver[solver]]
        body.append(Row([*_left_aligned([*name, *[str(size)] * show_sizes]), *fields], rule))
    return _header(results, heads, [solver.label for solver in results.solvers.values()]), body, len(heads)


def _solvers_as_rows(
    results: Results, keys: list[str], names: ClassNames, scores: Scores
) -> tuple[list[Row], list[Row], int]:
    """Return the header, the body and the number of name columns of a table with one row per solver."""
    sizes = results.classes.sizes
    titles = {number: describe(dict(zip(keys, name, strict=True))) for number, name in names.items()}
    if sizes.min() < sizes.max():
        titles = {number: f"{title} ({sizes[number]} inst.)" for number, title in titles.items()}
    titles[ALL] = OVERALL
    body = [
        Row([*_left_aligned([solver.label]), *(cell for by_solver in scores.values() for cell in by_solver[name])])
        for name, solver in results.solvers.items()
    ]
    return _header(results, ["Solver"], [titles[number] for number in scores]), body, 1


def details_table(summary: Summary) -> Table:
    """Return the table with confidence intervals, mean seconds and flips, and the virtual best solver."""
    results, par = summary.results, summary.results.par_label
    details = results.study.layout.details
    titles = {number: results.classes.label(number) for number in summary.first_classes(_MAX_ROWS)}
    notes = [
        f"95% CI: Student's t interval over the instances, widened for skew. The interval for {par} is too narrow if a "
        "class has rare instances that are much harder than any that were run.",
        "Seconds and all columns after it are means over the solved runs only. A mean is n/a if a solved run has no "
        "value."
        if details
        else "Seconds and flips are means over the solved runs only.",
        *flip_notes(results),
        *_hidden_classes_note(results, len(titles)),
    ]
    if not summary.virtual_best.empty:
        notes.append(f"The virtual best is, on each instance, the finished solver with the lowest {par}.")
    if len(results.classes) > 1:
        titles[ALL] = OVERALL
    heads = ["Class", "Solver", "AverS", "95% CI", f"{par} ({results.unit})", "95% CI", "Seconds", "Flips"]
    heads += [_DETAIL_HEADS.get(column, column) for column in details]
    table = simple_table(f"Intervals and flips. {caption(results)}", heads, [], "llrlrlrr" + "r" * len(details), notes)
    return replace(table, body=_detail_rows(summary, titles))


def _detail_rows(summary: Summary, titles: dict[int, str]) -> list[Row]:
    """Return one row per solver for each class in `titles`."""
    results = summary.results
    cells, best = records(summary.cells, titles), records(summary.virtual_best, titles)
    rows: list[Row] = []
    for number, title in titles.items():
        shown = [(solver.label, cells[number, name]) for name, solver in results.solvers.items()]
        shown = [(label, record) for label, record in shown if record["state"] != NOT_INSTALLED]
        if best:
            shown.append((VIRTUAL_BEST, best[number, VIRTUAL_BEST]))
        for line, (label, record) in enumerate(shown):
            rule = bool(rows) and line == 0 and len(shown) > 1
            rows.append(Row([*_left_aligned(["" if line else title, label]), *_detail_fields(results, record)], rule))
    return rows


def _detail_fields(results: Results, record: Record) -> list[Cell]:
    details = results.study.layout.details
    if reason := _why_no_scores(record):
        return [Cell(reason, span=6 + len(details), align="c")]
    if not record["runs_solved"]:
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
    """Return a table of how close the unsolved runs came to a model, or None if this is not known for any cell."""
    results, cells = summary.results, summary.cells.drop(ALL, level="class").dropna(subset=FEWEST_UNSATISFIED)
    if cells.empty:
        return None
    values = cells[["runs_done", "runs_solved", FEWEST_UNSATISFIED]].head(_MAX_ROWS)
    rows = [
        [results.classes.label(number), results.solvers[name].label, f"{done - solved:,}", format_count(fewest)]
        for (number, name), done, solved, fewest in values.itertuples()
    ]
    heads = ["Class", "Solver", "Unsolved runs", "Fewest unsatisfied clauses"]
    notes = ["The last column is the lowest number of unsatisfied clauses in a run, averaged over the unsolved runs."]
    if hidden := len(cells) - len(values):
        notes.append(f"{hidden:,} more rows are only in table.csv.")
    return simple_table(f"Unsolved runs. {caption(results)}", heads, rows, "llrr", notes)
