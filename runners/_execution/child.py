"""A Python child process that cannot outlive its parent."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import IO

from . import ONE_THREAD, without_foreign_settings

_ROOT = Path(__file__).parents[2]


def spawn(module: str, *arguments: str, stderr: IO[bytes] | None = None) -> tuple[subprocess.Popen[bytes], Connection]:
    """Start `main()` of a module of this package.

    The child's standard input is its lifeline: nothing is ever written to it, and the kernel closes it however the
    parent dies. In a session of its own, the child hears of Ctrl-C only that way.
    """
    ours, theirs = Pipe()
    start = f"import sys; sys.path.insert(0, sys.argv.pop(1)); from {__package__}.{module} import main; main()"
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", start, str(_ROOT), str(theirs.fileno()), *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=stderr,
            pass_fds=[theirs.fileno()],
            env=without_foreign_settings(dict(os.environ)) | ONE_THREAD,
            start_new_session=True,
        )
    return process, ours


def parent_connection() -> Connection:
    return Connection(int(sys.argv[1]))


def describe_exit(code: int) -> str:
    return f"exit code {code}" if code >= 0 else f"killed by signal {-code} ({signal.strsignal(-code)})"


def dismiss(process: subprocess.Popen[bytes], patience: float = 5.0) -> None:
    """Let the child clean up and leave; kill it if it does not."""
    assert process.stdin is not None
    process.stdin.close()
    try:
        process.wait(patience)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
