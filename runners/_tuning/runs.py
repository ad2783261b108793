"""Measure what a setting costs. Each run has a cap on its cost, and stored results are reused."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from runners._execution.pool import WorkerPool
from runners._model import Attempt, Instance, Override, Plan, Scalar, SolverConfig, Task, fingerprints
from runners._store.run_log import RunLog

Setting = Mapping[str, Scalar]  # values for the tuned parameters; empty for the default


class Stopped(Exception):
    """Some runs were not done, because the deadline has passed or the pool has halted."""


class Request(NamedTuple):
    """A run whose cost is wanted. It is stopped when its cost reaches `cap`."""

    setting: Setting
    instance: Instance
    seed: int
    cap: float = math.inf


class _RunResult(NamedTuple):
    """What is known about one run. Of two such tuples, the greater one holds more information."""

    is_solved: bool
    cost: float  # for an unsolved run, the limit that it reached; infinite if a higher limit would not help
    cpu_s: float


class CappedRuns:
    """Finds the costs of runs, from the store or by running them.

    A cost is in CPU seconds, or in flips if the plan has no time limit. A run that is not solved within the plan's
    limit costs k times that limit, as in PAR-k.
    """

    def __init__(self, plan: Plan, solver: SolverConfig, pool: WorkerPool, log: RunLog, stored: pd.DataFrame) -> None:
        self._plan, self._solver, self._pool, self._log = plan, solver, pool, log
        self._limit = plan.time_limit or plan.flip_limit or math.inf
        self._results: dict[tuple[str, str, int], _RunResult] = {}
        self.cpu_s = 0.0  # the total of all runs that were requested, including those that were already stored

        limits = plan.limits_for(solver)
        # A cap replaces only one limit. A stored run can be reused if its other limits are the same as the plan's.
        for name in ("flip_limit" if plan.time_limit else "time_limit", "memory_limit"):
            stored = stored[stored[name].fillna(0) == (getattr(limits, name) or 0)]
        for run in stored.itertuples():
            limit = run.time_limit if plan.time_limit else run.flip_limit
            self._remember((run.formula, run.fingerprint, run.seed), run.status, run.cpu_s, run.flips, limit)

    def costs(self, requests: Sequence[Request], deadline: float = math.inf) -> list[float]:
        """Return the cost of each run. It is infinite for a run that its cap stopped before the plan's limit."""
        tasks = [self._task(request) for request in requests]
        by_instance: dict[str, dict[tuple[str, str, int], Task]] = defaultdict(dict)
        for task in sorted(tasks, key=self._cap):  # if a run is requested twice, the higher cap is used for both
            if self._cost(task) is None:
                by_instance[task.instance.key][_identity(task)] = task
        if by_instance:
            batches = [list(batch.values()) for batch in by_instance.values()]
            self._pool.run(iter(batches), sum(map(len, batches)), self._store, deadline)
        costs = [cost for task in tasks if (cost := self._cost(task)) is not None]
        if len(costs) < len(tasks) or self._pool.halted:
            raise Stopped
        self.cpu_s += sum(self._results[_identity(task)].cpu_s for task in tasks)
        return costs

    def _task(self, request: Request) -> Task:
        plan, instance, cap = self._plan, request.instance, min(request.cap, self._limit)
        plan = replace(plan, time_limit=cap) if plan.time_limit else replace(plan, flip_limit=math.ceil(cap))
        solver = replace(self._solver, overrides=(*self._solver.overrides, Override({}, request.setting)))
        fingerprint = fingerprints(solver, replace(plan, instances=(instance,)))[instance.name]
        parameters, patterns = solver.parameters_for(instance), tuple(sorted(solver.extract.values()))
        return Task(instance, solver, parameters, fingerprint, request.seed, plan.limits_for(solver), False, patterns)

    def _cap(self, task: Task) -> float:
        return task.limits.time_limit or task.limits.flip_limit or math.inf

    def _cost(self, task: Task) -> float | None:
        """Return the cost of the run under its cap, or None if it has yet to be run."""
        result, cap = self._results.get(_identity(task)), self._cap(task)
        if result is None or (not result.is_solved and result.cost < cap):
            return None
        if result.is_solved and result.cost <= cap:
            return result.cost
        return self._plan.report["par"] * self._limit if cap == self._limit or result.cost == math.inf else math.inf

    def _store(self, attempts: list[Attempt]) -> None:
        self._log.add(attempts)
        for task, outcome in attempts:
            self._remember(_identity(task), outcome.status, round(outcome.cpu_s, 6), outcome.flips, self._cap(task))

    def _remember(
        self, run: tuple[str, str, int], status: str, cpu_s: float, flips: float | None, limit: float
    ) -> None:
        cost = cpu_s if self._plan.time_limit else flips
        if (status == "sat" or (status == "unsat" and self._plan.trust_unsat)) and pd.notna(cost):
            result = _RunResult(True, float(cost or 0), cpu_s)
        else:
            result = _RunResult(False, limit if status == "timeout" else math.inf, cpu_s)
        if not (
            run in self._results and self._results[run].is_solved
        ):  # as in a report, the first solved attempt counts
            self._results[run] = max(result, self._results.get(run, result))


def _identity(task: Task) -> tuple[str, str, int]:
    return task.instance.key, task.fingerprint, task.seed
