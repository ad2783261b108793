"""Finding numbers in a program's output, with the user's regular expressions.

The same code reads a running solver's output and a stored output, so the two give the same numbers. The supervisor
imports this module and must stay small, so numpy must not be imported here.
"""

from __future__ import annotations

import math
import re
import time
from collections.abc import Iterable, Sequence
from typing import Any

import regex

Numbers = dict[str, int | float | None]  # by pattern; None where the output held no such number

COLOUR = re.compile(rb"\x1b(?:\[[0-9;?]*[A-Za-z]|\(B)")
STREAMS = ("stdout", "stderr")
_LONGEST_LINE = 10_000  # bytes; a longer line is a model, on which a slow pattern could take minutes
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_WHOLE = re.compile(r"[+-]?[0-9]{1,18}")  # fits 64 bits
# If this text stands before or after a matched group, the group is only a piece of a longer number.
_BEGINS_EARLIER = re.compile(r"(?:[0-9]\.?|[0-9.][eE][+-]?|(?<![.\w])\.)\Z")
_GOES_ON = re.compile(r"(?:\.|\.?[eE][+-]?)?[0-9]")
# The same holds for this text, unless the user's pattern itself matches it.
_SIGN_OR_SEPARATOR_BEFORE = re.compile(r"(?:(?<![\w-])-|(?<=[0-9])[,_'])\Z")
_SEPARATOR_OR_UNIT_AFTER = re.compile(r"[,_'](?=[0-9])|[kKMG]\b")
_ALLOWED_S, _ALLOWED_S_PER_CHARACTER = 2.0, 1e-7


class UsersPattern:
    """A regular expression that is given up if it takes too long, as one with nested repeats does."""

    def __init__(self, text: str, flags: int = 0) -> None:
        self.text, self.too_slow = text, False
        self._compiled = regex.compile(text, flags)
        self._left_s = _ALLOWED_S

    def matches(self, text: str) -> list[Any]:
        """Return the matches in which the first group took part. Once the pattern is `too_slow`, return none."""
        if self.too_slow:
            return []
        self._left_s += _ALLOWED_S_PER_CHARACTER * len(text) + 1e-5
        began = time.process_time()
        try:
            found = list(self._compiled.finditer(text, timeout=max(self._left_s, 0.1)))
        except TimeoutError:
            found, self._left_s = [], 0
        self._left_s -= time.process_time() - began
        self.too_slow = self._left_s < 0
        return [match for match in found if match[1] is not None]

    def last_match(self, lines: Sequence[str]) -> Any:
        return next((found[-1] for line in reversed(lines) if (found := self.matches(line))), None)


class Extractor:
    """Finds the last match of each pattern, line by line, in output that arrives in chunks."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self.patterns = [UsersPattern(pattern) for pattern in patterns]
        self._unfinished = dict.fromkeys(STREAMS, b"")
        self._found: dict[str, Numbers] = {stream: {} for stream in STREAMS}

    def feed(self, stream: str, chunk: bytes) -> None:
        if self.patterns:
            *lines, rest = (self._unfinished[stream] + chunk).replace(b"\r", b"\n").split(b"\n")
            self._unfinished[stream] = rest[: _LONGEST_LINE + 1]
            self._search(stream, lines)

    def finish(self, killed: bool) -> Numbers:
        """Return the numbers found. If both streams match a pattern, standard output wins.

        A killed solver's unfinished last line is ignored, since it may end in the middle of a number.
        """
        if not killed:
            for stream, line in self._unfinished.items():
                self._search(stream, [line])
        found = self._found["stderr"] | self._found["stdout"]
        return {pattern.text: None if pattern.too_slow else found.get(pattern.text) for pattern in self.patterns}

    def _search(self, stream: str, lines: list[bytes]) -> None:
        texts = [COLOUR.sub(b"", line).decode(errors="replace") for line in lines if 0 < len(line) <= _LONGEST_LINE]
        for pattern in self.patterns:
            if last := pattern.last_match(texts):
                self._found[stream][pattern.text] = number_in(last)


def _is_a_piece(match: Any) -> bool:
    start, end = match.span(1)
    before, after = match.string[max(start - 4, 0) : start], match.string[end : end + 4]

    def is_unexpected(neighbour: re.Match[str] | None, is_matched: bool) -> bool:
        return neighbour is not None and not (is_matched and neighbour[0] in match.re.pattern)

    starts_within = _BEGINS_EARLIER.search(before) or is_unexpected(
        _SIGN_OR_SEPARATOR_BEFORE.search(before), match.start() < start
    )
    ends_within = _GOES_ON.match(after) or is_unexpected(_SEPARATOR_OR_UNIT_AFTER.match(after), match.end() > end)
    is_exponent = re.search(r"[0-9.][eE]\Z", before) and match[1][:1] in "+-"
    first, last = (character in "0123456789." for character in (match[1][0], match[1][-1]))
    return bool(is_exponent or (first and starts_within) or (last and ends_within))


def number_in(match: Any) -> int | float | None:
    r"""Return the number in the first group, or None if it is not a number or only a piece of one.

    For example, `time (\d+)` finds only the 0 in "time 0.26".
    """
    text = match[1].strip()
    if not _NUMBER.fullmatch(text) or _is_a_piece(match):
        return None
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if math.isfinite(float(text)) else None
