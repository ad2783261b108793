"""The general layout. For each clause it keeps one word: the sum of the codes of the clause's true literals.

The *code* of a literal is a positive number that identifies it (see `code`). The word is 0 if the clause is
unsatisfied, and it is the code of the critical literal if exactly one literal is true. So break values can be updated
without reading any clause's literals.

The main cost of a flip would be mispredicted branches, so no loop branches on a word. Instead it writes every clause to
a scratch list, and increases the length of the list only if the clause belongs there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._native.intrinsics import Pointer, int64, keep_rolled, prefetch, select, touch, uint64
from ..._native.jit import inlined
from ..index import Index, narrowest_unsigned
from ..state import (
    Ends,
    State,
    add_unsatisfied,
    clause_span,
    gets_specialised_code,
    occurrence_span,
    remove_unsatisfied,
)


class Sums(NamedTuple):
    clauses: Pointer  # the word of each clause
    # The break values, by the code of a true literal. To avoid a branch, a flip also uses words that are not codes as
    # indices. Their entries are never read.
    breaks: Pointer
    affected: Pointer  # scratch: clauses with at most one other true literal
    made: Pointer  # scratch: the clauses that a flip satisfies
    broken: Pointer  # scratch: the clauses that a flip makes unsatisfied


def allocate(index: Index) -> Sums:
    largest_code = 4 * index.formula.n_vars + 1
    largest_word = index.max_length * largest_code
    if not gets_specialised_code(index):  # these formulas get at least 32 bits, so that they share compiled code
        largest_word = max(largest_word, 1 << 16)
    return Sums(
        np.empty(index.formula.n_clauses, narrowest_unsigned(largest_word)),
        np.zeros(2 * largest_code + 1, narrowest_unsigned(index.max_occurrences)),
        *np.empty((3, index.max_occurrences + 1), np.uint32),
    )


@inlined
def code(s: State, literal: int) -> int:
    """The literal's code, from 2n + 1 to 4n + 1. In this range, a sum of several codes is never a code."""
    return 3 * s.n + 1 - literal


@inlined
def start_variable(s: State, variable: int) -> None:
    s.layout.breaks[code(s, variable)] = s.layout.breaks[code(s, -variable)] = 0


@inlined
def sum_of_codes(s: State, clause: int) -> int:
    first, length = clause_span(s, clause)
    word = 0
    for i in range(length):
        literal = int64(s.literals[first + i])
        word += code(s, literal) * s.is_true[literal]
    return word


@inlined
def start_clause(s: State, clause: int) -> bool:
    word = s.layout.clauses[clause] = sum_of_codes(s, clause)
    s.layout.breaks[select(word <= code(s, -s.n), word, 0)] += 1
    return word == 0


@inlined
def count_breaks(s: State, clause: int) -> None:
    """Do nothing: the break values are always up to date."""


@inlined
def break_value(s: State, literal: int, i: int) -> int:
    return int64(s.layout.breaks[code(s, -literal)])


@inlined
def prefetch_value(s: State, literal: int) -> None:
    prefetch(s.layout.breaks, code(s, -literal))


@inlined
def make_value(s: State, literal: int) -> int:
    first, end = occurrence_span(s, literal)
    made = 0
    for i in range(first, end):
        keep_rolled()
        made += s.layout.clauses[s.occurrences[i]] == 0
    return made


@inlined
def make2_value(s: State, literal: int) -> int:
    first, end = occurrence_span(s, literal)
    critical = 0
    for i in range(first, end):
        keep_rolled()
        critical += uint64(int64(s.layout.clauses[s.occurrences[i]]) - 1) < uint64(code(s, -s.n))
    return critical


@inlined
def touch_clauses(s: State, literal: int) -> None:
    """Load the entries of the literal's clauses into the cache.

    Nothing waits for these loads, so many more cache misses overlap than in the loop that uses the values.
    """
    first, end = occurrence_span(s, literal)
    for i in range(first, end):
        keep_rolled()
        touch(s.layout.clauses, s.occurrences[i])


@inlined
def prefetch_records(s: State, clauses: Pointer, count: int) -> None:
    for i in range(count):
        keep_rolled()
        prefetch(s.position, clauses[i])
        prefetch(s.preferred, clauses[i])


@inlined
def update_lists(s: State, made: int, broken: int, ends: Ends) -> Ends:
    """Apply the scratch lists `made` and `broken`, which have these lengths, to the lists of unsatisfied clauses."""
    for i in range(made):
        keep_rolled()
        ends = remove_unsatisfied(s, s.layout.made[i], ends)
    for i in range(broken):
        keep_rolled()
        ends = add_unsatisfied(s, s.layout.broken[i], ends)
    return ends


@inlined
def _update(s: State, literal: int, gained: int, changed: Pointer) -> int:
    """Update the words and break values after `literal` has become true (`gained` = 1) or false (`gained` = 0).

    Its clauses with no other true literal are listed in `changed`, and their number is returned.
    """
    words, breaks = s.layout.clauses, s.layout.breaks
    first, end = occurrence_span(s, literal)
    added, removed, count = code(s, literal) * gained, code(s, literal) * (1 - gained), 0
    if len(s.width) == 3 and not len(s.huge):  # most clauses are affected, so one pass is faster than two
        for i in range(first, end):
            keep_rolled()
            clause = s.occurrences[i]
            others = int64(words[clause]) - removed
            words[clause] = others + added
            breaks[others] += 1 - 2 * gained
            changed[count] = clause
            count += others == 0
        return count
    affected, several = 0, uint64(code(s, -s.n) + 1)
    for i in range(first, end):
        keep_rolled()
        clause = s.occurrences[i]
        others = int64(words[clause]) - removed
        words[clause] = others + added
        s.layout.affected[affected] = clause
        affected += uint64(others) < several
    for i in range(affected):
        keep_rolled()
        clause = s.layout.affected[i]
        others = int64(words[clause]) - added
        breaks[others] += 1 - 2 * gained
        changed[count] = clause
        count += others == 0
    return count


@inlined
def flip(s: State, literal: int, ends: Ends) -> Ends:
    if len(s.huge):
        touch_clauses(s, literal)
        touch_clauses(s, -literal)
    made = _update(s, literal, 1, s.layout.made)
    broken = _update(s, -literal, 0, s.layout.broken)
    s.layout.breaks[code(s, literal)] = made
    if len(s.huge):
        prefetch_records(s, s.layout.broken, broken)
    return update_lists(s, made, broken, ends)
