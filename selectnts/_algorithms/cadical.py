"""CaDiCaL 3.0.0, by Biere and others, as the python-sat package builds it."""

from __future__ import annotations

from .._engine import cdcl
from .._engine.run import Answer, Run, Sliced
from .algorithm import Algorithm

_SEEDS = 2 * 10**9 + 1  # how many it takes


def solver_and_options(run: Run) -> tuple[str, dict[str, int]]:
    return "Cadical300", {"seed": run.seed % _SEEDS}


def search(run: Run) -> Sliced[Answer]:
    return cdcl.decide(run, *solver_and_options(run))


ALGORITHM = Algorithm(
    name="cadical-pysat",
    label="CaDiCaL (PySAT)",
    version="1",
    search=search,
    counts_flips=False,
    keeps_counters=False,
    takes_initial=False,
)
