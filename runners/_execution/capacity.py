"""Chooses the number of workers: as many as can run on this machine without slowing each other down."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

from runners._model import Instance, Plan
from selectnts import InputError

_INTERPRETER_BYTES = 250 * 2**20
_BYTES_PER_LITERAL = 32  # for the formula, its index and the state of the search
_TYPICAL_CLAUSE_LENGTH = 7


def count_workers(plan: Plan, jobs: int | None) -> int | None:
    """Return `jobs`, or the default if it is None. On a cluster, return None: we do not choose its size."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {jobs} is too few workers; give 1 or more")
    return None if plan.cluster else jobs or default_workers(plan)


def default_workers(plan: Plan, root: Path = Path("/")) -> int:
    """Return as many workers as the cores, the CPU quota and the memory allow. /proc and /sys are read under `root`."""
    memory = min(psutil.virtual_memory().available, _memory_quota(root))
    at_once = min(_physical_cores(root), _cpu_quota(root), memory // _bytes_per_worker(plan))
    return max(1, int(at_once / _max_cores_per_run(plan)))


def estimated_literals(instance: Instance) -> int:
    """Return about how many literals the formula has.

    The k of a file is the length of its longest clause, which may be far above that of the others. So k is capped.
    """
    return instance.m * min(instance.k, _TYPICAL_CLAUSE_LENGTH)


def _max_cores_per_run(plan: Plan) -> int:
    """Return the largest `jobs` parameter of any built-in solver."""
    built_in = [solver for solver in plan.solvers if solver.program is None]
    settings = [solver.parameters for solver in built_in]
    settings += [override.parameters for solver in built_in for override in solver.overrides]
    return max((int(parameters.get("jobs", 1)) for parameters in settings), default=1)


def _bytes_per_worker(plan: Plan) -> int:
    formula = _BYTES_PER_LITERAL * max(map(estimated_literals, plan.instances))
    external = any(solver.program and solver.installed for solver in plan.solvers)
    return _INTERPRETER_BYTES + formula + ((plan.memory_limit or formula) if external else 0)


def _physical_cores(root: Path) -> int:
    """Return how many cores this process may use.

    Two hardware threads of one core count once, because runs that share a core increase each other's CPU time.
    """
    cpus = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))
    try:
        topology = root / "sys/devices/system/cpu"
        return len({(topology / f"cpu{cpu}/topology/thread_siblings_list").read_text() for cpu in cpus})
    except OSError:
        return min(len(cpus), psutil.cpu_count(logical=False) or len(cpus))


def _cpu_quota(root: Path) -> float:
    quotas = [math.inf]
    for group in _control_groups("cpu", root):
        words = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        if len(words) == 2 and words[0].isdigit():  # "max" and -1 mean no limit
            quotas.append(int(words[0]) / int(words[1]))
    return min(quotas)


def _memory_quota(root: Path) -> float:
    files = [
        group / name for group in _control_groups("memory", root) for name in ("memory.max", "memory.limit_in_bytes")
    ]
    return min((int(word) for file in files for word in _words(file) if word.isdigit()), default=math.inf)


def _control_groups(controller: str, root: Path) -> Iterator[Path]:
    """Yield the folders of this process's cgroups (v1 or v2) and of their ancestors. Any of them may set a limit."""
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
