"""The store's formats, and the steps from each to the next."""

from __future__ import annotations

import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd

from selectnts import InputError

# Step i makes format i + 1. A new store takes them all, so that it cannot differ from a migrated one.
_STEPS = [
    # Texts repeat, so each is kept once: a million attempts then load as plain numbers.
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
    """0 for a file that has no tables yet."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    refuse_newer_format(path, version, FORMAT_VERSION)
    return int(version)


def migrate(connection: sqlite3.Connection, version: int) -> None:
    """In one transaction that rewrites no row: after a kill the store is whole, in the old format or in the new."""
    if version < FORMAT_VERSION:
        steps = "".join(_STEPS[version:])
        with connection:
            connection.executescript(f"BEGIN IMMEDIATE; {steps} PRAGMA user_version = {FORMAT_VERSION}; COMMIT;")


_EARLIER_DETAIL = (
    r"exit code \d+(?:\n|\Z)"
    r"|it claimed SATISFIABLE but printed no model\Z"
    r"|its v lines hold something other than literals\Z"
)


def possibly_misread(attempts: pd.DataFrame) -> pd.Series:
    status, detail = attempts["status"], attempts["detail"]
    texts = detail.cat.categories.astype(str)
    in_earlier_words = detail.isin(texts[texts.str.match(_EARLIER_DETAIL)])
    in_time = attempts["cpu_s"] < attempts["time_limit"].fillna(np.inf)
    presumed_at_flip_limit = (status == "timeout") & in_time & attempts["flip_limit"].notna() & attempts["flips"].isna()
    unexplained = detail.isna() & (status.isin(["unknown", "memout"]) | presumed_at_flip_limit)
    external = attempts["peak_memory"].notna()
    return external & (in_earlier_words | unexplained)
