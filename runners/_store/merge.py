"""Merging the runs of several result folders into one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from selectnts import InputError

from .attempts import IDENTITY, STORE_NAME, open_store, read_together
from .manifest import copy_sources
from .migrations import possibly_misread
from .saved_plan import PLAN_FILE, SavedPlan

_DECIDED = ["sat", "unsat", "wrong"]


def merge_folders(target: Path, sources: Sequence[Path]) -> int:
    """Add the sources' attempts to the target, and return how many were new. After an error, none has been added."""
    exists = (target / PLAN_FILE).exists()
    saved_plans = {folder: SavedPlan.load(folder) for folder in [*[target] * exists, *sources]}
    stores = [folder / saved_plans[folder].store for folder in sources]
    for path in stores:
        if not path.exists():
            raise InputError(f"{path} is missing: there are no runs to merge")
    merged = replace(_union(saved_plans), shard=None, store=saved_plans[target].store if exists else STORE_NAME)
    with open_store(target / merged.store) as store:
        attempts = read_together([store.path, *stores])
        _refuse_contradictions(attempts[~possibly_misread(attempts)], merged, [target, *sources])
        new = attempts[attempts["source"] > 0]
        store.add_frame(new, [store.path, *stores])
        for folder in sources:
            copy_sources(folder, target)
        merged.save(target)
    return len(new)


def _refuse_contradictions(attempts: pd.DataFrame, saved_plan: SavedPlan, folders: Sequence[Path]) -> None:
    """Raise an error if two attempts at one run differ in their answer or its number of flips. Times may differ."""
    repeated = attempts[attempts.duplicated(IDENTITY, keep=False)]
    pairs = repeated[repeated["status"].isin(_DECIDED)].merge(repeated, on=IDENTITY, suffixes=("", "_other"))
    other, flips, other_flips = pairs["status_other"], pairs["flips"], pairs["flips_other"]
    disagree = other.isin(_DECIDED) & ((pairs["status"] != other) | (flips < other_flips) | (flips > other_flips))
    overran = (other == "timeout") & (other_flips > flips)
    clashes = pairs[(disagree | overran) & (pairs["source"] != pairs["source_other"])]
    if clashes.empty:
        return
    clash = clashes.iloc[0]
    instance, solver = saved_plan.names_of(clash["formula"], clash["fingerprint"])

    def side(suffix: str) -> str:
        flips = clash[f"flips{suffix}"]
        after = "" if pd.isna(flips) else f" after {flips:.0f} flips"
        return f"{clash[f'status{suffix}']}{after} in {folders[clash[f'source{suffix}']]}"

    raise InputError(
        f"results contradict each other, so nothing was merged: {solver} on {instance} with seed {clash['seed']} "
        f"is {side('')}, but {side('_other')}"
    )


def _union(saved_plans: dict[Path, SavedPlan]) -> SavedPlan:
    """Return the first folder's plan, with the instances, solvers and runs of the others added."""
    (first_folder, merged), *others = saved_plans.items()
    for folder, other in others:
        if clash := _conflict(merged, other):
            raise InputError(f"{folder} contradicts {first_folder}, so nothing was merged: {clash}")
        merged = replace(merged, runs=max(merged.runs, other.runs), instances=merged.instances | other.instances)
        for name, solver in other.solvers.items():
            known = merged.solvers.setdefault(name, solver)
            known.fingerprints |= solver.fingerprints
            known.extract |= {column: text for column, text in solver.extract.items() if column not in known.extract}
            known.info["installed"] |= solver.info["installed"]
        described = merged.provenance.setdefault("solvers", {})
        theirs = other.provenance.get("solvers", {})
        described |= {name: facts for name, facts in theirs.items() if facts["installed"]}
    merged.provenance.pop("timing", None)
    merged.provenance.pop("shard", None)
    return merged


def _conflict(ours: SavedPlan, theirs: SavedPlan) -> str | None:
    """Return why two plans cannot be merged, or None if they can."""
    for fact in ("name", "seed"):
        if getattr(ours, fact) != getattr(theirs, fact):
            return f"the experiment's {fact} is {getattr(theirs, fact)}, not {getattr(ours, fact)}"
    for name, instance in theirs.instances.items():
        if ours.instances.get(name, instance).key != instance.key:
            return f"instance {name} is another formula"
    for name, solver in theirs.solvers.items():
        known = ours.solvers.get(name, solver).fingerprints
        if any(known.get(instance, mark) != mark for instance, mark in solver.fingerprints.items()):
            return f"solver {name} has other parameters, or another binary or version"
    return None
