"""Scores, subscores, ages and configuration flags, for the searches that use clause weights.

Let t be the number of true literals of a clause. Each variable has:

    score       the weight of its clauses with t = 0, minus the weight of those in which it has the only true literal
    subscore    the number of its clauses with t = 1 in which its literal is false, minus the number with t = 2 in
                which its literal is true; this is never weighted
    NVCC flag   cleared by its own flip, and set when a neighbour flips: another variable of one of its clauses
    CSCC flag   cleared by its own flip, and set when one of its clauses becomes satisfied or unsatisfied

The flags are for *configuration checking*, which avoids flipping a variable back before anything near it has changed.
NVCC stands for the kind that is based on neighbouring variables, and CSCC for the kind based on clause states.

`Scores` takes the place of a layout in `State`. Whenever a score changes, the variable is added to the list `changed`,
unless the score stays below 0. Each search reads that list to update its own list of candidates.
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

CHANGED, CANDIDATES, HEAVY, VISITED = range(4)  # positions in `Scores.sizes`
_SHORT_BELOW = 4  # clauses count as short if their mean length is below this


class Scores(NamedTuple):
    """The clause weights and what is derived from them.

    The fields are arrays in Python, and pointers in compiled code.
    """

    # These tuples have one entry for yes and none for no, like `State.huge`. Code that a search does not need is then
    # not compiled.
    tracks_scores: tuple[int, ...]  # whether the list `changed` is kept
    with_flags: tuple[int, ...]
    with_subscores: tuple[int, ...]
    tracks_subscores: tuple[int, ...]  # whether a variable is also added to `changed` when its subscore rises
    short_clauses: tuple[int, ...]  # whether a flip changes some score in most of the clauses that it visits

    # The record of a clause is a word that has t in its lowest `count_bits` bits, and above them the XOR of the
    # variables of its true literals. With flags, a second word holds the clause's most recently flipped variable.
    records: Pointer
    count_bits: int
    weights: Pointer
    first_weight: int
    heavy: Pointer  # the list of the clauses with a weight above 1

    scores: Pointer
    subscores: Pointer
    flipped_at: Pointer  # the step of the variable's last flip, counted from 1
    nvcc: Pointer
    cscc: Pointer

    changed: Pointer  # a variable may appear more than once
    candidates: Pointer
    is_candidate: Pointer
    sizes: Pointer  # the lengths of `changed`, `candidates` and `heavy`, and a count of visited literals

    # Scratch lists for one flip. `affected` has the clauses in which the flip changes a score or a subscore. The other
    # three split those clauses by their number of other true literals.
    affected: Pointer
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
    """New `Scores` with the features that a search needs.

    Weights are integers, and each starts at `first_weight`. A search that needs fractional weights passes a large
    `first_weight`, which then stands for a weight of 1.
    """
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
        short_clauses=(0,) * (len(index.formula.literals) < _SHORT_BELOW * max(m, 1) and m <= state.HUGE),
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
        # This size is for the worst case. Memory pages that are never written cost nothing.
        changed=np.empty(changed_by_weights + changed_by_a_flip, np.uint32),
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
    """The position of the clause's record in `records`."""
    return (1 + len(s.layout.with_flags)) * int64(clause)


@inlined
def start_variable(s: State, variable: int) -> None:
    s.layout.scores[variable] = s.layout.subscores[variable] = 0
    s.layout.nvcc[variable] = s.layout.cscc[variable] = 1


@inlined
def start_clause(s: State, clause: int) -> bool:
    first, length = clause_span(s, clause)
    count = true_xor = 0
    for i in range(length):
        literal = int64(s.literals[first + i])
        count += s.is_true[literal]
        true_xor ^= abs(literal) * s.is_true[literal]
    s.layout.records[record_of(s, clause)] = true_xor << s.layout.count_bits | count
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
    """The variable of the only true literal of a clause with t = 1."""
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
    """Do nothing: break and make values are counted when they are asked for."""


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
    """Add the clause's weight to scores that do not include it yet. The list `changed` is not updated."""
    count, weight = true_count(s, clause), s.layout.weights[clause]
    if count == 0:
        first, length = clause_span(s, clause)
        for i in range(length):
            s.layout.scores[abs(int64(s.literals[first + i]))] += weight
    s.layout.scores[select(count == 1, critical_variable(s, clause), 0)] -= weight  # entry 0 is unused


@inlined
def add_to_score(s: State, variable: int, amount: int) -> None:
    """Add to the variable's score, and list it in `changed`.

    A caller can pass variable 0 for none, to avoid a branch.
    """
    before = s.layout.scores[variable]
    s.layout.scores[variable] = before + amount
    if len(s.layout.tracks_scores):
        s.layout.changed[s.layout.sizes[CHANGED]] = variable
        s.layout.sizes[CHANGED] += (variable != 0) & (max(before, before + amount) >= 0)


@inlined
def take_changed(s: State) -> int:
    """Empty the list `changed`, and return the length that it had.

    Its entries can still be read until the next score changes.
    """
    count = s.layout.sizes[CHANGED]
    s.layout.sizes[CHANGED] = 0
    return count


@inlined
def neighbour_flipped_since(s: State, variable: int, step: int) -> bool:
    """Whether the variable or one of its neighbours was flipped after that step."""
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
    """The quotient, rounded toward zero as in C."""
    quotient = int64(np.uint32(abs(dividend)) // np.uint32(divisor))
    return select(dividend < 0, -quotient, quotient)


@inlined
def cscore(s: State, variable: int, subscore_divisor: int) -> int:
    """The variable's comprehensive score: score + subscore / `subscore_divisor`."""
    return s.layout.scores[variable] + div(s.layout.subscores[variable], subscore_divisor)


@inlined
def pick_greatest_hscore(s: State, clause: int, step: int, subscore_divisor: int, age_divisor: int) -> int:
    """The variable of the clause with the greatest hscore, which is cscore + age // `age_divisor`.

    Ties go to the oldest variable, and then to the first.
    """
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
    """Make the variables v for which `chosen[v]` is true the candidates. Entry 0 is ignored."""
    variables = 1 + np.flatnonzero(chosen[1:])
    layout.is_candidate[1:] = chosen[1:]
    layout.candidates[: len(variables)] = variables
    layout.sizes[CANDIDATES] = len(variables)


@inlined
def n_candidates(s: State) -> int:
    return s.layout.sizes[CANDIDATES]


@inlined
def candidate(s: State, position: int) -> int:
    return int64(s.layout.candidates[position])


@inlined
def add_candidate_if(s: State, variable: int, wanted: bool) -> None:
    """Add the variable to the candidates if `wanted` is true and it is not one yet.

    This uses no branch, because a branch would often be mispredicted.
    """
    joins = wanted & (s.layout.is_candidate[variable] == 0)
    s.layout.candidates[n_candidates(s)] = variable
    s.layout.sizes[CANDIDATES] += joins
    s.layout.is_candidate[variable] |= joins


@inlined
def add_changed_candidates(s: State) -> None:
    """Add the variables whose score has risen above 0 to the candidates."""
    for i in range(take_changed(s)):
        variable = int64(s.layout.changed[i])
        add_candidate_if(s, variable, s.layout.scores[variable] > 0)


@inlined
def drop_candidate(s: State, position: int) -> None:
    """Remove the candidate at this position. The last candidate takes its place."""
    s.layout.is_candidate[candidate(s, position)] = 0
    s.layout.sizes[CANDIDATES] -= 1
    s.layout.candidates[position] = candidate(s, n_candidates(s))


@inlined
def keep_positive_candidates(s: State) -> None:
    """Remove the candidates with a score of 0 or less."""
    kept = 0
    for position in range(n_candidates(s)):
        keep_rolled()
        variable = candidate(s, position)
        stays = s.layout.is_candidate[variable] = s.layout.scores[variable] > 0
        s.layout.candidates[kept] = variable
        kept += stays
    s.layout.sizes[CANDIDATES] = kept
