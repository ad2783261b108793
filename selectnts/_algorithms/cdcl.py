"""The complete solvers CaDiCaL, Kissat and Glucose, as the python-sat package builds them.

Some of these CDCL solvers cannot be interrupted, and pausing one changes its search. So each runs in a separate
process, `cdcl_process.py`, which is killed when a limit is reached.
"""

from __future__ import annotations

import contextlib
import json
import os
import select
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._engine.run import Answer, Resumable, Run
from .._formula import Formula
from .._native.jit import off_the_clock
from .algorithm import Algorithm

_PROGRAM = Path(__file__).with_name("cdcl_process.py")
_PAUSE = 0.005  # seconds between two checks of the process
_CLAUSES_PER_PIECE = 1 << 16
_CADICAL_SEEDS = 2 * 10**9 + 1  # the number of seeds that CaDiCaL accepts


class CdclProcess(contextlib.ExitStack):
    """A CDCL solver in a separate process, which is killed when this context ends.

    `solver` names a class of `pysat.solvers`. It keeps its learnt clauses from one call of `solve` to the next. The CPU
    time of the process, except for its start-up, is added to the run's.
    """

    def __init__(self, run: Run, solver: str, options: Mapping[str, int] | None = None) -> None:
        super().__init__()
        self.conflicts = 0  # the conflicts so far; only calls with a limit on conflicts count them
        self._run, self._solver, self._options = run, solver, options or {}
        self._process: Any = None
        self._start_up_s = 0.0

    def solve(self, conflicts: int | None = None) -> Resumable[Answer | None]:
        """The solver's answer, or None if it has found none after `conflicts` more conflicts."""
        if self._process is None:
            yield from self._start()
        with contextlib.suppress(BrokenPipeError):  # if the process has died, `_read_line` reports that
            os.write(self._process.stdin.fileno(), f"{conflicts or 0}\n".encode())
        while not self._has_answered():
            yield
        status, seconds, total = self._read_line()
        self._run.child_seconds, self.conflicts = float(seconds) - self._start_up_s, int(total)
        if status == b"sat":
            return Answer("sat", np.frombuffer(self._process.stdout.read(), np.uint8), "cdcl")
        return Answer("unsat", method="cdcl") if status == b"unsat" else None

    def _start(self) -> Resumable[None]:
        with off_the_clock():  # imported late, because few runs need them and they slow down start-up
            import subprocess
            import tempfile

            import psutil

        formula, pipe = self._run.index.formula, subprocess.PIPE
        with tempfile.TemporaryFile() as clauses:
            yield from _write_clauses(formula, clauses)
            request = {"solver": self._solver, "options": self._options, "n_vars": formula.n_vars}
            request |= {"parent": os.getpid(), "clauses": clauses.fileno()}
            command = [sys.executable, "-P", str(_PROGRAM), json.dumps(request)]
            with off_the_clock():  # in a new session the process does not get Ctrl-C, so we handle that
                process = psutil.Popen(
                    command, stdin=pipe, stdout=pipe, pass_fds=[clauses.fileno()], start_new_session=True
                )
                self._process = self.enter_context(process)
                self.callback(lambda: process.kill() if process.poll() is None else None)
                self._start_up_s = float(self._read_line()[0])

    def _read_line(self) -> list[bytes]:
        line = b""
        while not line.endswith(b"\n"):  # read without a buffer, which would hide later output from `select`
            byte = os.read(self._process.stdout.fileno(), 1)
            if not byte:
                code = self._process.wait()
                raise ChildProcessError(f"python-sat's {self._solver} ended with exit code {code} and no answer")
            line += byte
        return line.split()

    @off_the_clock()
    def _has_answered(self) -> bool:
        self._run.child_seconds = max(sum(self._process.cpu_times()[:2]) - self._start_up_s, self._run.child_seconds)
        return bool(select.select([self._process.stdout], [], [], _PAUSE)[0])


def _write_clauses(formula: Formula, file: IO[bytes]) -> Resumable[None]:
    """Write the clauses as native 32-bit integers, with a 0 after each clause."""
    for first in range(0, formula.n_clauses, _CLAUSES_PER_PIECE):
        offsets = formula.offsets[first : first + _CLAUSES_PER_PIECE + 1].astype(np.int64)
        literals = formula.literals[offsets[0] : offsets[-1]]
        file.write(np.insert(literals, offsets[1:] - offsets[0], 0).tobytes())
        yield
    file.seek(0)


def cadical_process(run: Run) -> CdclProcess:
    return CdclProcess(run, "Cadical300", {"seed": run.seed % _CADICAL_SEEDS})


def _cdcl_algorithm(name: str, label: str, version: str, new_process: Callable[[Run], CdclProcess]) -> Algorithm:
    def search(run: Run) -> Resumable[Answer]:
        with new_process(run) as process:
            answer = yield from process.solve()
        assert answer is not None  # there was no limit on conflicts
        return answer

    return Algorithm(name, label, version, search, counts_flips=False, keeps_counters=False, takes_initial=False)


# CaDiCaL 3.0.0 and Kissat 4.0.4 are by Biere and others. python-sat's build of Kissat takes no seed.
CADICAL = _cdcl_algorithm("cadical-pysat", "CaDiCaL (PySAT)", "1", cadical_process)
KISSAT = _cdcl_algorithm("kissat-pysat", "Kissat (PySAT)", "1", lambda run: CdclProcess(run, "Kissat404"))
# Glucose 4.2 is by Audemard and Simon. It is the last stage of SparrowToRiss-like, because no other solver of
# python-sat is closer to Riss 7.1.
GLUCOSE = _cdcl_algorithm("glucose-pysat", "Glucose (PySAT)", "1", lambda run: CdclProcess(run, "Glucose42"))
