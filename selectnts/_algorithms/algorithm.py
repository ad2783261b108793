"""How an algorithm declares itself."""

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

# Raise it when a heuristic gets other flips for a seed, or another speed, although its own code is the same.
HEURISTICS_VERSION = "1"
STEPS = "steps, of which some may flip nothing"
_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "a word"}


@dataclass(frozen=True)
class Parameter:
    """A switch, which is on by default, or a number from `low` to `high`, whose default is the algorithm's choice."""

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
            fits = isinstance(value, str) == (self.kind is str)  # "false" would count as true
        else:
            is_number = isinstance(value, numbers.Integral if self.kind is int else numbers.Real)
            fits = is_number and self.low <= value <= self.high
        if not fits:
            raise InputError(f"{self.name} must be {self.wanted}, not {value!r}")


# A config may give this to any algorithm, beside the algorithm's own parameters.
JOBS = Parameter("jobs", int, "cores for one run, whose CPU times add up", "a whole number from 1 to 1024", 1, 1024)


@dataclass(frozen=True)
class Algorithm:
    name: str
    label: str
    version: str  # part of a stored run's identity: raise it when a seed's flips change, or their speed does
    search: Callable[..., Resumable[Answer]]  # takes a `Run`, and the parameters that were given by name
    parameters: tuple[Parameter, ...] = ()
    # From k, n and m, the parameters that a run is printed and stored with although the user left them out.
    defaults: Callable[[int, int, int], Mapping[str, Any]] = lambda k, n, m: {}
    imitates: str | None = None  # the label of the program that this is our version of
    counts_flips: bool = True
    flips_are: str | None = None  # what it counts instead of the flips of a single walk, for a note under a table
    keeps_counters: bool = True  # it walks on the formula as given, so it has cNTS, vNTS, a trace and a best assignment
    takes_initial: bool = True
    heuristic: Heuristic | None = None  # if it is written as one

    def checked(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The given parameters, each as its kind."""
        own = {parameter.name: parameter for parameter in self.parameters}
        for name, value in given.items():
            if name not in own:
                takes = f"no parameters but {', '.join(own)}" if own else "no parameters"
                where = f"{place_of(self.heuristic.step)}: " if self.heuristic and self.name == self.label else ""
                raise InputError(f"{where}{self.name} takes {takes}; {name} was given{suggestion(name, own)}")
            own[name].check(value)
        return {name: own[name].kind(value) for name, value in given.items()}


def from_heuristic(heuristic: Heuristic, name: str = "", label: str = "", version: str = "") -> Algorithm:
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
    wanted = _WANTED[declared.kind] + ", as its default is" * (is_whole and declared.default is not None)
    bound = (1 << 63) - 1 if is_whole else math.inf
    default = "chosen by the formula" if declared.default is None else declared.default
    return Parameter(name, declared.kind, f"default: {default}", wanted, -bound, bound)


def _search_with(heuristic: Heuristic, defaults: dict[str, Any], run: Run, /, **given: Any) -> Resumable[Answer]:
    if run.debug:
        return plain.search(heuristic, run, defaults | given)
    with off_the_clock():  # other algorithms start without the translator
        from .._heuristics.search import search

    return search(heuristic, run, defaults | given)
