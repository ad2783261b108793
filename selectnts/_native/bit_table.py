"""Looks up 32 entries at once in a table of 1024 bits, with AVX-512 or AVX2.

The table consists of 64 words of 16 bits, and entry v is bit 15 - v // 64 of word v % 64. The *key* of entry v is v, or
v + NEGATED to invert the answer. The answers come as a vector of 32 lanes. Such vectors can be combined with `&` and
`|`, and `false_lanes` reads them.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .intrinsics import cpu_has
from .vectors import LLVM_VECTOR, VECTOR, call

NEGATED = 1 << 15
HAS_AVX2, HAS_AVX512 = cpu_has("avx2"), cpu_has("avx512bw")

_SHORTS = ir.VectorType(ir.IntType(16), 32)
_BYTES = ir.VectorType(ir.IntType(8), 32)
_ROW = ir.VectorType(ir.IntType(8), 16)  # the part of the table that one AVX2 shuffle can reach


def prepare(keys: NDArray[np.uint16]) -> None:
    """Rewrite the keys in place, in the form that `look_up` needs on this CPU. Their last axis must have length 32.

    AVX2 works on bytes. The first 32 bytes then give the position of each key's byte in the table, and the other 32
    give the mask of its bit.
    """
    if HAS_AVX512:
        return
    entry = keys & (NEGATED - 1)
    bit = 15 - entry // 64
    byte = 2 * (entry % 64) + bit // 8
    negated = keys // NEGATED
    as_bytes = keys.view(np.uint8)
    as_bytes[..., :32] = byte + 128 * negated
    as_bytes[..., 32:] = 1 << bit % 8


@intrinsic
def look_up(_: Any, table: Any, keys: Any) -> Any:
    emit = _look_up_in_words if HAS_AVX512 else _look_up_in_bytes
    return VECTOR(table, VECTOR), lambda _, builder, __, args: builder.bitcast(emit(builder, *args), LLVM_VECTOR)


@intrinsic
def false_lanes(_: Any, answers: Any) -> Any:
    """An integer whose bit i is set if answer i is false. An answer is the top bit of its lane."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        lanes = builder.bitcast(args[0], _SHORTS) if HAS_AVX512 else _halves(builder, args[0])[0]
        clear = builder.icmp_signed(">=", lanes, ir.Constant(lanes.type, None))
        return builder.zext(builder.bitcast(clear, ir.IntType(32)), ir.IntType(64))

    return types.int64(VECTOR), emit


def _look_up_in_words(builder: Any, table: Any, keys: Any) -> Any:
    """Emit the AVX-512 code. Bits 0-5 of a key choose its word, and bits 6-9 rotate its entry to the top."""
    low, high = (_load(builder, table, _SHORTS, half) for half in range(2))
    keys = builder.bitcast(keys, _SHORTS)
    words = call(builder, "llvm.x86.avx512.vpermi2var.hi.512", _SHORTS, low, keys, high)
    turns = builder.lshr(keys, _all(_SHORTS, 6))
    return builder.xor(call(builder, "llvm.fshl.v32i16", _SHORTS, words, words, turns), keys)


def _look_up_in_bytes(builder: Any, table: Any, keys: Any) -> Any:
    """Emit the AVX2 code.

    Bits 0-3 of a key choose a byte in each of the table's eight rows, and bits 4-6 choose among those bytes.
    """
    places, masks = _halves(builder, keys)
    columns = builder.and_(places, _all(_BYTES, 15))
    found = []
    for number in range(8):
        row = _shuffle(builder, _load(builder, table, _ROW, number), [*range(16)] * 2)
        found.append(call(builder, "llvm.x86.avx2.pshuf.b", _BYTES, row, columns))
    for bit in 4, 5, 6:
        # The shift works on 16-bit lanes, so it moves bits from one byte into the low bits of the next. That does no
        # harm, because a blend reads only the top bit of each byte.
        pairs = builder.bitcast(places, ir.VectorType(ir.IntType(16), 16))
        is_odd = builder.bitcast(builder.shl(pairs, _all(pairs.type, 7 - bit)), _BYTES)
        found = [
            call(builder, "llvm.x86.avx2.pblendvb", _BYTES, even, odd, is_odd)
            for even, odd in zip(found[::2], found[1::2], strict=True)
        ]
    is_set = builder.icmp_unsigned("==", builder.and_(found[0], masks), masks)
    answers = builder.xor(builder.sext(is_set, _BYTES), places)
    return _shuffle(builder, answers, [*range(32)] * 2)


def _all(kind: Any, value: int) -> Any:
    return ir.Constant(kind, [value] * kind.count)


def _load(builder: Any, table: Any, kind: Any, number: int) -> Any:
    return builder.load(builder.gep(builder.bitcast(table, kind.as_pointer()), [ir.IntType(64)(number)]), align=16)


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes))


def _halves(builder: Any, vector: Any) -> list[Any]:
    as_bytes = builder.bitcast(vector, ir.VectorType(ir.IntType(8), 64))
    return [_shuffle(builder, as_bytes, [*range(first, first + 32)]) for first in (0, 32)]
