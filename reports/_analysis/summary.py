"""Computes the content of table.csv: AverS, PAR and their intervals for each cell.

A *cell* is one solver on one class of instances. *AverS* is the number of solved instances, averaged over the runs.
*PAR* is the mean cost, where an unsolved run counts as a multiple of the limit.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reports._analysis.results import Results
from reports._classes import Classes, as_floats
from reports._statistics import Intervals, class_intervals, overall_interval, widen_for_rare_values
from reports._study import Study

FINISHED, PARTLY_RUN, NOT_RUN, NOT_INSTALLED = "finished", "partly run", "not run yet", "not installed"
OVERALL = "Overall"
ALL = -1  # the number of the extra class that holds every instance; it is printed as OVERALL
FEWEST_UNSATISFIED = "mean_fewest_of_unsolved"  # a column of table.csv
_NEAR_THE_LIMIT = 0.05  # a PAR counts as near the limit if it is at least this fraction of the limit

Record = dict[str, Any]  # the values of one cell, by their column names in table.csv


@dataclass(frozen=True)
class Summary:
    """The cells of a study, indexed by class and solver. The classes are those of `results`, and ALL."""

    results: Results
    cells: pd.DataFrame
    virtual_best: pd.DataFrame  # the cells of the virtual best solver; empty if there is none

    def frame(self, *, virtual_best: bool = False) -> pd.DataFrame:
        """Return the content of table.csv, or of virtual_best.csv. Each row starts with the columns of its class."""
        classes = self.results.classes.frame
        if self.results.study.layout.overall or virtual_best:
            classes = _with_overall(classes)
        cells = _of_classes(self.virtual_best if virtual_best else self.cells, classes.index).reset_index()
        described = classes.loc[cells.pop("class")].reset_index(drop=True)
        frame = pd.concat([described, cells], axis="columns")
        return frame if virtual_best else with_swept(frame, self.results.study)

    def first_classes(self, max_cells: int) -> list[int]:
        """Return as many of the first classes as fit in `max_cells` cells, including those of the virtual best."""
        cells_per_class = len(self.results.solvers) + (not self.virtual_best.empty)
        return list(range(len(self.results.classes))[: max(1, max_cells // cells_per_class)])


def summarise(study: Study) -> pd.DataFrame:
    """Return the content of table.csv, with one row per class and solver.

    `avers` and `par2` are null unless `state` is "finished".
    """
    return summary_of(Results(study)).frame()


def summary_of(results: Results) -> Summary:
    cells = _full_cells(results, results.classes)
    best = cells.head(0) if results.virtual_best is None else _full_cells(results.virtual_best, results.classes)
    return Summary(results, cells, best)


def with_swept(frame: pd.DataFrame, study: Study) -> pd.DataFrame:
    """Return `frame` with a new column for each swept parameter, holding the value for the row's solver.

    If a parameter's name is already in use, its column gets the prefix "solver_".
    """
    swept = pd.DataFrame(
        [dict(solver.swept) for solver in study.solvers], [solver.name for solver in study.solvers], dtype=object
    )
    taken = {*frame.columns, *study.instances.columns, *study.runs.columns}
    swept = swept.convert_dtypes().rename(columns=lambda name: f"solver_{name}" if name in taken else name)
    return frame.assign(**{name: value.reindex(frame["solver"].astype(object)).array for name, value in swept.items()})


def cells_by(results: Results, classes: Classes, solvers: Collection[str]) -> pd.DataFrame:
    """Return the main measures of some solvers on any partition of the instances, indexed by `class` and `solver`."""
    names = [name for name in results.solvers if name in solvers]

    def total(by_instance: pd.DataFrame) -> pd.Series:
        by_class = classes.reduce(np.add, by_instance[names].to_numpy(dtype=float))
        return _stacked(by_class, range(len(classes)), names)

    done, solved = total(results.done), total(results.solved)
    instances = classes.sizes[done.index.get_level_values("class")]
    installed = done.index.isin([name for name in names if results.solvers[name].installed], level="solver")
    finished = total(results.finished) == instances
    solved_runs = solved.where(finished & (solved > 0))
    runs = results.study.runs_per_instance
    return pd.DataFrame(
        {
            "instances": instances,
            "avers": solved.where(finished) / runs,
            "par2": total(results.par_with(2)) / instances,
            results.par_column: total(results.par) / instances,
            "par_unit": results.unit,
            "state": state_of(finished, done > 0, installed),
            "runs_planned": instances * runs,
            "runs_done": done.astype(int),
            "runs_solved": solved.astype(int),
            "mean_cpu_s": total(results.seconds) / solved_runs,
            "mean_flips": total(results.flips) / solved_runs,
        }
    )


def state_of(finished: Any, started: Any, installed: Any) -> np.ndarray:
    """Return the state of a cell. Given arrays, return the states of many cells."""
    return np.select([finished, started, installed], [FINISHED, PARTLY_RUN, NOT_RUN], NOT_INSTALLED)


def records(cells: pd.DataFrame, classes: Iterable[int]) -> dict[tuple[int, str], Record]:
    """Return the cells of some classes as dictionaries, by class and solver."""
    return _of_classes(cells, classes).to_dict("index")


def _of_classes(cells: pd.DataFrame, classes: Iterable[int]) -> pd.DataFrame:
    return cells[cells.index.isin(classes, level="class")]


def _stacked(values: np.ndarray, classes: Iterable[int], solvers: Iterable[str]) -> pd.Series:
    """Turn an array with one row per class and one column per solver into a series indexed by both.

    `DataFrame.stack` would loop over the solvers, and a sweep can have thousands of them.
    """
    index = pd.MultiIndex.from_product([list(classes), list(solvers)], names=["class", "solver"])
    return pd.Series(values.ravel(), index)


def _full_cells(results: Results, classes: Classes) -> pd.DataFrame:
    """Return the cells of each class and of ALL, with every column of table.csv."""
    everything = Classes(classes.instances, [])
    overall = cells_by(results, everything, results.solvers).rename({0: ALL}, level="class")
    cells = pd.concat([cells_by(results, classes, results.solvers), overall])
    cells = cells.assign(**_interval_columns(results, classes))
    contents = pd.concat([_sizes_and_origins(classes), _sizes_and_origins(everything).rename({0: ALL})])
    return cells.join(contents, on="class").assign(**_detail_columns(results, classes, cells))


def _interval_columns(results: Results, classes: Classes) -> dict[str, pd.Series]:
    sizes = np.append(classes.sizes, classes.sizes.sum())[:, None]
    shares = widen_for_rare_values(_intervals(results.share, classes), sizes, 1)
    ends = {"avers_low": shares.low.clip(0, 1) * sizes, "avers_high": shares.high.clip(0, 1) * sizes}
    for measure, penalty in {"par2": 2, results.par_column: results.study.layout.par}.items():
        ends[f"{measure}_low"], ends[f"{measure}_high"] = _par_intervals(results, penalty, classes, sizes)
    return {column: _stacked(values, [*range(len(classes)), ALL], results.solvers) for column, values in ends.items()}


def _intervals(by_instance: pd.DataFrame, classes: Classes) -> Intervals:
    """Return intervals with one row per class, and a last row for ALL."""
    values = by_instance.to_numpy()
    parts = zip(class_intervals(values, classes), overall_interval(values, classes), strict=True)
    return Intervals(*map(np.vstack, parts))


def _par_intervals(results: Results, penalty: float, classes: Classes, sizes: np.ndarray) -> np.ndarray:
    """Return the low and high ends of the intervals for PAR, indexed [end, class, solver].

    If PAR is near the limit, the interval is widened, because further runs might time out even if none of ours did. Far
    below the limit it is not widened: a timeout is unlikely there, and its penalty would make the interval useless.
    """
    by_instance, timeout = results.par_with(penalty), penalty * results.limit
    plain = _intervals(by_instance, classes)
    wide = widen_for_rare_values(plain, sizes * results.study.runs_per_instance, timeout)
    ends = np.where(plain.mean >= _NEAR_THE_LIMIT * results.limit, [wide.low, wide.high], [plain.low, plain.high])
    return ends.clip(0, np.fmax(timeout, by_instance.max().to_numpy()))


def _detail_columns(results: Results, classes: Classes, cells: pd.DataFrame) -> dict[str, pd.Series]:
    """Return the columns for unread answers, for the means that `details` asks for, and for unsatisfied clauses."""

    def total(by_instance: pd.DataFrame) -> pd.Series:
        values = by_instance.to_numpy()
        by_class = np.vstack([classes.reduce(np.add, values), values.sum(axis=0)])
        return _stacked(by_class, [*range(len(classes)), ALL], results.solvers)

    solved_runs = cells["runs_solved"].where((cells["state"] == FINISHED) & (cells["runs_solved"] > 0))
    means = {f"mean_{name}": total(results.solved_total(name)) / solved_runs for name in results.study.layout.details}
    unsolved_runs = (cells["runs_done"] - cells["runs_solved"]).where(cells["state"] == FINISHED)
    fewest = total(results.unsolved_total("fewest_unsatisfied")) / unsolved_runs.where(unsolved_runs > 0)
    return {"runs_unread": total(results.total(results.is_unread())).astype(int), **means, FEWEST_UNSATISFIED: fewest}


def _sizes_and_origins(classes: Classes) -> pd.DataFrame:
    """Return the range of n and the origins of the instances in each class, which its name may not show."""
    n = as_floats(classes.instances["n"])
    codes, names = pd.factorize(classes.instances["origin"].astype(object).fillna(""))
    sets, of_class = np.unique(classes.reduce(np.bitwise_or, 1 << codes), return_inverse=True)
    origins = [" + ".join(name for bit, name in enumerate(names) if members >> bit & 1) for members in sets]
    return pd.DataFrame(
        {
            "n_min": pd.array(classes.reduce(np.fmin, n), dtype="Int64"),
            "n_max": pd.array(classes.reduce(np.fmax, n), dtype="Int64"),
            "origins": np.array(origins, dtype=object)[of_class],
        }
    )


def _with_overall(classes: pd.DataFrame) -> pd.DataFrame:
    """Return the classes with an extra row for ALL, in which only `group` has a value."""
    integers = dict.fromkeys(classes.select_dtypes("integer"), "Int64")
    classes = classes.astype(integers).reindex([*classes.index, ALL])
    group = classes.pop("group").astype(object) if "group" in classes else pd.Series(None, classes.index, object)
    group.loc[ALL] = OVERALL
    classes.insert(0, "group", group)
    return classes
