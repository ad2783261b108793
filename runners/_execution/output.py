"""Read the output of an external solver. The memory for this is bounded, however much the solver prints."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from runners._extract import COLOUR, STREAMS, Extractor, Numbers, UsersPattern, number_in

TAIL_BYTES = 2000  # how much of the end of an output is shown when a run fails
PATTERN_PROBLEM = "the pattern"  # `reports` finds such problems in the detail of a run by these first words
SAT, UNSAT, GAVE_UP = "SATISFIABLE", "UNSATISFIABLE", "UNKNOWN"
_CLAIM_OF_WORD = {
    **dict.fromkeys((b"SATISFIABLE", b"SAT"), SAT),
    **dict.fromkeys((b"UNSATISFIABLE", b"UNSAT"), UNSAT),
    **dict.fromkeys((b"UNKNOWN", b"INDETERMINATE", b"INDET"), GAVE_UP),
}
_ANSWER_LINE = re.compile(
    rb"\n(?:s[ \t]+(?P<claim>\w+)"
    rb"|v[ \t](?P<values>[^\n]*)"
    rb"|c[ \t]+(?:s[ \t]+)?(?P<comment>UNKNOWN)\b"  # probSAT, YalSAT and CaDiCaL give up in a comment
    rb"|(?P<minisat_claim>" + b"|".join(_CLAIM_OF_WORD) + rb")[ \t]*(?=\n|\Z)"
    rb"|(?P<minisat_values>-?\d[-\d \t]*+)(?=\n|\Z))"
)
_RESULT_FILE_START = re.compile(rb"(?:c[^\n]*\n)*(?:s[ \t]|SAT|UNSAT|INDET)")  # a proof or a log starts differently
_ONLY_LITERALS = re.compile(rb"[-\d \t]*+\s*+")  # Glucose's result file has a model, but no line with a claim


class OutputReader:
    """Takes a solver's output piece by piece, and keeps its answer, its flips and the numbers that the user asked for.

    Two formats are understood. In the SAT competition's, the claim (such as SATISFIABLE) is on a line that starts with
    `s`, and the model is on lines that start with `v`. MiniSat's format has the same lines without these letters.
    """

    def __init__(
        self, n_vars: int, flips_pattern: str | None, patterns: Sequence[str] = (), keep_bytes: int | None = None
    ) -> None:
        self.claims: set[str] = set()  # from all `s` lines
        self.values = bytearray()  # the `v` lines, joined
        self.minisat_claims: set[str] = set()
        self.minisat_values = bytearray()
        self.flips: int | None = None
        self.kept = {stream: KeptStream(keep_bytes) for stream in STREAMS} if keep_bytes else {}

        # `finish` sets these three.
        self.numbers: Numbers = {}
        self.killed = False
        self.pattern_problems: list[str] = []

        self._extractor = Extractor(patterns)
        self._flips_pattern = UsersPattern(flips_pattern, re.MULTILINE) if flips_pattern else None
        self._flips_invalid = False  # the last match was not a whole number
        self._tails = {"stdout": b"", "stderr": b""}
        self._partial_lines = {"stdout": bytearray(), "stderr": bytearray()}
        self._max_bytes = 2**16 + 32 * n_vars  # enough for a model, which takes at most 12 bytes per variable

    @property
    def tail(self) -> str:
        """The end of standard output, followed by the end of standard error.

        The errors are put last, because a solver's buffered banner may have arrived after them.
        """
        output, errors = self._tails["stdout"].rstrip(), self._tails["stderr"]
        room_for_errors = max(TAIL_BYTES // 2, TAIL_BYTES - len(output))
        both = (output + b"\n" + errors[-room_for_errors:])[-TAIL_BYTES:]
        return COLOUR.sub(b"", both).replace(b"\0", b"").decode(errors="replace").strip()

    def feed(self, stream: str, chunk: bytes) -> None:
        self._tails[stream] = (self._tails[stream] + chunk[-TAIL_BYTES:])[-TAIL_BYTES:]
        self._extractor.feed(stream, chunk)
        if self.kept:
            self.kept[stream].feed(chunk)
        line = self._partial_lines[stream]
        complete, newline, rest = chunk.replace(b"\r", b"\n").rpartition(b"\n")
        if newline:
            self._read_lines(stream, b"\n" + line + complete)
            line.clear()
        line += rest[: self._max_bytes - len(line)]

    def finish(self, killed: bool = False) -> None:
        """Read the last line. If the solver was killed, no count is taken from it, as it may end inside a number."""
        self.killed, self.numbers = killed, self._extractor.finish(killed)
        for stream, line in self._partial_lines.items():
            self._read_lines(stream, b"\n" + line, with_flips=not killed)
        flips_pattern = self._flips_pattern
        self.pattern_problems = [
            f"{PATTERN_PROBLEM} '{pattern.text}' was given up, as it took too long; avoid a repeat inside a repeat"
            for pattern in [flips_pattern, *self._extractor.patterns]
            if pattern and pattern.too_slow
        ]
        if flips_pattern and flips_pattern.too_slow:
            self.flips = None
        elif flips_pattern and self._flips_invalid:
            self.pattern_problems.append(f"{PATTERN_PROBLEM} '{flips_pattern.text}' matched no whole count of flips")
        self._flips_pattern, self._extractor = None, Extractor([])  # only the results are sent to the worker

    def read_result_file(self, path: Path) -> None:
        """Read the answer from a file that the solver wrote, if the file holds one."""
        with path.open("rb") as file:
            content = file.read(self._max_bytes).replace(b"\r", b"\n")
        if _RESULT_FILE_START.match(content):
            self.values += b" 0"  # ends any model that came from another file
            self._read_answer(b"\n" + content)
        elif SAT in self.claims | self.minisat_claims and not self.values and _ONLY_LITERALS.fullmatch(content):
            self.values += content

    def _read_lines(self, stream: str, lines: bytes, with_flips: bool = True) -> None:
        lines = COLOUR.sub(b"", lines)
        if stream == "stdout":
            self._read_answer(lines)
        pattern = self._flips_pattern if with_flips else None
        if pattern and (last := pattern.last_match([lines.decode(errors="replace")])):
            flips = number_in(last)
            self._flips_invalid = flips is None or flips != int(flips) or not 0 <= flips < 2**63
            self.flips = None if flips is None or self._flips_invalid else int(flips)

    def _read_answer(self, lines: bytes) -> None:
        for word, values, comment, minisat_word, minisat_values in _ANSWER_LINE.findall(lines):
            if values:
                self.values += b" " + values
            elif minisat_values:
                self.minisat_values += b" " + minisat_values
            elif minisat_word:
                self.minisat_claims.add(_CLAIM_OF_WORD[minisat_word])
                if minisat_word == b"SAT":  # the model follows, so earlier rows of numbers were statistics
                    self.minisat_values.clear()
            elif claim := _CLAIM_OF_WORD.get(word.upper() or comment):
                self.claims.add(claim)
        del self.values[: -self._max_bytes]
        del self.minisat_values[: -self._max_bytes]


class KeptStream:
    """The part of one output stream that `keep_output` stores.

    That is the whole stream if it fits in `limit` bytes. Otherwise it is the start, where solvers print their settings,
    and the end, where they print their statistics.
    """

    def __init__(self, limit: int) -> None:
        self._limit, self._printed = limit, 0
        self._start, self._end = bytearray(), bytearray()

    @property
    def whole(self) -> bool:
        return self._printed <= self._limit

    def feed(self, chunk: bytes) -> None:
        self._printed += len(chunk)
        room = self._limit // 2 - len(self._start)
        self._start += chunk[:room]
        self._end += chunk[room:]
        del self._end[: -(self._limit - self._limit // 2)]

    def text(self) -> bytes:
        gap = b"" if self.whole else f"\n[selectnts left out {self._printed - self._limit:,} bytes]\n".encode()
        return bytes(self._start + gap + self._end)
