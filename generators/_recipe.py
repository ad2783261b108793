"""A *recipe* holds the checked parameters from which one formula is generated.

Unlike the formula itself, it is cheap to make and to send to a worker.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal

import numpy as np

from selectnts import Formula, InputError
from selectnts._internal import MAX_CLAUSES, MAX_LITERALS, MAX_VARIABLES

from ._clauses import FAMILIES, hrs_clauses, uniform_clauses

_MAX_K = 1000
_MAX_DRAWS = 2e9  # drawing and discarding this many HRS clauses takes about a minute


class RecipeError(InputError):
    """No formula can be generated from the arguments. `parameter` names the argument that is wrong."""

    def __init__(self, message: str, parameter: str = "name") -> None:
        super().__init__(message)
        self.parameter = parameter


@dataclass(frozen=True, slots=True)
class Recipe:
    """The parameters of one formula, which `build` generates. Make a recipe with `hrs`, `uniform` or `from_name`."""

    k: int
    n: int
    m: int
    ratio: float
    seed: int
    p: tuple[float, ...] | None = None  # the probabilities of a planted formula, as in `Family`; None for uniform k-SAT
    family: str | None = None

    @property
    def planted(self) -> bool:
        return self.p is not None

    @property
    def stand_in(self) -> bool:
        """Whether p only imitates the real family's p. This is false for every family in `FAMILIES`."""
        return self.family is not None and FAMILIES[self.family].stand_in and self.p == FAMILIES[self.family].p

    @property
    def name(self) -> str:
        if self.p is None:
            return f"unif-k{self.k}-r{self.ratio}-v{self.n}-c{self.m}-S{self.seed}"
        if self.family and (self.ratio, self.p) == FAMILIES[self.family][:2]:
            return f"fla-{self.family}-{self.n}-{self.seed}"
        return f"hrs-p{'_'.join(map(str, self.p))}-r{self.ratio}-v{self.n}-S{self.seed}"

    @property
    def key(self) -> str:
        """A text with every parameter that determines the clauses.

        Stored runs and their seeds depend on this text, so it must never change.
        """
        kind = f"uniform-k{self.k}" if self.p is None else f"hrs-p{'_'.join(map(str, self.p))}"
        return f"{kind}-n{self.n}-m{self.m}-s{self.seed}"

    def build(self) -> Formula:
        if self.p is None:
            clauses = uniform_clauses(self.k, self.n, self.m, self.seed)
        else:
            clauses = hrs_clauses(self.n, self.m, self.p, self.seed)
        return Formula(self.n, clauses.ravel(), np.arange(0, clauses.size + 1, self.k, dtype=np.uint32))


def _whole(parameter: str, value: int, low: int, high: int) -> int:
    if not (isinstance(value, int | numbers.Integral) and low <= value <= high):
        raise RecipeError(f"{parameter} must be a whole number from {low:,} to {high:,}, not {value!r}", parameter)
    return int(value)


def _seed(seed: int) -> int:
    return _whole("seed", seed, -(1 << 63), (1 << 64) - 1)


def _clause_count(ratio: float, n: int, rounding: str) -> int:
    """`ratio * n`, rounded. It uses decimal arithmetic, because in binary 4.3 * 460 is slightly less than 1978."""
    if not 0 < ratio < math.inf:
        raise RecipeError(f"ratio must be a number above 0, not {ratio!r}", "ratio")
    return int((Decimal(str(ratio)) * n).to_integral_value(rounding))


def _check_size(k: int, m: int) -> None:
    if m > MAX_CLAUSES or k * m > MAX_LITERALS:
        raise RecipeError(f"{m:,} clauses exceed the limit of {MAX_CLAUSES:,} or of {MAX_LITERALS:,} literals", "ratio")


def hrs(
    *, n: int, seed: int, family: str | None = None, p: Sequence[float] | None = None, ratio: float | None = None
) -> Recipe:
    """A recipe for planted 3-SAT, from a named family or from `p` and `ratio`.

    If a family is given as well, `p` and `ratio` replace its values.
    """
    if family is not None:
        if family not in FAMILIES:
            raise RecipeError(f"unknown family {family!r}; choose from {', '.join(FAMILIES)}", "family")
        p = FAMILIES[family].p if p is None else p
        ratio = FAMILIES[family].ratio if ratio is None else ratio
    if p is None or ratio is None:
        raise RecipeError("hrs needs a family, or both p and ratio", "family")
    if len(p) != 3 or not all(0 <= chance <= 1 for chance in p):
        raise RecipeError(f"p must be three probabilities from 0 to 1, not {list(p)}", "p")
    if not any(p):
        raise RecipeError("p is all zero, so no clause would ever be kept", "p")
    n = _whole("n", n, 3, MAX_VARIABLES)
    m = _clause_count(ratio, n, ROUND_FLOOR)
    _check_size(3, m)
    kept = (3 * p[0] + 3 * p[1] + p[2]) / 8  # the probability that a random clause is kept
    if kept < 0.01 and m > kept * _MAX_DRAWS:
        raise RecipeError(
            "p is so small that generating would take too long; multiply all three values by one factor", "p"
        )
    return Recipe(3, n, m, float(ratio), _seed(seed), tuple(map(float, p)), family)


def uniform(*, k: int, n: int, ratio: float, seed: int, m: int | None = None) -> Recipe:
    """A recipe for uniform random k-SAT with `m` distinct clauses. `m` defaults to `ratio * n`, rounded half up."""
    k, n = _whole("k", k, 1, _MAX_K), _whole("n", n, 1, MAX_VARIABLES)
    if k > n:
        raise RecipeError(f"a clause cannot hold k = {k} distinct variables out of n = {n}", "k")
    m = _clause_count(ratio, n, ROUND_HALF_UP) if m is None else _whole("m", m, 0, MAX_CLAUSES)
    _check_size(k, m)
    if m > (distinct := math.comb(n, k) << k):
        raise RecipeError(f"{m:,} clauses are asked for, but k = {k} and n = {n} allow only {distinct:,}", "ratio")
    return Recipe(k, n, m, float(ratio), _seed(seed))


def warm_up() -> None:
    """Compile the generators, or load their code from the cache."""
    hrs(n=3, seed=1, family="qhid").build()
    uniform(k=1, n=1, ratio=1, seed=1).build()
