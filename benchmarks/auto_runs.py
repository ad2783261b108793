"""One run for `benchmarks.auto`."""

from __future__ import annotations

import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import psutil

import selectnts
from selectnts._algorithms import TABLE, Algorithm, auto
from selectnts._native.jit import wall_seconds

from .auto_cases import CADICAL, DIMETHEUS, LOCAL_SEARCH, TWO_JOBS

_LOCAL_SEARCH = Algorithm(
    name=LOCAL_SEARCH,
    label=LOCAL_SEARCH,
    version="1",
    search=lambda run: auto.search_locally(run, run.walk.again(run.seed)),
)
PROGRAMS = {
    DIMETHEUS: "dimetheus -formula {file} -classifyInputDomain 10 -seed {seed}",
    CADICAL: "cadical -q --seed={seed} {file}",
    "probSAT": "probSAT -a {file} {seed}",
    "yalsat": "yalsat {file} {seed}",
    "DCCASat": "DCCASat {file} {seed}",
}
_UNSATISFIABLE = 20  # an exit code


class Measurement(NamedTuple):
    solved: bool  # with a checked model or a refutation, within the limit
    seconds: float  # CPU time, but wall time for two jobs; from a file, with loading
    method: str | None = None
    load_s: float = math.nan
    peak_mb: float = math.nan  # of the whole process
    refuted: bool = False  # a built-in solver showed that there is no model


def in_memory(solver: selectnts.Solver, algorithm: str, seed: int, time_limit: float) -> Measurement:
    if algorithm == TWO_JOBS:
        began = wall_seconds()
        result = solver.solve(seed=seed, time_limit=2 * time_limit, jobs=2)
        return Measurement(result.status == "sat", wall_seconds() - began, result.method)
    with mock.patch.dict(TABLE, {LOCAL_SEARCH: _LOCAL_SEARCH}):
        result = solver.solve(algorithm, seed=seed, time_limit=time_limit)
    solved = result.status != "unknown" and result.seconds <= time_limit
    return Measurement(solved, result.seconds, result.method, refuted=result.status == "unsat")


def auto_on_file(python: str, file: Path, seed: int, time_limit: float) -> Measurement:
    """Run the `auto` that is installed for this Python interpreter."""
    command = [python, str(Path(__file__).with_name("_probe.py")), "auto", str(file), str(seed), str(time_limit)]
    return Measurement(**json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))


def _wait_for(process: subprocess.Popen[bytes], time_limit: float) -> float:
    """Return the process's CPU seconds. RLIMIT_CPU is not used, because on a busy machine it ends a run too early."""
    watched = psutil.Process(process.pid)
    while True:
        ended, status, usage = os.wait4(process.pid, os.WNOHANG)
        if ended:
            process.returncode = os.waitstatus_to_exitcode(status)
            return usage.ru_utime + usage.ru_stime
        times = watched.cpu_times()
        if times.user + times.system > time_limit:
            os.kill(process.pid, signal.SIGKILL)
        time.sleep(min(0.1, time_limit / 20))


def program_on_file(name: str, file: Path, seed: int, time_limit: float) -> Measurement:
    command = [word.format(file=file, seed=seed) for word in PROGRAMS[name].split()]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+", errors="replace") as errors:
        with subprocess.Popen(command, stdout=output, stderr=errors) as process:
            seconds = _wait_for(process, time_limit)
        output.seek(0)
        errors.seek(0)
        last_errors = "".join(errors.readlines()[-5:])
        words = [word for line in output if line.startswith("v ") for word in line.split()[1:]]
    if seconds > time_limit:
        return Measurement(False, time_limit)
    model = [int(word) for word in words if word != "0"]
    if process.returncode != _UNSATISFIABLE and not selectnts.read_dimacs(file).is_model(model):
        ending = f"ended after {seconds:.0f} s with exit code {process.returncode} and no model"
        sys.exit(f"{' '.join(command)} {ending}\n{last_errors}".rstrip())
    return Measurement(True, seconds)
