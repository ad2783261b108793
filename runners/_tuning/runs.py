"""The runs of a tuning: each has a cap on its cost, and goes through the pool and the store."""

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
    """The time is up, or the pool has stopped."""


class Request(NamedTuple):
    setting: Setting
    instance: Instance
    seed: int
    cap: float = math.inf


class _Known(NamedTuple):
    """What is stored about one run. Of two, the greater tells more."""

    is_solved: bool
    cost: float  # if it is unsolved, the limit that it reached; infinite if no limit would help
    cpu_s: float


class CappedRuns:
    """A cost is in CPU seconds, or in flips if the plan has no time limit. An unsolved run costs as in PAR-k."""

    def __init__(self, plan: Plan, solver: SolverConfig, pool: WorkerPool, log: RunLog, stored: pd.DataFrame) -> None:
        self._plan, self._solver, self._pool, self._log = plan, solver, pool, log
        self._limit = plan.time_limit or plan.flip_limit or math.inf
        self._known: dict[tuple[str, str, int], _Known] = {}
        self.cpu_s = 0.0  # of all runs that were asked for, stored or not

        limits = plan.limits_for(solver)
        for name in ("flip_limit" if plan.time_limit else "time_limit", "memory_limit"):  # those that no cap changes
            stored = stored[stored[name].fillna(0) == (getattr(limits, name) or 0)]
        for run in stored.itertuples():
            limit = run.time_limit if plan.time_limit else run.flip_limit
            self._learn((run.formula, run.fingerprint, run.seed), run.status, run.cpu_s, run.flips, limit)

    def costs(self, requests: Sequence[Request], deadline: float = math.inf) -> list[float]:
        """Infinite for a run that reaches its cap."""
        tasks = [self._task(request) for request in requests]
        by_instance: dict[str, dict[tuple[str, str, int], Task]] = defaultdict(dict)
        for task in sorted(tasks, key=self._cap):  # of two requests for one run, the higher cap serves both
            if self._cost(task) is None:
                by_instance[task.instance.key][_identity(task)] = task
        if by_instance:
            batches = [list(batch.values()) for batch in by_instance.values()]
            self._pool.run(iter(batches), sum(map(len, batches)), self._keep, deadline)
        costs = [cost for task in tasks if (cost := self._cost(task)) is not None]
        if len(costs) < len(tasks) or self._pool.halted:
            raise Stopped
        self.cpu_s += sum(self._known[_identity(task)].cpu_s for task in tasks)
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
        """None if the run must still be made."""
        known, cap = self._known.get(_identity(task)), self._cap(task)
        if known is None or (not known.is_solved and known.cost < cap):
            return None
        if known.is_solved and known.cost <= cap:
            return known.cost
        return self._plan.report["par"] * self._limit if cap == self._limit or known.cost == math.inf else math.inf

    def _keep(self, attempts: list[Attempt]) -> None:
        self._log.add(attempts)
        for task, outcome in attempts:
            self._learn(_identity(task), outcome.status, round(outcome.cpu_s, 6), outcome.flips, self._cap(task))

    def _learn(self, run: tuple[str, str, int], status: str, cpu_s: float, flips: float | None, limit: float) -> None:
        cost = cpu_s if self._plan.time_limit else flips
        if (status == "sat" or (status == "unsat" and self._plan.trust_unsat)) and pd.notna(cost):
            known = _Known(True, float(cost or 0), cpu_s)
        else:
            known = _Known(False, limit if status == "timeout" else math.inf, cpu_s)
        if not (run in self._known and self._known[run].is_solved):  # as in a report, the first solution counts
            self._known[run] = max(known, self._known.get(run, known))


def _identity(task: Task) -> tuple[str, str, int]:
    return task.instance.key, task.fingerprint, task.seed
