"""The list of variables that a greedy step looks at. Its order means nothing."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._native.jit import inlined
from .._native.machine import int64, keep_rolled
from .run import Run, Sliced
from .scores import CANDIDATES, Scores, take_notes
from .state import State
from .walk import Walk


def start_scored(run: Run, walk: Walk, first_age: int, restart: bool = True) -> Sliced[None]:
    """Begin a try with all weights 1. At step 1, every variable has the age `first_age`."""
    layout: Scores = walk.state.layout
    layout.sizes[:] = 0
    layout.flipped_at[1:] = 1 - first_age
    yield from walk.start(run, restart)


def set_candidates(layout: Scores, chosen: NDArray[np.bool_]) -> None:
    """`chosen` is by variable; its entry 0 does not count."""
    variables = 1 + np.flatnonzero(chosen[1:])
    layout.is_candidate[1:] = chosen[1:]
    layout.candidates[: len(variables)] = variables
    layout.sizes[CANDIDATES] = len(variables)


@inlined
def n_candidates(s: State) -> int:
    return s.layout.sizes[CANDIDATES]


@inlined
def candidate(s: State, place: int) -> int:
    return int64(s.layout.candidates[place])


@inlined
def enlist_if(s: State, variable: int, wanted: bool) -> None:
    """Without a branch, which would be mispredicted."""
    joins = wanted & (s.layout.is_candidate[variable] == 0)
    s.layout.candidates[n_candidates(s)] = variable
    s.layout.sizes[CANDIDATES] += joins
    s.layout.is_candidate[variable] |= joins


@inlined
def enlist_noted(s: State) -> None:
    """Add the variables whose score has risen above 0."""
    for i in range(take_notes(s)):
        variable = int64(s.layout.noted[i])
        enlist_if(s, variable, s.layout.scores[variable] > 0)


@inlined
def drop(s: State, place: int) -> None:
    """The last candidate takes its place."""
    s.layout.is_candidate[candidate(s, place)] = 0
    s.layout.sizes[CANDIDATES] -= 1
    s.layout.candidates[place] = candidate(s, n_candidates(s))


@inlined
def keep_positive(s: State) -> None:
    """Drop the candidates with a score of 0 or less."""
    kept = 0
    for place in range(n_candidates(s)):
        keep_rolled()
        variable = candidate(s, place)
        stays = s.layout.is_candidate[variable] = s.layout.scores[variable] > 0
        s.layout.candidates[kept] = variable
        kept += stays
    s.layout.sizes[CANDIDATES] = kept
