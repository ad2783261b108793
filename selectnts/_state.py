"""Everything that the kernel reads and writes, and its layout in memory.

A literal is DIMACS's signed number, and tables by literal are addressed from their middle. A clause's *word* is the
sum of the *codes* of its true literals, where code(l) = 3n + 1 + l. So the word is 0 when the clause is false, the
code of its critical literal when just one is true, and above every code otherwise.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ._index import Index, unsigned
from ._jit import Pointer, inlined
from ._parameters import break_weights

# Between calls of the kernel. `soft_end` and `hard_end` are positions in `State.false`.
REGISTERS = np.dtype([("random", np.uint64), ("soft_end", np.int64), ("hard_end", np.int64), ("previous", np.int64)])

_LONGEST_UNROLLED = 7


class State(NamedTuple):
    """Arrays in Python; in compiled code, `pointers(state)`."""

    # A tuple's length is part of its type, so these two are constants to the compiler, which makes code for each case.
    width: tuple[int, ...]  # k entries when every clause has k literals; otherwise none
    huge: tuple[int, ...]  # one entry when the state outgrows the caches

    n: int
    m: int
    literals: Pointer
    offsets: Pointer
    starts: Pointer  # by literal
    occurrences: Pointer
    weights: Pointer  # ProbSAT's f, by break value

    values: Pointer  # by variable
    words: Pointer  # by clause
    breaks: Pointer  # by the code of a true literal; the entries of other words take writes that nobody reads
    false: Pointer  # the soft false clauses from 0 up, and the hard ones from m up
    where: Pointer  # a false clause's position in `false`
    cnts: Pointer
    vnts: Pointer
    hard: Pointer  # by clause: cNTS has reached beta
    touched: Pointer  # scratch: the clauses that a flip must look at again
    sums: Pointer  # scratch: a clause's running sum of f


@inlined
def code(s: State, literal: int) -> int:
    return 3 * s.n + 1 + literal


@inlined
def clause_span(s: State, clause: int) -> tuple[int, int]:
    """Where the clause starts in `literals`, and its length."""
    if len(s.width):
        return clause * len(s.width), len(s.width)
    first = np.int64(s.offsets[clause])
    return first, np.int64(s.offsets[clause + 1]) - first


@inlined
def occurrence_span(s: State, literal: int) -> tuple[int, int]:
    return np.int64(s.starts[literal]), np.int64(s.starts[literal + 1])


def allocate(index: Index) -> State:
    formula, k = index.formula, index.longest
    n, m = formula.n_vars, formula.n_clauses
    most = int(np.diff(index.starts).max())
    largest_word = k * (4 * n + 1)
    small = max(largest_word, 2 * m) < 1 << 16
    narrow: Any = np.uint16 if small else np.uint32
    return State(
        width=(0,) * (k if 3 <= index.shortest == k <= _LONGEST_UNROLLED else 0),
        huge=(0,) * (m > 200_000),
        n=n,
        m=m,
        literals=formula.literals.astype(np.int16) if small else formula.literals,
        offsets=formula.offsets,
        starts=index.starts[n:],
        occurrences=index.occurrences,
        weights=break_weights(k, most),
        values=np.zeros(n + 1, np.uint8),
        words=np.empty(m, np.promote_types(narrow, unsigned(largest_word))),
        breaks=np.zeros(min(k, 3) * (4 * n + 1) + 1, np.promote_types(np.uint16, unsigned(most))),
        false=np.empty(2 * m + 1, narrow),
        where=np.empty(m, narrow),
        cnts=np.empty(m, np.int64),
        vnts=np.zeros(n + 1, np.int64),
        hard=np.empty(m, np.uint8),
        touched=np.empty(2 * most + 2, np.uint32),
        sums=np.empty(k, np.float64),
    )
