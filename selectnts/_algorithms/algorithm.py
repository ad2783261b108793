"""`Algorithm` and `Parameter`, with which an algorithm declares its name, version, parameters and abilities."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from .._engine.run import Answer, Resumable, Run
from .._errors import InputError
from .._heuristics import plain
from .._heuristics.definition import DeclaredParameter, Heuristic
from .._heuristics.messages import place_of, suggestion
from .._native.jit import off_the_clock

# Increase this when a change to the package changes the flips that a heuristic makes for a seed, or its speed.
HEURISTICS_VERSION = "1"
STEPS = "steps, of which some may flip nothing"
_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "a word"}


@dataclass(frozen=True)
class Parameter:
    """A parameter of an algorithm.

    `kind` is bool, int, float or str, and a number must lie between `low` and `high`. `wanted` describes the valid
    values in an error message. Except in a heuristic, a bool is true by default, and the algorithm chooses the default
    of a number.
    """

    name: str
    kind: type
    help: str
    wanted: str = "true or false"
    low: float = 0
    high: float = math.inf

    def is_default(self, value: object) -> bool:
        return value == 1 if self.kind is bool else value is None

    def check(self, value: Any) -> None:
        if self.kind in (bool, str):
            fits = isinstance(value, str) == (self.kind is str)  # otherwise the text "false" would count as true
        else:
            is_number = isinstance(value, numbers.Integral if self.kind is int else numbers.Real)
            fits = is_number and self.low <= value <= self.high
        if not fits:
            raise InputError(f"{self.name} must be {self.wanted}, not {value!r}")


# A config may give this to any algorithm, in addition to the algorithm's own parameters.
JOBS = Parameter("jobs", int, "cores for one run, whose CPU times add up", "a whole number from 1 to 1024", 1, 1024)


@dataclass(frozen=True)
class Algorithm:
    """One entry in the table of algorithms."""

    name: str  # in the API, in configs and on the command line
    label: str  # in tables and figures
    # Stored runs are reused only for the same version. Increase it if the flips for a seed change, or if the speed
    # changes by more than a fifth.
    version: str
    search: Callable[..., Resumable[Answer]]  # takes a `Run`, and the parameters that the user gave as keywords
    parameters: tuple[Parameter, ...] = ()
    # A function of k, n and m. It gives the parameter values that are printed and stored with a run when the user did
    # not set them.
    defaults: Callable[[int, int, int], Mapping[str, Any]] = lambda k, n, m: {}
    imitates: str | None = None  # if this is our version of another program: that program's label
    counts_flips: bool = True
    flips_are: str | None = None  # what `flips` counts, if not the flips of one walk; for a note under a table
    # Whether it is one local search on the formula as given. Only then does it have the counters cNTS and vNTS, a trace
    # and a best assignment.
    keeps_counters: bool = True
    takes_initial: bool = True  # whether it can start from a given assignment
    heuristic: Heuristic | None = None  # set if the algorithm is written with @heuristic

    def checked(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The given parameters, converted to their types. An unknown name or a bad value raises an `InputError`."""
        own = {parameter.name: parameter for parameter in self.parameters}
        for name, value in given.items():
            if name not in own:
                takes = f"only the parameters {', '.join(own)}" if own else "no parameters"
                where = f"{place_of(self.heuristic.step)}: " if self.heuristic and self.name == self.label else ""
                raise InputError(f"{where}{self.name} takes {takes}; {name} was given{suggestion(name, own)}")
            own[name].check(value)
        return {name: own[name].kind(value) for name, value in given.items()}


def from_heuristic(heuristic: Heuristic, name: str = "", label: str = "", version: str = "") -> Algorithm:
    """The `Algorithm` that runs this heuristic."""
    defaults = {key: declared.default for key, declared in heuristic.parameters.items()}
    return Algorithm(
        name=name or heuristic.name,
        label=label or heuristic.name,
        version=f"{version}.{HEURISTICS_VERSION}",
        search=functools.partial(_search_with, heuristic, defaults),
        parameters=tuple(_as_parameter(key, declared) for key, declared in heuristic.parameters.items()),
        defaults=lambda k, n, m: {key: value for key, value in defaults.items() if value is not None},
        flips_are=STEPS,
        heuristic=heuristic,
    )


def _as_parameter(name: str, declared: DeclaredParameter) -> Parameter:
    is_whole = declared.kind is int
    wanted = _WANTED[declared.kind] + ", like its default" * (is_whole and declared.default is not None)
    bound = (1 << 63) - 1 if is_whole else math.inf
    default = "chosen by the formula" if declared.default is None else declared.default
    return Parameter(name, declared.kind, f"default: {default}", wanted, -bound, bound)


def _search_with(heuristic: Heuristic, defaults: dict[str, Any], run: Run, /, **given: Any) -> Resumable[Answer]:
    if run.debug:
        return plain.search(heuristic, run, defaults | given)
    with off_the_clock():  # imported late, so that the other algorithms start without loading the translator
        from .._heuristics.search import search

    return search(heuristic, run, defaults | given)
