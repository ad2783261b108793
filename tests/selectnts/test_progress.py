"""What a search found short of a model, against a recount of the clauses."""

import numpy as np
import pytest

import generators
from selectnts import InputError, Solver, solve


@pytest.fixture(scope="module")
def dense():
    return Solver(generators.uniform(k=3, n=60, ratio=6, seed=1).build())


def unsatisfied(solver, assignment):
    true = set(assignment.tolist())
    return sum(true.isdisjoint(clause) for clause in solver.formula.clauses())


def test_the_trace_and_the_best_assignment_are_those_of_the_reference(dense, reference):
    plain = reference(list(dense.formula.clauses()), 60, 5)
    plain.start_try()
    seen = []
    for _ in range(201):
        seen.append((len(plain.soft), [v if value else -v for v, value in plain.value.items()]))
        plain.step(np.inf, 1, False)
    result = dense.solve("probsat", seed=5, max_flips=200, keep_best=True, trace=1)
    assert result.trace.tolist() == [[step, count] for step, (count, _) in enumerate(seen)]
    assert (result.fewest_unsatisfied, result.best_assignment.tolist()) == min(seen, key=lambda one: one[0])


@pytest.mark.parametrize("algorithm", ["selectnts", "auto", "dccasat-like", "sparrow-like", "fms"])
def test_asking_changes_no_flip_and_the_best_assignment_has_the_fewest(dense, algorithm):
    options = {"seed": 1, "max_flips": 400_000, "counters": True}  # many calls of the loop, and restarts
    plain, asked = dense.solve(algorithm, **options), dense.solve(algorithm, keep_best=True, trace=1, **options)
    assert (plain.best_assignment, plain.trace) == (None, None) and plain.vnts.tolist() == asked.vnts.tolist()
    fewest = unsatisfied(dense, asked.best_assignment)
    assert plain.fewest_unsatisfied == asked.fewest_unsatisfied == fewest == asked.trace[:, 1].min() > 0
    assert (np.diff(asked.trace[:, 0]) > 0).all()


def test_auto_counts_in_the_whole_formula(dense):
    solver = Solver([*dense.formula.clauses(), [61], [-61, 1], [62, 3]])
    result = solver.solve(max_flips=50_000, keep_best=True)
    assert unsatisfied(solver, result.best_assignment) == result.fewest_unsatisfied > 0


def test_a_trace_can_be_thinned(dense):
    full = dense.solve("probsat", max_flips=100_500, trace=1).trace
    every_1000, growing = (dense.solve("probsat", max_flips=100_500, trace=gap).trace for gap in (1000, True))
    assert every_1000.tolist() == full[[*range(0, 100_001, 1000), 100_500]].tolist()
    assert growing.tolist() == full[growing[:, 0]].tolist() and growing[-1, 0] == 100_500 and len(growing) < 600


def test_a_model_is_the_best_assignment():
    result = solve(generators.hrs(family="barthel", n=60, seed=1).build(), "selectnts", keep_best=True, trace=True)
    assert result.fewest_unsatisfied == 0 and result.best_assignment.tolist() == result.model.tolist()
    assert result.trace[-1].tolist() == [result.flips, 0]


@pytest.mark.parametrize("algorithm", ["selectnts", "dccasat-like", "sparrow-like", "walksat"])
def test_a_search_starts_from_the_initial_assignment(dense, algorithm):
    def start(**options):
        return dense.solve(algorithm, max_flips=0, keep_best=True, **options).best_assignment.tolist()

    wanted, unforced = [-literal for literal in start()], start()
    assert start(initial=wanted) == wanted
    assert start(initial=set(wanted[:9])) == wanted[:9] + unforced[9:]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": [True, False]}, "initial must be signed literals"),
        ({"initial": [1, 0]}, "0 is not a literal"),
        ({"initial": [1, 1]}, "variable 1 is given more than once"),
        ({"initial": {1: False}}, "initial must be"),
        ({"initial": [1], "algorithm": "auto"}, "initial: auto cannot start from a given assignment"),
        ({"trace": -1}, "trace must be"),
        ({"keep_best": "no"}, "keep_best must be"),
        ({"keep_best": True, "algorithm": "sparrowtoriss-like"}, "keep_best: sparrowtoriss-like"),
        ({"debug": True}, "debug: probsat is not written with @heuristic"),
    ],
)
def test_bad_requests(dense, options, message):
    with pytest.raises(InputError, match=message):
        dense.solve(**{"algorithm": "probsat", "max_flips": 1} | options)
