"""One run of an external solver: its scratch folder, its command line, and its outcome."""

from __future__ import annotations

import contextlib
import os
import shlex
import shutil
import tempfile
import time
from pathlib import Path

from runners._extract import STREAMS
from runners._model import Outcome, Output, Program, Task, plain
from selectnts import Formula

from .child import dismiss, spawn
from .supervisor import Ending, Job
from .transcript import Transcript
from .verdict import judge, seems_interrupted

_SIGNAL_SPREAD_S = 0.05
_UNTOUCHED = 0  # the time of change given to copies, so that an old result file never passes for an answer


class Supervisor:
    """The worker's end of its supervisor process."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._process, self._connection = spawn("supervisor", str(scratch))

    def run(self, program: Program, task: Task, formula: Formula, cnf: Path) -> Outcome:
        outcome, interrupted = self._try(program, task, formula, cnf)
        if interrupted:  # only a second time is the solver's own doing
            outcome, _ = self._try(program, task, formula, cnf)
        return outcome

    def _try(self, program: Program, task: Task, formula: Formula, cnf: Path) -> tuple[Outcome, bool]:
        """The outcome, and whether somebody else seems to have ended the run."""
        argv, ending = self._execute(program, task, cnf, formula.n_vars)
        command = f"command: {shlex.join(argv)}"
        if isinstance(ending, OSError):
            return Outcome("error", 0.0, detail=f"cannot start {program.path}: {ending.strerror}\n{command}"), False
        verdict = judge(ending, program, task.limits, formula)
        if verdict.status in ("error", "unknown", "timeout") and not ending.stopped_by:
            # A batch system signals every process of a job, and the solver may be the first to hear. By waiting, this
            # worker dies too before it can report the interruption as a result.
            time.sleep(_SIGNAL_SPREAD_S)
        detail = verdict.detail
        if verdict.show_output:
            detail = f"{detail}\n{ending.transcript.tail or '(no output)'}\n{command}"
        detail = "\n".join(filter(None, [detail, *ending.transcript.remarks])) or None
        return _outcome(verdict.status, detail, ending), seems_interrupted(ending, verdict)

    def _execute(self, program: Program, task: Task, cnf: Path, n_vars: int) -> tuple[list[str], Ending | OSError]:
        folder = Path(tempfile.mkdtemp(prefix="run-", dir=self._scratch))
        values: dict[str, object] = {**task.parameters, "cnf": cnf, "seed": task.seed, "tmp": folder}
        values.update(time_limit=task.limits.time_limit, flip_limit=task.limits.flip_limit)
        argv = program.arguments({name: plain(value) for name, value in values.items()})
        limits = task.limits.time_limit, task.limits.memory_limit
        job = Job(argv, str(folder), n_vars, program.flips_pattern, *limits, task.patterns, program.keep_output)
        try:
            _copy_files(program, folder)
            self._connection.send(job)
            ending = self._connection.recv()
            if isinstance(ending, Ending) and not ending.stopped_by and not ending.transcript.values.strip(b" 0"):
                _read_result_files(argv, folder, ending)
            return argv, ending
        except (EOFError, ConnectionError):
            raise SystemExit("the solver's supervisor died") from None
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def close(self) -> None:
        dismiss(self._process, patience=2)  # less than the worker gets, which must outlive it to end the solver


def _outcome(status: str, detail: str | None, ending: Ending) -> Outcome:
    transcript = ending.transcript
    output = _compressed(transcript) if transcript.excerpts else None
    return Outcome(
        status=status,
        cpu_s=ending.cpu_s,
        flips=transcript.flips,
        peak_memory=ending.peak_memory,
        detail=detail,
        spent_s=ending.cpu_s,
        wall_s=ending.wall_s,
        peak_measured=ending.peak_measured,
        extracted=transcript.numbers,
        output=output,
        output_whole=output is not None and all(excerpt.whole for excerpt in transcript.excerpts.values()),
    )


def _compressed(transcript: Transcript) -> Output:
    stdout, stderr = (transcript.excerpts[stream].text() for stream in STREAMS)
    return Output.of(stdout, stderr, transcript.killed)


def _copy_files(program: Program, folder: Path) -> None:
    for name, original in program.copied:
        copy = folder / name
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(original, copy)
            os.utime(copy, (_UNTOUCHED, _UNTOUCHED))


def _read_result_files(argv: list[str], folder: Path, ending: Ending) -> None:
    """Those that the command names, and that the solver wrote in its scratch folder.

    A printed model goes first: a wrapper's file may hold that of a simplified formula.
    """
    for word in argv[1:]:
        path = folder / (word.partition("=")[2] if word.startswith("-") else word)
        with contextlib.suppress(OSError):
            in_scratch = path.is_file() and path.resolve().is_relative_to(folder.resolve())
            if in_scratch and path.stat().st_mtime != _UNTOUCHED:
                ending.transcript.read_result_file(path)
