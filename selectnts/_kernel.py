"""The five steps of SelectNTS. ProbSAT is the same search with no hard clause and no step 4."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ._jit import compiled
from ._layouts import flip, start_clause, start_variable
from ._lookahead import look_ahead
from ._machine import pointer
from ._picks import GOLDEN, draw, pick_clause, pick_literal, pick_other_literal
from ._state import State

# Part of a stored run's identity. Raise it when a seed's flips change, or their speed does.
KERNEL_VERSION = "1"


@compiled
def search(
    state: State, registers: NDArray[np.void], beta: int, gamma: float, avoid_repeats: bool, max_steps: int
) -> int:
    """Take up to `max_steps` steps, and return how many were taken."""
    s, saved = pointer(state), registers[0]
    random, ends, previous = saved["random"], (saved["soft_end"], saved["hard_end"]), saved["previous"]
    steps = 0
    while steps < max_steps and ends[0] + ends[1] > s.m:  # step 1
        random += GOLDEN
        clause_bits, literal_bits = draw(random)
        if ends[1] == s.m:  # no clause is hard
            look_ahead(s, random, ends[0])

        clause = pick_clause(s, ends, clause_bits)  # step 2
        if clause < 0:
            continue
        s.cnts[clause] += 1
        s.hard[clause] = s.cnts[clause] >= beta  # the flip satisfies it, so it changes lists when it is next false

        literal = pick_literal(s, clause, literal_bits)  # step 3
        if avoid_repeats and literal == -previous:
            literal = pick_other_literal(s, clause, literal, gamma)  # step 4

        s.vnts[abs(literal)] += 1  # step 5
        s.is_true[-literal] = False
        ends = flip(s, literal, ends)
        s.is_true[literal] = True
        previous = literal
        steps += 1
    saved["random"], (saved["soft_end"], saved["hard_end"]), saved["previous"] = random, ends, previous
    return steps


@compiled
def start_variables(state: State, registers: NDArray[np.void], restart: bool) -> None:
    """Begin a try, from a random assignment or from the present one, with no clause counted yet."""
    s, saved = pointer(state), registers[0]
    for variable in range(1, s.n + 1):
        saved["random"] += GOLDEN
        value = draw(saved["random"])[0] >> 31 if restart else s.is_true[variable]
        s.is_true[variable], s.is_true[-variable], s.vnts[variable] = value, 1 - value, 0
        start_variable(s, variable)
    saved["soft_end"], saved["hard_end"], saved["previous"] = 0, s.m, 0


@compiled
def start_clauses(state: State, registers: NDArray[np.void], first: int, end: int) -> None:
    """Count a range of clauses into a new try."""
    s, saved = pointer(state), registers[0]
    soft_end = saved["soft_end"]
    for clause in range(first, end):
        s.cnts[clause] = s.hard[clause] = 0
        s.false[soft_end], s.where[clause] = clause, soft_end
        soft_end += start_clause(s, clause)
    saved["soft_end"] = soft_end
