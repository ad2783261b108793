"""The supervisor: a process that runs a worker's external solvers one at a time, enforces limits, and cleans up.

It is separate from the worker, so that it can still end the solver when the worker is killed.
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

from .output import OutputReader
from .processes import ChildReaper, adopt_orphans, die_with_parent, from_parent, measure_descendants, peak_bytes

_STDIN = 0  # becomes readable only when the worker has died or wants this process to exit
_SHELL_SIGNAL_CODES = range(129, 160)  # if a signal kills a shell's child, the shell exits with 128 plus its number
_SAMPLE_EVERY_S = 0.1
_MAX_SAMPLE_GAP_S = 1.0  # a longer gap between samples means that the job or the machine was suspended
_RELIABLE_SAMPLING_S = 1.0  # in a shorter run, there are too few samples to find the peak of memory
_EXEC_BYTES = 2_000_000  # the memory that a child may add between our last measurement and `exec`
_MAX_BUFFERED_BYTES = 32 * 2**20


class SolverCall(NamedTuple):
    """What the worker asks the supervisor to run."""

    argv: list[str]
    folder: str  # the solver's working folder
    n_vars: int
    flips_pattern: str | None
    time_limit: float | None
    memory_limit: int | None
    patterns: tuple[str, ...]
    keep_output: int | None


class CallResult(NamedTuple):
    """How a solver ended, what it used, and what it printed."""

    stopped_by: str | None  # "time", "sleep" or "memory"; None if the solver ended by itself
    exit_code: int  # negative for a signal
    cpu_s: float
    wall_s: float
    peak_memory: int
    peak_measured: bool  # if False, `peak_memory` is only an upper bound
    output: OutputReader


class _BeforeExec(NamedTuple):
    """Measurements of the solver's process just before `exec`, while it is still a copy of the supervisor."""

    cpu_s: float
    clock_s: float  # `time.monotonic()`
    memory: float  # bytes


def sleep_limit(time_limit: float) -> float:
    """Return the seconds that a solver may spend asleep. Time spent waiting for a busy CPU does not count."""
    return 2 * time_limit + 3


def ended_by_signal(exit_code: int) -> bool:
    return exit_code < 0 or exit_code in _SHELL_SIGNAL_CODES


def main() -> None:
    worker, [scratch] = from_parent()
    signals = _signal_pipe()
    adopt_orphans()
    try:
        while _STDIN not in select.select([_STDIN, worker.fileno()], [], [])[0]:
            call = worker.recv()
            try:
                worker.send(_supervise(call, signals, scratch))
            except OSError as error:
                worker.send(error)
    except (EOFError, ConnectionError):
        pass
    finally:
        if _told_to_exit():  # the worker may have died before it could remove its scratch folder
            shutil.rmtree(scratch, ignore_errors=True)


def _told_to_exit() -> bool:
    return bool(select.select([_STDIN], [], [], 0)[0])


def _signal_pipe() -> int:
    """Return a descriptor on which signals arrive as bytes. In this form, a signal cannot interrupt the clean-up."""
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: None)
    return reading


def _supervise(call: SolverCall, signals: int, scratch: str) -> CallResult:
    """Run a solver until it ends or exceeds a limit, and then kill every process that it started."""
    reaper, output = ChildReaper(), OutputReader(call.n_vars, call.flips_pattern, call.patterns, call.keep_output)
    process, before_exec = _start(call)
    assert process.stdout and process.stderr
    streams = {process.stdout.fileno(): "stdout", process.stderr.fileno(): "stderr"}
    monitor, stopped_by = _LimitMonitor(call, reaper), None
    with process, contextlib.ExitStack() as stack:
        try:
            buffer = stack.enter_context(contextlib.closing(_OutputBuffer(streams, scratch)))
            while not stopped_by and process.pid not in reaper.exit_codes:
                wait_s = max(0.0, monitor.seconds_to_next_sample())
                ready = select.select([_STDIN, signals, *buffer.open_streams], [], [], wait_s)[0]
                if _STDIN in ready or (signals in ready and set(os.read(signals, 4096)) != {signal.SIGCHLD}):
                    sys.exit(1)
                buffer.read(ready)
                if signals in ready:
                    reaper.reap()
                if buffer.size > _MAX_BUFFERED_BYTES:  # suspend the solver, so that reading is not timed
                    with monitor.paused():
                        _signal_group(process, signal.SIGSTOP)
                        buffer.empty_into(output)
                        _signal_group(process, signal.SIGCONT)
                if process.pid not in reaper.exit_codes and monitor.seconds_to_next_sample() <= 0:
                    stopped_by = monitor.exceeded_limit(has_printed=bool(buffer.open_streams.keys() & ready))
            wall_s = time.monotonic() - before_exec.clock_s - monitor.paused_s
        finally:
            _signal_group(process, signal.SIGKILL)  # reaches orphans on systems where they cannot be adopted
            reaper.kill_all()
        while ready := select.select(list(buffer.open_streams), [], [], 0)[0]:
            buffer.read(ready)
        buffer.empty_into(output)
    exit_code = reaper.exit_codes[process.pid]
    output.finish(killed=bool(stopped_by) or ended_by_signal(exit_code))
    cpu_s = max(reaper.cpu_s - before_exec.cpu_s, monitor.cpu_s)  # only samples see children that nobody waited for
    well_sampled = wall_s >= _RELIABLE_SAMPLING_S or stopped_by is not None
    peak_memory, measured = _peak_memory(reaper.peak_memory, before_exec.memory, monitor.peak_memory, well_sampled)
    return CallResult(stopped_by, exit_code, cpu_s, wall_s, peak_memory, measured, output)


def _start(call: SolverCall) -> tuple[subprocess.Popen[bytes], _BeforeExec]:
    environment = os.environ | {"TMPDIR": call.folder}
    if any(os.access(copy, os.X_OK) for copy in list(os.scandir(call.folder))):
        # The command names a program that was copied from beside the config. A wrapper that starts it by name must
        # find this copy, and not another program on PATH.
        environment["PATH"] = os.pathsep.join([call.folder, *os.get_exec_path()])
    with mmap.mmap(-1, struct.calcsize("3d")) as shared:

        def before_exec() -> None:
            die_with_parent()
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            memory = peak_bytes(resource.getrusage(resource.RUSAGE_SELF))
            struct.pack_into("3d", shared, 0, time.process_time(), time.monotonic(), memory)

        process = subprocess.Popen(
            call.argv,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=call.folder,
            env=environment,
            process_group=0,
            preexec_fn=before_exec,
        )
        return process, _BeforeExec(*struct.unpack("3d", shared))


def _signal_group(process: subprocess.Popen[bytes], number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)


def _peak_memory(largest_process: int, before_exec: float, sampled: int, well_sampled: bool) -> tuple[int, bool]:
    """Return the solver's peak memory and True, or an upper bound on it and False.

    The kernel knows the peak of the largest process exactly, but that number includes the size from before `exec`.
    It therefore says nothing about a solver that is smaller than the supervisor.
    """
    floor = int(before_exec) + _EXEC_BYTES
    if max(largest_process, sampled) > floor:
        return max(largest_process, sampled), True
    return (sampled, True) if sampled and well_sampled else (floor, False)


class _LimitMonitor:
    """Samples the CPU time and memory of all the solver's processes, and compares them with the limits."""

    def __init__(self, call: SolverCall, reaper: ChildReaper) -> None:
        self.cpu_s = self.paused_s = self._asleep_s = 0.0
        self.peak_memory = 0
        self._time_limit, self._memory_limit = call.time_limit or math.inf, call.memory_limit or math.inf
        self._reaper = reaper
        self._sampled_at = time.monotonic()

    def seconds_to_next_sample(self) -> float:
        interval = min(_SAMPLE_EVERY_S, max(0.005, self._time_limit - self.cpu_s))
        return self._sampled_at + interval - time.monotonic()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the time inside this context out of the solver's wall time and sleep."""
        began = time.monotonic()
        yield
        seconds = time.monotonic() - began
        self.paused_s, self._sampled_at = self.paused_s + seconds, self._sampled_at + seconds

    def exceeded_limit(self, has_printed: bool) -> str | None:
        """Take a sample, and return the name of a limit that is exceeded, if there is one.

        A solver that has just printed does not count as asleep, because it may be waiting for us to read.
        """
        usage, now = measure_descendants(), time.monotonic()
        cpu_s = max(self.cpu_s, self._reaper.cpu_s + usage.cpu_s)
        if not (usage.runnable or has_printed):
            self._asleep_s += max(0.0, min(now - self._sampled_at, _MAX_SAMPLE_GAP_S) - (cpu_s - self.cpu_s))
        self.cpu_s, self._sampled_at = cpu_s, now
        self.peak_memory = max(self.peak_memory, usage.memory)
        if self.peak_memory > self._memory_limit:
            return "memory"
        if cpu_s >= self._time_limit:
            return "time"
        return "sleep" if self._asleep_s > sleep_limit(self._time_limit) else None


class _OutputBuffer:
    """Keeps the solver's output in temporary files, so that the solver never waits while its output is searched."""

    def __init__(self, streams: dict[int, str], folder: str) -> None:
        self.open_streams = streams  # their names, by descriptor
        self.size = 0
        self._files = {name: tempfile.TemporaryFile(dir=folder, buffering=0) for name in streams.values()}  # noqa: SIM115

    def read(self, ready: list[int]) -> None:
        for descriptor in self.open_streams.keys() & ready:
            if not (chunk := os.read(descriptor, 2**16)):
                del self.open_streams[descriptor]
            while chunk:  # a write may be partial
                written = self._files[self.open_streams[descriptor]].write(chunk)
                chunk, self.size = chunk[written:], self.size + written

    def empty_into(self, output: OutputReader) -> None:
        for name, file in self._files.items():
            file.seek(0)
            while chunk := file.read(2**16):
                if _told_to_exit():
                    sys.exit(1)
                output.feed(name, chunk)
            file.seek(0)
            file.truncate()
        self.size = 0

    def close(self) -> None:
        for file in self._files.values():
            file.close()
