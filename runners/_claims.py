"""`selectnts claims`: full-length runs on a few formulas, enough to test each of the paper's claims.

The design is a config with one profile for each sample of formulas. The built-in solvers stand in for the original
programs that the paper ran, but differ from them in speed. So in place of the paper's time limit, each solver gets the
number of flips that its original makes in that time.
"""

from __future__ import annotations

import contextlib
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import yaml

from reports._internal import CDCL_STAGE, SPARROW_STAGE, counted
from runners._campaign import run_campaign
from runners._config import SHIPPED, load_every_profile, load_plan
from runners._execution.cache import InstanceCache
from runners._execution.capacity import count_workers
from runners._execution.pool import WorkerPool
from runners._execution.worker_handle import WorkerHandle
from runners._model import NotRun, Pending, Plan, SolverConfig, fingerprints, make_tasks
from runners._store.attempts import STORE_NAME, open_store, read_attempts
from runners._store.run_log import Folders, RunLog
from runners._store.runs import with_results
from runners._store.saved_plan import SavedPlan
from selectnts import InputError
from selectnts._internal import SPARROW_FLIPS, SPARROW_SECONDS

DESIGN = SHIPPED / "claims" / "design.yaml"
FLIP_RATES = DESIGN.with_name("flip_rates.yaml")  # the flips per second of the originals, by ratio
CASE_STUDY = "case_study"  # the name of the config for the seventh claim, and of the folder with its results


class Part(NamedTuple):
    """A part of the design: one solver on a sample's instances of one ratio. The flip rate depends on the ratio."""

    plan: Plan  # its `profile` is the name of the sample
    original_seconds: float  # the time that the original program needs to reach the plan's limit
    sample_seconds: float  # the sample's time limit, which the two stages of SparrowToRiss share


def load_parts(design: str | Path = DESIGN, smoke: bool = False) -> list[Part]:
    rates = yaml.safe_load(FLIP_RATES.read_text(encoding="utf-8"))
    return [part for sample in load_every_profile(design, smoke) for part in _parts_of(sample, rates)]


def _parts_of(sample: Plan, rates: Mapping[float, Mapping[str, int]]) -> Iterator[Part]:
    for ratio in dict.fromkeys(float(instance.columns["ratio"]) for instance in sample.instances):
        instances = tuple(instance for instance in sample.instances if float(instance.columns["ratio"]) == ratio)
        for solver in sample.solvers:
            rate = rates.get(ratio, {}).get(SPARROW_STAGE if solver.name == CDCL_STAGE else solver.name)
            if rate is None:
                raise InputError(f"{FLIP_RATES}: there is no flip rate for {solver.name} at the ratio {ratio:g}")
            yield _with_limit(replace(sample, instances=instances, solvers=(solver,)), solver, rate)


def _with_limit(plan: Plan, solver: SolverConfig, flips_per_second: int) -> Part:
    """Return the part with a flip limit in place of its time limit.

    SparrowToRiss runs Sparrow and then a CDCL solver. That second stage makes no flips, so it keeps a time limit: the
    time that Sparrow leaves.
    """
    assert plan.time_limit is not None
    own_seconds = seconds = plan.time_limit
    if solver.name in (SPARROW_STAGE, CDCL_STAGE):
        sparrow_seconds = min(SPARROW_SECONDS, SPARROW_FLIPS / flips_per_second)
        if solver.name == CDCL_STAGE:
            # If Sparrow leaves no time, as under `smoke`, this stage gets the whole limit.
            left = round(seconds - sparrow_seconds) if seconds > sparrow_seconds + 1 else seconds
            return Part(replace(plan, time_limit=left), left, seconds)
        own_seconds = min(seconds, sparrow_seconds)
    return Part(replace(plan, time_limit=None, flip_limit=round(own_seconds * flips_per_second)), own_seconds, seconds)


def show_progress(parts: Sequence[Part], folder: Path) -> list[Pending]:
    """Print how many runs of each sample are stored, and return the runs that are left of each part."""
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
    """Run the case study, and then the runs of all parts that are not stored or that ended in an error."""
    largest = max((part.plan for part in parts), key=lambda plan: max(instance.m for instance in plan.instances))
    workers = count_workers(largest, jobs)
    folders = Folders.of(largest, folder, None)
    with open_store(folders.store) as store:
        left = show_progress(parts, folder)
        if not (folder / CASE_STUDY / "maxima_by_seed.csv").exists():
            case_study = load_plan(SHIPPED / f"{CASE_STUDY}.yaml", profile="smoke" if smoke else "paper")
            run_campaign(case_study, out=folder / CASE_STUDY, jobs=jobs, quiet=True)
        to_do = sum(map(len, left))
        longest = replace(largest, time_limit=max(part.original_seconds for part in parts))  # decides Slurm's walltime
        tasks = chain.from_iterable(make_tasks(part.plan, pending) for part, pending in zip(parts, left, strict=True))
        with WorkerPool(longest, workers and min(workers, to_do), folders.cache, quiet=False) as pool:
            pool.run(tasks, to_do, store.add)
    pool.raise_if_incomplete()


def planned_runs(parts: Sequence[Part], folder: Path) -> pd.DataFrame:
    """Return a row for each run of the design, with an `id` from 1 up. `status` is null if the run is not done."""
    if not (folder / STORE_NAME).exists():
        raise InputError(f"{folder} has no {STORE_NAME}; make the runs with `selectnts claims`, or give another --out")
    attempts = read_attempts(folder / STORE_NAME)
    runs = pd.concat([_runs_of(part, attempts).assign(part=number) for number, part in enumerate(parts)])
    runs.insert(0, "id", range(1, len(runs) + 1))
    return runs.reset_index(drop=True)


def _runs_of(part: Part, attempts: pd.DataFrame) -> pd.DataFrame:
    plan, [solver] = part.plan, part.plan.solvers
    runs = with_results(SavedPlan.of(plan, {}), attempts)
    instances = [plan.instances[code] for code in runs["instance"].cat.codes]
    share_of_limit = runs["flips"] / plan.flip_limit if plan.flip_limit else runs["cpu_s"] / part.original_seconds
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
            "original_s": share_of_limit.clip(upper=1) * part.original_seconds,
            "original_limit_s": part.original_seconds,
            "sample_limit_s": part.sample_seconds,
            "cpu_s": runs["cpu_s"],
            "cpu_model": runs["cpu_model"].astype(object),
        }
    )


def repeat_run(parts: Sequence[Part], folder: Path, number: int) -> bool:
    """Do a stored run again, print both results, and return whether they are the same. Nothing is stored."""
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
    assert outcome is not None  # nothing stops this run
    if isinstance(outcome, NotRun):
        raise InputError(outcome.message)
    repeated = _describe(outcome.status, outcome.flips)
    print(f"Repeated: {repeated}, in {outcome.cpu_s:.1f} s")
    print("The results are the same." if repeated == stored else "The results differ.")
    return repeated == stored


def _describe(status: str, flips: int | None) -> str:
    return status if flips is None else f"{status} after {flips:,} flips"
