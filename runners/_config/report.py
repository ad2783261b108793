"""Check what refers to the instances' columns, which are known only once the instances are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from generators import FAMILIES
from runners._model import Instance, LayoutArguments, SolverConfig, plain

from .schema import INSTANCE_COLUMNS, Report
from .validation import suggest
from .values import is_number
from .yaml_io import Location

if TYPE_CHECKING:
    from .solvers import Written
import re


def check_conditions(contender: SolverConfig, groups: set[str], at: Location) -> None:
    """A rule may match nothing, as a profile can leave its class out; but what it names must exist."""
    names = {"family": set(FAMILIES), "group": groups}
    for index, override in enumerate(contender.overrides):
        for column, wanted in override.when.items():
            here = at["by_class"][index]["when"][column]
            if column not in INSTANCE_COLUMNS:
                raise here.error(f"unknown column; {suggest(column, INSTANCE_COLUMNS)}")
            words = [word for word in wanted if isinstance(word, str)] if isinstance(wanted, list) else []
            if column in names:
                for word in set(words) - names[column]:
                    raise here.error(f"no instance has the {column} {word!r}; {suggest(word, sorted(names[column]))}")
            elif any(not is_number(word.lstrip("<")) for word in words):
                raise here.error("expected numbers with decimal points; write 5.5, [200, 300] or {from: 200, to: 600}")


def baseline_name(word: str | None, solvers: Sequence[SolverConfig], at: Location) -> str | None:
    """A solver's name. The name of an entry stands for its fallback, if that is what runs."""
    if word is None:
        return None
    names = {known: solver.name for solver in solvers for known in (solver.replaces, solver.label) if known}
    names |= {solver.name: solver.name for solver in solvers}
    if not (name := names.get(word) or {known.lower(): name for known, name in names.items()}.get(word.lower())):
        raise at.error(f"no solver that runs is called {word!r}; {suggest(word, [solver.name for solver in solvers])}")
    return name


def plan_layout(
    report: Report, instances: Sequence[Instance], solvers: Sequence[SolverConfig], flip_limited: bool, at: Location
) -> LayoutArguments:
    present = list({column: None for instance in instances for column in instance.columns})
    for key, names in (("rows", report.rows), ("columns", report.columns)):
        for name in names:
            if name not in ("solver", *present):
                raise at[key].error(f"these instances have no column {name!r}; {suggest(name, ['solver', *present])}")
        if len(set(names)) < len(names):
            raise at[key].error("a column is named twice; keep one")
        if "solver" in names and len(names) > 1:
            raise at[key].error("`solver` stands alone; move the other columns to the table's other side")
    rows, columns = report.rows, report.columns
    if not rows and columns and columns != ["solver"]:
        rows = ["solver"]
    if not columns and rows != ["solver"]:
        columns = ["solver"]
    if (rows == ["solver"]) == (columns == ["solver"]):
        raise at["columns"].error("either the rows or the columns are `solver`; write rows: solver, columns: n, say")
    if report.par is not None and report.par < 1:
        raise at["par"].error("an unsolved run would cost less than the limit; write 1 or more, such as 2 or 10")
    unlimited = [
        solver.label for solver in solvers if flip_limited and solver.installed and not solver.keeps_flip_limit
    ]
    note = [f"Not held to the flip limit, only to the time limit: {', '.join(unlimited)}."] if unlimited else []
    return {
        "title": report.title,
        "rows": rows,
        "columns": columns,
        "par": 2 if report.par is None else plain(report.par),
        "overall": report.overall,
        "published": None if report.published is None else int(report.published),
        "figures": report.figures,
        "notes": report.notes + note,
        "details": report.details,
        "caption": report.caption,
        "label": report.label,
        "baseline": report.baseline,
    }


_MEASURES = ("wall_s", "peak_memory")
_TAKEN = {
    *("instance", "solver", "run", "seed", "status", "cpu_s", "flips", "time_limit", "flip_limit"),
    *("host", "cpu_model", "detail", "origin", *_MEASURES, *INSTANCE_COLUMNS),  # `load_runs` adds the instance's
}


def check_columns(entries: Sequence[Written], details: Sequence[str], at: Location) -> None:
    """Of all entries, so that --solvers cannot make a good config bad. `at` is the place of `details`."""
    extracted = []
    for entry, place in (one for written in entries for one in (written, *written.fallbacks())):
        for column in entry.extract or ():
            _check_name(column, place["extract"][column])
            extracted.append(column)
    for column in details:
        if column in ("cpu_s", "flips"):
            raise at.error(f"the details table always shows {column}; remove it")
        if column not in (*_MEASURES, *extracted):
            raise at.error(f"no solver's `extract` makes {column!r}; {suggest(column, [*extracted, *_MEASURES])}")
    if len(set(details)) < len(details):
        raise at.error("a column is named twice; keep one")


def _check_name(column: str, at: Location) -> None:
    if not re.fullmatch(r"[^\W\d]\w*", column):
        raise at.error("a column's name is letters, digits and _, and starts with a letter; write one such as restarts")
    if column.lower() in _TAKEN:
        cure = "use `flips_pattern`" if column == "flips" else f"choose another name, such as own_{column}"
        raise at.error(f"the runs have a column {column.lower()} already; {cure}")
