"""The record of how runs were made: manifest.json, and copies of the users' heuristics."""

from __future__ import annotations

import json
import os
import platform
import shutil
import socket
from collections.abc import Iterable
from datetime import UTC, datetime
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from reports._internal import replacing
from runners._model import HEURISTICS, Plan, Shard, SolverConfig, cpu_model
from selectnts import KERNEL_VERSION, InputError

from .migrations import FORMAT_VERSION

Manifest = dict[str, Any]  # JSON, for people to read
_PACKAGES = ("selectnts", "numba", "llvmlite", "numpy", "pandas", "joblib", "python-sat")


def make_manifest(plan: Plan, workers: int | None, shard: Shard | None) -> Manifest:
    """Describe the config, the software, the machine and the solvers."""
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


def _describe(solver: SolverConfig) -> dict[str, Any]:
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
    """Replace a file in such a way that a crash leaves either the old text or the new one."""
    try:
        with replacing(path) as draft, draft.open("wb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Stored runs are safe") from None


def keep_sources(solvers: Iterable[SolverConfig], folder: Path) -> None:
    """Copy each version of a heuristic into a folder of its own, from which it can be run again."""
    for copy, sources in {folder / one.kept_folder: one.sources for one in solvers if one.sources}.items():
        for file in sources.files:
            (copy / file.relative_path).parent.mkdir(parents=True, exist_ok=True)
            write_durably(copy / file.relative_path, file.text)


def copy_sources(source: Path, target: Path) -> None:
    if (source / HEURISTICS).is_dir() and source.resolve() != target.resolve():
        shutil.copytree(source / HEURISTICS, target / HEURISTICS, dirs_exist_ok=True)
