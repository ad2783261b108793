"""Glucose 4.2, by Audemard and Simon, as the python-sat package builds it: the last stage of SparrowToRiss-like."""

from __future__ import annotations

from .._engine import cdcl
from .._engine.run import Answer, Run, Sliced
from .algorithm import Algorithm


def search(run: Run) -> Sliced[Answer]:
    return cdcl.decide(run, "Glucose42")  # of the solvers in python-sat, the nearest to Riss 7.1


ALGORITHM = Algorithm(
    name="glucose-pysat",
    label="Glucose (PySAT)",
    version="1",
    search=search,
    counts_flips=False,
    keeps_counters=False,
    takes_initial=False,
)
