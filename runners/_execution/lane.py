"""The parent's end of one worker process, which it replaces when it dies."""

from __future__ import annotations

import os
import select
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable

from runners._model import NotRun, Outcome, Task
from selectnts import InputError

from .cache import InstanceCache
from .output import TAIL_BYTES
from .processes import describe_exit, start_child, stop_child

_TRIES = 3
_STOP_POLL_MS = 100


class Stopped(Exception):
    """The campaign no longer wants the run."""


class _Died(Exception):
    """The worker process is gone; the message says how."""


class _Worker:
    def __init__(self, cache: InstanceCache) -> None:
        self.ready = False
        self._scratch = tempfile.mkdtemp(prefix="selectnts-")
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        self._process, self._connection = start_child(
            "worker", self._scratch, str(cache.folder), str(cache.limit), stderr=self._stderr
        )
        self._replies = select.poll()  # `Connection.poll` would build a selector for every run
        self._replies.register(self._connection, select.POLLIN)

    def ask(self, task: Task, stopped: Callable[[], bool], notify: Callable[[str], None]) -> Outcome | NotRun:
        """Before its reply, a worker may send None, to say that it has started, and texts for the user."""
        try:
            self._connection.send(task)
            while True:
                while not self._replies.poll(_STOP_POLL_MS):
                    if stopped():
                        raise Stopped
                message = self._connection.recv()
                if message is None:
                    self.ready = True
                elif isinstance(message, str):
                    notify(message)
                else:
                    return message
        except (EOFError, ConnectionError):
            stop_child(self._process)
            self._stderr.seek(max(0, self._stderr.seek(0, os.SEEK_END) - TAIL_BYTES))
            last_words = self._stderr.read().decode(errors="replace")
            raise _Died(f"{describe_exit(self._process.returncode)}\n{last_words}".strip()) from None

    def close(self) -> None:
        stop_child(self._process)
        self._connection.close()
        self._stderr.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


class Lane:
    """Runs tasks one after another. Lanes share nothing, so a death in one costs the others nothing."""

    def __init__(self, cache: InstanceCache) -> None:
        self.cache = cache
        self._worker: _Worker | None = None

    def run(self, task: Task, stopped: Callable[[], bool], notify: Callable[[str], None]) -> Outcome | NotRun:
        deaths = Counter[bool]()  # by whether the worker had started: if not, its death says nothing about the run
        while not stopped():
            worker = self._worker = self._worker or _Worker(self.cache)
            try:
                return worker.ask(task, stopped, notify)
            except _Died as death:
                self.close()
                deaths[worker.ready] += 1
                if deaths[False] == _TRIES:
                    raise InputError(f"worker processes die as they start: {death}") from None
                if deaths[True] == _TRIES and not stopped():
                    return Outcome("error", 0.0, detail=f"its worker died {_TRIES} times, last: {death}").here()
        raise Stopped

    def close(self) -> None:
        if self._worker:
            self._worker.close()
            self._worker = None
