"""A tuning from start to end: search for settings, write tuned.yaml, test the settings, and write the report."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Mapping, Sequence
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

_REPORT_S = 15.0  # for writing the report
_MIN_SEARCH_SHARE = 0.4  # of the time left after the default's runs; the search gets this even if the test is long


def tune(plan: Plan, budget_s: float, out: Path | None, jobs: int | None, dry_run: bool) -> Path:
    """Tune the plan's solver within a budget of wall time, and return the folder of the results.

    The budget starts with this call, so the time spent finding satisfiable formulas for the plan is not part of it.
    """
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

    log, test_log = RunLog(plan, folders, None), None
    with log.writing():
        with WorkerPool(plan, workers, folders.cache, quiet=True) as pool, contextlib.suppress(Stopped):
            runs = CappedRuns(plan, solver, pool, log, read_attempts(folders.store))
            searches = [Search(plan, group, solver.domains, runs) for group in plan.tuning]
            _run_searches(searches, runs, pool, deadline)
            print("Choosing: the best settings and the default are run again with other seeds.", flush=True)
            settings = [search.choose() for search in searches]
            test_log = _write_and_test(plan, solver, settings, folders, pool, log)
        pool.raise_if_incomplete()
        if test_log is None:
            problem = "the budget ended before the default setting had finished its runs"
            raise InputError(f"{problem}. Finished runs are stored. {HOW_TO_CONTINUE}")
        print(test_log.write_report())
        print(_report_on_search(plan, solver, searches, settings, folders.report / "tuning"))
    print(f"Results are in {folders.report}. To use the setting: selectnts run {folders.report / 'tuned.yaml'}")
    return folders.report


def _solver_to_tune(plan: Plan) -> SolverConfig:
    marked = [solver for solver in plan.solvers if solver.domains]
    if len(marked) > 1:
        names = " and ".join(one.name for one in marked)
        raise InputError(f"tune: {names} each have this key; choose one of them with --solvers")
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


def _describe_setting(group: TuningGroup, setting: Setting) -> str:
    values = describe(setting) or "the default"
    return f"{_label(group)}: {values}" if group.columns else values


def _run_searches(searches: Sequence[Search], runs: CappedRuns, pool: WorkerPool, deadline: float) -> None:
    """Run the searches in turn, with an equal share of the time for each, and leave enough time for the test."""
    reserve_s = _REPORT_S
    for search in searches:
        before_s = runs.cpu_s
        search.run_default(deadline)
        reserve_s += (runs.cpu_s - before_s) * search.work_after_the_search / pool.size
    left_s = deadline - time.monotonic()
    end = time.monotonic() + max(left_s - reserve_s, _MIN_SEARCH_SHARE * left_s)

    spent_s = dict.fromkeys(searches, 0.0)
    while time.monotonic() < end and (active := [search for search in searches if not search.is_exhausted]):
        search = min(active, key=spent_s.__getitem__)
        best, began = search.best, time.monotonic()
        try:
            search.run_round(end)
        except Stopped:
            if pool.halted:
                raise
        spent_s[search] += time.monotonic() - began
        if search.best is not best:
            gain = search.trials[0].total / max(search.best.total, 1e-9)
            setting = _describe_setting(search.group, search.best.setting)
            print(f"{setting} is {gain:.3g} times as fast as the default in training", flush=True)


def _as_yaml_texts(values: Mapping[str, Scalar]) -> dict[str, str]:
    return {name: str(value).lower() if isinstance(value, bool) else str(value) for name, value in values.items()}


def _tuned_config(plan: Plan, solver: SolverConfig, settings: Sequence[Setting]) -> dict[str, Any]:
    """Return the content of tuned.yaml: the config on its test instances, with the tuned solver after the default."""
    config, entries = from_yaml(plan.standalone_yaml), []
    for written in config["solvers"]:
        is_tuned = isinstance(written.get("tune"), dict)  # otherwise `tune` may be a parameter of a program
        entries.append({key: value for key, value in written.items() if not (is_tuned and key == "tune")})
        if is_tuned:
            tuned = entries[-1] | {"name": f"{solver.name}-tuned", "label": f"{solver.label}, tuned"}
            rules = list(tuned.pop("by_class", None) or [])
            for group, setting in zip(plan.tuning, settings, strict=True):
                values = _as_yaml_texts(setting)
                if values and (rules or group.columns):
                    rules.append({"when": _as_yaml_texts(group.columns), **values})
                else:
                    tuned |= values
            entries.append(tuned | ({"by_class": rules} if rules else {}))
    chosen = _describe_setting(plan.tuning[0], settings[0])
    note = f"The tuned setting was chosen on other instances than these. It is {chosen}."
    if len(settings) > 1:
        note = "The tuned settings, one for each class, were chosen on other instances than these."
    report = {**(config.get("report") or {}), "notes": [*plan.config["report"]["notes"], note]}
    changes = {"name": f"{plan.name}-tuned", "solvers": entries, "report": report}
    return {**config, **changes, "tuning": {**(config.get("tuning") or {}), "test_only": "true"}}


def _write_and_test(
    plan: Plan, solver: SolverConfig, settings: Sequence[Setting], folders: Folders, pool: WorkerPool, log: RunLog
) -> RunLog:
    """Write tuned.yaml, run it, and return its log. The test loads that file, so the table cannot differ from it."""
    file = folders.report / "tuned.yaml"
    folders.report.mkdir(parents=True, exist_ok=True)
    keep_sources(plan.solvers, folders.report)
    comment = "Written by `selectnts tune`. `test_only` leaves out the instances on which the setting was chosen."
    write_durably(file, as_yaml(_tuned_config(plan, solver, settings), comment))

    test = load_plan(file, solvers=[solver.name, f"{solver.name}-tuned"])
    report = test.report.copy()
    report["baseline"] = solver.name
    test = replace(test, profile=f"{plan.profile}, test instances", report=report)
    test_log = RunLog(test, folders, None)
    pending = test_log.pending(retry_errors=False)
    test_log.save_plan(make_manifest(test, pool.size, None))
    print(f"Testing: {counted(len(pending), 'run')} to do.", flush=True)
    pool.run(make_tasks(test, pending), len(pending), log.add)
    return test_log


def _report_on_search(
    plan: Plan, solver: SolverConfig, searches: Sequence[Search], settings: Sequence[Setting], out: Path
) -> str:
    """Write the table and the figures of all trials, and return the text for the terminal."""
    from reports._internal import write_tuning

    trials = []
    for search, chosen in zip(searches, settings, strict=True):
        defaults = pd.DataFrame([solver.parameters_for(one) for one in search.group.training], dtype=object)
        # A default that depends on the instance has no single value to show.
        default = {name: column.iloc[0] for name, column in defaults.items() if column.nunique(dropna=False) == 1}
        for number, trial in enumerate(search.trials):
            row = {
                "class": _label(search.group),
                "trial": number,
                "runs": len(trial.costs),
                "cut_short": trial.was_cut,
            }
            row["mean_cost"] = (trial.estimate if trial.was_cut else trial.total) / len(search.trials[0].costs)
            values = {f"value {name}": (trial.setting or default).get(name) for name in solver.domains}
            trials.append(row | {"chosen": trial.setting == chosen} | values)
    logarithmic = {name: None if domain.choices else domain.log for name, domain in solver.domains.items()}
    measure = f"PAR-{plan.report['par']:g} ({'s' if plan.time_limit else 'flips'})"
    return write_tuning(trials, logarithmic, measure, solver.label, out)
