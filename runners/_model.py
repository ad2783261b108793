"""A plan: what a config asks for, with every default, sweep and path resolved."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from generators import Recipe
from selectnts import paper_parameters

Scalar = str | int | float | bool

# {name} in a command. {{name}} is the way to write that text itself, and a shell's ${name} is left alone.
PLACEHOLDER = re.compile(r"\{\{(?P<escaped>\w+)\}\}|(?<!\$)\{(?P<name>\w+)\}")


@dataclass(frozen=True, slots=True)
class Instance:
    """One formula, from a recipe or from a file."""

    name: str  # unique in its plan
    key: str  # identifies the clauses: `Recipe.key`, or `Formula.digest()` of a file
    source: Recipe | Path
    n: int
    m: int
    k: int
    columns: Mapping[str, Scalar]  # what tables can group by: group, family, k, ratio, n, ...
    origin: str  # generated | exact | presumed exact | fresh draw | stand-in | smaller stand-in | file
    satisfiable: bool = False  # known beforehand, so that UNSAT is a wrong answer
    relaxed: bool = False

    def matches(self, conditions: Mapping[str, Any]) -> bool:
        """Whether each named column is among the listed values, or within the inclusive `from` and `to`."""
        return all(self._meets(column, wanted) for column, wanted in conditions.items())

    def _meets(self, column: str, wanted: Any) -> bool:
        measured = {"n": self.n, "m": self.m, "k": self.k, "ratio": round(self.m / max(self.n, 1), 3)}.get(column)
        value = self.columns.get(column, measured)
        if not isinstance(wanted, Mapping):
            listed = wanted if isinstance(wanted, list | tuple) else [wanted]
            return value in listed or (isinstance(value, str) and measured is not None and measured in listed)
        number = measured if isinstance(value, str) else value  # a class such as "<21.117" has no one ratio
        return number is not None and wanted.get("from", number) <= number <= wanted.get("to", number)


@dataclass(frozen=True, slots=True)
class Program:
    """An external solver."""

    command: tuple[str, ...]  # may hold {cnf}, {seed}, {tmp}, {time_limit}, {flip_limit} and {PARAMETER}
    path: Path | None  # the executable; None when it is not installed
    checksum: str | None  # of the executable and of every file that the command names
    version: str | None = None
    flips_pattern: str | None = None  # a regular expression whose group 1 is the number of flips
    exit_codes: tuple[int, ...] = (0, 10, 20)  # any other is a crash
    written: tuple[str, ...] = ()  # the command before its paths were made absolute: the same on every machine
    files: tuple[Path, ...] = ()  # what `checksum` covers, the executable first

    @property
    def placeholders(self) -> set[str]:
        return {match["name"] for word in self.command for match in PLACEHOLDER.finditer(word) if match["name"]}

    def arguments(self, values: Mapping[str, object]) -> list[str]:
        """The command with `values` filled in, in one pass. Any other braces stay as they are."""

        def fill(match: re.Match[str]) -> str:
            if match["escaped"]:
                return match[0][1:-1]
            return str(values[match["name"]]) if match["name"] in values else match[0]

        return [PLACEHOLDER.sub(fill, word) for word in self.command]


@dataclass(frozen=True, slots=True)
class Override:
    """Parameters that hold only on instances whose columns match."""

    when: Mapping[str, Any]
    parameters: Mapping[str, Scalar]


@dataclass(frozen=True, slots=True)
class Contender:
    """A solver with its parameters: one row or column of a table."""

    name: str  # unique in its plan; the `solver` column
    label: str  # what tables and figures print
    use: str  # the built-in algorithm or the preset; the name again for a user's own command
    program: Program | None  # None for a built-in solver
    parameters: Mapping[str, Scalar] = field(default_factory=dict)
    overrides: tuple[Override, ...] = ()
    swept: Mapping[str, Scalar] = field(default_factory=dict)  # its place in a sweep, if any
    sweep: str | None = None  # the name of the entry that the sweep came from
    own_command: bool = False  # the config gave one, in place of a preset's or without a preset

    @property
    def installed(self) -> bool:
        return self.program is None or self.program.path is not None

    def parameters_for(self, instance: Instance) -> dict[str, Scalar]:
        """Everything that decides this solver's search on `instance`, the paper's defaults filled in."""
        parameters: dict[str, Scalar] = {}
        if self.program is None and self.use == "selectnts":
            beta, gamma = paper_parameters(instance.k, instance.n, instance.m)
            parameters = {"beta": int(beta), "gamma": float(gamma), "hard_clauses": True, "avoid_repeats": True}
        parameters.update(self.parameters)
        for override in self.overrides:
            if instance.matches(override.when):
                parameters.update(override.parameters)
        return parameters

    @property
    def keeps_flip_limit(self) -> bool:
        """A program that cannot be told a flip limit runs under the time limit alone."""
        return self.program is None or "flip_limit" in self.program.placeholders


@dataclass(frozen=True, slots=True)
class Cluster:
    """Where runs go instead of this machine: a Dask scheduler, or arguments for `SLURMCluster`."""

    scheduler: str | None = None
    slurm: Mapping[str, Any] | None = None
    slurm_jobs: int = 1


@dataclass(frozen=True, slots=True)
class Plan:
    name: str
    profile: str
    instances: tuple[Instance, ...]
    solvers: tuple[Contender, ...]
    runs: int
    seed: int
    time_limit: float | None  # CPU seconds; at least one of the two limits is set
    flip_limit: int | None
    memory_limit: int | None  # bytes
    trust_unsat: bool
    cache_limit: int  # bytes of generated instances kept on disk
    cluster: Cluster | None
    report: Mapping[str, Any]  # the arguments of `reports.Layout`
    config: Mapping[str, Any]  # the resolved config, as JSON, for the manifest
    case_study: bool = False  # count selections and flips instead of timing runs
