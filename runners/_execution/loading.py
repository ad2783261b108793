"""Load an instance in a worker, and run built-in solvers on it."""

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

from .cache import InstanceCache

_MIN_CACHED_LITERALS = 200_000  # a smaller formula is generated faster than it is looked up


class LoadedInstance:
    """An instance that is ready for runs: a plain DIMACS file, the formula, and the built-in solvers' index of it.

    Even a generated formula is read from a file, so that reading counts in the time of built-in solvers too.
    """

    def __init__(self, instance: Instance, cache: InstanceCache, scratch: Path) -> None:
        self.key = instance.key
        self._cache_lock = contextlib.ExitStack()
        if instance.m * instance.k >= _MIN_CACHED_LITERALS:
            self._read_from_cache(instance, cache)
        else:
            self._cnf = scratch / "formula.cnf"
            self._cnf.unlink(missing_ok=True)  # ext4 flushes a file that is overwritten, but not a new one
            write_dimacs(build_formula(instance), self._cnf)
            self.read()
        self._signatures = {self._cnf: file_signature(self._cnf)}
        self._clean_cnf = scratch / "clean.cnf" if instance.has_repeats else self._cnf

    def read(self) -> None:
        """Read the formula from its file. This drops any earlier index, and measures the loading time again."""
        self._solver: Solver | None = None
        self._loading = _Stopwatch()
        with self._loading.running():
            self.formula = read_dimacs(self._cnf)

    def _read_from_cache(self, instance: Instance, cache: InstanceCache) -> None:
        for _ in range(2):  # a damaged file is removed, and written once more
            entry = cache.use(instance.key, lambda: build_formula(instance))
            self._cnf, digest = self._cache_lock.enter_context(entry)
            with contextlib.suppress(InputError):
                self.read()
                if self.formula.digest() == digest:
                    return
                del self.formula
            self._cnf.unlink(missing_ok=True)
            self.close()
        raise InputError(f"{cache.folder}: {instance.name} does not read back as it was written; is the disk failing?")

    def file_for_programs(self) -> Path:
        """Return a DIMACS file without repeated literals and tautologies. Built-in solvers drop those themselves."""
        if self._clean_cnf not in self._signatures:
            self._clean_cnf.unlink(missing_ok=True)
            clean, _ = without_repeats(self.formula)
            write_dimacs(clean, self._clean_cnf)
            self._signatures[self._clean_cnf] = file_signature(self._clean_cnf)
        return self._clean_cnf

    def files_unchanged(self) -> bool:
        """Return False if a solver or a person has changed one of the instance's files."""
        try:
            return all(file_signature(path) == signature for path, signature in self._signatures.items())
        except OSError:
            return False

    def solve(self, task: Task) -> Outcome:
        """Run a built-in solver. The formula is read and indexed only once, but that time is added to every run."""
        is_first_run = self._solver is None
        if self._solver is None:
            with self._loading.running():
                self._solver = Solver(self.formula)
        search = _Stopwatch()
        with search.running():
            outcome = self._search(self._solver, task)
        if task.trace and outcome.status != "error":
            outcome = outcome._replace(output=_trace(self._solver, task, outcome.flips or 0))
        return outcome._replace(
            cpu_s=self._loading.cpu_s + outcome.cpu_s,
            spent_s=(self._loading.cpu_s if is_first_run else 0.0) + outcome.cpu_s,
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
        except ChildProcessError as error:  # a process of the solver died; if the worker exits, the run is tried again
            raise SystemExit(str(error)) from None
        except FalseModelError:
            return Outcome("wrong", 0.0, detail="its assignment is not a model")
        return Outcome(
            status="timeout" if result.status == "unknown" else result.status,
            cpu_s=result.seconds,
            flips=result.flips if task.solver.keeps_flip_limit else None,
            detail=next((str(one.message) for one in warned if one.category is UnfinishedStepWarning), None),
            cnts=result.cnts,
            vnts=result.vnts,
            fewest_unsatisfied=result.fewest_unsatisfied,
        )

    def close(self) -> None:
        """Allow the cache to remove the instance's file."""
        self._cache_lock.close()


def _solve(solver: Solver, task: Task, **options: Any) -> Result:
    heuristic = task.solver.algorithm.heuristic if task.solver.sources else None
    return solver.solve(heuristic or task.solver.use, seed=task.seed, **{**task.parameters, **options})


def _trace(solver: Solver, task: Task, flips: int) -> Output:
    """Return the trace of a run: lines that each hold a step and the number of unsatisfied clauses at that step.

    Tracing slows the search down, so the timed run is made without it and is repeated here.
    """
    time_limit = task.limits.time_limit and 2 * task.limits.time_limit + 1  # only in case a step never ends
    trace = _solve(solver, task, max_flips=flips, time_limit=time_limit, trace=True).trace
    return Output.of("".join(f"{step} {count}\n" for step, count in ([] if trace is None else trace)).encode())


def build_formula(instance: Instance) -> Formula:
    """Generate the instance's formula, or read it from the user's file."""
    if not isinstance(instance.source, Path):
        return instance.source.build()
    formula = read_dimacs(instance.source, relaxed=instance.relaxed)
    if formula.digest() != instance.key:
        raise InputError(f"{instance.source} has changed since the campaign began")
    return formula


def file_signature(path: Path) -> tuple[int, ...]:
    """Return values that change when the file is changed or replaced. They are much cheaper to get than a checksum."""
    stat = path.stat()
    return stat.st_ino, stat.st_size, stat.st_mtime_ns


class _Stopwatch:
    """Adds up CPU time and wall time. The time spent compiling or loading machine code is left out."""

    def __init__(self) -> None:
        self.cpu_s = self.wall_s = 0.0

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        wall_began, cpu_began = wall_seconds(), working_seconds()
        yield
        self.cpu_s += working_seconds() - cpu_began
        self.wall_s += wall_seconds() - wall_began
