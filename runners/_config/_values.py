"""Read single values as people type them. Each reader raises ValueError with what to write instead."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from runners._config._places import suggest

NUMBER = r"[+-]?(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?"
_SECONDS: dict[str, int | Decimal] = {"": 1, "ms": Decimal("0.001"), "s": 1, "sec": 1, "second": 1}
_SECONDS |= {"m": 60, "min": 60, "minute": 60, "h": 3600, "hour": 3600, "d": 86400, "day": 86400}
_BYTES = {
    prefix + suffix: (1000 if suffix == "b" else 1024) ** power
    for power, prefix in enumerate("kmgt", start=1)
    for suffix in ("", "b", "ib")
} | {"b": 1}
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def shown(value: Any) -> str:
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:60] + "...")
    return "a mapping" if isinstance(value, dict) else "a list" if isinstance(value, list) else "nothing"


def text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"expected text, found {shown(value)}; write it in quotes")
    return value


def line(value: Any) -> str:
    if re.search(r"[\x00-\x1f\x7f]", text(value).strip()):
        raise ValueError(f"{shown(value)} holds a line break or control character; write one line of text")
    return value.strip()


def is_number(value: Any) -> bool:
    return isinstance(value, str) and len(value) < 100 and re.fullmatch(NUMBER, value.strip()) is not None


def number(value: Any) -> Decimal:
    if is_number(value):
        return Decimal(value.strip())
    if isinstance(value, str) and "," in value:
        raise ValueError(
            f"{shown(value)} holds a comma; write a decimal point (5.5), no comma between thousands (10000), "
            "or a list in brackets ([200, 300])"
        )
    if isinstance(value, str) and re.fullmatch(rf"{NUMBER}\s*(\.\.+|-|:|to)\s*{NUMBER}.*", value):
        raise ValueError(f"expected a number, found {shown(value)}; a range is {{from: 200, to: 400, step: 50}}")
    raise ValueError(f"expected a number, found {shown(value)}; write one such as 10, 4.3 or 1e5")


def positive(value: Any) -> float:
    if (result := number(value)) <= 0:
        raise ValueError(f"{value} is too small; write a number above 0")
    return float(result)


def probability(value: Any) -> float:
    if not 0 <= (result := number(value)) <= 1:
        raise ValueError(f"{value} is not a probability; write a number from 0 to 1")
    return float(result)


def integer(value: Any, least: int = -(2**63)) -> int:
    result = number(value)
    if result != result.to_integral_value():
        raise ValueError(f"expected a whole number, found {value}; write {round(result)}, say")
    if not least <= result < 2**63:
        bound = f"at least {least}" if result < least else "below 2^63"
        raise ValueError(f"{value} is out of range; write a whole number that is {bound}")
    return int(result)


def count(value: Any) -> int:
    return integer(value, least=1)


def flag(value: Any) -> bool:
    if not isinstance(value, str) or value.lower() not in _TRUTH:
        raise ValueError(f"found {shown(value)}; write true or false")
    return _TRUTH[value.lower()]


def _with_unit(value: Any, what: str, examples: str) -> tuple[Decimal, str]:
    match = (
        re.fullmatch(r"([-+]?\.?[0-9][.,_0-9]*(?:[eE][-+]?[0-9]+)?)\s*([a-zA-Z]*)", value)
        if isinstance(value, str)
        else None
    )
    if not match:
        raise ValueError(f"expected {what}, found {shown(value)}; write {examples}")
    positive(match[1])
    return number(match[1]), match[2].lower()


def seconds(value: Any) -> float:
    examples = "600, 600s, 10min or 2h"
    amount, unit = _with_unit(value, "a time", examples)
    factor = _SECONDS.get(unit) or _SECONDS.get(unit.removesuffix("s"))
    if factor is None:
        raise ValueError(f"{unit!r} is not a unit of time; write {examples}")
    if amount * factor > 10**9:
        raise ValueError(f"{value} is more than 30 years; write {examples}")
    return float(amount * factor)


def size(value: Any) -> int:
    examples = "500MB, 4GB or 4GiB"
    amount, unit = _with_unit(value, "a size", examples)
    if unit not in _BYTES:
        raise ValueError(f"{shown(value)} needs a unit of size; write {examples}")
    if not 1 <= amount * _BYTES[unit] < 2**62:
        raise ValueError(f"{value} is out of range; write {examples}")
    return int(amount * _BYTES[unit])


def choice(*options: str) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        if text(value).lower() not in options:
            raise ValueError(f"{shown(value)} is unknown; {suggest(value, options)}")
        return value.lower()

    return read


def plain(value: Decimal | float) -> int | float:
    return int(value) if value == int(value) else float(value)


def guess(value: Any) -> Any:
    """A value whose type no key decides: a number or truth value if it looks like one."""
    if isinstance(value, dict):
        return {key: guess(item) for key, item in value.items()}
    if isinstance(value, list):
        return [guess(item) for item in value]
    if is_number(value) and not re.match(r"0\d", str(value)):  # an account such as 012345 is a name
        return plain(number(value))
    return _TRUTH[value.lower()] if str(value).lower() in ("true", "false") else value


def command(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        try:
            value = shlex.split(value)
        except ValueError as error:
            raise ValueError(f"{str(error).lower()}; write the command as a list of words") from None
        if operators := {"|", ">", ">>", "<", "&&", ";", "2>&1"}.intersection(value):
            raise ValueError(f"no shell runs this, so {min(operators)!r} would do nothing; put it in a script")
    if not isinstance(value, list) or not value or not value[0]:
        raise ValueError(f'expected a command, found {shown(value)}; write [./mysolver, "{{cnf}}", "{{seed}}"]')
    return tuple(_word(word) for word in value)


def _word(word: Any) -> str:
    if isinstance(word, dict) and list(word.values()) == [None]:  # how YAML reads {cnf} without quotes
        return f"{{{next(iter(word))}}}"
    if not isinstance(word, str):
        raise ValueError(f"one of the words is {shown(word)}; put it in quotes")
    return word


def pattern(value: Any) -> str:
    try:
        groups = re.compile(text(value)).groups
    except re.error as error:
        raise ValueError(f"not a regular expression ({error}); write one such as 'flips (\\d+)'") from None
    if not groups:
        raise ValueError("the expression has no group; put the wanted part in parentheses, as in 'flips (\\d+)'")
    return value
