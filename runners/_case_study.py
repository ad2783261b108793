"""The case study: count clause selections (cNTS) and variable flips (vNTS) over a fixed number of steps."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from generators import Recipe
from reports import Case, write_case_study
from runners._config import BUILT_IN
from runners._model import Instance, Plan
from runners._results._identity import seeds
from runners._results._outline import OUTLINE_NAME
from runners._results._places import Places
from runners._results._provenance import provenance
from runners._results._study import write_manifest
from selectnts import InputError, Solver


def run_case_study(plan: Plan, *, out: Path | None, dry_run: bool, quiet: bool) -> Path:
    """Nothing is timed and all of it takes seconds, so it needs neither pool nor store."""
    assert plan.flip_limit is not None
    say = (lambda _: None) if quiet else (lambda text: print(text, flush=True))
    folder = Places.of(plan, out, None).folder
    if (folder / OUTLINE_NAME).exists():
        raise InputError(f"{folder} holds a campaign, whose report would be overwritten; give another --out")
    runs = len(plan.instances) * len(plan.solvers) * plan.runs
    say(f"{plan.name} ({plan.profile}): {runs:,} runs\nWorst case: {runs * plan.flip_limit:,} flips")
    if dry_run:
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    facts = provenance(plan, workers=1)
    run_seeds = seeds(plan.seed, [instance.key for instance in plan.instances], plan.runs).tolist()
    cases = [count_selections(plan, *pair) for pair in zip(plan.instances, run_seeds, strict=True)]
    say(write_case_study(cases, folder, steps=plan.flip_limit, profile=plan.profile))
    write_manifest(folder, facts)
    say(f"Results are in {folder}")
    return folder


def count_selections(plan: Plan, instance: Instance, run_seeds: Sequence[int]) -> Case:
    """Each solver's counts in its first run, and their maxima in every run."""
    recipe = instance.source
    assert isinstance(recipe, Recipe)
    solver = Solver(recipe.build())
    cnts, vnts, maxima = {}, {}, []
    for contender in plan.solvers:
        label = BUILT_IN[contender.use]
        parameters: dict[str, Any] = contender.parameters_for(instance)
        for seed in run_seeds:
            result = solver.solve(contender.use, seed=seed, max_flips=plan.flip_limit, counters=True, **parameters)
            assert result.cnts is not None and result.vnts is not None
            if label not in cnts:
                cnts[label], vnts[label] = result.cnts.copy(), result.vnts.copy()
            maxima.append((label, seed, result.flips, result.cnts.max(initial=0), result.vnts.max(initial=0)))
    frame = pd.DataFrame(maxima, columns=["solver", "seed", "flips", "max_cnts", "max_vnts"])
    return Case(instance.name, recipe.n, recipe.m, recipe.ratio, recipe.seed, cnts, vnts, frame)
