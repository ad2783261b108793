"""Looking for a planted model: learn it from several starts, and repair any rounding that is nearly a model."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._engine.run import Answer, Run, Sliced
from .._simplify.units import PartialAssignment
from .graph import Graph
from .planted import FALSE_WEIGHT, SIDE, PlantedModel
from .remainder import ProbSAT

# As shares of the clauses that a random assignment leaves false.
_NEAR = 0.1  # is worth a repair once the sweeps gain little
_THERE = 0.005  # is worth one at once

_GAINING = 0.75  # a sweep that leaves under this share of the false clauses earns another
_BETWEEN_REPAIRS = 5  # sweeps


def _as_start(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Weights by clause length and true literals, from those for 1 to 7 true literals."""
    start = np.full((SIDE, SIDE), FALSE_WEIGHT)
    start[:, 1:] = weights
    return start


# By length: each further true literal makes a clause so much rarer. Most literals then point away from the model.
_DECAY = np.array([0.35, 0.35, 0.35, 0.35, 0.51, 0.61, 0.68, 0.72])[:, np.newaxis]

DECEPTIVE = _as_start(np.cumprod(np.tile(_DECAY, SIDE - 1), axis=1) / _DECAY)
PARITY = _as_start(np.array([1, 0.3, 1, 0.3, 1, 0.3, 1]))
NEUTRAL = _as_start(np.ones(SIDE - 1))


def _fractions(random: np.random.PCG64, count: int) -> NDArray[np.float32]:
    """From 0 to 1. numpy promises a stable stream only for the raw bits."""
    return (random.random_raw(count) >> 40).astype(np.float32) / np.float32(1 << 24)


@dataclass
class PlantedSearch:
    run: Run
    assignment: PartialAssignment
    probsat: ProbSAT
    random: np.random.PCG64
    attempts: int = 0

    def attempt(self) -> Sliced[Answer | None]:
        """Learning ends in a local optimum, hence the starts. Each attempt has twice the sweeps of the last."""
        sweeps = 8 << self.attempts
        starts = [DECEPTIVE, PARITY, NEUTRAL]
        if self.attempts > 0:
            starts.append(_as_start(0.05 + _fractions(self.random, SIDE - 1).astype(np.float64)))
        self.attempts += 1

        graph = Graph(self.run, self.assignment)
        yield from graph.fill()
        for weights in starts:
            priors = 0.95 + 0.1 * _fractions(self.random, graph.n_vars)  # break the tie between mirror images
            model = PlantedModel(graph, weights, priors)
            if answer := (yield from self._learn(model, sweeps, graph.false_at_random)):
                return answer
        return None

    def _learn(self, model: PlantedModel, sweeps: int, false_at_random: float) -> Sliced[Answer | None]:
        next_repair = 2  # the first sweep meets the priors, and counts nothing useful
        for sweep in itertools.count(1):
            false_before = model.false_clauses
            yield from model.sweep()
            model.learn()
            false = model.false_clauses
            gaining = false < _GAINING * false_before
            last = sweep >= sweeps and not gaining
            promising = false <= _THERE * false_at_random or (false <= _NEAR * false_at_random and not gaining)
            if promising and (sweep >= next_repair or last):
                if answer := (yield from self._repair(model)):
                    return answer
                next_repair = sweep + _BETWEEN_REPAIRS
            if last:
                break
        return None

    def _repair(self, model: PlantedModel) -> Sliced[Answer | None]:
        """A walk from the rounded odds. It is short, as on a deceptive formula it drifts away from the model."""
        walk = self.run.walk.again(self.random.random_raw())
        walk.values[:] = self.assignment.complete((model.odds > 1).view(np.uint8))
        solved = yield from self.probsat(walk, steps=200 + 20 * model.false_clauses, restart=False)
        return walk.answer() if solved else None
