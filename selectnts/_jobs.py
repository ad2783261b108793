"""Runs one search, or several searches with different seeds, each in a thread of its own.

Threads run in parallel because compiled code releases Python's global lock. The answer that took the fewest flips wins,
rather than the one that came first, so a seed still gives the same result every time.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ._engine.run import UNLIMITED, Answer, Resumable, Run

Search = Callable[[Run], Resumable[Answer]]
_CHECK_FOR_STOP_EVERY_S = 0.005


class Outcome(NamedTuple):
    run: Run  # the job that answered, or else the one that reached the fewest unsatisfied clauses
    answer: Answer | None
    flips: int  # the sum over all jobs, where no job counts for more flips than the winning job made
    seconds: float  # CPU time of all jobs


def seed_of_job(seed: int, job: int) -> int:
    """The seed of one job. Job 0 keeps the given seed, and the others get seeds that no run of an experiment has."""
    return int(np.random.SeedSequence([seed, job]).generate_state(1, np.uint64)[0]) if job else seed


def run_jobs(runs: Sequence[Run], search: Search) -> Outcome:
    return _run_alone(runs[0], search) if len(runs) == 1 else _Jobs(runs, search).run()


def _run_alone(run: Run, search: Search) -> Outcome:
    """Resume the search after each of its pauses, until it answers or must stop."""
    run.start_clock()
    answer = None
    with contextlib.closing(search(run)) as searching:
        try:
            next(searching)
            while not run.must_stop():
                next(searching)
        except StopIteration as finished:
            answer = finished.value
        return Outcome(run, answer, run.flips, run.seconds)


class _Jobs:
    """Runs several jobs at once.

    Job 0 runs in the calling thread. Only that thread sees Ctrl-C and calls the user's `should_stop`.
    """

    def __init__(self, runs: Sequence[Run], search: Search) -> None:
        self._runs, self._search = runs, search
        self._should_stop = runs[0].should_stop
        self._caller = threading.current_thread()
        self._stopped = False
        self._answered_at = [UNLIMITED]  # for each answer so far, the flips that it took
        self._outcomes: list[Outcome | BaseException | None] = [None] * len(runs)

    def run(self) -> Outcome:
        threads = [threading.Thread(target=self._do, args=[job]) for job in range(1, len(self._runs))]
        try:
            for thread in threads:
                thread.start()
            self._do(0)
            for thread in threads:
                while thread.is_alive() and not self._is_stopped():
                    thread.join(_CHECK_FOR_STOP_EVERY_S)
        finally:
            self._stopped = True
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join()
        for failure in (one for one in self._outcomes if isinstance(one, BaseException)):
            raise failure
        outcomes = [one for one in self._outcomes if isinstance(one, Outcome)]
        best = min(outcomes, key=lambda one: (0, one.flips) if one.answer else (1, one.run.progress.fewest or 0))
        flips = sum(min(one.flips, *self._answered_at) for one in outcomes)
        return best._replace(flips=flips, seconds=sum(one.seconds for one in outcomes))

    def _is_stopped(self) -> bool:
        if threading.current_thread() is self._caller and self._should_stop and not self._stopped:
            self._stopped |= bool(self._should_stop())
        return self._stopped

    def _do(self, job: int) -> None:
        run = self._runs[job]
        run.should_stop = lambda: self._is_stopped() or run.flips >= min(self._answered_at)
        try:
            outcome = self._outcomes[job] = _run_alone(run, self._search)
        except BaseException as failure:
            self._outcomes[job], self._stopped = failure, True
        else:
            if outcome.answer:
                self._answered_at.append(outcome.flips)
