"""Runs a heuristic's `setup`, and checks the numbers and arrays that it stores in `search`."""

from __future__ import annotations

import contextlib
import ctypes
import math
import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.run import Run
from .._errors import HeuristicError, StepError
from .definition import Heuristic, Value, arguments_for
from .messages import from_python, place_of
from .source import functions_used_by

# In a run without a time limit, these limits end a function that never returns.
MAX_STEP_S, _MAX_SETUP_S = 10, 60
_LOOK_EVERY_S = 0.02
_BUILT_IN_ATTRIBUTES = {"step", "unsatisfied", "n", "m", "k", "clauses", "unsatisfied_clauses", "improving", "formula"}
_BUILT_IN_ATTRIBUTES |= {"random", "choice", "restart", "prefer", "variable", "variables"}


class OutOfTime(BaseException):
    """Raised in a `setup` that is still running at the run's limit."""


class _SearchInSetup:
    def __init__(self, run: Run) -> None:
        formula = run.index.formula
        vars(self).update(n=formula.n_vars, m=formula.n_clauses, k=run.index.max_length, formula=formula)

    def __setattr__(self, name: str, value: object) -> None:
        if name in _BUILT_IN_ATTRIBUTES:
            raise AttributeError(f"search.{name} is taken; choose another name")
        vars(self)[name] = value

    def __getattr__(self, name: str) -> None:
        raise AttributeError(f"in setup, search has n, m, k, formula and your own attributes, but not {name!r}")


def run_setup(heuristic: Heuristic, run: Run, parameters: dict[str, Value]) -> dict[str, Any]:
    """Run `setup`, and return the attributes that it has set on `search`."""
    if (setup := heuristic.setup) is None:
        return {}
    search = _SearchInSetup(run)
    if run.debug:
        setup(search, **arguments_for(setup, 1, parameters))
    else:
        try:
            with _interrupted_at_limit(run):
                setup(search, **arguments_for(setup, 1, parameters))
        except (Exception, SystemExit) as error:
            files = {function.__code__.co_filename for function in functions_used_by([setup])}
            raise StepError(from_python(error, files, place_of(setup))) from error
    return {name: value for name, value in vars(search).items() if name not in _BUILT_IN_ATTRIBUTES}


@contextlib.contextmanager
def _interrupted_at_limit(run: Run) -> Iterator[None]:
    """Raise `OutOfTime` in this thread once the run has used up its time, or is told to stop."""
    cpu_seconds = _MAX_SETUP_S if run.time_limit == math.inf else run.time_limit - run.seconds
    thread, finished = threading.get_ident(), threading.Event()
    clock = time.pthread_getcpuclockid(thread) if hasattr(time, "pthread_getcpuclockid") else time.CLOCK_MONOTONIC
    end, raise_there = time.clock_gettime(clock) + cpu_seconds, ctypes.pythonapi.PyThreadState_SetAsyncExc

    def watch() -> None:
        while not finished.wait(_LOOK_EVERY_S):
            run.was_stopped = bool(run.should_stop and run.should_stop())
            if run.was_stopped or time.clock_gettime(clock) > end:
                raise_there(ctypes.c_ulong(thread), ctypes.py_object(OutOfTime))
                return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def as_array(heuristic: Heuristic, name: str, value: Any) -> NDArray[Any]:
    """A copy of the value as an array of 64-bit numbers or of bools.

    It has one dimension, or none for a single number.
    """
    with contextlib.suppress(ValueError, OverflowError):
        array = np.array(value)
        kind = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64}.get(array.dtype.kind)
        if kind and array.ndim <= 1:
            return array.astype(kind, copy=False)
    assert heuristic.setup is not None
    raise HeuristicError(
        f"{place_of(heuristic.setup)}: search.{name} must be a number, or a list or array of numbers with one dimension"
    )
