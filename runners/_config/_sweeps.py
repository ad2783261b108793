"""Sweeps: a value, a range, or a list of values and ranges. Ranges are worked out in exact decimals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import chain, islice, product
from math import prod
from typing import Any, TypeVar

from runners._config import _values
from runners._config._places import suggest

T = TypeVar("T")
MAX_SWEEP = 1_000_000
_RANGE_KEYS = ("from", "to", "step", "factor")


def sweep(value: Any, read: Callable[[Any], T]) -> tuple[T, ...]:
    items = value if isinstance(value, list) else [value]
    if not items:
        raise ValueError("the list is empty; give at least one value")
    texts = chain.from_iterable(_range(item) if isinstance(item, dict) else [item] for item in items)
    values = tuple(read(item) for item in islice(texts, MAX_SWEEP + 1))
    if len(values) > MAX_SWEEP:
        raise ValueError(f"a sweep has at most {MAX_SWEEP:,} values; use larger steps")
    if len(set(values)) < len(values):
        [(repeated, _)] = Counter(values).most_common(1)
        raise ValueError(f"{repeated} is listed twice; keep one (a decimal takes a point, as in 5.5)")
    return values


def _bounds(written: dict[str, Any], keys: Iterable[str]) -> dict[str, Decimal]:
    for key in written:
        if key not in keys:
            raise ValueError(f"a range has no key {key!r}; {suggest(key, keys)}")
    bounds = {key: _values.number(value) for key, value in written.items()}
    if "from" in bounds and "to" in bounds and bounds["from"] > bounds["to"]:
        raise ValueError(f"the range from {bounds['from']} to {bounds['to']} is empty; swap its ends")
    return bounds


def _range(written: dict[str, Any]) -> Iterable[str]:
    bounds = _bounds(written, _RANGE_KEYS)
    if not {"from", "to"} <= bounds.keys() or {"step", "factor"} <= bounds.keys():
        raise ValueError("a range is {from: 200, to: 400, step: 50}, or {from: 10, to: 1000, factor: 10}")
    first, last = bounds["from"], bounds["to"]
    if "factor" in bounds:
        if first <= 0 or bounds["factor"] <= 1:
            raise ValueError("this range does not grow; write a `from` above 0 and a `factor` above 1")
        return _geometric(first, last, bounds["factor"])
    if "step" not in bounds and any(end != end.to_integral_value() for end in (first, last)):
        raise ValueError("a range of decimals needs a step; add one such as step: 0.1")
    if (step := bounds.get("step", Decimal(1))) <= 0:
        raise ValueError(f"the step {step} is too small; write one above 0")
    if (length := int((last - first) / step) + 1) > MAX_SWEEP:
        raise ValueError(f"the range has {length:,} values, and a sweep at most {MAX_SWEEP:,}; use a larger step")
    return (f"{(first + index * step).normalize():f}" for index in range(length))


def _geometric(value: Decimal, last: Decimal, factor: Decimal) -> Iterable[str]:
    while value <= last:
        yield f"{value.normalize():f}"
        value *= factor


def triples(value: Any) -> tuple[tuple[float, ...], ...]:
    """HRS's p: [p1, p2, p3], each of which may be a sweep, or a list of whole triples."""
    if isinstance(value, str):
        value = value.split(",")
    if isinstance(value, list) and value and all(isinstance(item, list) and len(item) == 3 for item in value):
        return sweep(value, lambda triple: tuple(map(_values.probability, triple)))
    if not isinstance(value, list) or len(value) != 3:
        raise ValueError("expected three probabilities with decimal points; write [0.3, 0.09, 0.027], say")
    sweeps = [sweep(item, _values.probability) for item in value]
    if prod(map(len, sweeps)) > MAX_SWEEP:
        raise ValueError(f"a sweep has at most {MAX_SWEEP:,} values; use larger steps")
    return tuple(product(*sweeps))


def condition(value: Any) -> Any:
    """What `Instance.matches` takes for one column: inclusive bounds, or the values allowed."""
    if isinstance(value, dict) and value:
        return {key: _values.plain(bound) for key, bound in _bounds(value, ("from", "to")).items()}
    written = sweep(value, _values.line)
    return list(dict.fromkeys([*map(_values.guess, written), *written]))  # a folder may be called 2017
