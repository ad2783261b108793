"""The runs of a plan, and which stored attempt can be reused for each of them under the plan's limits."""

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
_OUTPUT_COLUMNS = ["extracted", "output", "output_whole"]


def planned_runs(saved_plan: SavedPlan) -> pd.DataFrame:
    """Return a row per run of an installed solver, with `instance`, `solver`, `run` and the `IDENTITY` columns."""
    keys = [instance.key for instance in saved_plan.instances.values()]
    solvers = saved_plan.solvers.values()
    fingerprints = [solver.fingerprints.get(name) for name in saved_plan.instances for solver in solvers]
    instance, solver, run = np.indices((len(keys), len(saved_plan.solvers), saved_plan.runs), np.int32).reshape(3, -1)
    runs = pd.DataFrame(
        {
            "instance": pd.Categorical.from_codes(instance, list(saved_plan.instances)),
            "solver": pd.Categorical.from_codes(solver, list(saved_plan.solvers)),
            "run": run + 1,
            "formula": _categories(keys).take(instance),
            "fingerprint": _categories(fingerprints).repeat(saved_plan.runs),
            "seed": seeds(saved_plan.seed, keys, saved_plan.runs)[instance, run],
        }
    )
    wanted = runs["fingerprint"].notna()
    if shard := saved_plan.shard:
        # A shard gets whole instances, so that each is loaded once. If there are few instances, the runs of each
        # instance are divided among the shards instead.
        unit = instance if len(keys) >= 4 * shard.of else instance.astype(np.int64) * saved_plan.runs + run
        wanted &= unit % shard.of == shard.number - 1
    return runs[wanted].reset_index(drop=True)


def _categories(texts: Sequence[str | None]) -> pd.Categorical:
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object))


def limit_of(runs: pd.DataFrame, saved_plan: SavedPlan, limit: str) -> np.ndarray:
    """Return each run's `flip_limit` or `memory_limit`, with infinity where it has none."""
    value = getattr(saved_plan, limit) or np.inf
    limited = [name for name, solver in saved_plan.solvers.items() if solver.keeps[limit]]
    return np.where(runs["solver"].isin(limited), value, np.inf)


def read_runs(folder: Path, saved_plan: SavedPlan) -> pd.DataFrame:
    """Return every planned run of a result folder, finished or not, as `with_results` describes."""
    store = folder / saved_plan.store
    if not store.exists():
        raise InputError(
            f"{folder}: its runs are in {saved_plan.store}, which is missing. "
            "Profiles share one store: move their parent folder, or use --out to get a folder with its own store"
        )
    return with_results(saved_plan, read_attempts(store))


def with_results(saved_plan: SavedPlan, attempts: pd.DataFrame) -> pd.DataFrame:
    """Return the planned runs with their results. `status` is null where no stored attempt can be reused.

    Three boolean columns mark special cases:

        possibly_misread    an older release may have given the attempt the wrong status
        not_extracted       the attempt lacks a trace that the plan needs, or a number that `extract` now asks for
        cut                 the attempt ran under higher limits, and went past those of this plan
    """
    planned = planned_runs(saved_plan)
    pairs = _without_retried_errors(_pair_up(planned, attempts))
    pairs = pairs.assign(possibly_misread=possibly_misread(pairs))
    flips = limit_of(planned, saved_plan, "flip_limit")[pairs["row"]]
    memory = limit_of(planned, saved_plan, "memory_limit")[pairs["row"]]
    results = under_limits(pairs, saved_plan.time_limit or np.inf, flips, memory)
    results = results.assign(not_extracted=_not_extracted(results, planned, saved_plan))
    # The earliest reusable attempt is taken, so that repeating a run cannot change its result. But an attempt that is
    # `possibly_misread`, an error or `not_extracted` is taken only if there is none without these problems.
    error = results["status"] == "error"
    preferred_first = np.lexsort([results["position"], results["not_extracted"], error, results["possibly_misread"]])
    results = results.iloc[preferred_first].drop_duplicates("row")
    runs = planned.join(results.set_index("row")[[*REPORTED, *_OUTPUT_COLUMNS]])
    for mark in ("possibly_misread", "not_extracted", "cut"):
        runs[mark] = runs.index.isin(results.loc[results[mark], "row"])
    return _refute_unsat(runs, saved_plan, attempts)


def _not_extracted(results: pd.DataFrame, planned: pd.DataFrame, saved_plan: SavedPlan) -> np.ndarray:
    """Return which attempts lack a trace that the plan needs, or a number to extract from output that was not kept."""
    lacking = np.zeros(len(results), bool)
    extracts = {name: solver.extract for name, solver in saved_plan.solvers.items() if solver.extract}
    searched = [(text, set(json.loads(text))) for text in results["extracted"].cat.categories] if extracts else []
    for name, extract in extracts.items():
        enough = [text for text, patterns in searched if patterns.issuperset(extract.values())]
        own = (planned["solver"] == name).to_numpy()[results["row"]]
        lacking |= own & ~results["extracted"].isin(enough).to_numpy()
    exempt = (results["output_whole"] == 1) | results["cut"] | (results["status"] == "error")
    traced = planned["solver"].isin([name for name, solver in saved_plan.solvers.items() if solver.keeps.get("trace")])
    untraced = traced.to_numpy()[results["row"]] & (results["output"].isna() & (results["status"] != "error"))
    return (lacking & ~exempt.to_numpy()) | untraced.to_numpy()


def _pair_up(planned: pd.DataFrame, attempts: pd.DataFrame) -> pd.DataFrame:
    """Return the attempts at planned runs, each with the `row` of its run and its `position` in the store.

    The join is on the categories' integer codes, which is far faster than on texts.
    """
    wanted = pd.DataFrame({"row": planned.index, "seed": planned["seed"]})
    stored = pd.DataFrame({"position": np.arange(len(attempts)), "seed": attempts["seed"].to_numpy()})
    for name in ("formula", "fingerprint"):
        wanted[name] = planned[name].cat.codes.astype(np.int32)
        stored[name] = attempts[name].cat.set_categories(planned[name].cat.categories).cat.codes.to_numpy(np.int32)
    matches = wanted.merge(stored, on=IDENTITY)
    return (
        attempts.iloc[matches["position"]]
        .reset_index(drop=True)
        .assign(row=matches["row"], position=matches["position"])
    )


def _without_retried_errors(pairs: pd.DataFrame) -> pd.DataFrame:
    """Drop the errors that were tried again later.

    Otherwise, if the second try was a timeout and the limit is then raised, the old error would be reused.
    """
    error = pairs["status"] == "error"
    if not error.any():
        return pairs
    return pairs[~(error & (pairs["position"] < pairs.groupby("row")["position"].transform("max")))].reset_index(
        drop=True
    )


def under_limits(attempts: pd.DataFrame, seconds: float, flips: np.ndarray, memory: np.ndarray) -> pd.DataFrame:
    """Return the attempts from which the result under these limits is known, changed to show that result.

    For example, a run that was solved in 8 s is a timeout under a limit of 5 s, and a timeout at 5 s says nothing about
    a limit of 10 s. Infinity stands for no limit.
    """
    status, cpu_s, flips_made = attempts["status"], attempts["cpu_s"], attempts["flips"]
    had_seconds, had_flips, had_memory = (attempts[f"{of}_limit"].fillna(np.inf) for of in ("time", "flip", "memory"))
    timeout, memout = status == "timeout", status == "memout"
    too_slow, too_many_flips = cpu_s > seconds, flips_made > flips
    past_limit = too_slow | too_many_flips

    # `had_...` are the limits of the attempt. A timeout can be reused if the run got as far as one of the new limits.
    reached = ((seconds <= had_seconds) & ((flips <= had_flips) | (cpu_s >= seconds))) | (flips_made >= flips)
    memory_suffices = (memory >= had_memory) | (attempts["peak_memory"] <= memory)
    same_memory, less_memory = memory == had_memory, memory < had_memory
    reusable = np.where(memout, same_memory | (less_memory & ~past_limit), memory_suffices & (~timeout | reached))

    # If a run is cut at a lower time limit, we do not know how many flips it had made by then. If it is cut at a lower
    # flip limit, we do not know its time.
    cut_in_time, cut_in_flips = too_slow & (seconds != had_seconds), too_many_flips & (flips != had_flips)
    cut = cut_in_time | cut_in_flips | (memout & less_memory)
    solved_too_late = past_limit & (status == "sat")
    restated = attempts.assign(
        cut=cut,
        status=status.cat.set_categories(_STATUSES).mask(past_limit, "timeout"),
        cpu_s=cpu_s.mask(cut_in_time, seconds).mask(cut_in_flips | (memout & less_memory)),
        flips=flips_made.mask(cut_in_flips, flips).mask(cut_in_time | (memout & less_memory)),
        wall_s=attempts["wall_s"].mask(cut),
        fewest_unsatisfied=attempts["fewest_unsatisfied"].mask(status == "sat", 0).mask(cut | solved_too_late),
        peak_memory=attempts["peak_memory"].where((attempts["peak_measured"] == 1) & ~cut),
        detail=attempts["detail"].mask(past_limit & ~timeout),
    )
    return restated[reusable]


def _refute_unsat(runs: pd.DataFrame, saved_plan: SavedPlan, attempts: pd.DataFrame) -> pd.DataFrame:
    """Change `unsat` to `wrong` on formulas that are known to be satisfiable."""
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
