"""What identifies a run: its formula's key, its solver's fingerprint and its seed.

A *fingerprint* is a hash of everything that decides a solver's search: its code or binary, and its parameters. Stored
runs are found by these three values, so the functions here must keep returning the same results.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .instance import Scalar, plain
from .plan import Plan
from .solver import SolverConfig

SEED_RANGE = 1_999_999_973  # the largest prime that CaDiCaL accepts as a seed; other solvers have higher limits


def seeds(experiment_seed: int, keys: Sequence[str], runs: int) -> np.ndarray:
    """Return the seeds of the runs, with one row per formula and one column per run.

    Each row is an arithmetic progression modulo a prime, so the seeds in one row all differ.
    """
    digests = b"".join(hashlib.sha256(f"{experiment_seed} {key}".encode()).digest()[:16] for key in keys)
    start, step = np.frombuffer(digests, "<u8").reshape(-1, 2, 1).transpose(1, 0, 2)
    start, step = (start % SEED_RANGE).astype(np.int64), (step % (SEED_RANGE - 1)).astype(np.int64) + 1
    return 1 + (start + step * np.arange(runs)) % SEED_RANGE


def checksum(*paths: Path) -> str:
    """Return a file's SHA-256, as sha256sum prints it. For several files, return the SHA-256 of their checksums."""
    if len(paths) > 1:
        return hashlib.sha256(" ".join(map(checksum, paths)).encode()).hexdigest()
    with paths[0].open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprints(solver: SolverConfig, plan: Plan) -> dict[str, str]:
    """Return the solver's fingerprint for each instance name, since its parameters may depend on the instance."""
    known: dict[tuple[Any, ...], str] = {}
    result = {}
    for instance in plan.instances:
        parameters = solver.parameters_for(instance)
        case = instance.has_repeats, *parameters.items()
        if case not in known:
            known[case] = _fingerprint(solver, parameters, instance.has_repeats, plan)
        result[instance.name] = known[case]
    return result


def _fingerprint(solver: SolverConfig, parameters: Mapping[str, Scalar], cleaned: bool, plan: Plan) -> str:
    if (program := solver.program) is None:
        return fingerprint_of_algorithm("heuristic" if solver.sources else solver.use, solver.version, parameters)
    facts: dict[str, Any] = {"command": program.written, "checksum": program.checksum}
    facts |= {"exit_codes": sorted(program.exit_codes), "flips_pattern": program.flips_pattern}
    if cleaned:  # older releases did not remove repeated literals, so their runs must not be reused
        facts["cleaned"] = True
    for name, limit in (("time_limit", plan.time_limit), ("flip_limit", plan.flip_limit)):
        if name in program.placeholders:
            facts[name] = plain(limit)  # a solver that is told its limit may search differently under another
    return _hash(parameters, facts)


def fingerprint_of_algorithm(name: str, version: str | None, parameters: Mapping[str, Scalar]) -> str:
    return _hash(parameters, {"algorithm": name, "kernel": version})


def _hash(parameters: Mapping[str, Scalar], facts: dict[str, Any]) -> str:
    facts["parameters"] = {name: plain(value) for name, value in parameters.items()}
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:24]
