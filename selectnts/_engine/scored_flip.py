"""A flip that keeps up everything in `Scores`.

Mispredicted branches are what it would cost most. So no loop branches on a clause's t: it writes every clause to a
scratch list, and advances only past those that belong there.
"""

from __future__ import annotations

from .._native.intrinsics import Pointer, int64, keep_rolled, prefetch, select, touch
from .._native.jit import inlined
from .scores import CHANGED, VISITED, add_to_score, critical_variable, record_of, true_count
from .state import Ends, State, add_unsatisfied, clause_span, occurrence_span, remove_unsatisfied

Sizes = tuple[int, int, int]  # of the lists `none_true`, `one_true` and `two_true`


@inlined
def _touch_records(s: State, literal: int) -> None:
    """With nothing waiting for them, the cache misses overlap."""
    first, end = occurrence_span(s, literal)
    for i in range(first, end):
        keep_rolled()
        touch(s.layout.records, record_of(s, s.occurrences[i]))


@inlined
def _prefetch_clause(s: State, clause: int, others: int) -> None:
    first, length = clause_span(s, clause)
    if len(s.layout.with_subscores) or others == 0:
        prefetch(s.literals, first)
        prefetch(s.literals, first + length - 1)
    if others == 0:
        prefetch(s.position, clause)
        prefetch(s.preferred, clause)


@inlined
def _update_record(s: State, clause: int, variable: int, gained: int) -> int:
    """The variable's literal turns true (`gained` = 1) or false (0). Returns the number of other true literals."""
    records, at = s.layout.records, record_of(s, clause)
    word = (int64(records[at]) + 2 * gained - 1) ^ (variable << s.layout.count_bits)
    records[at] = word
    if len(s.layout.with_flags):
        # A variable whose NVCC flag is clear is the last flipped of all its clauses. So one store a clause does what a
        # visit to every neighbour would.
        s.layout.nvcc[records[at + 1]] = 1
        records[at + 1] = variable
    return (word & (1 << s.layout.count_bits) - 1) - gained


@inlined
def _classify_clause(s: State, clause: int, others: int, variable: int, gained: int, sizes: Sizes) -> Sizes:
    """Lists the clause by its other true literals. If there is just one, it ceases to be critical, or begins to."""
    critical = select(others == 1, critical_variable(s, clause) ^ variable * gained, 0)
    add_to_score(s, critical, (2 * gained - 1) * s.layout.weights[clause])
    none, one, two = sizes
    s.layout.none_true[none] = clause
    if len(s.layout.with_subscores):
        s.layout.one_true[one] = s.layout.two_true[two] = clause
    return none + (others == 0), one + (others == 1), two + (others == 2)


@inlined
def _visit_clauses(s: State, literal: int, gained: int) -> Sizes:
    first, end = occurrence_span(s, literal)
    variable, sizes, affected = abs(literal), (0, 0, 0), 0
    for i in range(first, end):
        keep_rolled()
        clause = int64(s.occurrences[i])
        others = _update_record(s, clause, variable, gained)
        if len(s.layout.short_clauses):  # most clauses matter, so one pass is faster than two
            sizes = _classify_clause(s, clause, others, variable, gained, sizes)
        else:
            s.layout.affected[affected] = clause
            affected += others < 2 + len(s.layout.with_subscores)
    if len(s.huge):
        for i in range(affected):
            keep_rolled()
            clause = int64(s.layout.affected[i])
            prefetch(s.layout.weights, clause)
            _prefetch_clause(s, clause, true_count(s, clause) - gained)
    for i in range(affected):
        keep_rolled()
        clause = int64(s.layout.affected[i])
        sizes = _classify_clause(s, clause, true_count(s, clause) - gained, variable, gained, sizes)
    return sizes


@inlined
def _visited_span(s: State, clause: int) -> tuple[int, int]:
    """`clause_span`, for a loop over the literals. Long clauses make a flip slow, so their literals are counted."""
    first, length = clause_span(s, clause)
    if len(s.width) == 0:
        s.layout.sizes[VISITED] += length
    return first, length


@inlined
def take_visit_count(s: State) -> int:
    """The literals of clauses with mixed lengths that flips have visited since the last call."""
    if len(s.width):
        return 0
    visited, s.layout.sizes[VISITED] = s.layout.sizes[VISITED], 0
    return visited


@inlined
def _add_to_subscores(s: State, clauses: Pointer, count: int, amount: int, only_true: bool) -> None:
    n_changed = s.layout.sizes[CHANGED]
    for c in range(count):
        keep_rolled()
        first, length = _visited_span(s, clauses[c])
        for i in range(length):
            literal = int64(s.literals[first + i])
            counts = int64(s.is_true[literal]) if only_true else 1
            s.layout.subscores[abs(literal)] += amount * counts
            if len(s.layout.tracks_subscores) and amount > 0:
                s.layout.changed[n_changed] = abs(literal)
                n_changed += counts & (s.layout.scores[abs(literal)] >= 0)
    s.layout.sizes[CHANGED] = n_changed


@inlined
def _update_scores(s: State, literal: int, gained: int, ends: Ends) -> Ends:
    """For one sign of the flipped variable, whose own score and subscore are left wrong."""
    sign = 2 * gained - 1
    none, one, two = _visit_clauses(s, literal, gained)
    for c in range(none):  # it turns true or false
        keep_rolled()
        clause = int64(s.layout.none_true[c])
        first, length = _visited_span(s, clause)
        for i in range(length):
            variable = abs(int64(s.literals[first + i]))
            add_to_score(s, variable, -sign * s.layout.weights[clause])
            if len(s.layout.with_flags):
                s.layout.cscc[variable] = 1
        ends = remove_unsatisfied(s, clause, ends) if gained else add_unsatisfied(s, clause, ends)
    if len(s.layout.with_subscores):
        _add_to_subscores(s, s.layout.none_true, none, sign, False)
        _add_to_subscores(s, s.layout.one_true, one, -sign, False)
        _add_to_subscores(s, s.layout.two_true, two, sign, True)
    return ends


@inlined
def make_true_and_update_scores(s: State, literal: int, step: int, ends: Ends) -> Ends:
    variable = abs(literal)
    if len(s.huge):
        _touch_records(s, literal)
        _touch_records(s, -literal)
    score, subscore = s.layout.scores[variable], s.layout.subscores[variable]
    s.is_true[literal], s.is_true[-literal] = 1, 0
    ends = _update_scores(s, literal, 1, ends)
    ends = _update_scores(s, -literal, 0, ends)
    s.layout.scores[variable] = 0
    add_to_score(s, variable, -score)  # flipping it back would undo just what this flip did
    s.layout.subscores[variable] = -subscore
    s.layout.nvcc[variable] = s.layout.cscc[variable] = 0
    s.layout.flipped_at[variable] = step
    s.vnts[variable] += 1
    return ends
