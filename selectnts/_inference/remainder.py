"""Local search on what a partial assignment leaves of a run's formula."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .._engine.index import Index, build_index
from .._engine.run import Run, Sliced
from .._engine.walk import Walk
from .._simplify.units import PartialAssignment


class ProbSAT(Protocol):
    """Makes one try, from a random assignment or from the walk's own, and tells whether that reached a model."""

    def __call__(self, walk: Walk, steps: int, restart: bool) -> Sliced[bool]: ...


class RemainderWalk(Walk):
    """A walk on the open clauses, whose answer and counters are in terms of the whole formula."""

    def __init__(self, index: Index, seed: int, assignment: PartialAssignment) -> None:
        super().__init__(index, seed)
        self._assignment = assignment

    def stands_for_whole(self, run: Run) -> bool:
        return True

    def in_full(self, values: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return self._assignment.complete(values)

    def counters(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        open_cnts, vnts = super().counters()
        cnts = np.zeros(len(self._assignment.open), np.int64)
        cnts[self._assignment.open > 0] = open_cnts
        return cnts, vnts


def walk_on_remainder(assignment: PartialAssignment, seed: int) -> Sliced[RemainderWalk]:
    """The assignment must not change afterwards."""
    index = assignment.index
    if len(assignment.fixed):
        index = build_index((yield from assignment.remainder()))
    yield
    return RemainderWalk(index, seed, assignment)
