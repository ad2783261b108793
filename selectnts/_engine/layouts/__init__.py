"""Four ways to know break and make values, each the fastest for some shape of formula. All give the same flips.

A layout is a module with `allocate(index)`, whose result becomes `State.layout`, and these compiled functions:

    start_variable(s, variable)     a new try has given the variable its value
    start_clause(s, clause)         count the clause into a new try; true if it is false
    count_breaks(s, clause)         get ready for `break_value` on this false clause
    break_value(s, literal, i)      the clauses that turn false if `literal`, the i-th of that clause, turns true
    make_value(s, literal)          the clauses that turn true then
    make2_value(s, literal)         the clauses that get their second true literal then
    prefetch_value(s, literal)      start loading what `break_value` reads; only in the layouts of huge formulas
    flip(s, literal, ends)          `remove_unsatisfied` the clauses that turn true and then `add_unsatisfied` those that turn
                                    false, each in rising order; neither sign of `literal` is marked true meanwhile
"""

from __future__ import annotations

from types import ModuleType

from ..._native.bit_table import HAS_AVX512
from ..._native.jit import by_layout, inlined
from ..index import Index
from ..state import Ends, State, gets_specialised_code
from . import bitsets, counts, neighbours, sums

start_variable = by_layout("start_variable")
start_clause = by_layout("start_clause")
count_breaks = by_layout("count_breaks")
break_value = by_layout("break_value")
make_value = by_layout("make_value")
make2_value = by_layout("make2_value")
prefetch_value = by_layout("prefetch_value")
flip = by_layout("flip")


@inlined
def make_true(s: State, literal: int, step: int, ends: Ends) -> Ends:
    """Flip the variable of a literal of the clause that `count_breaks` has seen. These layouts keep no ages."""
    s.vnts[abs(literal)] += 1
    s.is_true[-literal] = False
    ends = flip(s, literal, ends)
    s.is_true[literal] = True
    return ends


def choose_layout(index: Index) -> ModuleType:
    """The bounds are where two layouts ran equally fast on uniform k-SAT."""
    n, k = index.formula.n_vars, index.max_length
    if not gets_specialised_code(index):
        return choose_general_layout(index)
    if bitsets.fits(index) and n <= 100 * k - 360 and (bitsets.HAS_VECTOR_POPCOUNT or n <= 220):
        return bitsets
    if neighbours.fits(index) and _has_few_neighbours(index):
        return neighbours
    return choose_general_layout(index)


def choose_general_layout(index: Index) -> ModuleType:
    """One of the two layouts that know every variable's break value at any time, without `count_breaks`."""
    n, m = index.formula.n_vars, index.formula.n_clauses
    return counts if counts.fits(index) and m > 1_000_000 and len(index.occurrences) > 300 * n else sums


def _has_few_neighbours(index: Index) -> bool:
    if HAS_AVX512:
        return index.max_length * index.max_occurrences < 1100
    return index.min_length == index.max_length == 3 and index.max_occurrences < 32
