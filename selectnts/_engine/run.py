"""`Run`, which an algorithm gets from the solver, and `Walk`, with which it calls the compiled search loop.

A *walk* is one local search on one formula. It consists of *tries*: each try starts from an assignment, with all
counters at 0. A *slice* is the work between two pauses, and takes a few milliseconds.
"""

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

UNLIMITED = 1 << 62  # a number of steps that no search reaches

T = TypeVar("T")
# Compiled code cannot check a clock or notice Ctrl-C. So long work is written as a generator that pauses (yields) after
# each slice, and finally returns a T. Once a limit is reached, the caller does not resume it.
Resumable = Generator[Any, None, T]
# A generator yields this at a pause whose position depends on the machine's speed. At such a pause the caller must not
# do anything that changes the flips, or a seed would give different results on different machines.
TIMED_PAUSE = object()


class Answer(NamedTuple):
    """What an algorithm returns when it has decided the formula."""

    status: Literal["sat", "unsat"]
    values: NDArray[Any] | None = None  # the model: entry v - 1 is the value of variable v
    method: str | None = None  # the stage that found the answer, if the algorithm has several stages


class HasCounters(Protocol):
    def counters(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """cNTS for each clause of the index, and vNTS for each variable."""


@dataclass
class Run:
    """One call of an algorithm: its formula, seed and limits, and the work done so far. No clause is empty."""

    index: Index
    walk: Walk  # memory that the `Solver` allocated once; `walk.again` starts a new search in it
    seed: int  # 0 to 2^64 - 1
    max_flips: int
    time_limit: float = math.inf
    should_stop: Callable[[], bool] | None = None
    # The literals that are true at the start. The first try uses them, and then sets this to None.
    initial: NDArray[Any] | None = None
    progress: Progress = field(default_factory=Progress)
    debug: bool = False

    flips: int = 0
    out_of_flips: bool = False  # if true, the run ends at its next pause
    was_stopped: bool = False  # whether `should_stop` has returned true
    warning: str | None = None  # a warning for the user about how the run ended
    child_seconds: float = 0.0  # CPU time of other processes that work for this run
    last_walk: HasCounters | None = None  # the last walk on the whole formula; the result gets its cNTS and vNTS
    _began: float = field(default_factory=working_seconds)

    @property
    def flips_left(self) -> int:
        return self.max_flips - self.flips

    @property
    def seconds(self) -> float:
        """The CPU time of the run so far, without the time spent compiling."""
        return working_seconds() - self._began + self.child_seconds

    def start_clock(self) -> None:
        """Start counting CPU time. Call this in the thread that does the run, because each thread has its own clock."""
        self._began = working_seconds()

    def must_stop(self) -> bool:
        if self.out_of_flips or self.was_stopped or self.seconds >= self.time_limit:
            return True
        self.was_stopped = bool(self.should_stop and self.should_stop())
        return self.was_stopped

    def add_flips(self, flips: int) -> None:
        self.flips += flips
        self.out_of_flips = self.flips >= self.max_flips


_MAX_CALL_S = 0.01  # one call of the search loop should not take longer than this
_NO_LOG = np.empty((0, 2), np.int64)


class Walk:
    """The state of one local search: an assignment, its unsatisfied clauses and a random number generator.

    By default, `layout` is the fastest layout for the formula.
    """

    def __init__(self, index: Index, seed: int = 0, layout: Any = None) -> None:
        self.index = index
        self.state = allocate(index, choose_layout(index).allocate(index) if layout is None else layout)
        self.registers = np.zeros(1, REGISTERS)
        self.registers["random"] = seed
        self._clauses_started = 0  # the number of clauses that the current try has initialised

        # A slice has a fixed number of steps, which usually take a few milliseconds. With long clauses a step may cost
        # far more. The slice is then split into several calls of the loop, and `take_steps` adapts their size to the
        # measured time.
        visits_per_step = max(1, 2 * index.max_occurrences + index.max_length)
        self._steps_per_slice = max(1, VISITS_PER_SLICE // visits_per_step // (4 if self.state.huge else 1))
        calls_per_slice = max(1, min(index.max_length, index.max_occurrences) // 8)
        self._steps_per_call = max(1, self._steps_per_slice // calls_per_slice)

    def again(self, seed: int, cb: float | None = None) -> Walk:
        """A new walk with the given seed. It reuses the memory of this walk, which therefore cannot be continued.

        If `cb` is given, the new walk picks variables with a probability proportional to cb^-break.
        """
        walk = copy.copy(self)
        walk.registers["random"] = seed
        if cb is not None:
            walk.state = self.state._replace(odds=break_odds(self.index.max_length, self.index.max_occurrences, cb))
        return walk

    def represents_whole_formula(self, run: Run) -> bool:
        """Whether this walk's counters and unsatisfied clauses are valid for the run's formula.

        They are not if the walk searches another formula, such as a simplified one.
        """
        return self.index is run.index

    def start(self, run: Run, restart: bool = True) -> Resumable[None]:
        """Begin a try with all counters at 0: from a random assignment if `restart`, and else from the current one."""
        m = self.state.m
        clauses_per_slice = max(1, VISITS_PER_SLICE * m // max(1, len(self.state.literals)))
        if self.represents_whole_formula(run):
            run.last_walk = self
        if run.initial is not None:
            # The variables that `initial` does not mention get random values.
            _start_variables(self.state, self.registers.copy(), True)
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
        """Take up to `steps` steps with the rule, and return whether they reached a model."""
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
        """Call the search loop once for at most `limit` steps, and return the number of steps that it took."""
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
        """The lowest number of unsatisfied clauses in this try."""
        return int(self.registers[0]["fewest"])

    @property
    def values(self) -> NDArray[np.uint8]:
        """The current assignment, in which variable v is entry v - 1. This is a view, not a copy."""
        return self.state.is_true[1:]

    def full_assignment(self, values: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """Convert an assignment of this walk to an assignment of the run's whole formula."""
        return values

    def answer(self) -> Answer:
        """The current assignment as an answer. Call this only when it is a model."""
        return Answer("sat", self.full_assignment(self.values))

    def counters(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """cNTS for each clause of the index, and vNTS for each variable."""
        self.state.cnts[self._clauses_started :] = 0  # in case the run was stopped in the middle of `start`
        return self.state.cnts, self.state.vnts[1:]


@compiled
def _start_variables(state: State, registers: NDArray[np.void], restart: bool) -> None:
    """Give the variables their values for a new try, and reset vNTS and the registers."""
    s, saved = pointer(state), registers[0]
    for variable in range(1, s.n + 1):
        saved["random"] += RANDOM_INCREMENT
        value = draw(saved["random"])[0] >> 31 if restart else s.is_true[variable]
        s.is_true[variable], s.is_true[-variable], s.vnts[variable] = value, 1 - value, 0
        start_variable(s, variable)
    saved["ordinary_end"], saved["preferred_end"], saved["previous"], saved["step"] = 0, s.m, 0, 0


@compiled
def _start_clauses(state: State, registers: NDArray[np.void], first: int, end: int) -> None:
    """Initialise the clauses from `first` up to `end` for a new try, and list those that are unsatisfied."""
    s, saved = pointer(state), registers[0]
    ordinary_end = saved["ordinary_end"]
    for clause in range(first, end):
        s.cnts[clause] = s.preferred[clause] = 0
        s.unsatisfied[ordinary_end], s.position[clause] = clause, ordinary_end
        ordinary_end += start_clause(s, clause)
    saved["ordinary_end"] = ordinary_end
