"""The index of a formula: its clauses, and the clauses in which each literal occurs. A search never changes it.

Repeated literals and tautologies are removed first, because they would mislead a search that counts the true literals
of each clause.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._formula import Formula, length_range
from .._native.intrinsics import pointer, prefetch
from .._native.jit import compiled

_PREFETCH_DISTANCE = 32  # in literals


class Index(NamedTuple):
    """A formula with its occurrence lists.

    The clauses that contain literal l are `occurrences[starts[n + l]:starts[n + l + 1]]`, in increasing order.
    """

    formula: Formula  # the formula without repeated literals and tautologies
    kept: NDArray[np.bool_] | None  # for each given clause, whether `formula` has it; None if it has all
    min_length: int  # the length of the shortest clause
    max_length: int
    max_occurrences: int  # the length of the longest occurrence list of a literal
    starts: NDArray[np.uint32]
    occurrences: NDArray[Any]
    given_max_length: int  # the length of the longest clause before repeats were removed

    @property
    def given_shape(self) -> tuple[int, int, int]:
        """The longest clause length k, the variables n and the clauses m of the formula as it was given."""
        m = self.formula.n_clauses if self.kept is None else len(self.kept)
        return self.given_max_length, self.formula.n_vars, m

    @property
    def is_uniform(self) -> bool:
        """Whether all clauses have the same length."""
        return self.min_length == self.max_length

    @property
    def ratio(self) -> float:
        return self.formula.n_clauses / max(self.formula.n_vars, 1)


def narrowest_unsigned(largest: int) -> type[np.unsignedinteger[Any]]:
    """The narrowest unsigned type that can hold `largest`.

    With narrow types, more of a small formula stays in the CPU's first-level cache.
    """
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
    """Fill `starts` and the occurrence lists `out` by a counting sort.

    While the list of literal l is filled, the entry of `starts` for literal l + 1 holds the next position to write to.
    When the list is full, that position is the start of the list of l + 1, so the entry ends with the right value.
    """
    cursors, last = pointer(starts), len(literals) - 1
    for literal in literals:
        cursors[n + literal + 2] += 1
    for i in range(1, len(starts)):
        cursors[i] += cursors[i - 1]
    for c in range(len(offsets) - 1):
        for i in range(np.int64(offsets[c]), np.int64(offsets[c + 1])):
            # Without prefetching, nearly every one of these writes would miss the cache on a huge formula.
            prefetch(cursors, n + pointer(literals)[min(i + 2 * _PREFETCH_DISTANCE, last)] + 1)
            prefetch(pointer(out), cursors[n + pointer(literals)[min(i + _PREFETCH_DISTANCE, last)] + 1])
            slot = n + pointer(literals)[i] + 1
            pointer(out)[cursors[slot]] = c
            cursors[slot] += 1


def has_repeats(formula: Formula) -> bool:
    """Whether some clause contains a variable twice, with the same or with opposite signs."""
    return _repeats_a_variable(formula.literals, formula.offsets, np.zeros(formula.n_vars + 1, np.uint32))


def without_repeats(formula: Formula) -> tuple[Formula, NDArray[np.bool_]]:
    """The formula without repeated literals and tautologies, and a mask of the clauses that it keeps.

    The variables and the order of the clauses and literals stay the same.
    """
    literals, offsets = np.empty_like(formula.literals), np.zeros_like(formula.offsets)
    kept = np.ones(formula.n_clauses, np.bool_)
    seen_in = np.zeros(2 * formula.n_vars + 1, np.uint32)  # by literal; a negative one indexes from the end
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
    """Copy the clauses without repeated literals and tautologies, and return the number of clauses copied."""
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
