"""A campaign: from a plan to tasks, from tasks to outcomes, and from those to a report."""

from __future__ import annotations

import contextlib
import signal
import sys
from pathlib import Path

from reports._internal import counted
from runners._case_study import CaseStudyLog
from runners._execution.pool import count_workers, make_pool
from runners._execution.recorder import Recorder
from runners._model import Plan, Shard, make_tasks
from runners._store.manifest import make_manifest
from runners._store.run_log import Folders, RunLog
from runners._store.status import forecast
from selectnts import InputError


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
    """Do the plan's runs that the store cannot answer, write the report, and return its folder."""
    recorder = Recorder(quiet)
    workers = count_workers(plan, jobs)
    folders = Folders.of(plan, out, shard)
    manifest = make_manifest(plan, workers, shard)
    run_log = CaseStudyLog(plan, folders, shard) if plan.case_study else RunLog(plan, folders, shard)
    with contextlib.nullcontext() if dry_run else run_log.writing():
        pending = run_log.pending(retry_errors)
        _say(forecast(plan, pending, workers), quiet)
        if dry_run:
            return folders.report
        pool = make_pool(plan, min(workers or 0, len(pending)), folders.cache)
        run_log.save_plan(manifest)
        recorder.record(pool, make_tasks(plan, pending), len(pending), keep=run_log.add)
        leave_if_signalled(plan, recorder)
        if recorder.cluster_threads:
            manifest["workers"] = recorder.cluster_threads
            run_log.save_plan(manifest)
        _say(run_log.write_report(), quiet)
        run_log.save_plan(manifest | {"timing": recorder.timing(local=not plan.cluster)})
    _say(f"Results are in {folders.report}", quiet)
    refuse_if_incomplete(len(pending), recorder)
    return folders.report


def _say(text: str, quiet: bool) -> None:
    if not quiet:
        print(text, flush=True)


def leave_if_signalled(plan: Plan, recorder: Recorder) -> None:
    if recorder.signal is None:
        return
    if not plan.case_study:
        print(f"Stopped after storing {counted(recorder.done, 'run')}. The same command carries on.", file=sys.stderr)
    raise KeyboardInterrupt if recorder.signal == signal.SIGINT else SystemExit(128 + recorder.signal)


def refuse_if_incomplete(to_do: int, recorder: Recorder) -> None:
    if recorder.reasons_not_run:
        raise InputError(
            f"{counted(to_do - recorder.done, 'run')} could not take place: {recorder.reasons_not_run[0]}. "
            "The others are stored, and the same command carries on"
        )
