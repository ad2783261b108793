"""The two kinds of sweep, against enumeration, plain Python and the generators' parameters."""

import itertools
import math
import random

import numpy as np
import pytest

import generators
from selectnts import Formula
from selectnts._engine.index import build_index
from selectnts._engine.run import UNLIMITED, Run
from selectnts._inference import graph as graph_module
from selectnts._inference.graph import Graph
from selectnts._inference.planted import DECEPTIVE, PARITY, PlantedModel
from selectnts._inference.surveys import Surveys
from selectnts._simplify.units import PartialAssignment

TREES = [[3, 3, 3, 3, 3], [2, 3, 4, 5], [7, 6], [2, 2, 7, 3, 2]]  # the lengths of their clauses


def graph_of(formula):
    index = build_index(formula)
    assignment = PartialAssignment(index)
    graph = Graph(Run(index, None, 0, UNLIMITED), assignment)
    list(graph.fill())
    return graph, assignment


def contents(graph):
    """Each clause of the graph, as a list of (literal, message)."""
    clauses, row = [], 0
    codes, messages = (array[: 16 * graph.n_rows].reshape(-1, 16) for array in graph.blocks[1:])
    for k in graph.blocks.lengths[: graph.spans[-1].end].tolist():
        for lane in np.flatnonzero(codes[row]):
            column = zip(codes[row : row + k, lane].tolist(), messages[row : row + k, lane].tolist(), strict=True)
            clauses.append([(-(code // 2) if code % 2 else code // 2, message) for code, message in column])
        row += k
    return clauses


def tree(lengths, rng):
    """Each clause shares one variable with those before it."""
    clauses, n = [], 1
    for k in lengths:
        variables = [rng.randint(1, n), *range(n + 1, n + k)]
        rng.shuffle(variables)
        clauses.append([rng.choice([v, -v]) for v in variables])
        n += k - 1
    return clauses, n


def enumerate_marginals(clauses, n, weights, priors):
    """The chance that each variable is true, and the expected number of clauses by length and true literals."""
    values = np.array(list(itertools.product([False, True], repeat=n)))
    true = [sum(values[:, abs(x) - 1] == (x > 0) for x in clause) for clause in clauses]
    chance = np.where(values, priors, 1.0).prod(axis=1)
    for clause, count in zip(clauses, true, strict=True):
        chance *= weights[len(clause), count]
    chance /= chance.sum()
    expected = np.zeros((8, 8))
    for clause, count in zip(clauses, true, strict=True):
        expected[len(clause)] += np.bincount(count, chance, 8)
    return chance @ values, expected


@pytest.mark.parametrize("lengths", TREES)
def test_planted_marginals_and_learning_are_exact_on_trees(lengths):
    clauses, n = tree(lengths, random.Random(1))
    rng = np.random.default_rng(2)
    weights, priors = rng.uniform(0.05, 1, (8, 8)), rng.uniform(0.3, 3, n).astype(np.float32)
    model = PlantedModel(graph_of(Formula.from_clauses(clauses))[0], weights, priors)
    for _ in range(len(clauses) + 1):
        list(model.sweep())
    marginals, expected = enumerate_marginals(clauses, n, weights, priors)
    assert model.odds / (1 + model.odds) == pytest.approx(marginals, rel=1e-4)
    model.learn()
    for k in set(lengths):
        learnt = np.array([expected[k, t] / math.comb(k, t) for t in range(1, k + 1)])
        assert model.weights[k, 1 : k + 1] == pytest.approx(learnt / learnt.max(), rel=1e-4)


@pytest.mark.parametrize("lengths", TREES)
def test_surveys_with_rho_0_count_the_models_of_trees(lengths):
    clauses, n = tree(lengths, random.Random(3))
    surveys = Surveys(graph_of(Formula.from_clauses(clauses))[0])
    for _ in range(len(clauses) + 1):
        list(surveys.sweep(0.0))
    marginals, _ = enumerate_marginals(clauses, n, np.tile(np.arange(8) > 0, (8, 1)), 1.0)
    assert surveys.biases(0.0) == pytest.approx(2 * marginals - 1, abs=1e-4)


def test_surveys_end_at_a_fixed_point_of_their_equations(random_clauses):
    rho, clauses = 0.5, random_clauses(150, 700, [2, 3, 3, 3, 4, 4, 4, 5, 6, 7], 1)
    graph, _ = graph_of(Formula.from_clauses(clauses))
    surveys = Surveys(graph)
    for blend in [0.0] + 1000 * [rho]:
        list(surveys.sweep(blend))
    clauses, unwarned = contents(graph), dict.fromkeys(range(-150, 151), 1.0)
    for literal, message in itertools.chain(*clauses):
        unwarned[literal] *= message
    for clause in clauses:
        forced = [unwarned[x] / message * (1 - rho * unwarned[-x]) for x, message in clause]
        fails = [false / (false + unwarned[-x]) for false, (x, _) in zip(forced, clause, strict=True)]
        assert [message for _, message in clause] == pytest.approx([1 - math.prod(fails) / x for x in fails], abs=1e-3)
    assert min(unwarned.values()) < 0.1  # not the fixed point at which nothing is warned


@pytest.mark.parametrize(("family", "start"), [("qhid", DECEPTIVE), ("anti-probsat", DECEPTIVE), ("barthel", PARITY)])
def test_the_learnt_weights_are_the_generators(family, start):
    recipe = generators.hrs(family=family, n=20_000, seed=1)
    model = PlantedModel(graph_of(recipe.build())[0], start, np.ones(recipe.n, np.float32))
    for _ in range(30):
        list(model.sweep())
        model.learn()
    assert model.weights[3, 1:4] == pytest.approx(np.array(recipe.p) / max(recipe.p), abs=0.02)


def test_shrinking_keeps_just_the_open_clauses_and_their_messages(random_clauses, monkeypatch):
    monkeypatch.setattr(graph_module, "_SLICE", 3)
    clauses = random_clauses(400, 1500, [3, 4, 5, 6, 7, 7, 9], 2)
    graph, assignment = graph_of(Formula.from_clauses(clauses))
    assert sorted([x for x, _ in clause] for clause in contents(graph)) == sorted(c for c in clauses if len(c) <= 7)
    graph.blocks.messages[:] = np.arange(len(graph.blocks.messages))
    for first in (1, 30, 60):
        before = contents(graph)
        list(assignment.decide(np.arange(first, first + 29, dtype=np.int32)))
        list(graph.shrink())
        true = set(assignment.fixed.tolist())
        still_open = [clause for clause in before if not true.intersection(x for x, _ in clause)]
        assert not assignment.conflict and len(still_open) < len(before)
        assert sorted(contents(graph)) == sorted([pair for pair in c if -pair[0] not in true] for c in still_open)
