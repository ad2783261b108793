"""Formats names, numbers and data frames as text."""

from __future__ import annotations

import io
import math
import textwrap
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

_SYMBOLS = {"ratio": "r"}
_NAMES = ("group", "family", "instance", "origin")  # columns whose values are clear without the column's name
_TERMINAL_WIDTH = 120
_SPREADSHEET_PREFIXES = ("=", "+", "-", "@")  # a spreadsheet evaluates text that starts with one of these
_CSV_ROWS_AT_ONCE = 100_000  # limits the memory that is needed to write a million runs


def one_line(text: str) -> str:
    """Return `text` on one line, without control characters."""
    if text.isascii() and text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in unicodedata.normalize("NFC", text))


def wrapped(paragraph: str) -> str:
    """Return a paragraph broken into lines for the terminal."""
    return textwrap.fill(one_line(paragraph), _TERMINAL_WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def code_point(character: str) -> str:
    """Return the text that is printed for a character that the font lacks, such as "[U+6C42]"."""
    return f"[U+{ord(character):04X}]"


def shortened(text: str, width: int) -> str:
    """Return `text` cut to `width` characters.

    The middle is left out, because the names in a sweep or a folder usually differ at the end.
    """
    return text if len(text) <= width else f"{text[: width // 2 - 1]}…{text[-(width // 2) :]}"


def counted(count: int, noun: str) -> str:
    """Return a number with its noun, such as "1 run" or "2,000 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[Any], most: int = 6, text: Callable[[Any], str] = str) -> str:
    """Return the first `most` items, separated by semicolons, and say how many more there are."""
    rest = f"; and {len(items) - most:,} more" if len(items) > most else ""
    return "; ".join(map(text, items[:most])) + rest


def joined(parts: Sequence[str]) -> str:
    """Return the parts as they are listed in a sentence, such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def format_value(value: Any) -> str:
    return "" if pd.isna(value) else str(value)


def heading(column: str) -> str:
    """Return the name under which a column of the instances is printed."""
    return column.capitalize() if column in _NAMES else _SYMBOLS.get(column, column)


def describe(columns: Mapping[str, Any]) -> str:
    """Return a short name for the class with these values, such as "HRS, r = 5.5, n = 600"."""
    parts = []
    for column, value in columns.items():
        text = format_value(value)
        if text and column in _NAMES:
            parts.append(text)
        elif text:
            parts.append(f"{heading(column)} < {text[1:]}" if text[0] == "<" else f"{heading(column)} = {text}")
    return ", ".join(dict.fromkeys(parts))


def format_avers(avers: float) -> str:
    """Return AverS with enough decimals that 0.04 is not printed as 0, and 199.96 is not printed as 200."""
    if math.isclose(avers, round(avers), rel_tol=0, abs_tol=1e-9):
        return str(round(avers))
    decimals = next(d for d in range(1, 11) if round(avers, d) != round(avers))
    return f"{avers:.{decimals}f}"


def format_share(share: float) -> str:
    """Return a share in percent, without the % sign. It is never rounded to 0 or to 100."""
    percent = round(100 * share, 7)
    decimals = next(d for d in range(8) if percent in (0, 100) or abs(round(percent, d)) not in (0, 100))
    return f"{percent + 0:.{decimals}f}"


def format_seconds(seconds: float) -> str:
    """Return seconds with four digits, as in the paper. A tiny time gets more, so that two digits are significant."""
    if math.isnan(seconds):
        return "n/a"
    if seconds <= 0:
        return "0"
    magnitude = math.floor(math.log10(float(f"{seconds:.4g}")))
    decimals = max(0, 3 - magnitude) if magnitude >= 0 else max(3, 1 - magnitude)
    return f"{seconds:.{decimals}f}"


def format_count(count: float) -> str:
    """Return a count with three significant digits and an SI prefix, such as 331k or 2.5M."""
    if math.isnan(count):
        return "n/a"
    rounded = float(f"{count:.3g}")
    for size, prefix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if rounded >= size:
            return f"{rounded / size:g}{prefix}"
    return f"{rounded:g}"


def format_cost(cost: float, unit: str) -> str:
    return format_count(cost) if unit == "flips" else format_seconds(cost)


def to_csv(frame: pd.DataFrame) -> bytes:
    """Return a frame as CSV in UTF-8. Numbers are not rounded, and text is escaped so that no spreadsheet runs it."""
    buffer = io.BytesIO()
    for start in range(0, max(len(frame), 1), _CSV_ROWS_AT_ONCE):
        header = start == 0 and [_csv_field(column) for column in frame.columns]
        rows = frame.iloc[start : start + _CSV_ROWS_AT_ONCE].reset_index(drop=True)
        fields = pd.concat([_csv_column(column) for _, column in rows.items()], axis="columns")
        fields.to_csv(buffer, index=False, header=header, lineterminator="\n", errors="backslashreplace")
    return buffer.getvalue()


def _csv_column(column: pd.Series) -> pd.Series:
    if column.dtype == np.float64:
        return column.astype(object)  # Python prints the same digits as numpy, and is faster
    if pd.api.types.is_numeric_dtype(column.dtype):
        return column
    codes, values = pd.factorize(column)
    texts = np.array([*map(_csv_field, values), None], dtype=object)  # a null has the code -1
    return pd.Series(texts[codes], column.index, dtype=object)


def _csv_field(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = value.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "?")  # pandas would not quote a lone CR
    return f"'{text}" if text.lstrip().startswith(_SPREADSHEET_PREFIXES) else text
