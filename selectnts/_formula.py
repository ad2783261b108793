"""A CNF formula exactly as it was given, and the check of a model against it."""

from __future__ import annotations

import hashlib
import operator
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._native.intrinsics import int64
from ._native.jit import compiled

MAX_VARIABLES = 100_000_000
MAX_CLAUSES = 1_000_000_000
MAX_LITERALS = 2_000_000_000


@dataclass(frozen=True, eq=False)
class Formula:
    """A CNF formula. Clause c is `literals[offsets[c]:offsets[c + 1]]`, with signed literals as in DIMACS.

    Make one with `Formula.from_clauses` or `read_dimacs`, and do not change its arrays.
    """

    n_vars: int
    literals: NDArray[np.int32]
    offsets: NDArray[np.uint32]

    def __post_init__(self) -> None:
        # Compiled code relies on these checks. Without them it could write outside its arrays.
        arrays = (self.literals, np.int32), (self.offsets, np.uint32)
        if not all(array.dtype == kind and array.ndim == 1 and array.flags.carray for array, kind in arrays):
            raise InputError("a formula needs flat, writable arrays: int32 literals and uint32 offsets")
        if not 0 <= self.n_vars <= MAX_VARIABLES:
            raise InputError(f"a formula has 0 to {MAX_VARIABLES:,} variables, not {self.n_vars:,}")
        if not _is_well_formed(self.literals, self.offsets, self.n_vars):
            raise InputError(f"a literal is 0 or beyond variable {self.n_vars}, or the offsets do not fit the literals")

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle_formula, (self.n_vars, self.literals, self.offsets)

    @classmethod
    def from_clauses(cls, clauses: Iterable[Iterable[int]], n_vars: int | None = None) -> Formula:
        """A formula from clauses such as `[[1, -2], [2, 3]]`. `n_vars` defaults to the largest variable."""
        literals: list[int] = []
        offsets = [0]
        largest = MAX_VARIABLES if n_vars is None else min(n_vars, MAX_VARIABLES)
        for number, clause in enumerate(clauses, 1):
            try:
                if isinstance(clause, bytes | bytearray | Mapping):  # these yield whole numbers that are not literals
                    raise TypeError
                values = [operator.index(literal) for literal in clause]
            except TypeError:
                raise InputError(f"clause {number}: {reprlib.repr(clause)} is not a list of whole numbers") from None
            for literal in values:
                if not 0 < abs(literal) <= largest:
                    raise InputError(f"clause {number}: {literal} is not a literal of the variables 1 to {largest:,}")
            literals += values
            offsets.append(len(literals))
        if n_vars is None:
            n_vars = max(map(abs, literals), default=0)
        return cls(n_vars, np.array(literals, np.int32), np.array(offsets, np.uint32))

    @property
    def n_clauses(self) -> int:
        return len(self.offsets) - 1

    @property
    def max_length(self) -> int:
        return length_range(self.offsets)[1]

    def clauses(self) -> Iterator[list[int]]:
        for c in range(self.n_clauses):
            yield self.literals[self.offsets[c] : self.offsets[c + 1]].tolist()

    def digest(self) -> str:
        """A SHA-256 hash of the number of variables and of the clauses in order.

        It does not depend on the comments, spacing or compression of the file.
        """
        digest = hashlib.sha256(f"{self.n_vars} {self.n_clauses} ".encode())
        digest.update(self.offsets.astype("<u4", copy=False).data)
        digest.update(self.literals.astype("<i4", copy=False).data)
        return digest.hexdigest()

    def is_model(self, model: ArrayLike) -> bool:
        """Whether these signed literals are consistent and satisfy every clause.

        The assignment may be partial: a tautology counts as satisfied even if none of its variables is assigned.
        """
        try:
            chosen = np.asarray(model, np.int64).ravel()
        except OverflowError:
            return False
        if chosen.size and (chosen.min() < -self.n_vars or chosen.max() > self.n_vars):
            return False
        is_true = np.zeros(2 * self.n_vars + 1, np.bool_)  # a negative literal indexes from the end
        is_true[chosen] = True
        if is_true[-chosen].any():
            return False
        c = -1
        while (c := _next_without_true_literal(self.literals, self.offsets, is_true, c + 1)) < self.n_clauses:
            clause = set(self.literals[self.offsets[c] : self.offsets[c + 1]].tolist())
            if not any(-literal in clause for literal in clause):
                return False
        return True


def _unpickle_formula(n_vars: int, *arrays: NDArray[Any]) -> Formula:
    """A formula with writable arrays. joblib and Dask may deliver the arrays as read-only."""
    return Formula(n_vars, *(np.require(array, requirements=["C", "W", "E"]) for array in arrays))


@compiled
def length_range(offsets: NDArray[np.uint32]) -> tuple[int, int]:
    """The lengths of the shortest and of the longest clause."""
    shortest, longest = MAX_LITERALS, 0
    for c in range(len(offsets) - 1):
        length = int64(offsets[c + 1]) - int64(offsets[c])
        shortest, longest = min(shortest, length), max(longest, length)
    return shortest, longest


@compiled
def _is_well_formed(literals: NDArray[np.int32], offsets: NDArray[np.uint32], n_vars: int) -> bool:
    if len(offsets) == 0 or offsets[0] != 0 or offsets[-1] != len(literals):
        return False
    faulty = False
    for c in range(len(offsets) - 1):
        faulty |= offsets[c] > offsets[c + 1]
    for i in range(len(literals)):
        faulty |= (literals[i] == 0) | (literals[i] > n_vars) | (literals[i] < -n_vars)
    return not faulty


@compiled
def _next_without_true_literal(
    literals: NDArray[np.int32], offsets: NDArray[np.uint32], is_true: NDArray[np.bool_], first: int
) -> int:
    """The index of the first clause from `first` on that has no true literal, or else the number of clauses."""
    for c in range(first, len(offsets) - 1):
        satisfied = False
        for i in range(offsets[c], offsets[c + 1]):
            satisfied |= is_true[literals[i]]
        if not satisfied:
            return c
    return len(offsets) - 1
