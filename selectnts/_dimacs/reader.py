"""Reading DIMACS CNF as people write it."""

from __future__ import annotations

import contextlib
import os
import re
import warnings
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._formula import MAX_CLAUSES, MAX_LITERALS, MAX_VARIABLES, Formula
from .other_formats import cure_for, format_of_line, format_of_name
from .packing import DamagedArchiveError
from .pieces import text_pieces
from .scanner import PIECE_READ, PROGRESS, VARIABLE_TOO_LARGE, scan

_LINE = re.compile(rb"[^\r\n]*")
_CURE = "(relaxed reading, --relaxed, trusts the clauses)"
_HEADER = re.compile(rb"p\s+cnf\s+\+?(\d{1,30})\s+\+?(\d{1,30})\s*(c(\s.*)?)?")
_HEADER_START = re.compile(rb"(?:^|[\r\n\x1a])[ \t]*p[ \t]+cnf\s")
_NO_COMMENT = re.compile(rb"(?:^|[\r\n])[ \t]*([^c\s][^\r\n]*)")
_CLAUSE = re.compile(rb"[-+\d\s]+(c.*)?")
_CONTROL_CHARACTER = re.compile(rb"[\0-\x08\x0e-\x19\x1b-\x1f]")


def read_dimacs(source: str | os.PathLike[str] | IO[Any], relaxed: bool = False) -> Formula:
    """Read a file, given by its path or open, plain or compressed.

    A header that is missing or contradicts the clauses is an `InputError`; with `relaxed` it is a warning, and the
    clauses count.
    """
    if not isinstance(source, str | os.PathLike):
        return _read_open_file(source, relaxed)
    try:
        with Path(source).open("rb") as stream:
            return _Reader(os.fspath(source), relaxed).read(stream)
    except OSError as error:
        raise InputError(f"{os.fspath(source)}: {error.strerror}") from None


def _read_open_file(source: Any, relaxed: bool) -> Formula:
    if not hasattr(source, "read"):
        raise InputError(f"source must be a path or an open file, not {type(source).__name__}")
    name = str(getattr(source, "name", "<stream>"))
    try:
        return _Reader(name, relaxed).read(source)
    except InputError:
        raise
    except UnicodeDecodeError:
        raise InputError(f'{name}: this is not plain text; pass the path, or open the file with "rb"') from None
    except (OSError, ValueError) as error:  # it is closed, or open for writing
        raise InputError(f"{name}: the file cannot be read ({error})") from None


def begins_as_dimacs(path: Path, relaxed: bool) -> bool:
    """Tells a formula under any name from a log or a proof. Where in doubt it says yes, and reading finds the fault."""
    with contextlib.suppress(OSError, InputError), path.open("rb") as stream:
        for piece in text_pieces(stream, path.name):
            if line := _NO_COMMENT.search(piece):
                return bool(_HEADER_START.match(line[1] + b" ") or (relaxed and _CLAUSE.fullmatch(line[1])))
        return False
    return True


def _with_room(array: NDArray[Any], used: int, more: int, growth: float) -> NDArray[Any]:
    if used + more <= len(array):
        return array
    larger = np.empty(min(int(growth * used), MAX_LITERALS) + more, array.dtype)  # untouched pages cost no memory
    larger[:used] = array[:used]
    return larger


def _shown(text: bytes) -> str:
    return repr(text[:40].decode(errors="replace"))


def _hint(line: bytes) -> str:
    if name := format_of_line(line):
        return f"; this looks like {name}, which is not supported"
    return f"; {cure}" if (cure := cure_for(line.split()[0])) else ""


class _Reader:
    def __init__(self, name: str, relaxed: bool) -> None:
        self.name, self.relaxed = name, relaxed
        self.progress = np.zeros(1, PROGRESS)
        self.at = self.progress[0]
        self.at["line"] = 1
        self.literals, self.offsets = np.empty(0, np.int32), np.zeros(1, np.uint32)
        self.header: tuple[int, int] | None = None
        self.header_line = 1

    def read(self, stream: BinaryIO) -> Formula:
        ended = False
        try:
            for piece in text_pieces(stream, self.name):  # to the very end, where an archive has its checksum
                self.at["position"] = 0
                ended = ended or self.read_piece(piece)
                if ended and _HEADER_START.search(piece, self.at["position"]):
                    raise self.error("another formula follows this end mark; give each a file of its own")
        except DamagedArchiveError as error:
            raise self.error(str(error)) from None
        return self.finish()

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}, line {line or self.at['line']}: {cause}")

    def read_piece(self, piece: bytes) -> bool:
        """True at SATLIB's end mark."""
        at = self.at
        # Straight to the size that the header promises, to save copies, but never far beyond what the file has shown.
        growth = min(max(1.01 * self.header[1] / max(at["clauses"], 1), 2), 500) if self.header else 4
        self.literals = _with_room(self.literals, at["literals"], len(piece) // 2 + 1, growth)
        self.offsets = _with_room(self.offsets, at["clauses"] + 1, len(piece) // 2 + 2, growth)
        while True:
            declared = self.header[0] if self.header and not self.relaxed else MAX_VARIABLES
            outcome = scan(np.frombuffer(piece, np.uint8), self.progress, self.literals, self.offsets, declared)
            if at["literals"] > MAX_LITERALS or at["clauses"] > MAX_CLAUSES:
                raise self.error(f"beyond the limit of {MAX_CLAUSES:,} clauses or {MAX_LITERALS:,} literals")
            if outcome == PIECE_READ:
                return False
            line = _LINE.findall(piece, at["position"], at["position"] + 1000)[0]
            token = line.split()[0]
            if outcome == VARIABLE_TOO_LARGE:
                bound = f"the limit of {declared}" if declared == MAX_VARIABLES else f"the header's {declared} {_CURE}"
                raise self.error(f"variable {token.lstrip(b'+-')[:40].decode()} is above {bound}")
            if token in (b"%", b"\x1a") and not at["in_line"]:
                return True
            if token != b"p" or at["in_line"]:
                binary = _CONTROL_CHARACTER.search(piece, at["position"], at["position"] + 1000)
                cause = f"{_shown(token)} is not a literal{_hint(line)}"
                raise self.error("binary data, not DIMACS text" if binary else cause)
            self.read_header(line)
            at["in_comment"] = True  # skips the rest of the line

    def read_header(self, line: bytes) -> None:
        if self.header:
            raise self.error(f"a second header; the first is on line {self.header_line}")
        if self.at["literals"] or self.at["clauses"]:
            raise self.error("the header must come before the clauses")
        match = _HEADER.fullmatch(line)
        if not match:
            raise self.error(f"expected 'p cnf VARIABLES CLAUSES', found {_shown(line)}{_hint(line)}")
        self.header, self.header_line = (int(match[1]), int(match[2])), int(self.at["line"])
        for count, limit, what in zip(self.header, (MAX_VARIABLES, MAX_CLAUSES), ("variables", "clauses"), strict=True):
            if count > limit:
                raise self.error(f"the header declares {count} {what}; the limit is {limit:,}")

    def finish(self) -> Formula:
        stored, clauses, largest = (int(self.at[field]) for field in ("literals", "clauses", "largest"))
        if self.offsets[clauses] != stored:  # the last clause lacks its 0
            clauses += 1
            self.offsets[clauses] = stored
        if not self.header and not clauses:
            raise self.error("the file is empty: no header and no clauses", 1)
        if not self.header and (other := format_of_name(self.name)):
            raise self.error(f"no 'p cnf' header; by its name this is {other}, which is not supported", 1)
        if self.header and clauses > self.header[1] > 0 and self.offsets[self.header[1]] == stored:
            clauses = self.header[1]  # only lone zeros follow the declared clauses, as in SATLIB's pret files
        if conflict := self.conflict(largest, clauses):
            if len(empty := np.flatnonzero(np.diff(self.offsets[: clauses + 1]) == 0)):
                conflict += f"; clause {empty[0] + 1} is a lone 0, an empty clause that makes the formula unsatisfiable"
            if not self.relaxed:
                raise self.error(f"{conflict} {_CURE}", self.header_line)
            warnings.warn(str(self.error(f"{conflict}; trusting the clauses", self.header_line)), stacklevel=4)
        n_vars = max(largest, self.header[0] if self.header else 0)
        return Formula(n_vars, self.literals[:stored], self.offsets[: clauses + 1])

    def conflict(self, largest: int, clauses: int) -> str | None:
        if not self.header:
            return f"no 'p cnf' header before {clauses} clauses on {largest} variables"
        conflicts = []
        if clauses != self.header[1]:
            hint = ", so it may be cut short" if clauses < self.header[1] else ""
            conflicts.append(f"the header declares {self.header[1]} clauses but the file holds {clauses}{hint}")
        if largest > self.header[0]:
            conflicts.append(f"variable {largest} is above the header's {self.header[0]}")
        return ", and ".join(conflicts) or None
