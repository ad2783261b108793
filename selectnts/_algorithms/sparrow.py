"""Our version of Sparrow, by Balint and Fröhlich.

It flips the *promising* variable with the greatest score, if there is one. A variable becomes promising when another
flip or a change of weights raises its score above 0. If there is none, it draws a variable of an unsatisfied clause,
with a probability that depends on its score and its age.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine import scores
from .._engine.draws import as_threshold, falling_powers, next_draw
from .._engine.index import Index
from .._engine.picks import pick_unsatisfied
from .._engine.run import UNLIMITED, Answer, Resumable, Run, Walk
from .._engine.scores import (
    add_candidate_if,
    age,
    candidate,
    keep_positive_candidates,
    n_candidates,
    neighbour_flipped_since,
    set_candidates,
    take_changed,
)
from .._engine.state import Registers, State, clause_span, false_literal
from .._engine.weights import lower_satisfied_weights, n_heavy, raise_unsatisfied_weights
from .._native.intrinsics import Pointer, int64, keep_rolled, select
from .._native.jit import inlined
from .algorithm import Algorithm, Parameter

_LOWEST_SCORE = -300  # a lower score has the same probability as this one
_RESTART_UNIT = 1 << 18  # steps
_SMOOTHING_BY_TRY = 0, 0.1, 0.6, 1, 0.9, 0.6, 0.8, 0.6, 0  # the tries use these values of sp in turn
_NO_WEIGHTS = as_threshold(1)  # with sp = 1, no weight ever rises


class _Constants(NamedTuple):
    """The constants of the probability c1^score * (1 + (age / c3)^c2), and of the weighting scheme."""

    c1: float
    c3: float  # c2 is always 4
    sp: float  # the probability of smoothing (lowering) the weights; used only if there are no restarts


def _constants(k: int) -> _Constants:
    if k <= 3:
        return _Constants(2.15, 100_000.0, 0.347)
    return _Constants(2.85, 75_000.0, 1) if k <= 5 else _Constants(6.5, 100_000.0, 0.83)


class SparrowRule(NamedTuple):
    """Sparrow's settings, and a *mark* for each variable. A change of weights cannot make a marked variable promising.

    Just before each flip, the original program visits every neighbour of the flipped variable. It marks the neighbour
    if its score is above 0, and otherwise clears the mark. Few marks change in this way. So we update a mark only when
    it is read, or when the score crosses 0.
    """

    smoothing_threshold: int  # `as_threshold(sp)`
    c3: float
    powers: Pointer  # entry i is c1^-i
    sums: Pointer  # scratch: the running sum of the odds in a clause
    is_positive: Pointer  # by variable: the score is above 0
    marks: Pointer
    marked_at: Pointer  # by variable: the step up to which its mark is known to be right, if it is not `is_positive`


@inlined
def _update_mark(s: State, rule: SparrowRule, variable: int, step: int) -> None:
    """Bring the variable's mark up to date. `step` is the last step that has been completed."""
    may_be_stale = rule.marks[variable] != rule.is_positive[variable] and rule.marked_at[variable] < step
    if may_be_stale and neighbour_flipped_since(s, variable, rule.marked_at[variable]):
        rule.marks[variable] = rule.is_positive[variable]
    rule.marked_at[variable] = step


@inlined
def _pick_promising(s: State, step: int) -> int:
    """The candidate with the greatest score, or 0 if there is none.

    Ties go to the oldest. The candidates with a score of 0 or less are removed first.
    """
    keep_positive_candidates(s)
    best = best_score = best_age = 0
    for position in range(n_candidates(s)):
        keep_rolled()
        variable = candidate(s, position)
        score = s.layout.scores[variable]
        if len(s.huge) and score < best_score:  # in a long list this branch is well predicted
            continue
        its_age = age(s, variable, step)
        is_older = (its_age > best_age) | ((its_age == best_age) & (variable < best))
        wins = (score > best_score) | ((score == best_score) & is_older)
        best, best_age = select(wins, variable, best), select(wins, its_age, best_age)
        best_score = max(score, best_score)
    return best


@inlined
def _draw_variable(s: State, rule: SparrowRule, clause: int, step: int, bits: int) -> int:
    """A random variable of the clause, with a probability proportional to c1^score * (1 + (age / c3)^4)."""
    first, length = clause_span(s, clause)
    total = 0.0
    for i in range(length):
        variable = abs(int64(s.literals[first + i]))
        score = min(max(s.layout.scores[variable], _LOWEST_SCORE), 0)
        scaled_age = age(s, variable, step) / rule.c3
        squared = scaled_age * scaled_age
        total += rule.powers[-score] * (1 + squared * squared)
        rule.sums[i] = total
    threshold, chosen = total * (bits * 2.0**-32), first
    for i in range(length - 1):
        chosen += rule.sums[i] <= threshold
    return abs(int64(s.literals[chosen]))


@inlined
def _update_weights(s: State, rule: SparrowRule, n_unsatisfied: int, step: int, bits: int) -> None:
    if bits < rule.smoothing_threshold:
        lower_satisfied_weights(s)
    else:
        raise_unsatisfied_weights(s, n_unsatisfied)
    for i in range(take_changed(s)):
        variable = int64(s.layout.changed[i])
        if s.layout.scores[variable] > 0:
            _update_mark(s, rule, variable, step - 1)
            rule.is_positive[variable] = True
            joins = (age(s, variable, step) != 1) & (rule.marks[variable] == 0)
            add_candidate_if(s, variable, joins)
            rule.marks[variable] |= joins


@inlined
def after_flip(s: State, rule: SparrowRule, now: Registers) -> None:
    """Update the marks and candidates for the variables whose scores have crossed 0.

    A candidate whose score has fallen loses its mark, because it is about to be removed.
    """
    flipped, step = abs(now.previous), now.step
    rule.is_positive[flipped] = s.layout.scores[flipped] > 0
    rule.marks[flipped] &= 1 - s.layout.is_candidate[flipped]
    rule.marked_at[flipped] = step
    for i in range(take_changed(s)):
        variable = int64(s.layout.changed[i])
        is_positive = s.layout.scores[variable] > 0
        crossed = is_positive != rule.is_positive[variable]
        if len(s.layout.short_clauses) or crossed:  # with short clauses, a branch on `crossed` would be mispredicted
            variable = select(crossed, variable, 0)
            rule.marks[variable] = (not is_positive) & (s.layout.is_candidate[variable] == 0)
            rule.is_positive[variable], rule.marked_at[variable] = is_positive, step
            add_candidate_if(s, variable, crossed & is_positive)


@inlined
def choose(s: State, rule: SparrowRule, now: Registers) -> int:
    now.work += n_candidates(s)
    variable = _pick_promising(s, now.step)
    if variable == 0:
        clause_bits, variable_bits = next_draw(now)
        variable = _draw_variable(s, rule, pick_unsatisfied(s, now, clause_bits), now.step, variable_bits)
        if rule.smoothing_threshold != _NO_WEIGHTS:
            smoothing_bits = next_draw(now)[0]
            now.work += n_heavy(s) if smoothing_bits < rule.smoothing_threshold else now.ordinary_end
            _update_weights(s, rule, now.ordinary_end, now.step, smoothing_bits)
        _update_mark(s, rule, variable, now.step - 1)
    return false_literal(s, variable)


class _Try(NamedTuple):
    steps: int
    sp: float
    restart: bool  # whether it starts from a random assignment, rather than from the current one


def _luby() -> Iterator[int]:
    """The Luby sequence 1, 1, 2, 1, 1, 2, 4, ...: for each of 1, 2, 3, ..., the powers of 2 that divide it."""
    for count in itertools.count(1):
        power = 1
        while count % power == 0:
            yield power
            power *= 2


def _tries(k: int, restarts: bool) -> Iterator[_Try]:
    if not restarts:
        yield _Try(UNLIMITED, _constants(k).sp, True)
        return
    lengths = itertools.islice(_luby(), 1, None)
    for number, (length, sp) in enumerate(zip(lengths, itertools.cycle(_SMOOTHING_BY_TRY))):
        yield _Try(length * _RESTART_UNIT, sp, restart=number % 2 == 0)


def _rule(index: Index, sp: float, is_positive: NDArray[np.bool_]) -> SparrowRule:
    constants = _constants(index.max_length)
    return SparrowRule(
        smoothing_threshold=as_threshold(sp),
        c3=constants.c3,
        powers=falling_powers(constants.c1, -_LOWEST_SCORE),
        sums=np.empty(index.max_length),
        is_positive=is_positive.astype(np.uint8),
        marks=is_positive.astype(np.uint8),
        marked_at=np.zeros(len(is_positive), np.int64),
    )


def find_model(run: Run, index: Index, max_steps: int = UNLIMITED, restarts: bool = True) -> Resumable[Walk | None]:
    """Search the indexed formula. Returns the walk once it is at a model, or None after `max_steps` steps."""
    layout = scores.allocate(index)
    walk = Walk(index, run.seed, layout)
    for settings in _tries(index.max_length, restarts):
        scores.prepare_try(layout, first_age=2)
        yield from walk.start(run, settings.restart)
        is_positive = layout.scores > 0
        set_candidates(layout, is_positive)
        steps = min(settings.steps, max_steps)
        if (yield from walk.search(run, _rule(index, settings.sp, is_positive), steps)):
            return walk
        max_steps -= steps
        if max_steps == 0:
            break
    return None


def search(run: Run, restarts: bool = True) -> Resumable[Answer]:
    walk = yield from find_model(run, run.index, restarts=restarts)
    assert walk is not None  # without `max_steps`, it returns only at a model
    return walk.answer()


ALGORITHM = Algorithm(
    name="sparrow-like",
    label="Sparrow-like",
    version="1",
    search=search,
    parameters=(Parameter("restarts", bool, "Luby restarts with changing smoothing, as in SparrowToRiss"),),
    imitates="Sparrow",
)
