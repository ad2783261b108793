import itertools
import statistics

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import generators
from selectnts import ALGORITHMS, Formula, InputError, Solver, paper_parameters, solve

UNSATISFIABLE = [[1, 2], [1, -2], [-1, 2], [-1, -2]]


def satisfies(model, clauses):
    model = set(model)
    return all(model.intersection(clause) for clause in clauses)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    clauses=st.lists(st.lists(st.integers(-5, 5).filter(bool), min_size=1, max_size=2), max_size=14),
    algorithm=st.sampled_from(ALGORITHMS),
)
def test_agrees_with_brute_force_despite_repeats_and_tautologies(clauses, algorithm):
    formula = Formula.from_clauses(clauses, n_vars=5)
    assignments = list(itertools.product(*[(v, -v) for v in range(1, 6)]))
    assert [formula.is_model(a) for a in assignments] == [satisfies(a, clauses) for a in assignments]
    result = solve(formula, algorithm, max_flips=20_000)
    assert (result.status == "sat") == any(satisfies(a, clauses) for a in assignments)
    assert result.model is None or satisfies(result.model, clauses)


@pytest.mark.parametrize("model", [[1, -1, 2], [1, 2, 3], [1, 2, 0], [1], [], [1, 2, 10**30], [1, 2, -(2**63)]])
def test_a_contradictory_partial_or_foreign_model_fails(model):
    assert not Formula.from_clauses([[1], [2]]).is_model(model)


def test_a_clause_of_100000_literals():
    wide = list(range(1, 100_001))
    clauses = [wide, *([-v] for v in wide[1:])]
    result = solve(clauses, "selectnts")
    assert result.model.tolist() == [1, *(-v for v in wide[1:])]


def test_edges():
    assert solve([]).model.tolist() == []
    assert np.abs(solve(Formula.from_clauses([[2]], n_vars=4)).model).tolist() == [1, 2, 3, 4]
    assert solve([[1], []]).status == "unsat"


def test_counters_are_by_the_clauses_as_given():
    result = solve([[1, -1], *UNSATISFIABLE], "probsat", max_flips=500, counters=True)
    assert result.cnts[0] == 0 and result.cnts[1:].all() and result.cnts.sum() == 500


def test_limits_and_stops_end_the_search():
    solver = Solver(Formula.from_clauses(UNSATISFIABLE))
    assert solver.solve(max_flips=1234).flips == 1234
    timed = solver.solve("probsat", time_limit=0.02)  # auto would refute the formula before that
    assert timed.status == "unknown" and timed.seconds >= 0.02
    hard = Solver(generators.uniform(k=3, n=2000, ratio=4.5, seed=1).build()).solve(time_limit=0.02)
    assert hard.status == "unknown" and hard.seconds >= 0.02
    assert solver.solve(should_stop=lambda: True).model is None


def test_a_solver_keeps_nothing_from_one_search_to_the_next():
    solver = Solver(generators.hrs(family="balanced", n=300, seed=1).build())
    flips = [solver.solve(seed=seed).flips for seed in (1, 2, 1)]
    assert flips[0] == flips[2] != flips[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "gsat"}, "unknown algorithm 'gsat'"),
        ({"algorithm": "probsat", "beta": 3}, "takes only the parameters cb"),
        ({"algorithm": "selectnts", "beta": 0}, "beta must be"),
        ({"algorithm": "selectnts", "gamma": float("nan")}, "gamma must be"),
        ({"time_limit": -1}, "time limit must be"),
        ({"max_flips": 1.5}, "flip limit must be"),
        ({"seed": 2**64}, "seed must be"),
        ({"seed": None}, "seed must be"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        solve([[1]], **options)


@pytest.mark.parametrize("clauses", [[[1], [2, 0]], [[1], [1.5]], [[1], 2], [[1], [10**12]]])
def test_bad_clauses(clauses):
    with pytest.raises(InputError, match="clause 2"):
        solve(clauses)


@pytest.mark.parametrize(
    ("k", "n", "ratio", "expected"),
    [
        (3, 400, 4.3, (10, 1200)),
        (3, 600, 5.206, (80, 300)),
        (3, 700, 5.206, (60, 800)),
        (3, 600, 5.5, (110, 1200)),
        (3, 1000, 5.699, (110, 900)),
        (3, 200, 7.821, (400, 300)),
        (5, 540, 21.117, (5_000_000, 500_000)),
        (5, 250_000, 18.2, (700, 600)),
        (7, 140, 87.79, (700_000, 500_000)),
        (7, 50_000, 66, (2000, 4000)),
    ],
)
def test_the_papers_parameters(k, n, ratio, expected):
    assert paper_parameters(k, n, int(ratio * n)) == expected


@pytest.mark.parametrize("family", ["komb", "qhid", "komb-qhid", "anti-probsat"])
def test_auto_needs_fewer_flips_than_the_tuned_parameters(family):
    solvers = [Solver(generators.hrs(family=family, n=300, seed=seed).build()) for seed in range(1, 13)]
    auto, tuned = (
        statistics.geometric_mean(solver.solve(algorithm).flips for solver in solvers)
        for algorithm in ("auto", "selectnts")
    )
    assert auto < tuned
