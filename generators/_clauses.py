"""Draws the clauses of the two kinds of random formulas.

HRS ("hard random satisfiable") is 3-SAT with a planted model, after Balyo and Chrpa (SoCS 2018). Uniform random k-SAT
follows Balint's UnifRandomKSATGenerator.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selectnts._internal import compiled, inlined

from ._streams import lcg_bits, lcg_stream, make_clause_drawer, sha1_bits, sha1_stream


class Family(NamedTuple):
    """The parameters of a named family of HRS formulas."""

    ratio: float  # clauses per variable
    # The probability of keeping a clause in which the planted model makes 1, 2 or 3 literals true.
    p: tuple[float, float, float]
    stand_in: bool = False  # whether p only imitates the real family's p; this is false for all of `FAMILIES`


FAMILIES = {
    "barthel": Family(4.3, (0.163, 0.057, 0.221)),
    "komb": Family(5.206, (0.87, 0.479, 0.135)),
    "qhid": Family(5.5, (0.3, 0.09, 0.027)),
    "komb-qhid": Family(5.699, (0.36, 0.13, 0.047)),
    "anti-probsat": Family(7.821, (0.996, 0.038, 0.168)),
    # With p1 = p2 + p3, the sign of a literal says nothing about the planted model.
    "balanced": Family(4.6, (0.193, 0.113, 0.08)),
}

_draw_hrs_clause = make_clause_drawer(lcg_bits, sign_of_true=1)


def hrs_clauses(n: int, m: int, p: tuple[float, ...], seed: int) -> NDArray[np.int32]:
    """The m clauses of an HRS formula, one per row."""
    clauses = np.empty((m, 3), np.int32)
    _fill_hrs(lcg_stream(seed), np.array(p, np.float32), np.empty(n + 1, np.bool_), clauses)
    return clauses


@compiled
def _fill_hrs(
    stream: NDArray[np.int64], p: NDArray[np.float32], planted: NDArray[np.bool_], clauses: NDArray[np.int32]
) -> None:
    """Draw a planted model, and then draw clauses until enough of them have been kept."""
    n = len(planted) - 1
    for variable in range(1, n + 1):
        planted[variable] = lcg_bits(stream, 1) == 1
    kept = 0
    while kept < len(clauses):
        _draw_hrs_clause(stream, n, clauses[kept])
        true = 0
        for literal in clauses[kept]:
            true += planted[abs(literal)] == (literal > 0)
        if true and lcg_bits(stream, 24) / (1 << 24) < p[true - 1]:
            kept += 1


_draw_uniform_clause = make_clause_drawer(sha1_bits, sign_of_true=-1)


def uniform_clauses(k: int, n: int, m: int, seed: int) -> NDArray[np.int32]:
    """The m distinct clauses of a uniform random k-SAT formula, one per row."""
    clauses = np.empty((m, k), np.int32)
    _fill_uniform(sha1_stream(seed), n, np.full(1 << (2 * m).bit_length(), -1, np.int32), clauses)
    return clauses


@inlined
def _hash(clause: NDArray[np.int32]) -> int:
    """A hash of the clause that does not depend on the order of its literals."""
    total = 0
    for literal in clause:
        mixed = literal * 0x2545F4914F6CDD1D
        total += (mixed ^ mixed >> 29) * 0x369DEA0F31A53F85
    return total >> 32


@inlined
def _same(clause: NDArray[np.int32], other: NDArray[np.int32]) -> bool:
    shared = 0
    for literal in clause:
        for candidate in other:
            shared += literal == candidate
    return shared == len(clause)


@compiled
def _fill_uniform(stream: NDArray[np.void], n: int, table: NDArray[np.int32], clauses: NDArray[np.int32]) -> None:
    """Draw distinct clauses. `table` is a hash set, with open addressing, of the clauses that have been kept."""
    kept, mask = 0, len(table) - 1
    while kept < len(clauses):
        clause = clauses[kept]
        _draw_uniform_clause(stream, n, clause)
        slot = _hash(clause) & mask
        while table[slot] >= 0 and not _same(clause, clauses[table[slot]]):
            slot = (slot + 1) & mask
        if table[slot] < 0:
            table[slot] = kept
            kept += 1
