"""Functions that convert and check the arguments that several commands take, such as counts and times."""

from __future__ import annotations

import contextlib
import re
from argparse import ArgumentTypeError
from decimal import Decimal
from pathlib import Path

from runners._units import SECONDS


def whole_number(text: str) -> int:
    """Read a whole number, which may be written as `1e6` or `10_000`."""
    with contextlib.suppress(ArithmeticError):
        number = Decimal(text)
        if abs(number) < 10**30 and number == int(number):
            return int(number)
    raise ArgumentTypeError(f"{text!r} is not a whole number")


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number from 1 up, found {text!r}")
    return int(text)


def duration(text: str) -> float:
    """Return the seconds in a time such as `600`, `600s` or `10min`. A config takes the same forms."""
    with contextlib.suppress(ValueError):
        return float(text)
    match = re.fullmatch(r"(.*[\d.])\s*([a-z]+)", text.strip().lower())
    if match and match[2] in SECONDS:
        with contextlib.suppress(ArithmeticError):
            return float(Decimal(match[1]) * SECONDS[match[2]])
    raise ArgumentTypeError(f"{text!r} is not a time; write 600, 600s, 10min or 2h")


def folder_path(text: str) -> Path:
    if not text:
        raise ArgumentTypeError("the folder's name is empty")
    return Path(text)
