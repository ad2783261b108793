"""A few numbers that tell kinds of formulas apart. They come from counts of occurrences, and cost next to nothing."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._native.jit import compiled
from .._native.machine import int64
from .index import Index

# By clause length: the clauses per variable at which random k-SAT turns unsatisfiable. Beyond 7 it doubles each time.
_THRESHOLDS = {1: 1.0, 2: 1.0, 3: 4.267, 4: 9.931, 5: 21.117, 6: 43.37, 7: 87.79}


class Features(NamedTuple):
    n: int  # variables that occur
    literals: int
    k: float  # the mean clause length, in which each clause counts by how much it constrains
    density: float  # 1 at the threshold of random k-SAT
    is_random: bool  # the variables' numbers of occurrences vary as they would by chance
    bias: float  # how much more the variables lean to one sign than by chance, in standard deviations

    @property
    def log2_conflicts(self) -> int:
        """Roughly what a CDCL solver needs to refute a random formula like this one."""
        return int(0.093 * (self.k - 2.25) * self.n / max(self.density, 1) ** (1 / max(self.k - 2, 1)))


def features_of(index: Index) -> Features:
    formula = index.formula
    n, squared_counts, squared_leans = _sums_by_variable(index.starts, formula.n_vars)
    literals = len(formula.literals)

    if index.is_uniform:
        by_length = {index.longest: formula.n_clauses}
    else:
        by_length = dict(enumerate(np.bincount(np.minimum(np.diff(formula.offsets), 64)).tolist()[1:], 1))
    loads = {k: count / n / _THRESHOLDS[min(k, 7)] / 2 ** max(min(k, 64) - 7, 0) for k, count in by_length.items()}
    density = sum(loads.values())
    k = round(sum(k * load for k, load in loads.items()) / density, 3)

    error = math.sqrt(2 / n)  # of either ratio below, by chance
    variance_to_mean = squared_counts / literals - literals / n
    is_random = abs(variance_to_mean - (1 - k / n)) < 0.1 + 4 * error
    return Features(n, literals, k, density, is_random, (squared_leans / literals - 1) / error)


@compiled
def _sums_by_variable(starts: NDArray[np.uint32], n: int) -> tuple[int, float, float]:
    """The variables that occur, and the sums of (p + q)^2 and (p - q)^2, for p positive and q negative occurrences."""
    occurring, squared_counts, squared_leans = 0, 0.0, 0.0
    for variable in range(1, n + 1):
        p = int64(starts[n + variable + 1]) - int64(starts[n + variable])
        q = int64(starts[n - variable + 1]) - int64(starts[n - variable])
        occurring += p + q > 0
        squared_counts, squared_leans = squared_counts + float(p + q) ** 2, squared_leans + float(p - q) ** 2
    return occurring, squared_counts, squared_leans
