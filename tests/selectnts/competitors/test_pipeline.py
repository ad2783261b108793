"""Variable elimination against brute force, the complete solvers, and SparrowToRiss's stages."""

import contextlib
import itertools
import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import generators
from selectnts import Formula, InputError, Solver, solve
from selectnts._algorithms import TABLE, hybrids
from selectnts._engine.index import build_index
from selectnts._simplify import elimination

COMPLETE = ["cadical-pysat", "kissat-pysat"]


def finish(sliced):
    try:
        while True:
            next(sliced)
    except StopIteration as finished:
        return finished.value


def models(clauses, n):
    assignments = itertools.product([False, True], repeat=n)
    return [a for a in assignments if all(any(a[abs(literal) - 1] == (literal > 0) for literal in c) for c in clauses)]


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(
    clauses=st.lists(st.lists(st.integers(-6, 6).filter(bool), min_size=1, max_size=4), min_size=1, max_size=24),
    most=st.integers(1, 15),
    growth=st.sampled_from([0, 3, 1000]),
)
def test_every_model_of_the_simplified_formula_extends_to_a_model(clauses, most, growth):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(elimination, "_MAX_OCCURRENCES", most)
        patch.setattr(elimination, "_GROWTH", growth)
        simplified = finish(elimination.eliminate(build_index(Formula.from_clauses(clauses, 6))))
    wanted = models(clauses, 6)
    if simplified is None:
        assert not wanted
        return
    found = models(list(simplified.formula.clauses()), 6)
    assert set(wanted) <= set(found)
    assert all(tuple(simplified.extend(np.array(model))) in wanted for model in found)
    assert not {variable for variable, _ in simplified.eliminated} & set(np.abs(simplified.formula.literals))


def test_elimination_follows_the_plain_rule():
    formula = generators.hrs(family="komb", n=600, seed=1).build()
    clauses, order, grown = [frozenset(clause) for clause in formula.clauses()], [], 0
    while grown <= 1000:
        counts = np.bincount([abs(literal) for clause in clauses for literal in clause])
        for v in sorted(np.flatnonzero((counts > 0) & (counts <= 15)), key=lambda v: -counts[v]):
            pairs = itertools.product([c - {v} for c in clauses if v in c], [c - {-v} for c in clauses if -v in c])
            resolvents = [one | other for one, other in pairs if not any(-literal in other for literal in one)]
            if len(resolvents) <= counts[v] + 10 + 1000 - grown:
                break
        clauses = [c for c in clauses if v not in c and -v not in c] + resolvents
        order.append(v)
        grown += len(resolvents) - counts[v]

    simplified = finish(elimination.eliminate(build_index(formula)))
    assert [variable for variable, _ in simplified.eliminated] == order
    assert sorted(map(sorted, simplified.formula.clauses())) == sorted(map(sorted, clauses))
    assert 1000 < simplified.formula.n_clauses - formula.n_clauses <= 1010


def test_a_long_clause_is_not_copied_for_each_of_its_variables():
    length = 100_000
    index = build_index(Formula.from_clauses([range(1, length + 1), *([-v, length + v] for v in range(1, length + 1))]))
    eliminated = finish(elimination.eliminate(index)).eliminated
    assert 0 < sum(len(clause) for _, held in eliminated for clause in held) < 3_000_000


def test_uniform_5_sat_is_left_as_it_is():
    index = build_index(generators.uniform(k=5, n=100, ratio=18, seed=1).build())
    assert finish(elimination.eliminate(index)).formula is index.formula


def test_each_stage_of_sparrowtoriss_can_answer(monkeypatch):
    planted = generators.hrs(family="qhid", n=150, seed=1).build()
    refuted = solve([[1, 2], [1, -2], [-1, 2], [-1, -2]], "sparrowtoriss-like")
    assert (refuted.status, refuted.method) == ("unsat", "elimination")
    walked = solve(generators.hrs(family="barthel", n=150, seed=1).build(), "sparrowtoriss-like")
    assert (walked.status, walked.method) == ("sat", "sparrow-like")

    monkeypatch.setattr(hybrids, "SPARROW_FLIPS", 20)
    decided = solve(planted, "sparrowtoriss-like")
    assert (decided.status, decided.method, decided.flips) == ("sat", "cdcl", 20)
    assert solve(planted, "sparrowtoriss-like", max_flips=20).status == "unknown"
    assert solve(generators.uniform(k=3, n=60, ratio=8, seed=1).build(), "sparrowtoriss-like").status == "unsat"

    monkeypatch.setattr(hybrids, "SPARROW_SECONDS", 0)
    assert solve(planted, "sparrowtoriss-like").flips == 0


@pytest.mark.parametrize("name", COMPLETE)
def test_complete_solvers_decide(name):
    assert solve(generators.hrs(family="qhid", n=100, seed=1).build(), name).status == "sat"
    assert solve(generators.uniform(k=3, n=60, ratio=8, seed=1).build(), name).status == "unsat"
    assert solve([[1], [-1], [2]], name).status == "unsat"
    assert len(solve(Formula.from_clauses([[2]], n_vars=4), name).model) == 4
    assert solve([], name).model.tolist() == []
    with pytest.raises(InputError, match="keeps no cNTS"):
        solve([[1]], name, counters=True)


def hopeless():
    return generators.uniform(k=3, n=1000, ratio=4.4, seed=1).build()


def cdcl_processes(parent):
    return [child for child in parent.children() if any("cdcl_process" in word for word in child.cmdline())]


@pytest.mark.parametrize("name", COMPLETE)
def test_a_limit_counts_the_process_and_ends_it(name):
    result = solve(hopeless(), name, time_limit=0.1)
    assert result.status == "unknown" and result.seconds >= 0.1
    assert not cdcl_processes(psutil.Process())


def test_a_process_that_dies_is_an_error_and_no_answer():
    def kill():
        with contextlib.suppress(psutil.NoSuchProcess):
            for child in cdcl_processes(psutil.Process()):
                child.kill()

    with pytest.raises(ChildProcessError, match="exit code -9"):
        solve(hopeless(), "kissat-pysat", should_stop=kill)


ORPHANING = """
import psutil, generators, selectnts
def tell():
    for child in psutil.Process().children():
        print(child.pid, flush=True)
selectnts.solve(generators.uniform(k=3, n=1000, ratio=4.4, seed=1).build(), "kissat-pysat", should_stop=tell)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs prctl")
def test_the_process_ends_with_a_parent_that_is_killed():
    with subprocess.Popen([sys.executable, "-c", ORPHANING], stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        os.kill(parent.pid, signal.SIGKILL)
    _, alive = psutil.wait_procs([child], timeout=20)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


LOCAL_SEARCHES = [name for name, algorithm in TABLE.items() if algorithm.imitates]


@pytest.mark.parametrize("name", LOCAL_SEARCHES)
def test_limits_and_stops_end_the_search(name):
    solver = Solver(hopeless())
    assert solver.solve(name, max_flips=1234).flips == 1234
    assert solver.solve(name, time_limit=0.01).status == "unknown"
    assert solver.solve(name, should_stop=lambda: True).status == "unknown"


@pytest.mark.parametrize("name", LOCAL_SEARCHES)
def test_edges(name):
    assert solve([], name).model.tolist() == []
    assert solve([[1], []], name).status == "unsat"
    wide = list(range(1, 3001))
    assert solve([wide, *([-v] for v in wide[1:])], name, max_flips=10**6).model.tolist() == [
        1,
        *(-v for v in wide[1:]),
    ]


# When these change, raise that algorithm's version, or stored runs would answer for another search.
FLIPS = {
    ("yalsat-like", "1"): [2026, 5965],
    ("score2sat-like", "1.1.1"): [2543, 930],
    ("cscoresat-like", "1.1"): [710, 1240],
    ("sparrowtoriss-like", "1.1"): [723, 23584],
    ("walksatlm-like", "1"): [710, 8441],
    ("dccasat-like", "1"): [2543, 930],
    ("sparrow-like", "1"): [1695, 23584],
}


@pytest.mark.parametrize("name", LOCAL_SEARCHES)
def test_a_version_keeps_its_flips(name):
    recipes = generators.hrs(family="barthel", n=150, seed=1), generators.uniform(k=5, n=100, ratio=21.117, seed=5)
    flips = [solve(recipe.build(), name, seed=1).flips for recipe in recipes]
    assert flips == FLIPS[name, TABLE[name].version]
