"""AverS and PAR by class and solver: the content of table.csv."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reports._analysis.results import Results
from reports._classes import Classes, numbers
from reports._statistics.intervals import Intervals, allowing_for_unseen, class_intervals, overall_interval
from reports._study import Study

FINISHED, PARTLY_RUN, NOT_RUN, NOT_INSTALLED = "finished", "partly run", "not run yet", "not installed"
OVERALL = "Overall"
FEWEST = "mean_fewest_of_unsolved"
ALL = -1  # the number of the class that holds every instance, printed as OVERALL
_NEAR_THE_LIMIT = 0.05  # a PAR of this part of the limit; far below, the penalty would swamp an interval for nothing

Record = dict[str, Any]  # a cell's measures, by their columns in table.csv


@dataclass(frozen=True)
class Summary:
    """Cells are keyed by class and solver. The classes are those of `results`, and ALL."""

    results: Results
    cells: pd.DataFrame
    virtual_best: pd.DataFrame  # its cells; empty if there is none

    def frame(self, *, virtual_best: bool = False) -> pd.DataFrame:
        """The cells of the real solvers, or of the virtual best, after their classes' columns."""
        classes = self.results.classes.frame
        if self.results.study.layout.overall or virtual_best:
            classes = _with_overall(classes)
        cells = _of_classes(self.virtual_best if virtual_best else self.cells, classes.index).reset_index()
        described = classes.loc[cells.pop("class")].reset_index(drop=True)
        frame = pd.concat([described, cells], axis="columns")
        return frame if virtual_best else with_swept(frame, self.results.study)

    def first_classes(self, most_cells: int) -> list[int]:
        """As many classes as have `most_cells` between them, the virtual best's included."""
        cells_a_class = len(self.results.solvers) + (not self.virtual_best.empty)
        return list(range(len(self.results.classes))[: max(1, most_cells // cells_a_class)])


def with_swept(frame: pd.DataFrame, study: Study) -> pd.DataFrame:
    """With a column for each swept parameter, by the `solver` column. A name that is taken gets "solver_" before it."""
    swept = pd.DataFrame(
        [dict(solver.swept) for solver in study.solvers], [one.name for one in study.solvers], dtype=object
    )
    taken = {*frame.columns, *study.instances.columns, *study.runs.columns}
    swept = swept.convert_dtypes().rename(columns=lambda name: f"solver_{name}" if name in taken else name)
    return frame.assign(**{name: own.reindex(frame["solver"].astype(object)).array for name, own in swept.items()})


def summarise(study: Study) -> pd.DataFrame:
    """A row per class and solver, as in table.csv. `avers` and `par2` are null unless `state` is "finished"."""
    return summary_of(Results(study)).frame()


def summary_of(results: Results) -> Summary:
    cells = _full_cells(results, results.classes)
    best = cells.head(0) if results.virtual_best is None else _full_cells(results.virtual_best, results.classes)
    return Summary(results, cells, best)


def cells_by(results: Results, classes: Classes, solvers: Collection[str]) -> pd.DataFrame:
    """The measures of some solvers on any partition of the instances, keyed by `class` and `solver`."""
    names = [name for name in results.solvers if name in solvers]

    def total(by_instance: pd.DataFrame) -> pd.Series:
        by_class = classes.reduce(np.add, by_instance[names].to_numpy(dtype=float))
        return _keyed(pd.DataFrame(by_class, columns=names))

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


def state_of(finished: Any, begun: Any, installed: Any) -> np.ndarray:
    """Of one cell, or of many."""
    return np.select([finished, begun, installed], [FINISHED, PARTLY_RUN, NOT_RUN], NOT_INSTALLED)


def records(cells: pd.DataFrame, classes: Iterable[int]) -> dict[tuple[int, str], Record]:
    return _of_classes(cells, classes).to_dict("index")


def _of_classes(cells: pd.DataFrame, classes: Iterable[int]) -> pd.DataFrame:
    return cells[cells.index.isin(classes, level="class")]


def _keyed(wide: pd.DataFrame) -> pd.Series:
    """From a row per class and a column per solver. `stack` would loop over a sweep's thousands of solvers."""
    keys = pd.MultiIndex.from_product([wide.index, wide.columns], names=["class", "solver"])
    return pd.Series(wide.to_numpy().ravel(), keys)


def _intervals(by_instance: pd.DataFrame, classes: Classes) -> Intervals:
    """A row per class, and a last one for ALL."""
    values = by_instance.to_numpy()
    parts = zip(class_intervals(values, classes), overall_interval(values, classes), strict=True)
    return Intervals(*map(np.vstack, parts))


def _par_ends(results: Results, penalty: float, classes: Classes, sizes: np.ndarray) -> np.ndarray:
    """Indexed [end, class, solver]. Near the limit, timeouts that happened not to occur are allowed for."""
    by_instance, timeout = results.par_with(penalty), penalty * results.limit
    plain = _intervals(by_instance, classes)
    wide = allowing_for_unseen(plain, sizes * results.study.runs_per_instance, timeout)
    ends = np.where(plain.mean >= _NEAR_THE_LIMIT * results.limit, [wide.low, wide.high], [plain.low, plain.high])
    return ends.clip(0, np.fmax(timeout, by_instance.max().to_numpy()))


def _interval_columns(results: Results, classes: Classes) -> dict[str, pd.Series]:
    sizes = np.append(classes.sizes, classes.sizes.sum())[:, None]
    shares = allowing_for_unseen(_intervals(results.share, classes), sizes, 1)
    ends = {"avers_low": shares.low.clip(0, 1) * sizes, "avers_high": shares.high.clip(0, 1) * sizes}
    for measure, penalty in {"par2": 2, results.par_column: results.study.layout.par}.items():
        ends[f"{measure}_low"], ends[f"{measure}_high"] = _par_ends(results, penalty, classes, sizes)
    rows = [*range(len(classes)), ALL]
    return {column: _keyed(pd.DataFrame(values, rows, list(results.solvers))) for column, values in ends.items()}


def _full_cells(results: Results, classes: Classes) -> pd.DataFrame:
    everything = Classes(classes.instances, [])
    overall = cells_by(results, everything, results.solvers).rename({0: ALL}, level="class")
    cells = pd.concat([cells_by(results, classes, results.solvers), overall])
    cells = cells.assign(**_interval_columns(results, classes))
    holdings = pd.concat([_holdings(classes), _holdings(everything).rename({0: ALL})])
    return cells.join(holdings, on="class").assign(**_further_columns(results, classes, cells))


def _further_columns(results: Results, classes: Classes, cells: pd.DataFrame) -> dict[str, pd.Series]:
    """The runs whose answer was not read, and the means that `details` asks for."""

    def total(by_instance: pd.DataFrame) -> pd.Series:
        values = by_instance.to_numpy()
        by_class = np.vstack([classes.reduce(np.add, values), values.sum(axis=0)])
        return _keyed(pd.DataFrame(by_class, [*range(len(classes)), ALL], list(results.solvers)))

    solved_runs = cells["runs_solved"].where((cells["state"] == FINISHED) & (cells["runs_solved"] > 0))
    means = {f"mean_{name}": total(results.solved_total(name)) / solved_runs for name in results.study.layout.details}
    unsolved_runs = (cells["runs_done"] - cells["runs_solved"]).where(cells["state"] == FINISHED)
    fewest = total(results.unsolved_total("fewest_unsatisfied")) / unsolved_runs.where(unsolved_runs > 0)
    return {"runs_unread": total(results.unread_runs()).astype(int), **means, FEWEST: fewest}


def _holdings(classes: Classes) -> pd.DataFrame:
    """What each class really holds, which its name alone may not say."""
    n = numbers(classes.instances["n"])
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
    """With a row for ALL, which has nothing but its group."""
    whole = dict.fromkeys(classes.select_dtypes("integer"), "Int64")
    classes = classes.astype(whole).reindex([*classes.index, ALL])
    group = classes.pop("group").astype(object) if "group" in classes else pd.Series(None, classes.index, object)
    group.loc[ALL] = OVERALL
    classes.insert(0, "group", group)
    return classes
