"""Numbers and names as people read them."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

_SYMBOLS = {"ratio": "r"}
_NAMES = ("group", "family", "instance", "origin")  # their values speak for themselves


def plain(text: str) -> str:
    """`text` on one line, without control characters."""
    if text.isascii() and text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in unicodedata.normalize("NFC", text))


def code_point(character: str) -> str:
    """What stands in for a character that a font lacks."""
    return f"[U+{ord(character):04X}]"


def shortened(text: str, width: int) -> str:
    """Cut in the middle, as names in a sweep or a folder mostly differ at the end."""
    return text if len(text) <= width else f"{text[: width // 2 - 1]}…{text[-(width // 2) :]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[Any], most: int = 6, text: Callable[[Any], str] = str) -> str:
    rest = f"; and {len(items) - most:,} more" if len(items) > most else ""
    return "; ".join(map(text, items[:most])) + rest


def joined(parts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def format_value(value: Any) -> str:
    return "" if pd.isna(value) else str(value)


def heading(column: str) -> str:
    return column.capitalize() if column in _NAMES else _SYMBOLS.get(column, column)


def describe(columns: Mapping[str, Any]) -> str:
    """A class in a few words, such as "HRS, r = 5.5, n = 600"."""
    parts = []
    for column, value in columns.items():
        text = format_value(value)
        if text and column in _NAMES:
            parts.append(text)
        elif text:
            parts.append(f"{heading(column)} < {text[1:]}" if text[0] == "<" else f"{heading(column)} = {text}")
    return ", ".join(dict.fromkeys(parts))


def format_avers(avers: float) -> str:
    """With as many decimals as keep 0.04 from reading 0, and 199.96 from reading 200."""
    if math.isclose(avers, round(avers), rel_tol=0, abs_tol=1e-9):
        return str(round(avers))
    decimals = next(d for d in range(1, 11) if round(avers, d) != round(avers))
    return f"{avers:.{decimals}f}"


def format_share(share: float) -> str:
    """In percent, without the sign. Only nothing reads 0, and only everything reads 100."""
    percent = round(100 * share, 7)
    decimals = next(d for d in range(8) if percent in (0, 100) or abs(round(percent, d)) not in (0, 100))
    return f"{percent + 0:.{decimals}f}"


def format_seconds(seconds: float) -> str:
    """Four digits, as the paper prints them, but never fewer than two significant ones."""
    if math.isnan(seconds):
        return "n/a"
    if seconds <= 0:
        return "0"
    magnitude = math.floor(math.log10(float(f"{seconds:.4g}")))
    decimals = max(0, 3 - magnitude) if magnitude >= 0 else max(3, 1 - magnitude)
    return f"{seconds:.{decimals}f}"


def format_count(count: float) -> str:
    """Three significant digits with an SI prefix: 331k, 2.5M."""
    if math.isnan(count):
        return "n/a"
    rounded = float(f"{count:.3g}")
    for size, prefix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if rounded >= size:
            return f"{rounded / size:g}{prefix}"
    return f"{rounded:g}"


def format_cost(cost: float, unit: str) -> str:
    return format_count(cost) if unit == "flips" else format_seconds(cost)
