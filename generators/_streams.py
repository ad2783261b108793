"""Exact copies of Java's `Random` and SHA1PRNG, with which the competitions' instances were generated."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selectnts._internal import inlined, keep_rolled

_MULTIPLIER, _MASK48 = 0x5DEECE66D, (1 << 48) - 1

SHA1_STREAM = np.dtype([("state", np.uint8, 20), ("block", np.uint8, 20), ("used", np.int64), ("words", np.uint32, 80)])


def lcg_stream(seed: int) -> NDArray[np.int64]:
    """The state of Java's `Random`, a linear congruential generator, for this seed."""
    return np.array([(seed ^ _MULTIPLIER) & _MASK48], np.int64)


@inlined
def lcg_bits(stream: NDArray[np.int64], bits: int) -> int:
    """The next random number of `bits` bits from Java's `Random`."""
    stream[0] = (stream[0] * _MULTIPLIER + 11) & _MASK48
    return stream[0] >> (48 - bits)


def sha1_stream(seed: int) -> NDArray[np.void]:
    """The state of Java's SHA1PRNG for this seed."""
    stream = np.zeros(1, SHA1_STREAM)
    stream["state"] = list(hashlib.sha1((seed % (1 << 64)).to_bytes(8, "little"), usedforsecurity=False).digest())
    stream["used"] = 20
    return stream


@inlined
def _rotate(word: int, bits: int) -> Any:
    low = np.uint32(word)
    return np.uint32(np.uint32(low << bits) | (low >> (32 - bits)))


@inlined
def _hash_state(s: Any) -> None:
    """Set `block` to SHA-1(`state`), as FIPS 180-4 defines it.

    Calling hashlib for each of millions of blocks would take far longer. `keep_rolled` stops the compiler from
    unrolling a loop, which would make compiling several times slower.
    """
    w, state = s["words"], s["state"]
    for i in range(5):
        keep_rolled()
        w[i] = state[4 * i] << 24 | state[4 * i + 1] << 16 | state[4 * i + 2] << 8 | state[4 * i + 3]
    w[5], w[15] = 1 << 31, 160  # the padding of a 160-bit message; the words between stay 0
    for i in range(16, 80):
        keep_rolled()
        w[i] = _rotate(w[i - 3] ^ w[i - 8] ^ w[i - 14] ^ w[i - 16], 1)
    initial = 0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476, 0xC3D2E1F0
    a, b, c, d, e = initial
    for i in range(20):
        keep_rolled()
        a, b, c, d, e = _rotate(a, 5) + (d ^ (b & (c ^ d))) + e + 0x5A827999 + w[i], a, _rotate(b, 30), c, d
    for i in range(20, 40):
        keep_rolled()
        a, b, c, d, e = _rotate(a, 5) + (b ^ c ^ d) + e + 0x6ED9EBA1 + w[i], a, _rotate(b, 30), c, d
    for i in range(40, 60):
        keep_rolled()
        a, b, c, d, e = _rotate(a, 5) + (b & c | d & (b | c)) + e + 0x8F1BBCDC + w[i], a, _rotate(b, 30), c, d
    for i in range(60, 80):
        keep_rolled()
        a, b, c, d, e = _rotate(a, 5) + (b ^ c ^ d) + e + 0xCA62C1D6 + w[i], a, _rotate(b, 30), c, d
    final = a, b, c, d, e
    for i in range(20):
        keep_rolled()
        s["block"][i] = (initial[i // 4] + final[i // 4]) >> (24 - 8 * (i % 4))


@inlined
def _advance_state(s: Any) -> None:
    """Add `block` + 1 to `state`, with signed bytes as in Java."""
    carry, changed = 1, False
    for i in range(20):
        keep_rolled()
        total: Any = np.int8(s["state"][i]) + np.int8(s["block"][i]) + carry
        changed |= np.uint8(total) != s["state"][i]
        s["state"][i], carry = total, total >> 8
    if not changed:
        s["state"][0] += 1


@inlined
def sha1_bits(stream: NDArray[np.void], bits: int) -> int:
    """The next random number of `bits` bits from SHA1PRNG."""
    s, value, count = stream[0], 0, (bits + 7) // 8
    for _ in range(count):
        keep_rolled()
        if s["used"] == 20:
            _hash_state(s)
            _advance_state(s)
            s["used"] = 0
        value = value << 8 | s["block"][s["used"]]
        s["used"] += 1
    return value >> (8 * count - bits)


def make_clause_drawer(next_bits: Callable[[Any, int], int], sign_of_true: int) -> Callable[[Any, int, Any], None]:
    """A function `draw(stream, n, clause)` that fills the clause with random literals of distinct variables.

    `sign_of_true` is the sign that a literal gets when its random bit is 1.
    """

    @inlined
    def below(stream: Any, n: int) -> int:
        """A random number from 0 to n - 1, as Java's `nextInt(n)` draws it."""
        x = next_bits(stream, 31)
        if n & (n - 1) == 0:
            return n * x >> 31
        while x - x % n + n - 1 >= 1 << 31:
            x = next_bits(stream, 31)
        return x % n

    @inlined
    def draw(stream: Any, n: int, clause: Any) -> None:
        length = 0
        while length < len(clause):
            variable = below(stream, n) + 1
            clause[length] = variable * sign_of_true * (2 * next_bits(stream, 1) - 1)
            fresh = True
            for i in range(length):
                fresh &= abs(clause[i]) != variable
            length += fresh

    return draw
