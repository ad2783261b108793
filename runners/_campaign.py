"""A campaign: from a plan, through the pool and the store, to a report."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import pandas as pd

from runners._execution._cache import Cache
from runners._execution._capacity import default_workers
from runners._execution._local import LocalPool
from runners._execution._recorder import Pool, Recorder
from runners._execution._task import Limits, Task
from runners._model import Plan
from runners._results._answers import answer
from runners._results._merge import absorb, merge_folders, stack
from runners._results._outline import Outline
from runners._results._places import Places
from runners._results._provenance import Stopwatch, provenance
from runners._results._status import count, describe_status, duration
from runners._results._store import IDENTITY, open_store, read_attempts
from runners._results._study import load_study, publish, write_manifest
from selectnts import KERNEL_VERSION, InputError

__all__ = ["load_study", "merge", "report", "run_campaign", "status"]


def run_campaign(
    plan: Plan,
    *,
    out: Path | None = None,
    jobs: int | None = None,
    dry_run: bool = False,
    shard: tuple[int, int] | None = None,
    retry_errors: bool = False,
    quiet: bool = False,
) -> Path:
    """Do the plan's runs that the store cannot answer, write the report, and return its folder."""
    stopwatch, places = Stopwatch(), Places.of(plan, out, shard)
    say = (lambda _: None) if quiet else (lambda text: print(text, flush=True))
    workers = None if plan.cluster else jobs or default_workers(plan)
    outline = Outline.of(plan, provenance(plan, workers))
    if shard:
        outline.shard = outline.provenance["shard"] = list(shard)
    outline.store = os.path.relpath(places.store.resolve(), places.folder.resolve())
    if dry_run:
        runs = answer(outline, stack([places.store, *places.earlier_stores]))
        say(_forecast(plan, runs, _pending(runs, retry_errors), workers))
        return places.folder

    with open_store(places.store) as store:
        for earlier in places.earlier_stores:
            absorb(store, earlier, set(outline.planned()["formula"].unique()))
        runs = answer(outline, read_attempts(store.path))
        pending = _pending(runs, retry_errors)
        say(_forecast(plan, runs, pending, workers))
        del runs
        pool = _pool(plan, min(workers or 0, len(pending)), places.cache)
        places.folder.mkdir(parents=True, exist_ok=True)
        outline.save(places.folder)
        recorder = Recorder(store)
        if len(pending):
            recorder.record(pool, _tasks(plan, pending), len(pending), quiet)
            _leave_if_signalled(recorder)
        if plan.cluster and pool.workers:
            outline.provenance["workers"] = pool.workers
            outline.save(places.folder)
        say(publish(places.folder))
        outline.provenance["timing"] = stopwatch.timing(
            recorder.stored, recorder.cpu_in_runs_s, recorder.wall_s, not plan.cluster
        )
        outline.save(places.folder)
        write_manifest(places.folder, outline.provenance)
    say(f"Results are in {places.folder}")
    if recorder.obstacles:
        raise InputError(
            f"{count(len(pending) - recorder.stored, 'run')} could not take place: {recorder.obstacles[0]}. "
            "The others are stored, and the same command carries on"
        )
    return places.folder


def _pending(runs: pd.DataFrame, retry_errors: bool) -> pd.DataFrame:
    """Two names for one solver, or for one formula, share their runs."""
    return runs[runs["status"].isna() | (retry_errors & (runs["status"] == "error"))].drop_duplicates(IDENTITY)


def _forecast(plan: Plan, runs: pd.DataFrame, pending: pd.DataFrame, workers: int | None) -> str:
    stored = runs["status"].count()
    lines = [f"{plan.name} ({plan.profile}): {count(len(runs), 'run')}, {stored:,} stored, {len(pending):,} to do"]
    if missing := [solver.name for solver in plan.solvers if not solver.installed]:
        lines.append(f"Not installed: {', '.join(missing)} (see `selectnts solvers`)")
    if len(pending) and plan.time_limit:
        rounds = -(-len(pending) // (workers or 1))
        wall = f", or {duration(rounds * plan.time_limit)} on {count(workers, 'worker')}" if workers else ""
        lines.append(f"Worst case: {duration(len(pending) * plan.time_limit)} of CPU time{wall}")
    elif len(pending) and plan.flip_limit:
        lines.append(f"Worst case: {len(pending) * plan.flip_limit:,} flips; CPU time is not limited")
    return "\n".join(lines)


def _pool(plan: Plan, workers: int, cache: Path) -> Pool:
    if plan.cluster is None:
        return LocalPool(workers, Cache.at(cache, plan.cache_limit))
    for package in ["distributed"] if plan.cluster.scheduler else ["distributed", "dask_jobqueue"]:
        if not find_spec(package):
            raise InputError(f"a cluster needs {package}: in selectnts's checkout, run pip install '.[cluster]'")
    from runners._execution._dask import DaskPool

    return DaskPool(plan.cluster, plan.cache_limit)


def _tasks(plan: Plan, pending: pd.DataFrame) -> Iterator[list[Task]]:
    """The runs of one instance at a time, so that a million never stand in memory as objects."""
    codes = pending["instance"].cat.codes, pending["name"].cat.codes
    for number, runs in groupby(zip(*codes, pending["solver"], pending["seed"], strict=True), itemgetter(0)):
        instance, tasks = plan.instances[number], []
        for (position, fingerprint), same_solver in groupby(runs, itemgetter(1, 2)):
            solver = plan.solvers[position]
            limits = Limits(
                plan.time_limit,
                plan.flip_limit if solver.keeps_flip_limit else None,
                plan.memory_limit if solver.program else None,
            )
            what = instance, solver.use, solver.program, solver.parameters_for(instance), fingerprint
            tasks += [Task(*what, seed, limits, KERNEL_VERSION) for *_, seed in same_solver]
        yield tasks


def _leave_if_signalled(recorder: Recorder) -> None:
    if recorder.signal is None:
        return
    print(f"Stopped after storing {count(recorder.stored, 'run')}. The same command carries on.", file=sys.stderr)
    raise KeyboardInterrupt if recorder.signal == signal.SIGINT else SystemExit(128 + recorder.signal)


def report(folder: Path) -> None:
    """Write a folder's report again from its stored runs, and print the table."""
    print(publish(folder))


def status(folder: Path) -> None:
    print(describe_status(folder))


def merge(target: Path, sources: Sequence[Path]) -> None:
    """Gather the sources' runs in `target`, and write its report."""
    print(f"Added {count(merge_folders(target, sources), 'run')} to {target}")
    report(target)
