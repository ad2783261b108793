"""What `selectnts reproduce` runs, and in which order."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Sequence
from functools import partial

from runners._budget import MARGIN, BudgetCampaign, as_duration, check_budget
from runners._campaign import run_campaign
from runners._config import SHIPPED, load_plan
from runners._model import Plan
from selectnts import InputError

from .page import CASE_STUDY, write_page
from .shares import describe_shares, needs_of, run_in_turn

TABLES = [f"table{number}" for number in range(5, 13)]

# The first claim is about every HRS instance, but needs only SelectNTS, which is quick on them. Cheapest first.
_ALONE_PROFILE = "selectnts-hrs"
_ALONE = ["table12", "table5", "table6", "table8", "table7", "table9"]
_ALONE_SHARE = 1 / 3  # of the budget, at most
_CASE_STUDY_S = 15  # mostly for drawing

# The HRS tables come last and get what the others leave: seconds more tell something there, and not on huge formulas.
_TOGETHER = ["table12", "table5", "table10", "table11", "table6", "table7", "table8", "table9"]


def reproduce(
    *, profile: str | None, budget_s: float | None, began: float, solvers: str | None, jobs: int | None, dry_run: bool
) -> None:
    """`began` is on the monotonic clock. Every config is checked before anything runs."""
    budgeted = budget_s is not None
    load = partial(_load, profile=profile, solvers=solvers, budgeted=budgeted)
    case_study, plans = load(CASE_STUDY), [load(table) for table in (_TOGETHER if budgeted else TABLES)]
    if budget_s is None:
        with _Reproduction(jobs, dry_run) as reproduction:
            for plan in [*plans, case_study]:
                reproduction.run(plan)
        return

    check_budget(budget_s)
    tables = [BudgetCampaign(plan, None, jobs, quiet=False) for plan in plans]
    alone = []
    if case_study.profile == "paper" and any(solver.name == "selectnts" for solver in plans[0].solvers):
        alone = [BudgetCampaign(_load(table, profile=_ALONE_PROFILE), None, jobs, quiet=False) for table in _ALONE]
    _refuse_if_too_small([*alone, *tables], budget_s, began)
    if dry_run:
        _preview(alone, tables, budget_s)
        return
    with _Reproduction(jobs, dry_run) as reproduction:
        reproduction.run(case_study)
        if alone:
            reproduction.share(alone, _after_share(_ALONE_SHARE, began + budget_s))
        reproduction.share(tables, began + budget_s)


def _load(name: str, *, profile: str | None, solvers: str | None = None, budgeted: bool = False) -> Plan:
    """The shipped config, even where the current folder has a file of that name."""
    return load_plan(SHIPPED / f"{name}.yaml", profile=profile, solvers=solvers, budgeted=budgeted)


def _after_share(share: float, deadline: float) -> float:
    now = time.monotonic()
    return now + share * (deadline - now)


def _refuse_if_too_small(tables: Sequence[BudgetCampaign], budget_s: float, began: float) -> None:
    first_s = [needs_of(table).first_s for table in tables]
    spent_s = time.monotonic() - began + _CASE_STUDY_S
    if spent_s + min(first_s) > budget_s:
        one, every = (as_duration(MARGIN * (spent_s + seconds)) for seconds in (min(first_s), sum(first_s)))
        raise InputError(
            f"a budget of {budget_s:g} s is too small: the case study and one table's first stage need about {one}, "
            f"and a first stage of every table about {every}"
        )


def _preview(alone: Sequence[BudgetCampaign], tables: Sequence[BudgetCampaign], budget_s: float) -> None:
    alone_s = _ALONE_SHARE * budget_s if alone else 0
    for group, seconds in ((alone, alone_s), (tables, budget_s - alone_s)):
        if group:
            print(describe_shares(group, [needs_of(table) for table in group], seconds))


class _Reproduction:
    """One experiment's failure stops no other. On leaving, even by Ctrl-C, the page shows all that is stored."""

    def __init__(self, jobs: int | None, dry_run: bool) -> None:
        self._jobs, self._dry_run = jobs, dry_run
        self._failures: list[str] = []
        self._left_out: list[str] = []

    def run(self, plan: Plan) -> None:
        self._attempt(plan.name, partial(run_campaign, plan, jobs=self._jobs, dry_run=self._dry_run))

    def share(self, tables: Sequence[BudgetCampaign], deadline: float) -> None:
        self._left_out += run_in_turn(tables, deadline, self._attempt)

    def _attempt(self, name: str, work: Callable[[], object]) -> None:
        print(flush=True)
        try:
            work()
        except InputError as error:
            self._failures.append(f"{name}: {error}")
            print(f"{name}: {error}. Going on with the rest.", file=sys.stderr)

    def __enter__(self) -> _Reproduction:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if not self._dry_run and kind in (None, KeyboardInterrupt, SystemExit):
            print("", *self._left_out, write_page(TABLES), sep="\n")
        if self._failures and kind is None:
            raise InputError("\n  ".join(["not everything could be run:", *self._failures]))
