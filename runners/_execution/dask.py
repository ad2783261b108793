"""The pool on a Dask cluster.

Each thread of a Dask worker drives a worker process of ours, just as a thread of the local pool does. So CPU time is
that process's own however many threads Dask has, and a run that crashes takes no Dask worker with it.
"""

from __future__ import annotations

import contextlib
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path

from distributed import Client, Future, KilledWorker, Status, as_completed, get_worker

from runners._model import Cluster, NotRun, Outcome, Task
from selectnts import InputError

from .cache import InstanceCache
from .cluster import connect
from .lane import Lane, Stopped
from .recorder import Recorder

_POLL_S = 0.02
_COUNT_THREADS_EVERY_S = 1.0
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
        cache = InstanceCache.at(Path(get_worker().local_directory, "instances"), cache_limit)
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


def _run_remotely(cache_limit: int, topic: str, task: Task) -> Outcome | NotRun | None:
    """None if Dask no longer wants the run."""
    worker = get_worker()
    key = worker.get_current_task()

    def abandoned() -> bool:  # the scheduler cancels the tasks of a main process that has gone, even by kill -9
        cancelled = getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled"
        return cancelled or worker.status in (Status.closing, Status.closed)

    with _SLOT.lane(cache_limit) as lane:
        try:
            return lane.run(task, abandoned, partial(worker.log_event, topic))
        except Stopped:
            lane.close()
            return None
        except (InputError, OSError) as error:
            return NotRun(str(error))


def run_on_dask(
    cluster: Cluster, time_limit: float | None, cache_limit: int, by_instance: Iterator[list[Task]], recorder: Recorder
) -> None:
    with connect(cluster, time_limit, recorder) as client:
        run_on_client(client, cache_limit, by_instance, recorder)


def run_on_client(client: Client, cache_limit: int, by_instance: Iterator[list[Task]], recorder: Recorder) -> None:
    topic = f"selectnts-{uuid.uuid4().hex}"  # on which workers send their notices
    run = partial(_run_remotely, cache_limit, topic)
    client.subscribe_topic(topic, lambda event: recorder.notify(event[1]))
    if not client.nthreads():
        recorder.notify("Waiting for the cluster's workers.")
    # Dask blames every task that a dying worker held. Alone, a task is lost only through its own fault.
    for task in _run_all(client, run, chain.from_iterable(by_instance), recorder):
        if _run_all(client, run, iter([task]), recorder):
            recorder.deliver(task, _LOST)


def _run_all(client: Client, run: Callable[[Task], object], tasks: Iterator[Task], recorder: Recorder) -> list[Task]:
    """Deliver the tasks' replies, and return the tasks that were lost with their Dask workers."""
    lost, next_count = [], 0.0
    under_way: dict[Future, Task] = {}
    ended = as_completed(loop=client.loop, with_results=True, raise_errors=False)
    while not recorder.stop.wait(_POLL_S):
        for future, result in ended.next_batch(block=False):
            task = under_way.pop(future)
            result = result[1] if future.status == "error" else result  # the exception, without type and traceback
            if isinstance(result, Outcome | NotRun):
                recorder.deliver(task, result)
            elif result is None or isinstance(result, KilledWorker):
                lost.append(task)
            else:
                raise _failure(client, result)
        if client.status != "running":
            raise _failure(client, None)
        for task in islice(tasks, max(_LEAST_IN_FLIGHT, 4 * recorder.cluster_threads) - len(under_way)):
            future = client.submit(partial(run, task), pure=False)  # or Dask would search the task's tuples for work
            under_way[future] = task
            ended.add(future)
        if time.monotonic() >= next_count or not under_way:
            next_count = time.monotonic() + _COUNT_THREADS_EVERY_S
            with contextlib.suppress(OSError, RuntimeError):
                recorder.cluster_threads = max(recorder.cluster_threads, sum(client.nthreads().values()))
        if not under_way:
            return lost
    return []


def _failure(client: Client, cause: object) -> InputError:
    cause = cause if client.status == "running" else "the scheduler is gone"
    return InputError(f"the Dask cluster failed: {cause}. Finished runs are stored")
