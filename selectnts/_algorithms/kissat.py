"""Kissat 4.0.4, by Biere and others, as the python-sat package builds it. There it takes no seed."""

from __future__ import annotations

from .._engine import cdcl
from .._engine.run import Answer, Run, Sliced
from .algorithm import Algorithm


def search(run: Run) -> Sliced[Answer]:
    return cdcl.decide(run, "Kissat404")


ALGORITHM = Algorithm(
    name="kissat-pysat",
    label="Kissat (PySAT)",
    version="1",
    search=search,
    counts_flips=False,
    keeps_counters=False,
    takes_initial=False,
)
