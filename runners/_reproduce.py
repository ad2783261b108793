"""`selectnts reproduce`: run all of the paper's tables and its case study, and write one page with the results.

Deadlines and start times are on the monotonic clock.
"""

from __future__ import annotations

import contextlib
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from reports import Study, write_index
from reports._internal import published_cells
from runners._budget import BudgetScheduler, as_duration, check_budget, suggested_budget
from runners._campaign import run_campaign
from runners._config import SHIPPED, load_plan
from runners._model import Plan
from runners._store.report import load_study
from runners._store.saved_plan import PLAN_FILE, SavedPlan
from selectnts import InputError

_RESULTS = Path("results")
_CASE_STUDY = "case_study"
TABLES = [f"table{number}" for number in range(5, 13)]

# The paper's first claim is about every HRS instance, but it needs only SelectNTS, which solves them quickly. So a
# budget first runs SelectNTS alone on these tables, the cheapest first, for at most this share of the time.
_FIRST_CLAIM_TABLES = ["table12", "table5", "table6", "table8", "table7", "table9"]
_FIRST_CLAIM_PROFILE = "selectnts-hrs"
_FIRST_CLAIM_SHARE = 1 / 3

# Then all solvers run on all tables. The HRS tables come last, so they get the time that the others leave: a few more
# seconds improve their results, but make no difference on huge formulas.
_BUDGET_ORDER = ["table12", "table5", "table10", "table11", "table6", "table7", "table8", "table9"]

_CASE_STUDY_S = 15  # mostly for drawing its figures
_REPORT_S = 5.0  # for writing the files of one table


def reproduce(
    *, profile: str | None, budget_s: float | None, began: float, solvers: str | None, jobs: int | None, dry_run: bool
) -> None:
    """Run the paper's experiments. Every config is checked before anything runs."""
    budgeted = budget_s is not None
    load = partial(_load, profile=profile, solvers=solvers, budgeted=budgeted)
    case_study, plans = load(_CASE_STUDY), [load(table) for table in (_BUDGET_ORDER if budgeted else TABLES)]
    if budget_s is None:
        with _Reproduction(jobs, dry_run) as reproduction:
            for plan in [*plans, case_study]:
                reproduction.run(plan)
        return

    check_budget(budget_s)
    scheduler = partial(BudgetScheduler, out=None, jobs=jobs, quiet=False)
    tables, first_claim = [scheduler(plan) for plan in plans], []
    if case_study.profile == "paper" and any(solver.name == "selectnts" for solver in plans[0].solvers):
        first_claim = [scheduler(_load(table, profile=_FIRST_CLAIM_PROFILE)) for table in _FIRST_CLAIM_TABLES]
    _refuse_if_too_small([*first_claim, *tables], budget_s, began)
    if dry_run:
        first_claim_s = _FIRST_CLAIM_SHARE * budget_s if first_claim else 0
        for group, seconds in ((first_claim, first_claim_s), (tables, budget_s - first_claim_s)):
            if group:
                _print_shares(group, [_needs_of(table) for table in group], seconds)
        return
    with _Reproduction(jobs, dry_run) as reproduction:
        reproduction.run(case_study)
        now, deadline = time.monotonic(), began + budget_s
        if first_claim:
            reproduction.share_time(first_claim, now + _FIRST_CLAIM_SHARE * (deadline - now))
        reproduction.share_time(tables, deadline)


def _load(name: str, *, profile: str | None, solvers: str | None = None, budgeted: bool = False) -> Plan:
    """Load the shipped config of this name, even if the current folder has a file with the same name."""
    return load_plan(SHIPPED / f"{name}.yaml", profile=profile, solvers=solvers, budgeted=budgeted)


def _refuse_if_too_small(tables: Sequence[BudgetScheduler], budget_s: float, began: float) -> None:
    first_s = [_needs_of(table).first_stage_s for table in tables]
    spent_s = time.monotonic() - began + _CASE_STUDY_S
    if spent_s + min(first_s) > budget_s:
        one, every = suggested_budget(spent_s + min(first_s)), suggested_budget(spent_s + sum(first_s))
        raise InputError(
            f"a budget of {budget_s:g} s is too small: the case study and one table's first stage need about {one}, "
            f"and a first stage of every table about {every}"
        )


class _Reproduction:
    """A context in which experiments run one after another. If one of them fails, the others still run.

    When the context ends, even through Ctrl-C, the page is written with everything that is stored.
    """

    def __init__(self, jobs: int | None, dry_run: bool) -> None:
        self._jobs, self._dry_run = jobs, dry_run
        self._failures: list[str] = []
        self.left_out: list[str] = []  # a line for each table that got no time

    def __enter__(self) -> _Reproduction:
        return self

    def __exit__(self, exception_type: type[BaseException] | None, *_: object) -> None:
        if not self._dry_run and exception_type in (None, KeyboardInterrupt, SystemExit):
            print("", *self.left_out, write_page(TABLES), sep="\n")
        if self._failures and exception_type is None:
            raise InputError("\n  ".join(["not everything could be run:", *self._failures]))

    def run(self, plan: Plan) -> None:
        with self._noting_failure(plan.name):
            run_campaign(plan, jobs=self._jobs, dry_run=self._dry_run)

    def share_time(self, tables: Sequence[BudgetScheduler], deadline: float) -> None:
        """Run the tables in turn. The time that is left is divided again before each table."""
        needs = [_needs_of(table) for table in tables]
        _print_shares(tables, needs, deadline - time.monotonic())
        for number, table in enumerate(tables):
            share_s, *later_shares = divide_time(deadline - time.monotonic(), needs[number:])
            if share_s:
                with self._noting_failure(_name(table)):
                    table.run(time.monotonic() + share_s - _REPORT_S, use_all_time=not any(later_shares))
            else:
                self.left_out.append(f"{_name(table)}: {_why_left_out(needs[number])}")

    @contextlib.contextmanager
    def _noting_failure(self, name: str) -> Iterator[None]:
        print(flush=True)
        try:
            yield
        except InputError as error:
            self._failures.append(f"{name}: {error}")
            print(f"{name}: {error}. Continuing with the other experiments.", file=sys.stderr)


class Needs(NamedTuple):
    """The wall time that one table needs, and its weight when time is divided."""

    first_stage_s: float
    verdicts_s: float  # until it has enough instances to be compared with the paper
    cells: int  # the number of its cells that the paper publishes


def _needs_of(table: BudgetScheduler) -> Needs:
    first_s, verdicts_s = map(table.needed_s, (table.stages.first, table.stages.first_with_verdicts))
    return Needs(first_s + _REPORT_S, verdicts_s + _REPORT_S, len(published_cells(table.plan.report["published"])))


def divide_time(seconds: float, needs: Sequence[Needs]) -> list[float]:
    """Return each table's share of the time, which is 0 if its first stage does not fit.

    First, as many tables as possible get a first stage. Then as many cells as possible get a verdict. The rest of the
    time is divided in proportion to the number of cells.
    """
    shares: dict[int, float] = {}
    for number, need in sorted(enumerate(needs), key=lambda entry: entry[1].first_stage_s):
        if need.first_stage_s <= seconds:
            shares[number] = need.first_stage_s
            seconds -= need.first_stage_s

    extra_s = {number: needs[number].verdicts_s - needs[number].first_stage_s for number in shares}
    for number in sorted(shares, key=lambda number: extra_s[number] / needs[number].cells):
        if extra_s[number] <= seconds:
            shares[number] += extra_s[number]
            seconds -= extra_s[number]

    cells = sum(needs[number].cells for number in shares)
    for number in shares:
        shares[number] += seconds * needs[number].cells / cells
    return [shares.get(number, 0.0) for number in range(len(needs))]


def _print_shares(tables: Sequence[BudgetScheduler], needs: Sequence[Needs], seconds: float) -> None:
    print(f"Sharing {as_duration(seconds)}. Time that a table does not use goes to the tables after it.")
    for table, need, share_s in zip(tables, needs, divide_time(seconds, needs), strict=True):
        print(f"  {_name(table)}: {as_duration(share_s) if share_s else _why_left_out(need)}", flush=True)


def _name(table: BudgetScheduler) -> str:
    return f"{table.plan.name} ({table.plan.profile})"


def _why_left_out(need: Needs) -> str:
    return f"left out, as its first stage needs about {suggested_budget(need.first_stage_s)}"


def write_page(tables: Sequence[str]) -> str:
    """Write the page with all stored results of the tables and the case study, and return a summary for the terminal.

    It does not matter which command made the results.
    """
    folders = sorted(plan_file.parent for table in tables for plan_file in (_RESULTS / table).glob(f"*/{PLAN_FILE}"))
    studies = {folder: study for folder in folders if (study := _study_for_page(folder))}
    case_studies = (_RESULTS / _CASE_STUDY / profile for profile in ("paper", "quick", "smoke"))  # most runs first
    case_study = next((folder for folder in case_studies if (folder / "manifest.json").exists()), None)
    summary = write_index(studies, _RESULTS, case_study=case_study)
    return f"{summary}\nThe whole paper is in {_RESULTS / 'index.html'} and {_RESULTS / 'index.md'}"


def _study_for_page(folder: Path) -> Study | None:
    """Return the folder's study, or None if it does not belong on the page.

    A shard is not a fair sample, and a user's own config may have the name of a table without being that table.
    """
    try:
        if SavedPlan.load(folder).shard:
            return None
        study = load_study(folder)
    except InputError as error:
        warnings.warn(f"the page leaves out {folder}: {error}", stacklevel=1)
        return None
    return study if study.layout.published and published_cells(study.layout.published) else None
