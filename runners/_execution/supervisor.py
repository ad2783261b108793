"""The process that runs a worker's external solvers, one at a time, and cleans up after them.

It is apart from the worker so that it is still there to end the solver when the worker is killed.
"""

from __future__ import annotations

import contextlib
import math
import mmap
import os
import resource
import select
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import NamedTuple

from . import tree
from .child import parent_connection
from .transcript import Transcript

SHELL_SIGNALS = range(129, 160)  # a shell reports its child's death as 128 plus the signal
_LIFELINE = 0
_SAMPLE_EVERY_S = 0.1
_LONGEST_TICK_S = 1.0  # a longer gap between samples means that the job or the machine was suspended
_EXEC_BYTES = 2_000_000  # what a child may touch between our last look at it and `exec`
_WELL_SAMPLED_S = 1.0
_MOST_SPOOLED = 32 * 2**20  # bytes


class Job(NamedTuple):
    argv: list[str]
    folder: str
    n_vars: int
    flips_pattern: str | None
    time_limit: float | None
    memory_limit: int | None
    patterns: tuple[str, ...]
    keep_output: int | None


class Ending(NamedTuple):
    stopped_by: str | None  # "time", "wall" or "memory"; None if the solver ended by itself
    exit_code: int  # negative for a signal
    cpu_s: float
    wall_s: float
    peak_memory: int
    peak_measured: bool  # if not, the peak was somewhere below `peak_memory`
    transcript: Transcript


class _Inherited(NamedTuple):
    """The solver's process as it was just before `exec`, still a copy of this one."""

    cpu_s: float
    clock_s: float  # `time.monotonic()`
    memory: float  # bytes


def wall_backstop(time_limit: float) -> float:
    """Seconds that a solver may spend asleep. Waiting for a busy CPU is not its fault, and does not count."""
    return 2 * time_limit + 3


class _Meter:
    """Holds the process tree against its limits."""

    def __init__(self, job: Job, reaper: tree.Reaper) -> None:
        self.cpu_s = self.paused_s = self._asleep_s = 0.0
        self.peak_memory = 0
        self._time_limit, self._memory_limit = job.time_limit or math.inf, job.memory_limit or math.inf
        self._reaper = reaper
        self._sampled_at = time.monotonic()

    def seconds_to_next_sample(self) -> float:
        interval = min(_SAMPLE_EVERY_S, max(0.005, self._time_limit - self.cpu_s))
        return self._sampled_at + interval - time.monotonic()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        seconds = time.monotonic() - began
        self.paused_s, self._sampled_at = self.paused_s + seconds, self._sampled_at + seconds

    def exceeded(self, has_printed: bool) -> str | None:
        """A solver that has just printed may be waiting for us to read, which is no sleep of its own."""
        sample, now = tree.sample(), time.monotonic()
        cpu_s = max(self.cpu_s, self._reaper.cpu_s + sample.cpu_s)
        if not (sample.runnable or has_printed):
            self._asleep_s += max(0.0, min(now - self._sampled_at, _LONGEST_TICK_S) - (cpu_s - self.cpu_s))
        self.cpu_s, self._sampled_at = cpu_s, now
        self.peak_memory = max(self.peak_memory, sample.memory)
        if self.peak_memory > self._memory_limit:
            return "memory"
        if cpu_s >= self._time_limit:
            return "time"
        return "wall" if self._asleep_s > wall_backstop(self._time_limit) else None


def _start(job: Job) -> tuple[subprocess.Popen[bytes], _Inherited]:
    environment = os.environ | {"TMPDIR": job.folder}
    if any(os.access(copy, os.X_OK) for copy in list(os.scandir(job.folder))):
        # The command names a program beside the config, and a wrapper that starts it must not find another.
        environment["PATH"] = os.pathsep.join([job.folder, *os.get_exec_path()])
    with mmap.mmap(-1, struct.calcsize("3d")) as shared:

        def before_exec() -> None:
            tree.die_with_parent()
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            memory = tree.peak_bytes(resource.getrusage(resource.RUSAGE_SELF))
            struct.pack_into("3d", shared, 0, time.process_time(), time.monotonic(), memory)

        process = subprocess.Popen(
            job.argv,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=job.folder,
            env=environment,
            process_group=0,
            preexec_fn=before_exec,
        )
        return process, _Inherited(*struct.unpack("3d", shared))


class _Spool:
    """The output that has come so far. It waits in a file, so that the solver never waits for it to be searched."""

    def __init__(self, streams: dict[int, str], folder: str) -> None:
        self.streams = streams  # those that are open, by descriptor
        self.size = 0
        self._files = {name: tempfile.TemporaryFile(dir=folder, buffering=0) for name in streams.values()}  # noqa: SIM115

    def read(self, ready: list[int]) -> None:
        for descriptor in self.streams.keys() & ready:
            if not (chunk := os.read(descriptor, 2**16)):
                del self.streams[descriptor]
            while chunk:  # a write may be partial
                written = self._files[self.streams[descriptor]].write(chunk)
                chunk, self.size = chunk[written:], self.size + written

    def empty_into(self, transcript: Transcript) -> None:
        for name, file in self._files.items():
            file.seek(0)
            while chunk := file.read(2**16):
                if select.select([_LIFELINE], [], [], 0)[0]:
                    sys.exit(1)
                transcript.feed(name, chunk)
            file.seek(0)
            file.truncate()
        self.size = 0

    def close(self) -> None:
        for file in self._files.values():
            file.close()


def _signal_group(process: subprocess.Popen[bytes], number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)


def _supervise(job: Job, signals: int) -> Ending:
    reaper, transcript = tree.Reaper(), Transcript(job.n_vars, job.flips_pattern, job.patterns, job.keep_output)
    process, inherited = _start(job)
    assert process.stdout and process.stderr
    streams = {process.stdout.fileno(): "stdout", process.stderr.fileno(): "stderr"}
    meter, stopped_by = _Meter(job, reaper), None
    with process, contextlib.ExitStack() as stack:
        try:
            spool = stack.enter_context(contextlib.closing(_Spool(streams, sys.argv[2])))
            while not stopped_by and process.pid not in reaper.exit_codes:
                wait = max(0.0, meter.seconds_to_next_sample())
                ready = select.select([_LIFELINE, signals, *spool.streams], [], [], wait)[0]
                if _LIFELINE in ready or (signals in ready and set(os.read(signals, 4096)) != {signal.SIGCHLD}):
                    sys.exit(1)
                spool.read(ready)
                if signals in ready:
                    reaper.reap()
                if spool.size > _MOST_SPOOLED:  # the solver is suspended, and so are its clocks
                    with meter.paused():
                        _signal_group(process, signal.SIGSTOP)
                        spool.empty_into(transcript)
                        _signal_group(process, signal.SIGCONT)
                if process.pid not in reaper.exit_codes and meter.seconds_to_next_sample() <= 0:
                    stopped_by = meter.exceeded(has_printed=bool(spool.streams.keys() & ready))
            wall_s = time.monotonic() - inherited.clock_s - meter.paused_s
        finally:
            _signal_group(process, signal.SIGKILL)  # the only way to reach orphans where there is no subreaper
            reaper.kill_all()
        while ready := select.select(list(spool.streams), [], [], 0)[0]:
            spool.read(ready)
        spool.empty_into(transcript)
    exit_code = reaper.exit_codes[process.pid]
    transcript.finish(killed=bool(stopped_by) or exit_code < 0 or exit_code in SHELL_SIGNALS)
    cpu_s = max(reaper.cpu_s - inherited.cpu_s, meter.cpu_s)  # samples also saw children that nobody waited for
    well_sampled = wall_s >= _WELL_SAMPLED_S or stopped_by is not None
    peak_memory, measured = _peak_memory(reaper.peak_memory, inherited.memory, meter.peak_memory, well_sampled)
    return Ending(stopped_by, exit_code, cpu_s, wall_s, peak_memory, measured, transcript)


def _peak_memory(largest_process: int, inherited: float, sampled: int, well_sampled: bool) -> tuple[int, bool]:
    """The peak and True, or a bound on it and False.

    The kernel knows the largest process's peak exactly, but lets the size from before `exec` count towards it.
    """
    floor = int(inherited) + _EXEC_BYTES
    if max(largest_process, sampled) > floor:
        return max(largest_process, sampled), True
    return (sampled, True) if sampled and well_sampled else (floor, False)


def _signal_pipe() -> int:
    """Signals arrive as bytes on this descriptor, so that none can cut the cleaning up short."""
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: None)
    return reading


def main() -> None:
    worker, signals = parent_connection(), _signal_pipe()
    tree.adopt_orphans()
    try:
        while _LIFELINE not in select.select([_LIFELINE, worker.fileno()], [], [])[0]:
            job = worker.recv()
            try:
                worker.send(_supervise(job, signals))
            except OSError as error:
                worker.send(error)
    except (EOFError, ConnectionError):
        pass
    finally:
        if select.select([_LIFELINE], [], [], 0)[0]:
            shutil.rmtree(sys.argv[2], ignore_errors=True)  # the worker's scratch folder: it may be dead
