"""What the manifest says: the config, the software, the machine and the solvers."""

from __future__ import annotations

import json
import os
import platform
import socket
from datetime import UTC, datetime
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from reports._atomic import replacing
from runners._model import Contender, Plan, Shard, cpu_model
from selectnts import KERNEL_VERSION, InputError

from .formats import FORMAT_VERSION

Manifest = dict[str, Any]  # JSON, for people to read
_PACKAGES = ("selectnts", "numba", "llvmlite", "numpy", "pandas", "joblib", "python-sat")


def make_manifest(plan: Plan, workers: int | None, shard: Shard | None) -> Manifest:
    packages = {name: next((found.version for found in distributions(name=name)), None) for name in _PACKAGES}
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
        "solvers": {solver.name: _describe(solver) for solver in plan.solvers},
        "config": dict(plan.config),
        **({"shard": list(shard)} if shard else {}),
    }


def _describe(solver: Contender) -> dict[str, Any]:
    facts: dict[str, Any] = {"use": solver.use, "installed": solver.installed, "parameters": dict(solver.parameters)}
    facts["version"] = solver.version
    if solver.replaces:
        facts["replaces"] = solver.replaces
    if solver.sources:
        facts["source"] = solver.kept_source.as_posix()
    if program := solver.program:
        facts.update(checksum=program.checksum, path=program.path and str(program.path), command=program.command)
    return facts


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_durably(folder / "manifest.json", json.dumps(manifest, indent=2) + "\n")


def write_durably(path: Path, text: str) -> None:
    try:
        with replacing(path) as draft, draft.open("wb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Stored runs are safe") from None
