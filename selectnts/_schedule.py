"""Each algorithm as a sequence of tries."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

NEVER = 1 << 62


class Try(NamedTuple):
    """A stretch of search, with the counters starting from 0."""

    steps: int
    beta: int  # NEVER switches step 2's rule off
    gamma: float
    avoid_repeats: bool
    restart: bool = True  # from a random assignment, rather than the present one


def probsat_tries() -> Iterator[Try]:
    yield Try(NEVER, NEVER, 1.0, False)


def selectnts_tries(m: int, beta: int, gamma: float, hard_clauses: bool, avoid_repeats: bool) -> Iterator[Try]:
    # The paper leaves MaxSteps open. Without restarts, about one HRS run in a hundred never ends.
    steps = min(m * max(1000, 10 * beta), NEVER)
    return itertools.repeat(Try(steps, min(beta, NEVER) if hard_clauses else NEVER, float(gamma), avoid_repeats))


def auto_tries(k: int, m: int) -> Iterator[Try]:
    """Needs no parameters. The constants were tuned on generator seeds from 900,000 up, which no config uses."""
    return _doubling_tries(m) if k <= 3 else _forgetful_tries(m)


def _doubling_tries(m: int) -> Iterator[Try]:
    """A planted formula yields once beta is large enough, at a cost in proportion to beta: so double it."""
    for doubling in itertools.count():
        beta = 30 << doubling
        steps = 6 * beta * max(m, 1)
        yield Try(steps, beta, -500.0, True)
        # Uniform and r = 4.3 formulas do better without either rule, and grow likelier with each round that fails.
        yield Try(steps * min(max(beta, 80), 800) // 800, NEVER, 1.0, False)


def _forgetful_tries(m: int) -> Iterator[Try]:
    """With long clauses a restart throws away much. Clearing just the counters keeps all but real traps soft."""
    for number in itertools.count():
        yield Try(20 * max(m, 1000), 1000, 4000.0, True, restart=number == 0)
