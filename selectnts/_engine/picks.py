"""Picks the clause and the literal of a step, and prefetches the data of the next steps."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._native.intrinsics import int64, keep_rolled, leading_zeros, prefetch, select
from .._native.jit import inlined, only_if_huge
from .draws import RANDOM_INCREMENT, draw, next_draw
from .layouts import break_value, count_breaks, make_value, prefetch_value
from .state import Registers, State, clause_span, occurrence_span

MAX_UNROUNDED_LENGTH = 256  # see `pick_position`
_UNDERFLOW = 1e-200  # a sum of odds below this is rescaled


@inlined
def pick_unsatisfied(s: State, now: Registers, bits: int) -> int:
    """A uniformly random unsatisfied clause, for the searches that have no preferred clauses. Adds 1 to its cNTS."""
    clause = int64(s.unsatisfied[bits * now.ordinary_end >> 32])
    s.cnts[clause] += 1
    return clause


@inlined
def pick_position(bits: int, count: int) -> int:
    """A uniformly random position in a list of `count` items. If the result is `count` or more, the caller draws again.

    The length of a long list is first rounded up to six significant binary digits. The same random bits then give the
    same position even after the length has changed a little, so `look_ahead` can predict the next steps.
    """
    if count > MAX_UNROUNDED_LENGTH:
        count = (count - 1 | (1 << 58 - leading_zeros(count)) - 1) + 1
    return bits * count >> 32


@inlined
def pick_clause(s: State, now: Registers, bits: int) -> int:
    """A random unsatisfied clause, and a preferred one if there is any. If the result is -1, the caller draws again."""
    any_preferred = now.preferred_end > s.m
    first, count = select(any_preferred, s.m, 0), select(any_preferred, now.preferred_end - s.m, now.ordinary_end)
    position = pick_position(bits, count)
    return int64(s.unsatisfied[first + position]) if position < count else -1


@inlined
def _break_at(s: State, first: int, i: int) -> int:
    return break_value(s, int64(s.literals[first + i]), i)


@inlined
def _sum_odds(s: State, clause: int, shift: int) -> float:
    """The sum of f(break - `shift`) over the literals of the clause."""
    first, length = clause_span(s, clause)
    total, i = s.odds[_break_at(s, first, 0) - shift], 1
    while i < length:
        total += s.odds[_break_at(s, first, i) - shift]
        i += 1
    return total


@inlined
def pick_literal(s: State, clause: int, bits: int) -> int:
    """Step 3 of SelectNTS: a random literal of the clause, with a probability proportional to f(break)."""
    count_breaks(s, clause)
    first, length = clause_span(s, clause)
    shift, total = 0, _sum_odds(s, clause, 0)
    # Only an exponential f gets this small. Subtracting the same number from all break values keeps its ratios.
    if total < _UNDERFLOW:
        shift = s.m
        for i in range(length):
            shift = min(shift, _break_at(s, first, i))
        total = _sum_odds(s, clause, shift)
    threshold = total * (bits * 2.0**-32)
    chosen, running, i = first, s.odds[_break_at(s, first, 0) - shift], 1
    while i < length:
        chosen += running <= threshold
        running += s.odds[_break_at(s, first, i) - shift]
        i += 1
    return int64(s.literals[chosen])


@inlined
def pick_other_literal(s: State, clause: int, repeated: int, gamma: float) -> int:
    """Step 4 of SelectNTS: the literal other than `repeated` that has the greatest score + vNTS / gamma.

    The first literal wins a tie, and a unit clause gives `repeated` itself. The values are multiplied by |gamma| so
    that rounding cannot break a tie. A negative gamma prefers the variable that was flipped less often.
    """
    first, length = clause_span(s, clause)
    position = 0
    for i in range(length):
        position += i * (s.literals[first + i] == repeated)
    best, greatest, other = repeated, -np.inf, 0
    while other < length - 1:
        i = other + (other >= position)  # skips `repeated` without a branch
        literal = int64(s.literals[first + i])
        score = make_value(s, literal) - break_value(s, literal, i)
        value = score * abs(gamma) + s.vnts[abs(literal)] * np.copysign(1.0, gamma)
        best, greatest = select(value > greatest, literal, best), max(value, greatest)
        other += 1
    return best


# Prefetching on huge formulas. It hides the latency of memory, and does not change the search.
#
# One flip changes very little of a huge formula's state. So the next random draws will nearly always pick the same
# clauses and literals that they would pick now. A step needs a chain of loads in which each address depends on the
# load before. Every step prefetches one load of the chain for each of the next five steps, so that a step finds all of
# its data in the cache.

_OCCURRENCES_PER_CACHE_LINE = 16


@inlined
def _predict_draw(s: State, random: np.uint64, steps_ahead: int, ordinary_end: int) -> tuple[int, int]:
    """The position in `s.unsatisfied` that a later step will probably pick, and its random bits for the literal."""
    clause_bits, literal_bits = draw(random + np.uint64(steps_ahead) * RANDOM_INCREMENT)
    return min(pick_position(clause_bits, ordinary_end), ordinary_end - 1), literal_bits


@inlined
def _prefetch_clause(s: State, clause: int) -> None:
    first, length = clause_span(s, clause)
    prefetch(s.literals, first)
    prefetch(s.literals, first + length - 1)
    prefetch(s.cnts, clause)
    prefetch(s.position, clause)
    prefetch(s.preferred, clause)


@inlined
def _prefetch_variables(s: State, clause: int) -> None:
    first, length = clause_span(s, clause)
    for i in range(length):
        prefetch_value(s, int64(s.literals[first + i]))


@inlined
def _prefetch_occurrences(s: State, literal: int) -> None:
    first, end = occurrence_span(s, literal)
    for i in range(first & -_OCCURRENCES_PER_CACHE_LINE, end, _OCCURRENCES_PER_CACHE_LINE):
        keep_rolled()
        prefetch(s.occurrences, i)


@inlined
def _predict_literal(s: State, random: np.uint64, steps_ahead: int, ordinary_end: int) -> int:
    position, bits = _predict_draw(s, random, steps_ahead, ordinary_end)
    return pick_literal(s, int64(s.unsatisfied[position]), bits)


@only_if_huge
def look_ahead_to_clauses(s: State, random: np.uint64, ordinary_end: int) -> None:
    """Prefetch the clauses and break values of the next steps, for a search that uses `pick_clause`."""
    prefetch(s.unsatisfied, _predict_draw(s, random, 5, ordinary_end)[0])
    _prefetch_clause(s, s.unsatisfied[_predict_draw(s, random, 4, ordinary_end)[0]])
    _prefetch_variables(s, s.unsatisfied[_predict_draw(s, random, 3, ordinary_end)[0]])


@only_if_huge
def look_ahead(s: State, random: np.uint64, ordinary_end: int) -> None:
    """Like `look_ahead_to_clauses`, and also prefetch for the flips, for a search that uses `pick_literal` too."""
    look_ahead_to_clauses(s, random, ordinary_end)

    literal = _predict_literal(s, random, 2, ordinary_end)
    prefetch(s.starts, literal)
    prefetch(s.starts, -literal)
    prefetch(s.vnts, abs(literal))

    literal = _predict_literal(s, random, 1, ordinary_end)
    _prefetch_occurrences(s, literal)
    _prefetch_occurrences(s, -literal)


def _clause_selector(
    prefetch_ahead: Callable[[State, np.uint64, int], None],
) -> Callable[[State, Registers], tuple[int, int]]:
    """A compiled function that selects the clause of a step, and calls `prefetch_ahead` for the next steps."""

    def select_one(s: State, now: Registers) -> tuple[int, int]:
        """A random unsatisfied clause, and 32 unused random bits.

        Preferred clauses come first. Adds 1 to the clause's cNTS.
        """
        while True:
            clause_bits, other_bits = next_draw(now)
            if now.preferred_end == s.m:  # no unsatisfied clause is preferred
                prefetch_ahead(s, now.random, now.ordinary_end)
            clause = pick_clause(s, now, clause_bits)
            if clause >= 0:
                s.cnts[clause] += 1
                return clause, other_bits

    # numba names the machine code after this, so the two versions need different names.
    select_one.__qualname__ = f"select_and_{prefetch_ahead.__name__}"
    return inlined(select_one)


# Both select the same clause. On a huge formula, the second also prefetches for the variable that ProbSAT would draw.
select_clause = _clause_selector(look_ahead_to_clauses)
select_clause_for_probsat = _clause_selector(look_ahead)
