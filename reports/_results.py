"""A study's runs as arrays, from which every table and figure is computed."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reports._classes import Classes, class_columns, holds, numbers, tidied, varying_columns
from reports._study import Study

VIRTUAL_BEST = "virtual best"
_RUN_COLUMNS = ("instance", "solver", "run", "seed", "status", "cpu_s", "flips", "time_limit")


class Results:
    """Arrays by run, and totals indexed [solver, instance].

    A run's *cost* is its CPU seconds, or its flips if the study has no time limit. Where two or more solvers have
    finished and none is under way, the totals have one more row than the study has solvers: the virtual best.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.unit = "flips" if study.time_limit is None else "s"
        self.limit = float(study.time_limit or study.flip_limit or np.nan)
        self.k = study.layout.par
        self.par_label = f"PAR-{self.k:g}"
        self.par_column = f"par{self.k:g}"
        keys = [key for key in dict.fromkeys((*study.layout.rows, *study.layout.columns)) if key != "solver"]
        self.instances = tidied(study.instances, ["origin", "group", "family", "k", "ratio", "n", *keys])
        self.classes = Classes(self.instances, keys or varying_columns(self.instances) or class_columns(self.instances))
        self.names = [solver.name for solver in study.solvers]
        self.labels = [solver.label for solver in study.solvers]
        self._index_runs()
        self._total_runs()
        self._add_virtual_best()

    def _index_runs(self) -> None:
        runs = self.study.runs
        runs = runs.assign(**{column: None for column in _RUN_COLUMNS if column not in runs})
        instance = pd.Index(self.instances["instance"]).get_indexer(runs["instance"])
        solver = pd.Index(self.names).get_indexer(runs["solver"])
        planned = (instance >= 0) & (solver >= 0)
        self.runs = runs if planned.all() else runs[planned]
        self.run_instance, self.run_solver = instance[planned], solver[planned]
        self.run_seconds, self.run_flips = numbers(self.runs["cpu_s"]), numbers(self.runs["flips"])
        self.run_cost = self.run_flips if self.unit == "flips" else self.run_seconds
        self.run_solved = self.has_status("sat", "unsat") if self.study.trust_unsat else self.has_status("sat")

    def _total_runs(self) -> None:
        self.done = self._total(np.ones(len(self.runs)))
        self.solved = self._total(self.run_solved)
        self.seconds = self._total(np.where(self.run_solved, self.run_seconds, 0))  # of solved runs, as are the flips
        self.flips = self._total(np.where(self.run_solved, self.run_flips, 0))

    def _total(self, by_run: np.ndarray) -> np.ndarray:
        shape = len(self.study.solvers), len(self.instances)
        cell = self.run_solver * shape[1] + self.run_instance
        return np.bincount(cell, by_run, minlength=shape[0] * shape[1]).reshape(shape).astype(float)

    def _add_virtual_best(self) -> None:
        """On each instance, take over all runs of the finished solver that has the lowest PAR there."""
        par = self.par(self.k)
        finished = np.flatnonzero(~np.isnan(par).any(axis=1))
        self.best_by_instance = None
        under_way = self.done.any(axis=1) & ~self.finished.all(axis=1)  # such a solver might beat the "best"
        if len(finished) < 2 or under_way.any():
            return
        self.best_by_instance = finished[par[finished].argmin(axis=0)]
        chosen = self.best_by_instance, np.arange(len(self.instances))
        self.done, self.solved, self.seconds, self.flips = (
            np.vstack([total, total[chosen]]) for total in (self.done, self.solved, self.seconds, self.flips)
        )
        self.names.append(VIRTUAL_BEST)
        self.labels.append(VIRTUAL_BEST)

    def has_status(self, *statuses: str) -> np.ndarray:
        return holds(self.runs["status"], *statuses)

    def runs_of(self, solver: int) -> np.ndarray:
        if self.best_by_instance is not None and solver == len(self.study.solvers):
            return np.flatnonzero(self.run_solver == self.best_by_instance[self.run_instance])
        return np.flatnonzero(self.run_solver == solver)

    @property
    def cost(self) -> np.ndarray:
        """The total over solved runs."""
        return self.flips if self.unit == "flips" else self.seconds

    @property
    def finished(self) -> np.ndarray:
        return self.done >= self.study.runs_per_instance

    @property
    def hit_flip_limit(self) -> np.ndarray:
        """Which runs the flip limit stopped."""
        return ~self.run_solved & (self.run_flips >= (self.study.flip_limit or np.inf))

    def share(self) -> np.ndarray:
        """The share of runs solved; NaN while a run is missing."""
        return self._mean(self.solved)

    def par(self, k: float) -> np.ndarray:
        """The mean cost, with k times the limit for an unsolved run; NaN while a run is missing."""
        return self._mean(self.cost + (self.done - self.solved) * k * self.limit)

    def ranking(self) -> list[int]:
        """The study's solvers that have runs, by PAR; the unfinished come last."""
        count = len(self.study.solvers)
        order = np.argsort(self.par(self.k)[:count].mean(axis=1), kind="stable")
        return [int(solver) for solver in order if self.done[solver].any()]

    def _mean(self, total: np.ndarray) -> np.ndarray:
        return np.where(self.finished, total / np.maximum(self.done, 1), np.nan)
