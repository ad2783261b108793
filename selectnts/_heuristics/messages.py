"""Turns each failure of a heuristic into one message that names the user's file and line."""

from __future__ import annotations

import contextlib
import linecache
import re
import traceback
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from enum import IntEnum
from pathlib import Path
from types import FunctionType


class Fault(IntEnum):
    """The mistakes that compiled code can detect during a step."""

    INDEX = 1
    VARIABLE = 2
    EMPTY = 3
    NONE = 4
    UNASSIGNED = 5
    ZERO_DIVISOR = 6
    NEGATIVE_POWER = 7
    DOMAIN = 8
    CHOICE_WEIGHTS = 9
    CLAUSE_WEIGHT = 10
    LISTS_TOO_LONG = 11
    ASSERTION = 12
    STOPPED = 13


# The braces are filled with the two numbers that the failed check has stored.
FAULTS = {
    Fault.INDEX: "the index {} is out of range for a length of {}",
    Fault.VARIABLE: "there is no variable {}; they are numbered from 1 to {}",
    Fault.EMPTY: "there is nothing to choose from: the sequence is empty",
    Fault.NONE: "a value that is used here is None",
    Fault.UNASSIGNED: "a name is used here before it has been given a value",
    Fault.ZERO_DIVISOR: "division by zero",
    Fault.NEGATIVE_POWER: "the whole number {} is raised to the negative power {}; make it a float, as in 2.0 ** -n",
    Fault.DOMAIN: "the argument is outside the function's domain",
    Fault.CHOICE_WEIGHTS: "the weights of a choice must be finite, not negative, and not all 0",
    Fault.CLAUSE_WEIGHT: "a clause's weight must be from 0 to {:,}; scale all weights down before they get there",
    Fault.LISTS_TOO_LONG: "the lists of one step have become too long; pass a generator to min, max, sum or choice",
    Fault.ASSERTION: "the assertion failed",
    Fault.STOPPED: "this loop did not end",
}

_OPERATORS = {
    "add": "+", "sub": "-", "mul": "*", "truediv": "/", "floordiv": "//", "mod": "%", "neg": "-", "lt": "<", "le": "<=",
    "gt": ">", "ge": ">=", "eq": "==", "ne": "!=", "and_": "&", "or_": "|", "xor": "^", "lshift": "<<", "rshift": ">>",
}  # fmt: skip


def place(file: str, line: int) -> str:
    """FILE:LINE for a message, or a description of the line if it is in a notebook's cell."""
    if Path(file).parent.name.startswith("ipykernel_"):  # the name of this file means nothing to the user
        return f"line {line} of a cell (`{linecache.getline(file, line).strip()}`)"
    with contextlib.suppress(ValueError, OSError):
        file = str(Path(file).relative_to(Path.cwd()))
    return f"{file}:{line}"


def place_of(function: FunctionType) -> str:
    return place(function.__code__.co_filename, function.__code__.co_firstlineno)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The text "; did you mean ...?" with the choice that is closest to `word`, or "" if none is close."""
    return "".join(f"; did you mean {match!r}?" for match in get_close_matches(word, sorted(choices), n=1))


def marked(message: str) -> str:
    """Our message between markers, so that `from_compiler` can find it inside numba's long error text."""
    return f"<<<{message}>>>"


def plain_types(text: str) -> str:
    """The text with numba's names of types replaced by Python's."""
    text = re.sub(r"Literal\[(\w+)\]\([^)]*\)", r"\1", text)
    text = re.sub(r"OptionalType\((\w+)\)", r"\1 or None", text)
    text = re.sub(r"(?:Uni)?Tuple\(.*\)", "tuple", text)
    return re.sub(r"\bnone\b", "None", re.sub(r"\b(int|float)64\b", r"\1", text))


def from_compiler(error: Exception, files: Collection[str], otherwise: str) -> str:
    """A message with the cause of a numba error, and the innermost line of the user's `files` that it mentions."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    mentions = re.findall(r'File "(.+)", line (\d+)|^.*During: .* at (.+) \((\d+)\)', text, re.MULTILINE)
    by_path = {Path(file).resolve(): file for file in files}
    lines = [(by_path.get(Path(a or c).resolve()), int(b or d)) for a, b, c, d in mentions]
    where = next((place(file, line) for file, line in lines if file), otherwise)
    return f"{where}: {_cause(text)}"


def _cause(text: str) -> str:
    if found := re.search(r"<<<(.*?)>>>", text):
        return found[1]
    if found := re.search(r"Cannot unify (.+?) and (.+?) for '([^.']+)", text):
        name = "this expression" if found[3].startswith(("$", "_selectnts_")) else found[3]
        return f"{name} is sometimes {plain_types(found[1])} and sometimes {plain_types(found[2])}; keep to one type"
    if "unify return type" in text:
        return "this function returns values of different types; keep to one type, or None"
    if found := re.search(r">>> (?!function\()(\w+)\((.*)\)", text):
        hint = "; use one of its numbers, such as .index" if re.search("Variable|Clause", found[2]) else ""
        return f"{_OPERATORS.get(found[1], found[1])} cannot be used on ({plain_types(found[2])}){hint}"
    innermost = re.split(r"Failed in nopython mode pipeline.*", text)[-1]
    said = [line.strip() for line in innermost.splitlines() if line.strip()]
    return f"this cannot be compiled ({plain_types(said[0])[:200] if said else 'no cause is given'})"


def from_python(error: BaseException, files: Collection[str], otherwise: str) -> str:
    """A message for an exception in the user's plain Python, with the innermost line of their `files`."""
    lines = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        return f"{place(error.filename, error.lineno or 1)}: {error.msg}"
    where = next((place(file, line or 1) for file, line in reversed(lines) if file in files), otherwise)
    return f"{where}: {type(error).__name__}" + f": {error}" * bool(str(error))
