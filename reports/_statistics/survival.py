"""Run-time distributions under censoring."""

from __future__ import annotations

import numpy as np


def kaplan_meier(cost: np.ndarray, solved: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The costs at which runs were solved, and the estimated chance of a solution by each.

    An unsolved run says only that a solution takes more than its `cost`.
    """
    steps, solutions = np.unique(cost[solved], return_counts=True)
    running = len(cost) - np.searchsorted(np.sort(cost), steps)
    return steps, 1 - np.cumprod(1 - solutions / running)
