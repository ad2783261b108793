"""Looks for a planted model with belief propagation, and learns by expectation-maximisation how it was planted.

The probability of an assignment is taken to be proportional to the product of `weights[k, t]` over all clauses, where t
of the clause's k literals are true. A message is the factor that one clause contributes to the odds that one of its
literals is true.

`PlantedModel` computes the odds and learns the weights. `PlantedSearch` starts it from several sets of weights. It
rounds the odds to an assignment, and if that is nearly a model, it repairs the assignment with a short walk.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine.run import Answer, Resumable, Run
from .._native.floats import LANES, below, clamp, load, nonzero, splat, store
from .._native.intrinsics import Pointer, int64, keep_rolled, pointer, prefetch
from .._native.jit import compiled, inlined
from .._native.vectors import aligned_zeros
from .._simplify.units import PartialAssignment
from . import ProbSAT
from .graph import MAX_LENGTH, PREFETCH_DISTANCE, Blocks, Graph

TABLE_SIZE = MAX_LENGTH + 1  # of the tables that are indexed by clause length and by the number of true literals
# The weight of an unsatisfied clause, where the greatest weight is 1. It is above 0 so that messages stay finite.
UNSATISFIED_WEIGHT = 1e-3
_MAX_ODDS = 1e5  # a limit on the odds within a clause, so that a product of seven fits in single precision
_BINOMIALS = np.array([[math.comb(k, t) for t in range(TABLE_SIZE)] for k in range(TABLE_SIZE)], np.float64)


class _Tables(NamedTuple):
    """The data of a sweep: arrays in Python, and pointers in compiled code.

    From `expected` on, they have rows of 16 lanes.
    """

    odds: Pointer  # by code: the product of a variable's messages; if it overflows, the variable's value stays fixed
    weights: Pointer
    expected: Pointer  # by k and t: the expected number of such clauses
    unsatisfied: Pointer  # the number of clauses in which no literal was likely to be true
    cavity: Pointer  # by position: a literal's odds without this clause
    gain: Pointer  # by position: the new message divided by the old one
    loss: Pointer  # by position: 1 / gain
    before: Pointer  # by t: the odds that t of the literals before this position are true
    after: Pointer  # by position and t: the clause's expected weight, if t literals up to this position are true


class PlantedModel:
    """The belief about each variable. It resets the graph's messages, and nothing else may use them afterwards."""

    def __init__(self, graph: Graph, weights: NDArray[np.float64], priors: NDArray[np.float32]) -> None:
        """`weights` is indexed by k and t. `priors` has the odds of each variable before any message arrives."""
        self._graph = graph
        self.weights = weights.astype(np.float32)
        graph.blocks.messages[: graph.n_rows * LANES] = 1
        odds = np.ones(2 * graph.n_vars + 2, np.float32)
        odds[2::2], odds[3::2] = priors, 1 / priors
        self._totals, self._unsatisfied_clauses = np.zeros((TABLE_SIZE, TABLE_SIZE)), np.zeros(1, np.int64)
        self._tables = _Tables(odds, self.weights, *aligned_zeros(7 * TABLE_SIZE**2 * LANES, np.float32).reshape(7, -1))

    @property
    def odds(self) -> NDArray[np.float32]:
        """The odds that variable v is true, in entry v - 1."""
        return self._tables.odds[2::2]

    @property
    def unsatisfied_clauses(self) -> int:
        """The number of clauses in which the last sweep found no literal that is likely to be true.

        Rounding the odds would leave about this many clauses unsatisfied.
        """
        return int(self._unsatisfied_clauses[0])

    def sweep(self) -> Resumable[None]:
        """Update every message once."""
        self._totals[:] = self._unsatisfied_clauses[:] = 0
        return self._graph.sweep(_sweep, self._tables, self._totals, self._unsatisfied_clauses)

    def learn(self) -> None:
        """Set the weights to those that would generate the clause counts which the last sweep expected."""
        _learn(self._totals, _BINOMIALS, self.weights)


@inlined
def _read_odds(b: Blocks, t: _Tables, row: int, k: int) -> None:
    for i in range(k * LANES):
        keep_rolled()
        prefetch(t.odds, int64(b.codes[row * LANES + i + PREFETCH_DISTANCE]))
        t.cavity[i] = t.odds[b.codes[row * LANES + i]]
    all_false = nonzero(b.codes, row)
    for position in range(k):
        odds = load(t.cavity, position)
        all_false = all_false * below(odds, splat(1))
        cavity = odds / load(b.messages, row + position)
        store(t.cavity, position, clamp(cavity, splat(1 / _MAX_ODDS), splat(_MAX_ODDS)))
    store(t.unsatisfied, 0, load(t.unsatisfied, 0) + all_false)


@inlined
def _backward_pass(t: _Tables, k: int) -> None:
    for true in range(k + 1):
        store(t.after, (k - 1) * TABLE_SIZE + true, splat(t.weights[k * TABLE_SIZE + true]))
    for position in range(k - 1, 0, -1):
        odds = load(t.cavity, position)
        for true in range(position + 1):
            here = position * TABLE_SIZE + true
            store(t.after, here - TABLE_SIZE, load(t.after, here) + odds * load(t.after, here + 1))


@inlined
def _forward_pass(b: Blocks, t: _Tables, row: int, k: int) -> None:
    """Compute the new messages.

    A literal's message is the clause's expected weight if the literal is true, divided by its expected weight if the
    literal is false.
    """
    store(t.before, 0, splat(1))
    for position in range(k):
        odds = load(t.cavity, position)
        if_true = if_false = carried = splat(0)
        for true in range(position + 1):
            before = load(t.before, true)
            if_false = if_false + before * load(t.after, position * TABLE_SIZE + true)
            if_true = if_true + before * load(t.after, position * TABLE_SIZE + true + 1)
            store(t.before, true, before + carried)
            carried = before * odds
        store(t.before, position + 1, carried)
        message, old = if_true / if_false, load(b.messages, row + position)
        store(b.messages, row + position, message)
        store(t.gain, position, message / old)
        store(t.loss, position, old / message)


@inlined
def _add_expected_counts(b: Blocks, t: _Tables, row: int, k: int) -> None:
    total = splat(0)
    for true in range(k + 1):
        share = load(t.before, true) * splat(t.weights[k * TABLE_SIZE + true])
        store(t.before, true, share)
        total = total + share
    for true in range(k + 1):
        share = nonzero(b.codes, row) * load(t.before, true) / total
        store(t.expected, k * TABLE_SIZE + true, load(t.expected, k * TABLE_SIZE + true) + share)


@inlined
def _write_odds(b: Blocks, t: _Tables, row: int, k: int) -> None:
    """Multiply the new messages into the odds.

    This takes one literal at a time, because two clauses of a block may share a variable.
    """
    for i in range(k * LANES):
        keep_rolled()
        code = int64(b.codes[row * LANES + i])
        t.odds[code] *= t.gain[i]
        t.odds[code ^ 1] *= t.loss[i]


@compiled
def _sweep(
    blocks: Blocks,
    first: int,
    end: int,
    row: int,
    tables: _Tables,
    totals: NDArray[np.float64],
    unsatisfied_clauses: NDArray[np.int64],
) -> None:
    b, t = pointer(blocks), pointer(tables)
    for block in range(first, end):
        k = int64(b.lengths[block])
        _read_odds(b, t, row, k)
        _backward_pass(t, k)
        _forward_pass(b, t, row, k)
        _add_expected_counts(b, t, row, k)
        _write_odds(b, t, row, k)
        row += k
    for i in range(TABLE_SIZE * TABLE_SIZE * LANES):
        pointer(totals)[i // LANES] += t.expected[i]
        t.expected[i] = 0
    for lane in range(LANES):
        unsatisfied_clauses[0] += int64(t.unsatisfied[lane])
        t.unsatisfied[lane] = 0


@compiled
def _learn(totals: NDArray[np.float64], binomials: NDArray[np.float64], weights: NDArray[np.float32]) -> None:
    for k in range(1, TABLE_SIZE):
        greatest = 0.0
        for true in range(1, k + 1):
            greatest = max(greatest, totals[k, true] / binomials[k, true])
        if greatest > 0:
            weights[k, 0] = UNSATISFIED_WEIGHT
            for true in range(1, k + 1):
                weights[k, true] = max(totals[k, true] / binomials[k, true] / greatest, UNSATISFIED_WEIGHT)


# Limits on the unsatisfied clauses, as fractions of those that a random assignment leaves unsatisfied.
_REPAIR_WHEN_STALLED = 0.1  # up to this limit, an assignment is repaired once the sweeps stop improving
_REPAIR_AT_ONCE = 0.005  # up to this limit, it is repaired immediately

_IMPROVING_BELOW = 0.75  # a sweep improves if it leaves less than this fraction of the unsatisfied clauses
_SWEEPS_BETWEEN_REPAIRS = 5


def _weight_table(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """A table of weights by clause length and number of true literals, from the weights for 1 to 7 true literals."""
    start = np.full((TABLE_SIZE, TABLE_SIZE), UNSATISFIED_WEIGHT)
    start[:, 1:] = weights
    return start


# By clause length: each further true literal multiplies the clause's probability by this factor. Most literals are then
# false in the planted model, which misleads a local search.
_DECAY = np.array([0.35, 0.35, 0.35, 0.35, 0.51, 0.61, 0.68, 0.72])[:, np.newaxis]

DECEPTIVE = _weight_table(np.cumprod(np.tile(_DECAY, TABLE_SIZE - 1), axis=1) / _DECAY)
PARITY = _weight_table(np.array([1, 0.3, 1, 0.3, 1, 0.3, 1]))
NEUTRAL = _weight_table(np.ones(TABLE_SIZE - 1))


def _random_fractions(random: np.random.PCG64, count: int) -> NDArray[np.float32]:
    """Random numbers from 0 to 1.

    They are made from raw bits, because numpy keeps only those the same across versions.
    """
    return (random.random_raw(count) >> 40).astype(np.float32) / np.float32(1 << 24)


@dataclass
class PlantedSearch:
    """The attempts of one run to find a planted model."""

    run: Run
    assignment: PartialAssignment
    probsat: ProbSAT
    random: np.random.PCG64
    attempts: int = 0

    def attempt(self) -> Resumable[Answer | None]:
        """Make one attempt, with twice as many sweeps as the one before.

        It starts from several sets of weights, because learning can end in a local optimum.
        """
        sweeps = 8 << self.attempts
        starts = [DECEPTIVE, PARITY, NEUTRAL]
        if self.attempts > 0:
            starts.append(_weight_table(0.05 + _random_fractions(self.random, TABLE_SIZE - 1).astype(np.float64)))
        self.attempts += 1

        graph = Graph(self.run, self.assignment)
        yield from graph.fill()
        for weights in starts:
            # Slightly random priors break the symmetry between an assignment and its complement.
            priors = 0.95 + 0.1 * _random_fractions(self.random, graph.n_vars)
            model = PlantedModel(graph, weights, priors)
            if answer := (yield from self._learn(model, sweeps, graph.unsatisfied_at_random)):
                return answer
        return None

    def _learn(self, model: PlantedModel, sweeps: int, unsatisfied_at_random: float) -> Resumable[Answer | None]:
        next_repair = 2  # the first sweep sees only the priors, so its count is meaningless
        for sweep in itertools.count(1):
            unsatisfied_before = model.unsatisfied_clauses
            yield from model.sweep()
            model.learn()
            unsatisfied = model.unsatisfied_clauses
            improving = unsatisfied < _IMPROVING_BELOW * unsatisfied_before
            last = sweep >= sweeps and not improving
            promising = unsatisfied <= _REPAIR_AT_ONCE * unsatisfied_at_random or (
                unsatisfied <= _REPAIR_WHEN_STALLED * unsatisfied_at_random and not improving
            )
            if promising and (sweep >= next_repair or last):
                if answer := (yield from self._repair(model)):
                    return answer
                next_repair = sweep + _SWEEPS_BETWEEN_REPAIRS
            if last:
                break
        return None

    def _repair(self, model: PlantedModel) -> Resumable[Answer | None]:
        """Run ProbSAT from the rounded odds.

        The walk is short, because on a deceptive formula it drifts away from the model.
        """
        walk = self.run.walk.again(self.random.random_raw())
        walk.values[:] = self.assignment.complete((model.odds > 1).view(np.uint8))
        solved = yield from self.probsat(walk, steps=200 + 20 * model.unsatisfied_clauses, restart=False)
        return walk.answer() if solved else None
