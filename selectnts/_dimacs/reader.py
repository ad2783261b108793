"""Reads DIMACS CNF, including the irregular forms that are found in practice.

The compiled function `_scan` reads the numbers. It stops at anything else, such as the header or a mistake, and
`_Reader` handles that in Python.
"""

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
from .._native.intrinsics import Pointer, eight_bytes, pointer, trailing_zeros
from .._native.jit import compiled, inlined
from .packing import DamagedArchiveError, text_pieces

_LINE = re.compile(rb"[^\r\n]*")
_RELAXED_HINT = "(use relaxed reading, --relaxed, to trust the clauses)"
_HEADER = re.compile(rb"p\s+cnf\s+\+?(\d{1,30})\s+\+?(\d{1,30})\s*(c(\s.*)?)?")
_HEADER_START = re.compile(rb"(?:^|[\r\n\x1a])[ \t]*p[ \t]+cnf\s")
_NON_COMMENT_LINE = re.compile(rb"(?:^|[\r\n])[ \t]*([^c\s][^\r\n]*)")
_CLAUSE = re.compile(rb"[-+\d\s]+(c.*)?")
_CONTROL_CHARACTER = re.compile(rb"[\0-\x08\x0e-\x19\x1b-\x1f]")


def read_dimacs(source: str | os.PathLike[str] | IO[Any], relaxed: bool = False) -> Formula:
    """Read a DIMACS file, which may be compressed. `source` is its path or the open file.

    A header that is missing or contradicts the clauses raises an `InputError`. With `relaxed` it only gives a warning,
    and the clauses are trusted.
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
    """Whether the file starts like a DIMACS formula, rather than like a log or a proof. Its name does not matter.

    A file that cannot be read counts as a formula, so that reading it later reports the problem.
    """
    with contextlib.suppress(OSError, InputError), path.open("rb") as stream:
        for piece in text_pieces(stream, path.name):
            if line := _NON_COMMENT_LINE.search(piece):
                return bool(_HEADER_START.match(line[1] + b" ") or (relaxed and _CLAUSE.fullmatch(line[1])))
        return False
    return True


def _grown(array: NDArray[Any], used: int, more: int, growth: float) -> NDArray[Any]:
    """The array if it has room for `more` entries after the first `used`, and otherwise a larger copy."""
    if used + more <= len(array):
        return array
    larger = np.empty(min(int(growth * used), MAX_LITERALS) + more, array.dtype)  # unused pages cost no memory
    larger[:used] = array[:used]
    return larger


def _quoted(text: bytes) -> str:
    return repr(text[:40].decode(errors="replace"))


def _hint(line: bytes) -> str:
    """The end of the message about an unreadable line: the format that it resembles, or how to correct it."""
    if name := _format_of_line(line):
        return f"; this looks like {name}, which is not supported"
    return f"; {advice}" if (advice := _advice_for(line.split()[0])) else ""


class _Reader:
    """Reads one file."""

    def __init__(self, name: str, relaxed: bool) -> None:
        self.name, self.relaxed = name, relaxed
        self.states = np.zeros(1, _SCAN_STATE)  # one record, in an array so that `_scan` can change it
        self.state = self.states[0]
        self.state["line"] = 1
        self.literals, self.offsets = np.empty(0, np.int32), np.zeros(1, np.uint32)
        self.header: tuple[int, int] | None = None
        self.header_line = 1

    def read(self, stream: BinaryIO) -> Formula:
        ended = False
        try:
            # Read to the very end even after an end mark, because a compressed file has its checksum there.
            for piece in text_pieces(stream, self.name):
                self.state["position"] = 0
                ended = ended or self.read_piece(piece)
                if ended and _HEADER_START.search(piece, self.state["position"]):
                    raise self.error("another formula follows this end mark; give each a file of its own")
        except DamagedArchiveError as error:
            raise self.error(str(error)) from None
        return self.finish()

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}, line {line or self.state['line']}: {cause}")

    def read_piece(self, piece: bytes) -> bool:
        """Read one piece of text. Returns True if it has an end mark, such as the % in SATLIB's files."""
        state = self.state
        # Grow the arrays directly to the size that the header declares, which saves copying. The factor is limited, so
        # that a wrong header cannot claim far more memory than the clauses read so far need.
        growth = min(max(1.01 * self.header[1] / max(state["clauses"], 1), 2), 500) if self.header else 4
        self.literals = _grown(self.literals, state["literals"], len(piece) // 2 + 1, growth)
        self.offsets = _grown(self.offsets, state["clauses"] + 1, len(piece) // 2 + 2, growth)
        while True:
            declared = self.header[0] if self.header and not self.relaxed else MAX_VARIABLES
            outcome = _scan(np.frombuffer(piece, np.uint8), self.states, self.literals, self.offsets, declared)
            if state["literals"] > MAX_LITERALS or state["clauses"] > MAX_CLAUSES:
                raise self.error(f"beyond the limit of {MAX_CLAUSES:,} clauses or {MAX_LITERALS:,} literals")
            if outcome == _PIECE_READ:
                return False
            line = _LINE.findall(piece, state["position"], state["position"] + 1000)[0]
            token = line.split()[0]
            if outcome == _VARIABLE_TOO_LARGE:
                bound = (
                    f"the limit of {declared}"
                    if declared == MAX_VARIABLES
                    else f"the header's {declared} {_RELAXED_HINT}"
                )
                raise self.error(f"variable {token.lstrip(b'+-')[:40].decode()} is above {bound}")
            if token in (b"%", b"\x1a") and not state["in_line"]:
                return True
            if token != b"p" or state["in_line"]:
                binary = _CONTROL_CHARACTER.search(piece, state["position"], state["position"] + 1000)
                cause = f"{_quoted(token)} is not a literal{_hint(line)}"
                raise self.error("binary data, not DIMACS text" if binary else cause)
            self.read_header(line)
            state["in_comment"] = True  # skips the rest of the line

    def read_header(self, line: bytes) -> None:
        if self.header:
            raise self.error(f"a second header; the first is on line {self.header_line}")
        if self.state["literals"] or self.state["clauses"]:
            raise self.error("the header must come before the clauses")
        match = _HEADER.fullmatch(line)
        if not match:
            raise self.error(f"expected 'p cnf VARIABLES CLAUSES', found {_quoted(line)}{_hint(line)}")
        self.header, self.header_line = (int(match[1]), int(match[2])), int(self.state["line"])
        for count, limit, what in zip(self.header, (MAX_VARIABLES, MAX_CLAUSES), ("variables", "clauses"), strict=True):
            if count > limit:
                raise self.error(f"the header declares {count} {what}; the limit is {limit:,}")

    def finish(self) -> Formula:
        """The formula, after its clauses have been compared with the header."""
        stored, clauses, largest = (int(self.state[field]) for field in ("literals", "clauses", "largest"))
        if self.offsets[clauses] != stored:  # the last clause lacks its 0
            clauses += 1
            self.offsets[clauses] = stored
        if not self.header and not clauses:
            raise self.error("the file is empty: no header and no clauses", 1)
        if not self.header and (other := _format_of_name(self.name)):
            raise self.error(f"no 'p cnf' header; by its name this is {other}, which is not supported", 1)
        if self.header and clauses > self.header[1] > 0 and self.offsets[self.header[1]] == stored:
            clauses = self.header[1]  # only lone zeros follow the declared clauses, as in SATLIB's pret files
        if conflict := self.conflict(largest, clauses):
            if len(empty := np.flatnonzero(np.diff(self.offsets[: clauses + 1]) == 0)):
                conflict += f"; clause {empty[0] + 1} is a lone 0, an empty clause that makes the formula unsatisfiable"
            if not self.relaxed:
                raise self.error(f"{conflict} {_RELAXED_HINT}", self.header_line)
            warnings.warn(str(self.error(f"{conflict}; trusting the clauses", self.header_line)), stacklevel=4)
        n_vars = max(largest, self.header[0] if self.header else 0)
        return Formula(n_vars, self.literals[:stored], self.offsets[: clauses + 1])

    def conflict(self, largest: int, clauses: int) -> str | None:
        """A description of how the header is missing or contradicts the clauses, or None if they agree."""
        if not self.header:
            return f"no 'p cnf' header before {clauses} clauses on {largest} variables"
        conflicts = []
        if clauses != self.header[1]:
            hint = ", so it may be cut short" if clauses < self.header[1] else ""
            conflicts.append(f"the header declares {self.header[1]} clauses but the file holds {clauses}{hint}")
        if largest > self.header[0]:
            conflicts.append(f"variable {largest} is above the header's {self.header[0]}")
        return ", and ".join(conflicts) or None


# The compiled scanner

_PIECE_READ, _NOT_A_NUMBER, _VARIABLE_TOO_LARGE = range(3)  # the reasons for which `_scan` stops

# `literals` and `clauses` count what has been stored, and `largest` is the largest variable so far. `in_line` says
# whether a number has been read on the current line.
_SCAN_STATE = np.dtype(
    [(name, np.int64) for name in ("position", "line", "literals", "clauses", "largest", "in_comment", "in_line")]
)

_TAB, _LF, _CR, _SPACE, _PLUS, _MINUS, _ZERO, _NINE, _C = b"\t\n\r +-09c"
_BEYOND_ANY_VARIABLE = 1 << 40
_EACH_BYTE = 0x0101010101010101


@inlined
def _is_space(byte: int) -> bool:
    return byte == _SPACE or _TAB <= byte <= _CR


@inlined
def _read_digits(text: Pointer, i: int, size: int) -> tuple[int, int]:
    """The number that starts at position `i`, and the position after it."""
    if i + 8 <= size:  # convert up to seven digits at once, because the CPU would mispredict where a loop ends
        digits = eight_bytes(text, i) ^ 0x30 * _EACH_BYTE
        others = (digits + 0x76 * _EACH_BYTE | digits) >> 7 & _EACH_BYTE
        if others and not others & 1:
            bits = trailing_zeros(others)
            digits <<= 64 - bits
            pairs = digits * 10 + (digits >> 8) & 0x00FF00FF00FF00FF
            fours = pairs * 100 + (pairs >> 16) & 0x0000FFFF0000FFFF
            return fours * 10_000 + (fours >> 32) & 0xFFFFFFFF, i + (bits >> 3)
    number = 0
    while _ZERO <= text[i] <= _NINE:
        number = min(10 * number + text[i] - _ZERO, _BEYOND_ANY_VARIABLE)
        i += 1
    return number, i


@inlined
def _read_rare_number(text: Pointer, i: int, size: int) -> tuple[int, int]:
    """Like `_read_digits`, for the rare forms `+1` and `0c comment`. For anything else it returns `(0, i)`."""
    if text[i] == _ZERO and text[i + 1] == _C and not _ZERO <= text[i + 2] <= _NINE:
        return 0, i + 1
    if text[i] == _PLUS:
        variable, end = _read_digits(text, i + 1, size)
        if variable and _is_space(text[end]):
            return variable, end
    return 0, i


@compiled
def _scan(
    piece: NDArray[np.uint8],
    states: NDArray[np.void],
    literals: NDArray[np.int32],
    offsets: NDArray[np.uint32],
    max_variable: int,
) -> int:
    """Store the clauses of a piece, from the saved position on, and return the reason for stopping.

    The piece must end in white space, and the arrays must have room for all of its numbers.
    """
    state, text = states[0], pointer(piece)
    i, line, stored, clauses, largest = (
        state["position"],
        state["line"],
        state["literals"],
        state["clauses"],
        state["largest"],
    )
    in_comment, in_line = state["in_comment"] != 0, state["in_line"] != 0
    outcome = _PIECE_READ
    while i < len(piece):
        byte = text[i]
        if byte == _LF or byte == _CR:  # noqa: SIM109
            line += byte == _LF or i + 1 == len(piece) or text[i + 1] != _LF
            in_comment = in_line = False
            i += 1
        elif in_comment or _is_space(byte):
            i += 1
        elif byte == _C and (not in_line or _is_space(text[i + 1])):
            in_comment = True
        else:
            # A branch on the sign would be mispredicted half of the time, so the sign is used in arithmetic.
            negative = np.int64(byte == _MINUS)
            variable, end = _read_digits(text, i + negative, len(piece))
            if not _is_space(text[end]) or (variable == 0 and negative):  # the rare forms are tested only here
                variable, end = _read_rare_number(text, i, len(piece))
                if end == i:
                    outcome = _NOT_A_NUMBER
                    break
                in_comment = text[end] == _C
            if variable > max_variable:
                outcome = _VARIABLE_TOO_LARGE
                break
            if variable == 0:
                clauses += 1
                pointer(offsets)[clauses] = stored
            else:
                pointer(literals)[stored] = (variable ^ -negative) + negative
                stored += 1
                largest = max(largest, variable)
            in_line = True
            i = end + (text[end] == _SPACE)
    state["position"], state["line"], state["literals"], state["clauses"], state["largest"] = (
        i,
        line,
        stored,
        clauses,
        largest,
    )
    state["in_comment"], state["in_line"] = in_comment, in_line
    return outcome


# Formats and typing mistakes that the error messages can name

_WCNF = "weighted MaxSAT (WCNF)"
_PROOF = "a proof (DRAT or LRAT)"

# These patterns match the start of the first line that cannot be read.
_FORMAT_BY_LINE = {
    rb"p\s+wcnf\b|h\s": _WCNF,
    rb"x\s*-?\d+\s+[-\d]|p\s+xnf\b": "CNF with XOR clauses",
    rb"[ae]\s+\d": "QDIMACS, a quantified formula",
    rb"p\s+inccnf\b|a\s+-": "incremental CNF (iCNF)",
    rb"p\s+(cnf\+|knf\b)|k\s+\d|[<>]=": "CNF with cardinality constraints",
    rb"p\s+gcnf\b|\{\d": "group CNF (GCNF)",
    rb"p\s+dnf\b": "DNF",
    rb"p\s+sat[ex]*\b": "DIMACS SAT, a formula that is not in CNF",
    rb"p\s+(edge|col)\b": "a DIMACS graph",
    rb"\*|min:|~?x\d": "a pseudo-Boolean problem (OPB)",
    rb"\(|;": "SMT-LIB",
    rb"a[ai]g\s+\d": "a circuit (AIGER)",
    rb"d\s+-?\d": _PROOF,
    rb"s\s+(UN)?SAT|v\s+-?\d|(UN)?SAT\b": "a solver's answer",
}
# Files in these formats may hold only numbers, and would then look like clauses without a header.
_FORMAT_BY_SUFFIX = {r"\.wcnf": _WCNF, r"\.(drat|drup|lrat|rup)": _PROOF}
# These patterns match the first token that cannot be read.
_ADVICE_BY_TOKEN = {
    rb"^[PC]$": "write the p of the header and the c of a comment in lower case",
    rb"\w[,;]": "separate the numbers by spaces, not by commas or semicolons",
    rb"\xe2\x88\x92|\xe2\x80[\x90-\x94]": "it holds a typographic minus sign; write a plain -",
    rb"\xc2\xa0": "it holds a non-breaking space; write a plain one",
    rb'^"': "remove the quotes, which a spreadsheet may have added",
    rb"^-?\d+\.\d*$": "write whole numbers, without a decimal point",
}


def _advice_for(token: bytes) -> str | None:
    return next((advice for spelling, advice in _ADVICE_BY_TOKEN.items() if re.search(spelling, token)), None)


def _format_of_line(line: bytes) -> str | None:
    return next((name for start, name in _FORMAT_BY_LINE.items() if re.match(start, line)), None)


def _format_of_name(name: str) -> str | None:
    packed = r"(\.(gz|bz2|xz|lzma|zst))?$"
    return next((found for suffix, found in _FORMAT_BY_SUFFIX.items() if re.search(suffix + packed, name, re.I)), None)
