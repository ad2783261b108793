"""Low-level operations that numba does not offer, written as LLVM intrinsics."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.codegen import get_host_cpu_features
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

Pointer = Any  # a C pointer in compiled code: it has no bounds, and a negative index reads the memory before it

# Casts. Compiled code converts the integers that it loads to int64, so that no index is unsigned and no sum overflows.
int64: Callable[[Any], int] = numba.int64
uint64: Callable[[Any], int] = numba.uint64

leading_zeros, trailing_zeros = numbers.leading_zeros, numbers.trailing_zeros


@functools.cache
def cpu_has(feature: str) -> bool:
    """Whether the CPU that numba compiles for has this LLVM feature. With `NUMBA_CPU_NAME=generic` it has none."""
    features = numba.config.CPU_FEATURES
    return f"+{feature}" in (get_host_cpu_features() if features is None else features).split(",")


def _pointer_type(kind: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([_pointer_type(field) for field in kind], kind.instance_class)
    return types.CPointer(kind.dtype) if isinstance(kind, types.Array) else kind


def _pointer_value(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        fields = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        return context.make_tuple(builder, _pointer_type(kind), [_pointer_value(context, builder, *f) for f in fields])
    return context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value


@intrinsic
def pointer(_: Any, kind: Any) -> Any:
    """Convert an array, or each array in a named tuple, to a `Pointer`.

    This avoids numba's test for a negative index.
    """
    return _pointer_type(kind)(kind), lambda context, builder, _, args: _pointer_value(context, builder, kind, args[0])


@intrinsic
def on_stack(_: Any, record: Any) -> Any:
    """A copy of a record in the caller's stack frame.

    No other pointer can refer to it, so LLVM keeps it in registers.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        copy = cgutils.alloca_once(builder, ir.ArrayType(ir.IntType(64), -(-record.size // 8)))
        cgutils.raw_memcpy(builder, copy, args[0], cgutils.intp_t(record.size), 1)
        return builder.bitcast(copy, args[0].type)

    return record(record), emit


@intrinsic
def copy_record(_: Any, target: Any, source: Any) -> Any:
    """Copy a record in one piece.

    numba's own assignment copies byte by byte, which would make LLVM keep each byte of the `on_stack` copy separately.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        cgutils.raw_memcpy(builder, args[0], args[1], cgutils.intp_t(source.size), 1)
        return context.get_dummy_value()

    return types.none(target, source), emit


@intrinsic
def prefetch(_: Any, base: Any, index: Any) -> Any:
    """Start loading `base[index]` into the CPU's cache. This is safe even if the address is invalid."""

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
    """`yes if condition else no` for integers, in a form that LLVM may not turn into a branch."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return types.int64(types.boolean, types.int64, types.int64), emit


@intrinsic
def keep_rolled(_: Any) -> Any:
    """Stop LLVM from unrolling or vectorising the loop that calls this.

    An unrolled loop needs a second loop for the remaining items, and on a short list that costs a mispredicted branch.
    """

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        builder.call(nothing, [], attrs=["convergent"])
        return context.get_dummy_value()

    return types.none(), emit


@intrinsic
def touch(_: Any, base: Any, index: Any) -> Any:
    """Load `base[index]` and discard the value.

    The CPU ignores prefetches when many cache misses are pending, but it never ignores a load.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        value = builder.load(builder.gep(args[0], [args[1]]))
        builder.call(ir.InlineAsm(ir.FunctionType(ir.VoidType(), [value.type]), "", "r", side_effect=True), [value])
        return context.get_dummy_value()

    return types.none(base, types.int64), emit


@intrinsic
def opaque(_: Any, number: Any) -> Any:
    """The same number, held in a register. LLVM cannot see where it came from, and so cannot optimise that away."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.call(ir.InlineAsm(ir.FunctionType(args[0].type, [args[0].type]), "", "=r,0"), args)

    return types.int64(types.int64), emit


@intrinsic
def popcount(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def eight_bytes(_: Any, base: Any, index: Any) -> Any:
    """The eight bytes that start at `base[index]`, as one little-endian number."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        word = builder.load(builder.bitcast(builder.gep(args[0], [args[1]]), ir.IntType(64).as_pointer()), align=1)
        return word if sys.byteorder == "little" else builder.bswap(word)

    return types.int64(base, types.int64), emit
