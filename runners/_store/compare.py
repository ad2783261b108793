"""The runs that two result folders have in common, and what differs between the folders."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from reports._internal import counted
from selectnts import InputError

from .runs import read_runs
from .saved_plan import SavedPlan

_LIMITS = ("time_limit", "flip_limit", "memory_limit")


class Pairs(NamedTuple):
    runs: pd.DataFrame  # the columns solver and formula, and solved, cost and flips with each of the suffixes _a and _b
    unit: str  # of the costs; an unsolved run costs twice the limit
    differences: list[str]  # sentences for the user


def pair_folders(a: Path, b: Path) -> Pairs:
    """Pair the runs of two folders by solver, formula and seed, and apply the lower of their limits to both."""
    saved_plans = SavedPlan.load(a), SavedPlan.load(b)
    limits = {name: min(filter(None, (getattr(one, name) for one in saved_plans)), default=None) for name in _LIMITS}
    timed = all(one.time_limit for one in saved_plans)
    if not timed and not all(one.flip_limit for one in saved_plans):
        raise InputError(
            f"of {a} and {b}, one has only a time limit and the other only a flip limit; give both the same"
        )
    limits["time_limit"] = limits["time_limit"] if timed else None
    limit, names = limits["time_limit"] or limits["flip_limit"], _paired_solvers(*saved_plans)
    if not names:
        theirs = (", ".join(one.solvers) for one in saved_plans)
        raise InputError("{} and {} have no runs in common: their solvers are {}, and {}".format(a, b, *theirs))

    sides = []
    for side, (folder, saved_plan) in enumerate(zip((a, b), saved_plans, strict=True)):
        runs = read_runs(folder, replace(saved_plan, **limits)).dropna(subset="status")  # type: ignore[arg-type]
        solved = runs["status"].isin(["sat", "unsat"] if all(one.trust_unsat for one in saved_plans) else ["sat"])
        labels = {pair[side]: " / ".join(dict.fromkeys(pair)) for pair in names}
        runs = runs.assign(solver=runs["solver"].astype(str).map(labels), formula=runs["formula"].astype(str))
        runs = runs.assign(solved=solved, cost=runs["cpu_s" if timed else "flips"].where(solved, 2 * (limit or 0)))
        sides.append(runs.dropna(subset=["solver", "cost"]).drop_duplicates(["solver", "formula", "seed"]))
    paired = sides[0].merge(sides[1], on=["solver", "formula", "seed"], suffixes=("_a", "_b"))
    if paired.empty:
        shared = set(sides[0]["formula"]) & set(sides[1]["formula"])
        cause = (
            "their `seed` differs"
            if shared and saved_plans[0].seed != saved_plans[1].seed
            else "no formula is run in both"
        )
        raise InputError(f"{a} and {b} have no runs in common: {cause}")
    differences = [*_differences(*saved_plans, names, paired), *_left_out(saved_plans, names, sides, len(paired))]
    return Pairs(paired, "s" if timed else "flips", differences)


def _paired_solvers(a: SavedPlan, b: SavedPlan) -> list[tuple[str, str]]:
    """Pair solvers by name. If exactly one solver is then left over in each folder, pair those two as well."""
    only_a, only_b = ([name for name in one.solvers if name not in other.solvers] for one, other in ((a, b), (b, a)))
    same = [(name, name) for name in a.solvers if name in b.solvers]
    return same + ([(only_a[0], only_b[0])] if len(only_a) == len(only_b) == 1 else [])


def _differences(a: SavedPlan, b: SavedPlan, names: list[tuple[str, str]], paired: pd.DataFrame) -> Iterator[str]:
    for name in _LIMITS:
        if getattr(a, name) != getattr(b, name):
            yield f"{name}: {getattr(a, name)} in A, {getattr(b, name)} in B. The lower limit is applied to both."
    for name_a, name_b in names:
        label = " / ".join(dict.fromkeys((name_a, name_b)))
        own = paired[paired["solver"] == label]
        if (own["fingerprint_a"].astype(str) != own["fingerprint_b"].astype(str)).any():
            facts = [one.provenance.get("solvers", {}).get(name, {}) for one, name in ((a, name_a), (b, name_b))]
            keys = [
                key for key in ("use", "version", "checksum", "parameters") if facts[0].get(key) != facts[1].get(key)
            ]
            changes = [f"{key} {facts[0].get(key)} in A, {facts[1].get(key)} in B" for key in keys]
            yield f"{label} has changed: {'; '.join(changes) or 'its command, or its parameters for some classes'}."
    versions = [one.provenance.get("versions", {}) for one in (a, b)]
    for package in versions[0].keys() & versions[1].keys():
        if versions[0][package] != versions[1][package]:
            yield f"{package}: version {versions[0][package]} in A, {versions[1][package]} in B."
    models = [", ".join(sorted(paired[f"cpu_model_{side}"].dropna().unique())) for side in "ab"]
    if models[0] != models[1]:
        yield f"The CPUs differ, so their times cannot be compared: {models[0]} in A, {models[1]} in B."


def _left_out(
    saved_plans: tuple[SavedPlan, SavedPlan], names: list[tuple[str, str]], sides: list[pd.DataFrame], paired: int
) -> Iterator[str]:
    for side, letter in enumerate("AB"):
        if alone := [name for name in saved_plans[side].solvers if name not in {pair[side] for pair in names}]:
            yield f"Only in {letter}, and left out: {', '.join(alone)}."
        if unpaired := len(sides[side]) - paired:
            yield f"Left out of {letter}, as the other folder has no matching run: {counted(unpaired, 'run')}."
