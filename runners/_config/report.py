"""Check a config's `report` section against its solvers and instances, and make the table's layout from it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from runners._model import Instance, LayoutArguments, SolverConfig, plain

from .instances import column_names
from .schema import INSTANCE_COLUMNS, Report, Settings
from .solvers import LocatedEntry
from .validation import suggest
from .yaml_io import Location

_MEASURES = ("wall_s", "peak_memory")  # the columns of runs.csv that `report.details` may name
# The columns of runs.csv, and those of the instance, which `load_runs` adds. `extract` must not use these names.
_RESERVED_COLUMNS = {
    *("instance", "solver", "run", "seed", "status", "cpu_s", "flips", "time_limit", "flip_limit"),
    *("host", "cpu_model", "detail", "origin", *_MEASURES, *INSTANCE_COLUMNS),
}


def plan_report(
    settings: Settings,
    instances: Sequence[Instance],
    solvers: Sequence[SolverConfig],
    baseline: str | None,
    selection_notes: Sequence[str],
    at: Location,
) -> LayoutArguments:
    """The arguments for `reports.Layout`."""
    report = settings.report
    rows, columns = _rows_and_columns(report, column_names(instances), at)
    if report.par is not None and report.par < 1:
        raise at["par"].error("an unsolved run would count as less than the limit; write 1 or more, such as 2 or 10")
    notes = [*report.notes, *selection_notes]
    unlimited = [solver.label for solver in solvers if solver.installed and not solver.keeps_flip_limit]
    if unlimited and settings.flip_limit is not None:
        notes.append(f"Only the time limit, and not the flip limit, applies to {', '.join(unlimited)}.")
    return {
        "title": report.title,
        "rows": rows,
        "columns": columns,
        "par": 2 if report.par is None else plain(report.par),
        "overall": report.overall,
        "published": None if report.published is None else int(report.published),
        "figures": report.figures,
        "notes": notes,
        "details": report.details,
        "caption": report.caption,
        "label": report.label,
        "baseline": baseline,
    }


def _rows_and_columns(report: Report, available: list[str], at: Location) -> tuple[list[str], list[str]]:
    """The table's rows and columns. One of the two is ["solver"], and the other is a list of instance columns."""
    choices = ["solver", *available]
    for key, names in (("rows", report.rows), ("columns", report.columns)):
        for name in names:
            if name not in choices:
                raise at[key].error(f"these instances have no column {name!r}; {suggest(name, choices)}")
        if len(set(names)) < len(names):
            raise at[key].error("a column is named twice; keep one")
        if "solver" in names and len(names) > 1:
            other_key = "columns" if key == "rows" else "rows"
            raise at[key].error(f"`solver` cannot be combined with other columns; move those to `{other_key}`")
    rows, columns = report.rows, report.columns
    if not rows and columns and columns != ["solver"]:
        rows = ["solver"]
    if not columns and rows != ["solver"]:
        columns = ["solver"]
    if (rows == ["solver"]) == (columns == ["solver"]):
        raise at["columns"].error(
            "exactly one of `rows` and `columns` must be `solver`, as in rows: solver, columns: n"
        )
    return rows, columns


def resolve_baseline(
    baseline: str | None, solvers: Sequence[SolverConfig], has_solvers_flag: bool, at: Location
) -> str | None:
    """The name of the solver that `report.baseline` refers to. None if it is not set, or if --solvers left it out.

    The config may give the solver's name or its label. The name of a missing program refers to its fallback.
    """
    if baseline is None:
        return None
    names = {alias: solver.name for solver in solvers for alias in (solver.replaces, solver.label) if alias}
    names |= {solver.name: solver.name for solver in solvers}
    lower_case_names = {alias.lower(): name for alias, name in names.items()}
    if name := names.get(baseline) or lower_case_names.get(baseline.lower()):
        return name
    if has_solvers_flag:
        return None
    advice = suggest(baseline, [solver.name for solver in solvers])
    raise at["baseline"].error(f"none of the solvers that will run is called {baseline!r}; {advice}")


def check_extra_columns(entries: Sequence[LocatedEntry], details: Sequence[str], at: Location) -> None:
    """Check the names of the columns that `extract` adds, and those in `report.details`, which is at `at`.

    Pass all the config's entries, so that a valid config stays valid when --solvers leaves some of them out.
    """
    extracted = []
    for listed in entries:
        for entry, entry_at in (listed, *listed.fallbacks()):
            for column in entry.extract or ():
                _check_extracted_name(column, entry_at["extract"][column])
                extracted.append(column)
    for column in details:
        if column in ("cpu_s", "flips"):
            raise at.error(f"the details table always shows {column}; remove it")
        if column not in (choices := [*extracted, *_MEASURES]):
            raise at.error(f"no solver's `extract` has a column {column!r}; {suggest(column, choices)}")
    if len(set(details)) < len(details):
        raise at.error("a column is named twice; keep one")


def _check_extracted_name(column: str, at: Location) -> None:
    if not re.fullmatch(r"[^\W\d]\w*", column):
        raise at.error("a column's name starts with a letter, and has only letters, digits and _, as in restarts_2")
    if column.lower() in _RESERVED_COLUMNS:
        advice = "use `flips_pattern`" if column == "flips" else f"choose another name, such as own_{column}"
        raise at.error(f"the runs have a column {column.lower()} already; {advice}")
