"""What goes to a worker and what comes back."""

from __future__ import annotations

import contextlib
import functools
import platform
import socket
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from runners._model import Instance, Program, Scalar


class Limits(NamedTuple):
    seconds: float | None
    flips: int | None
    memory: int | None  # bytes


class Task(NamedTuple):
    """One run."""

    instance: Instance
    use: str
    program: Program | None
    parameters: Mapping[str, Scalar]
    fingerprint: str
    seed: int
    limits: Limits
    kernel_version: str  # the planner's; a worker may have another installation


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

    def here(self) -> Outcome:
        return self._replace(host=socket.gethostname(), cpu_model=cpu_model())


class Obstacle(NamedTuple):
    """Why a run could not take place, such as a full disk. Nothing is stored, so the next call tries again."""

    message: str


Reply = Outcome | Obstacle


@functools.cache
def cpu_model() -> str:
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return " ".join(line.partition(":")[2].split())
    return platform.processor() or platform.machine()
