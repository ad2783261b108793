"""The paper's case study, which counts how often each clause is selected (cNTS) and each variable is flipped (vNTS).

The store has no place for these counters. The runs take only seconds, so they are kept in memory, and are done again
each time.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from generators import Recipe
from reports import Case, write_case_study
from runners._model import Attempt, Instance, Pending, Plan, Shard, fingerprints, seeds
from runners._store.manifest import Manifest, write_manifest
from runners._store.run_log import Folders
from runners._store.saved_plan import PLAN_FILE
from selectnts import InputError
from selectnts._internal import TABLE


class CaseStudyLog:
    """Takes the place of `RunLog` in a campaign, and keeps the counters of the runs instead of storing results."""

    def __init__(self, plan: Plan, folders: Folders, shard: Shard | None) -> None:
        if shard or plan.cluster:
            raise InputError("the case study runs on this machine; leave out --shard and the cluster")
        if (folders.report / PLAN_FILE).exists():
            raise InputError(
                f"{folders.report} holds a campaign, whose report would be overwritten; give another --out"
            )
        self._plan, self._folder = plan, folders.report
        keys = [instance.key for instance in plan.instances]
        self._seeds = dict(zip(keys, seeds(plan.seed, keys, plan.runs), strict=True))
        # The flips and the largest cNTS and vNTS of each run, by formula, algorithm and seed.
        self._maxima: dict[tuple[str, str, int], tuple[int | None, int, int]] = {}
        # All cNTS and vNTS of the first run, which the figures show, by formula and algorithm.
        self._first_run: dict[tuple[str, str], tuple[np.ndarray, np.ndarray]] = {}

    def writing(self) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext()

    def pending(self, retry_errors: bool) -> Pending:
        plan = self._plan
        to_do: dict[tuple[str, str], np.ndarray] = {}
        for solver in plan.solvers:
            by_instance = fingerprints(solver, plan)
            to_do |= {(one.key, by_instance[one.name]): self._seeds[one.key] for one in plan.instances}
        return Pending(len(plan.instances) * len(plan.solvers) * plan.runs, 0, to_do)

    def add(self, attempts: Sequence[Attempt]) -> None:
        for task, outcome in attempts:
            key, use, cnts, vnts = task.instance.key, task.solver.use, outcome.cnts, outcome.vnts
            if cnts is None or vnts is None:
                raise InputError(f"{task.solver.name} failed on {task.instance.name}: {outcome.detail}")
            self._maxima[key, use, task.seed] = outcome.flips, cnts.max(initial=0), vnts.max(initial=0)
            if task.seed == self._seeds[key][0]:
                self._first_run[key, use] = cnts, vnts

    def save_plan(self, manifest: Manifest) -> None:
        """Write only the manifest. There are no stored runs that a saved plan could refer to."""
        self._folder.mkdir(parents=True, exist_ok=True)
        if self._is_complete():  # until then, the folder may still hold an earlier study, whose manifest must stay
            write_manifest(self._folder, manifest)

    def _is_complete(self) -> bool:
        return len(self._maxima) == len(self._seeds) * len(self._plan.solvers) * self._plan.runs

    def write_report(self) -> str:
        plan = self._plan
        assert plan.flip_limit is not None
        if not self._is_complete():
            return "No report was written, because the case study needs all of its runs."
        cases = [self.case(instance) for instance in plan.instances]
        return write_case_study(cases, self._folder, steps=plan.flip_limit, profile=plan.profile)

    def case(self, instance: Instance) -> Case:
        """Return the counters of all solvers on one instance, in the form that `reports` takes."""
        recipe = instance.source
        assert isinstance(recipe, Recipe)
        cnts, vnts, maxima = {}, {}, []
        for solver in self._plan.solvers:
            key, use, label = instance.key, solver.use, TABLE[solver.use].label
            cnts[label], vnts[label] = self._first_run[key, use]
            maxima += [(label, seed, *self._maxima[key, use, seed]) for seed in self._seeds[key]]
        frame = pd.DataFrame(maxima, columns=["solver", "seed", "flips", "max_cnts", "max_vnts"])
        return Case(instance.name, recipe.n, recipe.m, recipe.ratio, recipe.seed, cnts, vnts, frame)
