"""Seeds, and what a stored attempt says under other limits."""

import math

import numpy as np
import pandas as pd
import pytest

from runners._model import seeds
from runners._store.runs import under_limits

_ = None  # no limit, or no figure


def test_seeds_are_distinct_in_range_and_depend_on_nothing_else():
    table = seeds(1, ["a", "b", "c"], 50_000)
    assert table.min() >= 1 and table.max() <= 2_000_000_000
    assert all(len(set(row)) == 50_000 for row in table)
    assert (seeds(1, ["c"], 3)[0] == table[2, :3]).all()
    assert len({*table[:, 0], *seeds(2, ["a", "b", "c"], 1)[:, 0]}) == 6


# stored (status, seconds, flips, peak memory), its limits and the asked ones (seconds, flips, memory), the answer
CASES = {
    "solved answers a higher limit": (("sat", 3, 30, _), (5, _, _), (600, _, _), ("sat", 3, 30)),
    "solved at the limit": (("sat", 3, 30, _), (5, _, _), (3, 30, _), ("sat", 3, 30)),
    "solved is a timeout below its time": (("sat", 3, 30, _), (5, _, _), (2, _, _), ("timeout", 2, _)),
    "solved past its own limit": (("sat", 5.1, 30, _), (5, _, _), (5, _, _), ("timeout", 5.1, 30)),
    "late answer serves a higher limit": (("sat", 5.1, 30, _), (5, _, _), (6, _, _), ("sat", 5.1, 30)),
    "solved is a timeout below its flips": (("sat", 3, 30, _), (5, _, _), (5, 29, _), ("timeout", _, 29)),
    "cut by both limits": (("sat", 3, 30, _), (5, _, _), (2, 20, _), ("timeout", _, _)),
    "timeout at its limit": (("timeout", 5.1, 50, _), (5, _, _), (5, _, _), ("timeout", 5.1, 50)),
    "timeout below its limit": (("timeout", 5.1, 50, _), (5, _, _), (1, _, _), ("timeout", 1, _)),
    "timeout above its limit": (("timeout", 5.1, 50, _), (5, _, _), (5.05, _, _), None),
    "timeout answers flips it made": (("timeout", 5, 50, _), (5, _, _), (_, 40, _), ("timeout", _, 40)),
    "timeout short of the flips": (("timeout", 5, 50, _), (5, _, _), (_, 51, _), None),
    "out of flips, given more time": (("timeout", 1, 10, _), (5, 10, _), (9, 10, _), ("timeout", 1, 10)),
    "out of flips, given more flips": (("timeout", 1, 10, _), (5, 10, _), (5, 11, _), None),
    "out of flips, given less time": (("timeout", 1, 10, _), (_, 10, _), (0.5, _, _), ("timeout", 0.5, _)),
    "asleep until the sleep limit": (("timeout", 0, _, 1), (5, _, _), (5, _, _), ("timeout", 0, _)),
    "asleep, given more time": (("timeout", 0, _, 1), (5, _, _), (6, _, _), None),
    "a crash that a lower limit forestalls": (("error", 3, _, 1), (5, _, _), (2, _, _), ("timeout", 2, _)),
    "solved within less memory": (("sat", 3, _, 50), (5, _, _), (5, _, 60), ("sat", 3, _)),
    "solved with more memory than allowed": (("sat", 3, _, 50), (5, _, _), (5, _, 40), None),
    "timeout with more memory than allowed": (("timeout", 5, _, 50), (5, _, 99), (5, _, 40), None),
    "memout, given more time": (("memout", 3, _, 70), (5, _, 60), (9, _, 60), ("memout", 3, _)),
    "memout, given less time": (("memout", 3, _, 70), (5, _, 60), (2, _, 60), ("timeout", 2, _)),
    "memout, given more memory": (("memout", 3, _, 70), (5, _, 60), (5, _, 61), None),
    "memout, given less memory": (("memout", 3, _, 70), (5, _, 60), (5, _, 30), ("memout", _, _)),
    "memout, given less of both": (("memout", 3, _, 70), (5, _, 60), (2, _, 30), None),
}


@pytest.mark.parametrize(("stored", "had", "asked", "expected"), CASES.values(), ids=CASES)
def test_limits_are_reused_soundly(stored, had, asked, expected):
    numbers = ["cpu_s", "flips", "peak_memory", "time_limit", "flip_limit", "memory_limit"]
    attempt = pd.DataFrame([[*stored[1:], *had]], columns=numbers, dtype=float)
    attempt = attempt.assign(
        status=pd.Categorical([stored[0]]), detail=None, wall_s=7.0, peak_measured=1.0, fewest_unsatisfied=3.0
    )
    seconds, flips, memory = (math.inf if limit is None else limit for limit in asked)
    answers = under_limits(attempt, seconds, np.array([flips]), np.array([memory]))[["status", "cpu_s", "flips"]]
    found = [tuple(None if pd.isna(value) else value for value in row) for row in answers.itertuples(index=False)]
    assert found == ([expected] if expected else [])
