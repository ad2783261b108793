"""Experiments from Python: run a config, and load its results as DataFrames.

>>> folder = run("table6", profile="smoke")
>>> load_runs(folder), load_table(folder)

Imports happen inside the functions, so that `selectnts solve` does not have to wait for them.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["load_runs", "load_table", "run"]


def run(
    config: str | Path,
    *,
    profile: str | None = None,
    solvers: str | Sequence[str] | None = None,
    jobs: int | None = None,
    out: str | Path | None = None,
    dry_run: bool = False,
    quiet: bool = False,
    budget: float | None = None,
) -> Path:
    """Do what `selectnts run` does, and return the result folder.

    `config` is a path, or the name of a config that comes with selectnts, such as "table6". `budget` is in seconds of
    wall time.
    """
    began = time.monotonic()
    from runners._budget import run_on_budget
    from runners._campaign import run_campaign
    from runners._config import load_plan

    plan = load_plan(config, profile=profile, solvers=solvers, budgeted=budget is not None)
    folder = None if out is None else Path(out)
    if budget is None:
        return run_campaign(plan, out=folder, jobs=jobs, dry_run=dry_run, quiet=quiet)
    return run_on_budget(plan, budget, began, out=folder, jobs=jobs, dry_run=dry_run, quiet=quiet)


def load_runs(folder: str | Path) -> pd.DataFrame:
    """Return a row per finished run, with the columns of its instance. This works while the experiment is running."""
    from reports._internal import with_swept
    from runners._store.report import load_study

    study = load_study(Path(folder))
    texts = study.runs.select_dtypes("category").astype(object).infer_objects()
    return with_swept(study.runs.assign(**texts).merge(study.instances, on="instance", how="left"), study)


def load_table(folder: str | Path) -> pd.DataFrame:
    """Return a row per class and solver, as in table.csv."""
    from reports import summarise
    from runners._store.report import load_study

    return summarise(load_study(Path(folder)))
