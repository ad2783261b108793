"""The campaign's stored runs: as a table for the verdicts, and one of them done again."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from runners._execution.cache import InstanceCache
from runners._execution.worker_handle import WorkerHandle
from runners._model import NotRun, Pending, fingerprints, make_tasks
from runners._store.attempts import STORE_NAME, read_attempts
from runners._store.run_log import Folders
from runners._store.runs import with_results
from runners._store.saved_plan import SavedPlan
from selectnts import InputError

from .design import Part


def planned_runs(parts: Sequence[Part], folder: Path) -> pd.DataFrame:
    """A row for each run of the design, numbered from 1 by `id`. `status` is null where the run is not done."""
    if not (folder / STORE_NAME).exists():
        raise InputError(f"{folder} has no {STORE_NAME}; `selectnts claims` makes the runs, or name another --out")
    attempts = read_attempts(folder / STORE_NAME)
    runs = pd.concat([_runs_of(part, attempts).assign(part=number) for number, part in enumerate(parts)])
    runs.insert(0, "id", range(1, len(runs) + 1))
    return runs.reset_index(drop=True)


def _runs_of(part: Part, attempts: pd.DataFrame) -> pd.DataFrame:
    plan, [solver] = part.plan, part.plan.solvers
    runs = with_results(SavedPlan.of(plan, {}), attempts)
    instances = [plan.instances[code] for code in runs["instance"].cat.codes]
    used = runs["flips"] / plan.flip_limit if plan.flip_limit else runs["cpu_s"] / part.original_seconds
    return pd.DataFrame(
        {
            "claim": int(re.findall(r"\d+", plan.profile)[0]),
            "sample": plan.profile,
            "instance": [instance.name for instance in instances],
            "origin": [instance.origin for instance in instances],
            "k": [instance.k for instance in instances],
            "ratio": [float(instance.columns["ratio"]) for instance in instances],
            "n": [instance.n for instance in instances],
            "solver": solver.name,
            "label": solver.label,
            "run": runs["run"],
            "seed": runs["seed"],
            "status": runs["status"].astype(object),
            "flips": runs["flips"].astype("Int64"),
            "flip_limit": pd.array([plan.flip_limit] * len(runs), "Int64"),
            "original_s": used.clip(upper=1) * part.original_seconds,
            "original_limit_s": part.original_seconds,
            "sample_limit_s": part.sample_seconds,
            "cpu_s": runs["cpu_s"],
            "cpu_model": runs["cpu_model"].astype(object),
        }
    )


def repeat_run(parts: Sequence[Part], folder: Path, number: int) -> bool:
    """Do a stored run again, print both results, and tell whether they are the same. Nothing is stored."""
    runs = planned_runs(parts, folder).set_index("id")
    if number not in runs.index or pd.isna(runs.loc[number, "status"]):
        raise InputError(f"--repeat: no run {number} is stored in {folder}; take an `id` from the page's runs.csv")
    run = runs.loc[number]
    plan = parts[run["part"]].plan
    [instance] = [instance for instance in plan.instances if instance.name == run["instance"]]
    plan = replace(plan, instances=(instance,))
    seeds = {(instance.key, fingerprints(plan.solvers[0], plan)[instance.name]): np.array([run["seed"]])}
    [[task]] = make_tasks(plan, Pending(1, 0, seeds))

    stored = _describe(run["status"], None if pd.isna(run["flips"]) else run["flips"])
    print(f"Run {number}: {run['label']} on {instance.name}, seed {run['seed']}")
    print(f"Stored:   {stored}, in {run['cpu_s']:.1f} s", flush=True)
    with contextlib.closing(
        WorkerHandle(InstanceCache.at(Folders.of(plan, None, None).cache, plan.cache_limit))
    ) as worker:
        outcome = worker.run(task, should_stop=lambda: False, notify=print)
    assert outcome is not None
    if isinstance(outcome, NotRun):
        raise InputError(outcome.message)
    repeated = _describe(outcome.status, outcome.flips)
    print(f"Repeated: {repeated}, in {outcome.cpu_s:.1f} s")
    print("The results are the same." if repeated == stored else "The results differ.")
    return repeated == stored


def _describe(status: str, flips: int | None) -> str:
    return status if flips is None else f"{status} after {flips:,} flips"
