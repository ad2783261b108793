"""ProbSAT as a heuristic. It makes the same flips as the built-in `probsat`."""

import numpy as np

from selectnts import heuristic


def setup(search):
    """A table of f by break value is much faster than a power in every step."""
    breaks = np.arange(1000)  # enough unless a literal has more occurrences
    if search.k <= 3:
        search.odds = np.float32((0.9 + breaks) ** -2.06)
    else:
        cb = {4: 2.85, 5: 3.7, 6: 5.1}.get(search.k, 5.4)
        search.odds = cb**-breaks


@heuristic(setup=setup)
def my_probsat(search, clause):
    return search.choice(clause, weight=lambda variable: search.odds[variable.breaks])
