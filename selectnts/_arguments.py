"""Checks the arguments of `solve` and `Solver`. Each mistake raises an `InputError` that names the argument."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ._algorithms import JOBS
from ._dimacs.reader import read_dimacs
from ._engine.run import UNLIMITED
from ._errors import InputError
from ._formula import Formula

Problem = Formula | str | os.PathLike[str] | IO[Any] | Iterable[Iterable[int]]

# PySAT's WCNF and CNFPlus also have `clauses`, but these attributes hold the rest of their problem.
_NOT_PLAIN_CNF = {"soft": "soft clauses", "atmosts": "cardinality constraints"}


def as_formula(problem: Any) -> Formula:
    """The problem as a `Formula`, read from a file or built from clauses if necessary."""
    if isinstance(problem, Formula):
        return problem
    if isinstance(problem, str) and "\n" in problem and not os.path.exists(problem):  # noqa: PTH110 (it never raises)
        raise InputError("problem: a str is taken as a path; pass DIMACS text as io.StringIO(text)")
    if isinstance(problem, str | os.PathLike) or hasattr(problem, "read"):
        return read_dimacs(problem)
    for attribute, content in _NOT_PLAIN_CNF.items():
        if getattr(problem, attribute, None) or (attribute == "soft" and hasattr(problem, attribute)):
            raise InputError(f"problem: a {type(problem).__name__} has {content}; pass a CNF, or a list of clauses")
    if hasattr(problem, "clauses") and isinstance(getattr(problem, "nv", None), int):  # PySAT's CNF
        formula = Formula.from_clauses(problem.clauses)
        return Formula(max(problem.nv, formula.n_vars), formula.literals, formula.offsets)
    if isinstance(problem, bytes | bytearray | Mapping) or not np.iterable(problem):
        raise InputError(
            "problem must be a path, an open DIMACS file, a list of clauses, PySAT's CNF or a Formula, "
            f"not {type(problem).__name__}"
        )
    return Formula.from_clauses(problem)


def int_if_whole(value: Any) -> Any:
    """The value as an int if it is a whole float such as 1e6, and otherwise the value unchanged."""
    return int(value) if isinstance(value, float | np.floating) and float(value).is_integer() else value


def _is_whole(value: Any) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def as_seed(seed: Any) -> int:
    if not (isinstance(seed, numbers.Integral) and -(1 << 63) <= int(seed) < 1 << 64):
        raise InputError(f"the seed must be a whole number of at most 64 bits, not {seed!r}")
    return int(seed) % (1 << 64)


def as_max_flips(max_flips: Any) -> int:
    if max_flips is None or (isinstance(max_flips, float) and max_flips == np.inf):
        return UNLIMITED
    if not (isinstance(whole := int_if_whole(max_flips), numbers.Integral) and int(whole) >= 0):
        raise InputError(f"max_flips: the flip limit must be a whole number, 0 or more, not {max_flips!r}")
    return min(int(whole), UNLIMITED)


def as_time_limit(time_limit: Any) -> float:
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and float(time_limit) >= 0):
        raise InputError(f"time_limit: the time limit must be 0 or more seconds, not {time_limit!r}")
    return np.inf if time_limit is None else float(time_limit)


def as_jobs(jobs: Any) -> int:
    if not (_is_whole(jobs) and 1 <= jobs <= JOBS.high):
        raise InputError(f"jobs must be {JOBS.wanted}, not {jobs!r}")
    return int(jobs)


def as_trace(trace: Any) -> int:
    """The checked `trace` argument: False, True, or the number of steps between two points of the trace."""
    if trace is None or isinstance(trace, bool | np.bool_):
        return bool(trace)
    if not (_is_whole(steps := int_if_whole(trace)) and steps > 0):
        raise InputError(f"trace must be True, or a number of steps from 1 up, not {trace!r}")
    return min(int(steps), UNLIMITED)


def as_switch(name: str, value: Any) -> bool:
    if value is not None and not isinstance(value, numbers.Integral | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def as_initial(initial: Any, n_vars: int) -> NDArray[np.int64] | None:
    """The checked `initial` argument, as an array of literals of distinct variables."""
    if initial is None:
        return None
    wanted = "initial must be signed literals, as in a model: [1, -2, 3]"
    is_list = np.iterable(initial) and not isinstance(initial, Mapping | str | bytes | Path)
    if not is_list or not all(map(_is_whole, literals := list(initial))):
        raise InputError(wanted)
    if foreign := [literal for literal in literals if not 0 < abs(int(literal)) <= n_vars]:
        raise InputError(f"{wanted}; {foreign[0]} is not a literal of the variables 1 to {n_vars:,}")
    array = np.array(literals, np.int64)
    counts = np.bincount(np.abs(array), minlength=1)
    if counts.max() > 1:
        raise InputError(f"{wanted}; variable {counts.argmax()} is given more than once")
    return array
