"""Vectors of 16 single-precision numbers for compiled code. LLVM splits them if the CPU's vectors are narrower.

Each operation rounds once, as IEEE 754 prescribes, and none may be fused or approximated. So every CPU gives exactly
the same results.
"""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from .vectors import define_operator

LANES = 16

Floats = Any  # the type of these vectors in compiled code; +, -, * and / work lane by lane

_LLVM_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_LLVM_INTEGERS = ir.VectorType(cgutils.int32_t, LANES)


class _FloatsType(types.Type):
    pass


_FLOATS = _FloatsType("Floats16")
register_model(_FloatsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LLVM_FLOATS))


def _row_address(builder: Any, base: Any, row: Any, vector: Any = _LLVM_FLOATS) -> Any:
    first = builder.gep(base, [builder.mul(row, row.type(LANES))])
    return builder.bitcast(first, vector.as_pointer())


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """A vector that has this number in every lane."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_LLVM_FLOATS, None), args[0], cgutils.int32_t(0))
        return builder.shuffle_vector(first, first, ir.Constant(_LLVM_INTEGERS, None))

    return _FLOATS(types.float32), emit


@intrinsic
def load(_: Any, base: Any, row: Any) -> Any:
    """The vector `base[16 * row:16 * row + 16]`, where `base` points to float32 numbers."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_row_address(builder, *args), align=4)

    return _FLOATS(types.CPointer(types.float32), types.int64), emit


@intrinsic
def store(_: Any, base: Any, row: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], _row_address(builder, *args[:2]), align=4)
        return context.get_dummy_value()

    return types.none(types.CPointer(types.float32), types.int64, _FLOATS), emit


@intrinsic
def nonzero(_: Any, base: Any, row: Any) -> Any:
    """A vector with 1 in the lanes where that row of int32 numbers is not 0, and with 0 in the other lanes."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        integers = builder.load(_row_address(builder, args[0], args[1], _LLVM_INTEGERS), align=4)
        return builder.uitofp(builder.icmp_signed("!=", integers, ir.Constant(_LLVM_INTEGERS, None)), _LLVM_FLOATS)

    return _FLOATS(types.CPointer(types.int32), types.int64), emit


@intrinsic
def below(_: Any, left: Any, right: Any) -> Any:
    """A vector with 1 in the lanes where `left < right`, and with 0 in the other lanes."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.uitofp(builder.fcmp_ordered("<", *args), _LLVM_FLOATS)

    return _FLOATS(_FLOATS, _FLOATS), emit


@intrinsic
def clamp(_: Any, vector: Any, low: Any, high: Any) -> Any:
    """The vector with each lane limited to the range from `low` to `high`. NaN becomes `low`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        vector, low, high = args
        raised = builder.select(builder.fcmp_ordered(">", vector, low), vector, low)
        return builder.select(builder.fcmp_ordered("<", raised, high), raised, high)

    return _FLOATS(_FLOATS, _FLOATS, _FLOATS), emit


define_operator(_FLOATS, operator.add, "fadd")
define_operator(_FLOATS, operator.sub, "fsub")
define_operator(_FLOATS, operator.mul, "fmul")
define_operator(_FLOATS, operator.truediv, "fdiv")
