"""AverS and PAR by class and solver: the content of table.csv."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reports._classes import Classes, numbers
from reports._results import Results
from reports._statistics.bootstrap import class_intervals, overall_interval, resamples_for
from reports._study import Study

FINISHED, PARTLY_RUN, NOT_RUN, NOT_INSTALLED = "finished", "partly run", "not run yet", "not installed"
OVERALL = "Overall"


@dataclass(frozen=True)
class Summary:
    """Cells have a row per class and solver, class by class, the virtual best included."""

    results: Results
    cells: pd.DataFrame
    overall: pd.DataFrame
    resamples: int

    def frame(self, *, virtual_best: bool = False) -> pd.DataFrame:
        """The cells of the real solvers, or of the virtual best alone, after their classes' columns."""
        classes = self.results.classes
        columns, cells = classes.frame, self.cells
        if self.results.study.layout.overall or virtual_best:
            whole = dict.fromkeys(columns.select_dtypes("integer"), "Int64")
            columns = columns.astype(whole).reindex(range(len(classes) + 1))
            group = (
                columns.pop("group").astype(object) if "group" in columns else pd.Series(None, columns.index, object)
            )
            group.iloc[-1] = OVERALL
            columns.insert(0, "group", group)
            cells = pd.concat([cells, self.overall], ignore_index=True)
        of_class, of_solver = np.divmod(np.arange(len(cells)), len(self.results.names))
        frame = pd.concat([columns.iloc[of_class].reset_index(drop=True), cells], axis=1)
        return frame[(of_solver == len(self.results.study.solvers)) == virtual_best].reset_index(drop=True)


def summarise(study: Study) -> pd.DataFrame:
    """A row per class and solver, as in table.csv. `avers` and `par2` are null unless `state` is "finished"."""
    return summary_of(Results(study)).frame()


def summary_of(results: Results) -> Summary:
    classes, everything = results.classes, Classes(results.instances, [])
    resamples = resamples_for(results.done.size)
    cells, overall = cells_by(results, classes), cells_by(results, everything)
    measures = {"avers": results.share(), "par2": results.par(2), results.par_column: results.par(results.k)}
    values = np.concatenate(list(measures.values()))
    _add_intervals(cells, list(measures), class_intervals(values, classes, resamples))
    _add_intervals(overall, list(measures), overall_interval(values, classes, resamples)[..., None])
    return Summary(results, _with_origins(cells, classes), _with_origins(overall, everything), resamples)


def cells_by(results: Results, classes: Classes) -> pd.DataFrame:
    """The measures of every solver on every class, class by class."""

    def total(by_instance: np.ndarray) -> np.ndarray:
        return classes.reduce(np.add, by_instance).T.ravel()

    study = results.study
    solver = np.tile(np.arange(len(results.names)), len(classes))
    instances = np.repeat(classes.sizes, len(results.names))
    done, solved = total(results.done), total(results.solved)
    finished = total(results.finished.astype(int)) == instances
    installed = np.array([*(info.installed for info in study.solvers), True])[solver]
    states = np.array([FINISHED, PARTLY_RUN, NOT_RUN, NOT_INSTALLED], dtype=object)
    solved_runs = np.where(finished & (solved > 0), solved, np.nan)
    return pd.DataFrame(
        {
            "solver": np.array(results.names, dtype=object)[solver],
            "instances": instances,
            "avers": np.where(finished, solved / study.runs_per_instance, np.nan),
            "par2": total(results.par(2)) / instances,
            results.par_column: total(results.par(results.k)) / instances,
            "par_unit": results.unit,
            "state": states[np.select([finished, done > 0, installed], [0, 1, 2], 3)],
            "runs_planned": instances * study.runs_per_instance,
            "runs_done": done.astype(int),
            "runs_solved": solved.astype(int),
            "mean_cpu_s": total(results.seconds) / solved_runs,
            "mean_flips": total(results.flips) / solved_runs,
        }
    )


def _add_intervals(cells: pd.DataFrame, measures: list[str], intervals: np.ndarray) -> None:
    """`intervals` is indexed [end, measure and solver, class]."""
    by_measure = intervals.reshape(2, len(measures), -1, intervals.shape[-1])
    for index, measure in enumerate(measures):
        scale = cells["instances"].to_numpy() if measure == "avers" else 1
        for end, suffix in enumerate(("low", "high")):
            cells[f"{measure}_{suffix}"] = by_measure[end, index].T.ravel() * scale


def _with_origins(cells: pd.DataFrame, classes: Classes) -> pd.DataFrame:
    """Say what each class really holds, which its name alone may not."""
    solvers = len(cells) // len(classes)
    n = numbers(classes.instances["n"])
    codes, names = pd.factorize(classes.instances["origin"].astype(object).fillna(""))
    sets, of_class = np.unique(classes.reduce(np.bitwise_or, 1 << codes), return_inverse=True)
    origins = [" + ".join(name for bit, name in enumerate(names) if members >> bit & 1) for members in sets]
    return cells.assign(
        n_min=pd.array(np.repeat(classes.reduce(np.fmin, n), solvers), dtype="Int64"),
        n_max=pd.array(np.repeat(classes.reduce(np.fmax, n), solvers), dtype="Int64"),
        origins=np.repeat(np.array(origins, dtype=object)[of_class], solvers),
    )
