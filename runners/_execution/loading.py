"""An instance in a worker: a plain DIMACS file, the formula read from it, and the built-in solvers' index."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from runners._model import Instance, Outcome, Output, Task
from selectnts import Formula, InputError, Result, Solver, read_dimacs, write_dimacs
from selectnts._internal import (
    FalseModelError,
    StepError,
    UnfinishedStepWarning,
    wall_seconds,
    without_repeats,
    working_seconds,
)

from .cache import Cache

CACHED_FROM_LITERALS = 200_000  # a smaller formula is made again faster than it is looked up


class _Stopwatch:
    """CPU and wall seconds, without compiling and loading machine code."""

    def __init__(self) -> None:
        self.cpu_s = self.wall_s = 0.0

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        wall_began, cpu_began = wall_seconds(), working_seconds()
        yield
        self.cpu_s += working_seconds() - cpu_began
        self.wall_s += wall_seconds() - wall_began


class Loaded:
    def __init__(self, instance: Instance, cache: Cache, scratch: Path) -> None:
        self.key = instance.key
        self._hold = contextlib.ExitStack()
        if instance.m * instance.k >= CACHED_FROM_LITERALS:
            self._read_cached(instance, cache)
        else:
            self.cnf = scratch / "formula.cnf"
            self.cnf.unlink(missing_ok=True)  # ext4 flushes a file that is overwritten, but not a new one
            write_dimacs(build_formula(instance), self.cnf)
            self._read()
        self._signatures = {self.cnf: file_signature(self.cnf)}
        self._clean = scratch / "clean.cnf" if instance.has_repeats else self.cnf
        self._solver: Solver | None = None

    def _read(self) -> None:
        self._loading = _Stopwatch()
        with self._loading.running():
            self.formula = read_dimacs(self.cnf)

    def read_again(self) -> None:
        """Forget how long reading and indexing took, and time them afresh."""
        self._solver = None
        self._read()

    def _read_cached(self, instance: Instance, cache: Cache) -> None:
        for _ in range(2):
            self.cnf, digest = self._hold.enter_context(cache.borrow(instance.key, lambda: build_formula(instance)))
            with contextlib.suppress(InputError):
                self._read()
                if self.formula.digest() == digest:
                    return
                del self.formula
            self.cnf.unlink(missing_ok=True)
            self.close()
        raise InputError(f"{cache.folder}: {instance.name} does not read back as it was written; is the disk failing?")

    def clean_cnf(self) -> Path:
        """The file for programs: without repeated literals and tautologies, which built-in solvers drop themselves."""
        if self._clean not in self._signatures:
            self._clean.unlink(missing_ok=True)
            clean, _ = without_repeats(self.formula)
            write_dimacs(clean, self._clean)
            self._signatures[self._clean] = file_signature(self._clean)
        return self._clean

    def intact(self) -> bool:
        """False once a solver or a person has changed a file."""
        try:
            return all(file_signature(path) == signature for path, signature in self._signatures.items())
        except OSError:
            return False

    def solve(self, task: Task) -> Outcome:
        """Run a built-in solver. Reading and indexing happen once, and are charged to every run."""
        first = self._solver is None
        if self._solver is None:
            with self._loading.running():
                self._solver = Solver(self.formula)
        search = _Stopwatch()
        with search.running():
            outcome = self._search(self._solver, task)
        if task.trace and outcome.status != "error":
            outcome = outcome._replace(output=self._trace(self._solver, task, outcome.flips or 0))
        return outcome._replace(
            cpu_s=self._loading.cpu_s + outcome.cpu_s,
            spent_s=first * self._loading.cpu_s + outcome.cpu_s,
            wall_s=self._loading.wall_s + search.wall_s,
        )

    def _search(self, solver: Solver, task: Task) -> Outcome:
        time_limit, flip_limit, _ = task.limits
        time_left = None if time_limit is None else time_limit - self._loading.cpu_s
        if time_left is not None and time_left <= 0:
            return Outcome("timeout", 0.0, 0 if task.solver.keeps_flip_limit else None)
        try:
            with warnings.catch_warnings(record=True) as warned:
                warnings.simplefilter("always", UnfinishedStepWarning)
                result = _solve(solver, task, time_limit=time_left, max_flips=flip_limit, counters=task.counters)
        except StepError as error:
            return Outcome("error", 0.0, detail=str(error))
        except ChildProcessError as death:  # as when the worker itself dies: the run is tried again
            raise SystemExit(str(death)) from None
        except FalseModelError:
            return Outcome("wrong", 0.0, detail="its assignment is not a model")
        status = "timeout" if result.status == "unknown" else result.status
        flips = result.flips if task.solver.keeps_flip_limit else None
        detail = next((str(one.message) for one in warned if one.category is UnfinishedStepWarning), None)
        outcome = Outcome(status, result.seconds, flips, detail=detail, cnts=result.cnts, vnts=result.vnts)
        return outcome._replace(fewest_unsatisfied=result.fewest_unsatisfied)

    def _trace(self, solver: Solver, task: Task, flips: int) -> Output:
        """A line for each point: the step, and the unsatisfied clauses. Tracing slows a run, so this repeats it."""
        time_limit = task.limits.time_limit and 2 * task.limits.time_limit + 1  # only for a step that never ends
        trace = _solve(solver, task, max_flips=flips, time_limit=time_limit, trace=True).trace
        return Output.of("".join(f"{step} {count}\n" for step, count in ([] if trace is None else trace)).encode())

    def close(self) -> None:
        self._hold.close()


def _solve(solver: Solver, task: Task, **options: Any) -> Result:
    heuristic = task.solver.algorithm.heuristic if task.solver.sources else None
    return solver.solve(heuristic or task.solver.use, seed=task.seed, **{**task.parameters, **options})


def build_formula(instance: Instance) -> Formula:
    if not isinstance(instance.source, Path):
        return instance.source.build()
    formula = read_dimacs(instance.source, relaxed=instance.relaxed)
    if formula.digest() != instance.key:
        raise InputError(f"{instance.source} has changed since the campaign began")
    return formula


def file_signature(path: Path) -> tuple[int, ...]:
    stat = path.stat()
    return stat.st_ino, stat.st_size, stat.st_mtime_ns
