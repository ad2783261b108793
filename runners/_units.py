"""Units of time for configs and flags. They are here so that `solve` need not import the config reader."""

from __future__ import annotations

from decimal import Decimal

_SINGULAR: dict[str, int | Decimal] = {"": 1, "ms": Decimal("0.001"), "s": 1, "sec": 1, "second": 1}
_SINGULAR |= {"m": 60, "min": 60, "minute": 60, "h": 3600, "hour": 3600, "d": 86400, "day": 86400}
SECONDS = {f"{unit}s": factor for unit, factor in _SINGULAR.items()} | _SINGULAR
