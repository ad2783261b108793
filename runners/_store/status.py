"""What is done in a result folder, what is left, and how long that may take."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from reports._internal import counted
from runners._model import Pending, Plan, SolverConfig

from .attempts import in_use
from .runs import read_runs
from .saved_plan import SavedPlan

_UNITS = (("years", 365.25 * 86400), ("days", 86400), ("h", 3600), ("min", 60))


def _duration(seconds: float) -> str:
    unit, size = next(((unit, size) for unit, size in _UNITS if seconds >= 2 * size), ("s", 1))
    return f"{seconds / size:,.1f} {unit}"


def _with_cause(missing: SolverConfig) -> str:
    if missing.own_command and missing.program:
        return f"{missing.name} (no {missing.program.written[0]} on PATH)"
    return f"{missing.name} (see `selectnts solvers`)"


def forecast(plan: Plan, pending: Pending, workers: int | None) -> str:
    """Return the text that is printed before the runs start: how many are left, and how long they may take."""
    runs, to_do = counted(pending.planned, "run"), len(pending)
    lines = [f"{plan.name} ({plan.profile}): {runs}, {pending.stored:,} stored, {to_do:,} to do"]
    if missing := [_with_cause(solver) for solver in plan.solvers if not solver.installed]:
        lines.append(f"Not installed: {', '.join(missing)}")
    if fallbacks := [f"{solver.name} for {solver.replaces}" for solver in plan.solvers if solver.replaces]:
        lines.append(f"In place of programs that are not installed: {', '.join(fallbacks)}")
    if pending.not_extracted:
        lines.append(
            f"To do again: {counted(pending.not_extracted, 'run')} stored without data that the config now needs: "
            "the trace for a figure, or a number for `extract` (and the whole output was not kept)"
        )
    if pending.without_output:
        lines.append(
            f"Stored without output: {counted(pending.without_output, 'run')}. "
            "`keep_output` applies to new runs only; give a new --out to repeat these"
        )
    if to_do and plan.time_limit:
        rounds = -(-to_do // (workers or 1))
        wall = f", or {_duration(rounds * plan.time_limit)} on {counted(workers, 'worker')}" if workers else ""
        lines.append(f"Worst case: {_duration(to_do * plan.time_limit)} of CPU time{wall}")
    elif to_do and plan.flip_limit:
        lines.append(f"Worst case: {to_do * plan.flip_limit:,} flips; CPU time is not limited")
    return "\n".join(lines)


def describe_status(folder: Path) -> str:
    """Return the text that `selectnts status` prints."""
    saved_plan = SavedPlan.load(folder)
    runs = read_runs(folder, saved_plan)
    left = runs["status"].isna()
    shard = ", shard {}/{}".format(*saved_plan.shard) if saved_plan.shard else ""
    lines = [
        f"{saved_plan.name} ({saved_plan.profile}{shard}): {(~left).sum():,} of {counted(len(runs), 'run')} done, "
        f"{left.sum():,} left",
        *_by_solver(saved_plan, runs),
    ]
    if left.any():
        lines.append(_estimate(saved_plan, runs))
        running = in_use(folder / saved_plan.store)
        lines.append("A campaign is running on this store." if running else "No campaign is running on this store.")
    return "\n".join(lines)


def _by_solver(saved_plan: SavedPlan, runs: pd.DataFrame) -> list[str]:
    width = max(map(len, saved_plan.solvers))
    lines = []
    for name, statuses in runs.groupby("solver", observed=False)["status"]:
        tally = "".join(f", {number:,} {status}" for status, number in statuses.value_counts().items() if number)
        progress = f"{statuses.count():,} of {len(statuses):,} done{tally}"
        lines.append(
            f"  {name:<{width}}  {progress if saved_plan.solvers[name].info['installed'] else 'not installed'}"
        )
    return lines


def _expected_seconds(saved_plan: SavedPlan, runs: pd.DataFrame) -> pd.Series:
    """Return the expected time of each run that is left.

    It is the solver's mean time on the run's class. If no such run has finished, it is the solver's mean on all
    classes, or else the time limit.
    """
    classes = pd.Series([str(instance.columns) for instance in saved_plan.instances.values()]).factorize()[0]
    cpu_s, solver = runs["cpu_s"], runs["solver"].cat.codes
    expected = cpu_s.groupby([solver, classes[runs["instance"].cat.codes]]).transform("mean")
    expected = expected.fillna(cpu_s.groupby(solver).transform("mean")).fillna(saved_plan.time_limit or cpu_s.mean())
    return expected[runs["status"].isna()]


def _estimate(saved_plan: SavedPlan, runs: pd.DataFrame) -> str:
    expected = _expected_seconds(saved_plan, runs)
    if expected.isna().any():
        return "No estimate yet: no run has finished, and there is no time limit."
    workers = saved_plan.provenance.get("workers") or 1
    worst = f" (at most {_duration(len(expected) * saved_plan.time_limit)})" if saved_plan.time_limit else ""
    return (
        f"Estimate: {_duration(expected.sum())} of CPU time{worst}, "
        f"or about {_duration(expected.sum() / min(workers, len(expected)))} on {counted(workers, 'worker')}."
    )
