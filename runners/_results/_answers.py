"""Which stored attempt answers a planned run under the plan's limits, and what it says there."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ._outline import Outline
from ._store import IDENTITY

_STATUSES = ["sat", "unsat", "timeout", "memout", "unknown", "wrong", "error"]


def answer(outline: Outline, attempts: pd.DataFrame) -> pd.DataFrame:
    """The planned runs with their results; `status` is null where no attempt answers."""
    planned = outline.planned()
    pairs = _without_retried_errors(_pair_up(planned, attempts))
    solver = planned["name"].cat.codes.to_numpy()[pairs["row"]]
    flips, memory = (
        np.nan_to_num(outline.limit_by_solver(limit), nan=np.inf)[solver] for limit in ("flip_limit", "memory_limit")
    )
    results = under_limits(pairs, outline.time_limit or np.inf, flips, memory)
    # The first attempt that answers is the one that counts, so a result never depends on later luck.
    results = results.iloc[np.lexsort([results["age"], results["status"] == "error"])].drop_duplicates("row")
    runs = planned.join(results.set_index("row")[["status", "cpu_s", "flips", "host", "cpu_model", "detail"]])
    return _refute_unsat(runs, outline, attempts)


def _pair_up(planned: pd.DataFrame, attempts: pd.DataFrame) -> pd.DataFrame:
    """Each attempt at a planned run, with that run's `row`. Joins on integer codes: texts would cost far more."""
    wanted = pd.DataFrame({"row": planned.index, "seed": planned["seed"]})
    stored = pd.DataFrame({"age": np.arange(len(attempts)), "seed": attempts["seed"].to_numpy()})
    for name in ("formula", "solver"):
        wanted[name] = planned[name].cat.codes.astype(np.int32)
        stored[name] = attempts[name].cat.set_categories(planned[name].cat.categories).cat.codes.to_numpy(np.int32)
    matches = wanted.merge(stored, on=IDENTITY)
    return attempts.iloc[matches["age"]].reset_index(drop=True).assign(row=matches["row"], age=matches["age"])


def _without_retried_errors(pairs: pd.DataFrame) -> pd.DataFrame:
    """Otherwise an old error would answer again under limits that its retry, a timeout, does not cover."""
    error = pairs["status"] == "error"
    if not error.any():
        return pairs
    return pairs[~(error & (pairs["age"] < pairs.groupby("row")["age"].transform("max")))].reset_index(drop=True)


def under_limits(attempts: pd.DataFrame, seconds: float, flips: np.ndarray, memory: np.ndarray) -> pd.DataFrame:
    """The attempts that show how their run ends under these limits, restated for them. No limit is infinity."""
    status, cpu_s, made = attempts["status"], attempts["cpu_s"], attempts["flips"]
    had_seconds, had_flips, had_memory = (attempts[f"{of}_limit"].fillna(np.inf) for of in ("time", "flip", "memory"))
    timeout, memout = status == "timeout", status == "memout"
    late, long = cpu_s > seconds, made > flips

    reached = ((seconds <= had_seconds) & ((flips <= had_flips) | (cpu_s >= seconds))) | (made >= flips)
    fitted = (memory >= had_memory) | (attempts["peak_memory"] <= memory)
    same_memory, less_memory = memory == had_memory, memory < had_memory
    answers = np.where(memout, same_memory | (less_memory & ~late & ~long), fitted & (~timeout | reached))

    # A run that was cut down keeps a figure only if it is certain: where it would have stood at the other limit is not.
    cut_in_time, cut_in_flips = late & (seconds != had_seconds), long & (flips != had_flips)
    restated = attempts.assign(
        status=status.cat.set_categories(_STATUSES).mask(late | long, "timeout"),
        cpu_s=cpu_s.mask(cut_in_time, seconds).mask(cut_in_flips | (memout & less_memory)),
        flips=made.mask(cut_in_flips, flips).mask(cut_in_time | (memout & less_memory)),
        detail=attempts["detail"].mask((late | long) & ~timeout),
    )
    return restated[answers]


def _refute_unsat(runs: pd.DataFrame, outline: Outline, attempts: pd.DataFrame) -> pd.DataFrame:
    unsat = runs["status"] == "unsat"
    if not unsat.any():
        return runs
    satisfiable = {instance["key"] for instance in outline.instances.values() if instance["satisfiable"]}
    satisfiable.update(attempts.loc[attempts["status"] == "sat", "formula"].unique())
    refuted = unsat & runs["formula"].isin(satisfiable)
    return runs.assign(
        status=runs["status"].mask(refuted, "wrong"),
        detail=runs["detail"].astype(object).mask(refuted, "it claimed UNSATISFIABLE, but the formula has a model"),
    )
