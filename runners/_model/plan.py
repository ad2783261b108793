"""A plan: what a config asks for, with every default, sweep and path resolved."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, NotRequired, TypedDict

from .instance import Instance, Scalar
from .solver import SolverConfig


class Limits(NamedTuple):
    time_limit: float | None  # CPU seconds
    flip_limit: int | None
    memory_limit: int | None  # bytes


class Shard(NamedTuple):
    """One of several parts of an experiment, which can run on different machines."""

    number: int  # from 1
    of: int


class LayoutArguments(TypedDict):
    """The arguments of `reports.Layout`."""

    title: str | None
    rows: list[str]
    columns: list[str]
    par: float
    overall: bool
    published: int | None
    figures: Sequence[str] | None
    notes: list[str]
    details: NotRequired[list[str]]  # missing from a plan.json of format 1
    caption: NotRequired[str | None]  # this key and the next two are missing from formats 1 and 2
    label: NotRequired[str | None]
    baseline: NotRequired[str | None]


class TuningGroup(NamedTuple):
    """Instances for which tuning chooses one set of parameter values."""

    columns: Mapping[str, Scalar]  # the column values that these instances have in common
    training: tuple[Instance, ...]
    test: tuple[Instance, ...]


@dataclass(frozen=True, slots=True)
class Cluster:
    """A cluster to run on: the address of a Dask scheduler, or the arguments for `SLURMCluster`."""

    scheduler: str | None = None
    slurm: Mapping[str, Any] | None = None
    slurm_jobs: int = 1


@dataclass(frozen=True)
class RunSettings:
    """The settings that apply to all runs of a plan. A result folder saves them too."""

    name: str
    profile: str
    runs: int
    seed: int
    time_limit: float | None  # CPU seconds; at least one of the two limits is set
    flip_limit: int | None
    memory_limit: int | None  # bytes
    trust_unsat: bool


@dataclass(frozen=True)
class Plan(RunSettings):
    """An experiment: every solver is run `runs` times on every instance."""

    instances: tuple[Instance, ...]
    solvers: tuple[SolverConfig, ...]
    cache_limit: int  # bytes of generated instances kept on disk
    cluster: Cluster | None
    report: LayoutArguments
    config: Mapping[str, Any]  # the resolved config, as JSON, for the manifest
    case_study: bool  # whether to count how often each clause is selected and each variable flipped, and time nothing
    standalone_yaml: str  # the config as a single file, to be saved as rerun.yaml
    selection_notes: Sequence[str]  # sentences on how satisfiable formulas were selected
    tuning: tuple[TuningGroup, ...]  # empty unless the plan was loaded for tuning

    def traces(self, solver: SolverConfig) -> bool:
        """Return whether the solver's runs record how the number of unsatisfied clauses changes."""
        return "trace" in (self.report["figures"] or ()) and solver.is_single_walk

    def limits_for(self, solver: SolverConfig) -> Limits:
        flip_limit = self.flip_limit if solver.keeps_flip_limit else None
        memory_limit = self.memory_limit if solver.program else None
        return Limits(self.time_limit, flip_limit, memory_limit)
