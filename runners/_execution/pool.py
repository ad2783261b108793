"""Which pool does a plan's runs, and how many workers this machine can keep busy without slowing each other."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import psutil

from runners._model import Plan
from selectnts import InputError

from .cache import InstanceCache
from .local import run_locally
from .recorder import Pool

_INTERPRETER_BYTES = 250 * 2**20
_TYPICAL_LENGTH = 7  # a file's k is its longest clause, which may be far from the rest
_BYTES_PER_LITERAL = 32  # the formula, its index and the search's state


def make_pool(plan: Plan, workers: int, cache: Path) -> Pool:
    if plan.cluster is None:
        return partial(run_locally, workers, InstanceCache.at(cache, plan.cache_limit))
    for package in ["distributed"] if plan.cluster.scheduler else ["distributed", "dask_jobqueue"]:
        if not find_spec(package):
            raise InputError(f"a cluster needs {package}: in selectnts's checkout, run pip install '.[cluster]'")
    from .cluster import prepare
    from .dask import run_on_dask

    prepare(plan.cluster)
    return partial(run_on_dask, plan.cluster, plan.time_limit, plan.cache_limit)


def count_workers(plan: Plan, jobs: int | None) -> int | None:
    """None on a cluster, whose size is not ours to choose."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {jobs} workers can run nothing; give 1 or more")
    return None if plan.cluster else jobs or default_workers(plan)


def default_workers(plan: Plan, root: Path = Path("/")) -> int:
    memory = min(psutil.virtual_memory().available, memory_quota(root))
    at_once = min(physical_cores(_allowed_cpus(), root), cpu_quota(root), memory // _worker_bytes(plan))
    return max(1, int(at_once / _most_jobs(plan)))


def _most_jobs(plan: Plan) -> int:
    """The most cores that one run of a built-in solver uses."""
    built_in = [solver for solver in plan.solvers if solver.program is None]
    settings = [solver.parameters for solver in built_in]
    settings += [override.parameters for solver in built_in for override in solver.overrides]
    return max((int(parameters.get("jobs", 1)) for parameters in settings), default=1)


def _worker_bytes(plan: Plan) -> int:
    formula = _BYTES_PER_LITERAL * max(instance.m * min(instance.k, _TYPICAL_LENGTH) for instance in plan.instances)
    external = any(solver.program and solver.installed for solver in plan.solvers)
    return _INTERPRETER_BYTES + formula + ((plan.memory_limit or formula) if external else 0)


def _allowed_cpus() -> set[int]:
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))


def physical_cores(cpus: set[int], root: Path) -> int:
    """Two hardware threads of one core count once: runs that share a core would be charged for each other."""
    try:
        topology = root / "sys/devices/system/cpu"
        return len({(topology / f"cpu{cpu}/topology/thread_siblings_list").read_text() for cpu in cpus})
    except OSError:
        return min(len(cpus), psutil.cpu_count(logical=False) or len(cpus))


def cpu_quota(root: Path) -> float:
    quotas = [math.inf]
    for group in _control_groups("cpu", root):
        words = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        if len(words) == 2 and words[0].isdigit():  # "max" and -1 mean no limit
            quotas.append(int(words[0]) / int(words[1]))
    return min(quotas)


def memory_quota(root: Path) -> float:
    files = [
        group / name for group in _control_groups("memory", root) for name in ("memory.max", "memory.limit_in_bytes")
    ]
    return min((int(word) for file in files for word in _words(file) if word.isdigit()), default=math.inf)


def _control_groups(controller: str, root: Path) -> Iterator[Path]:
    """This process's groups and their ancestors, any of which may set a limit; cgroup v1 and v2."""
    for line in _words(root / "proc/self/cgroup"):
        with contextlib.suppress(ValueError):
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(name.lstrip("/"))
                yield from (root / "sys/fs/cgroup" / controllers / part for part in (group, *group.parents))


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []
