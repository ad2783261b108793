"""What every test relies on."""

import gc
import signal

import pytest

import generators
import selectnts


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """Compile the common code once, so that no test's deadline has to allow for it."""
    selectnts.warm_up()
    generators.warm_up()
    selectnts.solve(generators.hrs(family="barthel", n=60, seed=1).build(), "selectnts", max_flips=0)


@pytest.fixture(scope="session", autouse=True)
def interruptible():
    """A script's background job inherits an ignored Ctrl-C, and would hand that on to the commands that tests stop."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def cheap_garbage_collection():
    """Keep Python's garbage collector away from the objects of earlier tests, and run it less often.

    numba keeps a great many objects from the functions that it has compiled. Every compilation triggers collections,
    which would scan all of them again.
    """
    gc.collect()
    gc.freeze()
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)
    yield
    gc.set_threshold(*thresholds)
