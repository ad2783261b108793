"""How this project compiles with numba."""

from __future__ import annotations

import contextlib
import inspect
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload

from .cache import CodeCache

if numba.config.DISABLE_JIT:
    raise ImportError(
        "selectnts runs only as compiled code, but NUMBA_DISABLE_JIT is set; unset it. "
        "To run a heuristic as plain Python, use debug=True"
    )

F = TypeVar("F", bound=Callable[..., Any])

# Compiled code never allocates, so it can go without reference counts and without checks for a zero divisor.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _UncountedTime(threading.local):
    """The CPU time that this thread has spent off the clock."""

    seconds = 0.0
    depth = 0
    began = 0.0
    compiling_wall_s = 0.0

    def begin(self) -> None:
        if self.depth == 0:
            self.began = time.thread_time()
        self.depth += 1

    def end(self) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.thread_time() - self.began


_UNCOUNTED = _UncountedTime()


@contextlib.contextmanager
def off_the_clock() -> Iterator[None]:
    """For one-off work that is no part of a search, such as an import."""
    _UNCOUNTED.begin()
    try:
        yield
    finally:
        _UNCOUNTED.end()


def working_seconds() -> float:
    """This thread's CPU time, less what it spent compiling, loading machine code, or otherwise off the clock."""
    return time.thread_time() - _UNCOUNTED.seconds


class _Announcer(event.Listener):
    def __init__(self, callback: Callable[[], object]) -> None:
        self._callback = callback

    def on_start(self, compiling: event.Event) -> None:
        if not compiling.data["dispatcher"].targetoptions.get("no_cpython_wrapper", True):  # not one of the parts
            self._callback()

    def on_end(self, compiling: event.Event) -> None:
        """Nothing to say."""


def announcing(callback: Callable[[], object]) -> contextlib.AbstractContextManager[Any]:
    """Within this context, `callback` is called whenever an entry point is not in the cache and starts to compile."""
    return event.install_listener("numba:compile", _Announcer(callback))


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    began, before = time.perf_counter(), _UNCOUNTED.compiling_wall_s
    with off_the_clock():
        yield
    _UNCOUNTED.compiling_wall_s = before + time.perf_counter() - began


def wall_seconds() -> float:
    """The time on the wall, less what this thread spent compiling or loading machine code."""
    return time.perf_counter() - _UNCOUNTED.compiling_wall_s


def compiled(function: F, max_entries: int | None = None) -> F:
    """An entry point from Python, cached on disk wherever a folder can be written.

    With `max_entries`, it has cache files of its own, of which only so many stay.
    """
    dispatcher = numba.njit(no_cpython_wrapper=False, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        dispatcher._cache = CodeCache(function, max_entries)
    dispatcher._compile_for_args = _compiling()(dispatcher._compile_for_args)  # numba calls it on new types
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """A part of an entry point."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def only_if_huge(function: F) -> F:
    """A part that does nothing, and is not even compiled, unless `s.huge` has an entry."""

    @overload(function, strict=False, jit_options={"forceinline": True, **_OPTIONS})
    def choose(s: Any, *arguments: Any) -> Any:
        return function if len(s[s.fields.index("huge")]) else lambda s, *arguments: None

    return function


def by_types(choose: Callable[..., Any]) -> Callable[..., Any]:
    """A part that compiles to the part that `choose` returns for the types of its arguments."""

    def function(*arguments: Any) -> Any:
        raise TypeError("this function exists only in compiled code")

    @overload(function, strict=False, jit_options={"forceinline": True, **_OPTIONS})
    def implementation(*arguments: Any) -> Any:
        chosen = choose(*arguments)
        return getattr(chosen, "py_func", chosen)

    return function


def layout_class(s: Any) -> type:
    """The class of `s.layout`, from the type of `s`."""
    return s[s.fields.index("layout")].instance_class


def by_layout(name: str) -> Callable[..., Any]:
    """A function of `(s, ...)` that compiles to `name` from the module that defines the class of `s.layout`."""
    return by_types(lambda s, *_: getattr(inspect.getmodule(layout_class(s)), name))
