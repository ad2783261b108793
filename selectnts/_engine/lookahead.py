"""Hiding memory latency on huge formulas. Nothing here changes the search.

One flip hardly changes a huge formula's state, so the coming draws nearly always lead where they would lead now. Each
of the next steps gets one link of its chain of cache misses fetched, and finds all of them ready when its turn comes.
"""

from __future__ import annotations

import numpy as np

from .._native.jit import inlined, only_if_huge
from .._native.machine import int64, keep_rolled, prefetch
from .layouts import prefetch_value
from .picks import GOLDEN, draw, pick_literal, pick_place
from .state import State, clause_span, occurrence_span

_A_CACHE_LINE = 16  # occurrences


@inlined
def _likely(s: State, random: np.uint64, steps_ahead: int, other_end: int) -> tuple[int, int]:
    """That step's place in `false`, and its bits for the literal."""
    clause_bits, literal_bits = draw(random + np.uint64(steps_ahead) * GOLDEN)
    return min(pick_place(clause_bits, other_end), other_end - 1), literal_bits


@inlined
def _prefetch_clause(s: State, clause: int) -> None:
    first, length = clause_span(s, clause)
    prefetch(s.literals, first)
    prefetch(s.literals, first + length - 1)
    prefetch(s.cnts, clause)
    prefetch(s.where, clause)
    prefetch(s.preferred, clause)


@inlined
def _prefetch_variables(s: State, clause: int) -> None:
    first, length = clause_span(s, clause)
    for i in range(length):
        prefetch_value(s, int64(s.literals[first + i]))


@inlined
def _prefetch_occurrences(s: State, literal: int) -> None:
    first, end = occurrence_span(s, literal)
    for i in range(first & -_A_CACHE_LINE, end, _A_CACHE_LINE):
        keep_rolled()
        prefetch(s.occurrences, i)


@inlined
def _likely_literal(s: State, random: np.uint64, steps_ahead: int, other_end: int) -> int:
    place, bits = _likely(s, random, steps_ahead, other_end)
    return pick_literal(s, int64(s.false[place]), bits)


@only_if_huge
def look_ahead_to_clauses(s: State, random: np.uint64, other_end: int) -> None:
    """For any search that picks its clause with `pick_clause`."""
    prefetch(s.false, _likely(s, random, 5, other_end)[0])
    _prefetch_clause(s, s.false[_likely(s, random, 4, other_end)[0]])
    _prefetch_variables(s, s.false[_likely(s, random, 3, other_end)[0]])


@only_if_huge
def look_ahead(s: State, random: np.uint64, other_end: int) -> None:
    """For a search that also picks its literal with `pick_literal`."""
    look_ahead_to_clauses(s, random, other_end)

    literal = _likely_literal(s, random, 2, other_end)
    prefetch(s.starts, literal)
    prefetch(s.starts, -literal)
    prefetch(s.vnts, abs(literal))

    literal = _likely_literal(s, random, 1, other_end)
    _prefetch_occurrences(s, literal)
    _prefetch_occurrences(s, -literal)
