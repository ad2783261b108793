"""Submit, watch and cancel the Slurm jobs in which Dask's workers run.

This is not left to dask-jobqueue, because Dask notices the end of a job only if the job's worker had connected.
"""

from __future__ import annotations

import contextlib
import glob
import math
import os
import re
import subprocess
import threading
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from distributed import SchedulerPlugin

from selectnts import InputError

_CHECK_EVERY_S = 10.0
_RESTART_S = 60.0  # the time that a job is given to restart its worker, before the job is cancelled
_MAX_FAILURES = 3
_COMMAND_TIMEOUT_S = 120
_LOG_BYTES, _LOG_LINES = 4000, 20  # how much of the end of a failed job's log is shown


class WorkerTracker(SchedulerPlugin):
    """A plugin of the Dask scheduler that records which jobs have a worker connected, and which have had one."""

    def __init__(self) -> None:
        self._jobs_by_worker: dict[str, str] = {}
        # By job name. The time is infinite while the job has a worker, and missing if it has never had one.
        self.absent_since: dict[str, float] = {}

    def add_worker(self, scheduler: Any, worker: str) -> None:
        name = str(scheduler.workers[worker].name).partition("-")[0]  # a job's processes are NAME-0, NAME-1, ...
        self._jobs_by_worker[worker] = name
        self.absent_since[name] = math.inf

    def remove_worker(self, scheduler: Any, worker: str, **kwargs: Any) -> None:
        name = self._jobs_by_worker.pop(worker, None)
        if name and name not in self._jobs_by_worker.values():
            self.absent_since[name] = time.monotonic()


@dataclass(frozen=True)
class _Job:
    name: str
    script: str
    failures: int  # how many jobs in a row failed before this one took their place


class JobManager:
    """Keeps a fixed number of jobs in Slurm's queue, and gives up if jobs keep ending before their workers connect."""

    def __init__(self, wanted: int, script_for: Callable[[str], str], notify: Callable[[str], None]) -> None:
        self.tracker = WorkerTracker()
        self._script_for, self._notify = script_for, notify
        self._names = (f"selectnts{number}" for number in count())
        self._to_submit = [self._new_job(failures=0) for _ in range(wanted)]
        self._queued: dict[JobId, _Job] = {}
        self._refusals = 0  # how often in a row Slurm refused a job while none of ours was in the queue

    def run_until(self, done: threading.Event) -> None:
        """Submit the jobs, and replace any that end. When `done` is set, cancel them all."""
        try:
            self._submit_new(done)
            while not done.wait(_CHECK_EVERY_S):
                self._replace_ended()
                self._submit_new(done)
        finally:
            _cancel(self._queued)

    def _new_job(self, failures: int) -> _Job:
        name = next(self._names)
        return _Job(name, self._script_for(name), failures)

    def _submit_new(self, done: threading.Event) -> None:
        try:
            while self._to_submit and not done.is_set():
                job_id = _submit(self._to_submit[0].script)
                self._queued[job_id] = self._to_submit.pop(0)
                self._refusals = 0
        except SlurmError as error:  # perhaps a limit on the number of jobs; those already accepted can do the work
            if not self._queued:
                self._refusals += 1
            if self._refusals >= _MAX_FAILURES:
                raise InputError(f"cluster.slurm: Slurm refuses the job: {error}. Finished runs are stored") from None
            self._notify(f"Slurm refused a job, which will be tried again: {error}")

    def _replace_ended(self) -> None:
        absent_since = self.tracker.absent_since
        without_worker = [job_id for job_id, job in self._queued.items() if absent_since.get(job.name) != math.inf]
        try:
            alive = _still_queued(without_worker)
        except SlurmError as error:
            self._notify(f"Cannot tell whether the Slurm jobs are alive: {error}")
            return
        for job_id in without_worker:
            if job_id not in alive:
                self._replace(job_id)
            elif time.monotonic() - absent_since.get(self._queued[job_id].name, math.inf) > _RESTART_S:
                _cancel([job_id])

    def _replace(self, job_id: JobId) -> None:
        job = self._queued.pop(job_id)
        failures = 0 if job.name in self.tracker.absent_since else job.failures + 1
        if failures >= _MAX_FAILURES:
            raise InputError(
                f"cluster.slurm: {failures} jobs in a row ended before their worker connected. Finished runs are "
                f"stored. The last job was {job_id.number}. {describe_log(job.script, job_id.number)}"
            )
        if failures:
            self._notify(f"Slurm job {job_id.number} ended before its worker connected; submitting another.")
        self._to_submit.append(self._new_job(failures))


class SlurmError(Exception):
    """One of Slurm's commands failed. It may work if it is tried again later."""


class JobId(NamedTuple):
    number: str
    cluster: str | None  # set if the script chose one with --clusters


def check_job(script: str) -> None:
    """Raise an error if Slurm would refuse the job. Nothing is submitted."""
    try:
        _run_command("sbatch", "--test-only", script=script)
    except SlurmError as error:
        raise InputError(f"cluster.slurm: Slurm refuses the job: {error}") from None


def _submit(script: str) -> JobId:
    reply = _run_command("sbatch", "--parsable", script=script)
    match = re.search(r"^(?:Submitted batch job )?(\d+)(?:;(\S+))?\s*$", reply, re.MULTILINE)
    if not match:  # do not try again: that could fill the queue with jobs that we cannot cancel
        raise InputError(f"cluster.slurm: found no job number in sbatch's reply {reply!r}")
    return JobId(match[1], match[2])


def _still_queued(jobs: Collection[JobId]) -> set[JobId]:
    """Return those of the jobs that are waiting or running.

    squeue is asked for all of the user's jobs, because it fails if it is asked for a job that Slurm has forgotten.
    """
    listed = set()
    for cluster in {job.cluster for job in jobs}:
        reply = _run_command(
            "squeue", *_cluster_flag(cluster), "--all", "--noheader", f"--user={os.getuid()}", "--format=%F"
        )
        listed |= {JobId(number, cluster) for number in reply.split()}
    return listed.intersection(jobs)


def _cancel(jobs: Collection[JobId]) -> None:
    for cluster in {job.cluster for job in jobs}:
        # Errors are harmless: some jobs have already ended, and a worker that loses its scheduler ends by itself.
        with contextlib.suppress(SlurmError):
            _run_command("scancel", *_cluster_flag(cluster), *(job.number for job in jobs if job.cluster == cluster))


def _cluster_flag(cluster: str | None) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


def _run_command(*argv: str, script: str = "") -> str:
    filters = ("SQUEUE_", "SCANCEL_")  # the user's defaults for these commands could hide our jobs
    try:
        ended = subprocess.run(
            argv,
            input=script,
            capture_output=True,
            text=True,
            errors="replace",
            env={name: value for name, value in os.environ.items() if not name.startswith(filters)},
            timeout=_COMMAND_TIMEOUT_S,
            start_new_session=True,  # otherwise Ctrl-C could lose the number of a job that is being submitted
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SlurmError(str(error)) from None
    if ended.returncode:
        raise SlurmError(" ".join(ended.stderr.split()) or f"{argv[0]} ended with code {ended.returncode}")
    return ended.stdout


def sbatch_option(script: str, short: str, long: str, variable: str = "") -> str | None:
    """Return an option's value as sbatch finds it: in the environment, or else in the last #SBATCH line with it."""
    option = rf"""\s(?:-{short}\s*|--{long}[=\s]\s*)("[^"]*"|'[^']*'|\S+)"""
    lines = [line for line in script.splitlines() if line.startswith("#SBATCH")]
    values = [value.strip("\"'") for line in lines for value in re.findall(option, line)]
    return os.environ.get(variable) or (values[-1] if values else None)


def describe_log(script: str, job_number: str) -> str:
    """Return a message with the last lines of the job's log, or with advice if there are none."""
    pattern = _log_pattern(script, job_number)
    for path in sorted(glob.glob(pattern)):  # noqa: PTH207 (the pattern may be absolute)
        try:
            with Path(path).open("rb") as log:
                log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_BYTES))
                lines = log.read(_LOG_BYTES).decode(errors="replace").splitlines()[-_LOG_LINES:]
        except OSError:
            continue
        if not lines:
            return f"Its log, {path}, is empty; ask sacct -j {job_number}"
        return "\n    ".join([f"Its log, {path}, ends:", *lines])
    return f"It left no log at {pattern}; check that the nodes can write there, and ask sacct -j {job_number}"


def _log_pattern(script: str, job_number: str) -> str:
    """Return a glob pattern for the file that gets the job's standard error."""
    name = sbatch_option(script, "e", "error", "SBATCH_ERROR") or sbatch_option(script, "o", "output", "SBATCH_OUTPUT")
    known = {"%": "%", "j": job_number, "J": job_number, "A": job_number}
    pattern = re.sub(r"%\d*(.)", lambda field: known.get(field[1], "*"), glob.escape(name or "slurm-%j.out"))
    folder = Path(sbatch_option(script, "D", "chdir") or ".").absolute()
    return str(Path(glob.escape(str(folder)), pattern))
