"""A plan's runs, and which stored attempt answers each of them under the plan's limits."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from runners._model import seeds
from selectnts import InputError

from .attempts import IDENTITY, REPORTED, read_attempts
from .migrations import possibly_misread
from .saved_plan import SavedPlan

_STATUSES = ["sat", "unsat", "timeout", "memout", "unknown", "wrong", "error"]
_PRINTED = ["extracted", "output", "output_whole"]


def planned_runs(saved_plan: SavedPlan) -> pd.DataFrame:
    """A row per run of an installed solver: `instance`, `solver`, `run` and its identity. Texts are categories."""
    keys = [instance.key for instance in saved_plan.instances.values()]
    prints = [solver.fingerprints.get(name) for name in saved_plan.instances for solver in saved_plan.solvers.values()]
    instance, solver, run = np.indices((len(keys), len(saved_plan.solvers), saved_plan.runs), np.int32).reshape(3, -1)
    runs = pd.DataFrame(
        {
            "instance": pd.Categorical.from_codes(instance, list(saved_plan.instances)),
            "solver": pd.Categorical.from_codes(solver, list(saved_plan.solvers)),
            "run": run + 1,
            "formula": _categories(keys).take(instance),
            "fingerprint": _categories(prints).repeat(saved_plan.runs),
            "seed": seeds(saved_plan.seed, keys, saved_plan.runs)[instance, run],
        }
    )
    wanted = runs["fingerprint"].notna()
    if shard := saved_plan.shard:
        # Whole instances, so that each is loaded once, unless that would leave shards with little or nothing.
        unit = instance if len(keys) >= 4 * shard.of else instance.astype(np.int64) * saved_plan.runs + run
        wanted &= unit % shard.of == shard.number - 1
    return runs[wanted].reset_index(drop=True)


def _categories(texts: Sequence[str | None]) -> pd.Categorical:
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object))


def limit_of(runs: pd.DataFrame, saved_plan: SavedPlan, limit: str) -> np.ndarray:
    """The flip or memory limit that each run's solver is held to; infinity for none."""
    value = getattr(saved_plan, limit) or np.inf
    held = [name for name, solver in saved_plan.solvers.items() if solver.keeps[limit]]
    return np.where(runs["solver"].isin(held), value, np.inf)


def read_runs(folder: Path, saved_plan: SavedPlan) -> pd.DataFrame:
    """Every planned run of a result folder, finished or not."""
    store = folder / saved_plan.store
    if not store.exists():
        raise InputError(
            f"{folder}: its runs are in {saved_plan.store}, which is missing. "
            "Profiles share one store: move their parent folder, or use --out for a folder that stands alone"
        )
    return with_results(saved_plan, read_attempts(store))


def with_results(saved_plan: SavedPlan, attempts: pd.DataFrame) -> pd.DataFrame:
    """The planned runs with their results; `status` is null where no stored attempt can be reused.

    Three columns mark special cases: `possibly_misread` by an older release, `not_extracted` if a pattern of the
    solver's `extract` was not yet given when it ran, and `cut` if the attempt went past this plan's limits.
    """
    planned = planned_runs(saved_plan)
    pairs = _without_retried_errors(_pair_up(planned, attempts))
    pairs = pairs.assign(possibly_misread=possibly_misread(pairs))
    flips = limit_of(planned, saved_plan, "flip_limit")[pairs["row"]]
    memory = limit_of(planned, saved_plan, "memory_limit")[pairs["row"]]
    results = under_limits(pairs, saved_plan.time_limit or np.inf, flips, memory)
    results = results.assign(not_extracted=_not_extracted(results, planned, saved_plan))
    # The first attempt that can be reused counts, so a result never depends on later luck. But one that is
    # `possibly_misread` or `not_extracted` counts only until there is a better one.
    error = results["status"] == "error"
    preferred_first = np.lexsort([results["age"], results["not_extracted"], error, results["possibly_misread"]])
    results = results.iloc[preferred_first].drop_duplicates("row")
    runs = planned.join(results.set_index("row")[[*REPORTED, *_PRINTED]])
    for mark in ("possibly_misread", "not_extracted", "cut"):
        runs[mark] = runs.index.isin(results.loc[results[mark], "row"])
    return _refute_unsat(runs, saved_plan, attempts)


def _not_extracted(results: pd.DataFrame, planned: pd.DataFrame, saved_plan: SavedPlan) -> np.ndarray:
    """Which attempts lack something that is now wanted: a trace, or a number from output that is gone."""
    lacking = np.zeros(len(results), bool)
    extracts = {name: solver.extract for name, solver in saved_plan.solvers.items() if solver.extract}
    searched = [(text, set(json.loads(text))) for text in results["extracted"].cat.categories] if extracts else []
    for name, extract in extracts.items():
        enough = [text for text, patterns in searched if patterns.issuperset(extract.values())]
        own = (planned["solver"] == name).to_numpy()[results["row"]]
        lacking |= own & ~results["extracted"].isin(enough).to_numpy()
    excused = (results["output_whole"] == 1) | results["cut"] | (results["status"] == "error")
    traced = planned["solver"].isin([name for name, solver in saved_plan.solvers.items() if solver.keeps.get("trace")])
    untraced = traced.to_numpy()[results["row"]] & (results["output"].isna() & (results["status"] != "error"))
    return (lacking & ~excused.to_numpy()) | untraced.to_numpy()


def _pair_up(planned: pd.DataFrame, attempts: pd.DataFrame) -> pd.DataFrame:
    """Each attempt at a planned run, with that run's `row`. Joins on integer codes: texts would cost far more."""
    wanted = pd.DataFrame({"row": planned.index, "seed": planned["seed"]})
    stored = pd.DataFrame({"age": np.arange(len(attempts)), "seed": attempts["seed"].to_numpy()})
    for name in ("formula", "fingerprint"):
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
    cut = cut_in_time | cut_in_flips | (memout & less_memory)
    solved_too_late = (late | long) & (status == "sat")
    restated = attempts.assign(
        cut=cut,
        status=status.cat.set_categories(_STATUSES).mask(late | long, "timeout"),
        cpu_s=cpu_s.mask(cut_in_time, seconds).mask(cut_in_flips | (memout & less_memory)),
        flips=made.mask(cut_in_flips, flips).mask(cut_in_time | (memout & less_memory)),
        wall_s=attempts["wall_s"].mask(cut),
        fewest_unsatisfied=attempts["fewest_unsatisfied"].mask(status == "sat", 0).mask(cut | solved_too_late),
        peak_memory=attempts["peak_memory"].where((attempts["peak_measured"] == 1) & ~cut),
        detail=attempts["detail"].mask((late | long) & ~timeout),
    )
    return restated[answers]


def _refute_unsat(runs: pd.DataFrame, saved_plan: SavedPlan, attempts: pd.DataFrame) -> pd.DataFrame:
    unsat = runs["status"] == "unsat"
    if not unsat.any():
        return runs
    satisfiable = {instance.key for instance in saved_plan.instances.values() if instance.satisfiable}
    satisfiable.update(attempts.loc[attempts["status"] == "sat", "formula"].unique())
    refuted = unsat & runs["formula"].isin(satisfiable)
    return runs.assign(
        status=runs["status"].mask(refuted, "wrong"),
        detail=runs["detail"].astype(object).mask(refuted, "it claimed UNSATISFIABLE, but the formula has a model"),
    )
