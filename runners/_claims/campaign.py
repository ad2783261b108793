"""Running all parts of the design through one pool, into one store."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from reports._internal import counted
from runners._campaign import run_campaign
from runners._config import SHIPPED, load_plan
from runners._execution.capacity import count_workers
from runners._execution.pool import WorkerPool
from runners._model import Pending, make_tasks
from runners._store.attempts import open_store
from runners._store.run_log import Folders, RunLog

from .design import Part

CASE_STUDY = "case_study"  # the config behind the seventh claim, and the folder of its results


def show_progress(parts: Sequence[Part], folder: Path) -> list[Pending]:
    """Print how many runs of each sample are stored, and return what is left of each part."""
    folders = Folders.of(parts[0].plan, folder, None)
    left = [RunLog(part.plan, folders, None).pending(retry_errors=True) for part in parts]
    planned, to_do = Counter[str](), Counter[str]()
    for part, pending in zip(parts, left, strict=True):
        planned[part.plan.profile] += pending.planned
        to_do[part.plan.profile] += len(pending)
    for sample, runs in planned.items():
        print(f"{sample}: {counted(runs, 'run')}, {runs - to_do[sample]:,} stored, {to_do[sample]:,} to do", flush=True)
    return left


def run_parts(parts: Sequence[Part], folder: Path, jobs: int | None, smoke: bool) -> None:
    """Do the case study, and then the runs that are not stored. A run that ended in an error is done again."""
    largest = max((part.plan for part in parts), key=lambda plan: max(instance.m for instance in plan.instances))
    workers = count_workers(largest, jobs)
    folders = Folders.of(largest, folder, None)
    with open_store(folders.store) as store:
        left = show_progress(parts, folder)
        if not (folder / CASE_STUDY / "maxima_by_seed.csv").exists():
            case_study = load_plan(SHIPPED / f"{CASE_STUDY}.yaml", profile="smoke" if smoke else "paper")
            run_campaign(case_study, out=folder / CASE_STUDY, jobs=jobs, quiet=True)
        to_do = sum(map(len, left))
        longest = replace(largest, time_limit=max(part.original_seconds for part in parts))  # for Slurm's walltime
        tasks = chain.from_iterable(make_tasks(part.plan, pending) for part, pending in zip(parts, left, strict=True))
        with WorkerPool(longest, workers and min(workers, to_do), folders.cache, quiet=False) as pool:
            pool.run(tasks, to_do, store.add)
    pool.raise_if_incomplete()
