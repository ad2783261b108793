"""Random numbers for the search, and ProbSAT's function f of the break value.

The generator is SplitMix64. Its state only grows by `RANDOM_INCREMENT` at each draw, so later draws can be computed in
advance. One *draw* gives two random numbers of 32 bits.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native.intrinsics import int64
from .._native.jit import inlined

RANDOM_INCREMENT = np.uint64(0x9E3779B97F4A7C15)


@inlined
def splitmix64(random: np.uint64) -> np.uint64:
    """The 64 random bits that SplitMix64 gives for the state `random`."""
    z = (random ^ (random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def _halves(bits: np.uint64) -> tuple[int, int]:
    return int64(bits >> np.uint64(32)), int64(bits & np.uint64(0xFFFFFFFF))


@inlined
def draw(random: np.uint64) -> tuple[int, int]:
    """The two random numbers of 32 bits for the state `random`."""
    return _halves(splitmix64(random))


def as_threshold(probability: float) -> int:
    """The threshold t for which a random number of 32 bits is less than t with this probability."""
    return int(max(probability, 0) * 2**32)


@inlined
def next_draw(now: Any) -> tuple[int, int]:
    """Advance the generator in the loop's registers, and return two random numbers of 32 bits.

    Each draw is computed one call early, so that a step does not wait for it.
    """
    now.random += RANDOM_INCREMENT
    bits, now.next_random = now.next_random, splitmix64(now.random + RANDOM_INCREMENT)
    return _halves(bits)


_BASES = {4: 2.85, 5: 3.7, 6: 5.1, 7: 5.4}  # ProbSAT's cb, by the length of the longest clause


def falling_powers(base: float, last: int) -> NDArray[np.float64]:
    """The array base^0, base^-1, ... base^-last. Division, unlike pow, gives the same bits on all machines."""
    with np.errstate(under="ignore"):
        return np.divide.accumulate(np.r_[1.0, np.full(last, float(base))])


def break_odds(k: int, max_break: int, cb: float | None = None) -> NDArray[np.float64]:
    """ProbSAT's f for the break values 0 to `max_break`. A variable is flipped with a probability proportional to f.

    f is cb^-break. Without `cb`, it is the published function for clauses of k literals.
    """
    if cb is None and k <= 3:
        # The pow functions of different libraries differ in the last bit. Rounding to single precision hides that.
        return ((0.9 + np.arange(max_break + 1)) ** -2.06).astype(np.float32).astype(np.float64)
    return falling_powers(_BASES[min(k, 7)] if cb is None else cb, max_break)
