"""Scores, subscores, ages and configuration flags, for the searches that weigh clauses.

Of a variable, with t a clause's number of true literals:

    score       the weight of its clauses with t = 0, less the weight of those in which it gives the only true literal
    subscore    its clauses with t = 1 in which it is false, less those with t = 2 in which it is true; never weighted
    NVCC flag   cleared by its own flip, and set when a neighbour flips: another variable of one of its clauses
    CSCC flag   cleared by its own flip, and set when one of its clauses turns true or false

`Scores` takes the place of a layout in `State`. Whatever changes a score notes the variable, unless the score stays
below 0, and each search reads those notes to keep its own list of candidates.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._native.intrinsics import Pointer, int64, keep_rolled, prefetch, select
from .._native.jit import inlined
from . import state
from .index import Index
from .state import State, clause_span, occurrence_span

CHANGED, CANDIDATES, HEAVY, VISITED = range(4)  # places in `Scores.sizes`
_SHORT_BELOW = 4  # literals a clause, on average


class Scores(NamedTuple):
    # One entry for yes and none for no, as in `State.huge`: what a search does not need is not compiled.
    tracks_scores: tuple[int, ...]
    with_flags: tuple[int, ...]
    with_subscores: tuple[int, ...]
    tracks_subscores: tuple[int, ...]  # a variable whose subscore rises is noted too
    short_clauses: tuple[int, ...]  # the clauses are so short that most of a variable's matter to its flip

    # A clause's record is a word with t in its low `count_bits`, and the XOR of its true variables above them. With
    # flags, a second word follows: its last flipped variable.
    records: Pointer
    count_bits: int
    weights: Pointer
    first_weight: int
    heavy: Pointer  # the clauses that weigh over 1

    scores: Pointer
    subscores: Pointer
    flipped_at: Pointer  # the step, counted from 1
    nvcc: Pointer
    cscc: Pointer

    changed: Pointer  # may repeat a variable
    candidates: Pointer
    is_candidate: Pointer
    sizes: Pointer

    affected: Pointer  # scratch: the clauses that matter to a flip, and then the same by their other true literals
    none_true: Pointer
    one_true: Pointer
    two_true: Pointer


def allocate(
    index: Index,
    flags: bool = False,
    subscores: bool = False,
    tracks_subscores: bool = False,
    tracks_scores: bool = True,
    first_weight: int = 1,
) -> Scores:
    """A search that needs fractions of a weight counts in smaller units, with a `first_weight` above 1."""
    n, m = index.formula.n_vars, index.formula.n_clauses
    count_bits = index.max_length.bit_length()
    affected, none_true, one_true, two_true = np.empty((4, index.max_occurrences + 1), np.uint32)
    changed_by_weights = len(index.formula.literals)
    changed_by_a_flip = 2 * min(len(index.formula.literals), 2 * index.max_occurrences * index.max_length) + 2
    return Scores(
        tracks_scores=(0,) * tracks_scores,
        with_flags=(0,) * flags,
        with_subscores=(0,) * subscores,
        tracks_subscores=(0,) * tracks_subscores,
        short_clauses=(0,) * (len(index.formula.literals) < _SHORT_BELOW * m and m <= state.HUGE),
        records=np.empty((1 + flags) * m, np.uint32 if count_bits + n.bit_length() <= 32 else np.uint64),
        count_bits=count_bits,
        weights=np.empty(m, np.int32 if first_weight == 1 else np.int64),
        first_weight=first_weight,
        heavy=np.empty(m + 1, np.uint32),
        scores=np.zeros(n + 1, np.int64),
        subscores=np.zeros(n + 1, np.int32),
        flipped_at=np.zeros(n + 1, np.int64),
        nvcc=np.empty(n + 1, np.uint8),
        cscc=np.empty(n + 1, np.uint8),
        changed=np.empty(
            changed_by_weights + changed_by_a_flip, np.uint32
        ),  # pages that are never reached cost nothing
        candidates=np.empty(n + 1, np.uint32),
        is_candidate=np.zeros(n + 1, np.uint8),
        sizes=np.zeros(4, np.int64),
        affected=affected,
        none_true=none_true,
        one_true=one_true,
        two_true=two_true,
    )


def prepare_try(layout: Scores, first_age: int) -> None:
    """Empty the lists and reset the ages before `Walk.start`. At step 1, every variable has the age `first_age`."""
    layout.sizes[:] = 0
    layout.flipped_at[1:] = 1 - first_age


@inlined
def record_of(s: State, clause: int) -> int:
    return (1 + len(s.layout.with_flags)) * int64(clause)


@inlined
def start_variable(s: State, variable: int) -> None:
    s.layout.scores[variable] = s.layout.subscores[variable] = 0
    s.layout.nvcc[variable] = s.layout.cscc[variable] = 1


@inlined
def start_clause(s: State, clause: int) -> bool:
    first, length = clause_span(s, clause)
    count = true = 0
    for i in range(length):
        literal = int64(s.literals[first + i])
        count += s.is_true[literal]
        true ^= abs(literal) * s.is_true[literal]
    s.layout.records[record_of(s, clause)] = true << s.layout.count_bits | count
    if len(s.layout.with_flags):
        s.layout.records[record_of(s, clause) + 1] = 0
    s.layout.weights[clause] = s.layout.first_weight
    add_clause_to_scores(s, clause)
    if len(s.layout.with_subscores):
        for i in range(length):
            literal = int64(s.literals[first + i])
            counts = select(s.is_true[literal] != 0, -int64(count == 2), int64(count == 1))
            s.layout.subscores[abs(literal)] += counts
    return count == 0


@inlined
def true_count(s: State, clause: int) -> int:
    return int64(s.layout.records[record_of(s, clause)]) & (1 << s.layout.count_bits) - 1


@inlined
def critical_variable(s: State, clause: int) -> int:
    """The variable of the only true literal, of a clause with t = 1."""
    return int64(s.layout.records[record_of(s, clause)]) >> s.layout.count_bits


@inlined
def _count_clauses(s: State, literal: int, true_literals: int) -> int:
    first, end = occurrence_span(s, literal)
    count = 0
    for i in range(first, end):
        keep_rolled()
        count += true_count(s, s.occurrences[i]) == true_literals
    return count


@inlined
def count_breaks(s: State, clause: int) -> None:
    """Break and make values are counted when they are asked for."""


@inlined
def break_value(s: State, literal: int, i: int) -> int:
    return _count_clauses(s, -literal, 1)


@inlined
def make_value(s: State, literal: int) -> int:
    return _count_clauses(s, literal, 0)


@inlined
def prefetch_value(s: State, literal: int) -> None:
    prefetch(s.layout.scores, abs(literal))


@inlined
def add_clause_to_scores(s: State, clause: int) -> None:
    """Count a clause into scores that do not hold it yet. Nothing is noted."""
    count, weight = true_count(s, clause), s.layout.weights[clause]
    if count == 0:
        first, length = clause_span(s, clause)
        for i in range(length):
            s.layout.scores[abs(int64(s.literals[first + i]))] += weight
    s.layout.scores[select(count == 1, critical_variable(s, clause), 0)] -= weight  # nobody reads entry 0


@inlined
def add_to_score(s: State, variable: int, amount: int) -> None:
    """Variable 0 stands for none, which saves its callers a branch."""
    before = s.layout.scores[variable]
    s.layout.scores[variable] = before + amount
    if len(s.layout.tracks_scores):
        s.layout.changed[s.layout.sizes[CHANGED]] = variable
        s.layout.sizes[CHANGED] += (variable != 0) & (max(before, before + amount) >= 0)


@inlined
def take_changed(s: State) -> int:
    """How many entries of `changed` are new. They stay there until a score next changes."""
    count = s.layout.sizes[CHANGED]
    s.layout.sizes[CHANGED] = 0
    return count


@inlined
def neighbour_flipped_since(s: State, variable: int, step: int) -> bool:
    """Whether any variable of its clauses, itself included, was flipped after that step."""
    for literal in (variable, -variable):
        first, end = occurrence_span(s, literal)
        for occurrence in range(first, end):
            start, length = clause_span(s, s.occurrences[occurrence])
            for i in range(start, start + length):
                if s.layout.flipped_at[abs(int64(s.literals[i]))] > step:
                    return True
    return False


@inlined
def age(s: State, variable: int, step: int) -> int:
    return step - s.layout.flipped_at[variable]


@inlined
def div(dividend: int, divisor: int) -> int:
    """Rounds toward zero, as C does."""
    quotient = int64(np.uint32(abs(dividend)) // np.uint32(divisor))
    return select(dividend < 0, -quotient, quotient)


@inlined
def cscore(s: State, variable: int, subscore_divisor: int) -> int:
    return s.layout.scores[variable] + div(s.layout.subscores[variable], subscore_divisor)


@inlined
def pick_greatest_hscore(s: State, clause: int, step: int, subscore_divisor: int, age_divisor: int) -> int:
    """The clause's variable of greatest cscore + age div `age_divisor`; then the oldest; then the first."""
    first, length = clause_span(s, clause)
    best, best_hscore, best_age = 0, -(1 << 62), 0
    for i in range(length):
        variable = abs(int64(s.literals[first + i]))
        its_age = age(s, variable, step)
        hscore = cscore(s, variable, subscore_divisor) + its_age // age_divisor
        wins = (hscore > best_hscore) | ((hscore == best_hscore) & (its_age > best_age))
        best, best_age = select(wins, variable, best), select(wins, its_age, best_age)
        best_hscore = max(hscore, best_hscore)
    return best


# The list of candidates: the variables that a greedy step looks at. Their order has no meaning.


def set_candidates(layout: Scores, chosen: NDArray[np.bool_]) -> None:
    """`chosen` is by variable; its entry 0 does not count."""
    variables = 1 + np.flatnonzero(chosen[1:])
    layout.is_candidate[1:] = chosen[1:]
    layout.candidates[: len(variables)] = variables
    layout.sizes[CANDIDATES] = len(variables)


@inlined
def n_candidates(s: State) -> int:
    return s.layout.sizes[CANDIDATES]


@inlined
def candidate(s: State, place: int) -> int:
    return int64(s.layout.candidates[place])


@inlined
def add_candidate_if(s: State, variable: int, wanted: bool) -> None:
    """Without a branch, which would be mispredicted."""
    joins = wanted & (s.layout.is_candidate[variable] == 0)
    s.layout.candidates[n_candidates(s)] = variable
    s.layout.sizes[CANDIDATES] += joins
    s.layout.is_candidate[variable] |= joins


@inlined
def add_changed_candidates(s: State) -> None:
    """Add the variables whose score has risen above 0."""
    for i in range(take_changed(s)):
        variable = int64(s.layout.changed[i])
        add_candidate_if(s, variable, s.layout.scores[variable] > 0)


@inlined
def drop_candidate(s: State, place: int) -> None:
    """The last candidate takes its place."""
    s.layout.is_candidate[candidate(s, place)] = 0
    s.layout.sizes[CANDIDATES] -= 1
    s.layout.candidates[place] = candidate(s, n_candidates(s))


@inlined
def keep_positive_candidates(s: State) -> None:
    """Drop the candidates with a score of 0 or less."""
    kept = 0
    for place in range(n_candidates(s)):
        keep_rolled()
        variable = candidate(s, place)
        stays = s.layout.is_candidate[variable] = s.layout.scores[variable] > 0
        s.layout.candidates[kept] = variable
        kept += stays
    s.layout.sizes[CANDIDATES] = kept
