"""Our version of WalkSATlm, by Cai, Su and Luo.

It is WalkSAT, except that for k >= 4 it breaks ties by lmake, a linear combination of make and make2. make is the
number of clauses that a flip satisfies, and make2 is the number that get their second true literal.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._engine.draws import as_threshold, draw
from .._engine.layouts import break_value, count_breaks, make2_value, make_value
from .._engine.picks import select_clause
from .._engine.run import Answer, Resumable, Run
from .._engine.state import Registers, State, clause_span
from .._native.intrinsics import Pointer, int64
from .._native.jit import inlined
from .algorithm import Algorithm

_LINEAR_MAKE = {4: (3, 1), 5: (3, 2), 6: (4, 3), 7: (1, 1)}  # by k: the factors of make and make2


def walk_probability(k: int, r: float) -> float:
    """The probability wp of a random step, as in the program of 2013.

    It is piecewise linear in the ratio r of clauses to variables. A negative value acts as 0.
    """
    # The first pair whose condition holds gives the value.
    if k <= 3:
        pieces = [
            (r <= 4.22, 0.567),
            (r <= 4.23, 0.567 - (r - 4.2) / 20),
            (r < 4.26, 0.561 - 7 * (r - 4.252) / 30),
            (True, 0.554 - 0.4 * (r - 4.267)),
        ]
    elif k == 4:
        pieces = [(r <= 9, 0.6), (r <= 9.5, 1.4921 - 0.1 * r), (r <= 9.75, 1.5026 - 0.1 * r), (True, 1.9895 - 0.15 * r)]
    elif k == 5:
        pieces = [(r <= 20, 0.39), (r < 20.6, 1.22 - r / 24), (r <= 20.8, 0.707 - r / 60), (True, 1.231 - r / 24)]
    elif k == 6:
        pieces = [(r < 42, min(0.3, 1.05 - 0.02 * r)), (True, 0.2)]
    else:
        pieces = [(r <= 85, 0.12), (r <= 87, 0.232 - r / 750), (True, 0.115)]
    return next(value for holds, value in pieces if holds)


@inlined
def _least_break(s: State, clause: int) -> int:
    first, length = clause_span(s, clause)
    least = s.m
    for i in range(length):
        least = min(least, break_value(s, int64(s.literals[first + i]), i))
    return least


@inlined
def _list_choices(s: State, clause: int, least: int, is_random: bool, choices: Pointer) -> int:
    """Fill `choices` with the literals that the step may choose, and return their number.

    In a random step these are all the clause's literals, and otherwise those that break the fewest clauses.
    """
    first, length = clause_span(s, clause)
    count = 0
    for i in range(length):
        literal = choices[count] = int64(s.literals[first + i])
        count += is_random | (break_value(s, literal, i) == least)
    return count


@inlined
def _keep_greatest_lmake(s: State, choices: Pointer, count: int, factors: tuple[int, int]) -> int:
    """Keep only the choices with the greatest lmake, and return their number."""
    greatest, kept = -1, 0
    for i in range(count):
        literal = choices[i]
        lmake = factors[0] * make_value(s, literal) + factors[1] * make2_value(s, literal)
        if lmake > greatest:
            greatest, kept = lmake, 0
        choices[kept] = literal
        kept += lmake == greatest
    return kept


class WalkSatLmRule(NamedTuple):
    walk_threshold: int  # `as_threshold(wp)`
    factors: tuple[int, int]  # of make and make2
    choices: Pointer  # scratch


@inlined
def choose(s: State, rule: WalkSatLmRule, now: Registers) -> int:
    clause, choice_bits = select_clause(s, now)
    # This draw does not advance the random number generator, because prefetching assumes one draw per step.
    walk_bits = draw(~now.random)[0]
    count_breaks(s, clause)
    least = _least_break(s, clause)
    is_random = (least > 0) & (walk_bits < rule.walk_threshold)
    count = _list_choices(s, clause, least, is_random, rule.choices)
    if rule.factors[0] and count > 1 and not is_random:
        count = _keep_greatest_lmake(s, rule.choices, count, rule.factors)
    return rule.choices[choice_bits * count >> 32]


def search(run: Run) -> Resumable[Answer]:
    k = run.index.max_length
    walk_threshold = as_threshold(walk_probability(k, run.index.ratio))
    factors = _LINEAR_MAKE.get(min(k, 7), (0, 0))  # k <= 3 has no factors, which gives plain WalkSAT
    walk = run.walk.again(run.seed)
    yield from walk.start(run)
    yield from walk.search(run, WalkSatLmRule(walk_threshold, factors, np.empty(k, np.int64)))
    return walk.answer()


ALGORITHM = Algorithm(name="walksatlm-like", label="WalkSATlm-like", version="1", search=search, imitates="WalkSATlm")
