"""Run-time distributions under censoring."""

from __future__ import annotations

import numpy as np
import pandas as pd


def kaplan_meier(cost: np.ndarray, solved: np.ndarray, instance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The costs at which runs were solved, and the estimated chance of a solution by each.

    An unsolved run says only that a solution takes more than its `cost`. Each instance is estimated alone and the
    estimates are averaged: pooled, a timeout on a hopeless formula would be credited with others' later successes.
    """
    order = np.lexsort((~solved, cost, instance))
    cost, solved, instance = cost[order], solved[order], instance[order]
    runs = np.bincount(instance)
    running = np.cumsum(runs)[instance] - np.arange(len(cost))  # this run, and the longer ones on its instance
    surviving = pd.Series(1 - solved / running).groupby(instance).cumprod()
    gain = (surviving.groupby(instance).shift(fill_value=1) - surviving).to_numpy() * runs[instance] / len(cost)
    steps, step = np.unique(cost[solved], return_inverse=True)
    return steps, np.cumsum(np.bincount(step, gain[solved])).clip(max=1)
