"""Start child processes, measure everything that runs below this process, and end it."""

from __future__ import annotations

import contextlib
import ctypes
import os
import resource
import signal
import subprocess
import sys
import time
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import IO, NamedTuple

import psutil

from . import ONE_THREAD, without_foreign_settings

_IMPORT_ROOT = Path(__file__).parents[2]
_LINUX = sys.platform == "linux"
_LIBC = ctypes.CDLL(None)
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_KERNEL_LISTS_CHILDREN = Path(f"/proc/self/task/{os.getpid()}/children").exists()
_WRAPPER_BYTES = 8_000_000  # about the memory of one or two shells that wrap a solver


def start_child(
    module: str, *arguments: str, stderr: IO[bytes] | None = None
) -> tuple[subprocess.Popen[bytes], Connection]:
    """Run `main()` of a module of this package in a new process, and return the process and a connection to it.

    The child must exit when its standard input is closed. Nothing is ever written to that pipe, and the kernel closes
    it however the parent dies, so the child cannot outlive the parent. The child has a session of its own, so Ctrl-C
    does not reach it directly.
    """
    parent_end, child_end = Pipe()
    code = f"import sys; sys.path.insert(0, sys.argv.pop(1)); from {__package__}.{module} import main; main()"
    with child_end:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", code, str(_IMPORT_ROOT), str(child_end.fileno()), *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=stderr,
            pass_fds=[child_end.fileno()],
            env=without_foreign_settings(dict(os.environ)) | ONE_THREAD,
            start_new_session=True,
        )
    return process, parent_end


def from_parent() -> tuple[Connection, list[str]]:
    """In a process that `start_child` started, return the connection to the parent and the arguments."""
    return Connection(int(sys.argv[1])), sys.argv[2:]


def stop_child(process: subprocess.Popen[bytes], timeout_s: float = 5.0) -> None:
    """Tell the child to clean up and exit, and kill it if it does not do so in time."""
    assert process.stdin is not None
    process.stdin.close()
    try:
        process.wait(timeout_s)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def describe_exit(code: int) -> str:
    return f"exit code {code}" if code >= 0 else f"killed by signal {-code} ({signal.strsignal(-code)})"


def adopt_orphans() -> None:
    """Become the parent of any descendant whose own parent ends, so that `setsid` or a double fork cannot hide it."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


def die_with_parent() -> None:
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _prctl(option: int, value: int) -> None:
    if _LINUX:
        _LIBC.prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


class Usage(NamedTuple):
    """What all the processes below this one use at one moment."""

    cpu_s: float
    memory: int  # resident bytes; a page that several processes share counts once
    runnable: bool  # at least one process is on a CPU or is waiting for one


def measure_descendants() -> Usage:
    cpu_s, runnable = 0.0, False
    resident: dict[psutil.Process, int] = {}
    for pid in _descendants():
        with contextlib.suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            with process.oneshot():
                cpu_s += sum(process.cpu_times()[:4])  # user and system time, its own and that of its reaped children
                resident[process] = process.memory_info().rss
            runnable = runnable or _is_runnable(process)
    return Usage(cpu_s, _total_memory(resident), runnable)


def _descendants() -> list[int]:
    """Return the ids of the processes below this one, with each parent before its children.

    In this order, a child that is reaped during a measurement is not counted a second time in its parent's CPU time.
    """
    if not _KERNEL_LISTS_CHILDREN:  # psutil is the second choice, because it reads every process of the machine
        return [child.pid for child in psutil.Process().children(recursive=True)]
    pids = [os.getpid()]
    for pid in pids:
        with contextlib.suppress(OSError):
            for thread in Path(f"/proc/{pid}/task").iterdir():
                with contextlib.suppress(OSError):
                    pids.extend(map(int, (thread / "children").read_bytes().split()))
    return list(dict.fromkeys(pids[1:]))


def _total_memory(resident: dict[psutil.Process, int]) -> int:
    """Return the memory that the processes hold together. A page that several of them share counts once."""
    total, largest = sum(resident.values()), max(resident.values(), default=0)
    if total - largest <= _WRAPPER_BYTES or not _LINUX:
        return total  # finding the shares of a large solver is slow, and would change little here
    shares = 0
    for process, own in resident.items():
        try:
            shares += process.memory_full_info().pss
        except psutil.AccessDenied:
            shares += own
        except (psutil.Error, OSError):
            continue  # the process has ended
    return max(shares, largest)


def _is_runnable(process: psutil.Process) -> bool:
    """Return whether any thread is runnable. A solver's main thread may only be waiting for the one that searches."""
    if process.status() == psutil.STATUS_RUNNING:
        return True
    for stat in Path(f"/proc/{process.pid}/task").glob("*/stat"):
        with contextlib.suppress(OSError):
            if stat.read_bytes().rpartition(b")")[2].startswith(b" R"):
                return True
    return False


def peak_bytes(usage: resource.struct_rusage) -> int:
    return usage.ru_maxrss * (1024 if _LINUX else 1)


class ChildReaper:
    """Collects the child processes that have ended, and adds up the resources that they used."""

    def __init__(self) -> None:
        self.cpu_s = 0.0
        self.peak_memory = 0  # of the largest single process
        self.exit_codes: dict[int, int] = {}  # by process id

    def reap(self) -> bool:
        """Collect the children that have ended, and return whether any child is left."""
        try:
            while (ended := os.wait4(-1, os.WNOHANG))[0]:
                pid, status, usage = ended
                self.cpu_s += usage.ru_utime + usage.ru_stime
                self.peak_memory = max(self.peak_memory, peak_bytes(usage))
                self.exit_codes[pid] = os.waitstatus_to_exitcode(status)
        except ChildProcessError:
            return False
        return True

    def kill_all(self) -> None:
        """Kill and collect every process below this one."""
        while self.reap():
            for pid in _descendants():
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.kill(pid, signal.SIGKILL)
            time.sleep(0.001)
