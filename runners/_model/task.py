"""What goes to a worker, and what comes back."""

from __future__ import annotations

import contextlib
import functools
import gzip
import hashlib
import platform
import socket
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .identity import fingerprints
from .instance import Instance, Scalar
from .plan import Limits, Plan
from .solver import SolverConfig

# How the detail of a run starts whose output could not be read. `reports` tells such runs by these words.
NO_ANSWER = "no answer was understood in its output"
NO_MODEL = "it claimed SATISFIABLE but printed no model"


@dataclass(frozen=True)
class Pending:
    """What is left of a plan's runs. Two names for one solver, or for one formula, share theirs."""

    planned: int
    stored: int
    seeds: Mapping[tuple[str, str], np.ndarray]  # of the runs to do, by formula key and fingerprint
    not_extracted: int = 0  # stored, but to be done again for a pattern that `extract` has gained since
    without_output: int = 0  # external runs that are stored without their output, and stay so

    def __len__(self) -> int:
        return sum(map(len, self.seeds.values()))


class Task(NamedTuple):
    """One run."""

    instance: Instance
    solver: SolverConfig
    parameters: Mapping[str, Scalar]  # the solver's on this instance
    fingerprint: str
    seed: int
    limits: Limits
    counters: bool  # whether cNTS and vNTS are wanted
    patterns: tuple[str, ...] = ()  # to extract, for all solvers that share this run
    trace: bool = False  # whether its unsatisfied clauses over the steps are kept, as its output


class Output(NamedTuple):
    """What is kept of a program's output."""

    digest: str  # of the rest
    killed: bool  # so its last line may break off
    stdout: bytes  # gzip, as is `stderr`
    stderr: bytes

    @classmethod
    def of(cls, stdout: bytes, stderr: bytes = b"", killed: bool = False) -> Output:
        stdout, stderr = (gzip.compress(text, compresslevel=6, mtime=0) for text in (stdout, stderr))
        digest = hashlib.sha256(f"{killed} {len(stdout)} ".encode() + stdout + stderr).hexdigest()[:24]
        return cls(digest, killed, stdout, stderr)


class Outcome(NamedTuple):
    """How a run really ended. An answer that came past the limit becomes a timeout when the store is read."""

    status: str
    cpu_s: float
    flips: int | None = None
    peak_memory: int | None = None  # bytes
    detail: str | None = None
    host: str = ""
    cpu_model: str = ""
    spent_s: float = 0.0  # as `cpu_s`, but loading counts only in the run that did it
    cnts: np.ndarray | None = None
    vnts: np.ndarray | None = None
    wall_s: float | None = None
    peak_measured: bool = False  # if not, `peak_memory` serves only to apply a memory limit
    extracted: Mapping[str, float | None] | None = None  # by pattern
    output: Output | None = None
    output_whole: bool = False  # nothing was left out of it
    fewest_unsatisfied: int | None = None

    def here(self) -> Outcome:
        return self._replace(host=socket.gethostname(), cpu_model=cpu_model())


class Attempt(NamedTuple):
    task: Task
    outcome: Outcome


class NotRun(NamedTuple):
    """Why a run could not take place, such as a full disk. Nothing is stored, so the next call tries again."""

    message: str


def make_tasks(plan: Plan, pending: Pending) -> Iterator[list[Task]]:
    """The tasks of one instance at a time, so that a million never stand in memory as objects."""
    left = dict(pending.seeds)
    solvers = [(solver, fingerprints(solver, plan)) for solver in plan.solvers if solver.installed]
    for instance in plan.instances:
        tasks = []
        patterns: dict[str, set[str]] = {}  # by fingerprint
        for solver, by_instance in solvers:
            patterns.setdefault(by_instance[instance.name], set()).update(solver.extract.values())
        for solver, by_instance in solvers:
            fingerprint = by_instance[instance.name]
            parameters, limits = solver.parameters_for(instance), plan.limits_for(solver)
            wanted = plan.case_study, tuple(sorted(patterns[fingerprint])), plan.traces(solver)
            for seed in left.pop((instance.key, fingerprint), ()):
                tasks.append(Task(instance, solver, parameters, fingerprint, int(seed), limits, *wanted))
        if tasks:
            yield tasks


@functools.cache
def cpu_model() -> str:
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return " ".join(line.partition(":")[2].split())
    return platform.processor() or platform.machine()
