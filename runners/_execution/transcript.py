"""What matters in a solver's output, kept in bounded memory however much it prints."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from runners._extract import COLOUR, STREAMS, Extractor, Numbers, UsersPattern, number_in

from .excerpt import Excerpt

TAIL_BYTES = 2000
PATTERN = "the pattern"  # how a remark starts. `reports` finds remarks in a run's detail by these words
SAT, UNSAT, GAVE_UP = "SATISFIABLE", "UNSATISFIABLE", "UNKNOWN"
_MEANINGS = {
    **dict.fromkeys((b"SATISFIABLE", b"SAT"), SAT),
    **dict.fromkeys((b"UNSATISFIABLE", b"UNSAT"), UNSAT),
    **dict.fromkeys((b"UNKNOWN", b"INDETERMINATE", b"INDET"), GAVE_UP),
}
_LINE = re.compile(
    rb"\n(?:s[ \t]+(?P<claim>\w+)"
    rb"|v[ \t](?P<values>[^\n]*)"
    rb"|c[ \t]+(?:s[ \t]+)?(?P<comment>UNKNOWN)\b"  # how probSAT, YalSAT and CaDiCaL give up
    rb"|(?P<bare_claim>" + b"|".join(_MEANINGS) + rb")[ \t]*(?=\n|\Z)"
    rb"|(?P<bare_values>-?\d[-\d \t]*+)(?=\n|\Z))"
)
_RESULT_FILE = re.compile(rb"(?:c[^\n]*\n)*(?:s[ \t]|SAT|UNSAT|INDET)")  # how one starts, unlike a proof or a log
_LONE_MODEL = re.compile(rb"[-\d \t]*+\s*+")  # Glucose's result file has no first line


class Transcript:
    """The competition's form has `s` and `v` lines. In MiniSat's, the claim and the literals stand bare."""

    def __init__(
        self, n_vars: int, flips_pattern: str | None, patterns: Sequence[str] = (), keep: int | None = None
    ) -> None:
        self.claims: set[str] = set()  # of all `s` lines
        self.values = bytearray()  # the `v` lines, joined
        self.bare_claims: set[str] = set()
        self.bare_values = bytearray()
        self.flips: int | None = None
        self.numbers: Numbers = {}  # once it is finished
        self.excerpts = {stream: Excerpt(keep) for stream in STREAMS} if keep else {}
        self.killed = False
        self.remarks: list[str] = []  # about patterns that failed
        self._extractor = Extractor(patterns)
        self._tails = {"stdout": b"", "stderr": b""}
        self._room = 2**16 + 32 * n_vars  # a model takes at most 12 bytes a variable
        self._flips_pattern = UsersPattern(flips_pattern, re.MULTILINE) if flips_pattern else None
        self._flips_unread = False  # the last match was no whole number
        self._unfinished = {"stdout": bytearray(), "stderr": bytearray()}

    @property
    def tail(self) -> str:
        """The end of both streams. Errors come last, though a solver's buffered banner may have arrived after them."""
        output, errors = self._tails["stdout"].rstrip(), self._tails["stderr"]
        room_for_errors = max(TAIL_BYTES // 2, TAIL_BYTES - len(output))
        both = (output + b"\n" + errors[-room_for_errors:])[-TAIL_BYTES:]
        return COLOUR.sub(b"", both).replace(b"\0", b"").decode(errors="replace").strip()

    def feed(self, stream: str, chunk: bytes) -> None:
        self._tails[stream] = (self._tails[stream] + chunk[-TAIL_BYTES:])[-TAIL_BYTES:]
        self._extractor.feed(stream, chunk)
        if self.excerpts:
            self.excerpts[stream].feed(chunk)
        line = self._unfinished[stream]
        finished, newline, rest = chunk.replace(b"\r", b"\n").rpartition(b"\n")
        if newline:
            self._read_lines(stream, b"\n" + line + finished)
            line.clear()
        line += rest[: self._room - len(line)]

    def finish(self, killed: bool = False) -> None:
        """A killed solver's last line may break off within a number."""
        self.killed, self.numbers = killed, self._extractor.finish(killed)
        for stream, line in self._unfinished.items():
            self._read_lines(stream, b"\n" + line, with_flips=not killed)
        patterns = filter(None, [self._flips_pattern, *self._extractor.patterns])
        self.remarks = [
            f"{PATTERN} '{one.text}' was given up, as it took too long; avoid a repeat inside a repeat"
            for one in patterns
            if one.too_slow
        ]
        if self._flips_pattern and self._flips_pattern.too_slow:
            self.flips = None
        elif self._flips_pattern and self._flips_unread:
            self.remarks.append(f"{PATTERN} '{self._flips_pattern.text}' matched no whole count of flips")
        self._flips_pattern, self._extractor = None, Extractor([])  # the worker needs only the results

    def read_result_file(self, path: Path) -> None:
        """Take the answer in a file that the solver wrote, if it holds one."""
        with path.open("rb") as file:
            content = file.read(self._room).replace(b"\r", b"\n")
        if _RESULT_FILE.match(content):
            self.values += b" 0"  # another file may have held a model, too
            self._read_answer(b"\n" + content)
        elif SAT in self.claims | self.bare_claims and not self.values and _LONE_MODEL.fullmatch(content):
            self.values += content

    def _read_lines(self, stream: str, lines: bytes, with_flips: bool = True) -> None:
        plain = COLOUR.sub(b"", lines)
        if stream == "stdout":
            self._read_answer(plain)
        pattern = self._flips_pattern if with_flips else None
        if pattern and (last := pattern.last_match([plain.decode(errors="replace")])):
            flips = number_in(last)
            self._flips_unread = flips is None or flips != int(flips) or not 0 <= flips < 2**63
            self.flips = None if flips is None or self._flips_unread else int(flips)

    def _read_answer(self, lines: bytes) -> None:
        for claim, values, comment, bare_claim, bare_values in _LINE.findall(lines):
            if values:
                self.values += b" " + values
            elif bare_values:
                self.bare_values += b" " + bare_values
            elif bare_claim:
                self.bare_claims.add(_MEANINGS[bare_claim])
                if bare_claim == b"SAT":  # the model follows; earlier rows of numbers were statistics
                    self.bare_values.clear()
            elif meaning := _MEANINGS.get(claim.upper() or comment):
                self.claims.add(meaning)
        del self.values[: -self._room]
        del self.bare_values[: -self._room]
