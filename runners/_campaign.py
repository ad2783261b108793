"""Runs a *campaign*: it does the runs of a plan that are not stored yet, and then writes the report."""

from __future__ import annotations

import contextlib
import os
import time
from pathlib import Path

from runners._case_study import CaseStudyLog
from runners._execution.capacity import count_workers
from runners._execution.pool import WorkerPool, check_cluster
from runners._model import Plan, Shard, make_tasks
from runners._store.manifest import make_manifest
from runners._store.run_log import Folders, RunLog
from runners._store.status import forecast


def run_campaign(
    plan: Plan,
    *,
    out: Path | None = None,
    jobs: int | None = None,
    dry_run: bool = False,
    shard: Shard | None = None,
    retry_errors: bool = False,
    quiet: bool = False,
) -> Path:
    """Do each run of the plan for which no stored result can be reused, write the report, and return its folder."""
    timing = _Timing()
    workers = count_workers(plan, jobs)
    folders = Folders.of(plan, out, shard)
    manifest = make_manifest(plan, workers, shard)
    run_log = CaseStudyLog(plan, folders, shard) if plan.case_study else RunLog(plan, folders, shard)
    with contextlib.nullcontext() if dry_run else run_log.writing():
        pending = run_log.pending(retry_errors)
        _say(forecast(plan, pending, workers), quiet)
        if dry_run:
            return folders.report
        check_cluster(plan.cluster)  # first, so that an error leaves the folder's plan.json as it was
        run_log.save_plan(manifest)

        pool_began = time.monotonic()
        with WorkerPool(plan, workers and min(workers, len(pending)), folders.cache, quiet) as pool:
            pool.run(make_tasks(plan, pending), len(pending), store=run_log.add)
        pool_wall_s = time.monotonic() - pool_began if pending else 0.0
        pool.raise_if_interrupted()

        if pool.cluster_threads:
            manifest["workers"] = pool.cluster_threads
            run_log.save_plan(manifest)
        _say(run_log.write_report(), quiet)
        run_log.save_plan(manifest | {"timing": timing.summary(pool, pool_wall_s, local=not plan.cluster)})
    _say(f"Results are in {folders.report}", quiet)
    pool.raise_if_incomplete()
    return folders.report


def _say(text: str, quiet: bool) -> None:
    if not quiet:
        print(text, flush=True)


class _Timing:
    """Measures the time of a whole campaign, to show how much of it the harness spends outside the runs."""

    def __init__(self) -> None:
        self._began, self._cpu_before_s = time.monotonic(), _cpu_s()

    def summary(self, pool: WorkerPool, pool_wall_s: float, local: bool) -> dict[str, float | None]:
        """Return the `timing` section of the manifest. The total CPU time is not known on a cluster."""
        cpu_s = _cpu_s() if local else None
        return {
            "runs": pool.runs_done,
            "wall_s": round(time.monotonic() - self._began, 3),
            "pool_wall_s": round(pool_wall_s, 3),
            "cpu_s": cpu_s and round(cpu_s, 3),
            "cpu_before_campaign_s": round(self._cpu_before_s, 3),
            "cpu_in_runs_s": round(pool.cpu_in_runs_s, 3),
            "share_outside_runs": cpu_s and round(1 - pool.cpu_in_runs_s / cpu_s, 4),
        }


def _cpu_s() -> float:
    """Return the CPU time of this process since its start, plus that of the workers and solvers that have ended."""
    return sum(os.times()[:4])
