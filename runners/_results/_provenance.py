"""What the manifest says: the config, the software, the machine, and where the CPU time went."""

from __future__ import annotations

import os
import platform
import socket
import time
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from runners._execution._task import cpu_model
from runners._model import Contender, Plan
from selectnts import KERNEL_VERSION

from ._store import FORMAT_VERSION


def provenance(plan: Plan, workers: int | None) -> dict[str, Any]:
    packages = {name: _version(name) for name in ("selectnts", "numba", "llvmlite", "numpy", "pandas", "joblib")}
    return {
        "name": plan.name,
        "profile": plan.profile,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {**packages, "python": platform.python_version(), "kernel": KERNEL_VERSION},
        "store_format": FORMAT_VERSION,
        "host": socket.gethostname(),
        "platform": platform.platform(),
        "cpu_model": cpu_model(),
        "workers": workers,
        "solvers": {solver.name: _solver_facts(solver) for solver in plan.solvers},
        "config": dict(plan.config),
    }


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def _solver_facts(solver: Contender) -> dict[str, Any]:
    facts = {"use": solver.use, "installed": solver.installed, "parameters": dict(solver.parameters)}
    if (program := solver.program) is None:
        return facts | {"version": KERNEL_VERSION}
    path = program.path and str(program.path)
    return facts | {"version": program.version, "checksum": program.checksum, "path": path, "command": program.command}


class Stopwatch:
    def __init__(self) -> None:
        self._wall, self._cpu = time.monotonic(), _cpu_s()

    def timing(self, runs: int, in_runs_s: float, pool_wall_s: float, local: bool) -> dict[str, Any]:
        """`cpu_s` is that of this process, from its start, and of all its workers and solvers."""
        cpu_s = _cpu_s() if local else None
        return {
            "runs": runs,
            "wall_s": round(time.monotonic() - self._wall, 3),
            "pool_wall_s": round(pool_wall_s, 3),
            "cpu_s": cpu_s and round(cpu_s, 3),
            "cpu_before_campaign_s": round(self._cpu, 3),
            "cpu_in_runs_s": round(in_runs_s, 3),
            "share_outside_runs": cpu_s and round(1 - in_runs_s / cpu_s, 4),
        }


def _cpu_s() -> float:
    return sum(os.times()[:4])
