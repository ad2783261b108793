"""The main table: AverS and PAR for every class and solver, in the paper's layouts."""

from __future__ import annotations

from collections.abc import Sequence

from reports._analysis.results import Results
from reports._analysis.summary import ALL, FINISHED, NOT_RUN, OVERALL, PARTLY_RUN, Record, Summary, records
from reports._classes import smaller_stand_ins
from reports._tables.model import Cell, Row, Table
from reports._tables.notes import caption, definitions, flip_notes, origin_notes, warnings
from reports._text import describe, format_avers, format_cost, format_value, heading

Names = dict[int, list[str]]  # by class: its values in the columns that name it
Scores = dict[int, dict[str, list[Cell]]]  # by class and solver: what is printed

UNREAD = "answer not read"  # a zero would say that the solver solved nothing, which nobody knows
_MOST_CELLS = 5000  # no one reads more, and the CSV has them all
_MOST_SOLVERS_ACROSS = 8
_BOLD = "Bold: a finished class's highest AverS and lowest {par}, ties as printed too, if anything was solved."
_LIKE = (
    "A name ending in -like marks our own implementation from a description of that solver, not its authors' program "
    "(see docs/competitors.md)."
)


def score_table(summary: Summary) -> Table:
    results = summary.results
    layout = results.study.layout
    shown = summary.first_classes(_MOST_CELLS)
    keys, names = _class_names(summary, shown)
    if layout.overall:
        shown.append(ALL)
    cells = records(summary.cells, shown)
    scores = {number: _scores(results, {name: cells[number, name] for name in results.solvers}) for number in shown}
    arrange = _solvers_down if _has_solver_rows(results) else _classes_down
    header, body, stub = arrange(results, keys, names, scores)
    notes = [definitions(results), _BOLD.format(par=results.par_label)]
    if any(solver.imitates for solver in results.solvers.values()):
        notes.append(_LIKE)
    if results.unit == "flips":
        notes += flip_notes(results)
    notes += [*origin_notes(results), *layout.notes]
    if hidden := len(results.classes) - len(names):
        notes.insert(0, f"{hidden:,} more classes are only in table.csv.")
    if layout.caption:
        notes.insert(0, caption(results))
    return Table(layout.caption or caption(results), header, body, stub, notes, warnings(results), layout.label)


def state_text(record: Record) -> str:
    state = record["state"]
    return f"{state}: {record['runs_done']}/{record['runs_planned']}" if state == PARTLY_RUN else state


def _has_solver_rows(results: Results) -> bool:
    layout, solvers = results.study.layout, len(results.study.solvers)
    if layout.rows:
        return "solver" in layout.rows
    return "solver" not in layout.columns or solvers > max(_MOST_SOLVERS_ACROSS, len(results.classes))


def _class_names(summary: Summary, shown: list[int]) -> tuple[list[str], Names]:
    """The columns that name a class, and each class's values. A smaller stand-in must not hide its size."""
    classes = summary.results.classes
    columns = {key: [format_value(value) for value in classes.frame.loc[shown, key]] for key in classes.keys}
    if "n" not in columns and smaller_stand_ins(classes.instances).any():
        sizes = summary.cells[["n_min", "n_max"]].groupby("class").first().loc[shown]
        columns["n"] = ["-".join(dict.fromkeys(map(format_value, ends))) for ends in sizes.itertuples(index=False)]
    columns = columns or {"group": ["all"]}
    return list(columns), {number: name for number, *name in zip(shown, *columns.values(), strict=True)}


def _scores(results: Results, by_solver: dict[str, Record]) -> dict[str, list[Cell]]:
    """What is printed for one class."""
    par, unit = results.par_column, results.unit
    rivals = [record for record in by_solver.values() if record["state"] == FINISHED and record["runs_solved"]]
    if any(record["state"] in (PARTLY_RUN, NOT_RUN) for record in by_solver.values()):
        rivals = []  # the best may be yet to come
    most = format_avers(max(record["avers"] for record in rivals)) if rivals else None
    costs = [record[par] for record in rivals if format_cost(record[par], unit) != "n/a"]
    least = format_cost(min(costs), unit) if costs else None

    def printed(record: Record) -> list[Cell]:
        if record["state"] != FINISHED:
            return [Cell(state_text(record), span=2, align="c")]
        if not record["runs_solved"]:
            return [Cell(UNREAD, span=2, align="c")] if record["runs_unread"] else [Cell("0"), Cell("-")]
        avers, cost = format_avers(record["avers"]), format_cost(record[par], unit)
        return [Cell(avers, bold=avers == most), Cell(cost, bold=cost == least)]

    return {solver: printed(record) for solver, record in by_solver.items()}


def _header(results: Results, stub: Sequence[str], titles: Sequence[str]) -> list[Row]:
    par = results.par_label + (" (flips)" if results.unit == "flips" else "")
    return [
        Row([*_stub([""] * len(stub)), *(Cell(title, span=2, align="c") for title in titles)]),
        Row([*_stub(stub), *[Cell("AverS"), Cell(par)] * len(titles)]),
    ]


def _stub(texts: Sequence[str]) -> list[Cell]:
    return [Cell(text, align="l") for text in texts]


def _classes_down(results: Results, keys: list[str], names: Names, scores: Scores) -> tuple[list[Row], list[Row], int]:
    sizes = results.classes.sizes
    show_sizes = sizes.min() < sizes.max()
    heads = [*map(heading, keys), *["Inst."] * bool(show_sizes)]
    sectioned = len(keys) > 1 and len({name[0] for name in names.values()}) < len(names)
    body = []
    for number, by_solver in scores.items():
        if number == ALL:
            name, size, rule = [OVERALL, *[""] * (len(keys) - 1)], sizes.sum(), True
        else:
            name, size = names[number], sizes[number]
            rule = sectioned and number > 0 and name[0] != names[number - 1][0]
        stub = _stub([*name, *[str(size)] * bool(show_sizes)])
        body.append(Row([*stub, *(cell for solver in results.solvers for cell in by_solver[solver])], rule))
    return _header(results, heads, [solver.label for solver in results.solvers.values()]), body, len(heads)


def _solvers_down(results: Results, keys: list[str], names: Names, scores: Scores) -> tuple[list[Row], list[Row], int]:
    sizes = results.classes.sizes
    titles = {number: describe(dict(zip(keys, name, strict=True))) for number, name in names.items()}
    if sizes.min() < sizes.max():
        titles = {number: f"{title} ({sizes[number]} inst.)" for number, title in titles.items()}
    titles[ALL] = OVERALL
    body = [
        Row([*_stub([solver.label]), *(cell for by_solver in scores.values() for cell in by_solver[name])])
        for name, solver in results.solvers.items()
    ]
    return _header(results, ["Solver"], [titles[number] for number in scores]), body, 1
