"""Our version of DCCASat, by Luo, Cai, Wu and Su: greedy steps under double configuration checking, with aspiration.

A greedy step flips a variable with a positive score. It prefers one that has both the CSCC and the NVCC flag (see
`_engine/scores.py`), and then one that has only the NVCC flag. *Aspiration* is the last choice: a variable without the
NVCC flag may be flipped if its score is above the mean clause weight (for long formulas, above 1).

We call a formula *long* if all its clauses have the same length k >= 4. Long formulas use subscores and the PAWS
weighting scheme. All others use no subscores, and the SWT scheme. Both schemes are in `_engine/weights.py`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._engine import scores
from .._engine.draws import as_threshold, next_draw
from .._engine.index import Index
from .._engine.picks import pick_unsatisfied
from .._engine.run import Answer, Resumable, Run, Walk
from .._engine.scores import (
    add_candidate_if,
    add_changed_candidates,
    age,
    candidate,
    keep_positive_candidates,
    n_candidates,
    neighbour_flipped_since,
    pick_greatest_hscore,
    set_candidates,
)
from .._engine.state import Registers, State, clause_span, false_literal
from .._engine.weights import n_heavy, raise_unsatisfied_weights, smooth_weights, update_weights_as_paws
from .._native.intrinsics import Pointer, int64, keep_rolled, select
from .._native.jit import inlined
from .algorithm import Algorithm

_STEPS_PER_TRY = 4 * 10**9
_AGE_DIVISOR = 1000
_SMOOTHING = {4: 0.75, 5: 0.8, 6: 0.9, 7: 0.92}  # by k: sp, the probability with which PAWS smooths
_BOTH_FLAGS, _NVCC_FLAG, _ASPIRATION, _NO_LEVEL = 3, 2, 1, 0  # the levels of a greedy step, in order of preference
_MEAN, _ADDED = range(2)  # positions in `DccaSatRule.swt`


class DccaSatRule(NamedTuple):
    smoothing_threshold: int  # `as_threshold(sp)`
    subscore_divisor: int
    threshold: int  # SWT smooths when the mean weight exceeds this
    # Two numbers: the mean weight, which a score must exceed for aspiration, and the weight added since the mean rose.
    swt: Pointer
    # By variable: the step in which SWT's smoothing lifted its score above 0, or else 0. The original program overlooks
    # such a variable, except for aspiration, until a neighbour flips or the weights are raised again.
    lifted_at: Pointer


def _rule(index: Index) -> DccaSatRule:
    k, n = index.max_length, index.formula.n_vars
    return DccaSatRule(
        smoothing_threshold=as_threshold(_SMOOTHING.get(min(k, 7), 0)),
        subscore_divisor=max(13 - k, 6),
        threshold=200 + (n + 250) // 500 if index.is_uniform else 300,
        swt=np.array([1, 0], np.int64),
        lifted_at=np.zeros(n + 1, np.int64),
    )


@inlined
def _is_long(s: State) -> bool:
    return len(s.layout.with_subscores) > 0


@inlined
def _is_overlooked(s: State, rule: DccaSatRule, variable: int) -> bool:
    if _is_long(s) or rule.lifted_at[variable] == 0:
        return False
    if neighbour_flipped_since(s, variable, rule.lifted_at[variable] - 1):
        rule.lifted_at[variable] = 0
    return rule.lifted_at[variable] != 0


@inlined
def _best_level(s: State, rule: DccaSatRule, variable: int) -> int:
    """The highest level of a greedy step for which the variable qualifies. Its score must be above 0."""
    has_nvcc = (s.layout.nvcc[variable] != 0) & (not _is_overlooked(s, rule, variable))
    aspires = s.layout.scores[variable] > rule.swt[_MEAN]
    by_flags = select(s.layout.cscc[variable] != 0, _BOTH_FLAGS, _NVCC_FLAG)
    return select(has_nvcc, by_flags, select(aspires, _ASPIRATION, _NO_LEVEL))


@inlined
def _tie_break(s: State, variable: int, step: int) -> tuple[int, int, int]:
    subscore_and_age = s.layout.subscores[variable] + age(s, variable, step) // _AGE_DIVISOR if _is_long(s) else 0
    return subscore_and_age, age(s, variable, step), -variable


@inlined
def _pick_greedily(s: State, rule: DccaSatRule, step: int) -> int:
    """The best variable at the highest level that has one, or 0 if there is none.

    It also removes the candidates with a score of 0 or less.
    """
    keep_positive_candidates(s)
    best, best_level, best_score = 0, _ASPIRATION, 0
    for position in range(n_candidates(s)):
        keep_rolled()
        variable = candidate(s, position)
        score = s.layout.scores[variable]
        # A huge formula has many candidates, so the CPU predicts this branch well.
        if len(s.huge) and best_level == _BOTH_FLAGS and score < best_score:
            continue
        level = _best_level(s, rule, variable)
        wins = (level > best_level) | ((level == best_level) & (score > best_score))
        if (level == best_level) & (score == best_score):
            wins = _tie_break(s, variable, step) > _tie_break(s, best, step)
        best, best_level = select(wins, variable, best), max(level, best_level)
        best_score = select(wins, score, best_score)
    return best


@inlined
def _swt(s: State, rule: DccaSatRule, n_unsatisfied: int, step: int) -> None:
    """Apply the SWT scheme.

    It raises the weights of the unsatisfied clauses, and smooths all weights if their mean is too high.
    """
    raise_unsatisfied_weights(s, n_unsatisfied)
    add_changed_candidates(s)
    for position in range(n_candidates(s)):  # each is in an unsatisfied clause, whose weight has just risen
        rule.lifted_at[candidate(s, position)] = 0

    rule.swt[_ADDED] += n_unsatisfied
    if rule.swt[_ADDED] < s.m:
        return
    rule.swt[_ADDED] -= s.m
    rule.swt[_MEAN] += 1
    if rule.swt[_MEAN] <= rule.threshold:
        return
    rule.swt[_MEAN] = smooth_weights(s, rule.threshold)
    for variable in range(1, s.n + 1):
        if s.layout.scores[variable] > 0 and not s.layout.is_candidate[variable]:
            rule.lifted_at[variable] = step
            add_candidate_if(s, variable, True)


@inlined
def _pick_oldest(s: State, clause: int) -> int:
    first, length = clause_span(s, clause)
    oldest = abs(int64(s.literals[first]))
    for i in range(1, length):
        variable = abs(int64(s.literals[first + i]))
        oldest = select(s.layout.flipped_at[variable] < s.layout.flipped_at[oldest], variable, oldest)
    return oldest


@inlined
def choose(s: State, rule: DccaSatRule, now: Registers) -> int:
    now.work += n_candidates(s)
    variable = _pick_greedily(s, rule, now.step)
    if variable == 0:
        clause_bits, smoothing_bits = next_draw(now)
        clause = pick_unsatisfied(s, now, clause_bits)
        if _is_long(s):
            now.work += now.ordinary_end + n_heavy(s)
            update_weights_as_paws(s, now.ordinary_end, smoothing_bits < rule.smoothing_threshold)
            variable = pick_greatest_hscore(s, clause, now.step, rule.subscore_divisor, _AGE_DIVISOR)
        else:
            now.work += now.ordinary_end
            _swt(s, rule, now.ordinary_end, now.step)
            variable = _pick_oldest(s, clause)
    return false_literal(s, variable)


@inlined
def after_flip(s: State, rule: DccaSatRule, now: Registers) -> None:
    add_changed_candidates(s)


def search(run: Run) -> Resumable[Answer]:
    index = run.index
    layout = scores.allocate(index, flags=True, subscores=index.is_uniform and index.max_length >= 4)
    walk = Walk(index, run.seed, layout)
    while True:
        scores.prepare_try(layout, first_age=0)
        yield from walk.start(run)
        set_candidates(layout, layout.scores > 0)
        if (yield from walk.search(run, _rule(index), _STEPS_PER_TRY)):
            return walk.answer()


ALGORITHM = Algorithm(name="dccasat-like", label="DCCASat-like", version="1", search=search, imitates="DCCASat")
