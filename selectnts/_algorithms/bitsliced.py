"""Focused Metropolis Search in 512 walks at once, for small and hard formulas."""

from __future__ import annotations

import numpy as np

from .._engine.index import Index
from .._engine.many_walks import WALKS, ManyWalks
from .._engine.run import Answer, Run, Sliced
from .algorithm import Algorithm, Parameter

# By clause length, at n = 100. Tuned on formulas at the threshold from a generator other than ours.
_ETA = {3: 0.24, 4: 0.21, 5: 0.195, 6: 0.185, 7: 0.175}
_FACTORS = (1.0, 1.5, 0.7, 2.2)


def noise_levels(index: Index) -> list[float]:
    """The best eta falls slowly with n. On formulas other than k-SAT it is not known, so several take turns."""
    n = min(max(index.formula.n_vars, 50), 600)
    eta = _ETA[min(max(index.longest, 3), 7)] * round((100 / n) ** 0.2, 3)  # so that every machine gets the same
    return [eta * factor for factor in _FACTORS[: 1 if index.is_uniform else None]]


def search(run: Run, eta: float | None = None, flips_per_visit: int = WALKS) -> Sliced[Answer]:
    """A visit to a variable is one step of each of the walks."""
    index = run.index
    if index.formula.n_clauses == 0:
        return Answer("sat", np.zeros(index.formula.n_vars, np.uint8))
    walks = ManyWalks(index, run.seed, noise_levels(index) if eta is None else [eta], run.initial)
    while not walks.solved:
        yield
        visits = walks.visit(run.flips_left // flips_per_visit)
        run.add_flips(visits * flips_per_visit or run.flips_left)
    return Answer("sat", walks.model())


ALGORITHM = Algorithm(
    name="bitsliced",
    label="Bit-sliced",
    version="1",
    search=search,
    parameters=(Parameter("eta", float, "the noise; default: chosen by the formula", "from 0 to 1", 0, 1),),
    flips_are=f"the steps of its {WALKS} walks together, of which most flip nothing",
    keeps_counters=False,
)
