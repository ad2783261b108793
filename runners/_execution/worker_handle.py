"""The parent's side of a worker: it starts the worker process, sends it tasks, and replaces it if it dies."""

from __future__ import annotations

import os
import select
import shutil
import tempfile
from collections.abc import Callable

from runners._model import NotRun, Outcome, Task
from selectnts import InputError

from .cache import InstanceCache
from .output import TAIL_BYTES
from .processes import describe_exit, start_child, stop_child

_MAX_DEATHS = 3  # a task is given up when this many workers have died on it
_POLL_MS = 100


class WorkerHandle:
    """Runs tasks one after another in a worker process, which it starts with the first task.

    Handles share nothing, so the death of one worker does not affect the others.
    """

    def __init__(self, cache: InstanceCache) -> None:
        self.cache = cache
        self._worker: _WorkerProcess | None = None

    def run(
        self, task: Task, should_stop: Callable[[], bool], notify: Callable[[str], None]
    ) -> Outcome | NotRun | None:
        """Return the worker's reply to the task, or None if `should_stop` became true first.

        `notify` is given any text that the worker has for the user.
        """
        failed_starts = deaths = 0
        while not should_stop():
            worker = self._worker = self._worker or _WorkerProcess(self.cache)
            try:
                if reply := worker.run(task, should_stop, notify):
                    return reply
                break
            except _WorkerDied as cause:
                self.close()
                if worker.has_started:
                    deaths += 1
                else:  # the task did not cause a failed start, so no error must be stored for it
                    failed_starts += 1
                if failed_starts == _MAX_DEATHS:
                    raise InputError(f"worker processes die as they start: {cause}") from None
                if deaths == _MAX_DEATHS and not should_stop():
                    return Outcome("error", 0.0, detail=f"its worker died {deaths} times, last: {cause}").here()
        self.close()  # the worker may still be busy, and its reply would be taken for that of the next task
        return None

    def close(self) -> None:
        """End the worker process. A later task starts a new one."""
        if self._worker:
            self._worker.close()
            self._worker = None


class _WorkerDied(Exception):
    """The worker process has ended. The message gives its exit code and the end of its standard error."""


class _WorkerProcess:
    def __init__(self, cache: InstanceCache) -> None:
        self.has_started = False
        self._scratch = tempfile.mkdtemp(prefix="selectnts-")
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        self._process, self._connection = start_child(
            "worker", self._scratch, str(cache.folder), str(cache.limit), stderr=self._stderr
        )
        self._messages = select.poll()  # `Connection.poll` would build a new selector for every run
        self._messages.register(self._connection, select.POLLIN)

    def run(
        self, task: Task, should_stop: Callable[[], bool], notify: Callable[[str], None]
    ) -> Outcome | NotRun | None:
        try:
            self._connection.send(task)
            while True:
                while not self._messages.poll(_POLL_MS):
                    if should_stop():
                        return None
                message = self._connection.recv()
                if message is None:
                    self.has_started = True
                elif isinstance(message, str):
                    notify(message)
                else:
                    return message
        except (EOFError, ConnectionError):
            stop_child(self._process)
            self._stderr.seek(max(0, self._stderr.seek(0, os.SEEK_END) - TAIL_BYTES))
            errors = self._stderr.read().decode(errors="replace")
            raise _WorkerDied(f"{describe_exit(self._process.returncode)}\n{errors}".strip()) from None

    def close(self) -> None:
        stop_child(self._process)
        self._connection.close()
        self._stderr.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
