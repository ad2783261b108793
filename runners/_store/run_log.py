"""The files of an experiment while it runs: where they go, which runs are left, and saving the outcomes."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from reports._internal import replacing
from runners._model import Attempt, Pending, Plan, Shard
from selectnts import InputError

from .attempts import IDENTITY, KEPT_STORE_NAME, STORE_NAME, open_store, read_together
from .manifest import Manifest, keep_sources, write_durably, write_manifest
from .report import report_on
from .runs import planned_runs, with_results
from .saved_plan import PLAN_FILE, SavedPlan

_RESULTS = Path("results")
_CACHE_NAME = ".cache"


class Folders(NamedTuple):
    """Where an experiment's report, store and cache of instances go."""

    report: Path
    store: Path
    cache: Path
    earlier_stores: list[Path]  # other stores whose runs can be reused, such as those that `merge` wrote

    @classmethod
    def of(cls, plan: Plan, out: Path | None, shard: Shard | None) -> Folders:
        experiment = _RESULTS / _safe_name(plan.name)
        folder, store, cache = experiment / _safe_name(plan.profile), experiment / STORE_NAME, _RESULTS / _CACHE_NAME
        earlier = sorted(path for path in experiment.glob(f"*/{STORE_NAME}") if "-shard-" not in path.parent.name)
        if out:
            folder, store, cache, earlier = out, out / STORE_NAME, out / _CACHE_NAME, []
        elif shard:  # shards run at the same time, so each has a store of its own
            earlier.append(store)
            folder = folder.with_name(f"{folder.name}-shard-{shard.number}-of-{shard.of}")
            store = folder / STORE_NAME
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file, and results need a folder")
        if (folder / PLAN_FILE).exists():  # it may name another store, if `merge` or --out made the folder
            earlier.append(folder / SavedPlan.load(folder).store)
        return cls(folder, store, cache, [path for path in earlier if path.resolve() != store.resolve()])


def _safe_name(name: str) -> str:
    """Return a name that is safe for a folder. If it had to be changed, a hash is added to keep it unique."""
    safe = re.sub(r"^[.-]|[^\w .+-]", "_", name)[:60]
    return name if name and safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


class RunLog:
    """Tells which runs of a plan are left, stores their outcomes, and writes the report."""

    def __init__(self, plan: Plan, folders: Folders, shard: Shard | None) -> None:
        self._folders, self._solvers, self._config = folders, plan.solvers, plan.standalone_yaml
        self._stores_to_copy = folders.earlier_stores  # stores whose attempts have not been copied into ours yet
        store = os.path.relpath(folders.store.resolve(), folders.report.resolve())
        self._saved_plan = SavedPlan.of(plan, {}, shard, store)
        self._has_reported = False
        self._keeping_output = [one.name for one in plan.solvers if one.program and one.program.keep_output]

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Lock the store, so that `add` can be called. Attempts on the plan's formulas are copied from other stores."""
        with open_store(self._folders.store) as self._store:
            if others := [path for path in self._stores_to_copy if path.exists()]:
                stores = [self._store.path, *others]
                attempts = read_together(stores)
                wanted = attempts["formula"].isin(planned_runs(self._saved_plan)["formula"].unique())
                self._store.add_frame(attempts[wanted & (attempts["source"] > 0)], stores)
                del attempts, wanted  # so that they do not stay in memory during the runs
            self._stores_to_copy = []
            yield

    def _runs(self) -> tuple[pd.DataFrame, pd.Series]:
        """Return the planned runs, and which of them have no stored result that can be reused."""
        runs = with_results(self._saved_plan, read_together([self._folders.store, *self._stores_to_copy]))
        return runs, runs["status"].isna() | runs["possibly_misread"] | runs["not_extracted"]

    def runs_left(self) -> list[tuple[str, int]]:
        """Return the instance's name and the run number of each run that is still to do."""
        runs, missing = self._runs()
        return list(zip(runs["instance"][missing], runs["run"][missing], strict=True))

    def pending(self, retry_errors: bool) -> Pending:
        runs, missing = self._runs()
        stored = int((~missing).sum())
        if retry_errors:
            missing |= runs["status"] == "error"
        to_do = runs[missing].drop_duplicates(IDENTITY)
        seeds = to_do["seed"].to_numpy()
        positions = to_do.groupby(["formula", "fingerprint"], observed=True).indices
        by_pair = {pair: seeds[rows] for pair, rows in positions.items()}
        without_output = ~missing & runs["solver"].isin(self._keeping_output) & runs["output"].isna()
        return Pending(len(runs), stored, by_pair, int(runs["not_extracted"].sum()), int(without_output.sum()))

    def add(self, attempts: Sequence[Attempt]) -> None:
        self._store.add(attempts)

    def save_plan(self, manifest: Manifest) -> None:
        """Write plan.json, manifest.json, rerun.yaml and the heuristics' sources into the result folder."""
        self._folders.report.mkdir(parents=True, exist_ok=True)
        keep_sources(self._solvers, self._folders.report)
        replace(self._saved_plan, provenance=manifest).save(self._folders.report)
        write_manifest(self._folders.report, manifest)
        write_durably(self._folders.report / "rerun.yaml", self._config)
        self._keep_store()

    def write_report(self) -> str:
        self._has_reported = True
        self._keep_store()
        return report_on(self._folders.report)

    def _keep_store(self) -> None:
        """Put a hard link to a shared store into the folder, so that a copy of the folder has the runs."""
        store, kept = self._folders.store, self._folders.report / KEPT_STORE_NAME
        if store.parent == kept.parent or not store.exists() or (kept.exists() and kept.samefile(store)):
            return
        kept.unlink(missing_ok=True)  # no run is lost, because `writing` has copied them into the store
        try:
            kept.hardlink_to(store)
        except OSError:
            # This file system has no hard links, so copy the store. An early copy would lack the later runs, so this
            # waits until a report is written.
            if self._has_reported:
                with replacing(kept) as draft:
                    shutil.copyfile(store, draft)
