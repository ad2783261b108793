"""A solver: a built-in algorithm or an external program, with its parameters."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from selectnts._internal import TABLE, Algorithm, from_heuristic, heuristic_files

from .instance import Condition, Instance, Scalar

HEURISTICS = "heuristics"  # the subfolder of a result folder that holds copies of the users' heuristics
# Matches a placeholder {name} in a command. {{name}} stands for the literal text {name}, and ${name} is not matched.
PLACEHOLDER = re.compile(r"\{\{(?P<escaped>\w+)\}\}|(?<!\$)\{(?P<name>\w+)\}")


@dataclass(frozen=True, slots=True)
class Program:
    """An external solver."""

    command: tuple[str, ...]  # may hold {cnf}, {seed}, {tmp}, {time_limit}, {flip_limit} and {PARAMETER}
    path: Path | None  # the executable; None when it is not installed
    checksum: str | None  # covers the executable and every file that the command names
    version: str | None
    flips_pattern: str | None  # a regular expression whose group 1 is the number of flips
    exit_codes: tuple[int, ...]  # the normal exit codes; any other code counts as a crash
    written: tuple[str, ...]  # the command before its paths were made absolute: the same on every machine
    files: tuple[Path, ...]  # what `checksum` covers, the executable first
    copied: tuple[tuple[str, Path], ...] = ()  # the files that each run gets a copy of, with the copy's name
    extract: tuple[tuple[str, str], ...] = ()  # columns of runs.csv, each with the pattern that finds its number
    keep_output: int | None = None  # how many bytes of stdout, and of stderr, to store at most

    @property
    def placeholders(self) -> set[str]:
        return {match["name"] for word in self.command for match in PLACEHOLDER.finditer(word) if match["name"]}

    def arguments(self, values: Mapping[str, object]) -> list[str]:
        """Return the command with `values` filled in for its placeholders. Any other braces stay as they are."""

        def fill(match: re.Match[str]) -> str:
            if match["escaped"]:
                return match[0][1:-1]
            return str(values[match["name"]]) if match["name"] in values else match[0]

        return [PLACEHOLDER.sub(fill, word) for word in self.command]


@dataclass(frozen=True, slots=True)
class Override:
    """Parameter values that apply only to the instances that meet the conditions in `when`."""

    when: Mapping[str, Condition]
    parameters: Mapping[str, Scalar]


@dataclass(frozen=True, slots=True)
class Domain:
    """The values that tuning may give a parameter: one of `choices`, or a number from `low` to `high`.

    If both `low` and `high` are ints, only whole numbers are tried.
    """

    low: float = 0
    high: float = 0
    log: bool = False
    choices: tuple[Scalar, ...] = ()


@functools.lru_cache(maxsize=64)
def algorithm_of(sources: heuristic_files.Sources) -> Algorithm:
    """Return a user's heuristic as an algorithm. Its version is a hash of its code."""
    return from_heuristic(heuristic_files.load(sources), version=heuristic_files.identity(sources))


@dataclass(frozen=True, slots=True)
class SolverConfig:
    """A solver with its parameters, which becomes one row or column of a table.

    It is unrelated to `selectnts.Solver`, which holds a formula that is ready to be searched.
    """

    name: str  # unique in its plan; the `solver` column
    label: str  # what tables and figures print
    use: str  # the algorithm, preset or heuristic's file; for a user's own command, the same as `name`
    program: Program | None  # None for an algorithm
    version: str | None  # the version that the algorithm or program had when the plan was made
    parameters: Mapping[str, Scalar]
    overrides: tuple[Override, ...]
    swept: Mapping[str, Scalar]  # the values of the swept parameters, if it comes from a sweep
    sweep: str | None  # the name of the entry that the sweep came from
    own_command: bool  # whether the config gives the command, rather than a preset
    replaces: str | None = field(default=None, compare=False)  # for a fallback: the program that is not installed
    sources: heuristic_files.Sources | None = None  # the source files, if it is a user's heuristic
    domains: Mapping[str, Domain] = field(default_factory=dict)  # the values to try for each parameter under `tune`

    @property
    def algorithm(self) -> Algorithm:
        """The algorithm that this solver runs. A program has none."""
        return algorithm_of(self.sources) if self.sources else TABLE[self.use]

    @property
    def installed(self) -> bool:
        return self.program is None or self.program.path is not None

    @property
    def is_single_walk(self) -> bool:
        """Whether it is one local search of ours on the formula as given. Only such a solver can record a trace."""
        return self.program is None and self.algorithm.keeps_counters and self.algorithm.takes_initial

    @property
    def kept_folder(self) -> Path:
        """Where a result folder keeps this version of a user's heuristic."""
        assert self.sources is not None
        return Path(HEURISTICS, f"{Path(self.sources.files[0].path).stem}-{self.version}")

    @property
    def kept_source(self) -> Path:
        assert self.sources is not None
        return self.kept_folder / self.sources.files[0].relative_path

    @property
    def extract(self) -> dict[str, str]:
        return dict(self.program.extract) if self.program else {}

    @property
    def keeps_flip_limit(self) -> bool:
        """Whether a flip limit applies. A solver that cannot be given one runs under the time limit alone."""
        return "flip_limit" in self.program.placeholders if self.program else self.algorithm.counts_flips

    def parameters_for(self, instance: Instance) -> dict[str, Scalar]:
        """Return all parameters of this solver on `instance`, including the algorithm's defaults."""
        parameters: dict[str, Scalar] = {}
        if self.program is None:
            parameters.update(self.algorithm.defaults(instance.k, instance.n, instance.m))
        parameters.update(self.parameters)
        for override in self.overrides:
            if instance.matches(override.when):
                parameters.update(override.parameters)
        return parameters
