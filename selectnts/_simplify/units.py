"""Unit propagation and pure literals. They give a partial assignment, and a walk can search the clauses that remain.

A clause is *open* if the partial assignment does not satisfy it yet.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine.index import Index, build_index
from .._engine.run import Resumable, Run, Walk
from .._formula import Formula
from .._native.intrinsics import Pointer, int64, pointer, prefetch
from .._native.jit import compiled, inlined

_SLICE = 1 << 18  # the clauses visited between two pauses; they take a few milliseconds

# The trail has `fixed` literals, and the first `propagated` of them have been propagated.
_PROGRESS = np.dtype([("fixed", np.int64), ("propagated", np.int64), ("decided", np.int64), ("conflict", np.bool_)])


class _Tables(NamedTuple):
    """The data of the assignment: arrays in Python, and pointers in compiled code.

    A table by literal points to its middle.
    """

    literals: Pointer
    offsets: Pointer
    starts: Pointer  # by literal
    occurrences: Pointer
    is_true: Pointer  # by literal; a free variable has neither sign true
    trail: Pointer  # the true literals, in the order in which they were fixed
    open: Pointer  # by clause: the number of its literals that propagation has not made false, or 0 if it is satisfied
    uses: Pointer  # by literal: the number of open clauses that contain it; updated only while seeking pure literals


class PartialAssignment:
    """Values for some of the variables of a formula that has no empty clause. At first all variables are free."""

    def __init__(self, index: Index) -> None:
        self.index = index
        formula, n = index.formula, index.formula.n_vars
        self._by_literal = np.zeros(2 * n + 1, np.uint8)
        self.is_true = self._by_literal[n:]  # indexed by literal; only compiled code can use negative indices
        self.open = np.diff(formula.offsets)
        self._progress = np.zeros(1, _PROGRESS)
        self._tables = _Tables(
            literals=formula.literals,
            offsets=formula.offsets,
            starts=index.starts[n:],
            occurrences=index.occurrences,
            is_true=self.is_true,
            trail=np.empty(n, np.int32),
            open=self.open,
            uses=np.diff(index.starts)[n:],
        )

    @property
    def conflict(self) -> bool:
        """Whether some clause has only false literals."""
        return bool(self._progress[0]["conflict"])

    @property
    def fixed(self) -> NDArray[np.int32]:
        """The true literals."""
        return self._tables.trail[: self._progress[0]["fixed"]]

    @property
    def unsettled(self) -> NDArray[np.bool_]:
        """For each variable v, in entry v - 1: whether it is free and occurs in an open clause.

        Call `simplify` first.
        """
        unsettled = self._tables.uses[1:] > 0
        unsettled[np.abs(self.fixed) - 1] = False
        return unsettled

    def are_free(self, variables: NDArray[np.int64]) -> NDArray[np.bool_]:
        n = self.index.formula.n_vars
        return (self._by_literal[n + variables] | self._by_literal[n - variables]) == 0

    def simplify(self) -> Resumable[None]:
        """Fix units and pure literals until none is left.

        If nothing was decided before, a conflict refutes the formula.
        """
        _fix_units_and_pure_literals(self._tables, self._progress, self.index.formula.n_vars, len(self.open))
        return self._propagate(np.empty(0, np.int32), seek_pure=True)

    def decide(self, literals: NDArray[np.int32]) -> Resumable[None]:
        """Make each literal true in turn if its variable is still free, and propagate units.

        This stops at a conflict.
        """
        return self._propagate(literals, seek_pure=False)

    def _propagate(self, decisions: NDArray[np.int32], seek_pure: bool) -> Resumable[None]:
        self._progress[0]["decided"] = 0
        while not _propagate(self._tables, self._progress, decisions, seek_pure):
            yield

    def remainder(self) -> Resumable[Formula]:
        """The open clauses, in order, without their false literals. Variables keep their numbers."""
        offsets = np.zeros(np.count_nonzero(self.open) + 1, np.uint32)
        # One spare entry is needed, because a false literal is written before it is dropped.
        literals = np.empty(int(self.open.sum()) + 1, np.int32)
        copied = 0
        for first in range(0, len(self.open), _SLICE):
            if first:
                yield
            end = min(first + _SLICE, len(self.open))
            copied = _copy_open_clauses(self._tables, first, end, literals, offsets, copied)
        return Formula(self.index.formula.n_vars, literals[:-1], offsets)

    def complete(self, values: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """A copy of `values` in which the fixed variables have their fixed values. Variable v is entry v - 1."""
        completed = values.copy()
        completed[np.abs(self.fixed) - 1] = self.fixed > 0
        return completed


@inlined
def _fix_if_free(t: _Tables, literal: int, fixed: int) -> int:
    """Make the literal true if its variable is free, and return the new length of the trail."""
    if t.is_true[literal] or t.is_true[-literal]:
        return fixed
    t.is_true[literal] = True
    t.trail[fixed] = literal
    return fixed + 1


@compiled
def _fix_units_and_pure_literals(tables: _Tables, progress: NDArray[np.void], n: int, m: int) -> None:
    """Put the units and pure literals of the formula on the trail.

    Of two opposite units only the first is fixed, and propagating it finds the conflict.
    """
    t, fixed = pointer(tables), progress[0]["fixed"]
    for clause in range(m):
        if t.open[clause] == 1:
            fixed = _fix_if_free(t, int64(t.literals[t.offsets[clause]]), fixed)
    for literal in range(-n, n + 1):
        if t.uses[-literal] == 0 and t.uses[literal] > 0:
            fixed = _fix_if_free(t, literal, fixed)
    progress[0]["fixed"] = fixed


@inlined
def _count_occurrences(t: _Tables, literal: int) -> int:
    return int64(t.starts[literal + 1]) - int64(t.starts[literal])


@inlined
def _satisfy_clauses(t: _Tables, literal: int, fixed: int, seek_pure: bool) -> int:
    for i in range(int64(t.starts[literal]), int64(t.starts[literal + 1])):
        clause = t.occurrences[i]
        if seek_pure and t.open[clause]:
            for j in range(int64(t.offsets[clause]), int64(t.offsets[clause + 1])):
                dropped = int64(t.literals[j])
                t.uses[dropped] -= 1
                if t.uses[dropped] == 0 and t.uses[-dropped] > 0:
                    fixed = _fix_if_free(t, -dropped, fixed)
        t.open[clause] = 0
    return fixed


@inlined
def _first_literal_not_false(t: _Tables, clause: int) -> int:
    """The clause's first literal that is not false, or 0."""
    for i in range(int64(t.offsets[clause]), int64(t.offsets[clause + 1])):
        literal = int64(t.literals[i])
        if not t.is_true[-literal]:
            return literal
    return 0


@inlined
def _shorten_clauses(t: _Tables, false_literal: int, fixed: int) -> tuple[int, bool]:
    """Remove the false literal from its clauses, and fix any new units.

    Returns the new length of the trail, and whether there is a conflict.
    """
    first, end = int64(t.starts[false_literal]), int64(t.starts[false_literal + 1])
    for i in range(first, end):
        prefetch(t.open, int64(t.occurrences[i]))  # on a huge formula, this makes the cache misses overlap
    for i in range(first, end):
        clause = int64(t.occurrences[i])
        before = int64(t.open[clause])
        t.open[clause] = max(before - 1, 0)
        if 0 < before <= 2:
            unit = _first_literal_not_false(t, clause)
            if unit == 0:
                return fixed, True
            fixed = _fix_if_free(t, unit, fixed)
    return fixed, False


@compiled
def _propagate(tables: _Tables, progress: NDArray[np.void], decisions: NDArray[np.int32], seek_pure: bool) -> bool:
    """Propagate for one slice, and return whether the work is finished."""
    t, saved = pointer(tables), progress[0]
    fixed, propagated, decided, conflict = saved["fixed"], saved["propagated"], saved["decided"], saved["conflict"]
    visits = 0
    while visits < _SLICE and not conflict:
        if propagated < fixed:
            literal = int64(t.trail[propagated])
            propagated += 1
            fixed = _satisfy_clauses(t, literal, fixed, seek_pure)
            fixed, conflict = _shorten_clauses(t, -literal, fixed)
            visits += 1 + _count_occurrences(t, literal) + _count_occurrences(t, -literal)
        elif decided < len(decisions):
            fixed = _fix_if_free(t, int64(decisions[decided]), fixed)
            decided += 1
        else:
            break
    saved["fixed"], saved["propagated"], saved["decided"], saved["conflict"] = fixed, propagated, decided, conflict
    return conflict or visits < _SLICE


@compiled
def _copy_open_clauses(
    tables: _Tables, first: int, end: int, literals: NDArray[np.int32], offsets: NDArray[np.uint32], copied: int
) -> int:
    t, out = pointer(tables), pointer(literals)
    size = int64(offsets[copied])
    for clause in range(first, end):
        if t.open[clause]:
            for i in range(int64(t.offsets[clause]), int64(t.offsets[clause + 1])):
                literal = int64(t.literals[i])
                out[size] = literal
                size += 1 - int64(t.is_true[-literal])
            copied += 1
            offsets[copied] = size
    return copied


class RemainderWalk(Walk):
    """A walk on the open clauses. Its answer and counters are converted to those of the whole formula."""

    def __init__(self, index: Index, seed: int, assignment: PartialAssignment) -> None:
        super().__init__(index, seed)
        self._assignment = assignment

    def represents_whole_formula(self, run: Run) -> bool:
        return True

    def full_assignment(self, values: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return self._assignment.complete(values)

    def counters(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        open_cnts, vnts = super().counters()
        cnts = np.zeros(len(self._assignment.open), np.int64)
        cnts[self._assignment.open > 0] = open_cnts
        return cnts, vnts


def walk_on_remainder(assignment: PartialAssignment, seed: int) -> Resumable[RemainderWalk]:
    """A new walk on the clauses that the assignment leaves open. The assignment must not change afterwards."""
    index = assignment.index
    if len(assignment.fixed):
        index = build_index((yield from assignment.remainder()))
    yield
    return RemainderWalk(index, seed, assignment)
