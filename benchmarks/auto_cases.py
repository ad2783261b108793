"""The formulas on which `benchmarks.auto` measures. No seed here played a part in tuning."""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import generators
from selectnts import Formula, read_dimacs

LOCAL_SEARCH = "local search"  # the last stage of auto, alone
TWO_JOBS = "auto, 2 jobs"
OTHER_VERSION = "other version"  # the auto of another installation
DIMETHEUS, CADICAL = "dimetheus", "cadical"  # programs from PATH, as are the next three
C_SOLVERS = ("probSAT", "yalsat", "DCCASat")

_TABLES_6_TO_9 = ("komb", "qhid", "komb-qhid", "anti-probsat")
_AGAINST_DIMETHEUS = {(5, 16.4), (5, 18.0), (5, 19.6), (7, 57.0), (7, 65.0), (7, 73.0)}  # k and ratio, in 2017

_THRESHOLDS = {3: 4.267, 4: 9.931, 5: 21.117, 6: 43.37, 7: 87.79}
# By k and n: the first seeds for which `bitsliced` (version 1, seed 0) found a model in 100,000 sweeps, or in
# 40,000 on 7-SAT.
_SATISFIABLE = {
    (3, 400): (3, 4, 5, 9, 10, 11, 12, 13, 14, 16),
    (3, 500): (2, 7, 8, 10, 12, 14, 15, 17, 19, 21),
    (3, 600): (3, 4, 5, 6, 9, 12, 13, 20, 21, 23),
    **{(5, 200): (2, 6, 7), (5, 250): (1, 2, 3), (5, 300): (1, 4, 12)},
    **{(7, 90): (1, 2, 3), (7, 100): (1, 8, 11), (7, 110): (1, 2, 3)},
}
# By k: the n of the formulas at the threshold that some entrant of the SAT Competition 2017 solved.
_SOLVED_IN_2017 = {
    5: (200, 220, 240, 280, 290, 300, 310, 320, 340, 360, 370, 420, 440, 510),
    7: (90, 92, 94, 98, 102, 106, 110, 114, 120, 122, 126, 130, 132, 140, 144, 148, 152, 158, 168),
}
# By k, for each of _SIZES: the ratio of a hard class, as a share of the threshold. The easy class has 0.85 times that.
_SIZES = (100, 300, 1000, 10_000, 100_000)
_HARD = {
    3: (0.98, 0.99, 0.98, 0.97, 0.96),
    4: (0.98, 0.98, 0.96, 0.93, 0.91),
    5: (0.98, 0.96, 0.91, 0.88, 0.86),
    6: (0.97, 0.92, 0.86, 0.81, 0.78),
    7: (0.95, 0.86, 0.78, 0.73, 0.70),
}
_LOCAL_SEARCHES = ("probsat", "selectnts", "yalsat-like", "walksatlm-like", "dccasat-like", "sparrow-like", "bitsliced")


class Case(NamedTuple):
    group: str
    name: str
    build: Callable[[], Formula]
    solvers: tuple[str, ...]
    time_limit: float
    runs: int = 1
    from_file: bool = False  # each run is a process that loads a file, which gives its load time and memory too
    # The solvers after the first may get fewer runs. If the first solves all its runs, their limit may be a multiple
    # of its mean time.
    others_runs: int | None = None
    others_factor: float | None = None
    other_python: str = ""  # the interpreter that runs OTHER_VERSION


def _generated(group: str, recipe: generators.Recipe, solvers: tuple[str, ...], time_limit: float) -> Case:
    return Case(group, recipe.name, recipe.build, solvers, time_limit)


def planted() -> Iterator[Case]:
    for family in _TABLES_6_TO_9:
        for seed in range(1, 51):
            yield _generated(family, generators.hrs(family=family, n=1000, seed=seed), ("auto", "selectnts"), 60)


def million() -> Iterator[Case]:
    for family in ("barthel", *_TABLES_6_TO_9):
        recipe = generators.hrs(family=family, n=1_000_000, seed=1)
        yield _generated(family, recipe, ("auto",), 600)._replace(runs=3, from_file=True)


def random_p() -> Iterator[Case]:
    stream = random.Random(1)
    for seed in range(1, 61):
        p = [round(stream.uniform(0.01, 1), 3) for _ in range(3)]
        recipe = generators.hrs(p=p, ratio=round(stream.uniform(4.2, 8), 2), n=2000, seed=seed)
        yield _generated("random p", recipe, ("auto", LOCAL_SEARCH), 1)


def _huge_entries(year: int) -> list[generators.Entry]:
    return [entry for entry in generators.competition(year) if entry.recipe.n >= 50_000]


def huge() -> Iterator[Case]:
    hardest = [entry for entry in _huge_entries(2018) if entry.recipe.k == 7 and entry.recipe.ratio > 70]
    for year, entries in (2017, _huge_entries(2017)), (2018, hardest):
        for entry in entries:
            yield Case(f"{year} {entry.recipe.k}-SAT", entry.name, entry.recipe.build, ("auto",), 600, from_file=True)


def dimetheus() -> Iterator[Case]:
    for name, recipe, *_ in _huge_entries(2017):
        if (recipe.k, recipe.ratio) in _AGAINST_DIMETHEUS:
            yield Case(f"{recipe.k}-SAT r = {recipe.ratio}", name, recipe.build, ("auto", DIMETHEUS), 600, 1, True)


def other_version(python: str | None) -> Iterator[Case]:
    if not python:
        return
    # The runs on planted formulas are short and noisy, so there the two versions take several turns.
    for group, cases, turns in (
        ("planted, n = 1000", itertools.islice(planted(), 0, None, 10), 3),
        ("planted, n = 1,000,000", million(), 3),
        ("huge, from 2017", dimetheus(), 1),
    ):
        solvers = ("auto", OTHER_VERSION) * turns
        for case in cases:
            yield case._replace(group=group, solvers=solvers, runs=3, from_file=True, other_python=python)


def _satisfiable_at_threshold() -> Iterator[generators.Recipe]:
    for (k, n), seeds in _SATISFIABLE.items():
        yield from (generators.uniform(k=k, n=n, ratio=_THRESHOLDS[k], seed=seed) for seed in seeds)


def threshold() -> Iterator[Case]:
    for recipe in _satisfiable_at_threshold():
        case = _generated(f"{recipe.k}-SAT", recipe, ("auto", *C_SOLVERS), 600)
        yield case._replace(runs=10, others_runs=10 if recipe.k == 3 else 2, others_factor=30)


def jobs() -> Iterator[Case]:
    for recipe in _satisfiable_at_threshold():
        if recipe.k > 3:  # the 3-SAT formulas take a millisecond, which is less than it takes to start and stop a job
            yield _generated(f"{recipe.k}-SAT", recipe, ("auto", TWO_JOBS), 600)._replace(runs=50)


def _threshold_of_2017(were_solved: bool, time_limit: float) -> Iterator[Case]:
    for name, recipe, *_ in generators.competition(2017):
        if recipe.k > 3 and recipe.n < 50_000 and (recipe.n in _SOLVED_IN_2017[recipe.k]) == were_solved:
            yield Case(f"{recipe.k}-SAT", name, recipe.build, ("auto",), time_limit)


def solved_in_2017() -> Iterator[Case]:
    return _threshold_of_2017(True, 300)


def unsolved_in_2017() -> Iterator[Case]:
    return _threshold_of_2017(False, 120)


def classes(first_seed: int = 1) -> Iterator[Case]:
    for k, densities in _HARD.items():
        for n, hard in zip(_SIZES, densities, strict=True):
            for ratio in (round(share * hard * _THRESHOLDS[k], 2) for share in (0.85, 1)):
                formulas, runs = (5, 3) if n <= 1000 else (1, 1)
                for seed in range(first_seed, first_seed + formulas):
                    recipe = generators.uniform(k=k, n=n, ratio=ratio, seed=seed)
                    group, solvers = f"k = {k}, n = {n}, r = {ratio}", ("auto", *_LOCAL_SEARCHES)
                    case = _generated(group, recipe, solvers, 3 if n <= 1000 else 60)
                    yield case._replace(runs=runs, others_factor=1)


def structured(files: Sequence[Path]) -> Iterator[Case]:
    for file in files:
        yield Case("files", file.name, partial(read_dimacs, file), ("auto", CADICAL), 3)
