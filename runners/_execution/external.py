"""Run an external solver through the supervisor, and decide the status of the run.

Take care when you reword a `detail` text here. It is stored with the run, and `reports` and `_store/migrations.py`
recognise stored runs by it.
"""

from __future__ import annotations

import contextlib
import os
import re
import shlex
import shutil
import signal
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from runners._extract import STREAMS
from runners._model import NO_ANSWER, NO_MODEL, Limits, Outcome, Output, Program, Task, plain
from selectnts import Formula

from .output import GAVE_UP, SAT, UNSAT, OutputReader
from .processes import describe_exit, start_child, stop_child
from .supervisor import CallResult, SolverCall, ended_by_signal, sleep_limit

_COPY_MTIME = 0  # marks the files that we copied, so that an old result file is never read as the solver's answer
_FLIP_TOLERANCE = 1  # solvers differ on whether the last flip counts
_CLAIM_OF_EXIT_CODE = {10: SAT, 20: UNSAT}
_UNUSUAL_EXIT_CODES = {30: SAT, 15: GAVE_UP}  # from clasp and CryptoMiniSat; accepted if the output agrees

# Signs that a run was interrupted from outside.
_STOP_SIGNALS = {signal.SIGTERM, signal.SIGKILL, signal.SIGINT, signal.SIGHUP}
_EXIT_CODE_AFTER_SIGNAL = 255  # probSAT and Sparrow exit with this code when they catch a signal
_WORDS_AFTER_SIGNAL = re.compile(r"\b(?:signal|sig(?:term|int|hup)|interrupt(?:ed)?|terminated|killed)\b", re.I)
_WAIT_FOR_SIGNAL_S = 0.05


class SupervisorHandle:
    """Starts a supervisor process for a worker, and sends it the worker's runs of external solvers."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._process, self._connection = start_child("supervisor", str(scratch))

    def run(self, program: Program, task: Task, formula: Formula, cnf: Path) -> Outcome:
        """Return the outcome of the task. A run that seems to have been interrupted from outside is tried once more."""
        outcome, interrupted = self._run_once(program, task, formula, cnf)
        if interrupted:  # if it happens again, we assume that the solver itself is the cause
            outcome, _ = self._run_once(program, task, formula, cnf)
        return outcome

    def _run_once(self, program: Program, task: Task, formula: Formula, cnf: Path) -> tuple[Outcome, bool]:
        """Return the outcome, and whether the run seems to have been interrupted from outside."""
        argv, result = self._call(program, task, cnf, formula.n_vars)
        command = f"command: {shlex.join(argv)}"
        if isinstance(result, OSError):
            return Outcome("error", 0.0, detail=f"cannot start {program.path}: {result.strerror}\n{command}"), False
        status, detail, show_output = _judge(result, program, task.limits, formula)
        ended_without_answer = status in ("error", "unknown", "timeout") and not result.stopped_by
        if ended_without_answer:
            # A batch system signals every process of a job, and the solver may get its signal first. We wait, so that
            # this worker is ended too before it can report the interruption as a result.
            time.sleep(_WAIT_FOR_SIGNAL_S)
        if show_output:
            detail = f"{detail}\n{result.output.tail or '(no output)'}\n{command}"
        detail = "\n".join(filter(None, [detail, *result.output.pattern_problems])) or None
        return _outcome(status, detail, result), ended_without_answer and _seems_interrupted(result)

    def _call(self, program: Program, task: Task, cnf: Path, n_vars: int) -> tuple[list[str], CallResult | OSError]:
        """Run the solver in a new folder, and return its command line and the supervisor's reply."""
        folder = Path(tempfile.mkdtemp(prefix="run-", dir=self._scratch))
        values: dict[str, object] = {**task.parameters, "cnf": cnf, "seed": task.seed, "tmp": folder}
        values.update(time_limit=task.limits.time_limit, flip_limit=task.limits.flip_limit)
        argv = program.arguments({name: plain(value) for name, value in values.items()})
        limits = task.limits.time_limit, task.limits.memory_limit
        call = SolverCall(argv, str(folder), n_vars, program.flips_pattern, *limits, task.patterns, program.keep_output)
        try:
            _copy_files(program, folder)
            self._connection.send(call)
            result = self._connection.recv()
            # A printed model is preferred, because a wrapper's file may hold the model of a simplified formula.
            if isinstance(result, CallResult) and not result.stopped_by and not result.output.values.strip(b" 0"):
                _read_result_files(argv, folder, result.output)
            return argv, result
        except (EOFError, ConnectionError):
            raise SystemExit("the solver's supervisor died") from None
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def close(self) -> None:
        # This is less time than the worker gets to exit: if the supervisor hangs, the worker must still end the solver.
        stop_child(self._process, timeout_s=2)


def _copy_files(program: Program, folder: Path) -> None:
    for name, original in program.copied:
        copy = folder / name
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(original, copy)
            os.utime(copy, (_COPY_MTIME, _COPY_MTIME))


def _read_result_files(argv: list[str], folder: Path, output: OutputReader) -> None:
    """Look for an answer in each file that the command names and that the solver wrote in its working folder."""
    for word in argv[1:]:
        path = folder / (word.partition("=")[2] if word.startswith("-") else word)
        with contextlib.suppress(OSError):
            in_folder = path.is_file() and path.resolve().is_relative_to(folder.resolve())
            if in_folder and path.stat().st_mtime != _COPY_MTIME:
                output.read_result_file(path)


def _outcome(status: str, detail: str | None, result: CallResult) -> Outcome:
    output, compressed = result.output, None
    if output.kept:
        stdout, stderr = (output.kept[stream].text() for stream in STREAMS)
        compressed = Output.of(stdout, stderr, output.killed)
    return Outcome(
        status=status,
        cpu_s=result.cpu_s,
        flips=output.flips,
        peak_memory=result.peak_memory,
        detail=detail,
        spent_s=result.cpu_s,
        wall_s=result.wall_s,
        peak_measured=result.peak_measured,
        extracted=output.numbers,
        output=compressed,
        output_whole=compressed is not None and all(stream.whole for stream in output.kept.values()),
    )


def _seems_interrupted(result: CallResult) -> bool:
    """Return whether a signal from outside may have ended the solver.

    This is a guess, because a solver that catches the signal can exit with any code.
    """
    code = result.exit_code
    if ended_by_signal(code):
        return abs(code) % 128 in _STOP_SIGNALS
    return code == _EXIT_CODE_AFTER_SIGNAL or bool(_WORDS_AFTER_SIGNAL.search(result.output.tail))


class _Verdict(NamedTuple):
    status: str
    detail: str | None = None
    show_output: bool = False  # the user needs the command and the end of its output to find the cause


def _judge(result: CallResult, program: Program, limits: Limits, formula: Formula) -> _Verdict:
    """Decide the status of a run. It is `sat` only if the solver's model satisfies the formula."""
    if result.stopped_by == "sleep" and limits.time_limit:
        return _Verdict("timeout", f"stopped after {sleep_limit(limits.time_limit):g} s without using a CPU")
    if result.stopped_by == "time":
        return _Verdict("timeout")
    if limits.memory_limit and result.peak_measured and result.peak_memory > limits.memory_limit:
        return _Verdict("memout", f"its processes held {result.peak_memory / 1e6:.0f} MB")

    output, code = result.output, result.exit_code
    claims = output.claims or output.minisat_claims
    crash = _Verdict("error", f"it ended with {describe_exit(code)}" if code >= 0 else describe_exit(code), True)
    code_is_expected = code in program.exit_codes or _UNUSUAL_EXIT_CODES.get(code) in claims
    if not code_is_expected and ended_by_signal(code):
        return crash
    if not claims and code in _CLAIM_OF_EXIT_CODE:
        claims = {_CLAIM_OF_EXIT_CODE[code]}
    literals = _last_assignment(output)
    if literals is not None and (len(literals) or SAT in claims) and formula.is_model(literals):
        return _Verdict("sat")
    if not code_is_expected:
        return crash
    if SAT in claims:
        return _sat_without_a_model(literals, output)
    if UNSAT in claims:
        return _Verdict("unsat")
    return _undecided(GAVE_UP in claims, output.flips, limits.flip_limit)


def _last_assignment(output: OutputReader) -> np.ndarray | None:
    """Return the literals of the last assignment that the solver gave, or None if it holds anything but literals.

    Each assignment ends with a 0, but the last one may lack it.
    """
    in_minisat_format = SAT in output.minisat_claims and not output.values.strip(b" 0")
    words = bytes(output.minisat_values if in_minisat_format else output.values).split()
    while words and words[-1] == b"0":
        words.pop()
    start = len(words) - words[::-1].index(b"0") if b"0" in words else 0
    try:
        return np.array([int(word) for word in words[start:]], np.int64)
    except (ValueError, OverflowError):
        return None


def _sat_without_a_model(literals: np.ndarray | None, output: OutputReader) -> _Verdict:
    if literals is None:
        return _Verdict("wrong", f"{NO_MODEL}: its v lines hold something other than literals", True)
    if len(literals):
        return _Verdict("wrong", "its assignment is not a model")
    # The competition's format demands a model, but MiniSat gives one only when it is asked to.
    return _Verdict("wrong" if SAT in output.claims else "unknown", NO_MODEL, True)


def _undecided(gave_up: bool, flips: int | None, flip_limit: int | None) -> _Verdict:
    """Decide whether a solver that claimed neither SAT nor UNSAT stopped because of the flip limit."""
    if flip_limit and flips is None and gave_up:
        return _Verdict("timeout", "it gave up under the flip limit")
    if flip_limit and flips is not None and flips >= flip_limit - _FLIP_TOLERANCE:
        return _Verdict("timeout")
    return _Verdict("unknown", "it gave up") if gave_up else _Verdict("unknown", NO_ANSWER, True)
