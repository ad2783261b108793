"""A worker process: takes one run at a time, and keeps the last instance loaded."""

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

from . import tree
from .cache import Cache
from .child import parent_connection
from .external import Supervisor
from .loading import Loaded, file_signature

_REHEARSAL_S, _REHEARSALS = 0.03, 12  # Python speeds up a function only after several calls
_LARGE_LITERALS = 2_000_000  # from here on, reading takes far longer than anything that happens only once


class _Bench:
    def __init__(self, scratch: Path, cache: Cache) -> None:
        self._scratch, self._cache = scratch, cache
        self._loaded: Loaded | None = None
        self._supervisor: Supervisor | None = None
        self._verified: dict[Program, list[tuple[int, ...]]] = {}
        self._mistakes: dict[str, HeuristicError] = {}  # by fingerprint, so that no run compiles in vain again
        self._rehearsed: set[tuple[object, ...]] = set()
        self._leaving = threading.Lock()

    def reply(self, task: Task) -> Outcome | NotRun:
        try:
            return self._run(task).here()
        except InputError as error:
            return NotRun(str(error))
        except OSError as error:
            where = error.filename or f"{self._scratch.parent} or {self._cache.folder}"
            return NotRun(f"{where}: {error.strerror or error}")

    def _run(self, task: Task) -> Outcome:
        program = task.solver.program
        if program is None:
            return self._run_algorithm(task)
        self._verify(program)
        loaded = self._load(task.instance)
        self._supervisor = self._supervisor or Supervisor(self._scratch)
        outcome = self._supervisor.run(program, task, loaded.formula, loaded.clean_cnf())
        self._verify(program)
        return outcome

    def _run_algorithm(self, task: Task) -> Outcome:
        solver = task.solver
        if task.fingerprint in self._mistakes:
            raise self._mistakes[task.fingerprint]
        if not (solver.sources or solver.use in TABLE) or solver.algorithm.version != solver.version:
            cure = "it must read the same constants there" if solver.sources else "install the same selectnts"
            raise InputError(f"a worker lacks version {solver.version} of {solver.use}; {cure}")
        try:
            self._rehearse(task)
            return self._load(task.instance).solve(task)
        except HeuristicError as error:
            self._mistakes[task.fingerprint] = error
            raise

    def _rehearse(self, task: Task) -> None:
        """Code is slow when a process first runs it. So before the first run of a kind, make short, untimed ones."""
        instance, solver = task.instance, task.solver
        kind = solver.use, solver.version, instance.k, instance.n.bit_length()
        if kind not in self._rehearsed and instance.m * instance.k < _LARGE_LITERALS:
            self._rehearsed.add(kind)
            loaded, spent_s = self._load(instance), 0.0
            short = task._replace(limits=task.limits._replace(time_limit=_REHEARSAL_S), trace=False)
            for _ in range(_REHEARSALS):
                spent_s += loaded.solve(short).cpu_s
                loaded.read_again()
                if spent_s > _REHEARSAL_S:
                    break

    def _verify(self, program: Program) -> None:
        """Make sure that the solver is still the planned one, hashing it again only if a file was touched."""
        signatures = [file_signature(path) for path in program.files]
        if self._verified.get(program) != signatures:
            if checksum(*program.files) != program.checksum:
                raise InputError(
                    f"{' or '.join(map(str, program.files))} has changed since the campaign began "
                    "(a file that the solver writes belongs under {tmp}/)"
                )
            self._verified[program] = signatures

    def _load(self, instance: Instance) -> Loaded:
        if self._loaded and not (self._loaded.key == instance.key and self._loaded.intact()):
            self._loaded.close()
            self._loaded = None  # before the next is read: two huge instances would double the memory
        self._loaded = self._loaded or Loaded(instance, self._cache, self._scratch)
        return self._loaded

    def leave(self, code: int) -> None:
        """End this process from any thread, at any point of a run."""
        with self._leaving:
            try:
                if self._supervisor:
                    self._supervisor.close()
                tree.Reaper().kill_all()
                if self._loaded:
                    self._loaded.close()
                shutil.rmtree(self._scratch, ignore_errors=True)
            finally:
                os._exit(code)


def _leave_with_parent(bench: _Bench) -> None:
    os.read(sys.stdin.fileno(), 1)
    bench.leave(0)


def _serve(parent: Connection, bench: _Bench) -> None:
    task: Task | None = None

    def announce() -> None:
        subject = task.solver.label if task and not task.solver.program else "the reader and the generators"
        parent.send(f"Compiling {subject} for this machine. The code is kept, and no run's time includes this.")

    with announcing(announce):
        selectnts.warm_up()
        generators.warm_up()
        gc.freeze()  # no run pays for a collection that walks numba's objects
        parent.send(None)
        while task := parent.recv():
            parent.send(bench.reply(task))


def main() -> None:
    parent = parent_connection()
    bench = _Bench(Path(sys.argv[2]), Cache(Path(sys.argv[3]), int(sys.argv[4])))
    tree.adopt_orphans()  # should the supervisor be killed
    threading.Thread(target=_leave_with_parent, args=[bench], daemon=True).start()
    warnings.simplefilter("ignore")  # planning has already given those of the DIMACS reader
    try:
        with contextlib.suppress(EOFError, ConnectionError):
            _serve(parent, bench)
    except BaseException as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    finally:
        bench.leave(1)
