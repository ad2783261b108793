"""The unchanging side of a search: clean clauses, and where each literal occurs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._formula import Formula, length_range
from .._native.intrinsics import pointer, prefetch
from .._native.jit import compiled

_PREFETCH_DISTANCE = 32  # literals


class Index(NamedTuple):
    """The clauses that hold literal l are `occurrences[starts[n + l]:starts[n + l + 1]]`, in rising order."""

    formula: Formula  # no clause repeats a variable
    kept: NDArray[np.bool_] | None  # which of the given clauses these are; None for all
    min_length: int
    max_length: int
    max_occurrences: int  # occurrences of one literal
    starts: NDArray[np.uint32]
    occurrences: NDArray[Any]
    given_max_length: int  # before cleaning

    @property
    def given_shape(self) -> tuple[int, int, int]:
        """k, n and m of the formula as it was given."""
        m = self.formula.n_clauses if self.kept is None else len(self.kept)
        return self.given_max_length, self.formula.n_vars, m

    @property
    def is_uniform(self) -> bool:
        return self.min_length == self.max_length

    @property
    def ratio(self) -> float:
        return self.formula.n_clauses / max(self.formula.n_vars, 1)


def narrowest_unsigned(largest: int) -> type[np.unsignedinteger[Any]]:
    """The narrowest type that holds `largest`, so that more of a small formula stays in the first-level cache."""
    return np.uint16 if largest < 1 << 16 else np.uint32 if largest < 1 << 32 else np.uint64


def build_index(given: Formula) -> Index:
    formula, kept = without_repeats(given) if has_repeats(given) else (given, None)
    min_length, max_length = length_range(formula.offsets) if formula.n_clauses else (1, 1)
    starts = np.zeros(2 * formula.n_vars + 3, np.uint32)
    occurrences = np.empty(len(formula.literals), narrowest_unsigned(formula.n_clauses))
    _list_occurrences(formula.literals, formula.offsets, formula.n_vars, starts, occurrences)
    max_occurrences = int(np.diff(starts[:-1]).max())
    given_max_length = max_length if kept is None else given.max_length
    return Index(formula, kept, min_length, max_length, max_occurrences, starts[:-1], occurrences, given_max_length)


@compiled
def _list_occurrences(
    literals: NDArray[np.int32], offsets: NDArray[np.uint32], n: int, starts: NDArray[np.uint32], out: NDArray[Any]
) -> None:
    """A counting sort. Each cursor begins one place to the right, and so ends as the next literal's start."""
    cursors, last = pointer(starts), len(literals) - 1
    for literal in literals:
        cursors[n + literal + 2] += 1
    for i in range(1, len(starts)):
        cursors[i] += cursors[i - 1]
    for c in range(len(offsets) - 1):
        for i in range(np.int64(offsets[c]), np.int64(offsets[c + 1])):
            # On a huge formula nearly every one of these writes would miss the cache.
            prefetch(cursors, n + pointer(literals)[min(i + 2 * _PREFETCH_DISTANCE, last)] + 1)
            prefetch(pointer(out), cursors[n + pointer(literals)[min(i + _PREFETCH_DISTANCE, last)] + 1])
            slot = n + pointer(literals)[i] + 1
            pointer(out)[cursors[slot]] = c
            cursors[slot] += 1


def has_repeats(formula: Formula) -> bool:
    """Whether some clause names a variable twice."""
    return _repeats_a_variable(formula.literals, formula.offsets, np.zeros(formula.n_vars + 1, np.uint32))


def without_repeats(formula: Formula) -> tuple[Formula, NDArray[np.bool_]]:
    """An equivalent formula, with the same variables and all that remains in its order; and which clauses remain."""
    literals, offsets = np.empty_like(formula.literals), np.zeros_like(formula.offsets)
    kept = np.ones(formula.n_clauses, np.bool_)
    seen_in = np.zeros(2 * formula.n_vars + 1, np.uint32)  # by literal; a negative one counts from the end
    m = _copy_clean(formula.literals, formula.offsets, seen_in, literals, offsets, kept)
    return Formula(formula.n_vars, literals[: offsets[m]], offsets[: m + 1]), kept


@compiled
def _repeats_a_variable(literals: NDArray[np.int32], offsets: NDArray[np.uint32], seen_in: NDArray[np.uint32]) -> bool:
    for c in range(1, len(offsets)):
        for i in range(offsets[c - 1], offsets[c]):
            variable = abs(literals[i])
            if pointer(seen_in)[variable] == c:
                return True
            pointer(seen_in)[variable] = c
    return False


@compiled
def _copy_clean(
    literals: NDArray[np.int32],
    offsets: NDArray[np.uint32],
    seen_in: NDArray[np.uint32],
    new_literals: NDArray[np.int32],
    new_offsets: NDArray[np.uint32],
    kept: NDArray[np.bool_],
) -> int:
    m = 0
    for c in range(1, len(offsets)):
        end = np.int64(new_offsets[m])
        for i in range(offsets[c - 1], offsets[c]):
            literal = literals[i]
            if seen_in[-literal] == c:
                kept[c - 1] = False
            if seen_in[literal] != c:
                seen_in[literal] = c
                new_literals[end] = literal
                end += 1
        if kept[c - 1]:
            m += 1
            new_offsets[m] = end
    return m
