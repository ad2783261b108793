"""A tuning from start to end: the searches, tuned.yaml, the test and the report."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from reports._internal import counted, describe
from runners._budget import as_duration, check_budget
from runners._config import as_yaml, from_yaml, load_plan
from runners._execution.capacity import count_workers
from runners._execution.pool import HOW_TO_CONTINUE, WorkerPool
from runners._model import Plan, Scalar, SolverConfig, TuningGroup, make_tasks
from runners._store.attempts import read_attempts
from runners._store.manifest import keep_sources, make_manifest, write_durably
from runners._store.run_log import Folders, RunLog
from selectnts import InputError

from .runs import CappedRuns, Setting, Stopped

if TYPE_CHECKING:
    from .search import Search

_REPORT_S = 15.0
_LEAST_SHARE = 0.4  # of the time left after the default's runs, that the search gets however long the test will take


def tune(plan: Plan, budget_s: float, out: Path | None, jobs: int | None, dry_run: bool) -> Path:
    """The budget starts here, so drawing satisfiable formulas for the plan does not come out of it."""
    check_budget(budget_s)
    deadline = time.monotonic() + budget_s
    solver = _solver_to_tune(plan)
    if not find_spec("optuna"):
        raise InputError("tuning needs Optuna: in selectnts's checkout, run pip install '.[tune]'")
    from .search import Search

    folders = Folders.of(replace(plan, profile=f"{plan.profile}-tuning"), out, None)
    workers = count_workers(plan, jobs)
    training, test = (sum(len(getattr(group, side)) for group in plan.tuning) for side in ("training", "test"))
    print(
        f"{plan.name}: {as_duration(budget_s)} to tune {', '.join(solver.domains)} of {solver.name} on "
        f"{counted(training, 'instance')}, and to test the result on {test:,} others",
        flush=True,
    )
    if dry_run:
        return folders.report

    log, pool = RunLog(plan, folders, None), WorkerPool(plan, workers, folders.cache, quiet=True)
    with log.writing():
        with pool:
            runs = CappedRuns(plan, solver, pool, log, read_attempts(folders.store))
            searches = [Search(plan, group, solver.domains, runs) for group in plan.tuning]
            try:
                _search(searches, runs, pool, deadline)
                print("Choosing: the best settings run again with other seeds, beside the default.", flush=True)
                settings = [search.choose() for search in searches]
                tested = _write_and_test(plan, solver, settings, folders, pool, log)
            except Stopped:
                pool.raise_if_incomplete()
                problem = "the budget ended before the default setting had finished its runs"
                raise InputError(f"{problem}. Finished runs are stored. {HOW_TO_CONTINUE}") from None
        print(tested.write_report())
        print(_report_on_search(plan, solver, searches, settings, folders.report / "tuning"))
    print(f"Results are in {folders.report}. To use the setting: selectnts run {folders.report / 'tuned.yaml'}")
    return folders.report


def _solver_to_tune(plan: Plan) -> SolverConfig:
    marked = [solver for solver in plan.solvers if solver.domains]
    if len(marked) > 1:
        raise InputError(f"tune: {' and '.join(one.name for one in marked)} all have ranges; choose with --solvers")
    if not marked:
        raise InputError("tune: no solver has this key; add one such as tune: {beta: {from: 10, to: 1000, log: true}}")
    [solver] = marked
    if not solver.installed:
        raise InputError(f"tune: {solver.name} is not installed; see `selectnts solvers`")
    if plan.time_limit is None and solver.program and not solver.program.flips_pattern:
        raise InputError(f"tune: {solver.name} does not report its flips; add a time_limit, or a flips_pattern")
    return solver


def _label(group: TuningGroup) -> str:
    return describe(group.columns) or "all"


def _for_class(group: TuningGroup, setting: Setting) -> str:
    return f"{_label(group)}: " * bool(group.columns) + (describe(setting) or "the default")


def _search(searches: Sequence[Search], runs: CappedRuns, pool: WorkerPool, deadline: float) -> None:
    """The groups get equal shares of CPU time, and enough is left for the test."""
    reserve_s = _REPORT_S
    for search in searches:
        before_s = runs.cpu_s
        search.run_default(deadline)
        reserve_s += (runs.cpu_s - before_s) * search.runs_after_the_search / pool.size
    left_s = deadline - time.monotonic()
    end = time.monotonic() + max(left_s - reserve_s, _LEAST_SHARE * left_s)

    spent_s = dict.fromkeys(searches, 0.0)
    while time.monotonic() < end and (open_ones := [search for search in searches if not search.is_exhausted]):
        search = min(open_ones, key=spent_s.__getitem__)
        best, began = search.best, time.monotonic()
        try:
            search.run_round(end)
        except Stopped:
            if pool.halted:
                raise
        spent_s[search] += time.monotonic() - began
        if search.best is not best:
            gain = search.trials[0].total / max(search.best.total, 1e-9)
            setting = _for_class(search.group, search.best.setting)
            print(f"{setting} is {gain:.3g} times as fast as the default in training", flush=True)


def _typed(value: Scalar) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _tuned_config(plan: Plan, solver: SolverConfig, settings: Sequence[Setting]) -> dict[str, Any]:
    """The config on its test instances, with the tuned solver after the default one."""
    config, entries = from_yaml(plan.standalone_yaml), []
    for written in config["solvers"]:
        is_tuned = isinstance(written.get("tune"), dict)  # otherwise it may be a program's own parameter
        entries.append({key: value for key, value in written.items() if not (is_tuned and key == "tune")})
        if is_tuned:
            tuned = entries[-1] | {"name": f"{solver.name}-tuned", "label": f"{solver.label}, tuned"}
            rules = list(tuned.pop("by_class", None) or [])
            for group, setting in zip(plan.tuning, settings, strict=True):
                values = {name: _typed(value) for name, value in setting.items()}
                if values and (rules or group.columns):
                    rules.append({"when": {key: _typed(value) for key, value in group.columns.items()}, **values})
                else:
                    tuned |= values
            entries.append(tuned | ({"by_class": rules} if rules else {}))
    chosen = _for_class(plan.tuning[0], settings[0])
    note = f"The tuned setting was chosen on other instances than these. It is {chosen}."
    if len(settings) > 1:
        note = "The tuned settings, one for each class, were chosen on other instances than these."
    report = {**(config.get("report") or {}), "notes": [*plan.config["report"]["notes"], note]}
    changes = {"name": f"{plan.name}-tuned", "solvers": entries, "report": report}
    return {**config, **changes, "tuning": {**(config.get("tuning") or {}), "test_only": "true"}}


def _write_and_test(
    plan: Plan, solver: SolverConfig, settings: Sequence[Setting], folders: Folders, pool: WorkerPool, log: RunLog
) -> RunLog:
    """The test runs what tuned.yaml says, so that the file and the table cannot differ."""
    file = folders.report / "tuned.yaml"
    folders.report.mkdir(parents=True, exist_ok=True)
    keep_sources(plan.solvers, folders.report)
    comment = "Written by `selectnts tune`. `test_only` leaves out the instances on which the setting was chosen."
    write_durably(file, as_yaml(_tuned_config(plan, solver, settings), comment))

    test = load_plan(file, solvers=[solver.name, f"{solver.name}-tuned"])
    report = test.report.copy()
    report["baseline"] = solver.name
    test = replace(test, profile=f"{plan.profile}, test instances", report=report)
    tested = RunLog(test, folders, None)
    pending = tested.pending(retry_errors=False)
    tested.save_plan(make_manifest(test, pool.size, None))
    print(f"Testing: {counted(len(pending), 'run')} to do.", flush=True)
    pool.run(make_tasks(test, pending), len(pending), log.add, math.inf)
    if pool.halted:
        raise Stopped
    return tested


def _report_on_search(
    plan: Plan, solver: SolverConfig, searches: Sequence[Search], settings: Sequence[Setting], out: Path
) -> str:
    from reports._internal import write_tuning

    trials = []
    for search, chosen in zip(searches, settings, strict=True):
        defaults = pd.DataFrame([solver.parameters_for(one) for one in search.group.training], dtype=object)
        default = {name: own.iloc[0] for name, own in defaults.items() if own.nunique(dropna=False) == 1}
        for number, trial in enumerate(search.trials):
            facts = {
                "class": _label(search.group),
                "trial": number,
                "runs": len(trial.costs),
                "cut_short": trial.was_cut,
            }
            facts["mean_cost"] = (trial.estimate if trial.was_cut else trial.total) / len(search.trials[0].costs)
            values = {f"value {name}": (trial.setting or default).get(name) for name in solver.domains}
            trials.append(facts | {"chosen": trial.setting == chosen} | values)
    logarithmic = {name: None if domain.choices else domain.log for name, domain in solver.domains.items()}
    measure = f"PAR-{plan.report['par']:g} ({'s' if plan.time_limit else 'flips'})"
    return write_tuning(trials, logarithmic, measure, solver.label, out)
