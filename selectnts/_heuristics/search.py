"""Runs a heuristic in the compiled search loop."""

from __future__ import annotations

import ctypes
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numba.core.errors import NumbaError
from numpy.typing import NDArray

from .._engine import scores
from .._engine.layouts import choose_general_layout, choose_layout
from .._engine.loop import take_steps
from .._engine.run import TIMED_PAUSE, Answer, Resumable, Run, Walk
from .._engine.scores import set_candidates
from .._errors import HeuristicError, StepError
from .._native.jit import compiled, off_the_clock
from .definition import Heuristic, Value
from .messages import FAULTS, Fault, from_compiler, place_of
from .plain import WEIGHT_UNIT, max_weight, second_seed
from .program import Program, program_of
from .setup import MAX_STEP_S, OutOfTime, as_array, run_setup
from .values import FAULT, FIRST_NUMBER, N_SIGNALS, POLL_ADDRESS, RESTART, SECOND_NUMBER, SITE, STEP, FailedCheck

_CACHED_VARIANTS = 200  # the cache is limited, because every edit of a heuristic adds an entry
_NOTICEABLE_STEP_S = 0.01


class OwnArray(NamedTuple):
    items: NDArray[Any]
    length: int


@functools.cache
def _loop() -> Callable[..., int]:
    return compiled(take_steps.py_func, max_entries=_CACHED_VARIANTS)  # type: ignore[attr-defined]


def search(heuristic: Heuristic, run: Run, parameters: dict[str, Value]) -> Resumable[Answer]:
    with off_the_clock():
        program = program_of(heuristic)
        rule_class = program.rule_class
    try:
        own = _own_values(heuristic, program, run_setup(heuristic, run, parameters))
    except OutOfTime:
        assert heuristic.setup is not None
        yield from _abort_run(run, f"{place_of(heuristic.setup)}: setup did not return")
    walk, watchdog = _walk_for(program, run), _Watchdog(run)
    walk.registers["second_random"] = second_seed(run.seed)
    n, m = walk.state.n, walk.state.m
    lists = np.empty(2**16 + 8 * (n + m) + 2 * len(walk.state.literals), np.int64)  # untouched pages cost no memory
    given = [parameters[name] for name in program.parameters]
    given = [program.texts.get(value, -(1 << 59) - i) if type(value) is str else value for i, value in enumerate(given)]

    while True:
        flipped_at = np.zeros((n + 1) * program.has_ages, np.int64)
        shared = run.flips, run.index.max_length, max_weight(run.index), (0,) * program.is_focused
        rule = rule_class(watchdog.signals, lists, len(lists), flipped_at, *shared, *given, *own)
        yield from _start(program, run, walk)
        watchdog.signals[RESTART] = 0
        while not watchdog.signals[RESTART]:
            try:
                _take_steps(heuristic, program, run, walk, rule)
            except FailedCheck:
                yield from watchdog.explain(program, walk)
            if walk.n_unsatisfied == 0:
                return walk.answer()
            yield TIMED_PAUSE


def _own_values(heuristic: Heuristic, program: Program, attributes: dict[str, Any]) -> list[Any]:
    """The numbers and arrays that `setup` has stored, in the form that the rule holds them."""
    values: list[Any] = []
    shared: dict[int, OwnArray] = {}  # two attributes that refer to the same array keep sharing it
    for name in program.own:
        if name not in attributes:
            assert heuristic.setup is not None
            raise HeuristicError(f"{place_of(heuristic.setup)}: the steps use search.{name}, but setup has not set it")
        array = as_array(heuristic, name, attributes[name])
        own = OwnArray(array, array.size)
        values.append(shared.setdefault(id(attributes[name]), own) if array.ndim else array.reshape(1))
    return values


def _walk_for(program: Program, run: Run) -> Walk:
    """A walk in the fastest layout that provides all the values that the heuristic reads."""
    index = run.index
    if program.keeps_scores:
        first_weight = WEIGHT_UNIT if program.has_weights else 1
        layout = scores.allocate(index, tracks_scores=program.has_improving, first_weight=first_weight)
        return Walk(index, run.seed, layout)
    if program.is_focused or choose_layout(index) is choose_general_layout(index):
        return run.walk.again(run.seed)
    return Walk(index, run.seed, choose_general_layout(index).allocate(index))


def _start(program: Program, run: Run, walk: Walk) -> Resumable[None]:
    yield from walk.start(run)
    if program.has_improving:
        set_candidates(walk.state.layout, walk.state.layout.scores > 0)


def _take_steps(heuristic: Heuristic, program: Program, run: Run, walk: Walk, rule: Any) -> None:
    try:
        walk.take_steps(run, rule, loop=_loop())
    except NumbaError as error:
        raise HeuristicError(from_compiler(error, program.files, place_of(heuristic.step))) from None
    except (TypeError, ValueError, ArithmeticError) as error:  # raised by numba's own checks, which give no line
        raise StepError(f"{place_of(heuristic.step)}: {error}; debug=True shows the line") from None


def _abort_run(run: Run, message: str) -> Resumable[None]:
    """End a run in which a function of the heuristic has not returned.

    This is a timeout if the run has a time limit or was told to stop, and otherwise a mistake in the heuristic.
    """
    if run.time_limit == math.inf and not run.was_stopped:
        raise StepError(f"{message} within {run.seconds:.0f} s")
    run.out_of_flips = True
    if message:
        run.warning = f"{message} before the run was stopped"
    yield


class _Watchdog:
    """Stops a step that takes too long. During such a step, compiled code calls back to ask whether it may continue."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._interruption: BaseException | None = None
        self._step, self._step_seen_at = (-1, -1), 0.0
        self.signals = np.zeros(N_SIGNALS, np.int64)
        answers = self._answers()
        next(answers)
        self._callback = ctypes.CFUNCTYPE(ctypes.c_int64)(answers.__next__)
        self.signals[POLL_ADDRESS] = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def _answers(self) -> Iterator[bool]:
        """The answers to the callback, one per call.

        After Ctrl-C, Python raises KeyboardInterrupt as soon as it runs again. A generator resumes inside its `try`
        block and can catch that, which an ordinary function could not.
        """
        try:
            yield True
            while True:
                yield self._may_continue()
        except GeneratorExit:
            raise
        except BaseException as error:
            self._interruption = error
            yield False

    def _may_continue(self) -> bool:
        run, step = self._run, (self._run.flips, int(self.signals[STEP]))
        if step != self._step:
            self._step, self._step_seen_at = step, run.seconds
        is_endless = run.time_limit == math.inf and run.seconds - self._step_seen_at > MAX_STEP_S
        return not (run.must_stop() or is_endless)

    def explain(self, program: Program, walk: Walk) -> Resumable[None]:
        """Handle a failed check: raise an error with its message, or end the run if the step was stopped."""
        if self._interruption:
            raise self._interruption from None
        fault, signals = Fault(self.signals[FAULT]), self.signals
        message = f"{program.sites[signals[SITE]]}: {FAULTS[fault].format(*signals[[FIRST_NUMBER, SECOND_NUMBER]])}"
        if fault != Fault.STOPPED:
            raise StepError(message) from None
        self._run.add_flips(int(signals[STEP] - 1 - walk.registers[0]["step"]))
        is_stuck = self._run.seconds - self._step_seen_at > _NOTICEABLE_STEP_S
        yield from _abort_run(self._run, message if is_stuck else "")
