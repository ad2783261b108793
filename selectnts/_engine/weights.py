"""The schemes that change clause weights. Each of them also updates the scores.

Both schemes raise the weights of the unsatisfied clauses, and sometimes *smooth* the weights, which keeps them from
growing without limit. PAWS (pure additive weighting scheme) smooths by subtracting 1 from those of satisfied clauses.
SWT (smoothed weighting based on a threshold) smooths all weights when their mean exceeds a threshold.
"""

from __future__ import annotations

import numpy as np

from .._native.intrinsics import int64, keep_rolled, select
from .._native.jit import inlined
from .scores import HEAVY, add_clause_to_scores, add_to_score, critical_variable, true_count
from .state import State, clause_span

_MAX_WEIGHT = 2**31 - 1  # a weight stops growing here, so that it cannot overflow
_FEW_HEAVY = 10  # PAWS smooths only if more clauses than this have a weight above 1


@inlined
def n_heavy(s: State) -> int:
    """The number of clauses with a weight above 1."""
    return s.layout.sizes[HEAVY]


@inlined
def raise_unsatisfied_weights(s: State, n_unsatisfied: int) -> None:
    """Add 1 to the weight of every unsatisfied clause."""
    for position in range(n_unsatisfied):
        keep_rolled()
        clause = int64(s.unsatisfied[position])
        weight = s.layout.weights[clause]
        if weight == _MAX_WEIGHT:
            continue
        s.layout.weights[clause] = weight + 1
        s.layout.heavy[n_heavy(s)] = clause
        s.layout.sizes[HEAVY] += weight == 1
        first, length = clause_span(s, clause)
        for i in range(length):
            add_to_score(s, abs(int64(s.literals[first + i])), 1)


@inlined
def lower_satisfied_weights(s: State) -> None:
    """Subtract 1 from the weight of every satisfied clause whose weight is above 1."""
    still_heavy = 0
    for position in range(n_heavy(s)):
        keep_rolled()
        clause = int64(s.layout.heavy[position])
        count = true_count(s, clause)
        s.layout.weights[clause] -= count > 0
        s.layout.heavy[still_heavy] = clause
        still_heavy += s.layout.weights[clause] > 1
        add_to_score(s, select(count == 1, critical_variable(s, clause), 0), 1)
    s.layout.sizes[HEAVY] = still_heavy


@inlined
def set_weight(s: State, clause: int, weight: int) -> None:
    """Set the weight of one clause. This does not update the list `heavy`, so the search must not use that list."""
    change, count = weight - s.layout.weights[clause], true_count(s, clause)
    s.layout.weights[clause] = weight
    if count == 0:
        first, length = clause_span(s, clause)
        for i in range(length):
            add_to_score(s, abs(int64(s.literals[first + i])), change)
    add_to_score(s, select(count == 1, critical_variable(s, clause), 0), -change)


@inlined
def update_weights_as_paws(s: State, n_unsatisfied: int, smooths: bool) -> None:
    """Apply the probabilistic PAWS scheme.

    `smooths` is the result of the random choice between lowering and raising.
    """
    if smooths and n_heavy(s) > _FEW_HEAVY:
        lower_satisfied_weights(s)
    else:
        raise_unsatisfied_weights(s, n_unsatisfied)


@inlined
def smooth_weights(s: State, threshold: int) -> int:
    """Move all weights toward the threshold as the SWT scheme does, and return the new mean weight.

    It uses single precision, like the original DCCASat. The list `changed` is not updated.
    """
    share = np.float32(int64(np.float32(0.7) * np.float32(threshold + 1)))
    for variable in range(s.n + 1):
        s.layout.scores[variable] = 0
    total = 0
    for clause in range(s.m):
        s.layout.weights[clause] = int64(np.float32(0.3) * np.float32(s.layout.weights[clause]) + share)
        total += s.layout.weights[clause]
        add_clause_to_scores(s, clause)
    return total // s.m
