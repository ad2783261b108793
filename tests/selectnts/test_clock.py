"""A run's time leaves out the work that numba does once per process, and nothing that it does on every call."""

import time
from collections import namedtuple
from unittest import mock

import numpy as np
import pytest
from numba.core import dispatcher

import generators
import selectnts
from selectnts._native.jit import _UNCOUNTED, compiled, working_seconds


def test_working_out_the_types_of_new_arguments_is_not_counted(monkeypatch):
    now, typeof = [0.0], dispatcher.typeof

    def slow_typeof(*arguments):
        now[0] += 1
        return typeof(*arguments)

    monkeypatch.setattr(dispatcher, "typeof", slow_typeof)
    monkeypatch.setattr(time, "thread_time", lambda: now[0])
    monkeypatch.setattr(_UNCOUNTED, "seconds", 0.0)
    first = compiled(lambda tables: tables.values[0])
    assert first(namedtuple("NewTables", "values")(np.array([7]))) == 7
    assert now[0] >= 1
    assert working_seconds() == 0


@pytest.mark.parametrize("algorithm", ["auto", "selectnts", "bitsliced", "walksat"])
def test_a_second_search_works_out_no_types(algorithm):
    solver = selectnts.Solver(generators.hrs(family="komb", n=1000, seed=1).build())
    solver.solve(algorithm, max_flips=20_000)
    with mock.patch.object(dispatcher, "typeof", wraps=dispatcher.typeof) as typeof:
        assert solver.solve(algorithm, max_flips=20_000).flips > 0
    typeof.assert_not_called()
