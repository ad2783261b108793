"""An instance: a formula with its name and its class."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from generators import Recipe

Scalar = str | int | float | bool
# A condition on one column of an instance: a list of the allowed values, or the bounds `from` and `to`.
Condition = Sequence[Scalar] | Mapping[str, float]


def plain(value: Any) -> Any:
    """Return a whole float such as 300.0 as an int, and any other value unchanged."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


@dataclass(frozen=True, slots=True)
class Instance:
    """One formula, which is read from a file or generated from a `Recipe` (the parameters of a generator)."""

    name: str  # unique in its plan
    key: str  # identifies the clauses: `Recipe.key`, or `Formula.digest()` of a file
    source: Recipe | Path
    n: int  # the number of variables
    m: int  # the number of clauses
    k: int  # the length of the longest clause
    columns: Mapping[str, Scalar]  # the properties by which tables can group instances: group, family, k, ratio, n, ...
    origin: str  # generated | exact | presumed exact | fresh draw | smaller stand-in | file
    satisfiable: bool = False  # whether it is known to be satisfiable, in which case UNSAT is a wrong answer
    relaxed: bool = False  # a wrong or missing header in its file is accepted
    has_repeats: bool = False  # it has repeated literals or tautologies, which are removed before any solver runs

    def matches(self, conditions: Mapping[str, Condition]) -> bool:
        """Return whether each named column has one of the listed values, or lies between `from` and `to` inclusive."""
        return all(self._meets(column, wanted) for column, wanted in conditions.items())

    def _meets(self, column: str, wanted: Condition) -> bool:
        measured = {"n": self.n, "m": self.m, "k": self.k, "ratio": round(self.m / max(self.n, 1), 3)}.get(column)
        value = self.columns.get(column, measured)
        if not isinstance(wanted, Mapping):
            return value in wanted or (isinstance(value, str) and measured in wanted)
        number = measured if isinstance(value, str) else value  # a class such as "<21.117" has no single ratio
        return number is not None and wanted.get("from", number) <= number <= wanted.get("to", number)
