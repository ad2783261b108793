"""The worker process. It executes one task at a time, and keeps the last instance loaded for the next task."""

from __future__ import annotations

import contextlib
import gc
import os
import shutil
import sys
import threading
import warnings
from multiprocessing.connection import Connection
from pathlib import Path

import generators
import selectnts
from runners._model import Instance, NotRun, Outcome, Program, Task, checksum
from selectnts import InputError
from selectnts._internal import TABLE, HeuristicError, announcing

from .cache import InstanceCache
from .external import SupervisorHandle
from .loading import LoadedInstance, file_signature
from .processes import ChildReaper, adopt_orphans, from_parent

_WARM_UP_S, _WARM_UP_RUNS = 0.03, 12  # Python optimises a function only after several calls
_NO_WARM_UP_LITERALS = 2_000_000  # reading a formula this large takes far longer than a warm-up could save


def main() -> None:
    parent, [scratch, cache_folder, cache_limit] = from_parent()
    runner = TaskRunner(Path(scratch), InstanceCache(Path(cache_folder), int(cache_limit)))
    adopt_orphans()  # so that we can still end the solver if the supervisor is killed
    threading.Thread(target=_exit_when_stdin_closes, args=[runner], daemon=True).start()
    warnings.simplefilter("ignore")  # the DIMACS reader's warnings were already shown when the plan was made
    try:
        with contextlib.suppress(EOFError, ConnectionError):
            _serve(parent, runner)
    except BaseException as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    finally:
        runner.exit(1)


def _exit_when_stdin_closes(runner: TaskRunner) -> None:
    os.read(sys.stdin.fileno(), 1)
    runner.exit(0)


def _serve(parent: Connection, runner: TaskRunner) -> None:
    """Reply to each task that the parent sends.

    The worker also sends two other kinds of message: None once it has started, and texts to show to the user.
    """
    task: Task | None = None

    def announce_compiling() -> None:
        subject = task.solver.label if task and not task.solver.program else "the reader and the generators"
        parent.send(f"Compiling {subject} for this machine. This is done once, and is not part of any run's time.")

    with announcing(announce_compiling):
        selectnts.warm_up()
        generators.warm_up()
        gc.freeze()  # so that no run pays for a garbage collection that visits all of numba's objects
        parent.send(None)
        while task := parent.recv():
            parent.send(runner.run(task))


class TaskRunner:
    """Executes tasks inside a worker: built-in solvers in this process, and external ones through a supervisor."""

    def __init__(self, scratch: Path, cache: InstanceCache) -> None:
        self._scratch, self._cache = scratch, cache
        self._loaded: LoadedInstance | None = None
        self._supervisor: SupervisorHandle | None = None
        self._program_signatures: dict[Program, list[tuple[int, ...]]] = {}
        self._heuristic_errors: dict[str, HeuristicError] = {}  # by fingerprint, to avoid compiling one again
        self._warmed_up: set[tuple[object, ...]] = set()
        self._exiting = threading.Lock()

    def run(self, task: Task) -> Outcome | NotRun:
        program = task.solver.program
        try:
            outcome = self._run_program(program, task) if program else self._run_built_in(task)
            return outcome.here()
        except InputError as error:
            return NotRun(str(error))
        except OSError as error:
            where = error.filename or f"{self._scratch.parent} or {self._cache.folder}"
            return NotRun(f"{where}: {error.strerror or error}")

    def _run_program(self, program: Program, task: Task) -> Outcome:
        self._check_unchanged(program)
        loaded = self._load(task.instance)
        self._supervisor = self._supervisor or SupervisorHandle(self._scratch)
        outcome = self._supervisor.run(program, task, loaded.formula, loaded.file_for_programs())
        self._check_unchanged(program)
        return outcome

    def _run_built_in(self, task: Task) -> Outcome:
        solver = task.solver
        if task.fingerprint in self._heuristic_errors:
            raise self._heuristic_errors[task.fingerprint]
        if not (solver.sources or solver.use in TABLE) or solver.algorithm.version != solver.version:
            advice = "the heuristic must read the same constants" if solver.sources else "install the same selectnts"
            raise InputError(f"a worker lacks version {solver.version} of {solver.use}; {advice} on every machine")
        try:
            self._warm_up(task)
            return self._load(task.instance).solve(task)
        except HeuristicError as error:
            self._heuristic_errors[task.fingerprint] = error
            raise

    def _warm_up(self, task: Task) -> None:
        """Make a few short, untimed runs before the first run of a solver on this kind of formula.

        Code is slow when a process first executes it, and the first timed run should not pay for that.
        """
        instance, solver = task.instance, task.solver
        kind = solver.use, solver.version, instance.k, instance.n.bit_length()
        if kind in self._warmed_up or instance.m * instance.k >= _NO_WARM_UP_LITERALS:
            return
        self._warmed_up.add(kind)
        loaded, spent_s = self._load(instance), 0.0
        short = task._replace(limits=task.limits._replace(time_limit=_WARM_UP_S), trace=False)
        for _ in range(_WARM_UP_RUNS):
            spent_s += loaded.solve(short).cpu_s
            loaded.read()
            if spent_s > _WARM_UP_S:
                break

    def _check_unchanged(self, program: Program) -> None:
        """Raise an error if the program's files have changed since the plan was made.

        The files are hashed again only if their `file_signature` has changed.
        """
        signatures = [file_signature(path) for path in program.files]
        if self._program_signatures.get(program) != signatures:
            if checksum(*program.files) != program.checksum:
                raise InputError(
                    f"{' or '.join(map(str, program.files))} has changed since the campaign began "
                    "(a file that the solver writes belongs under {tmp}/)"
                )
            self._program_signatures[program] = signatures

    def _load(self, instance: Instance) -> LoadedInstance:
        if self._loaded and not (self._loaded.key == instance.key and self._loaded.files_unchanged()):
            self._loaded.close()
            self._loaded = None  # free it before the next is read, as two huge instances would double the memory
        self._loaded = self._loaded or LoadedInstance(instance, self._cache, self._scratch)
        return self._loaded

    def exit(self, code: int) -> None:
        """Clean up and end this process. Any thread may call this, at any point of a run."""
        with self._exiting:
            try:
                if self._supervisor:
                    self._supervisor.close()
                ChildReaper().kill_all()
                if self._loaded:
                    self._loaded.close()
                shutil.rmtree(self._scratch, ignore_errors=True)
            finally:
                os._exit(code)
