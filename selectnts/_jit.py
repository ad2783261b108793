"""How this project compiles with numba, and the machine operations that numba lacks."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.caching import FunctionCache
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])
Pointer = Any  # a bare C pointer in compiled code: no bounds, and a negative index points before it

# Compiled code never allocates, so it can go without reference counts and without checks for a zero divisor.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@functools.cache
def _sources_digest(folder: Path) -> str:
    files = sorted({Path(__file__), *folder.glob("*.py")})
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


def _data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    return context.make_array(array_type)(context, builder, array).data


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """The address of an array's first element. Indexing it skips numba's test for a negative index."""
    return types.CPointer(array.dtype)(array), lambda context, builder, _, args: _data(context, builder, array, args[0])


@intrinsic
def pointers(_: Any, record: Any) -> Any:
    """A named tuple like `record`, with a `pointer` in place of each array."""
    fields = [types.CPointer(field.dtype) if isinstance(field, types.Array) else field for field in record]
    result = types.NamedTuple(fields, record.instance_class)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        values = cgutils.unpack_tuple(builder, args[0])
        for i, field in enumerate(record):
            if isinstance(field, types.Array):
                values[i] = _data(context, builder, field, values[i])
        return context.make_tuple(builder, result, values)

    return result(record), emit


@intrinsic
def prefetch(_: Any, base: Any, index: Any) -> Any:
    """Start loading `base[index]` into the cache. Harmless on any address."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        address = builder.bitcast(builder.gep(args[0], [args[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        read, keep_close, data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [address, read, keep_close, data])
        return context.get_dummy_value()

    return types.none(base, types.int64), emit


@intrinsic
def select(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no` on integers, which LLVM may not turn into a branch."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return types.int64(types.boolean, types.int64, types.int64), emit
