"""What passes between the solver and an algorithm."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._native.intrinsics import pointer
from .._native.jit import compiled, working_seconds
from .draws import RANDOM_INCREMENT, break_odds, draw
from .index import Index
from .layouts import choose_layout, start_clause, start_variable
from .loop import VISITS_PER_SLICE, take_steps
from .progress import Progress
from .state import REGISTERS, State, allocate

UNLIMITED = 1 << 62  # as a count of steps

T = TypeVar("T")
# Compiled code can see neither a clock nor Ctrl-C. So long work is a generator that pauses every few milliseconds, and
# that is simply not resumed once a limit is reached.
Resumable = Generator[Any, None, T]
# Yielded at a pause whose place depends on the machine's speed. A search must do nothing there that changes its flips.
TIMED_PAUSE = object()


class Answer(NamedTuple):
    status: Literal["sat", "unsat"]
    values: NDArray[Any] | None = None  # variable v is true if entry v - 1 is
    method: str | None = None  # the stage that found it, where an algorithm has several


class HasCounters(Protocol):
    def counters(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """cNTS of the indexed clauses, and vNTS."""


@dataclass
class Run:
    """One call of an algorithm on one formula, which has no empty clause."""

    index: Index
    walk: Walk  # made with the index, and used again by the next run
    seed: int  # 0 to 2^64 - 1
    max_flips: int
    time_limit: float = math.inf
    should_stop: Callable[[], bool] | None = None
    initial: NDArray[Any] | None = None  # the literals that are true at the start; None once the search has started
    progress: Progress = field(default_factory=Progress)
    debug: bool = False

    flips: int = 0
    out_of_flips: bool = False  # ends the run at its next pause
    was_stopped: bool = False  # by `should_stop`
    warning: str | None = None  # about the way in which it ended
    child_seconds: float = 0.0  # CPU time of other processes that work for this run
    last_walk: HasCounters | None = None  # the last walk on this index, whose cNTS and vNTS are the run's
    _began: float = field(default_factory=working_seconds)

    @property
    def flips_left(self) -> int:
        return self.max_flips - self.flips

    @property
    def seconds(self) -> float:
        """CPU time so far, without compiling."""
        return working_seconds() - self._began + self.child_seconds

    def start_clock(self) -> None:
        """Call this in the thread that does the run, as each thread has a clock of its own."""
        self._began = working_seconds()

    def must_stop(self) -> bool:
        if self.out_of_flips or self.was_stopped or self.seconds >= self.time_limit:
            return True
        self.was_stopped = bool(self.should_stop and self.should_stop())
        return self.was_stopped

    def add_flips(self, flips: int) -> None:
        self.flips += flips
        self.out_of_flips = self.flips >= self.max_flips


_MAX_CALL_S = 0.01
_NO_LOG = np.empty((0, 2), np.int64)


class Walk:
    """An assignment with its false clauses, and a random stream. `layout` defaults to the fastest for break values."""

    def __init__(self, index: Index, seed: int = 0, layout: Any = None) -> None:
        self.index = index
        self.state = allocate(index, choose_layout(index).allocate(index) if layout is None else layout)
        self.registers = np.zeros(1, REGISTERS)
        self.registers["random"] = seed
        self._clauses_started = 0  # clauses that the present try has counted

        # A slice is what the usual steps get done in a few milliseconds. With long clauses a step may cost far more, so
        # a slice is then taken in several calls, of as many steps as the clock allows.
        visits_per_step = max(1, 2 * index.max_occurrences + index.max_length)
        self._steps_per_slice = max(1, VISITS_PER_SLICE // visits_per_step // (4 if self.state.huge else 1))
        self._steps_per_call = max(
            1, self._steps_per_slice // max(1, min(index.max_length, index.max_occurrences) // 8)
        )

    def again(self, seed: int, cb: float | None = None) -> Walk:
        """A new walk in this one's memory, which draws variables by cb^-break if `cb` is given. It ends this one."""
        walk = copy.copy(self)
        walk.registers["random"] = seed
        if cb is not None:
            walk.state = self.state._replace(odds=break_odds(self.index.max_length, self.index.max_occurrences, cb))
        return walk

    def represents_whole_formula(self, run: Run) -> bool:
        """Whether this walk's counters and false clauses are those of the run's formula, and not of a rewritten one."""
        return self.index is run.index

    def start(self, run: Run, restart: bool = True) -> Resumable[None]:
        """Begin a try, from a random assignment or from the present one, with the counters at 0."""
        m = self.state.m
        clauses_per_slice = max(1, VISITS_PER_SLICE * m // max(1, len(self.state.literals)))
        if self.represents_whole_formula(run):
            run.last_walk = self
        if run.initial is not None:
            _start_variables(self.state, self.registers.copy(), True)  # for the variables that are not given
            self.state.is_true[np.abs(run.initial)] = run.initial > 0
            run.initial, restart = None, False
        _start_variables(self.state, self.registers, restart)
        for first in range(0, m, clauses_per_slice):
            self._clauses_started = first
            if first:
                yield
            _start_clauses(self.state, self.registers, first, min(first + clauses_per_slice, m))
        self._clauses_started = m
        self.registers["fewest"] = self.n_unsatisfied
        if self.represents_whole_formula(run):
            run.progress.record_start(self, run.flips)

    def search(self, run: Run, rule: Any, steps: int = UNLIMITED) -> Resumable[bool]:
        """Take up to `steps` steps by the rule, and tell whether they reached a model."""
        left_in_slice = self._steps_per_slice
        while True:
            taken = self.take_steps(run, rule, min(left_in_slice, steps))
            steps, left_in_slice = steps - taken, left_in_slice - taken
            if self.n_unsatisfied == 0:
                return True
            if left_in_slice and steps:
                yield TIMED_PAUSE
                continue
            left_in_slice = self._steps_per_slice
            yield
            if steps == 0:
                return False

    def take_steps(self, run: Run, rule: Any, limit: int = UNLIMITED, loop: Callable[..., int] | None = None) -> int:
        """Call the search loop once, and return the number of steps that it took."""
        limit = min(limit, self._steps_per_call, run.flips_left)
        log = np.empty((limit, 2), np.int64) if run.progress.needs_log else _NO_LOG
        began = working_seconds()
        taken = (loop or take_steps)(self.state, self.registers, rule, limit, log)
        seconds = working_seconds() - began
        if seconds > _MAX_CALL_S:
            self._steps_per_call = max(1, int(taken * _MAX_CALL_S / 2 / seconds))
        elif seconds < _MAX_CALL_S / 4 and taken == self._steps_per_call:
            self._steps_per_call = min(2 * taken, self._steps_per_slice)
        if self.represents_whole_formula(run):
            run.progress.record_steps(self, run.flips, log[:taken])
        run.add_flips(taken)
        return taken

    @property
    def n_unsatisfied(self) -> int:
        registers = self.registers[0]
        return int(registers["ordinary_end"] + registers["preferred_end"]) - self.state.m

    @property
    def fewest_unsatisfied(self) -> int:
        """The fewest false clauses of this try."""
        return int(self.registers[0]["fewest"])

    @property
    def values(self) -> NDArray[np.uint8]:
        """The assignment itself, not a copy: variable v is entry v - 1."""
        return self.state.is_true[1:]

    def full_assignment(self, values: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """An assignment of this walk as one of the run's whole formula."""
        return values

    def answer(self, method: str | None = None) -> Answer:
        return Answer("sat", self.full_assignment(self.values), method)

    def counters(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """cNTS of the indexed clauses, and vNTS."""
        self.state.cnts[self._clauses_started :] = 0  # a try that was stopped while it started
        return self.state.cnts, self.state.vnts[1:]


@compiled
def _start_variables(state: State, registers: NDArray[np.void], restart: bool) -> None:
    s, saved = pointer(state), registers[0]
    for variable in range(1, s.n + 1):
        saved["random"] += RANDOM_INCREMENT
        value = draw(saved["random"])[0] >> 31 if restart else s.is_true[variable]
        s.is_true[variable], s.is_true[-variable], s.vnts[variable] = value, 1 - value, 0
        start_variable(s, variable)
    saved["ordinary_end"], saved["preferred_end"], saved["previous"], saved["step"] = 0, s.m, 0, 0


@compiled
def _start_clauses(state: State, registers: NDArray[np.void], first: int, end: int) -> None:
    s, saved = pointer(state), registers[0]
    ordinary_end = saved["ordinary_end"]
    for clause in range(first, end):
        s.cnts[clause] = s.preferred[clause] = 0
        s.unsatisfied[ordinary_end], s.position[clause] = clause, ordinary_end
        ordinary_end += start_clause(s, clause)
    saved["ordinary_end"] = ordinary_end
