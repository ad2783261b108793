"""Bit-sliced search against one walk in plain Python, which is written from the rule in docs/auto.md."""

import json
import os
import subprocess
import sys

import pytest

import generators
import selectnts
from selectnts._algorithms import TABLE, bitsliced
from selectnts._native.intrinsics import cpu_has

MASK = 2**64 - 1
ROW = 2048 + 64  # bytes of random bits for one noise level


def splitmix64(state):
    while True:
        state = state + 0x9E3779B97F4A7C15 & MASK
        z = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
        yield z ^ z >> 31


def one_walk(clauses, n, seed, noise, walk, visits):
    """The assignment of walk number `walk` after so many visits."""
    draws = splitmix64(seed)
    value = {v: [next(draws) for _ in range(8)][walk // 64] >> walk % 64 & 1 == 1 for v in range(1, n + 1)}
    rows = [[next(draws) >> 32 < eta * 2**32 for _ in range(8 * ROW)] for eta in noise]
    holding = {v: [clause for clause in clauses if v in map(abs, clause)] for v in value}
    for visit in range(visits):
        sweep, v = visit // n, visit % n + 1
        dependent = [c for c in holding[v] if not any(value[abs(x)] == (x > 0) for x in c if abs(x) != v)]
        breaks = sum((v if value[v] else -v) in clause for clause in dependent)
        makes, bits, row = len(dependent) - breaks, next(draws), rows[sweep // 256 % len(rows)]
        lucky = all(row[8 * ((bits >> 16 * i) % 2048) + walk] for i in range(min(breaks - min(makes, 2), 3)))
        value[v] ^= breaks == 0 or (makes > 0 and breaks <= 4 and lucky)
    return [int(value[v]) for v in range(1, n + 1)]


@pytest.mark.parametrize(
    ("lengths", "n", "m"),
    [
        ([3], 20, 140),
        ([4], 15, 230),
        ([5], 12, 400),
        ([6], 10, 1300),
        ([7], 9, 1600),
        ([1, 2, 3, 5], 12, 70),
        ([2, 3, 9], 11, 90),
    ],
)
def test_each_walk_follows_the_rule(random_clauses, lengths, n, m):
    clauses = random_clauses(n, m, lengths, 1)
    index, noise = selectnts.Solver(clauses)._index, [0.3, 0.6][: min(len(lengths), 2)]
    walks, visits = bitsliced.ManyWalks(index, 5, noise), 0
    for piece in 1, n, 7, (300 if len(noise) > 1 else 20) * n:  # pauses within a sweep, and the second noise level
        end = visits + piece
        while visits < end:
            visits += walks.visit(end - visits)
    assert not walks.solved and bitsliced.can_pack(index) == (max(lengths) <= 7)
    for walk in 0, 77, 300, 511:
        assert walks.values(walk).tolist() == one_walk(clauses, n, 5, noise, walk, visits)


def test_the_unpacked_clauses_give_the_same_search(monkeypatch):
    solver = selectnts.Solver(generators.uniform(k=5, n=100, ratio=20.5, seed=1).build())
    packed = solver.solve("bitsliced", seed=2, max_flips=1e10)
    monkeypatch.setattr(bitsliced, "_MAX_PACKED_VARIABLES", 0)
    unpacked = solver.solve("bitsliced", seed=2, max_flips=1e10)
    assert (packed.flips, packed.model.tolist()) == (unpacked.flips, unpacked.model.tolist())


@pytest.mark.parametrize("n", [4095, 4096])
def test_the_largest_packed_formula_and_the_next(n):
    clauses = [[v, -(v % n + 1), n] for v in range(1, n - 1)] + [[-n, 1, 2], [-n, -1, -2], [n, -5, -6]]
    assert selectnts.solve(clauses, "bitsliced", max_flips=1e9).status == "sat"


def test_a_visit_counts_as_512_flips_and_a_limit_is_exact():
    solver = selectnts.Solver(generators.uniform(k=3, n=300, ratio=4.2, seed=1).build())
    whole = solver.solve("bitsliced", max_flips=1e10)
    assert whole.status == "sat" and whole.flips % (512 * 300) == 0
    assert solver.solve("bitsliced", max_flips=whole.flips).model.tolist() == whole.model.tolist()
    for limit in 0, 1, 511, 513, whole.flips - 1:
        cut = solver.solve("bitsliced", max_flips=limit)
        assert (cut.status, cut.flips) == ("unknown", limit)
    assert solver.solve("bitsliced", initial=whole.model).flips == 512 * 300


def test_edges():
    for clauses in [], [[1, -1]], [[3]], [[1, 2], [-1]]:
        assert selectnts.solve(clauses, "bitsliced", max_flips=1e6).status == "sat"
    assert selectnts.solve([[1], [-1]], "bitsliced", max_flips=1e6).status == "unknown"


def test_the_noise_falls_with_n_and_varies_on_mixed_lengths(random_clauses):
    small, large, mixed = (
        bitsliced.noise_levels(selectnts.Solver(random_clauses(n, 2000, lengths, 1))._index)
        for n, lengths in ((100, [5]), (400, [5]), (100, [3, 5]))
    )
    assert len(small) == len(large) == 1 and small > large and len(set(mixed)) == 4


SOLVE = """
import json, generators, selectnts
result = selectnts.solve(generators.uniform(k=5, n=100, ratio=20.5, seed=1).build(), "bitsliced", seed=1)
print(json.dumps([result.flips, result.model.tolist()]))
"""


def test_every_instruction_set_gives_the_same_result():
    """This CPU's own, AVX2 alone, and no vector extension."""
    settings = [{}, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}]
    if cpu_has("avx512f"):
        settings.append({"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2"})
    own, *others = (
        json.loads(subprocess.check_output([sys.executable, "-c", SOLVE], env=os.environ | one)) for one in settings
    )
    assert others == [own] * len(others)
    assert own[0] == {"2": 460_800}[TABLE["bitsliced"].version]  # other flips need another version
