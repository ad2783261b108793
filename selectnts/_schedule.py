"""Each algorithm as a sequence of tries."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

NEVER = 1 << 62


class Try(NamedTuple):
    """A stretch of search from a fresh random assignment."""

    steps: int
    beta: int  # NEVER switches step 2's rule off
    gamma: float
    avoid_repeats: bool
    restart: bool = True


def probsat_tries() -> Iterator[Try]:
    yield Try(NEVER, NEVER, 1.0, False)


def selectnts_tries(m: int, beta: int, gamma: float, hard_clauses: bool, avoid_repeats: bool) -> Iterator[Try]:
    # The paper leaves MaxSteps open. Without restarts, about one HRS run in a hundred never ends.
    steps = min(m * max(1000, 10 * beta), NEVER)
    return itertools.repeat(Try(steps, min(beta, NEVER) if hard_clauses else NEVER, float(gamma), avoid_repeats))


def auto_tries(k: int, n: int, m: int) -> Iterator[Try]:
    for doubling in itertools.count():
        beta = 20 << doubling
        yield Try(5 * beta * m, beta, -1000.0, True)
