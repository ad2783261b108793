"""Flips a variable and updates everything in `Scores`.

The main cost of a flip would be mispredicted branches. So no loop branches on t, the number of true literals of a
clause. Instead it writes every clause to a scratch list, and increases the length of the list only if the clause
belongs there.
"""

from __future__ import annotations

from .._native.intrinsics import Pointer, int64, keep_rolled, prefetch, select, touch
from .._native.jit import inlined
from .scores import CHANGED, VISITED, add_to_score, critical_variable, record_of, true_count
from .state import Ends, State, add_unsatisfied, clause_span, occurrence_span, remove_unsatisfied

Sizes = tuple[int, int, int]  # the lengths of the lists `none_true`, `one_true` and `two_true`


@inlined
def _touch_records(s: State, literal: int) -> None:
    """Load the records of the literal's clauses into the cache. Nothing waits for them, so the cache misses overlap."""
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
    """Update the clause's record, and return the number of its other true literals.

    The variable's literal has become true if `gained` is 1, and false if it is 0.
    """
    records, at = s.layout.records, record_of(s, clause)
    word = (int64(records[at]) + 2 * gained - 1) ^ (variable << s.layout.count_bits)
    records[at] = word
    if len(s.layout.with_flags):
        # If a variable's NVCC flag is clear, it is the most recently flipped variable of all its clauses. So it is
        # enough to set the flag of that one variable per clause, instead of visiting every neighbour.
        s.layout.nvcc[records[at + 1]] = 1
        records[at + 1] = variable
    return (word & (1 << s.layout.count_bits) - 1) - gained


@inlined
def _classify_clause(s: State, clause: int, others: int, variable: int, gained: int, sizes: Sizes) -> Sizes:
    """Add the clause to the list for its number of other true literals, and return the new lengths of the lists.

    If there is exactly one other true literal, it stops or starts being critical, so its variable's score is updated.
    """
    critical = select(others == 1, critical_variable(s, clause) ^ variable * gained, 0)
    add_to_score(s, critical, (2 * gained - 1) * s.layout.weights[clause])
    none, one, two = sizes
    s.layout.none_true[none] = clause
    if len(s.layout.with_subscores):
        s.layout.one_true[one] = s.layout.two_true[two] = clause
    return none + (others == 0), one + (others == 1), two + (others == 2)


@inlined
def _visit_clauses(s: State, literal: int, gained: int) -> Sizes:
    """Update the records of the literal's clauses, sort the clauses into the three lists, and return their lengths."""
    first, end = occurrence_span(s, literal)
    variable, sizes, affected = abs(literal), (0, 0, 0), 0
    for i in range(first, end):
        keep_rolled()
        clause = int64(s.occurrences[i])
        others = _update_record(s, clause, variable, gained)
        if len(s.layout.short_clauses):  # most clauses are affected, so one pass is faster than two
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
    """Like `clause_span`, but also counts the literals as visited.

    Long clauses make a flip slow, and the count lets the loop pause in time.
    """
    first, length = clause_span(s, clause)
    if len(s.width) == 0:
        s.layout.sizes[VISITED] += length
    return first, length


@inlined
def take_visit_count(s: State) -> int:
    """The number of literals that flips have visited since the last call.

    It is 0 for code with a fixed clause length.
    """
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
    """Update the scores for one literal of the flipped variable.

    The caller must correct that variable's own score and subscore afterwards.
    """
    sign = 2 * gained - 1
    none, one, two = _visit_clauses(s, literal, gained)
    for c in range(none):  # these clauses become satisfied or unsatisfied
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
    """Flip the literal's variable, and return the new ends of the lists of unsatisfied clauses."""
    variable = abs(literal)
    if len(s.huge):
        _touch_records(s, literal)
        _touch_records(s, -literal)
    score, subscore = s.layout.scores[variable], s.layout.subscores[variable]
    s.is_true[literal], s.is_true[-literal] = 1, 0
    ends = _update_scores(s, literal, 1, ends)
    ends = _update_scores(s, -literal, 0, ends)
    s.layout.scores[variable] = 0
    add_to_score(s, variable, -score)  # flipping it back would undo exactly what this flip did
    s.layout.subscores[variable] = -subscore
    s.layout.nvcc[variable] = s.layout.cscc[variable] = 0
    s.layout.flipped_at[variable] = step
    s.vnts[variable] += 1
    return ends
