"""Groups instances into classes, and reads the columns that describe them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reports._text import describe

ONLY_CLASS = "all"  # the label of a class that no column describes


@dataclass(frozen=True)
class Classes:
    """A partition of the instances: those with equal values in the columns `keys` form one class.

    The classes are numbered in the order in which they first appear.
    """

    instances: pd.DataFrame
    keys: Sequence[str]

    @cached_property
    def class_of(self) -> np.ndarray:
        """The number of each instance's class."""
        codes = np.zeros(len(self.instances), dtype=np.int64)
        for key in self.keys:
            column, values = pd.factorize(self.instances[key], use_na_sentinel=False)
            codes = pd.factorize(codes * len(values) + column)[0]
        return codes

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.class_of)

    @cached_property
    def _order(self) -> np.ndarray:
        """The rows of the instances, sorted by class. Class c begins at `_starts[c]`."""
        return np.argsort(self.class_of, kind="stable")

    @cached_property
    def _starts(self) -> np.ndarray:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def frame(self) -> pd.DataFrame:
        """One row per class, with its keys and every other column that is constant within each class."""
        columns = [c for c in class_columns(self.instances) if c in self.keys or self._is_constant_per_class(c)]
        columns += [key for key in self.keys if key not in columns]
        return self.instances[columns].iloc[self._order[self._starts]].reset_index(drop=True)

    def __len__(self) -> int:
        return len(self.sizes)

    def reduce(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce `values` from one row per instance to one row per class, for example with `np.add`."""
        return operation.reduceat(values[self._order], self._starts)

    def label(self, number: int) -> str:
        """Return the name under which a class is printed."""
        return describe({key: self.frame[key].iloc[number] for key in self.keys}) or ONLY_CLASS

    def _is_constant_per_class(self, column: str) -> bool:
        codes = pd.factorize(self.instances[column])[0]
        return bool((self.reduce(np.minimum, codes) == self.reduce(np.maximum, codes)).all())


def class_columns(instances: pd.DataFrame) -> list[str]:
    """Return the columns that can describe a class and are not empty."""
    return [c for c in instances.columns if c not in ("instance", "origin") and instances[c].notna().any()]


def varying_columns(instances: pd.DataFrame) -> list[str]:
    """Return the class columns that have more than one value."""
    return [column for column in class_columns(instances) if instances[column].nunique(dropna=False) > 1]


def normalised(instances: pd.DataFrame, required: Sequence[str]) -> pd.DataFrame:
    """Return the instances with all `required` columns, which are null if they were missing.

    pandas turns a column of integers into floats if it has a null. Such columns become integers again.
    """
    frame = instances.reset_index(drop=True).infer_objects()
    for column in frame.select_dtypes("float").columns.difference(["ratio"]):
        if frame[column].hasnans and (frame[column].dropna() % 1 == 0).all():
            frame[column] = frame[column].astype("Int64")
    return frame.assign(**{column: None for column in required if column not in frame})


def as_floats(column: pd.Series) -> np.ndarray:
    """Return a column as floats, with NaN for nulls and for text."""
    return pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)


def is_in(column: pd.Series, *values: str) -> np.ndarray:
    """Return a mask of the rows that have one of the values."""
    return column.isin(values).to_numpy(dtype=bool)


def is_fitted_stand_in(instances: pd.DataFrame, smaller_too: bool) -> np.ndarray:
    """Return a mask of the komb instances that were generated with a fitted p instead of the family's true p.

    Only older result folders have such instances.
    """
    fitted = is_in(instances["origin"], "stand-in") | (is_smaller_stand_in(instances) & smaller_too)
    return fitted & is_in(instances["family"], "komb")


def is_smaller_stand_in(instances: pd.DataFrame) -> np.ndarray:
    """Return a mask of the instances that replace larger ones of the paper."""
    return is_in(instances["origin"], "smaller stand-in")


def is_unfiltered_draw(instances: pd.DataFrame) -> np.ndarray:
    """Return a mask of the newly generated instances that replace a competition's uniform formulas.

    The competition's formulas are nearly all satisfiable, but the new ones were not filtered for that.
    """
    return is_in(instances["origin"], "fresh draw") & (as_floats(instances["k"]) > 3)
