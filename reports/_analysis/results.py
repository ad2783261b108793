"""Sums a study's runs per instance and solver. Every table and figure is computed from these totals."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from reports._classes import Classes, as_floats, class_columns, is_in, normalised, varying_columns
from reports._study import SolverInfo, Study

VIRTUAL_BEST = "virtual best"
# If a solver's output could not be read, the `detail` of the run starts with one of these texts.
NO_ANSWER = "no answer was understood in its output"
NO_MODEL = "it claimed SATISFIABLE but printed no model"
_GAVE_UP = "it gave up"
_RUN_COLUMNS = ("instance", "solver", "run", "seed", "status", "cpu_s", "flips", "time_limit")


class Results:
    """A study's runs, and their totals per instance and solver.

    The *cost* of a run is its CPU seconds, or its flips if the study has no time limit.

    `runs` is the content of runs.csv. `scored` has the same rows, with the columns `solver`, `instance` (the row
    number in `instances`), `status`, `solved`, `seconds`, `flips` and `cost`.

    The following frames have the same rows as `instances`, and one column per solver:

        done, solved            the number of runs that are done, and the number that solved the instance
        seconds, flips, cost    sums over the solved runs only
        finished                whether all the planned runs are done
        share                   the fraction of the runs that solved the instance
        par                     PAR-k: the mean cost, where an unsolved run counts as k times the limit
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.solvers = {solver.name: solver for solver in study.solvers}
        self.unit = "flips" if study.time_limit is None else "s"
        self.limit = float(study.time_limit or study.flip_limit or np.nan)
        self.par_label = f"PAR-{study.layout.par:g}"
        self.par_column = f"par{study.layout.par:g}"

        keys = [key for key in dict.fromkeys((*study.layout.rows, *study.layout.columns)) if key != "solver"]
        self.instances = normalised(study.instances, ["origin", "group", "family", "k", "ratio", "n", *keys])
        self.classes = Classes(self.instances, keys or varying_columns(self.instances) or class_columns(self.instances))
        self.runs, self.scored = _scored_runs(study)

        solved = self.scored["solved"]
        self.done = self.total(np.ones(len(solved)))
        self.solved = self.total(solved)
        self.seconds = self.total(self.scored["seconds"].where(solved, 0))
        self.flips = self.total(self.scored["flips"].where(solved, 0))
        self.cost = self.flips if self.unit == "flips" else self.seconds
        self.finished = self.done >= study.runs_per_instance
        self.share = self._mean(self.solved)
        self.par = self.par_with(study.layout.par)

    def total(self, by_run: np.ndarray | pd.Series) -> pd.DataFrame:
        """Return the sums of the runs' values, with one row per instance and one column per solver."""
        shape = len(self.solvers), len(self.instances)
        pair = np.ravel_multi_index((self.scored["solver"].cat.codes, self.scored["instance"]), shape)
        totals = np.bincount(pair, by_run, minlength=shape[0] * shape[1]).reshape(shape)
        return pd.DataFrame(totals.T, columns=list(self.solvers), dtype=float)

    def _mean(self, total: pd.DataFrame) -> pd.DataFrame:
        """Return a total divided by the number of runs, or NaN if some runs are not done yet."""
        return (total / self.done).where(self.finished)

    def par_with(self, penalty: float) -> pd.DataFrame:
        """Return the mean cost, in which an unsolved run counts as `penalty` times the limit."""
        return self._mean(self.cost + (self.done - self.solved) * penalty * self.limit)

    def detail_starts_with(self, *starts: str) -> np.ndarray:
        """Return a mask of the runs whose `detail` starts with one of these texts."""
        return self.detail_matches(lambda text: text.startswith(starts))

    def detail_matches(self, is_wanted: Callable[[str], bool]) -> np.ndarray:
        """Return a mask of the runs whose `detail` passes a test."""
        if "detail" not in self.runs:
            return np.zeros(len(self.runs), bool)
        details = self.runs["detail"]
        return details.isin([text for text in details.dropna().unique() if is_wanted(str(text))]).to_numpy()

    def is_unread(self) -> np.ndarray:
        """Return a mask of the runs whose answer or model could not be read from the solver's output."""
        return self.detail_starts_with(NO_ANSWER, NO_MODEL)

    def gave_up_early(self) -> np.ndarray:
        """Return a mask of the runs that stopped at the solver's own limit, well before the limit of the study."""
        near_the_limit = (self.scored["cost"] >= 0.9 * self.limit).to_numpy()
        return is_in(self.scored["status"], "unknown") & self.detail_starts_with(_GAVE_UP) & ~near_the_limit

    def solved_total(self, column: str) -> pd.DataFrame:
        """Return the total of a column over the solved runs, or NaN if one of them has no value."""
        return self.total(np.where(self.scored["solved"], as_floats(self.runs[column]), 0))

    def unsolved_total(self, column: str) -> pd.DataFrame:
        """Return the total of a column over the unsolved runs, or NaN if one of them has no value."""
        values = as_floats(self.runs[column]) if column in self.runs else np.nan
        return self.total(np.where(self.scored["solved"], 0, values))

    def runs_of(self, solver: str) -> pd.DataFrame:
        return self.scored[self.scored["solver"] == solver]

    @cached_property
    def ranking(self) -> list[str]:
        """The solvers that have runs, from the lowest PAR to the highest. Unfinished solvers come last."""
        means = self.par.mean(skipna=False)[self.done.any()]
        return list(means.sort_values(kind="stable").index)

    @cached_property
    def virtual_best(self) -> Results | None:
        """The results of the virtual best solver: on each instance, the runs of the solver with the lowest PAR.

        It is None if fewer than two solvers have finished. It is also None while a solver is partly run, because that
        solver might be better.
        """
        par = self.par.dropna(axis="columns")
        partly_run = self.done.any() & ~self.finished.all()
        if len(par.columns) < 2 or partly_run.any():
            return None
        best = pd.Categorical(par.idxmin(axis="columns"), dtype=self.scored["solver"].dtype)
        chosen = self.scored["solver"] == best.take(self.scored["instance"])
        runs = self.runs.loc[chosen, _needed_columns(self.study)].assign(solver=VIRTUAL_BEST)
        solver = SolverInfo(name=VIRTUAL_BEST, label=VIRTUAL_BEST, use=VIRTUAL_BEST)
        return Results(replace(self.study, solvers=[solver], runs=runs))


def _needed_columns(study: Study) -> list[str]:
    return list(dict.fromkeys([*_RUN_COLUMNS, *study.layout.details]))


def _scored_runs(study: Study) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return `Results.runs` and `Results.scored`: the runs that belong to the plan, in the plan's order.

    With a fixed order, not even the rounding of a sum depends on the order in which the runs were given.
    """
    runs = study.runs.assign(**{column: None for column in _needed_columns(study) if column not in study.runs})
    names = pd.Index([solver.name for solver in study.solvers])
    instance = pd.Index(study.instances["instance"]).get_indexer(runs["instance"])
    solver = names.get_indexer(runs["solver"])
    order = np.lexsort((as_floats(runs["run"]), solver, instance))
    order = order[(instance[order] >= 0) & (solver[order] >= 0)]
    runs = runs.take(order).reset_index(drop=True)

    seconds, flips = as_floats(runs["cpu_s"]), as_floats(runs["flips"])
    scored = {
        "solver": pd.Categorical.from_codes(solver[order], names),
        "instance": instance[order],
        "status": runs["status"],
        "solved": is_in(runs["status"], "sat", "unsat") if study.trust_unsat else is_in(runs["status"], "sat"),
        "seconds": seconds,
        "flips": flips,
        "cost": flips if study.time_limit is None else seconds,
    }
    return runs, pd.DataFrame(scored, copy=False)
