"""The layout for huge formulas with long occurrence lists. It keeps one byte per clause: its number of true literals.

On these formulas the main cost of a flip is cache misses. A byte is smaller than the word that `sums` keeps per clause,
so far more clauses stay in the cache. The disadvantage is that a flip must read the literals of the few clauses that
gain or lose a critical literal.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._native.intrinsics import Pointer, int64, keep_rolled, prefetch, select, trailing_zeros, uint64
from ..._native.jit import inlined
from ..index import Index, narrowest_unsigned
from ..state import Ends, State, clause_span, count_true, occurrence_span
from . import sums
from .sums import code, prefetch_records, sum_of_codes, touch_clauses, update_lists

start_variable, count_breaks = sums.start_variable, sums.count_breaks
break_value, make_value, prefetch_value = sums.break_value, sums.make_value, sums.prefetch_value


class Counts(NamedTuple):
    clauses: Pointer
    breaks: Pointer
    affected: Pointer  # scratch: the clauses with exactly one other true literal, and later the codes of those literals
    made: Pointer
    broken: Pointer


def fits(index: Index) -> bool:
    return index.max_length < 256


def allocate(index: Index) -> Counts:
    return Counts(
        np.empty(index.formula.n_clauses, np.uint8),
        np.zeros(4 * index.formula.n_vars + 2, narrowest_unsigned(index.max_occurrences)),
        *np.empty((3, 2 * index.max_occurrences + 1), np.uint32),
    )


@inlined
def start_clause(s: State, clause: int) -> bool:
    count = s.layout.clauses[clause] = count_true(s, clause)
    s.layout.breaks[select(count == 1, sum_of_codes(s, clause), 0)] += 1
    return count == 0


@inlined
def make2_value(s: State, literal: int) -> int:
    first, end = occurrence_span(s, literal)
    critical = 0
    for i in range(first, end):
        keep_rolled()
        critical += s.layout.clauses[s.occurrences[i]] == 1
    return critical


@inlined
def _update(s: State, literal: int, gained: int, changed: Pointer, affected: int) -> tuple[int, int]:
    """Update the counts after `literal` has become true (`gained` = 1) or false (`gained` = 0).

    Its clauses with no other true literal are listed in `changed`, and those with exactly one are appended to
    `s.layout.affected`. Returns the new lengths of these two lists.
    """
    counts = s.layout.clauses
    first, end = occurrence_span(s, literal)
    count = 0
    for block in range(first, end, 64):
        marks = 0
        for i in range(min(block + 64, end) - 1, block - 1, -1):
            keep_rolled()
            clause = s.occurrences[i]
            others = int64(counts[clause]) - 1 + gained
            counts[clause] = others + gained
            marks = 2 * marks + (uint64(others) < uint64(2))
        while marks:
            clause = s.occurrences[block + trailing_zeros(marks)]
            marks &= marks - 1
            start, length = clause_span(s, clause)
            prefetch(s.literals, start)
            prefetch(s.literals, start + length - 1)
            others = int64(counts[clause]) - gained
            changed[count] = s.layout.affected[affected] = clause
            count, affected = count + 1 - others, affected + others
    return count, affected


@inlined
def flip(s: State, literal: int, ends: Ends) -> Ends:
    touch_clauses(s, literal)
    touch_clauses(s, -literal)
    made, no_longer_critical = _update(s, literal, 1, s.layout.made, 0)
    broken, affected = _update(s, -literal, 0, s.layout.broken, no_longer_critical)
    prefetch_records(s, s.layout.made, made)
    prefetch_records(s, s.layout.broken, broken)
    for i in range(affected):
        keep_rolled()
        s.layout.affected[i] = sum_of_codes(s, s.layout.affected[i])
    for i in range(affected):
        keep_rolled()
        s.layout.breaks[s.layout.affected[i]] += select(i < no_longer_critical, -1, 1)
    s.layout.breaks[code(s, literal)] = made
    return update_lists(s, made, broken, ends)
