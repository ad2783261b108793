"""Variable elimination by resolution, with the limits that SparrowToRiss sets for its preprocessor.

Those limits let the formula grow by about 1000 clauses. A random formula reaches that after a few dozen variables. So
plain Python is fast enough, as long as it looks only at the clauses that it changes.
"""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine.index import Index
from .._engine.run import Resumable
from .._formula import Formula

_MAX_OCCURRENCES = 15  # a variable with more occurrences is not eliminated
_GROWTH = 1000  # the number of clauses by which the formula may grow in total
_GROWTH_PER_VARIABLE = 10  # one elimination may exceed that total by this many clauses
_MAX_VISITS = 2_500_000  # a limit on visited literals, so that resolvents of long clauses cannot fill the memory
_VISITS_PER_SLICE = 20_000
_LONG = 200  # with more literals than this, the work on a single variable pauses after each clause

Clause = tuple[int, ...]


class Simplified(NamedTuple):
    formula: Formula  # it has the same variables, but the eliminated ones do not occur
    # each eliminated variable in order, with the clauses in which it was positive
    eliminated: list[tuple[int, list[Clause]]]

    def extend(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        """A model of the original formula, made from a model of the simplified one. Variable v is entry v - 1."""
        is_true = [False, *values.astype(np.bool_).tolist()]
        for variable, clauses in reversed(self.eliminated):
            is_true[variable] = False
            is_true[variable] = not all(any(is_true[abs(literal)] == (literal > 0) for literal in c) for c in clauses)
        return np.array(is_true[1:], np.bool_)


class _Clauses:
    """The indexed formula, with some clauses removed and others added. The added clauses are numbered from m up."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._m = index.formula.n_clauses
        self._removed: set[int] = set()
        self._added: list[Clause] = []
        self._added_with: defaultdict[int, list[int]] = defaultdict(list)
        n, by_literal = index.formula.n_vars, np.diff(index.starts).astype(np.int64)
        self.occurrences: list[int] = (by_literal[n:] + by_literal[n::-1]).tolist()  # by variable

    def containing(self, literal: int) -> Resumable[dict[int, Clause]]:
        at = self._index.formula.n_vars + literal
        indexed = self._index.occurrences[self._index.starts[at] : self._index.starts[at + 1]].tolist()
        numbers = itertools.chain(indexed, self._added_with.get(literal, ()))
        found = {}
        for number in numbers:
            if number not in self._removed:
                found[number] = self._clause(number)
                yield from _pause_if_long(found[number])
        return found

    def _clause(self, number: int) -> Clause:
        if number >= self._m:
            return self._added[number - self._m]
        formula = self._index.formula
        return tuple(formula.literals[formula.offsets[number] : formula.offsets[number + 1]].tolist())

    def remove(self, number: int, clause: Clause) -> None:
        self._removed.add(number)
        for literal in clause:
            self.occurrences[abs(literal)] -= 1

    def add(self, clause: Clause) -> None:
        for literal in clause:
            self.occurrences[abs(literal)] += 1
            self._added_with[literal].append(self._m + len(self._added))
        self._added.append(clause)

    def formula(self) -> Formula:
        given = self._index.formula
        if not self._removed:
            return given
        lengths = np.concatenate([np.diff(given.offsets), np.array([*map(len, self._added)], np.uint32)])
        literals = np.concatenate([given.literals, np.fromiter(itertools.chain(*self._added), np.int32)])
        kept = np.ones(len(lengths), np.bool_)
        kept[list(self._removed)] = False
        offsets = np.r_[0, np.cumsum(lengths[kept])].astype(np.uint32)
        return Formula(given.n_vars, literals[np.repeat(kept, lengths)], offsets)


class _Queue:
    """The variables to try. Those with the most occurrences come first, and ties go to the lowest number."""

    def __init__(self, occurrences: list[int]) -> None:
        self._occurrences = occurrences
        self._waiting = {variable for variable, count in enumerate(occurrences) if 0 < count <= _MAX_OCCURRENCES}
        self._heap = [(-occurrences[variable], variable) for variable in self._waiting]
        heapq.heapify(self._heap)

    def put(self, variable: int) -> None:
        """Queue the variable again after its clauses have changed."""
        if 0 < self._occurrences[variable] <= _MAX_OCCURRENCES:
            heapq.heappush(self._heap, (-self._occurrences[variable], variable))
            self._waiting.add(variable)

    def __iter__(self) -> Iterator[int]:
        while self._heap:
            minus_count, variable = heapq.heappop(self._heap)
            # otherwise this entry is out of date
            if variable in self._waiting and -minus_count == self._occurrences[variable]:
                self._waiting.remove(variable)
                yield variable


def _resolvents(variable: int, positive: list[Clause], negative: list[Clause]) -> Resumable[list[Clause]]:
    """All resolvents of the two lists of clauses on this variable, except for tautologies."""
    resolvents = []
    for one in positive:
        rest = [literal for literal in one if literal != variable]
        present = {*rest, -variable}
        clashing = {-literal for literal in rest}
        for other in negative:
            if clashing.isdisjoint(other):
                resolvents.append((*rest, *(literal for literal in other if literal not in present)))
            yield from _pause_if_long(one, other)
    return resolvents


def _pause_if_long(*clauses: Clause) -> Resumable[None]:
    if sum(map(len, clauses)) > _LONG:
        yield


def eliminate(index: Index) -> Resumable[Simplified | None]:
    """The formula after variable elimination, or None if resolution gives the empty clause."""
    clauses = _Clauses(index)
    queue = _Queue(clauses.occurrences)
    eliminated = []
    grown = visits = paused_at = 0
    for variable in queue:
        if grown > _GROWTH or visits > _MAX_VISITS:
            break
        if visits - paused_at > _VISITS_PER_SLICE:
            paused_at = visits
            yield
        positive = yield from clauses.containing(variable)
        negative = yield from clauses.containing(-variable)
        resolvents = yield from _resolvents(variable, list(positive.values()), list(negative.values()))
        if () in resolvents:
            return None
        old = positive | negative
        visits += sum(map(len, [*old.values(), *resolvents]))
        if len(resolvents) > len(old) + _GROWTH_PER_VARIABLE + _GROWTH - grown:
            continue

        grown += len(resolvents) - len(old)
        eliminated.append((variable, list(positive.values())))
        for number, clause in old.items():
            clauses.remove(number, clause)
            yield from _pause_if_long(clause)
        for clause in resolvents:
            clauses.add(clause)
            yield from _pause_if_long(clause)
        neighbours = set[int]()
        for clause in old.values():
            for neighbour in set(map(abs, clause)) - neighbours:
                neighbours.add(neighbour)
                queue.put(neighbour)
            yield from _pause_if_long(clause)
    return Simplified(clauses.formula(), eliminated)
