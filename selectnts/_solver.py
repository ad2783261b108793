"""`solve` and `Solver`: run an algorithm on a formula until it answers or reaches a limit, and check the answer."""

from __future__ import annotations

import contextlib
import io
import os
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _arguments as arguments
from ._algorithms import TABLE, Algorithm, from_heuristic
from ._dimacs.reader import read_dimacs
from ._dimacs.writer import write_dimacs
from ._engine.index import build_index
from ._engine.progress import Progress
from ._engine.run import Run, Walk
from ._errors import FalseModelError, HeuristicError, InputError, StepError
from ._formula import Formula
from ._heuristics import files
from ._heuristics.definition import Heuristic
from ._jobs import Outcome, run_jobs, seed_of_job

AlgorithmChoice = str | os.PathLike[str] | Heuristic

_COMPILE_RUN_S = 0.02  # `Solver.compile` runs this long; code that is needed only later is compiled then
_BUILT_IN_PARAMETERS = {
    one.name: one for algorithm in TABLE.values() if not algorithm.heuristic for one in algorithm.parameters
}


class UnfinishedStepWarning(UserWarning):
    """A run reached its limit inside a function of a heuristic. That function may be in an endless loop."""


@dataclass(frozen=True, eq=False)
class Result:
    """The result of one call of `solve`."""

    status: Literal["sat", "unsat", "unknown"]  # only an empty clause, simplification or CDCL gives "unsat"
    model: NDArray[np.int32] | None  # a signed literal for each variable, in order
    flips: int  # the number of steps; a heuristic's step counts even if it flips nothing
    seconds: float  # the CPU time of the search, summed over all jobs
    cnts: NDArray[np.int64] | None = None  # with `counters`: how often each clause was selected since the last restart
    vnts: NDArray[np.int64] | None = None  # likewise, how often variable v was flipped, in entry v - 1
    method: str | None = None  # the stage that found the answer, if the algorithm has several stages
    # The lowest number of unsatisfied clauses at any step. It is None if no local search on the formula has begun.
    fewest_unsatisfied: int | None = None
    # With `keep_best`: the first assignment that reached `fewest_unsatisfied`, in the same form as `model`.
    best_assignment: NDArray[np.int32] | None = None
    # With `trace`: rows that each hold a step and the number of unsatisfied clauses after it.
    trace: NDArray[np.int64] | None = None

    def __repr__(self) -> str:
        """The fields without the contents of the arrays, which would fill a page in a notebook."""
        shown = {name: f"<{len(one)} entries>" if np.ndim(one) else repr(one) for name, one in vars(self).items()}
        return f"Result({', '.join(f'{name}={text}' for name, text in shown.items() if text != 'None')})"


class Solver:
    """A formula that is indexed once, and can then be searched any number of times.

    `formula` is a path, an open DIMACS file, a list of clauses, PySAT's `CNF` or a `Formula`. A `Solver` can be copied,
    pickled and shared by threads.
    """

    def __init__(self, formula: arguments.Problem) -> None:
        self.formula = arguments.as_formula(formula)
        self._index = build_index(self.formula)
        self._walk = Walk(self._index)
        self._walk_lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the formula.

        Compiled code relies on the addresses of a walk's arrays, so a copy allocates new ones.
        """
        return type(self), (self.formula,)

    def compile(self, algorithm: AlgorithmChoice = "auto") -> None:
        """Compile the code with which the algorithm starts, or load it from the cache.

        `solve` also does this when it is needed, and does not count the time.
        """
        if (chosen := look_up(algorithm)).counts_flips:
            self.solve(algorithm, max_flips=0, time_limit=None if chosen.heuristic else _COMPILE_RUN_S)

    def solve(
        self,
        algorithm: AlgorithmChoice = "auto",
        *,
        seed: int = 0,
        time_limit: float | None = None,
        max_flips: float | None = None,
        counters: bool = False,
        should_stop: Callable[[], bool] | None = None,
        initial: Iterable[int] | None = None,
        keep_best: bool = False,
        trace: bool | int = False,
        debug: bool = False,
        jobs: int = 1,
        **parameters: Any,
    ) -> Result:
        """Search until there is an answer, a limit is reached or `should_stop()` returns true. Any model is checked.

        algorithm   a name, a heuristic, or the path of a file that has a heuristic
        time_limit  in CPU seconds
        counters    adds cNTS and vNTS to the result: how often each clause was selected, and each variable flipped
        initial     literals that are true at the start
        keep_best   adds the best assignment to the result
        trace       adds the number of unsatisfied clauses at every `trace`-th step, or at growing intervals if True
        debug       runs a heuristic as plain Python
        jobs        the number of searches that run in parallel; they have different seeds and share the limits

        Any other keyword is a parameter of the algorithm, such as `beta` for "selectnts".
        """
        chosen = look_up(algorithm)
        switches = {"counters": counters, "keep_best": keep_best, "debug": debug}
        counters, keep_best, debug = (arguments.as_switch(name, value) for name, value in switches.items())
        seed, flip_limit = arguments.as_seed(seed), arguments.as_max_flips(max_flips)
        time_limit, trace = arguments.as_time_limit(time_limit), arguments.as_trace(trace)
        literals = arguments.as_initial(initial, self.formula.n_vars)
        if should_stop is not None and not callable(should_stop):
            raise InputError(f"should_stop must be a function without arguments, not {should_stop!r}")
        _check_supported(chosen, counters, keep_best, trace, literals is not None, debug)
        jobs = arguments.as_jobs(jobs)
        if debug and jobs > 1:
            raise InputError("debug runs on one core; leave out jobs")
        given = chosen.checked(_given_parameters(chosen, parameters))
        if self._index.min_length == 0:  # the formula has an empty clause
            return Result("unsat", None, 0, 0.0)

        with contextlib.ExitStack() as stack:
            runs = [
                Run(
                    index=self._index,
                    walk=stack.enter_context(self._free_walk()),
                    seed=seed_of_job(seed, job),
                    max_flips=flip_limit // jobs + (job < flip_limit % jobs),
                    time_limit=time_limit / jobs,
                    should_stop=should_stop,
                    initial=literals,
                    progress=Progress(keep_best, trace),
                    debug=debug,
                )
                for job in range(jobs)
            ]
            try:
                best = run_jobs(runs, lambda run: chosen.search(run, **given))
            except (HeuristicError, StepError) as error:
                # The message names the user's line. A traceback through our code would only distract from it.
                raise error.with_traceback(None) from error.__cause__
            result = self._result(best, counters, keep_best)
        if warning := next((run.warning for run in runs if run.warning), None):
            warnings.warn(warning, UnfinishedStepWarning, stacklevel=2)
        return result

    @contextlib.contextmanager
    def _free_walk(self) -> Iterator[Walk]:
        """Yield this solver's own `Walk` (the memory for a search), or a new one if another search is using it."""
        if not self._walk_lock.acquire(blocking=False):
            yield Walk(self._index)
            return
        try:
            yield self._walk
        finally:
            self._walk_lock.release()

    def _result(self, outcome: Outcome, counters: bool, keep_best: bool) -> Result:
        """The `Result` of a finished search. Raises `FalseModelError` if its model fails the check."""
        run, answer, flips, seconds = outcome
        cnts, vnts = self._counters(run) if counters else (None, None)
        model = None if answer is None else self._as_literals(answer.values)
        if model is not None and not self.formula.is_model(model):
            raise FalseModelError("the search returned a false model; this is a bug in selectnts")
        best = self._as_literals(run.progress.best) if model is None else model.copy()
        return Result(
            status=answer.status if answer else "unknown",
            model=model,
            flips=flips,
            seconds=seconds,
            cnts=cnts,
            vnts=vnts,
            method=answer.method if answer else None,
            fewest_unsatisfied=run.progress.fewest if model is None else 0,
            best_assignment=best if keep_best else None,
            trace=run.progress.trace(),
        )

    def _as_literals(self, values: NDArray[Any] | None) -> NDArray[np.int32] | None:
        if values is None:
            return None
        variables = np.arange(1, self.formula.n_vars + 1, dtype=np.int32)
        return np.where(values, variables, -variables)

    def _counters(self, run: Run) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """cNTS and vNTS. cNTS has an entry for every clause as given, also for the tautologies that the index drops."""
        cnts, vnts = np.zeros(self.formula.n_clauses, np.int64), np.zeros(self.formula.n_vars, np.int64)
        if run.last_walk is not None:
            kept = slice(None) if self._index.kept is None else self._index.kept
            cnts[kept], vnts[:] = run.last_walk.counters()
        return cnts, vnts


def look_up(algorithm: Any) -> Algorithm:
    """The `Algorithm` for a name, a heuristic, or the path of a file that has a heuristic."""
    if isinstance(algorithm, Heuristic):
        return from_heuristic(algorithm)
    if isinstance(algorithm, str | os.PathLike) and files.names_a_file(text := str(os.fspath(algorithm))):
        file, function = files.split(text)
        return from_heuristic(files.load(files.read_sources(Path(file).expanduser(), function)))
    if callable(algorithm):
        raise InputError(f"algorithm: put @heuristic above the function {getattr(algorithm, '__name__', algorithm)}")
    if not isinstance(algorithm, str) or algorithm not in TABLE:
        raise InputError(f"unknown algorithm {algorithm!r}; choose from {', '.join(TABLE)}, or give a heuristic")
    return TABLE[algorithm]


def _given_parameters(algorithm: Algorithm, parameters: dict[str, Any]) -> dict[str, Any]:
    """The parameters whose values differ from the default.

    A parameter of another built-in algorithm is also dropped if it has its default value. So a caller can pass the same
    keywords to every algorithm.
    """
    own = algorithm.heuristic.parameters if algorithm.heuristic else {}

    def is_default(name: str, value: Any) -> bool:
        if name in own:
            return value is None
        return name in _BUILT_IN_PARAMETERS and np.ndim(value) == 0 and _BUILT_IN_PARAMETERS[name].is_default(value)

    return {name: arguments.int_if_whole(value) for name, value in parameters.items() if not is_default(name, value)}


def _check_supported(
    algorithm: Algorithm, counters: bool, keep_best: bool, trace: int, initial: bool, debug: bool
) -> None:
    """Raise an `InputError` if the algorithm does not support one of the requested options."""
    if counters and not algorithm.keeps_counters:
        raise InputError(f"{algorithm.name} keeps no cNTS or vNTS")
    if (keep_best or trace) and not algorithm.keeps_counters:
        name = "keep_best" if keep_best else "trace"
        raise InputError(
            f"{name}: {algorithm.name} is not a single walk on the formula; choose a local search, such as probsat"
        )
    if initial and not algorithm.takes_initial:
        raise InputError(
            f"initial: {algorithm.name} cannot start from a given assignment; choose a local search, such as probsat"
        )
    if debug and not algorithm.heuristic:
        raise InputError(f"debug: {algorithm.name} is not written with @heuristic, and runs only compiled")


def solve(
    problem: arguments.Problem,
    algorithm: AlgorithmChoice = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_flips: float | None = None,
    counters: bool = False,
    should_stop: Callable[[], bool] | None = None,
    initial: Iterable[int] | None = None,
    keep_best: bool = False,
    trace: bool | int = False,
    debug: bool = False,
    jobs: int = 1,
    **parameters: Any,
) -> Result:
    """Solve a DIMACS file, a list of clauses, PySAT's `CNF` or a `Formula`.

    `Solver.solve` explains the other arguments.
    """
    return Solver(problem).solve(
        algorithm,
        seed=seed,
        time_limit=time_limit,
        max_flips=max_flips,
        counters=counters,
        should_stop=should_stop,
        initial=initial,
        keep_best=keep_best,
        trace=trace,
        debug=debug,
        jobs=jobs,
        **parameters,
    )


def warm_up() -> None:
    """Compile or load the code that reads, writes, indexes and checks formulas.

    Then no timed run includes that work.
    """
    text = io.BytesIO()
    write_dimacs(Formula.from_clauses([[1, 1]]), text)
    text.seek(0)
    formula = read_dimacs(text)
    formula.is_model([1])
    Solver(formula)
    many = 1 << 16  # from this many clauses on, the index has 32-bit entries and is built by separate code
    build_index(Formula(1, np.ones(many, np.int32), np.arange(many + 1, dtype=np.uint32)))
