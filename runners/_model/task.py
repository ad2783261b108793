"""The tasks that are sent to workers, and the outcomes that come back."""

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

# If a run's output could not be read, its `detail` starts with one of these. `reports` looks for these words.
NO_ANSWER = "no answer was understood in its output"
NO_MODEL = "it claimed SATISFIABLE but printed no model"


@dataclass(frozen=True)
class Pending:
    """The runs of a plan that are still to do. If a solver or formula has two names, its runs are listed once."""

    planned: int  # the number of all the plan's runs
    stored: int  # how many of those have a stored result that can be reused
    seeds: Mapping[tuple[str, str], np.ndarray]  # the seeds of the runs to do, by formula key and fingerprint
    not_extracted: int = 0  # runs that are stored, but must be repeated for a new `extract` pattern or a trace
    without_output: int = 0  # runs of programs that are stored without their output; they are not repeated

    def __len__(self) -> int:
        return sum(map(len, self.seeds.values()))


class Task(NamedTuple):
    """One run, with all that a worker needs to do it."""

    instance: Instance
    solver: SolverConfig
    parameters: Mapping[str, Scalar]  # the solver's parameters on this instance
    fingerprint: str
    seed: int
    limits: Limits
    counters: bool  # whether to return how often each clause was selected (cNTS) and each variable flipped (vNTS)
    patterns: tuple[str, ...] = ()  # the `extract` patterns of all solvers that share this run
    trace: bool = False  # whether to record the number of unsatisfied clauses over time, as the run's output


class Output(NamedTuple):
    """What is kept of a program's output."""

    digest: str  # a hash of the other fields
    killed: bool  # whether the program was killed, in which case its last line may be incomplete
    stdout: bytes  # both streams are compressed with gzip
    stderr: bytes

    @classmethod
    def of(cls, stdout: bytes, stderr: bytes = b"", killed: bool = False) -> Output:
        stdout, stderr = (gzip.compress(text, compresslevel=6, mtime=0) for text in (stdout, stderr))
        digest = hashlib.sha256(f"{killed} {len(stdout)} ".encode() + stdout + stderr).hexdigest()[:24]
        return cls(digest, killed, stdout, stderr)


class Outcome(NamedTuple):
    """How a run ended. An answer that came after the limit is stored as it is, and reported as a timeout."""

    status: str
    cpu_s: float
    flips: int | None = None
    peak_memory: int | None = None  # bytes
    detail: str | None = None
    host: str = ""
    cpu_model: str = ""
    spent_s: float = 0.0  # like `cpu_s`, but loading the formula counts only in the run that really loaded it
    cnts: np.ndarray | None = None
    vnts: np.ndarray | None = None
    wall_s: float | None = None
    peak_measured: bool = False  # if False, `peak_memory` is only an upper bound, for applying a memory limit
    extracted: Mapping[str, float | None] | None = None  # the number that each `extract` pattern found
    output: Output | None = None
    output_whole: bool = False  # whether `output` holds everything that the program printed
    fewest_unsatisfied: int | None = None

    def here(self) -> Outcome:
        """Return this outcome with the name and CPU model of this machine."""
        return self._replace(host=socket.gethostname(), cpu_model=cpu_model())


class Attempt(NamedTuple):
    """A task and its outcome: one row of the store."""

    task: Task
    outcome: Outcome


class NotRun(NamedTuple):
    """Why a run could not take place, such as a full disk. Nothing is stored, so the next call tries again."""

    message: str


def make_tasks(plan: Plan, pending: Pending) -> Iterator[list[Task]]:
    """Yield the tasks of one instance at a time, so that a large plan's tasks are never all in memory."""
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
