"""The decorators that compile functions with numba, and clocks that leave out the time spent compiling."""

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

# Our compiled code never allocates memory, so it needs no reference counts. It also omits checks for a zero divisor.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _UncountedTime(threading.local):
    """The time of this thread that `working_seconds` and `wall_seconds` leave out."""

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
    """A context whose CPU time `working_seconds` leaves out. Use it for work that is not search, such as an import."""
    _UNCOUNTED.begin()
    try:
        yield
    finally:
        _UNCOUNTED.end()


def working_seconds() -> float:
    """This thread's CPU time, without the time spent compiling, loading machine code or inside `off_the_clock`."""
    return time.thread_time() - _UNCOUNTED.seconds


class _Announcer(event.Listener):
    def __init__(self, callback: Callable[[], object]) -> None:
        self._callback = callback

    def on_start(self, compiling: event.Event) -> None:
        # Only the functions that Python calls have this wrapper. Inlined functions are not announced.
        if not compiling.data["dispatcher"].targetoptions.get("no_cpython_wrapper", True):
            self._callback()

    def on_end(self, compiling: event.Event) -> None:
        """Do nothing: only the start of a compilation is announced."""


def announcing(callback: Callable[[], object]) -> contextlib.AbstractContextManager[Any]:
    """A context that calls `callback` whenever an entry point is not in the cache and starts to compile."""
    return event.install_listener("numba:compile", _Announcer(callback))


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    began, before = time.perf_counter(), _UNCOUNTED.compiling_wall_s
    with off_the_clock():
        yield
    _UNCOUNTED.compiling_wall_s = before + time.perf_counter() - began


def wall_seconds() -> float:
    """The wall-clock time, without the time that this thread has spent compiling or loading machine code."""
    return time.perf_counter() - _UNCOUNTED.compiling_wall_s


def compiled(function: F, max_entries: int | None = None) -> F:
    """Compile a function as an *entry point*: one that Python calls. Its code is cached on disk, if that is writable.

    With `max_entries`, the function gets separate cache files, and only that many of the newest are kept.
    """
    dispatcher = numba.njit(no_cpython_wrapper=False, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        dispatcher._cache = CodeCache(function, max_entries)
    # numba calls these methods when the function gets arguments of new types: one to work out the types, which can take
    # longer than a small search, and one to compile or load the code.
    dispatcher.typeof_pyval = _compiling()(dispatcher.typeof_pyval)
    dispatcher._compile_for_args = _compiling()(dispatcher._compile_for_args)
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """Compile a function that only compiled code calls. It is inlined into its callers."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def only_if_huge(function: F) -> F:
    """Like `inlined`, but the function is compiled and run only for huge formulas. For those, `s.huge` has an entry."""

    @overload(function, strict=False, jit_options={"forceinline": True, **_OPTIONS})
    def choose(s: Any, *arguments: Any) -> Any:
        return function if len(s[s.fields.index("huge")]) else lambda s, *arguments: None

    return function


def by_types(choose: Callable[..., Any]) -> Callable[..., Any]:
    """An inlined function whose implementation depends on the types of its arguments.

    At compile time, `choose` gets those types and returns the implementation.
    """

    def function(*arguments: Any) -> Any:
        raise TypeError("this function exists only in compiled code")

    @overload(function, strict=False, jit_options={"forceinline": True, **_OPTIONS})
    def implementation(*arguments: Any) -> Any:
        chosen = choose(*arguments)
        return getattr(chosen, "py_func", chosen)

    return function


def layout_class(s: Any) -> type:
    """The class of `s.layout`, given the numba type of the state `s`."""
    return s[s.fields.index("layout")].instance_class


def by_layout(name: str) -> Callable[..., Any]:
    """An inlined function of `(s, ...)` that calls the function `name` of the layout.

    That function is looked up in the module that defines the class of `s.layout`.
    """
    return by_types(lambda s, *_: getattr(inspect.getmodule(layout_class(s)), name))
