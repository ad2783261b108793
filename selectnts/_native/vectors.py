"""512-bit integer vectors for compiled code. LLVM splits them if the CPU's vectors are narrower."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

LANES = 8  # each has 64 bits

LLVM_VECTOR = ir.VectorType(ir.IntType(64), LANES)
_ZERO = ir.Constant(LLVM_VECTOR, None)


class _VectorType(types.Type):
    pass


VECTOR = _VectorType("Vector512")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, LLVM_VECTOR))


def aligned_zeros(count: int, dtype: Any) -> NDArray[Any]:
    """An array of zeros that starts on a cache line. A vector that spans two cache lines would cost two loads."""
    size = count * np.dtype(dtype).itemsize
    memory = np.zeros(size + 63, np.uint8)
    return memory[-memory.ctypes.data % 64 :][:size].view(dtype)


def _address(builder: Any, base: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(base, [index]), LLVM_VECTOR.as_pointer())


def call(builder: Any, name: str, result: Any, *vectors: Any) -> Any:
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, [v.type for v in vectors]), name)
    return builder.call(function, vectors)


@intrinsic
def zeros(_: Any) -> Any:
    return VECTOR(), lambda *_: _ZERO


@intrinsic
def ones(_: Any) -> Any:
    return VECTOR(), lambda *_: ir.Constant(LLVM_VECTOR, [-1] * LANES)


@intrinsic
def load(_: Any, base: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_address(builder, *args), align=1)

    return VECTOR(base, types.int64), emit


@intrinsic
def store(_: Any, base: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], _address(builder, *args[:2]), align=8)
        return context.get_dummy_value()

    return types.none(base, types.int64, VECTOR), emit


@intrinsic
def popcounts(_: Any, vector: Any) -> Any:
    """A vector with the number of set bits in each lane."""
    return VECTOR(VECTOR), lambda _, builder, __, args: call(builder, "llvm.ctpop.v8i64", LLVM_VECTOR, args[0])


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return call(builder, "llvm.vector.reduce.add.v8i64", ir.IntType(64), args[0])

    return types.int64(VECTOR), emit


@intrinsic
def nonzero_lanes(_: Any, vector: Any) -> Any:
    """An integer whose bit i is set if lane i is not 0."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.zext(
            builder.bitcast(builder.icmp_unsigned("!=", args[0], _ZERO), ir.IntType(LANES)), ir.IntType(64)
        )

    return types.int64(VECTOR), emit


def define_operator(kind: Any, symbol: Any, instruction: str) -> None:
    """Let an operator on two vectors of this kind compile to one LLVM instruction."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return kind(kind, kind), lambda _, builder, __, args: getattr(builder, instruction)(*args)

    @overload(symbol, jit_options={"forceinline": True})
    def implement(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if left == right == kind else None


@overload(operator.invert, strict=False, jit_options={"forceinline": True})
def _invert(vector: Any) -> Any:
    return (lambda vector: vector ^ ones()) if vector == VECTOR else None


define_operator(VECTOR, operator.and_, "and_")
define_operator(VECTOR, operator.or_, "or_")
define_operator(VECTOR, operator.xor, "xor")
define_operator(VECTOR, operator.add, "add")
