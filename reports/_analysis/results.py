"""A study's runs, totalled by instance and solver. Every table and figure is computed from this."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from reports._classes import Classes, class_columns, holds, numbers, tidied, varying_columns
from reports._study import SolverInfo, Study

VIRTUAL_BEST = "virtual best"
# How the detail of a run starts whose output could not be read.
NO_ANSWER = "no answer was understood in its output"
NO_MODEL = "it claimed SATISFIABLE but printed no model"
_GAVE_UP = "it gave up"
_RUN_COLUMNS = ("instance", "solver", "run", "seed", "status", "cpu_s", "flips", "time_limit")


class Results:
    """A total is a frame with a row per instance, as in `instances`, and a column per solver's name.

    A run's *cost* is its CPU seconds, or its flips if the study has no time limit. `runs` is the content of runs.csv.
    `scored` has the same rows, with `solver`, `instance` (its row), `status`, `solved`, `seconds`, `flips` and `cost`.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.solvers = {solver.name: solver for solver in study.solvers}
        self.unit = "flips" if study.time_limit is None else "s"
        self.limit = float(study.time_limit or study.flip_limit or np.nan)
        self.par_label = f"PAR-{study.layout.par:g}"
        self.par_column = f"par{study.layout.par:g}"

        keys = [key for key in dict.fromkeys((*study.layout.rows, *study.layout.columns)) if key != "solver"]
        self.instances = tidied(study.instances, ["origin", "group", "family", "k", "ratio", "n", *keys])
        self.classes = Classes(self.instances, keys or varying_columns(self.instances) or class_columns(self.instances))
        self.runs, self.scored = _scored_runs(study)

        solved = self.scored["solved"]
        self.done = self._total(np.ones(len(solved)))
        self.solved = self._total(solved)
        self.seconds = self._total(self.scored["seconds"].where(solved, 0))  # of solved runs, as are flips and cost
        self.flips = self._total(self.scored["flips"].where(solved, 0))
        self.cost = self.flips if self.unit == "flips" else self.seconds
        self.finished = self.done >= study.runs_per_instance
        self.share = self._mean(self.solved)
        self.par = self.par_with(study.layout.par)

    def _total(self, by_run: np.ndarray | pd.Series) -> pd.DataFrame:
        shape = len(self.solvers), len(self.instances)
        pair = np.ravel_multi_index((self.scored["solver"].cat.codes, self.scored["instance"]), shape)
        totals = np.bincount(pair, by_run, minlength=shape[0] * shape[1]).reshape(shape)
        return pd.DataFrame(totals.T, columns=list(self.solvers), dtype=float)

    def _mean(self, total: pd.DataFrame) -> pd.DataFrame:
        """By run; NaN while a run is missing."""
        return (total / self.done).where(self.finished)

    def par_with(self, penalty: float) -> pd.DataFrame:
        """The mean cost, with `penalty` times the limit for an unsolved run."""
        return self._mean(self.cost + (self.done - self.solved) * penalty * self.limit)

    def unread(self, *reasons: str) -> np.ndarray:
        """Which runs have a detail that starts with one of these."""
        return self.with_detail(lambda text: text.startswith(reasons))

    def with_detail(self, is_wanted: Callable[[str], bool]) -> np.ndarray:
        if "detail" not in self.runs:
            return np.zeros(len(self.runs), bool)
        details = self.runs["detail"]
        return details.isin([text for text in details.dropna().unique() if is_wanted(str(text))]).to_numpy()

    def unread_runs(self) -> pd.DataFrame:
        """The total of runs whose answer or model could not be read."""
        return self._total(self.unread(NO_ANSWER, NO_MODEL))

    def gave_up_early(self) -> np.ndarray:
        """Which runs stopped by a limit of the solver's own, well before the study's."""
        near_the_limit = (self.scored["cost"] >= 0.9 * self.limit).to_numpy()
        return holds(self.scored["status"], "unknown") & self.unread(_GAVE_UP) & ~near_the_limit

    def solved_total(self, column: str) -> pd.DataFrame:
        """The total of a column of the solved runs; NaN where one of them lacks it."""
        return self._total(np.where(self.scored["solved"], numbers(self.runs[column]), 0))

    def unsolved_total(self, column: str) -> pd.DataFrame:
        """Likewise for the unsolved runs."""
        values = numbers(self.runs[column]) if column in self.runs else np.nan
        return self._total(np.where(self.scored["solved"], 0, values))

    def runs_of(self, solver: str) -> pd.DataFrame:
        return self.scored[self.scored["solver"] == solver]

    @cached_property
    def ranking(self) -> list[str]:
        """The solvers that have runs, by PAR; the unfinished come last."""
        means = self.par.mean(skipna=False)[self.done.any()]
        return list(means.sort_values(kind="stable").index)

    @cached_property
    def virtual_best(self) -> Results | None:
        """A study of one solver, which on each instance takes all runs of the finished one with the lowest PAR."""
        par = self.par.dropna(axis="columns")
        under_way = self.done.any() & ~self.finished.all()  # such a solver might beat the "best"
        if len(par.columns) < 2 or under_way.any():
            return None
        best = pd.Categorical(par.idxmin(axis="columns"), dtype=self.scored["solver"].dtype)
        chosen = self.scored["solver"] == best.take(self.scored["instance"])
        runs = self.runs.loc[chosen, _needed_columns(self.study)].assign(solver=VIRTUAL_BEST)
        solver = SolverInfo(name=VIRTUAL_BEST, label=VIRTUAL_BEST, use=VIRTUAL_BEST)
        return Results(replace(self.study, solvers=[solver], runs=runs))


def _needed_columns(study: Study) -> list[str]:
    return list(dict.fromkeys([*_RUN_COLUMNS, *study.layout.details]))


def _scored_runs(study: Study) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The planned runs in the plan's order, so that not even a sum's rounding depends on how they came."""
    runs = study.runs.assign(**{column: None for column in _needed_columns(study) if column not in study.runs})
    names = pd.Index([solver.name for solver in study.solvers])
    instance = pd.Index(study.instances["instance"]).get_indexer(runs["instance"])
    solver = names.get_indexer(runs["solver"])
    order = np.lexsort((numbers(runs["run"]), solver, instance))
    order = order[(instance[order] >= 0) & (solver[order] >= 0)]
    runs = runs.take(order).reset_index(drop=True)

    seconds, flips = numbers(runs["cpu_s"]), numbers(runs["flips"])
    scored = {
        "solver": pd.Categorical.from_codes(solver[order], names),
        "instance": instance[order],
        "status": runs["status"],
        "solved": holds(runs["status"], "sat", "unsat") if study.trust_unsat else holds(runs["status"], "sat"),
        "seconds": seconds,
        "flips": flips,
        "cost": flips if study.time_limit is None else seconds,
    }
    return runs, pd.DataFrame(scored, copy=False)
