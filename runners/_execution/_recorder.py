"""The main thread during a campaign: stores each reply as it arrives, shows progress, and stops on a signal."""

from __future__ import annotations

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any, Protocol

from tqdm import tqdm

from runners._results._store import Store

from ._local import Deliver
from ._task import Obstacle, Outcome, Reply, Task

_READERS_TURN_S = 0.01  # writing back to back would lock `status` and `report` out


class Pool(Protocol):
    workers: int

    def run(self, by_instance: Iterator[list[Task]], deliver: Deliver, stop: threading.Event) -> None: ...


class Recorder:
    def __init__(self, store: Store) -> None:
        self.stored = 0
        self.cpu_in_runs_s = self.wall_s = 0.0
        self.obstacles: list[str] = []  # distinct messages
        self.signal: int | None = None
        self._store = store
        self._inbox: SimpleQueue[tuple[Task, Reply] | None] = SimpleQueue()  # None: the pool has ended
        self._stop = threading.Event()

    def record(self, pool: Pool, by_instance: Iterator[list[Task]], total: int, quiet: bool) -> None:
        started = time.monotonic()
        bar = tqdm(total=total, unit="run", disable=quiet, smoothing=0, mininterval=0.5 if sys.stderr.isatty() else 30)
        with _on_stop_signals(self._interrupt), bar, ThreadPoolExecutor(1) as thread:
            finished = thread.submit(pool.run, by_instance, lambda *pair: self._inbox.put(pair), self._stop)
            finished.add_done_callback(lambda _: self._inbox.put(None))
            try:
                for replies in self._arrivals():
                    self._keep(replies)
                    bar.update(self.stored - bar.n)
                    if not self._inbox.empty():
                        time.sleep(_READERS_TURN_S)
            finally:
                self._stop.set()
        self.wall_s = time.monotonic() - started
        if self.signal is None:
            finished.result()

    def _interrupt(self, number: int, _: Any) -> None:
        self.signal = number
        self._stop.set()

    def _arrivals(self) -> Iterator[list[tuple[Task, Reply]]]:
        """All that came while the last write was under way, so that a slow disk cannot fall behind the workers."""
        while True:
            arrived = [self._inbox.get()]
            arrived += [self._inbox.get() for _ in range(self._inbox.qsize())]
            yield [pair for pair in arrived if pair]
            if None in arrived:
                return

    def _keep(self, replies: list[tuple[Task, Reply]]) -> None:
        outcomes = [(task, reply) for task, reply in replies if isinstance(reply, Outcome)]
        self._store.add(row(*pair) for pair in outcomes)
        self.stored += len(outcomes)
        self.cpu_in_runs_s += sum(outcome.spent_s for _, outcome in outcomes)
        for _, reply in replies:
            if isinstance(reply, Obstacle) and reply.message not in self.obstacles:
                self.obstacles.append(reply.message)
                tqdm.write(f"Leaving runs out: {reply.message}", file=sys.stderr)


def row(task: Task, outcome: Outcome) -> tuple[Any, ...]:
    """In the order of the store's columns."""
    texts = task.instance.key, task.fingerprint, outcome.status, outcome.host, outcome.cpu_model, outcome.detail
    return *texts, task.seed, round(outcome.cpu_s, 6), outcome.flips, outcome.peak_memory, *task.limits


@contextlib.contextmanager
def _on_stop_signals(handler: Callable[[int, Any], None]) -> Iterator[None]:
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) not in (signal.SIG_IGN, None):  # as under nohup
                previous[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)
