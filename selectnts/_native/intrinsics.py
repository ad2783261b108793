"""Machine operations that numba lacks."""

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

Pointer = Any  # a bare C pointer in compiled code: no bounds, and a negative index points before it

# Casts. Compiled code widens what it loads, so that no index is unsigned and no sum is narrow.
int64: Callable[[Any], int] = numba.int64
uint64: Callable[[Any], int] = numba.uint64

leading_zeros, trailing_zeros = numbers.leading_zeros, numbers.trailing_zeros


@functools.cache
def cpu_has(feature: str) -> bool:
    """Whether numba compiles for a CPU with this LLVM feature; `NUMBA_CPU_NAME=generic` means none."""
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
    """An array as a `Pointer`, which skips numba's test for a negative index; in a named tuple, each of its arrays."""
    return _pointer_type(kind)(kind), lambda context, builder, _, args: _pointer_value(context, builder, kind, args[0])


@intrinsic
def on_stack(_: Any, record: Any) -> Any:
    """A copy of a record in the caller's stack frame. Nothing else can point at it, so LLVM keeps it in registers."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        copy = cgutils.alloca_once(builder, ir.ArrayType(ir.IntType(64), -(-record.size // 8)))
        cgutils.raw_memcpy(builder, copy, args[0], cgutils.intp_t(record.size), 1)
        return builder.bitcast(copy, args[0].type)

    return record(record), emit


@intrinsic
def copy_record(_: Any, target: Any, source: Any) -> Any:
    """numba's own assignment copies byte by byte, after which LLVM would hold each byte of `on_stack`'s copy apart."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        cgutils.raw_memcpy(builder, args[0], args[1], cgutils.intp_t(source.size), 1)
        return context.get_dummy_value()

    return types.none(target, source), emit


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


@intrinsic
def keep_rolled(_: Any) -> Any:
    """Stop LLVM from unrolling or vectorising this loop. On a short list, the remainder loop costs a misprediction."""

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        builder.call(nothing, [], attrs=["convergent"])
        return context.get_dummy_value()

    return types.none(), emit


@intrinsic
def touch(_: Any, base: Any, index: Any) -> Any:
    """Load `base[index]` and drop it. The CPU drops prefetches when many misses are under way, but never this."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        value = builder.load(builder.gep(args[0], [args[1]]))
        builder.call(ir.InlineAsm(ir.FunctionType(ir.VoidType(), [value.type]), "", "r", side_effect=True), [value])
        return context.get_dummy_value()

    return types.none(base, types.int64), emit


@intrinsic
def opaque(_: Any, number: Any) -> Any:
    """The same number, held in a register. LLVM no longer knows where it came from."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.call(ir.InlineAsm(ir.FunctionType(args[0].type, [args[0].type]), "", "=r,0"), args)

    return types.int64(types.int64), emit


@intrinsic
def popcount(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def eight_bytes(_: Any, base: Any, index: Any) -> Any:
    """The eight bytes from `base[index]` on as one number, the first byte lowest."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        word = builder.load(builder.bitcast(builder.gep(args[0], [args[1]]), ir.IntType(64).as_pointer()), align=1)
        return word if sys.byteorder == "little" else builder.bswap(word)

    return types.int64(base, types.int64), emit
