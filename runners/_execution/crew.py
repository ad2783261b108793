"""Workers that stay for several batches of runs, each of which has a deadline.

Starting a worker takes seconds, and a Slurm job may wait for hours, so a budget's stages share theirs.
"""

from __future__ import annotations

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from runners._model import Attempt, Plan, Task

from .cache import InstanceCache
from .lane import Lane, Stopped
from .local import Backlog
from .pool import make_pool
from .recorder import Pool, Recorder, on_stop_signals

_POLL_S = 0.05


class Crew(contextlib.ExitStack):
    """Workers start with the first batch, and end on leaving the context."""

    def __init__(self, plan: Plan, workers: int | None, cache: Path, quiet: bool) -> None:
        super().__init__()
        self.workers = workers or (plan.cluster.slurm_jobs if plan.cluster else 1)  # a cluster's shows as it works
        self.signal: int | None = None
        self.reasons_not_run: list[str] = []
        self._plan, self._cache, self._quiet = plan, cache, quiet
        self._watch = Recorder(quiet)  # stops when a cluster's jobs keep failing
        self._pool: Pool | None = None

    @property
    def halted(self) -> bool:
        return bool(self.signal or self.reasons_not_run or self._watch.stop.is_set())

    def run(
        self, by_instance: Iterator[list[Task]], total: int, keep: Callable[[list[Attempt]], None], deadline: float
    ) -> None:
        """`deadline` is on the monotonic clock. Runs that are under way then are dropped."""
        self._pool = self._pool or self._start()
        recorder = Recorder(self._quiet)

        def stop_in_time() -> None:
            while not recorder.stop.wait(_POLL_S):
                if self.halted or time.monotonic() >= deadline:
                    recorder.stop.set()

        threading.Thread(target=stop_in_time, daemon=True).start()
        try:
            recorder.record(self._pool, by_instance, total, keep)
        finally:
            recorder.stop.set()
        self.signal = self.signal or recorder.signal
        self.reasons_not_run += recorder.reasons_not_run
        self.workers = recorder.cluster_threads or self.workers

    def _start(self) -> Pool:
        plan = self._plan
        if plan.cluster is None:
            pool = self._start_lanes()
        else:
            make_pool(plan, 0, self._cache)  # for its checks of what a cluster needs
            from .cluster import connect
            from .dask import run_on_client

            client = self.enter_context(connect(plan.cluster, plan.time_limit, self._watch))
            pool = partial(run_on_client, client, plan.cache_limit)
        self.enter_context(on_stop_signals(self._hear))  # between batches too
        return pool

    def _hear(self, number: int, _: object) -> None:
        if self.signal and number == signal.SIGINT:
            raise KeyboardInterrupt
        self.signal = number

    def _start_lanes(self) -> Pool:
        lanes = [Lane(InstanceCache.at(self._cache, self._plan.cache_limit)) for _ in range(self.workers)]
        threads = self.enter_context(ThreadPoolExecutor(len(lanes)))
        self.callback(lambda: list(threads.map(Lane.close, lanes)))

        def pool(by_instance: Iterator[list[Task]], recorder: Recorder) -> None:
            backlog = Backlog(by_instance, len(lanes))
            drivers = [threads.submit(_drive, lane, number, backlog, recorder) for number, lane in enumerate(lanes)]
            for failure in [driver.exception() for driver in drivers]:  # waits for all, so that no run is abandoned
                if failure:
                    raise failure

        return pool


def _drive(lane: Lane, number: int, backlog: Backlog, recorder: Recorder) -> None:
    try:
        while not recorder.stop.is_set() and (task := backlog.take(number)):
            recorder.deliver(task, lane.run(task, recorder.stop.is_set, recorder.notify))
    except Stopped:
        lane.close()  # its worker is still busy, and its reply would be taken for the next run's
