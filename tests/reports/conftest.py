import numpy as np
import pandas as pd
import pytest

from reports import Layout, SolverInfo, Study


def build_study(times, classes=None, *, limit=10.0, profile="paper", missing=(), solvers=None, study=None, **layout):
    """`times[solver][instance]` lists runs: seconds if solved (1000 flips each), None if timed out, or a status."""
    count = max(len(by_instance) for by_instance in times.values()) if classes is None else len(classes)
    instances = pd.DataFrame(
        [{"instance": f"i{i}", "origin": "generated", **(classes[i] if classes else {"n": 100})} for i in range(count)]
    )
    rows = []
    for solver, by_instance in times.items():
        for instance, outcomes in enumerate(by_instance):
            for run, outcome in enumerate(outcomes):
                status = "timeout" if outcome is None else outcome if isinstance(outcome, str) else "sat"
                seconds = {"sat": outcome, "timeout": limit}.get(status, 0.001)
                rows.append((f"i{instance}", solver, run, run, status, seconds, round(1000 * seconds), limit, "cpu"))
    columns = ["instance", "solver", "run", "seed", "status", "cpu_s", "flips", "time_limit", "cpu_model"]
    solvers = solvers or [SolverInfo(name, name, name) for name in times]
    fields = {
        "runs_per_instance": max((len(runs) for by_instance in times.values() for runs in by_instance), default=1),
        "time_limit": limit,
        **(study or {}),
    }
    absent = [SolverInfo(name, name, name, installed=False) for name in missing]
    runs = pd.DataFrame(rows, columns=columns)
    return Study("study", profile, instances, [*solvers, *absent], runs, layout=Layout(**layout), **fields)


@pytest.fixture(scope="session")
def make_study():
    return build_study


@pytest.fixture(scope="session")
def random_times():
    def draw(instances, scale=1.0, runs=3, seed=0):
        times = np.random.default_rng(seed).exponential(scale, (instances, runs))
        return [[time if time < 10 else None for time in row] for row in times.tolist()]

    return draw
