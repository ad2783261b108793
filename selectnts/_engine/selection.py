"""Selecting the clause of a focused step."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._native.jit import inlined
from .lookahead import look_ahead, look_ahead_to_clauses
from .picks import next_draw, pick_clause
from .state import Registers, State


def _selecting(prefetch: Callable[[State, np.uint64, int], None]) -> Callable[[State, Registers], tuple[int, int]]:
    def select(s: State, now: Registers) -> tuple[int, int]:
        """A random unsatisfied clause, preferred ones first, and 32 more random bits. Adds 1 to the clause's cNTS."""
        while True:
            clause_bits, other_bits = next_draw(now)
            if now.preferred_end == s.m:  # none is preferred
                prefetch(s, now.random, now.other_end)
            clause = pick_clause(s, now, clause_bits)
            if clause >= 0:
                s.cnts[clause] += 1
                return clause, other_bits

    select.__qualname__ = f"select_and_{prefetch.__name__}"  # numba names the machine code after it
    return inlined(select)


# Both select the same clause. On a huge formula, the second also prefetches for the variable that ProbSAT would draw.
select_clause = _selecting(look_ahead_to_clauses)
select_clause_for_probsat = _selecting(look_ahead)
