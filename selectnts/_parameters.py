"""The published constants of ProbSAT and SelectNTS."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

# ratio: (beta, gamma) for n <= 600, and for n > 600. The paper's Table 3.
_HRS = {
    4.3: ((10, 1200), (10, 1200)),
    5.206: ((80, 300), (60, 800)),
    5.5: ((110, 1200), (110, 900)),
    5.699: ((110, 1200), (110, 900)),
    7.821: ((400, 300), (400, 300)),
}
# k: (beta, gamma) for medium, and for huge formulas. The paper's Table 4.
_UNIFORM = {5: ((5_000_000, 500_000), (700, 600)), 7: ((700_000, 500_000), (2000, 4000))}
# The medium formulas are at the threshold and the huge ones sparse. For both k, a ratio of this times 2^k lies between.
_SPARSE_BELOW = 0.635

_BASES = {4: 2.85, 5: 3.7, 6: 5.1, 7: 5.4}


def paper_parameters(k: int, n: int, m: int) -> tuple[int, int]:
    """beta and gamma from the paper's row that is nearest to n variables and m clauses of up to k literals."""
    if k <= 3:
        return _HRS[min(_HRS, key=lambda ratio: abs(ratio * n - m))][n > 600]
    return _UNIFORM[5 if k <= 5 else 7][m < _SPARSE_BELOW * n * 2 ** min(k, 64)]


def break_weights(k: int, max_break: int) -> NDArray[np.float64]:
    """ProbSAT's f for the break values 0 to `max_break`, the same to the last bit on every machine."""
    if k <= 3:
        # Libraries' pow functions differ in the last bit; single precision hides that.
        return ((0.9 + np.arange(max_break + 1)) ** -2.06).astype(np.float32).astype(np.float64)
    with np.errstate(under="ignore"):
        return np.divide.accumulate(np.r_[1.0, np.full(max_break, _BASES[min(k, 7)])])
