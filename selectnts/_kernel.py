"""The five steps of SelectNTS. ProbSAT is the same search with no hard clause and no step 4."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ._flip import flip
from ._jit import compiled, inlined, pointers, select
from ._state import State, clause_span, code, occurrence_span

# Part of a stored run's identity. Raise it when a seed's flips change, or their speed does.
KERNEL_VERSION = "1"

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_UNDERFLOW = 1e-200


@inlined
def draw(random: np.uint64) -> tuple[int, int]:
    """SplitMix64's output for a state that advances by `_GOLDEN`, as two 32-bit halves."""
    z = (random ^ (random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z ^= z >> np.uint64(31)
    return np.int64(z >> np.uint64(32)), np.int64(z & np.uint64(0xFFFFFFFF))


@inlined
def break_value(s: State, literal: int) -> int:
    """How many clauses turn false if the false `literal` turns true."""
    return np.int64(s.breaks[code(s, -literal)])


@inlined
def make_value(s: State, literal: int) -> int:
    first, end = occurrence_span(s, literal)
    made = 0
    for i in range(first, end):
        made += s.words[s.occurrences[i]] == 0
    return made


@inlined
def pick_clause(s: State, soft_end: int, hard_end: int, bits: int) -> int:
    """Step 2: a random hard clause, or else a random false one."""
    any_hard = hard_end > s.m
    first, count = select(any_hard, s.m, 0), select(any_hard, hard_end - s.m, soft_end)
    return np.int64(s.false[first + (bits * count >> 32)])


@inlined
def sum_weights(s: State, first: int, length: int, shift: int) -> float:
    total = s.sums[0] = s.weights[break_value(s, s.literals[first]) - shift]
    for i in range(1, length):
        total += s.weights[break_value(s, s.literals[first + i]) - shift]
        s.sums[i] = total
    return total


@inlined
def pick_literal(s: State, clause: int, bits: int) -> int:
    """Step 3: a literal of the clause, with probability proportional to f(break)."""
    first, length = clause_span(s, clause)
    total = sum_weights(s, first, length, 0)
    if len(s.width) != 3 and total < _UNDERFLOW:  # only an exponential f gets so small, and a shift keeps its ratios
        least = s.m
        for i in range(length):
            least = min(least, break_value(s, s.literals[first + i]))
        total = sum_weights(s, first, length, least)
    threshold = total * (bits * 2.0**-32)
    chosen = first
    for i in range(length - 1):
        chosen += s.sums[i] <= threshold
    return np.int64(s.literals[chosen])


@inlined
def pick_other_literal(s: State, clause: int, repeated: int, gamma: float) -> int:
    """Step 4: the first other literal with the greatest score + vNTS / gamma, or `repeated` if there is none.

    Scaling by |gamma| keeps ties exact. A negative gamma prefers the variable that was flipped less.
    """
    first, length = clause_span(s, clause)
    best, greatest = repeated, -np.inf
    for i in range(length):
        literal = np.int64(s.literals[first + i])
        if literal != repeated:
            score = make_value(s, literal) - break_value(s, literal)
            value = score * abs(gamma) + s.vnts[abs(literal)] * np.copysign(1.0, gamma)
            best, greatest = select(value > greatest, literal, best), max(value, greatest)
    return best


@compiled
def search(
    state: State, registers: NDArray[np.void], beta: int, gamma: float, avoid_repeats: bool, max_steps: int
) -> int:
    """Take up to `max_steps` steps, and return how many were taken."""
    s, saved = pointers(state), registers[0]
    random, soft_end, hard_end, previous = saved["random"], saved["soft_end"], saved["hard_end"], saved["previous"]
    steps = 0
    while steps < max_steps and soft_end + hard_end > s.m:  # step 1
        random += _GOLDEN
        clause_bits, literal_bits = draw(random)

        clause = pick_clause(s, soft_end, hard_end, clause_bits)
        s.cnts[clause] += 1
        s.hard[clause] = s.cnts[clause] >= beta  # the flip satisfies it, so it changes lists when it is next false

        literal = pick_literal(s, clause, literal_bits)
        if avoid_repeats and literal == -previous:
            literal = pick_other_literal(s, clause, literal, gamma)

        s.vnts[abs(literal)] += 1  # step 5
        soft_end, hard_end = flip(s, literal, soft_end, hard_end)
        previous = literal
        steps += 1
    saved["random"], saved["soft_end"], saved["hard_end"], saved["previous"] = random, soft_end, hard_end, previous
    return steps


@compiled
def start_variables(state: State, registers: NDArray[np.void]) -> None:
    """Begin a try: a random assignment, with no clause counted yet."""
    s, saved = pointers(state), registers[0]
    for variable in range(1, s.n + 1):
        saved["random"] += _GOLDEN
        s.values[variable] = draw(saved["random"])[0] >> 31
        s.vnts[variable] = s.breaks[code(s, variable)] = s.breaks[code(s, -variable)] = 0
    saved["soft_end"], saved["hard_end"], saved["previous"] = 0, s.m, 0


@compiled
def start_clauses(state: State, registers: NDArray[np.void], first_clause: int, end_clause: int) -> None:
    """Count a range of clauses into a new try."""
    s, saved = pointers(state), registers[0]
    soft_end = saved["soft_end"]
    for clause in range(first_clause, end_clause):
        first, length = clause_span(s, clause)
        word = 0
        for i in range(length):
            literal = np.int64(s.literals[first + i])
            word += code(s, literal) * (s.values[abs(literal)] == (literal > 0))
        s.words[clause], s.cnts[clause], s.hard[clause] = word, 0, 0
        s.breaks[select(word <= code(s, s.n), word, 0)] += 1
        s.false[soft_end], s.where[clause] = clause, soft_end
        soft_end += word == 0
    saved["soft_end"] = soft_end
