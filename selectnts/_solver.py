"""Running the kernel: arguments, tries, limits and the result."""

from __future__ import annotations

import math
import numbers
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from . import _kernel
from ._errors import InputError
from ._formula import Formula
from ._index import build_index
from ._layouts import choose_layout
from ._parameters import paper_parameters
from ._schedule import NEVER, Try, auto_tries, probsat_tries, selectnts_tries
from ._state import HUGE, REGISTERS, allocate

ALGORITHMS = ("selectnts", "probsat", "auto")

# Compiled code cannot see a clock or Ctrl-C, so it returns after at most this many clause visits: a few milliseconds.
_SLICE = 1 << 20


@dataclass(frozen=True, eq=False)
class Result:
    status: Literal["sat", "unsat", "unknown"]  # local search proves "unsat" only by an empty clause
    model: NDArray[np.int32] | None  # a signed literal for each variable, in order
    flips: int
    seconds: float  # CPU time of the search
    cnts: NDArray[np.int64] | None = None  # of the last try, by clause
    vnts: NDArray[np.int64] | None = None  # of the last try; variable v is entry v - 1


def _require(name: str, value: object, kind: type, low: float, high: float, wanted: str) -> None:
    if value is not None and not (isinstance(value, kind) and low <= value <= high):  # type: ignore[operator]
        raise InputError(f"{name} must be {wanted}, not {value!r}")


class Solver:
    """A formula indexed once, for any number of searches, one at a time."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self._index = build_index(formula)
        self._state = allocate(self._index, choose_layout(self._index))
        self._registers = np.zeros(1, REGISTERS)
        self._solved = False
        self._counted = 0  # clauses that the present try has started

    def compile(self, algorithm: str = "auto") -> None:
        """Load or make the machine code for this shape of formula. `solve` does so too, off its clock."""
        if algorithm not in ALGORITHMS:
            raise InputError(f"unknown algorithm {algorithm!r}; choose from {', '.join(ALGORITHMS)}")
        idle = self._state._replace(n=0), np.zeros(1, REGISTERS)
        _kernel.start_variables(*idle, True)
        _kernel.start_clauses(*idle, 0, 0)
        _kernel.search(*idle, 1, 1.0, True, 0)

    def solve(
        self,
        algorithm: str = "auto",
        *,
        seed: int = 0,
        time_limit: float | None = None,
        max_flips: int | None = None,
        beta: int | None = None,
        gamma: float | None = None,
        hard_clauses: bool = True,
        avoid_repeats: bool = True,
        counters: bool = False,
        should_stop: Callable[[], bool] | None = None,
    ) -> Result:
        """Search until a model is found, a limit is reached or `should_stop()` is true.

        `time_limit` is in CPU seconds. `beta`, `gamma` and the switches of its two rules, `hard_clauses` (step 2) and
        `avoid_repeats` (step 4), belong to "selectnts"; they default to the paper's. `counters` adds cNTS and vNTS.
        """
        if not (isinstance(seed, numbers.Integral) and -(1 << 63) <= int(seed) < 1 << 64):
            raise InputError(f"the seed must be a whole number of at most 64 bits, not {seed!r}")
        _require("the time limit", time_limit, numbers.Real, 0, math.inf, "0 or more seconds")
        _require("the flip limit", max_flips, numbers.Integral, 0, math.inf, "a whole number, 0 or more")
        tries = self._tries(algorithm, beta, gamma, hard_clauses, avoid_repeats)
        self.compile(algorithm)
        if self._index.shortest == 0:
            return Result("unsat", None, 0, 0.0)

        began = time.thread_time()
        deadline = math.inf if time_limit is None else began + time_limit
        self._registers["random"] = int(seed) % (1 << 64)
        for flips in self._slices(tries, NEVER if max_flips is None else int(max_flips)):  # noqa: B007
            if not self._solved and (time.thread_time() >= deadline or (should_stop and should_stop())):
                break
        seconds = time.thread_time() - began
        cnts, vnts = self._counters() if counters else (None, None)
        if not self._solved:
            return Result("unknown", None, flips, seconds, cnts, vnts)
        variables = np.arange(1, self.formula.n_vars + 1, dtype=np.int32)
        return Result("sat", np.where(self._state.is_true[1:], variables, -variables), flips, seconds, cnts, vnts)

    def _tries(
        self, algorithm: str, beta: int | None, gamma: float | None, hard_clauses: bool, avoid_repeats: bool
    ) -> Iterator[Try]:
        if algorithm == "selectnts":
            _require("beta", beta, numbers.Integral, 1, math.inf, "a whole number, 1 or more")
            _require("gamma", gamma, numbers.Real, 1e-100, 1e100, "a finite number above 0")
            paper_beta, paper_gamma = paper_parameters(self.formula.max_length, self._state.n, self.formula.n_clauses)
            beta, gamma = int(beta or paper_beta), gamma or paper_gamma
            return selectnts_tries(self._state.m, beta, gamma, bool(hard_clauses), bool(avoid_repeats))
        if algorithm in ALGORITHMS and (beta, gamma, hard_clauses, avoid_repeats) != (None, None, True, True):
            raise InputError(f"{algorithm} takes no parameters; beta, gamma and the two rules belong to selectnts")
        return probsat_tries() if algorithm == "probsat" else auto_tries(self._index.longest, self._state.m)

    def _slices(self, tries: Iterator[Try], max_flips: int) -> Iterator[int]:
        """Search, and pause every few milliseconds to give the flips so far."""
        state, registers, k = self._state, self._registers, self._index.longest
        clauses_a_slice = max(1, _SLICE * state.m // max(1, len(state.literals)))
        steps_a_slice = max(1, _SLICE // (2 * self._index.most + k) // (4 if state.m > HUGE else 1))
        flips = 0
        for steps, beta, gamma, avoid_repeats, restart in tries:
            self._solved = False
            _kernel.start_variables(state, registers, restart)
            for first in range(0, state.m, clauses_a_slice):
                self._counted = first
                if first:
                    yield flips
                _kernel.start_clauses(state, registers, first, min(first + clauses_a_slice, state.m))
            self._counted = state.m
            end = min(flips + steps, max_flips)
            while True:
                flips += _kernel.search(state, registers, beta, gamma, avoid_repeats, min(steps_a_slice, end - flips))
                self._solved = registers[0]["soft_end"] + registers[0]["hard_end"] == state.m
                yield flips
                if self._solved or flips == max_flips:
                    return
                if flips == end:
                    break

    def _counters(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        self._state.cnts[self._counted :] = 0  # a try that was stopped while it started
        cnts = np.zeros(self.formula.n_clauses, np.int64)
        cnts[slice(None) if self._index.kept is None else self._index.kept] = self._state.cnts
        return cnts, self._state.vnts[1:].copy()
