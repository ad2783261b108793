"""An instance in a worker: a clean DIMACS file, the formula read from it, and the built-in solvers' index."""

from __future__ import annotations

import contextlib
import time
from pathlib import Path

from runners._model import Instance
from selectnts import Formula, InputError, Solver, read_dimacs, write_dimacs

from ._cache import Cache
from ._task import Outcome, Task

CACHED_FROM_LITERALS = 200_000  # a smaller formula is made again faster than it is looked up


class Loaded:
    def __init__(self, instance: Instance, cache: Cache, scratch: Path) -> None:
        self.key = instance.key
        self._hold = contextlib.ExitStack()
        if instance.m * instance.k >= CACHED_FROM_LITERALS:
            self._read_cached(instance, cache)
        else:
            self.cnf = scratch / "formula.cnf"
            self.cnf.unlink(missing_ok=True)  # ext4 flushes a file that is overwritten, but not a new one
            write_dimacs(_build(instance), self.cnf)
            self._read()
        self._signature = file_signature(self.cnf)
        self._solver: Solver | None = None

    def _read(self) -> None:
        started = time.thread_time()
        self.formula = read_dimacs(self.cnf)
        self._loading_s = time.thread_time() - started

    def _read_cached(self, instance: Instance, cache: Cache) -> None:
        for _ in range(2):
            self.cnf, digest = self._hold.enter_context(cache.borrow(instance.key, lambda: _build(instance)))
            with contextlib.suppress(InputError):
                self._read()
                if self.formula.digest() == digest:
                    return
                del self.formula
            self.cnf.unlink(missing_ok=True)
            self.close()
        raise InputError(f"{cache.folder}: {instance.name} does not read back as it was written; is the disk failing?")

    def intact(self) -> bool:
        """False once a solver or a person has changed the file."""
        try:
            return file_signature(self.cnf) == self._signature
        except OSError:
            return False

    def solve(self, task: Task) -> Outcome:
        """Run a built-in solver. Reading and indexing happen once, and are charged to every run."""
        first = self._solver is None
        if self._solver is None:
            started = time.thread_time()
            self._solver = Solver(self.formula)
            self._loading_s += time.thread_time() - started
        self._solver.compile(task.use)
        outcome = self._search(self._solver, task)
        return outcome._replace(cpu_s=self._loading_s + outcome.cpu_s, spent_s=first * self._loading_s + outcome.cpu_s)

    def _search(self, solver: Solver, task: Task) -> Outcome:
        time_left = None if task.limits.seconds is None else task.limits.seconds - self._loading_s
        if time_left is not None and time_left <= 0:
            return Outcome("timeout", 0.0, 0)
        options: dict = dict(task.parameters)
        started = time.thread_time()
        result = solver.solve(task.use, seed=task.seed, time_limit=time_left, max_flips=task.limits.flips, **options)
        search_s = time.thread_time() - started
        if result.model is not None and not self.formula.is_model(result.model):
            return Outcome("wrong", search_s, result.flips, detail="its assignment is not a model")
        return Outcome("timeout" if result.status == "unknown" else result.status, search_s, result.flips)

    def close(self) -> None:
        self._hold.close()


def _build(instance: Instance) -> Formula:
    if not isinstance(instance.source, Path):
        return instance.source.build()
    formula = read_dimacs(instance.source, relaxed=instance.relaxed)
    if formula.digest() != instance.key:
        raise InputError(f"{instance.source} has changed since the campaign began")
    return formula


def file_signature(path: Path) -> tuple[int, ...]:
    stat = path.stat()
    return stat.st_ino, stat.st_size, stat.st_mtime_ns
