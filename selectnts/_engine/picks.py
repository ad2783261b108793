"""The choices of a step: the random draw, the clause and the literal."""

from __future__ import annotations

import numpy as np

from .._native.jit import inlined
from .._native.machine import int64, leading_zeros, select
from .layouts import break_value, count_breaks, make_value
from .state import Registers, State, clause_span

GOLDEN = np.uint64(0x9E3779B97F4A7C15)

EXACT_UP_TO = 256  # clauses
_UNDERFLOW = 1e-200


@inlined
def mix(random: np.uint64) -> np.uint64:
    """SplitMix64's output. Its state just advances by GOLDEN, so later draws are known now."""
    z = (random ^ (random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def _halves(bits: np.uint64) -> tuple[int, int]:
    return int64(bits >> np.uint64(32)), int64(bits & np.uint64(0xFFFFFFFF))


@inlined
def draw(random: np.uint64) -> tuple[int, int]:
    """Two random numbers of 32 bits."""
    return _halves(mix(random))


def as_bits(probability: float) -> int:
    """Half a draw is below this with that probability."""
    return int(max(probability, 0) * 2**32)


@inlined
def next_draw(now: Registers) -> tuple[int, int]:
    """Each draw is worked out one ahead, so that a step need not wait for it."""
    now.random += GOLDEN
    bits, now.coming_draw = now.coming_draw, mix(now.random + GOLDEN)
    return _halves(bits)


@inlined
def pick_false(s: State, now: Registers, bits: int) -> int:
    """A uniformly random false clause, for the searches that prefer none. Counts its cNTS."""
    clause = int64(s.false[bits * now.other_end >> 32])
    s.cnts[clause] += 1
    return clause


@inlined
def pick_place(bits: int, count: int) -> int:
    """A uniform place in a list, or one past its end, which calls for another draw.

    A long list's length is rounded up to six binary digits. The place then holds while the list changes a little, which
    lets `lookahead` see the next steps.
    """
    if count > EXACT_UP_TO:
        count = (count - 1 | (1 << 58 - leading_zeros(count)) - 1) + 1
    return bits * count >> 32


@inlined
def pick_clause(s: State, now: Registers, bits: int) -> int:
    """A random preferred clause, or else a random false one. -1 calls for another draw."""
    any_preferred = now.preferred_end > s.m
    first, count = select(any_preferred, s.m, 0), select(any_preferred, now.preferred_end - s.m, now.other_end)
    place = pick_place(bits, count)
    return int64(s.false[first + place]) if place < count else -1


@inlined
def _break_at(s: State, first: int, i: int) -> int:
    return break_value(s, int64(s.literals[first + i]), i)


@inlined
def _sum_odds(s: State, clause: int, shift: int) -> float:
    first, length = clause_span(s, clause)
    total, i = s.odds[_break_at(s, first, 0) - shift], 1
    while i < length:
        total += s.odds[_break_at(s, first, i) - shift]
        i += 1
    return total


@inlined
def pick_literal(s: State, clause: int, bits: int) -> int:
    """Step 3: a literal of the clause, with probability proportional to f(break)."""
    count_breaks(s, clause)
    first, length = clause_span(s, clause)
    shift, total = 0, _sum_odds(s, clause, 0)
    if total < _UNDERFLOW:  # only an exponential f gets so small, and a shift keeps its ratios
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
    """Step 4: the first other literal with the greatest score + vNTS / gamma, or `repeated` if there is none.

    Scaling by |gamma| keeps ties exact. A negative gamma prefers the variable that was flipped less.
    """
    first, length = clause_span(s, clause)
    place = 0
    for i in range(length):
        place += i * (s.literals[first + i] == repeated)
    best, greatest, other = repeated, -np.inf, 0
    while other < length - 1:
        i = other + (other >= place)  # skips `repeated` without a branch
        literal = int64(s.literals[first + i])
        score = make_value(s, literal) - break_value(s, literal, i)
        value = score * abs(gamma) + s.vnts[abs(literal)] * np.copysign(1.0, gamma)
        best, greatest = select(value > greatest, literal, best), max(value, greatest)
        other += 1
    return best
