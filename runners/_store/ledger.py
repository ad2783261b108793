"""A campaign's side of its result folder: what is left to run, and where outcomes go."""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from reports._atomic import replacing
from runners._model import Attempt, Pending, Plan, Shard

from .attempts import IDENTITY, KEPT_STORE_NAME, open_store, read_together
from .folders import Folders
from .heuristics import keep_sources
from .manifest import Manifest, write_durably, write_manifest
from .outline import Outline
from .report import report_on
from .runs import answer, planned_runs


class StoreLedger:
    def __init__(self, plan: Plan, folders: Folders, shard: Shard | None) -> None:
        self._folders, self._solvers, self._config = folders, plan.solvers, plan.standalone_yaml
        self._unread = folders.earlier_stores  # those whose attempts the store has not taken over
        store = os.path.relpath(folders.store.resolve(), folders.report.resolve())
        self._outline = Outline.of(plan, {}, shard, store)
        self._has_reported = False
        self._keeping_output = [one.name for one in plan.solvers if one.program and one.program.keep_output]

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Lock the store, and bring along what earlier stores know about the plan's formulas."""
        with open_store(self._folders.store) as self._store:
            if others := [path for path in self._unread if path.exists()]:
                stores = [self._store.path, *others]
                attempts = read_together(stores)
                wanted = attempts["formula"].isin(planned_runs(self._outline)["formula"].unique())
                self._store.add_frame(attempts[wanted & (attempts["source"] > 0)], stores)
                del attempts, wanted  # or they would be held for the whole campaign
            self._unread = []
            yield

    def _runs(self) -> tuple[pd.DataFrame, pd.Series]:
        """The planned runs, and which of them have no stored result that can be reused."""
        runs = answer(self._outline, read_together([self._folders.store, *self._unread]))
        return runs, runs["status"].isna() | runs["doubtful"] | runs["unsearched"]

    def runs_left(self) -> list[tuple[str, int]]:
        """The instance's name and the run number of each run that is still to do."""
        runs, unanswered = self._runs()
        return list(zip(runs["instance"][unanswered], runs["run"][unanswered], strict=True))

    def pending(self, retry_errors: bool) -> Pending:
        runs, unanswered = self._runs()
        answered = int((~unanswered).sum())
        if retry_errors:
            unanswered |= runs["status"] == "error"
        to_do = runs[unanswered].drop_duplicates(IDENTITY)
        seeds = to_do["seed"].to_numpy()
        positions = to_do.groupby(["formula", "fingerprint"], observed=True).indices
        by_pair = {pair: seeds[rows] for pair, rows in positions.items()}
        without_output = ~unanswered & runs["solver"].isin(self._keeping_output) & runs["output"].isna()
        return Pending(len(runs), answered, by_pair, int(runs["unsearched"].sum()), int(without_output.sum()))

    def add(self, attempts: Sequence[Attempt]) -> None:
        self._store.add(attempts)

    def note(self, manifest: Manifest) -> None:
        self._folders.report.mkdir(parents=True, exist_ok=True)
        keep_sources(self._solvers, self._folders.report)
        replace(self._outline, provenance=manifest).save(self._folders.report)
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
        kept.unlink(missing_ok=True)  # `writing` has taken over its runs
        try:
            kept.hardlink_to(store)
        except OSError:
            if self._has_reported:  # an earlier copy would hide the runs that are still to come
                with replacing(kept) as draft:
                    shutil.copyfile(store, draft)
