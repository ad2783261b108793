"""Four data structures, called *layouts*, that give break and make values. All of them lead to the same flips.

Each layout is the fastest for some shape of formula. It is a module with a function `allocate(index)`, whose result
becomes `State.layout`, and with these compiled functions:

    start_variable(s, variable)     initialises the variable, after a new try has given it a value
    start_clause(s, clause)         initialises the clause for a new try, and returns whether it is unsatisfied
    count_breaks(s, clause)         prepares `break_value` for the literals of this unsatisfied clause
    break_value(s, literal, i)      the number of clauses that become unsatisfied if `literal` is made true; it is
                                    the i-th literal of that clause
    make_value(s, literal)          the number of clauses that become satisfied then
    make2_value(s, literal)         the number of clauses that get their second true literal then
    prefetch_value(s, literal)      starts loading what `break_value` reads; only the layouts for huge formulas have it
    flip(s, literal, ends)          calls `remove_unsatisfied` for the clauses that become satisfied, and then
                                    `add_unsatisfied` for those that become unsatisfied, each in increasing order;
                                    during the call, `s.is_true` is false for both signs of `literal`

A clause is *critical* if it has exactly one true literal, which is then its *critical literal*.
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
    """Flip the variable of a literal from the clause last passed to `count_breaks`.

    `step` is unused, because these layouts do not keep ages.
    """
    s.vnts[abs(literal)] += 1
    s.is_true[-literal] = False
    ends = flip(s, literal, ends)
    s.is_true[literal] = True
    return ends


def choose_layout(index: Index) -> ModuleType:
    """The fastest layout for the formula. At each bound, two layouts were equally fast on uniform k-SAT."""
    n, k = index.formula.n_vars, index.max_length
    if not gets_specialised_code(index):
        return choose_general_layout(index)
    if bitsets.fits(index) and n <= 100 * k - 360 and (bitsets.HAS_VECTOR_POPCOUNT or n <= 220):
        return bitsets
    if neighbours.fits(index) and _has_few_neighbours(index):
        return neighbours
    return choose_general_layout(index)


def choose_general_layout(index: Index) -> ModuleType:
    """The faster of the two layouts that always know the break value of every variable, without `count_breaks`."""
    n, m = index.formula.n_vars, index.formula.n_clauses
    return counts if counts.fits(index) and m > 1_000_000 and len(index.occurrences) > 300 * n else sums


def _has_few_neighbours(index: Index) -> bool:
    """Whether the occurrence lists are short enough for `neighbours` to be faster than `sums` on this CPU."""
    if HAS_AVX512:
        return index.max_length * index.max_occurrences < 1100
    return index.min_length == index.max_length == 3 and index.max_occurrences < 32
