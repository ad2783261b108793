"""Which layout a formula gets on each kind of processor.

All layouts give the same flips, so a wrong choice only costs speed, and no other test would notice it. The tests here
run no search, and so compile no search loop.
"""

import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import generators
from selectnts import Formula, Solver, heuristic
from selectnts._engine import layouts
from selectnts._engine.index import Index, build_index
from selectnts._engine.run import Run
from selectnts._heuristics import search
from selectnts._heuristics.program import program_of
from selectnts._native import bit_table

# The features that matter, in the order of the four layouts that each case below expects.
PROCESSORS = {
    "no vectors": [],
    "AVX2": ["avx2"],
    "AVX-512": ["avx2", "avx512bw"],
    "AVX-512 with popcount": ["avx2", "avx512bw", "avx512vpopcntdq"],
}
FLAGS = {
    "avx2": (bit_table, "HAS_AVX2"),
    "avx512bw": (layouts, "HAS_AVX512"),
    "avx512vpopcntdq": (layouts.bitsets, "HAS_VECTOR_POPCOUNT"),
}

ALWAYS_SUMS = ["sums"] * 4
ALWAYS_COUNTS = ["counts"] * 4
ALWAYS_BITSETS = ["bitsets"] * 4
BITSETS_WITH_POPCOUNT = ["sums", "sums", "sums", "bitsets"]
NEIGHBOURS_FROM_AVX2 = ["sums", "neighbours", "neighbours", "neighbours"]
NEIGHBOURS_FROM_AVX512 = ["sums", "sums", "neighbours", "neighbours"]


def layouts_by_processor(index):
    chosen = []
    for features in PROCESSORS.values():
        with pytest.MonkeyPatch.context() as patch:
            for feature, (module, flag) in FLAGS.items():
                patch.setattr(module, flag, feature in features)
            chosen.append(layouts.choose_layout(index).__name__.rpartition(".")[2])
    return chosen


def shape(k, n, m, max_occurrences=500, min_length=None, literals=None):
    """An index that has only its sizes, so that a case can be exactly at a limit, and huge at no cost."""
    formula, occurrences = SimpleNamespace(n_vars=n, n_clauses=m), range(literals or k * m)
    return Index(formula, None, min_length or k, k, max_occurrences, None, occurrences, k)


LIMITS = {
    # bitsets: up to 100 k - 360 variables, which is never for k = 3; without popcount, at most 220
    "3-SAT, 3 variables": (shape(3, 3, 1000), ALWAYS_SUMS),
    "4-SAT, 40 variables": (shape(4, 40, 5000), ALWAYS_BITSETS),
    "4-SAT, 41 variables": (shape(4, 41, 5000), ALWAYS_SUMS),
    "5-SAT, 140 variables": (shape(5, 140, 5000), ALWAYS_BITSETS),
    "5-SAT, 141 variables": (shape(5, 141, 5000), ALWAYS_SUMS),
    "6-SAT, 220 variables": (shape(6, 220, 9000), ALWAYS_BITSETS),
    "6-SAT, 221 variables": (shape(6, 221, 9000), BITSETS_WITH_POPCOUNT),
    "6-SAT, 240 variables": (shape(6, 240, 9000), BITSETS_WITH_POPCOUNT),
    "6-SAT, 241 variables": (shape(6, 241, 9000), ALWAYS_SUMS),
    "7-SAT, 340 variables": (shape(7, 340, 30_000), BITSETS_WITH_POPCOUNT),
    "7-SAT, 341 variables": (shape(7, 341, 30_000), ALWAYS_SUMS),
    "64 blocks of clauses": (shape(7, 200, 32_768), ALWAYS_BITSETS),
    "65 blocks of clauses": (shape(7, 200, 32_769), ALWAYS_SUMS),
    "bitsets before neighbours": (shape(5, 100, 2000, max_occurrences=70), ALWAYS_BITSETS),
    # neighbours: up to 1023 variables with short occurrence lists; on AVX2, only for 3-SAT
    "1023 variables": (shape(3, 1023, 4400, max_occurrences=20), NEIGHBOURS_FROM_AVX2),
    "1024 variables": (shape(3, 1024, 4400, max_occurrences=20), ALWAYS_SUMS),
    "3-SAT, 31 occurrences": (shape(3, 500, 4000, max_occurrences=31), NEIGHBOURS_FROM_AVX2),
    "3-SAT, 32 occurrences": (shape(3, 500, 4000, max_occurrences=32), NEIGHBOURS_FROM_AVX512),
    "4-SAT, 31 occurrences": (shape(4, 500, 4000, max_occurrences=31), NEIGHBOURS_FROM_AVX512),
    "7-SAT, 1099 = 7 * 157 occurrences": (shape(7, 500, 9000, max_occurrences=157), NEIGHBOURS_FROM_AVX512),
    "5-SAT, 1100 = 5 * 220 occurrences": (shape(5, 500, 9000, max_occurrences=220), ALWAYS_SUMS),
    # Only k-SAT with k from 3 to 7 gets bitsets or neighbours.
    "2-SAT": (shape(2, 100, 100, max_occurrences=9), ALWAYS_SUMS),
    "8-SAT": (shape(8, 100, 1000, max_occurrences=90), ALWAYS_SUMS),
    "lengths 2 and 3": (shape(3, 100, 400, max_occurrences=20, min_length=2), ALWAYS_SUMS),
    "lengths 6 and 7": (shape(7, 100, 1000, max_occurrences=90, min_length=6), ALWAYS_SUMS),
    # counts: over a million clauses, over 300 literals per variable, and a count must fit in a byte
    "1,000,000 clauses": (shape(7, 10_000, 1_000_000), ALWAYS_SUMS),
    "1,000,001 clauses": (shape(7, 10_000, 1_000_001), ALWAYS_COUNTS),
    "300 literals per variable": (shape(7, 30_000, 2_000_000, min_length=2, literals=9_000_000), ALWAYS_SUMS),
    "one literal more": (shape(7, 30_000, 2_000_000, min_length=2, literals=9_000_001), ALWAYS_COUNTS),
    "a clause of 255 literals": (shape(255, 10_000, 2_000_000, min_length=3), ALWAYS_COUNTS),
    "a clause of 256 literals": (shape(256, 10_000, 2_000_000, min_length=3), ALWAYS_SUMS),
    # The paper's huge formulas
    "huge 5-SAT": (shape(5, 250_000, 4_550_000, max_occurrences=80), ALWAYS_SUMS),
    "huge 7-SAT": (shape(7, 50_000, 3_300_000, max_occurrences=300), ALWAYS_COUNTS),
}


@pytest.mark.parametrize("case", LIMITS)
def test_both_sides_of_each_limit(case):
    index, expected = LIMITS[case]
    assert layouts_by_processor(index) == expected


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        (generators.hrs(family="barthel", n=400, seed=1), NEIGHBOURS_FROM_AVX2),
        (generators.hrs(family="anti-probsat", n=1000, seed=1), NEIGHBOURS_FROM_AVX2),
        (generators.uniform(k=3, n=5000, ratio=4.267, seed=1), ALWAYS_SUMS),
        (generators.uniform(k=5, n=540, ratio=21.117, seed=1), NEIGHBOURS_FROM_AVX512),
        (generators.uniform(k=7, n=140, ratio=87.79, seed=1), ALWAYS_BITSETS),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_the_papers_kinds_of_formula(recipe, expected):
    formula = recipe.build()
    index = build_index(formula)
    assert layouts_by_processor(index) == expected
    assert type(Solver(formula)._walk.state.layout).__module__ == layouts.choose_layout(index).__name__


@pytest.mark.parametrize("processor", PROCESSORS)
def test_the_flags_follow_the_processors_features(processor):
    features = PROCESSORS[processor]
    flags = ", ".join(f"sys.modules[{module.__name__!r}].{flag}" for module, flag in FLAGS.values())
    environment = os.environ | {"NUMBA_CPU_FEATURES": ",".join(f"+{feature}" for feature in features)}
    printed = subprocess.check_output([sys.executable, "-c", f"import sys, selectnts; print({flags})"], env=environment)
    assert printed.decode().split() == [str(feature in features) for feature in FLAGS]


@pytest.mark.parametrize(
    ("m", "literal_bits", "is_huge"),
    [(32_767, 16, False), (32_768, 32, False), (300_000, 32, False), (300_001, 32, True)],
)
def test_small_formulas_get_narrow_arrays_and_huge_ones_get_prefetching(m, literal_bits, is_huge):
    formula = Formula(3, np.tile(np.array([1, 2, 3], np.int32), m), np.arange(0, 3 * m + 1, 3, dtype=np.uint32))
    state = Solver(formula)._walk.state
    assert (8 * state.literals.itemsize, bool(state.huge), len(state.width)) == (literal_bits, is_huge, 3)


@heuristic
def reads_only_its_clause(search, clause):
    return max(clause, key=lambda variable: variable.score)


@heuristic
def reads_any_break_value(search):
    return min(search.variables, key=lambda variable: variable.breaks)


@heuristic
def reads_any_score(search):
    return max(search.variables, key=lambda variable: variable.score)


@pytest.mark.parametrize(
    ("algorithm", "expected"),
    [(reads_only_its_clause, "Bitsets"), (reads_any_break_value, "Sums"), (reads_any_score, "Scores")],
)
def test_a_heuristic_gets_the_fastest_layout_that_has_what_it_reads(algorithm, expected):
    solver = Solver(generators.uniform(k=5, n=100, ratio=21, seed=1).build())
    walk = search._walk_for(program_of(algorithm), Run(solver._index, solver._walk, seed=0, max_flips=0))
    assert type(walk.state.layout).__name__ == expected
