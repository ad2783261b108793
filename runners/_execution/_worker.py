"""A worker process: takes one run at a time, and keeps the last instance loaded."""

from __future__ import annotations

import contextlib
import gc
import os
import shutil
import sys
import threading
import warnings
from pathlib import Path

import generators
import selectnts
from runners._model import Instance, Program
from selectnts import InputError

from . import _tree
from ._cache import Cache
from ._child import parent_connection
from ._external import Supervisor
from ._loading import Loaded, file_signature
from ._task import Obstacle, Outcome, Reply, Task


class _Bench:
    def __init__(self, scratch: Path, cache: Cache) -> None:
        self._scratch, self._cache = scratch, cache
        self._loaded: Loaded | None = None
        self._supervisor: Supervisor | None = None
        self._verified: dict[Program, list[tuple[int, ...]]] = {}
        self._leaving = threading.Lock()

    def reply(self, task: Task) -> Reply:
        try:
            return self._run(task).here()
        except InputError as error:
            return Obstacle(str(error))
        except OSError as error:
            where = error.filename or f"{self._scratch.parent} or {self._cache.folder}"
            return Obstacle(f"{where}: {error.strerror or error}")

    def _run(self, task: Task) -> Outcome:
        if task.program is None:
            if task.kernel_version != selectnts.KERNEL_VERSION:
                raise InputError(f"a worker has kernel {selectnts.KERNEL_VERSION}, not {task.kernel_version}")
            return self._load(task.instance).solve(task)
        self._verify(task.program)
        loaded = self._load(task.instance)
        self._supervisor = self._supervisor or Supervisor(self._scratch)
        outcome = self._supervisor.run(task, loaded.formula, loaded.cnf)
        self._verify(task.program)
        return outcome

    def _verify(self, program: Program) -> None:
        """Make sure that the solver is still the planned one, hashing it again only if a file was touched."""
        from runners._config._programs import joint_checksum  # slow to import, and most workers never need it

        signatures = [file_signature(path) for path in program.files]
        if self._verified.get(program) != signatures:
            if joint_checksum(list(program.files)) != program.checksum:
                raise InputError(f"{' or '.join(map(str, program.files))} has changed since the campaign began")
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
                _tree.Reaper().kill_all()
                if self._loaded:
                    self._loaded.close()
                shutil.rmtree(self._scratch, ignore_errors=True)
            finally:
                os._exit(code)


def _leave_with_parent(bench: _Bench) -> None:
    os.read(sys.stdin.fileno(), 1)
    bench.leave(0)


def main() -> None:
    parent = parent_connection()
    bench = _Bench(Path(sys.argv[2]), Cache(Path(sys.argv[3]), int(sys.argv[4])))
    _tree.adopt_orphans()  # should the supervisor be killed
    threading.Thread(target=_leave_with_parent, args=[bench], daemon=True).start()
    warnings.simplefilter("ignore")  # planning has already given those of the DIMACS reader
    try:
        selectnts.warm_up()
        generators.warm_up()
        gc.freeze()  # no run pays for a collection that walks numba's objects
        with contextlib.suppress(EOFError, ConnectionError):
            parent.send("ready")
            while True:
                parent.send(bench.reply(parent.recv()))
    except BaseException as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    finally:
        bench.leave(1)
