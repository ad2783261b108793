"""Writes DIMACS CNF, without compression."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._formula import Formula
from .._native.intrinsics import Pointer, pointer
from .._native.jit import compiled, inlined

_CLAUSES_PER_PIECE = 1 << 15
_LITERAL_BYTES = len("-100000000 ")
_LF, _SPACE, _MINUS, _ZERO = b"\n -0"


def write_dimacs(formula: Formula, target: str | os.PathLike[str] | BinaryIO, comments: Iterable[str] = ()) -> None:
    """Write the formula to a path or a binary stream, with one clause per line."""
    if isinstance(target, str | os.PathLike):
        with Path(target).open("wb") as stream:
            write_dimacs(formula, stream, comments)
        return
    head = [f"c {line}\n" for comment in comments for line in comment.splitlines()]
    target.write("".join([*head, f"p cnf {formula.n_vars} {formula.n_clauses}\n"]).encode())
    for first in range(0, formula.n_clauses, _CLAUSES_PER_PIECE):
        offsets = formula.offsets[first : first + _CLAUSES_PER_PIECE + 1]
        text = np.empty(_LITERAL_BYTES * int(offsets[-1] - offsets[0]) + 2 * len(offsets), np.uint8)
        target.write(text[: _format_clauses(formula.literals, offsets, text)].data)


@inlined
def _format_literal(text: Pointer, at: int, literal: int) -> int:
    """Write the literal and a space at position `at`, and return the position after them."""
    text[at] = _MINUS
    at += literal < 0
    variable, end, power = abs(literal), at + 1, 10
    while variable >= power:
        end, power = end + 1, power * 10
    for i in range(end - 1, at - 1, -1):
        text[i] = _ZERO + variable % 10
        variable //= 10
    text[end] = _SPACE
    return end + 1


@compiled
def _format_clauses(literals: NDArray[np.int32], offsets: NDArray[np.uint32], text: NDArray[np.uint8]) -> int:
    """Write the clauses into `text`, and return the number of bytes written."""
    at = 0
    for c in range(len(offsets) - 1):
        for i in range(offsets[c], offsets[c + 1]):
            at = _format_literal(pointer(text), at, literals[i])
        text[at], text[at + 1] = _ZERO, _LF
        at += 2
    return at
