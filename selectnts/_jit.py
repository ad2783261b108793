"""How this project compiles with numba."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import overload

F = TypeVar("F", bound=Callable[..., Any])

# Compiled code never allocates, so it can go without reference counts and without checks for a zero divisor.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@functools.cache
def _sources_digest(folder: Path) -> str:
    files = sorted({*Path(__file__).parent.rglob("*.py"), *folder.rglob("*.py")})
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


class _PackageCache(FunctionCache):
    """numba watches only a function's own file, and would keep code inlined from another after an edit."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _sources_digest(Path(inspect.getfile(function)).parent)

    def save_overload(self, signature: Any, code: Any) -> None:
        from filelock import FileLock

        # Two processes that save at once can give different code the same file name.
        with contextlib.suppress(OSError), FileLock(Path(self.cache_path, "save.lock")):
            super().save_overload(signature, code)


def compiled(function: F) -> F:
    """An entry point from Python, cached on disk wherever a folder can be written."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        dispatcher._cache = _PackageCache(function)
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


def by_layout(name: str) -> Callable[..., Any]:
    """A function of `(s, ...)` that compiles to `name` from the module that defines the class of `s.layout`."""

    def function(*arguments: Any) -> Any:
        raise TypeError(f"{name} exists only in compiled code")

    @overload(function, strict=False, jit_options={"forceinline": True, **_OPTIONS})
    def choose(s: Any, *arguments: Any) -> Any:
        return getattr(inspect.getmodule(s[s.fields.index("layout")].instance_class), name).py_func

    return function
