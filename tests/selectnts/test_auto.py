import itertools
import json
import os
import random
import subprocess
import sys
import warnings

import numpy as np
import pytest

import generators
from selectnts import Solver, solve
from selectnts._algorithms import auto
from selectnts._engine import index, run, state
from selectnts._engine.layouts import sums
from selectnts._inference import graph

UNSATISFIABLE = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
PLENTY = 50_000_000  # flips; a limit only so that a fault ends the test

# Prints what each kind of sweep computed, to the last bit, and how far decimation went.
FINGERPRINT = """
import hashlib, json, numpy as np
from selectnts import Formula
from selectnts._engine.index import build_index
from selectnts._engine.run import UNLIMITED, Run
from selectnts._inference import graph, planted, surveys
from selectnts._simplify.units import PartialAssignment

index = build_index(Formula.from_clauses(json.loads(input())))
run, assignment = Run(index, None, 0, UNLIMITED), PartialAssignment(index)
list(assignment.simplify())
factors = graph.Graph(run, assignment)
list(factors.fill())
model = planted.PlantedModel(factors, planted.DECEPTIVE, np.ones(factors.n_vars, np.float32))
for _ in range(20):
    list(model.sweep())
    model.learn()
list(surveys._fix_variables(run, assignment, 0.9, 0.01))
print(hashlib.sha256(b"".join([model.odds.tobytes(), model.weights.tobytes(), assignment.fixed.tobytes()])).hexdigest())
print(len(assignment.fixed), run.flips)
"""


@pytest.fixture(autouse=True)
def no_numerical_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture(scope="module", autouse=True)
def one_kernel():
    """All layouts and widths give the same flips, and each takes seconds to compile: so use the most general."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "choose_layout", lambda index: sums)
        patch.setattr(state, "_MAX_UNROLLED_LENGTH", 0)
        for module in index, sums:
            patch.setattr(module, "narrowest_unsigned", lambda largest: np.uint32)
        yield


@pytest.fixture(scope="module")
def sparse(one_kernel):
    """3-SAT that the first, hasty decimation fails on."""
    return Solver(generators.uniform(k=3, n=6000, ratio=4.17, seed=1).build())


def xor_chain(gates, claim):
    """Gate i is gate i - 1 xor input i. Every input is true, and the last gate is claimed to be `claim`."""
    clauses = [[-(gates + 1)], *([i] for i in range(1, gates + 1))]
    for i in range(1, gates + 1):
        a, b, out = i, gates + i, gates + i + 1
        clauses += [[-a, -b, -out], [a, b, -out], [a, -b, out], [-a, b, out]]
    return [*clauses, [out if claim else -out]]


def planted_clauses(n, m, lengths, decay, seed):
    """The model is all true, and each further true literal makes a clause rarer by `decay`."""
    rng, clauses = random.Random(seed), []
    for k in itertools.islice(itertools.cycle(lengths), m):
        while True:
            clause = [rng.choice([v, -v]) for v in rng.sample(range(1, n + 1), k)]
            true = sum(literal > 0 for literal in clause)
            if true and rng.random() < decay ** (true - 1):
                break
        clauses.append(clause)
    return clauses


@pytest.mark.parametrize(("claim", "status"), [(False, "sat"), (True, "unsat")])
def test_units_settle_a_chain_of_xor_gates(claim, status):
    result = solve(xor_chain(3000, claim), max_flips=0)
    assert (result.status, result.method, result.flips) == (status, "simplification", 0)


@pytest.mark.parametrize("family", ["barthel", "komb", "qhid", "komb-qhid", "anti-probsat"])
def test_the_planted_families_take_a_few_sweeps(family):
    result = solve(generators.hrs(family=family, n=10_000, seed=1).build(), max_flips=30 * 10_000)
    assert result.method == "belief propagation"


@pytest.mark.parametrize(
    ("lengths", "ratio", "decay"), [([5], 28, 0.7), ([7], 110, 0.75), ([3, 4, 5, 6, 7, 9], 20, 0.6)]
)
def test_longer_and_mixed_clauses_give_away_their_model(lengths, ratio, decay):
    result = solve(planted_clauses(300, 300 * ratio, lengths, decay, 1), max_flips=100_000)
    assert result.method == "belief propagation"
    assert (result.model > 0).mean() > 0.9


def test_a_failed_decimation_is_followed_by_a_slower_one(sparse, monkeypatch):
    attempts, decimate = [], auto.decimate
    monkeypatch.setattr(auto, "decimate", lambda *given: attempts.append(given[-1]) or decimate(*given))
    assert sparse.solve(max_flips=PLENTY).method == "survey propagation"
    assert attempts[:2] == [0, 1]


@pytest.mark.parametrize(("lengths", "ratio"), [([5], 19), ([3, 4, 5, 6, 7, 8], 14)])
def test_surveys_solve_longer_and_mixed_clauses(lengths, ratio, random_clauses):
    assert solve(random_clauses(5200, 5200 * ratio, lengths, 1), max_flips=PLENTY).method == "survey propagation"


def test_local_search_solves_what_inference_cannot_and_counts_by_the_clauses_as_given():
    clauses = list(generators.hrs(family="balanced", n=300, seed=3).build().clauses())
    settled = [[301], [301, 1, 2], [302, -1, 2], [3, -3]]
    result = solve([*settled, *clauses], max_flips=PLENTY, counters=True)
    assert result.method == "local search"
    assert not result.cnts[:4].any() and not result.vnts[300:].any()
    assert result.cnts.sum() == result.vnts.sum() > 0
    flippable = {abs(literal) for c in np.flatnonzero(result.cnts) for literal in clauses[c - 4]}
    assert set(np.flatnonzero(result.vnts) + 1) <= flippable


def test_a_flip_limit_is_exact_in_every_stage_and_changes_nothing_before_it(sparse):
    whole = sparse.solve(seed=3)
    for limit in [0, 1, *range(whole.flips - 1, 0, -whole.flips // 12)]:
        cut = sparse.solve(seed=3, max_flips=limit, counters=True)
        assert (cut.status, cut.flips, cut.method) == ("unknown", limit, None)
        assert cut.cnts.sum() == cut.vnts.sum() <= limit
    assert sparse.solve(seed=3, max_flips=whole.flips).model.tolist() == whole.model.tolist()


def test_a_sweep_counts_as_a_flip_for_each_variable(monkeypatch):
    formula = generators.uniform(k=5, n=200, ratio=25, seed=1).build()
    sweeps, sweep = [], graph.Graph.sweep
    monkeypatch.setattr(graph.Graph, "sweep", lambda *given: sweeps.append(1) or sweep(*given))
    solve(formula, max_flips=7 * 200 + 1)
    assert len(sweeps) == 8  # the last is refused


def test_a_run_stops_at_whichever_pause_it_is_told_to(sparse):
    pauses = itertools.count()
    sparse.solve(should_stop=lambda: next(pauses) < 0)
    total = next(pauses)
    for last in range(0, total, total // 10):
        asked = itertools.count()
        assert sparse.solve(should_stop=lambda asked=asked, last=last: next(asked) == last).status == "unknown"
        assert next(asked) == last + 1


@pytest.mark.parametrize("satisfiable", [True, False])
def test_a_variable_in_100000_clauses_overflows_harmlessly(satisfiable, random_clauses):
    n = 6000
    others = random_clauses(n, 100_000, [4], 1)
    clauses = [[(n + 1) * (-1) ** (i % 3 == 0), *rest] for i, rest in enumerate(others)]
    clauses += [] if satisfiable else [[x + (n + 1) * np.sign(x) for x in clause] for clause in UNSATISFIABLE]
    result = solve(clauses, max_flips=600_000)
    assert result.status == ("sat" if satisfiable else "unsat")


def test_contradictions_in_decimation_prove_nothing(monkeypatch):
    answers, decimate = [], auto.decimate

    def recorded(*given):
        answers.append((yield from decimate(*given)))
        return answers[-1]

    monkeypatch.setattr(auto, "decimate", recorded)
    result = solve(generators.uniform(k=3, n=6000, ratio=6, seed=1).build(), max_flips=3_000_000)
    assert (result.status, result.flips) == ("unknown", 3_000_000)
    assert answers[:2] == [None, None]


def test_clauses_too_long_for_messages_go_to_the_walk(random_clauses):
    assert solve(random_clauses(2000, 70_000, [8, 9], 1), max_flips=PLENTY).status == "sat"


def test_a_cpu_without_vector_extensions_computes_the_same_bits(random_clauses):
    clauses = json.dumps(random_clauses(1500, 18_000, [3, 4, 5, 6, 7], 1))
    outputs = [
        subprocess.check_output([sys.executable, "-c", FINGERPRINT], input=clauses, text=True, env=os.environ | extra)
        for extra in ({}, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""})
    ]
    assert outputs[0] == outputs[1]
    assert int(outputs[0].split()[1]) > 500  # variables were fixed, so the surveys decided something


# What each version does with seed 1, on every machine. Other flips need another version.
def test_each_method_keeps_its_flips(sparse):
    families = generators.hrs(family="barthel", n=300, seed=1), generators.hrs(family="balanced", n=300, seed=1)
    results = [*(solve(recipe.build(), seed=1) for recipe in families), sparse.solve(seed=1)]
    expected = {"4": [("belief propagation", 3874), ("local search", 16225), ("survey propagation", 667534)]}
    assert [(result.method, result.flips) for result in results] == expected[auto.ALGORITHM.version]


def has_a_model(clauses, n):
    """By trying every assignment."""
    values = np.arange(2**n)[:, None] >> np.arange(n) & 1 == 1
    satisfied = [np.any([values[:, abs(x) - 1] == (x > 0) for x in clause], axis=0) for clause in clauses]
    return np.all(satisfied, axis=0).any()


def test_both_answers_agree_with_brute_force():
    rng, methods = random.Random(1), set()
    for seed in range(150):
        n, lengths = rng.randint(4, 12), rng.choice([[2], [3], [3], [4], [1, 2, 3, 3, 3, 4], [2, 3, 9]])
        m = int(rng.uniform(0.6, 1.4) * n * {2: 1.5, 3: 4.5, 4: 10}.get(lengths[0], 3))
        clauses = [[rng.choice([-1, 1]) * rng.randint(1, n) for _ in range(rng.choice(lengths))] for _ in range(m)]
        result = solve(clauses, seed=seed, max_flips=PLENTY)
        assert result.status == ("sat" if has_a_model(clauses, n) else "unsat"), clauses
        methods.add((result.status, result.method))
    assert methods >= {("unsat", "cdcl"), ("unsat", "simplification"), ("sat", "bit-sliced search")}


def test_cdcl_gives_one_result_for_a_seed_and_keeps_a_flip_limit():
    solver = Solver(generators.uniform(k=3, n=150, ratio=4.6, seed=1).build())
    whole = solver.solve(seed=1, max_flips=PLENTY)
    assert (whole.status, whole.method) == ("unsat", "cdcl") and solver.solve(seed=1).flips == whole.flips
    for limit in whole.flips // 2, whole.flips * 3 // 4 + 1:
        cut = solver.solve(seed=1, max_flips=limit)
        assert (cut.status, cut.flips) == ("unknown", limit)


def multiplier(bits, product):
    """A circuit that multiplies two numbers of so many bits, and the variables of those numbers."""
    fresh, clauses = itertools.count(2), [[-1]]  # variable 1 is false

    def gate(function, *inputs):
        output = next(fresh)
        for values in itertools.product([0, 1], repeat=len(inputs)):
            differs = [-x if value else x for x, value in zip(inputs, values, strict=True)]
            clauses.append([*differs, output if function(sum(values)) else -output])
        return output

    a, b = ([next(fresh) for _ in range(bits)] for _ in range(2))
    total = [1] * 2 * bits
    for i, x in enumerate(a):
        carry = 1
        for j, y in enumerate(b):
            terms = total[i + j], gate(lambda ones: ones == 2, x, y), carry
            total[i + j], carry = gate(lambda ones: ones % 2, *terms), gate(lambda ones: ones > 1, *terms)
        total[i + bits] = carry
    return clauses + [[x if product >> i & 1 else -x] for i, x in enumerate(total)], a, b


def test_a_number_of_24_bits_is_factored():
    clauses, *factors = multiplier(12, 3571 * 4001)
    result = solve(clauses, max_flips=10 * PLENTY)
    assert {sum(2**i for i, x in enumerate(bits) if result.model[x - 1] > 0) for bits in factors} == {3571, 4001}


@pytest.mark.parametrize(
    ("recipe", "first", "main"),
    [
        (generators.uniform(k=5, n=250, ratio=21.117, seed=1), "bit-sliced search", "bit-sliced search"),
        (generators.uniform(k=3, n=1400, ratio=4.2, seed=1), "local search", "bit-sliced search"),
        (generators.uniform(k=3, n=20_000, ratio=3.5, seed=1), "local search", "local search"),
        (generators.uniform(k=3, n=20_000, ratio=4.2, seed=1), "survey propagation", "survey propagation"),
        (generators.hrs(family="qhid", n=1000, seed=1), "belief propagation", "local search"),
    ],
)
def test_the_schedule_of_each_kind_of_random_formula(recipe, first, main):
    shares = auto.schedule(auto.features_of(index.build_index(recipe.build())))
    begun = [share for share in shares if share.after < 1e6]
    assert next(share for share in shares if share.after == 0).method == first
    assert max(begun, key=lambda share: share.fraction).method == main and "cdcl" not in [one.method for one in begun]


@pytest.mark.parametrize(("k", "ratio"), [(5, 19.22), (6, 37.3), (7, 68.48)])
def test_survey_propagation_gets_an_early_turn_on_a_medium_formula_with_long_clauses(k, ratio):
    result = solve(generators.uniform(k=k, n=1000, ratio=ratio, seed=900_001).build(), seed=1, max_flips=300_000)
    assert (result.status, result.method) == ("sat", "survey propagation")


def test_a_method_gets_no_turn_after_its_limit(monkeypatch):
    turns, decimate = [], auto.decimate
    monkeypatch.setattr(auto, "decimate", lambda run, *others: turns.append(run.flips) or decimate(run, *others))
    result = solve(generators.uniform(k=4, n=1000, ratio=10.2, seed=1).build(), seed=1, max_flips=8_000_000)
    assert result.status == "unknown" and len(turns) >= 3 and max(turns) < 3_000_000


def test_a_circuit_is_not_taken_for_a_random_formula():
    assert not auto.features_of(Solver(multiplier(6, 35)[0])._index).is_random
