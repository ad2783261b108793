"""`Solver` as an ordinary Python object, the inputs that it shares with `solve`, and its pauses."""

import copy
import gzip
import io
import pickle
from concurrent.futures import ThreadPoolExecutor

import joblib
import pytest
from pysat.formula import CNF, WCNF, CNFPlus

import generators
from selectnts import InputError, Solver, read_dimacs, solve
from selectnts._engine import run as run_module
from selectnts._engine import scores

CONTRADICTION = "p cnf 2 2\n1 0\n-1 0\n"


@pytest.fixture(scope="module")
def solver():
    return Solver(generators.hrs(family="barthel", n=300, seed=1).build())


def flips(solver, seed=1):
    return solver.solve("probsat", seed=seed).flips


def through_read_only_memory(solver):
    buffers = []
    text = pickle.dumps(solver, 5, buffer_callback=buffers.append)
    return pickle.loads(text, buffers=[bytes(buffer) for buffer in buffers])


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, through_read_only_memory])
def test_a_copy_makes_the_originals_flips(solver, duplicate):
    assert flips(duplicate(solver)) == flips(solver)


def test_a_pool_of_processes_gets_a_solver_and_a_heuristic(solver):
    from selectnts._baselines import walksat

    tasks = (joblib.delayed(solver.solve)(walksat, seed=seed) for seed in (1, 2))
    expected = [solver.solve("walksat", seed=seed).flips for seed in (1, 2)]
    assert [result.flips for result in joblib.Parallel(2, max_nbytes=0)(tasks)] == expected


def test_threads_and_nested_calls_do_not_disturb_each_other(solver):
    alone = [flips(solver, seed) for seed in range(40)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda seed: flips(solver, seed), range(40))) == alone

    hard, inner = Solver(generators.uniform(k=3, n=60, ratio=6, seed=1).build()), []
    options = {"max_flips": 200_000, "counters": True}
    outer = hard.solve("probsat", should_stop=lambda: inner.append(hard.solve("probsat", max_flips=9)), **options)
    assert inner and outer.vnts.tolist() == hard.solve("probsat", **options).vnts.tolist()


@pytest.mark.parametrize("run", [solve, lambda problem: Solver(problem).solve()])
def test_every_form_of_a_problem_is_read_as_that_formula(tmp_path, run):
    path, packed = tmp_path / "f.cnf", tmp_path / "f.cnf.gz"
    path.write_text(f"c größer\n{CONTRADICTION}", encoding="utf-8")
    packed.write_bytes(gzip.compress(CONTRADICTION.encode()))
    with path.open(encoding="utf-8") as text, path.open("rb") as binary, gzip.open(packed) as unpacking:
        streams = [text, binary, unpacking, io.StringIO(CONTRADICTION), io.BytesIO(packed.read_bytes())]
        for problem in [path, str(packed), *streams, CNF(from_clauses=[[1], [-1]]), iter([(1,), (-1,)])]:
            assert run(problem).status == "unsat"

    with_unused_variables = CNF(from_clauses=[[2]])
    with_unused_variables.nv = 5
    assert len(run(with_unused_variables).model) == 5


def test_a_long_text_stream_that_is_not_ascii_is_read_whole():
    text = "p cnf 2 300000\n" + "1 -2 0\nc ééé\n" * 300_000
    assert read_dimacs(io.StringIO(text)).n_clauses == 300_000


def closed_file():
    with io.StringIO() as file:
        return file


def with_cardinality():
    formula = CNFPlus()
    formula.append([[1, 2], 1], is_atmost=True)
    return formula


@pytest.mark.parametrize("run", [solve, Solver])
@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (WCNF(), "problem: a WCNF has soft clauses"),
        (with_cardinality(), "problem: a CNFPlus has cardinality constraints"),
        (None, "problem must be a path"),
        (CONTRADICTION.encode(), "problem must be a path"),
        ({1: [1]}, "problem must be a path"),
        (CONTRADICTION, "problem: a str is taken as a path"),
        (CONTRADICTION.encode().splitlines(), "clause 1: .* is not a list of whole numbers"),
        (closed_file(), "cannot be read"),
        (io.TextIOWrapper(io.BytesIO(gzip.compress(b"1" * 9) * 9999), "utf-8"), "not plain text"),
    ],
)
def test_anything_else_is_refused(run, problem, message):
    with pytest.raises(InputError, match=message):
        run(problem)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": ["probsat"]}, "unknown algorithm"),
        ({"algorithm": flips}, "algorithm: put @heuristic above the function flips"),
        ({"should_stop": True}, "should_stop must be"),
        ({"max_flips": "1e6"}, "max_flips"),
        ({"time_limit": "1s"}, "time_limit"),
        ({"algorithm": "selectnts", "hard_clauses": "false"}, "hard_clauses must be true or false"),
        ({"algorithm": "selectnts", "beta": [1, 2]}, "beta must be"),
    ],
)
def test_a_bad_argument_is_named(solver, options, message):
    with pytest.raises(InputError, match=message):
        solver.solve(**options)


def test_a_limit_may_be_written_as_a_float():
    assert solve([[1, 2], [-1], [-2]], "probsat", max_flips=1e3).flips == 1000


def test_eliminating_a_variable_of_long_clauses_pauses_often():
    clauses = [[1 if i % 2 else -1, *range(2, 3000)] for i in range(14)]
    pauses = []
    solve(clauses, "sparrowtoriss-like", should_stop=lambda: pauses.append(1) or len(pauses) == 100)
    assert len(pauses) == 100


def test_flips_in_long_clauses_pause_often(monkeypatch):
    """Each flip visits 400 clauses of 400 literals, twice. The clock plays no part here."""
    monkeypatch.setattr(run_module, "_MAX_CALL_S", 1e9)
    monkeypatch.setattr(scores, "_SHORT_BELOW", 1000)  # use the variant of the loop that other tests compile
    clauses = [[-v] for v in range(1, 401)] + [list(range(1, 401))] * 400
    pauses = []
    solve(clauses, "cscoresat-like", max_flips=1500, should_stop=lambda: pauses.append(1))
    assert len(pauses) > 100


@pytest.mark.parametrize("algorithm", ["cscoresat-like", "auto"])
def test_slow_steps_bring_more_pauses_and_the_same_flips(monkeypatch, algorithm):
    solver = Solver(generators.uniform(k=5, n=100, ratio=30, seed=1).build())

    def search():
        pauses = []
        result = solver.solve(algorithm, max_flips=40_000, counters=True, should_stop=lambda: pauses.append(1))
        return len(pauses), result.vnts.tolist()

    usual = search()
    monkeypatch.setattr(run_module, "_MAX_CALL_S", 1e-7)
    slow = search()
    assert slow[0] > 10 * usual[0] and slow[1] == usual[1]
