"""Two-sided paired tests. Written out because scipy.stats is slow to import, and slower still on small tied samples."""

from __future__ import annotations

import math

import numpy as np

_EXACT_UP_TO = 100  # non-zero differences; the normal approximation is close from there on


def signed_rank_test(differences: np.ndarray) -> tuple[float, int]:
    """Wilcoxon's test, zeros dropped: the p-value, and the sign that has the greater rank sum."""
    differences = differences[differences != 0]
    _, level, ties = np.unique(np.abs(differences), return_inverse=True, return_counts=True)
    ranks = (2 * np.cumsum(ties) - ties + 1)[level]  # doubled, so that the mean rank of a tie is whole
    positive, negative = int(ranks[differences > 0].sum()), int(ranks[differences < 0].sum())
    if len(ranks) <= _EXACT_UP_TO:
        p = 2 * _rank_sum_distribution(ranks)[: min(positive, negative) + 1].sum()
    else:
        p = math.erfc(abs(positive - negative) / math.sqrt(2 * np.square(ranks, dtype=float).sum()))
    return min(1.0, float(p)), int(np.sign(positive - negative))


def _rank_sum_distribution(ranks: np.ndarray) -> np.ndarray:
    """The chance of each sum when every rank is included by the toss of a coin."""
    chances = np.zeros(ranks.sum() + 1)
    chances[0] = 1
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    return chances


def sign_test(wins: int, losses: int) -> float:
    """The exact binomial test."""
    trials, taken = wins + losses, np.arange(min(wins, losses))
    log_choices = np.concatenate([[0], np.cumsum(np.log((trials - taken) / (taken + 1)))])
    return min(1.0, 2 * float(np.exp(log_choices - trials * math.log(2)).sum()))


def holm(p: np.ndarray, hypotheses: int) -> np.ndarray:
    """Holm's adjusted p-values. Those of the `hypotheses` that are not in `p` count as p = 1."""
    order = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * (hypotheses - np.arange(len(p))))
    return np.minimum(adjusted, 1)
