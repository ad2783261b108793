"""The main thread while a pool works: hands on each outcome as it arrives, shows progress, and stops on a signal."""

from __future__ import annotations

import contextlib
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any

from tqdm import tqdm

from runners._model import Attempt, NotRun, Outcome, Task

from .alarm import Alarm

_READERS_TURN_S = 0.01  # writing back to back would lock `status` and `report` out
_REPEAT_NOTICE_S = 60  # several workers give the same one at once

Pool = Callable[[Iterator[list[Task]], "Recorder"], None]  # takes the tasks by instance, and delivers their replies


class Recorder:
    def __init__(self, quiet: bool) -> None:
        self.done = 0
        self.cluster_threads = 0  # the most that a cluster has had
        self.reasons_not_run: list[str] = []  # distinct messages
        self.signal: int | None = None
        self.stop = threading.Event()  # set when no more runs are wanted
        self._quiet = quiet
        self._alarm = Alarm()
        self._inbox: SimpleQueue[Attempt | None] = SimpleQueue()  # None: the pool has ended
        self._notified: dict[str, float] = {}
        self._began_at, self._cpu_before_s = time.monotonic(), _cpu_s()
        self._pool_wall_s = self._cpu_in_runs_s = 0.0

    def deliver(self, task: Task, reply: Outcome | NotRun) -> None:
        """For the pool's threads, as is `notify`."""
        if isinstance(reply, Outcome):
            self._inbox.put(Attempt(task, reply))
        elif reply.message not in self.reasons_not_run:
            self.reasons_not_run.append(reply.message)
            tqdm.write(f"Leaving runs out: {reply.message}", file=sys.stderr)

    def notify(self, message: str) -> None:
        """Say why nothing seems to happen."""
        if not self._quiet and time.monotonic() - self._notified.get(message, -math.inf) > _REPEAT_NOTICE_S:
            self._notified[message] = time.monotonic()
            tqdm.write(message, file=sys.stderr)

    def record(
        self, pool: Pool, by_instance: Iterator[list[Task]], total: int, keep: Callable[[list[Attempt]], None]
    ) -> None:
        """Run `total` tasks, and call `keep` with their outcomes as they come."""
        if not total:
            return
        started, interval = time.monotonic(), 0.5 if sys.stderr.isatty() else 30
        bar = tqdm(total=total, unit="run", disable=self._quiet, smoothing=0, mininterval=interval)
        with on_stop_signals(self._interrupt), bar, ThreadPoolExecutor(1) as thread:
            finished = thread.submit(pool, by_instance, self)
            finished.add_done_callback(lambda _: self._inbox.put(None))
            try:
                for attempts in self._arrivals():
                    keep(attempts)
                    self.done += len(attempts)
                    self._cpu_in_runs_s += sum(outcome.spent_s for _, outcome in attempts)
                    bar.update(len(attempts))
                    for warning in filter(None, map(self._alarm.hear, attempts)):
                        tqdm.write(warning, file=sys.stderr)
                    if not self._inbox.empty():
                        time.sleep(_READERS_TURN_S)
            finally:
                self.stop.set()
        self._pool_wall_s = time.monotonic() - started
        if self.signal is None:
            finished.result()

    def _interrupt(self, number: int, _: Any) -> None:
        self.signal = number
        self.stop.set()

    def _arrivals(self) -> Iterator[list[Attempt]]:
        """All that came while the last write was under way, so that a slow disk cannot fall behind the workers."""
        while True:
            arrived = [self._inbox.get()]
            arrived += [self._inbox.get() for _ in range(self._inbox.qsize())]
            yield [attempt for attempt in arrived if attempt]
            if None in arrived:
                return

    def timing(self, local: bool) -> dict[str, float | None]:
        """For the manifest. `cpu_s` is that of this process, from its start, and of all its workers and solvers."""
        cpu_s = _cpu_s() if local else None
        return {
            "runs": self.done,
            "wall_s": round(time.monotonic() - self._began_at, 3),
            "pool_wall_s": round(self._pool_wall_s, 3),
            "cpu_s": cpu_s and round(cpu_s, 3),
            "cpu_before_campaign_s": round(self._cpu_before_s, 3),
            "cpu_in_runs_s": round(self._cpu_in_runs_s, 3),
            "share_outside_runs": cpu_s and round(1 - self._cpu_in_runs_s / cpu_s, 4),
        }


def _cpu_s() -> float:
    return sum(os.times()[:4])


@contextlib.contextmanager
def on_stop_signals(handler: Callable[[int, Any], None]) -> Iterator[None]:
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
