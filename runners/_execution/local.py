"""The pool on this machine: a joblib thread for each worker process.

joblib's process backends end every worker when one dies, which would throw away hours of other runs.
"""

from __future__ import annotations

import contextlib
import threading
from collections import deque
from collections.abc import Iterator

from joblib import Parallel, delayed

from runners._model import Task

from .cache import InstanceCache
from .lane import Lane, Stopped
from .recorder import Recorder


class Backlog:
    """Hands out runs so that a worker stays on its instance. Once no instance is new, idle workers help the others."""

    def __init__(self, by_instance: Iterator[list[Task]], lanes: int) -> None:
        self._by_instance = by_instance
        self._current: list[deque[Task]] = [deque() for _ in range(lanes)]
        self._lock = threading.Lock()

    def take(self, lane: int) -> Task | None:
        with self._lock:
            if not self._current[lane]:
                self._current[lane] = deque(next(self._by_instance, ())) or max(self._current, key=len)
            return self._current[lane].popleft() if self._current[lane] else None


def run_locally(workers: int, cache: InstanceCache, by_instance: Iterator[list[Task]], recorder: Recorder) -> None:
    backlog = Backlog(by_instance, workers)
    failures: list[Exception] = []

    def drive(number: int) -> None:
        with contextlib.closing(Lane(cache)) as lane:
            try:
                while not recorder.stop.is_set() and (task := backlog.take(number)):
                    recorder.deliver(task, lane.run(task, recorder.stop.is_set, recorder.notify))
            except Stopped:
                pass
            except Exception as error:  # raised at once, it would make joblib abandon the other lanes' runs
                failures.append(error)

    Parallel(workers, backend="threading", batch_size=1)(map(delayed(drive), range(workers)))
    if failures:
        raise failures[0]
