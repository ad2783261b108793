"""Runs a heuristic as plain Python, so that `print` and a debugger work. The flips are those of the compiled loop.

`Search`, `Clause` and `Variable` are public, for type annotations. They show everything that a heuristic can use.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._engine.draws import RANDOM_INCREMENT
from .._engine.index import Index
from .._engine.picks import MAX_UNROUNDED_LENGTH
from .._engine.run import TIMED_PAUSE, Answer, Resumable, Run
from .definition import Heuristic, Value, arguments_for
from .messages import FAULTS, Fault
from .setup import as_array, run_setup

T = TypeVar("T")

# Weights are stored as whole numbers, in which this stands for 1. So a score is exact in any order of summation.
WEIGHT_UNIT = 1 << 20
_MASK = (1 << 64) - 1


def max_weight(index: Index) -> int:
    """The greatest weight that a clause may have. With weights up to this, no score can overflow."""
    return min(10**9, (1 << 62) // WEIGHT_UNIT // max(index.max_occurrences, 1))


def second_seed(seed: int) -> int:
    return seed ^ _MASK


def _draws(state: int) -> Iterator[tuple[int, int]]:
    """The draws of SplitMix64, the same as `_engine/draws.py` gives."""
    while True:
        state = state + int(RANDOM_INCREMENT) & _MASK
        z = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & _MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & _MASK
        yield divmod(z ^ z >> 31, 1 << 32)


class Variable:
    """A variable of the formula, as a heuristic sees it."""

    __slots__ = ("_clauses", "_flipped_at", "_flips", "_index", "_value", "_walk")

    def __init__(self, walk: PlainWalk, index: int) -> None:
        self._walk, self._index = walk, index
        self._clauses: dict[bool, list[Clause]] = {True: [], False: []}  # by the value that satisfies them
        self._value, self._flips, self._flipped_at = False, 0, 0

    index = property(lambda self: self._index, doc="Its number, from 1.")
    value = property(lambda self: self._value)
    flips = property(lambda self: self._flips, doc="How often it was flipped in this try.")
    age = property(lambda self: self._walk.step_in_try - self._flipped_at, doc="The steps since its last flip.")
    clauses = property(lambda self: (*self._clauses[True], *self._clauses[False]))
    breaks = property(lambda self: len(self._would_break()), doc="How many clauses its flip would make unsatisfied.")
    makes = property(lambda self: len(self._would_make()), doc="How many unsatisfied clauses its flip would satisfy.")

    @property
    def score(self) -> float:
        """`makes` minus `breaks`, with each clause counted by its weight."""
        units = sum(one._units for one in self._would_make()) - sum(one._units for one in self._would_break())
        return units // WEIGHT_UNIT if units % WEIGHT_UNIT == 0 else units / WEIGHT_UNIT

    def _would_break(self) -> list[Clause]:
        return [clause for clause in self._clauses[self._value] if clause._true_literals == 1]

    def _would_make(self) -> list[Clause]:
        return [clause for clause in self._clauses[not self._value] if clause._true_literals == 0]

    def __repr__(self) -> str:
        return f"Variable({self.index}, breaks={self.breaks}, makes={self.makes}, age={self.age})"


class Clause:
    """A clause of the formula, as a heuristic sees it: a sequence of variables."""

    __slots__ = ("_index", "_is_preferred", "_list", "_literals", "_picks", "_true_literals", "_units", "_walk")

    def __init__(self, walk: PlainWalk, index: int, literals: list[int]) -> None:
        self._walk, self._index, self._literals = walk, index, literals
        self._true_literals, self._picks, self._units, self._is_preferred = 0, 0, WEIGHT_UNIT, False
        self._list: list[Clause] = []  # the list of unsatisfied clauses that it was last put in

    index = property(lambda self: self._index, doc="Its number, from 0.")
    picks = property(lambda self: self._picks, doc="How often a step has selected it in this try.")
    satisfied = property(lambda self: self._true_literals > 0)

    @property
    def weight(self) -> float:
        return self._units / WEIGHT_UNIT

    @weight.setter
    def weight(self, weight: float) -> None:
        if not 0 <= weight <= self._walk.max_weight:
            raise ValueError(FAULTS[Fault.CLAUSE_WEIGHT].format(self._walk.max_weight))
        self._units = max(int(weight * float(WEIGHT_UNIT) + 0.5), int(weight > 0))

    def __len__(self) -> int:
        return len(self._literals)

    def __getitem__(self, position: int) -> Variable:
        return self._walk.variables[abs(self._literals[position]) - 1]

    def __iter__(self) -> Iterator[Variable]:
        return (self[position] for position in range(len(self)))

    def __repr__(self) -> str:
        return f"Clause({self.index}, literals={self._literals})"


class Search:
    """The search, as a heuristic sees it. The numbers and arrays that `setup` stores are attributes too."""

    def __init__(self, walk: PlainWalk, run: Run) -> None:
        self._walk, self._run = walk, run

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

        def __setattr__(self, name: str, value: Any) -> None: ...

    step = property(lambda self: self._run.flips, doc="The steps before this one, in all tries.")
    unsatisfied = property(lambda self: self._walk.n_unsatisfied)
    n = property(lambda self: len(self._walk.variables))
    m = property(lambda self: len(self._walk.clauses))
    k = property(lambda self: self._run.index.max_length)
    variables = property(lambda self: self._walk.variables)
    clauses = property(lambda self: self._walk.clauses)
    unsatisfied_clauses = property(lambda self: (*self._walk.ordinary, *self._walk.preferred))

    @property
    def improving(self) -> list[Variable]:
        """The variables with a score above 0, in increasing order of their indices."""
        indices = sorted({variable.index for clause in self.unsatisfied_clauses for variable in clause})
        return [variable for variable in map(self.variable, indices) if variable.score > 0]

    def variable(self, index: int) -> Variable:
        if not 1 <= index <= self.n:
            raise IndexError(FAULTS[Fault.VARIABLE].format(index, self.n))
        return self._walk.variables[index - 1]

    def random(self) -> float:
        """A random number that is at least 0 and less than 1. It is determined by the run's seed."""
        return self._walk.random_bits() * 2.0**-32

    def choice(self, items: Iterable[T], weight: Callable[[T], float] | None = None) -> T:
        """A random item. All are equally likely, or else their probabilities are proportional to `weight(item)`."""
        if not (items := list(items)):
            raise IndexError(FAULTS[Fault.EMPTY])
        if weight is None:
            return items[self._walk.random_bits() * len(items) >> 32]
        weights = [float(weight(item)) for item in items]
        *sums, total = itertools.accumulate(weights)
        if not 0 < total < math.inf or min(weights) < 0:
            raise ValueError(FAULTS[Fault.CHOICE_WEIGHTS])
        threshold = total * self.random()
        return items[sum(running <= threshold for running in sums)]

    def prefer(self, clause: Clause, preferred: bool = True) -> None:
        """Make steps select this clause before those that are not preferred.

        This takes effect the next time that the clause becomes unsatisfied.
        """
        clause._is_preferred = bool(preferred)

    def restart(self) -> None:
        """After this step, begin a new try from a random assignment."""
        self._walk.must_restart = True


class PlainWalk:
    """The assignment and its unsatisfied clauses, in the same order as in the compiled loop."""

    def __init__(self, run: Run) -> None:
        formula = run.index.formula
        self.variables = tuple(Variable(self, index) for index in range(1, formula.n_vars + 1))
        self.clauses = tuple(Clause(self, index, literals) for index, literals in enumerate(formula.clauses()))
        for clause in self.clauses:
            for literal in clause._literals:
                self.variables[abs(literal) - 1]._clauses[literal > 0].append(clause)
        self.ordinary: list[Clause] = []
        self.preferred: list[Clause] = []
        self.max_weight, self.step_in_try, self.fewest_unsatisfied, self.must_restart = (
            max_weight(run.index),
            0,
            0,
            False,
        )
        self._draws, self._second_draws, self._next_bits = _draws(run.seed), _draws(second_seed(run.seed)), 0

    def start(self, initial: Iterable[int]) -> None:
        for variable in self.variables:
            variable._value, variable._flips, variable._flipped_at = next(self._draws)[0] >= 1 << 31, 0, 0
        for literal in initial:
            self.variables[abs(literal) - 1]._value = bool(literal > 0)
        self.ordinary, self.preferred = [], []
        for clause in self.clauses:
            clause._true_literals = sum(clause[i].value == (one > 0) for i, one in enumerate(clause._literals))
            clause._picks, clause._units, clause._is_preferred = 0, WEIGHT_UNIT, False
            if not clause.satisfied:
                self._add_unsatisfied(clause)
        self.step_in_try, self.fewest_unsatisfied, self.must_restart = 0, self.n_unsatisfied, False

    def random_bits(self) -> int:
        bits, self._next_bits = self._next_bits, next(self._second_draws)[0]
        return bits

    def begin_step(self, with_clause: bool) -> list[Clause]:
        """A list with the step's clause, drawn as `picks.pick_clause` does, or an empty list if the step takes none."""
        self.step_in_try += 1
        candidates = self.preferred or self.ordinary
        count = len(candidates)
        if count > MAX_UNROUNDED_LENGTH:
            count = (count - 1 | (1 << count.bit_length() - 6) - 1) + 1
        while True:
            bits, self._next_bits = next(self._draws)
            if not with_clause:
                return []
            if (place := bits * count >> 32) < len(candidates):
                candidates[place]._picks += 1
                return [candidates[place]]

    def flip(self, variable: Variable) -> None:
        made, broken = variable._would_make(), variable._would_break()
        variable._value, variable._flips, variable._flipped_at = (
            not variable.value,
            variable.flips + 1,
            self.step_in_try,
        )
        for value, clauses in variable._clauses.items():
            for clause in clauses:
                clause._true_literals += 1 if value == variable.value else -1
        for clause in made:
            clause._list[clause._list.index(clause)] = clause._list[-1]
            clause._list.pop()
        for clause in broken:
            self._add_unsatisfied(clause)
        self.fewest_unsatisfied = min(self.fewest_unsatisfied, self.n_unsatisfied)

    def _add_unsatisfied(self, clause: Clause) -> None:
        clause._list = self.preferred if clause._is_preferred else self.ordinary
        clause._list.append(clause)

    @property
    def n_unsatisfied(self) -> int:
        return len(self.ordinary) + len(self.preferred)

    @property
    def values(self) -> NDArray[np.uint8]:
        return np.array([variable.value for variable in self.variables], np.uint8)

    def full_assignment(self, values: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return values

    def counters(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        picks, flips = [clause.picks for clause in self.clauses], [variable.flips for variable in self.variables]
        return np.array(picks, np.int64), np.array(flips, np.int64)


def search(heuristic: Heuristic, run: Run, parameters: dict[str, Value]) -> Resumable[Answer]:
    walk = run.last_walk = PlainWalk(run)
    view, copies = Search(walk, run), dict[int, Any]()
    for name, value in run_setup(heuristic, run, parameters).items():
        # Convert numpy's numbers to Python's, because a narrow type such as uint8 would wrap around.
        is_array = isinstance(value, np.ndarray | np.generic | list)
        with_python_numbers = as_array(heuristic, name, value).tolist() if is_array else value
        setattr(view, name, copies.setdefault(id(value), with_python_numbers))
    after_flip, initial = heuristic.after_flip, [] if run.initial is None else run.initial.tolist()
    after_flip_arguments = arguments_for(after_flip, 2, parameters) if after_flip else {}

    while True:
        walk.start(initial)
        initial = []
        run.progress.record_start(walk, run.flips)
        while walk.n_unsatisfied and not walk.must_restart:
            if not run.flips_left:
                run.add_flips(0)
                yield TIMED_PAUSE
            variable = heuristic.step(view, *walk.begin_step(heuristic.takes_clause), **parameters)
            if variable is not None and not isinstance(variable, Variable):
                raise TypeError(f"{heuristic.name} must return a variable or None, not {variable!r}")
            if variable is not None:
                walk.flip(variable)
                if after_flip:
                    after_flip(view, variable, **after_flip_arguments)
            run.progress.record_steps(
                walk, run.flips, np.array([[variable.index if variable else 0, walk.n_unsatisfied]])
            )
            run.add_flips(1)
            if walk.n_unsatisfied:
                yield TIMED_PAUSE
        if not walk.n_unsatisfied:
            return Answer("sat", walk.values)
