"""Solving in one call."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ._arguments import Problem
from ._dimacs.reader import read_dimacs
from ._dimacs.writer import write_dimacs
from ._engine.index import build_index
from ._formula import Formula
from ._solver import AlgorithmChoice, Result, Solver


def solve(
    problem: Problem,
    algorithm: AlgorithmChoice = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_flips: float | None = None,
    counters: bool = False,
    should_stop: Callable[[], bool] | None = None,
    initial: Iterable[int] | None = None,
    keep_best: bool = False,
    trace: bool | int = False,
    debug: bool = False,
    jobs: int = 1,
    **parameters: Any,
) -> Result:
    """Solve a DIMACS file, a list of clauses, PySAT's `CNF` or a `Formula`. See `Solver.solve` for the rest."""
    return Solver(problem).solve(
        algorithm,
        seed=seed,
        time_limit=time_limit,
        max_flips=max_flips,
        counters=counters,
        should_stop=should_stop,
        initial=initial,
        keep_best=keep_best,
        trace=trace,
        debug=debug,
        jobs=jobs,
        **parameters,
    )


def warm_up() -> None:
    """Load or make the machine code of the reader, writer, indexer and checker, so that no timed run pays for it."""
    text = io.BytesIO()
    write_dimacs(Formula.from_clauses([[1, 1]]), text)
    text.seek(0)
    formula = read_dimacs(text)
    formula.is_model([1])
    Solver(formula)
    many = 1 << 16  # clause numbers of 32 bits have their own code
    build_index(Formula(1, np.ones(many, np.int32), np.arange(many + 1, dtype=np.uint32)))
