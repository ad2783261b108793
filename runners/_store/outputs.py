"""What external solvers printed: the output that was kept, and the numbers that `extract` takes from it."""

from __future__ import annotations

import gzip
import json
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports._internal import counted, listed
from runners._extract import Extractor, Numbers
from selectnts import InputError

from .attempts import read_outputs
from .runs import read_runs
from .saved_plan import SavedPlan


class Printed(NamedTuple):
    """A kept output, uncompressed."""

    killed: bool
    streams: dict[str, bytes]


def unpacked(store: Path, digests: Iterable[str]) -> Iterator[Printed]:
    """Yield the uncompressed outputs with these digests, in the same order."""
    for output in read_outputs(store, digests):
        try:
            streams = {"stdout": gzip.decompress(output.stdout), "stderr": gzip.decompress(output.stderr)}
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{store}: the kept output {output.digest} is damaged: {error}") from None
        yield Printed(bool(output.killed), streams)


def chosen_outputs(
    folder: Path, solver: str | None, instance: str | None, run: int | None
) -> tuple[Iterator[tuple[str, Printed]], list[str]]:
    """Return the outputs of the matching runs, each with the run's name, and a list of notes for the user."""
    saved_plan = SavedPlan.load(folder)
    runs = read_runs(folder, saved_plan)
    for column, wanted in (("solver", solver), ("instance", instance), ("run", run)):
        if wanted is not None:
            if wanted not in (known := list(runs[column].unique())):
                examples = ", ".join(map(str, known[:5]))
                raise InputError(f"{folder} has no {column} {wanted!r}; runs.csv names them, such as {examples}")
            runs = runs[runs[column] == wanted]
    finished = runs[runs["status"].notna()]
    kept = finished[finished["output"].notna()]
    if kept.empty:
        raise InputError(
            f"{folder}: no output was kept for these runs. "
            "Output is kept only for external solvers, and only if the config has `keep_output: 1MB` when they run"
        )
    lacking = len(finished) - len(kept)
    notes = [f"no output was kept for {counted(lacking, 'other run')}"] if lacking else []
    return zip(_names(kept), unpacked(folder / saved_plan.store, kept["output"]), strict=True), notes


def _names(runs: pd.DataFrame) -> Iterator[str]:
    for run in runs.itertuples():
        past = ", under higher limits than this plan's" if run.cut else ""
        yield f"{run.solver} on {run.instance}, run {run.run}{past}"


def extracted_columns(runs: pd.DataFrame, saved_plan: SavedPlan, store: Path) -> pd.DataFrame:
    """Return the columns that `extract` asks for, with the index of `runs`.

    An attempt stores its numbers by pattern, not by column, so a changed pattern never shows the old pattern's number.
    """
    extracts = {name: solver.extract for name, solver in saved_plan.solvers.items() if solver.extract}
    columns = {column: np.full(len(runs), None) for extract in extracts.values() for column in extract}
    for name, extract in extracts.items():
        rows = np.flatnonzero((runs["solver"] == name) & runs["status"].notna() & ~runs["cut"])
        numbers = _numbers_of(runs.iloc[rows], set(extract.values()), store)
        for column, pattern in extract.items():
            columns[column][rows] = [found.get(pattern) for found in numbers]
    return pd.DataFrame({column: _typed(values) for column, values in columns.items()}, runs.index)


def _numbers_of(runs: pd.DataFrame, patterns: set[str], store: Path) -> list[Numbers]:
    """Return each run's stored numbers. If some are missing and the whole output was kept, search it for them."""
    numbers: list[Numbers] = [json.loads(text) if isinstance(text, str) else {} for text in runs["extracted"]]
    rows = [row for row in np.flatnonzero(runs["output_whole"] == 1) if not patterns <= numbers[row].keys()]
    for row, printed in zip(rows, unpacked(store, runs["output"].iloc[rows]), strict=True):
        numbers[row] = _search(printed, patterns)
    return numbers


def _search(printed: Printed, patterns: set[str]) -> Numbers:
    extractor = Extractor(patterns)
    for stream, text in printed.streams.items():
        extractor.feed(stream, text)
    return extractor.finish(printed.killed)


def _typed(values: np.ndarray) -> pd.api.extensions.ExtensionArray | np.ndarray:
    """Return the values as whole numbers if they all are, and otherwise as floats."""
    fractional = any(isinstance(value, float) for value in values)
    return values.astype(float) if fractional else pd.array(values, dtype="Int64")


def notes_on_blanks(runs: pd.DataFrame, columns: pd.DataFrame, saved_plan: SavedPlan) -> list[str]:
    """Return notes for the table that say why extracted numbers are missing."""
    not_extracted, unmatched = [], []
    for name, solver in saved_plan.solvers.items():
        if not solver.extract:
            continue
        own = runs["solver"] == name
        if count := int((own & runs["not_extracted"]).sum()):
            not_extracted.append(f"{name}, {counted(count, 'run')}")
        answered = own & runs["status"].isin(["sat", "unsat"]) & ~runs["not_extracted"]
        searched = own & runs["status"].notna() & ~runs["not_extracted"] & ~runs["cut"]
        for column in solver.extract:
            expected = answered if columns.loc[searched, column].notna().any() else searched
            if count := int(columns.loc[expected, column].isna().sum()):
                unmatched.append(f"{column} of {name}, {counted(count, 'run')}")
    notes = []
    if not_extracted:
        notes.append(
            f"Extracted numbers are missing for runs stored before their pattern was given: {listed(not_extracted)}. "
            "Run the config again to redo them."
        )
    if unmatched:
        notes.append(f"A pattern under extract matched no number, or only a piece of one: {listed(unmatched)}.")
    return notes
