"""What a report is made from."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Layout:
    """The `report` section of a config."""

    title: str | None = None
    rows: Sequence[str] = ()  # instance columns, or just "solver"; empty means the columns that tell classes apart
    columns: Sequence[str] = ("solver",)  # "solver", or instance columns when the rows are solvers
    par: float = 2  # k in PAR-k
    overall: bool = False
    published: int | None = None  # the paper's table to compare with
    figures: Sequence[str] | None = None  # names from `_figures.KINDS`; None picks what suits
    notes: Sequence[str] = ()
    details: Sequence[str] = ()  # more columns of the runs, whose means the details table and table.csv show
    caption: str | None = None  # of the main table, in place of ours
    label: str | None = None  # of the main table, for LaTeX
    baseline: str | None = None  # the name of the solver with which the others are compared


@dataclass(frozen=True)
class SolverInfo:
    name: str  # as in the `solver` column
    label: str
    use: str  # a built-in algorithm, a preset such as yalsat, or the name again
    installed: bool = True
    stock: bool = True  # no parameter was changed, so that published figures for `use` apply
    swept: Mapping[str, Any] = field(default_factory=dict)
    sweep: str | None = None
    imitates: str | None = None  # for our own version of another solver, the original's label
    unlike_paper: Collection[str] = ()  # the instances on which even a stock solver's parameters are not the paper's
    flips_are: str | None = None  # what it counts instead of the flips of a single walk


@dataclass(frozen=True)
class Study:
    """An experiment's plan and its finished runs.

    `instances` has a row per planned instance: `instance`, `origin` (generated, exact, presumed exact, fresh draw,
    stand-in, smaller stand-in or file) and its class's columns (`group`, `family`, `k`, `ratio`, `n`, ...), null where
    one does not apply. `runs` has a row per finished run: `instance, solver, run, seed, status, cpu_s, flips,
    time_limit, flip_limit, host, cpu_model, detail`, and any more columns for runs.csv. Their order is free, and text
    may be categorical. A planned run without a row has not been run yet.
    """

    name: str
    profile: str
    instances: pd.DataFrame
    solvers: Sequence[SolverInfo]
    runs: pd.DataFrame
    runs_per_instance: int
    time_limit: float | None
    flip_limit: int | None = None
    trust_unsat: bool = False
    layout: Layout = field(default_factory=Layout)
    provenance: Mapping[str, Any] = field(default_factory=dict)  # the manifest
    fitted_komb: bool = False  # whether smaller stand-ins of komb have the fitted p, as in older result folders
    sizes: Mapping[str, int] = field(default_factory=dict)  # n by instance, for those without such a column too
    # By instance, solver and run: rows of a step and the unsatisfied clauses after it.
    traces: Mapping[tuple[str, str, int], np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Case:
    """For the case study: one instance, with the counters of a run of each solver and the largest counts of many.

    `cnts` and `vnts` hold, by solver label, a count for each clause and each variable, from the first on. `maxima`
    has a row per run: `solver, seed, flips, max_cnts, max_vnts`.
    """

    name: str
    n: int
    m: int
    ratio: float
    seed: int  # the instance's
    cnts: Mapping[str, np.ndarray]
    vnts: Mapping[str, np.ndarray]
    maxima: pd.DataFrame

    @property
    def counters(self) -> dict[str, Mapping[str, np.ndarray]]:
        return {"cNTS": self.cnts, "vNTS": self.vnts}
