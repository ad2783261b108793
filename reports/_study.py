"""The public classes that describe the input of a report."""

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
    rows: Sequence[str] = ()  # columns of the instances, or only "solver"; empty means the columns that vary
    columns: Sequence[str] = ("solver",)  # "solver", or columns of the instances when the rows are solvers
    par: float = 2  # k in PAR-k
    overall: bool = False  # whether the table ends with a row for all instances together
    published: int | None = None  # the number of the paper's table to compare with
    figures: Sequence[str] | None = None  # names from `_figures.KINDS`; None chooses the figures that suit the study
    notes: Sequence[str] = ()
    details: Sequence[str] = ()  # further columns of the runs; the details table and table.csv show their means
    caption: str | None = None  # replaces the default caption of the main table
    label: str | None = None  # the LaTeX label of the main table
    baseline: str | None = None  # the name of the solver with which the others are compared


@dataclass(frozen=True)
class SolverInfo:
    """What a report needs to know about one solver."""

    name: str  # as in the `solver` column of the runs
    label: str  # as printed in tables and figures
    use: str  # the built-in algorithm or the preset that it runs, such as yalsat; otherwise the same as `name`
    installed: bool = True
    stock: bool = True  # whether no parameter was changed, so that the published results for `use` apply
    swept: Mapping[str, Any] = field(default_factory=dict)  # its values of the parameters that a sweep varies
    sweep: str | None = None  # the name of that sweep
    imitates: str | None = None  # the label of the original, if this is our own version of another solver
    unlike_paper: Collection[str] = ()  # the instances on which its default parameters differ from the paper's
    flips_are: str | None = None  # what its `flips` count, if they are not the flips of a single walk


@dataclass(frozen=True)
class Study:
    """An experiment's plan and its finished runs.

    `instances` has one row per planned instance. Its columns are `instance`, `origin`, and those that describe the
    instance's class (`group`, `family`, `k`, `ratio`, `n`, ...), which are null where they do not apply. The origin is
    "generated", "exact", "presumed exact", "fresh draw", "stand-in", "smaller stand-in" or "file". A *stand-in*
    replaces an instance of the paper with a similar one.

    `runs` has one row per finished run, in any order. Its columns are `instance, solver, run, seed, status, cpu_s,
    flips, time_limit, flip_limit, host, cpu_model, detail`, and any others that runs.csv should have. Columns of text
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
    trust_unsat: bool = False  # whether an UNSAT answer counts as solved
    layout: Layout = field(default_factory=Layout)
    provenance: Mapping[str, Any] = field(default_factory=dict)  # the content of manifest.json
    # Whether the smaller stand-ins of the komb family were generated with estimated (*fitted*) probabilities p instead
    # of the true ones. This is the case only in older result folders.
    fitted_komb: bool = False
    sizes: Mapping[str, int] = field(default_factory=dict)  # each instance's n, even if `instances` does not have it
    # The key is (instance, solver, run). Each row of a trace has a step and the number of unsatisfied clauses after it.
    traces: Mapping[tuple[str, str, int], np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Case:
    """One instance of the case study, with the counts that were measured on it.

    `cnts` and `vnts` come from one run of each solver, and their keys are the solvers' labels. `cnts` says how often
    each clause was selected, and `vnts` how often each variable was flipped. Index 0 is the first clause or variable.

    `maxima` has the largest counts of many runs, with one row per run: `solver, seed, flips, max_cnts, max_vnts`.
    """

    name: str
    n: int
    m: int
    ratio: float
    seed: int  # the seed from which the instance was generated
    cnts: Mapping[str, np.ndarray]
    vnts: Mapping[str, np.ndarray]
    maxima: pd.DataFrame

    @property
    def counters(self) -> dict[str, Mapping[str, np.ndarray]]:
        return {"cNTS": self.cnts, "vNTS": self.vnts}
