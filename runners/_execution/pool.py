"""The worker pool, which executes tasks on this machine or on a cluster.

On this machine, joblib runs one thread per worker, and each thread drives a worker process of its own. joblib's process
backends are not used because they end every worker when one dies, which could throw away hours of other runs.

Meanwhile the main thread stores each result as it arrives, shows the progress, and handles Ctrl-C.
"""

from __future__ import annotations

import contextlib
import math
import signal
import sys
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

from joblib import Parallel, delayed

from reports._internal import counted
from runners._model import Attempt, Cluster, NotRun, Outcome, Plan, Task
from selectnts import InputError

from .cache import InstanceCache
from .messages import FailureWarnings, Notices, progress_bar, warn
from .worker_handle import WorkerHandle

if TYPE_CHECKING:
    from .cluster import ClusterWorkers

HOW_TO_CONTINUE = "Run the same command again to continue"
_PAUSE_BETWEEN_WRITES_S = 0.01  # without a pause, `status` and `report` could not read the store


class WorkerPool:
    """A context in which tasks can be run. The workers start with the first tasks, and end with the context.

    `run` may be called many times, for example under --budget. The workers are kept between the calls, because a worker
    takes seconds to start and a Slurm job may wait for hours.

    Inside the context, Ctrl-C, SIGTERM and SIGHUP only stop the runs. After it, call `raise_if_incomplete`.
    """

    def __init__(self, plan: Plan, workers: int | None, cache: Path, quiet: bool) -> None:
        self.runs_done = 0
        self.cpu_in_runs_s = 0.0
        self.cluster_threads = 0  # the largest number of worker threads that the cluster had in the last call of `run`
        self._plan, self._quiet = plan, quiet
        self._notify = Notices(quiet).show
        self._warnings = FailureWarnings()
        self._cleanup = contextlib.ExitStack()

        instance_cache = InstanceCache.at(cache, plan.cache_limit)
        self._local_workers = [] if plan.cluster else [WorkerHandle(instance_cache) for _ in range(workers or 1)]
        self._cluster_workers: ClusterWorkers | None = None
        self._replies: SimpleQueue[tuple[Task, Outcome | NotRun] | None] = SimpleQueue()  # None follows the last one

        self._not_run: Counter[str] = Counter()  # how many runs could not take place, by reason
        self._signal: int | None = None
        self._failed = False  # results cannot be stored, or the cluster's jobs keep failing
        self._deadline = math.inf
        self._between_calls = True  # neither `run` nor the clean-up is under way

    def __enter__(self) -> WorkerPool:
        self._cleanup.enter_context(_handling_stop_signals(self._on_signal))
        self._cleanup.callback(_in_threads, WorkerHandle.close, self._local_workers)
        return self

    def __exit__(self, *exception: Any) -> None:
        self._between_calls = False
        self._cleanup.__exit__(*exception)

    @property
    def size(self) -> int:
        """The number of workers. On a cluster, this is a guess until some tasks have been run."""
        cluster = self._plan.cluster
        return (self.cluster_threads or cluster.slurm_jobs) if cluster else len(self._local_workers)

    @property
    def halted(self) -> bool:
        """Whether a signal or a failure means that no more tasks should be given to the pool."""
        return bool(self._signal or self._failed or self._not_run)

    def run(
        self,
        tasks_by_instance: Iterator[list[Task]],
        total: int,
        store: Callable[[list[Attempt]], None],
        deadline: float = math.inf,
    ) -> None:
        """Run `total` tasks, and call `store` with their results as these arrive.

        `deadline` is a time on the monotonic clock. Runs that are still under way then are dropped.
        """
        if not self._cluster_workers:
            check_cluster(self._plan.cluster)
        if not total:
            return
        self._deadline, self._between_calls = deadline, False
        run_tasks = self._run_on_cluster if self._plan.cluster else self._run_locally
        with progress_bar(total, self._quiet) as bar, ThreadPoolExecutor(1) as background:
            running = background.submit(run_tasks, tasks_by_instance)
            running.add_done_callback(lambda _: self._replies.put(None))
            try:
                self._store_results(store, bar.update)
            except BaseException:
                self._failed = True
                raise
        self._between_calls = True
        if not self._signal:  # otherwise an error in the workers is probably just an effect of the signal
            running.result()

    def raise_if_interrupted(self) -> None:
        """If a signal has stopped the runs, say so and end the command as that signal would have."""
        if not self._signal:
            return
        if not self._plan.case_study:  # its runs are not stored
            print(f"Stopped after storing {counted(self.runs_done, 'run')}. {HOW_TO_CONTINUE}.", file=sys.stderr)
        raise KeyboardInterrupt if self._signal == signal.SIGINT else SystemExit(128 + self._signal)

    def raise_if_incomplete(self) -> None:
        """Raise an error if a signal has stopped the runs, or if some of them could not take place."""
        self.raise_if_interrupted()
        if self._not_run:
            runs, first_reason = counted(self._not_run.total(), "run"), next(iter(self._not_run))
            raise InputError(f"{runs} could not take place: {first_reason}. The others are stored. {HOW_TO_CONTINUE}")

    def _on_signal(self, number: int, _: object) -> None:
        if self._signal and number == signal.SIGINT and self._between_calls:
            raise KeyboardInterrupt  # a second Ctrl-C acts at once, except during `run` and the clean-up
        self._signal = number

    def _store_results(self, store: Callable[[list[Attempt]], None], advance_bar: Callable[[int], object]) -> None:
        """Store replies until the last has arrived.

        Each write takes all the replies that are waiting, so that a slow disk does not fall behind the workers.
        """
        waiting = []
        while None not in waiting:
            waiting = [self._replies.get()]
            waiting += [self._replies.get() for _ in range(self._replies.qsize())]
            attempts = []
            for task, reply in filter(None, waiting):
                if isinstance(reply, Outcome):
                    attempts.append(Attempt(task, reply))
                    continue
                if reply.message not in self._not_run:
                    warn(f"Some runs cannot take place: {reply.message}")
                self._not_run[reply.message] += 1
            store(attempts)
            self.runs_done += len(attempts)
            advance_bar(len(attempts))
            for attempt in attempts:
                self.cpu_in_runs_s += attempt.outcome.spent_s
                self._warnings.check(attempt)
            if not self._replies.empty():
                time.sleep(_PAUSE_BETWEEN_WRITES_S)

    # The methods below are called in background threads.

    def _should_stop(self) -> bool:
        return bool(self._signal) or self._failed or time.monotonic() >= self._deadline

    def _run_locally(self, tasks_by_instance: Iterator[list[Task]]) -> None:
        queue = TaskQueue(tasks_by_instance, len(self._local_workers))

        def work(number: int) -> None:
            while not self._should_stop() and (task := queue.take(number)):
                if reply := self._local_workers[number].run(task, self._should_stop, self._notify):
                    self._replies.put((task, reply))

        _in_threads(work, range(len(self._local_workers)))

    def _run_on_cluster(self, tasks_by_instance: Iterator[list[Task]]) -> None:
        from .cluster import ClusterWorkers, connect

        if not self._cluster_workers:
            plan = self._plan
            assert plan.cluster
            client = self._cleanup.enter_context(connect(plan.cluster, plan.time_limit, self._notify, self._fail))
            self._cluster_workers = ClusterWorkers(client, plan.cache_limit, self._notify)
        for task_and_reply in self._cluster_workers.run(tasks_by_instance, self._should_stop):
            self._replies.put(task_and_reply)
        self.cluster_threads = self._cluster_workers.threads or self.cluster_threads

    def _fail(self) -> None:
        self._failed = True


class TaskQueue:
    """Hands out tasks so that all runs on an instance go to one worker, which then has to load it only once.

    When every instance has been handed out, an idle worker helps the worker that has the most tasks left.
    """

    def __init__(self, tasks_by_instance: Iterator[list[Task]], workers: int) -> None:
        self._tasks_by_instance = tasks_by_instance
        self._assigned: list[deque[Task]] = [deque() for _ in range(workers)]
        self._lock = threading.Lock()

    def take(self, worker: int) -> Task | None:
        """Return the next task for the worker with this number, or None if no task is left."""
        with self._lock:
            if not self._assigned[worker]:
                self._assigned[worker] = deque(next(self._tasks_by_instance, ())) or max(self._assigned, key=len)
            return self._assigned[worker].popleft() if self._assigned[worker] else None


def check_cluster(cluster: Cluster | None) -> None:
    """Raise an error if a package or a command that the cluster needs is missing. Call this on the main thread."""
    if cluster is None:
        return
    for package in ["distributed"] if cluster.scheduler else ["distributed", "dask_jobqueue"]:
        if not find_spec(package):
            raise InputError(f"a cluster needs {package}: in selectnts's checkout, run pip install '.[cluster]'")
    if cluster.scheduler is None:
        from .cluster import prepare_for_slurm

        prepare_for_slurm()


def _in_threads(function: Callable[[Any], None], arguments: Iterable[Any]) -> None:
    """Call `function` with each argument, each in its own thread. An error is raised only when all calls have ended.

    If joblib saw the error at once, it would abandon the other threads and the runs that they have under way.
    """
    errors: list[Exception] = []

    def call(argument: Any) -> None:
        try:
            function(argument)
        except Exception as error:
            errors.append(error)

    if calls := [delayed(call)(argument) for argument in arguments]:
        Parallel(len(calls), backend="threading", batch_size=1)(calls)
    if errors:
        raise errors[0]


@contextlib.contextmanager
def _handling_stop_signals(handler: Callable[[int, Any], None]) -> Iterator[None]:
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) not in (signal.SIG_IGN, None):  # an ignored one, as under nohup, stays ignored
                previous[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)
