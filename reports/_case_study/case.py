"""What the case study is made from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Case:
    """One instance, with the counters of one run of each solver and the largest counts of many runs.

    `cnts` and `vnts` hold, by solver label, a count for each clause and each variable, from the first on. `maxima`
    has a row per run: `solver, seed, flips, max_cnts, max_vnts`.
    """

    name: str
    n: int
    m: int
    ratio: float
    seed: int  # the instance's
    cnts: Mapping[str, np.ndarray]
    vnts: Mapping[str, np.ndarray]
    maxima: pd.DataFrame

    @property
    def counters(self) -> dict[str, Mapping[str, np.ndarray]]:
        return {"cNTS": self.cnts, "vNTS": self.vnts}
