"""Run tasks on a Dask cluster.

Each thread of a Dask worker drives a worker process of ours, just as a thread of the local pool does. CPU time is
therefore measured per run however many threads Dask has, and a run that crashes does not end the Dask worker.
"""

from __future__ import annotations

import contextlib
import importlib
import logging
import shutil
import signal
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
from .worker_handle import WorkerHandle

_POLL_S = 0.02
_COUNT_THREADS_EVERY_S = 1.0
_MIN_SUBMITTED_TASKS = 256  # so that workers that join later find work
_CLOSE_IDLE_WORKER_S = 5.0
_LOST = Outcome("error", 0.0, detail="every Dask worker that took this run died")
_TLS_SETTINGS = "distributed.comm.tls.ca-file, .client.cert and .client.key in your Dask settings"


def prepare_for_slurm() -> None:
    """Check for Slurm's commands, and import dask-jobqueue.

    That import installs a handler for Ctrl-C, which only the main thread may do. The earlier handler is put back.
    """
    for command in ("sbatch", "squeue", "scancel"):
        if not shutil.which(command):
            raise InputError(f"cluster.slurm needs {command}, which is not on PATH: start the campaign on a login node")
    handler = signal.getsignal(signal.SIGINT)
    importlib.import_module("dask_jobqueue")
    signal.signal(signal.SIGINT, handler)


@contextlib.contextmanager
def connect(
    cluster: Cluster, time_limit: float | None, notify: Callable[[str], None], on_failure: Callable[[], None]
) -> Iterator[Client]:
    """Connect to the scheduler that the config names, or else start one whose workers are Slurm jobs.

    If those jobs keep failing, `on_failure` is called, and the reason is raised when the context ends.
    """
    with contextlib.ExitStack() as stack:
        # Dask logs tracebacks while it tries to reach a lost scheduler. We report that in one message instead.
        for logger in map(logging.getLogger, ("distributed", "distributed.client", "tornado.application")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        address, security = cluster.scheduler, None  # if `security` is None, Dask reads the user's own TLS settings
        if address is None:
            from .slurm_cluster import slurm_cluster

            address, security = stack.enter_context(slurm_cluster(cluster, time_limit, notify, on_failure))
        try:
            client = stack.enter_context(Client(address, security=security, set_as_default=False))
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise _unreachable(address, error, with_users_tls=address.startswith("tls://") and not security) from None
        yield client


def _unreachable(address: str, error: Exception, with_users_tls: bool) -> InputError:
    problem = f"cannot reach the Dask scheduler at {address}"
    if with_users_tls and isinstance(error, TypeError):  # Dask raises this when it has no certificate
        return InputError(f"{problem}: TLS needs {_TLS_SETTINGS}")
    return InputError(f"{problem}: {error}" + (f". Check {_TLS_SETTINGS}" if with_users_tls else ""))


class ClusterWorkers:
    """Submits tasks to the workers of a Dask cluster, and collects their replies."""

    def __init__(self, client: Client, cache_limit: int, notify: Callable[[str], None]) -> None:
        self.threads = 0  # the most that the cluster had during the last call of `run`
        self._client, self._notify = client, notify
        topic = f"selectnts-{uuid.uuid4().hex}"  # the workers send their notices for the user on this topic
        client.subscribe_topic(topic, lambda event: notify(event[1]))
        self._run_task = partial(_run_on_dask_worker, cache_limit, topic)

    def run(
        self, tasks_by_instance: Iterator[list[Task]], should_stop: Callable[[], bool]
    ) -> Iterator[tuple[Task, Outcome | NotRun]]:
        """Yield each task with its reply, in the order in which they finish."""
        self.threads, lost = 0, []
        if not self._client.nthreads():
            self._notify("Waiting for the cluster's workers.")
        for task, reply in self._replies(chain.from_iterable(tasks_by_instance), should_stop):
            if reply is None:
                lost.append(task)
            else:
                yield task, reply
        # When a Dask worker dies, Dask blames every task that it held. So each lost task is run again on its own:
        # if it is lost then too, it was the cause.
        for task in lost:
            for _, reply in self._replies(iter([task]), should_stop):
                yield task, reply or _LOST

    def _replies(
        self, tasks: Iterator[Task], should_stop: Callable[[], bool]
    ) -> Iterator[tuple[Task, Outcome | NotRun | None]]:
        """Yield each task with its reply, or with None if the task was lost because its Dask worker died."""
        client, count_threads_at = self._client, 0.0
        submitted: dict[Future, Task] = {}
        finished = as_completed(loop=client.loop, with_results=True, raise_errors=False)
        while not should_stop():
            for future, result in finished.next_batch(block=False):
                result = result[1] if future.status == "error" else result  # an error is (type, exception, traceback)
                if not isinstance(result, Outcome | NotRun | KilledWorker | None):
                    raise self._failure(result)
                yield submitted.pop(future), None if isinstance(result, KilledWorker) else result
            if client.status != "running":
                raise self._failure(None)
            for task in islice(tasks, max(_MIN_SUBMITTED_TASKS, 4 * self.threads) - len(submitted)):
                # Without `partial`, Dask would search the task's tuples for calls to make.
                future = client.submit(partial(self._run_task, task), pure=False)
                submitted[future] = task
                finished.add(future)
            if time.monotonic() >= count_threads_at or not submitted:
                count_threads_at = time.monotonic() + _COUNT_THREADS_EVERY_S
                with contextlib.suppress(OSError, RuntimeError):
                    self.threads = max(self.threads, sum(client.nthreads().values()))
            if not submitted:
                return
            time.sleep(_POLL_S)

    def _failure(self, cause: object) -> InputError:
        cause = cause if self._client.status == "running" else "the scheduler is gone"
        return InputError(f"the Dask cluster failed: {cause}. Finished runs are stored")


def _run_on_dask_worker(cache_limit: int, topic: str, task: Task) -> Outcome | NotRun | None:
    """Run a task in a thread of a Dask worker. Return None if Dask cancels the task or shuts that worker down."""
    dask_worker = get_worker()
    key = dask_worker.get_current_task()

    def should_stop() -> bool:  # the scheduler cancels the tasks of a main process that has ended, even by kill -9
        cancelled = getattr(dask_worker.state.tasks.get(key), "state", "cancelled") == "cancelled"
        return cancelled or dask_worker.status in (Status.closing, Status.closed)

    with _THREAD_WORKER.use(InstanceCache.at(Path(dask_worker.local_directory, "instances"), cache_limit)) as worker:
        try:
            return worker.run(task, should_stop, partial(dask_worker.log_event, topic))
        except (InputError, OSError) as error:
            return NotRun(str(error))


class _ThreadWorker(threading.local):
    """Keeps one `WorkerHandle` per thread of a Dask worker, and closes it when no task has come for a while."""

    def __init__(self) -> None:
        self._handle: WorkerHandle | None = None
        self._idle_timer: threading.Timer | None = None

    @contextlib.contextmanager
    def use(self, cache: InstanceCache) -> Iterator[WorkerHandle]:
        if self._idle_timer:
            self._idle_timer.cancel()
            self._idle_timer.join()
        if self._handle and self._handle.cache != cache:
            self._handle.close()
            self._handle = None
        self._handle = self._handle or WorkerHandle(cache)
        try:
            yield self._handle
        finally:
            self._idle_timer = threading.Timer(_CLOSE_IDLE_WORKER_S, self._handle.close)
            self._idle_timer.daemon = True
            self._idle_timer.start()


_THREAD_WORKER = _ThreadWorker()
