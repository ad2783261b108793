"""Planted "hard random satisfiable" 3-SAT, after Balyo and Chrpa (SoCS 2018)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selectnts._internal import compiled

from ._streams import clause_drawer, lcg_bits, lcg_stream


class Family(NamedTuple):
    ratio: float
    p: tuple[float, float, float]  # the chance of keeping a clause with 1, 2 and 3 literals true in the planted model
    stand_in: bool = False  # whether p only imitates the real family's; true of none below


FAMILIES = {
    "barthel": Family(4.3, (0.163, 0.057, 0.221)),
    "komb": Family(5.206, (0.87, 0.479, 0.135)),
    "qhid": Family(5.5, (0.3, 0.09, 0.027)),
    "komb-qhid": Family(5.699, (0.36, 0.13, 0.047)),
    "anti-probsat": Family(7.821, (0.996, 0.038, 0.168)),
    "balanced": Family(4.6, (0.193, 0.113, 0.08)),  # p1 = p2 + p3, so that a literal's sign tells nothing
}

_draw_clause = clause_drawer(lcg_bits, sign_of_true=1)


def hrs_clauses(n: int, m: int, p: tuple[float, ...], seed: int) -> NDArray[np.int32]:
    clauses = np.empty((m, 3), np.int32)
    _fill(lcg_stream(seed), np.array(p, np.float32), np.empty(n + 1, np.bool_), clauses)
    return clauses


@compiled
def _fill(
    stream: NDArray[np.int64], p: NDArray[np.float32], planted: NDArray[np.bool_], clauses: NDArray[np.int32]
) -> None:
    n = len(planted) - 1
    for variable in range(1, n + 1):
        planted[variable] = lcg_bits(stream, 1) == 1
    kept = 0
    while kept < len(clauses):
        _draw_clause(stream, n, clauses[kept])
        true = 0
        for literal in clauses[kept]:
            true += planted[abs(literal)] == (literal > 0)
        if true and lcg_bits(stream, 24) / (1 << 24) < p[true - 1]:
            kept += 1
