"""Uniform random k-SAT, after Balint's UnifRandomKSATGenerator."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from selectnts._internal import compiled, inlined

from ._streams import clause_drawer, sha1_bits, sha1_stream

_draw_clause = clause_drawer(sha1_bits, sign_of_true=-1)


def uniform_clauses(k: int, n: int, m: int, seed: int) -> NDArray[np.int32]:
    clauses = np.empty((m, k), np.int32)
    _fill(sha1_stream(seed), n, np.full(1 << (2 * m).bit_length(), -1, np.int32), clauses)
    return clauses


@inlined
def _hash(clause: NDArray[np.int32]) -> int:
    """The same for any order of the literals."""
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
def _fill(stream: NDArray[np.void], n: int, table: NDArray[np.int32], clauses: NDArray[np.int32]) -> None:
    """`table` is an open-addressing set of the clauses that stand, so that none is kept twice."""
    kept, mask = 0, len(table) - 1
    while kept < len(clauses):
        clause = clauses[kept]
        _draw_clause(stream, n, clause)
        slot = _hash(clause) & mask
        while table[slot] >= 0 and not _same(clause, clauses[table[slot]]):
            slot = (slot + 1) & mask
        if table[slot] < 0:
            table[slot] = kept
            kept += 1
