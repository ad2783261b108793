"""What passes between the solver and an algorithm."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, TypeVar

from numpy.typing import NDArray

from .._native.jit import working_seconds
from .index import Index
from .progress import Progress

if TYPE_CHECKING:
    from .walk import Walk

NEVER = 1 << 62  # as a count of steps

T = TypeVar("T")
# Compiled code can see neither a clock nor Ctrl-C. So long work is a generator that pauses every few milliseconds, and
# that is simply not resumed once a limit is reached.
Sliced = Generator[Any, None, T]
# Yielded at a pause whose place depends on the machine's speed. A search must do nothing there that changes its flips.
BY_THE_CLOCK = object()


class Answer(NamedTuple):
    status: Literal["sat", "unsat"]
    values: NDArray[Any] | None = None  # variable v is true if entry v - 1 is
    method: str | None = None  # the stage that found it, where an algorithm has several


class Counted(Protocol):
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
    counted: Counted | None = None  # the last walk on this index, whose cNTS and vNTS are the run's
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
