"""The pool on a Dask cluster, through joblib's Dask backend.

Each thread of a Dask worker drives a worker process of ours, just as a thread of the local pool does. So CPU time is
that process's own however many threads Dask has, and a run that crashes takes no Dask worker with it.
"""

from __future__ import annotations

import contextlib
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import chain, takewhile
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker, Status, get_worker
from distributed.worker import thread_state
from joblib import Parallel, delayed
from joblib._dask import DaskDistributedBackend
from tqdm import tqdm

from runners._model import Cluster
from selectnts import InputError

from ._cache import Cache
from ._cluster import connect, prepare
from ._lane import Lane, Stopped
from ._local import Deliver
from ._task import Obstacle, Outcome, Reply, Task

_POLL_S = 1.0
_LEAST_IN_FLIGHT = 256  # so that workers who join later find work
_IDLE_LANE_S = 5.0
_LOST = Outcome("error", 0.0, detail="every Dask worker that took this run died")


class _Slot(threading.local):
    """On a Dask worker: this thread's lane, closed when no run has come for a while."""

    def __init__(self) -> None:
        self._lane: Lane | None = None
        self._closer: threading.Timer | None = None

    @contextlib.contextmanager
    def lane(self, cache_limit: int) -> Iterator[Lane]:
        if self._closer:
            self._closer.cancel()
            self._closer.join()
        cache = Cache.at(Path(get_worker().local_directory, "instances"), cache_limit)
        if self._lane and self._lane.cache != cache:
            self._lane.close()
            self._lane = None
        self._lane = self._lane or Lane(cache)
        try:
            yield self._lane
        finally:
            self._closer = threading.Timer(_IDLE_LANE_S, self._lane.close)
            self._closer.daemon = True
            self._closer.start()


_SLOT = _Slot()


def _run_remotely(task: Task, cache_limit: int) -> Reply | None:
    """None if Dask no longer wants the run."""
    worker, key = get_worker(), thread_state.key

    def abandoned() -> bool:  # the scheduler cancels the tasks of a main process that has gone, even by kill -9
        cancelled = getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled"
        return cancelled or worker.status in (Status.closing, Status.closed)

    with _SLOT.lane(cache_limit) as lane:
        try:
            return lane.run(task, abandoned)
        except Stopped:
            lane.close()
            return None
        except (InputError, OSError) as error:
            return Obstacle(str(error))


class _Backend(DaskDistributedBackend):
    """joblib's backend, passing on each task's end. The original waits for ever on a task that Dask gave up on."""

    def __init__(self, client: Client, on_end: Callable[[Task, Any], None]) -> None:
        super().__init__(client=client)
        self._on_end = on_end
        self._callbacks_due: dict[Any, Any] = {}

    def effective_n_jobs(self, n_jobs: int) -> int:
        return 2  # with one, joblib would run the tasks in this process; `pre_dispatch` sets the real parallelism

    def submit(self, func: Any, callback: Any = None) -> Any:
        [(_, (task, _), _)] = func.items

        def ended(future: Any) -> None:
            result = future.exception() or future.result()
            self._on_end(task, result[0] if isinstance(result, list) else result)
            self._call_back(future)

        future = super().submit(func, lambda _: None)
        self._callbacks_due[future] = callback
        future.add_done_callback(ended)
        return future

    def give_up(self) -> None:
        for future in list(self._callbacks_due):
            self._call_back(future)

    def _call_back(self, future: Any) -> None:
        if callback := self._callbacks_due.pop(future, None):
            callback([None])


class DaskPool:
    def __init__(self, cluster: Cluster, cache_limit: int) -> None:
        prepare(cluster)
        self.workers = 0  # the most threads that the cluster has had
        self._cluster, self._cache_limit = cluster, cache_limit

    def run(self, by_instance: Iterator[list[Task]], deliver: Deliver, stop: threading.Event) -> None:
        with connect(self._cluster) as (client, expected_threads):
            self._count_workers(client)
            if not self.workers:
                tqdm.write("Waiting for the cluster's workers.", file=sys.stderr)
            in_flight = max(_LEAST_IN_FLIGHT, 4 * self.workers, 4 * expected_threads)
            lost = self._map(client, chain.from_iterable(by_instance), in_flight, deliver, stop)
            # Dask blames every task that a dying worker held. Alone, a task is lost only through its own fault.
            for task in self._map(client, lost, 1, deliver, stop):
                deliver(task, _LOST)

    def _map(
        self, client: Client, tasks: Iterable[Task], in_flight: int, deliver: Deliver, stop: threading.Event
    ) -> list[Task]:
        """Deliver the tasks' replies, and return the tasks that were lost with their Dask workers."""
        lost: list[Task] = []
        failures: list[object] = []

        def on_end(task: Task, result: Any) -> None:
            if isinstance(result, Outcome | Obstacle):
                deliver(task, result)
            elif result is None or isinstance(result, KilledWorker):
                lost.append(task)
            else:
                failures.append(result)

        def going_on(_: object = None) -> bool:
            return not stop.is_set() and not failures and client.status == "running"

        backend = _Backend(client, on_end)
        parallel = Parallel(2, backend=backend, batch_size=1, pre_dispatch=in_flight, return_as="generator_unordered")
        calls = (delayed(_run_remotely)(task, self._cache_limit) for task in takewhile(going_on, tasks))
        with ThreadPoolExecutor(1) as thread:
            finished = thread.submit(lambda: deque(parallel(calls), maxlen=0))
            while not wait([finished], _POLL_S).done:
                if going_on():
                    self._count_workers(client)
                else:
                    backend.give_up()
            finished.result()
        if not stop.is_set() and not going_on():
            cause = failures[0] if failures and client.status == "running" else "the scheduler is gone"
            raise InputError(f"the Dask cluster failed: {cause}. Finished runs are stored")
        return lost

    def _count_workers(self, client: Client) -> None:
        with contextlib.suppress(OSError, RuntimeError):
            self.workers = max(self.workers, sum(client.nthreads().values()))
