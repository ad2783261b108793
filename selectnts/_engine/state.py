"""The state that the search loop reads and writes, whatever the layout.

A literal is a signed number, as in DIMACS. A table that is indexed by literal is stored as a pointer to its middle, so
that negative indices work.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._native.intrinsics import Pointer, int64, select
from .._native.jit import inlined
from .draws import break_odds
from .index import Index

HUGE = 300_000  # with more clauses than this, a flip spends most of its time waiting for memory

# The numbers that change at every step. The search loop holds them in the processor's registers, under the name `now`.
REGISTERS = np.dtype(
    [
        ("random", np.uint64),  # the state of the random number generator
        ("next_random", np.uint64),  # the next output of that generator
        ("ordinary_end", np.int64),  # the ends of the two lists in `State.unsatisfied`
        ("preferred_end", np.int64),
        ("previous", np.int64),  # the literal that the last flip made true
        ("step", np.int64),  # the current step of this try, counted from 1
        ("fewest", np.int64),  # the lowest number of unsatisfied clauses in this try
        ("work", np.int64),  # the clauses and variables visited in this call, beyond those of ordinary flips
        # For heuristics: see `_heuristics/operations.py`.
        ("next_bits", np.int64),
        ("second_random", np.uint64),
        ("list_end", np.int64),
    ]
)
Registers = Any  # one such record, with its fields as attributes
Ends = tuple[int, int]  # `ordinary_end` and `preferred_end`

_MAX_UNROLLED_LENGTH = 7


class State(NamedTuple):
    """The formula and the current assignment. The fields are arrays in Python, and pointers in compiled code."""

    # The length of a tuple is part of its type. So the compiler sees the lengths of these two tuples as constants, and
    # compiles separate code for each case. Their entries have no meaning.
    width: tuple[int, ...]  # k entries if the code is specialised for clauses of k literals; otherwise empty
    huge: tuple[int, ...]  # one entry if there are more than HUGE clauses; otherwise empty

    n: int  # variables
    m: int  # clauses
    literals: Pointer  # this and `offsets` hold the clauses, as in `Formula`
    offsets: Pointer
    starts: Pointer  # by literal: where its clauses start in `occurrences`, as in `Index`
    occurrences: Pointer
    odds: Pointer  # ProbSAT's f, by break value

    is_true: Pointer  # by literal
    layout: Any  # the data structure that gives break and make values; see `layouts`
    # Two lists of unsatisfied clauses in one array: the *ordinary* ones start at entry 0, and the *preferred* ones at
    # entry m. A step picks a preferred clause if there is one. In SelectNTS, the preferred clauses are the hard ones.
    unsatisfied: Pointer
    position: Pointer  # by clause: its position in `unsatisfied`, while it is unsatisfied
    cnts: Pointer  # by clause: how often it was selected
    vnts: Pointer  # by variable: how often it was flipped
    preferred: Pointer  # by clause: whether it joins the preferred list when it becomes unsatisfied


def gets_specialised_code(index: Index) -> bool:
    """Whether the formula is k-SAT with k from 3 to 7, for which the loop is compiled with a fixed clause length.

    All other formulas share a few compiled variants, so that solving a folder of mixed files does not spend most of its
    time compiling.
    """
    return 3 <= index.min_length == index.max_length <= _MAX_UNROLLED_LENGTH


def allocate(index: Index, layout: Any) -> State:
    """A new state for the indexed formula. Small formulas get 16-bit arrays, which fit the CPU's cache better."""
    formula, k = index.formula, index.max_length
    n, m = formula.n_vars, formula.n_clauses
    small = index.occurrences.itemsize == 2 and max(n, m) < 1 << 15
    is_general = not gets_specialised_code(index)
    clause_type = np.uint16 if small else np.uint32
    return State(
        width=(0,) * (0 if is_general else k),
        huge=(0,) * (m > HUGE),
        n=n,
        m=m,
        literals=formula.literals.astype(np.int16) if small else formula.literals,
        offsets=formula.offsets,
        starts=index.starts[n:],
        occurrences=index.occurrences.astype(clause_type, copy=False) if is_general else index.occurrences,
        odds=break_odds(k, index.max_occurrences),
        is_true=np.zeros(2 * n + 1, np.uint8)[n:],
        layout=layout,
        unsatisfied=np.zeros(2 * m + 1, clause_type),
        position=np.empty(m, clause_type),
        cnts=np.empty(m, np.int64),
        vnts=np.zeros(n + 1, np.int64),
        preferred=np.empty(m, np.uint8),
    )


@inlined
def clause_span(s: State, clause: int) -> tuple[int, int]:
    """The position at which the clause starts in `s.literals`, and its length."""
    if len(s.width):
        return int64(clause) * len(s.width), len(s.width)
    first = int64(s.offsets[clause])
    return first, int64(s.offsets[clause + 1]) - first


@inlined
def occurrence_span(s: State, literal: int) -> tuple[int, int]:
    """The start and the end of the literal's clauses in `s.occurrences`."""
    return int64(s.starts[literal]), int64(s.starts[literal + 1])


@inlined
def count_true(s: State, clause: int) -> int:
    first, length = clause_span(s, clause)
    count = 0
    for i in range(length):
        count += s.is_true[s.literals[first + i]]
    return count


@inlined
def count_unsatisfied(s: State, now: Registers) -> int:
    return now.ordinary_end + now.preferred_end - s.m


@inlined
def false_literal(s: State, variable: int) -> int:
    """The literal that a flip of the variable makes true."""
    return select(s.is_true[variable] != 0, -variable, variable)


@inlined
def add_unsatisfied(s: State, clause: int, ends: Ends) -> Ends:
    """Append the clause to its list of unsatisfied clauses, and return the new ends of the lists."""
    ordinary_end, preferred_end = ends
    preferred = int64(s.preferred[clause])
    position = select(preferred != 0, preferred_end, ordinary_end)
    s.unsatisfied[position] = clause
    s.position[clause] = position
    return ordinary_end + 1 - preferred, preferred_end + preferred


@inlined
def remove_unsatisfied(s: State, clause: int, ends: Ends) -> Ends:
    """Replace the clause by the last one of its list of unsatisfied clauses, and return the new ends of the lists."""
    ordinary_end, preferred_end = ends
    position = int64(s.position[clause])
    preferred = position >= s.m
    last = s.unsatisfied[select(preferred, preferred_end, ordinary_end) - 1]
    s.unsatisfied[position] = last
    s.position[last] = position
    return ordinary_end - 1 + preferred, preferred_end - preferred
