"""Stores written by older releases: their formats, the migration steps, and the results that need care."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from reports._internal import counted, listed
from selectnts import InputError

# Step i leads to format i + 1. A new store goes through all the steps, so it cannot differ from a migrated one.
_STEPS = [
    # Many attempts have the same texts, so each text is stored once. The attempts hold only numbers, and load quickly.
    """
    CREATE TABLE texts (id INTEGER PRIMARY KEY, text TEXT NOT NULL UNIQUE);
    CREATE TABLE attempts (
        id INTEGER PRIMARY KEY,
        formula INTEGER NOT NULL REFERENCES texts, solver INTEGER NOT NULL REFERENCES texts,
        status INTEGER NOT NULL REFERENCES texts, host INTEGER REFERENCES texts,
        cpu_model INTEGER REFERENCES texts, detail INTEGER REFERENCES texts,
        seed INTEGER NOT NULL, cpu_s REAL NOT NULL, flips INTEGER, peak_memory INTEGER,
        time_limit REAL, flip_limit INTEGER, memory_limit INTEGER
    );
    """,
    """
    ALTER TABLE attempts ADD COLUMN wall_s REAL;
    ALTER TABLE attempts ADD COLUMN peak_measured INTEGER;
    ALTER TABLE attempts ADD COLUMN extracted INTEGER REFERENCES texts;
    ALTER TABLE attempts ADD COLUMN output INTEGER REFERENCES texts;
    ALTER TABLE attempts ADD COLUMN output_whole INTEGER;
    CREATE TABLE outputs (
        digest TEXT PRIMARY KEY, killed INTEGER NOT NULL, stdout BLOB NOT NULL, stderr BLOB NOT NULL
    );
    """,
    "ALTER TABLE attempts ADD COLUMN fewest_unsatisfied INTEGER;",
]
FORMAT_VERSION = len(_STEPS)


def refuse_newer_format(path: Path, version: int, newest: int) -> None:
    if version > newest:
        raise InputError(f"{path} has format {version}, and this selectnts reads up to {newest}: upgrade selectnts")


def format_of(connection: sqlite3.Connection, path: Path) -> int:
    """Return the store's format, or 0 if the file has no tables yet."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    refuse_newer_format(path, version, FORMAT_VERSION)
    return int(version)


def migrate(connection: sqlite3.Connection, version: int) -> None:
    """Bring the store to the newest format. This is one transaction, so it cannot be left half done."""
    if version < FORMAT_VERSION:
        steps = "".join(_STEPS[version:])
        with connection:
            connection.executescript(f"BEGIN IMMEDIATE; {steps} PRAGMA user_version = {FORMAT_VERSION}; COMMIT;")


# Matches the `detail` texts that only an older release wrote.
_EARLIER_DETAIL = (
    r"exit code \d+(?:\n|\Z)"
    r"|it claimed SATISFIABLE but printed no model\Z"
    r"|its v lines hold something other than literals\Z"
)


def possibly_misread(attempts: pd.DataFrame) -> pd.Series:
    """Return which attempts of external solvers an older release may have given the wrong status.

    That release understood only the competition's output format, took every unlisted exit code for a crash, and counted
    shared memory once per process. It did not keep enough to judge these runs again. They are recognised by their
    `detail`: the present code always gives one in these cases, and words it differently.
    """
    status, detail = attempts["status"], attempts["detail"]
    texts = detail.cat.categories.astype(str)
    in_earlier_words = detail.isin(texts[texts.str.match(_EARLIER_DETAIL)])
    in_time = attempts["cpu_s"] < attempts["time_limit"].fillna(np.inf)
    presumed_at_flip_limit = (status == "timeout") & in_time & attempts["flip_limit"].notna() & attempts["flips"].isna()
    unexplained = detail.isna() & (status.isin(["unknown", "memout"]) | presumed_at_flip_limit)
    external = attempts["peak_memory"].notna()
    return external & (in_earlier_words | unexplained)


def notes_on_misread_runs(runs: pd.DataFrame) -> list[str]:
    """Return the note for a report's table if some of its runs are `possibly_misread`."""
    counts = runs.loc[runs["possibly_misread"], "solver"].value_counts(sort=False)
    solvers = listed([f"{name}, {counted(number, 'run')}" for name, number in counts.items() if number])
    note = f"Unsolved runs that an earlier version may have misjudged: {solvers}. Run the config again to redo them."
    return [note] if counts.any() else []


def is_fitted_komb(key: str, columns: Mapping[str, object]) -> bool:
    """Return whether an instance is from version 1.0, which had only estimates of the komb family's probabilities."""
    by_family = columns.get("family") == "komb" and "p1" not in columns
    return by_family and key.startswith("hrs-p0.5_0.25_0.125-")
