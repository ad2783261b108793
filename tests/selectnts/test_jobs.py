"""Several jobs on one formula."""

import _thread
import threading
import time

import psutil
import pytest

import generators
import selectnts
from selectnts._jobs import seed_of_job


@pytest.fixture(scope="module")
def hard():
    return selectnts.Solver(generators.uniform(k=3, n=300, ratio=4.2, seed=1).build())


@pytest.fixture(scope="module")
def hopeless():
    return selectnts.Solver(generators.uniform(k=3, n=300, ratio=6, seed=1).build())


@pytest.mark.parametrize("algorithm", ["probsat", "bitsliced", "auto"])
@pytest.mark.parametrize("seed", range(4))
def test_the_job_with_the_fewest_flips_wins(hard, algorithm, seed):
    alone = [hard.solve(algorithm, seed=seed_of_job(seed, job), time_limit=60) for job in range(3)]
    best = min(alone, key=lambda result: result.flips)
    together = hard.solve(algorithm, seed=seed, jobs=3, time_limit=180)
    assert (together.flips, together.model.tolist()) == (3 * best.flips, best.model.tolist())


def test_the_jobs_share_the_limits_and_their_cpu_time_is_all_counted(hopeless):
    assert hopeless.solve("probsat", jobs=3, max_flips=100_001).flips == 100_001
    before = time.process_time()
    result = hopeless.solve("probsat", jobs=2, time_limit=0.3)
    assert 0.3 <= result.seconds <= time.process_time() - before < 2 * result.seconds


def test_should_stop_is_asked_in_the_calling_thread_alone(hopeless):
    askers = []
    hopeless.solve("probsat", jobs=2, should_stop=lambda: askers.append(threading.get_ident()) or len(askers) > 5)
    assert set(askers) == {threading.get_ident()}


def test_ctrl_c_leaves_no_thread_and_no_process():
    """Pigeonhole clauses keep a CDCL process of each job busy."""
    holes = range(1, 14)
    clauses = [[13 * pigeon + hole for hole in holes] for pigeon in range(14)]
    clauses += [[-13 * a - hole, -13 * b - hole] for hole in holes for a in range(14) for b in range(a)]
    threads, children = threading.active_count(), set(psutil.Process().children())

    def interrupt_once_both_have_one():
        if len(set(psutil.Process().children()) - children) == 2:
            _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        selectnts.solve(clauses, jobs=2, time_limit=120, should_stop=interrupt_once_both_have_one)
    assert (threading.active_count(), set(psutil.Process().children())) == (threads, children)


@pytest.mark.parametrize("jobs", [0, -1, 1.5, "2", True, None, 5000])
def test_a_bad_number_of_jobs_is_named(hard, jobs):
    with pytest.raises(selectnts.InputError, match="jobs must be a whole number from 1"):
        hard.solve(jobs=jobs)
