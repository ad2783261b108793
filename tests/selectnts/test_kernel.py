"""The kernel against the plain-Python search, and its incremental state against a recount."""

import functools
import itertools
import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import generators
import selectnts
from selectnts._algorithms import TABLE, auto
from selectnts._algorithms.selectnts import Try
from selectnts._native.intrinsics import cpu_has

# n, m, clause lengths: dense enough to stay unsolved, and for occurrence lists of several vectors
SHAPES = {"3": (40, 900, [3]), "5": (30, 1100, [5]), "7": (20, 2400, [7]), "mixed": (30, 700, [1, 2, 3, 4, 5, 6, 7])}
CASES = [
    *itertools.product(["sums", "neighbours"], SHAPES),
    *itertools.product(["bitsets"], ["5", "7", "mixed"]),
    ("sums+huge", "5"),
    ("counts+huge", "7"),
    ("counts+huge", "mixed"),
]
FOREVER = 10**9
ALGORITHMS = [
    ({"algorithm": "selectnts", "beta": 2, "gamma": 3}, (FOREVER, 2, 3, True)),
    ({"algorithm": "selectnts", "beta": 2, "avoid_repeats": False}, (FOREVER, 2, 1, False)),
    ({"algorithm": "selectnts", "beta": 2, "gamma": 0.5, "hard_clauses": False}, (FOREVER, math.inf, 0.5, True)),
    ({"algorithm": "probsat"}, (FOREVER, math.inf, 1, False)),
]


def assert_same_end(result, expected):
    assert result.flips == len(expected.flipped)
    assert result.cnts.tolist() == expected.cnts
    assert result.vnts.tolist() == list(expected.vnts.values())


def assert_state_equals_recount(solver, clauses):
    s, registers = solver._walk.state, solver._walk.registers[0]
    assignment = {v if s.is_true[v] else -v for v in range(1, s.n + 1)}
    true = [[literal for literal in clause if literal in assignment] for clause in clauses]
    soft, hard = s.unsatisfied[: registers["ordinary_end"]], s.unsatisfied[s.m : registers["preferred_end"]]
    assert sorted([*soft, *hard]) == [c for c in range(s.m) if not true[c]]
    assert all(s.unsatisfied[s.position[c]] == c for c in [*soft, *hard])
    assert s.preferred[hard].all() and not s.preferred[soft].any()

    kind = type(s.layout).__name__
    if kind in ("Sums", "Counts"):
        sums = [sum(3 * s.n + 1 - literal for literal in literals) for literals in true]
        assert s.layout.clauses.tolist() == (sums if kind == "Sums" else list(map(len, true)))
        for v in range(1, s.n + 1):
            literal = v if s.is_true[v] else -v
            assert s.layout.breaks[3 * s.n + 1 - literal] == true.count([literal])
    elif kind == "Bitsets":
        bits = np.unpackbits(s.layout.clauses.view(np.uint8), bitorder="little").reshape(-1, 5, 512)
        ones, twos, fours, critical = (bits[:, plane].ravel()[: s.m] for plane in range(4))
        assert (ones + 2 * twos + 4 * fours).tolist() == list(map(len, true))
        assert critical.tolist() == [len(literals) == 1 for literals in true]
    else:
        assert all(s.layout.values[v % 64] >> 15 - v // 64 & 1 == s.is_true[v] for v in range(1, s.n + 1))


@pytest.fixture(scope="session")
def reference_runs(reference, random_clauses):
    """For a shape, the reference's first 60 steps with each of the ALGORITHMS. They are the same for every layout."""

    @functools.cache
    def runs(shape):
        n, m, lengths = SHAPES[shape]
        clauses = random_clauses(n, m, lengths, seed=1)
        return [reference(clauses, n, seed).run([one_try], 60) for seed, (_, one_try) in enumerate(ALGORITHMS)]

    return runs


@pytest.mark.parametrize(("layout", "shape"), CASES)
def test_follows_the_reference_flip_for_flip(layout, shape, reference_runs, random_clauses, solver_in):
    n, m, lengths = SHAPES[shape]
    clauses = random_clauses(n, m, lengths, seed=1)
    solver = solver_in(layout, clauses, n)
    for seed, (options, _) in enumerate(ALGORITHMS):
        expected = reference_runs(shape)[seed]
        counts = [solver.solve(seed=seed, max_flips=flips, counters=True, **options).vnts for flips in range(61)]
        assert (np.diff(counts, axis=0).argmax(axis=1) + 1).tolist() == expected.flipped
        assert_same_end(solver.solve(seed=seed, max_flips=60, counters=True, **options), expected)

    @settings(max_examples=15, deadline=None, derandomize=True, database=None)
    @given(seed=st.integers(0, 2**64 - 1), flips=st.integers(0, 3000), beta=st.integers(1, 9), kept=st.integers(60, m))
    def state_is_sound(seed, flips, beta, kept):
        some = random_clauses(n, kept, lengths, seed)
        solver = solver_in(layout, some, n)
        result = solver.solve("selectnts", seed=seed, max_flips=flips, beta=beta, counters=True)
        assert_state_equals_recount(solver, some)
        assert solver._walk.state.preferred.tolist() == (result.cnts >= beta).tolist()
        assert result.cnts.sum() == result.vnts.sum() == result.flips

    state_is_sound()


@pytest.mark.parametrize("layout", ["sums", "neighbours"])
def test_a_long_search_with_restarts_ends_in_the_reference_model(layout, reference, solver_in, monkeypatch):
    clauses = list(generators.hrs(family="qhid", n=80, seed=2).build().clauses())
    tries = [Try(50, 3, 7.0, True), Try(70, 10**9, 1.0, False), Try(10**6, 5, -20.0, True)]
    monkeypatch.setattr(auto, "auto_tries", lambda *shape: iter(tries))
    last_stage = replace(auto.ALGORITHM, search=lambda run: auto.search_locally(run, run.walk.again(run.seed)))
    monkeypatch.setitem(TABLE, "auto", last_stage)
    result = solver_in(layout, clauses, 80).solve("auto", seed=4, counters=True)
    expected = reference(clauses, 80, 4).run([one[:4] for one in tries], None)
    assert result.flips > 120
    assert_same_end(result, expected)
    assert (result.model > 0).tolist() == list(expected.value.values())


def test_selectnts_restarts_after_max_steps(reference):
    clauses = [[1, 2], [1, -2], [-1, 2], [-1, -2], [3]]
    for beta, steps in (3, 5 * 1000), (120, 5 * 1200):
        result = selectnts.solve(clauses, "selectnts", beta=beta, gamma=9, max_flips=steps + 40, counters=True)
        assert result.vnts.sum() == 40
        assert_same_end(result, reference(clauses, 3, 0).run([(steps, beta, 9, True)] * 2, steps + 40))


@pytest.mark.parametrize("layout", ["sums", "neighbours"])
def test_long_lists_of_false_clauses_and_high_variables(layout, reference, random_clauses, solver_in):
    clauses = random_clauses(1023, 9000, [3], seed=3)
    result = solver_in(layout, clauses, 1023).solve("selectnts", beta=2, gamma=5, max_flips=500, counters=True)
    expected = reference(clauses, 1023, 0).run([(FOREVER, 2, 5, True)], 500)
    assert len(expected.soft) > 256
    assert_same_end(result, expected)


def test_weights_keep_their_ratios_where_they_would_underflow(reference, solver_in):
    clauses = [[1, 2], *[[-1]] * 500, *[[-2]] * 501, [3, 4, 5, 6, 7, 8, 9]]
    result = solver_in("sums", clauses, 9).solve("probsat", max_flips=60, counters=True)
    assert_same_end(result, reference(clauses, 9, 0).run([(FOREVER, math.inf, 1, False)], 60))


@pytest.mark.parametrize("algorithm", ["probsat", "selectnts"])
@pytest.mark.parametrize(("shape", "cb"), [("3", 2.5), ("5", 3.88), ("3", 1e90)])
def test_cb_replaces_the_published_function(algorithm, shape, cb, reference, random_clauses, solver_in):
    n, m, lengths = SHAPES[shape]
    clauses = random_clauses(n, m, lengths, seed=1)
    solver, rules = solver_in("sums", clauses, n), {"beta": 2, "gamma": 3} if algorithm == "selectnts" else {}
    one_try = (FOREVER, 2, 3, True) if rules else (FOREVER, math.inf, 1, False)
    for base in cb, None:  # and the next search forgets it
        result = solver.solve(algorithm, max_flips=60, counters=True, cb=base, **rules)
        assert_same_end(result, reference(clauses, n, 0, base).run([one_try], 60))


FINGERPRINT = """
import generators, selectnts
for recipe in generators.hrs(family="qhid", n=300, seed=1), generators.uniform(k=7, n=100, ratio=95, seed=1):
    result = selectnts.solve(recipe.build(), "selectnts", seed=5, max_flips=30_000, beta=20, counters=True)
    print(result.flips, result.vnts @ range(recipe.n), result.cnts @ range(recipe.m))
"""


@pytest.mark.parametrize(("lacking", "features"), [("avx2", ""), ("avx512bw", "+avx2")])
def test_an_older_cpu_makes_the_same_flips(lacking, features, capsys):
    if features and not cpu_has(lacking):
        pytest.skip("this CPU is no newer")
    exec(FINGERPRINT, {})
    older = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    check = f"from selectnts._native.intrinsics import cpu_has\nassert not cpu_has({lacking!r})\n"
    printed = subprocess.check_output([sys.executable, "-c", check + FINGERPRINT], env=older, text=True)
    assert printed == capsys.readouterr().out
