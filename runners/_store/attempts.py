"""The store: an SQLite file of attempts. Rows are only ever added, and only by the process that holds its lock."""

from __future__ import annotations

import contextlib
import errno
import fcntl
import json
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from filelock import FileLock, Timeout
from pandas.api.types import union_categoricals

from runners._model import Attempt, Output
from selectnts import InputError

from .migrations import format_of, migrate

STORE_NAME = "store.sqlite"
KEPT_STORE_NAME = "shared-store.sqlite"  # a hard link, in each profile's folder, to the store that the profiles share
IDENTITY = ["formula", "fingerprint", "seed"]  # attempts that agree in these columns are attempts at the same run

# Each column that is not in IDENTITY holds the field of the same name in `Outcome` or `Limits`. A text is stored once,
# in the table `texts`, and the columns in _TEXTS hold its id.
_TEXTS = ["formula", "fingerprint", "status", "host", "cpu_model", "detail", "extracted", "output"]
_NUMBERS = ["seed", "cpu_s", "flips", "peak_memory", "time_limit", "flip_limit", "memory_limit"]
_NUMBERS += ["wall_s", "peak_measured", "output_whole", "fewest_unsatisfied"]
COLUMNS = _TEXTS + _NUMBERS
# The columns that runs.csv shows. Those in WHOLE are read as floats, but written as whole numbers.
REPORTED = ["status", "cpu_s", "flips", "host", "cpu_model", "detail", "wall_s", "peak_memory", "fewest_unsatisfied"]
WHOLE = {"flips": "Int64", "peak_memory": "Int64", "fewest_unsatisfied": "Int64"}
_IN_SQL = {name: name for name in COLUMNS} | {"fingerprint": "solver"}  # the columns' names in the file

_LOCK_NAME = ".store.lock"
_LOCKS_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_BUSY_TIMEOUT_S = 600
_ROWS_PER_READ = 50_000  # the writer has to wait while a query reads, so each query reads only this many rows


@contextlib.contextmanager
def _with_clear_errors(path: Path) -> Iterator[None]:
    """Turn an SQLite error into a message for the user."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode in (sqlite3.SQLITE_IOERR_LOCK, sqlite3.SQLITE_IOERR_RDLOCK):
            raise _no_locks_error(path.parent) from None
        if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise InputError(
                f"{path}: {error}. Is the disk or your quota full? "
                "The runs stored so far are safe: make room, and run the same command again to continue"
            ) from None
        raise InputError(f"{path}: cannot use this store: {error}") from None


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a store for reading. It is not migrated, so a reader needs no permission to write."""
    with _with_clear_errors(path), contextlib.closing(sqlite3.connect(path, timeout=_BUSY_TIMEOUT_S)) as connection:
        yield connection


def read_attempts(path: Path) -> pd.DataFrame:
    """Return all attempts, oldest first. Texts are categories, and numbers are floats, with NaN where missing."""
    stored: dict[str, np.ndarray] = {"seed": np.empty(0)}
    texts = []
    if path.exists():
        with _reading(path) as connection:
            if format_of(connection, path):
                stored = _read_columns(connection)
                texts = [text for (text,) in connection.execute("SELECT text FROM texts ORDER BY id").fetchall()]
    blank = np.full(len(stored["seed"]), np.nan)  # for the columns that an older format lacks
    columns = {name: stored.get(name, blank) for name in COLUMNS}
    kind = pd.CategoricalDtype(pd.Index(texts, dtype=object))
    for name in _TEXTS:
        codes = np.nan_to_num(columns[name]).astype(np.int32) - 1
        columns[name] = pd.Categorical.from_codes(codes, dtype=kind).remove_unused_categories()
    return pd.DataFrame(columns).astype({"seed": np.int64})


def _read_columns(connection: sqlite3.Connection) -> dict[str, np.ndarray]:
    in_file = {name for (name,) in connection.execute("SELECT name FROM pragma_table_info('attempts')")}
    names = [name for name in COLUMNS if _IN_SQL[name] in in_file]
    selected = ", ".join(_IN_SQL[name] for name in names)
    query = f"SELECT id, {selected} FROM attempts WHERE id > ? ORDER BY id LIMIT {_ROWS_PER_READ}"
    pieces, last = [np.empty((0, 1 + len(names)))], 0
    # None becomes NaN. Passing the values directly to numpy is about a fifth faster than making a list of rows first.
    while len(values := np.fromiter(chain.from_iterable(connection.execute(query, [last])), float)):
        pieces.append(values.reshape(-1, 1 + len(names)))
        last = int(pieces[-1][-1, 0])
    return dict(zip(names, np.concatenate(pieces).T[1:], strict=True))


def read_outputs(path: Path, digests: Iterable[str]) -> Iterator[Output]:
    """Yield the kept outputs with these digests, in the same order."""
    with _reading(path) as connection:
        for digest in digests:
            found = connection.execute("SELECT * FROM outputs WHERE digest = ?", [digest]).fetchall()
            if not found:
                raise InputError(f"{path}: cannot use this store: the kept output {digest} is missing")
            yield Output(*found[0])


def read_together(stores: Sequence[Path]) -> pd.DataFrame:
    """Return the attempts of all stores without duplicates. `source` is the index of the first store that has each."""
    frames = [read_attempts(path).assign(source=number) for number, path in enumerate(stores)]
    if len(frames) == 1:
        return frames[0]
    columns = {}
    for name in frames[0]:
        join = union_categoricals if name in _TEXTS else np.concatenate
        columns[name] = join([frame[name] for frame in frames])
    return pd.DataFrame(columns).drop_duplicates(COLUMNS)


def _row(attempt: Attempt) -> list[Any]:
    task, outcome = attempt
    values = outcome._asdict() | task.limits._asdict()
    values.update(formula=task.instance.key, fingerprint=task.fingerprint, seed=task.seed)
    values.update(cpu_s=round(outcome.cpu_s, 6), wall_s=outcome.wall_s and round(outcome.wall_s, 6))
    values["extracted"] = json.dumps(outcome.extracted, sort_keys=True) if outcome.extracted else None
    values["output"] = outcome.output and outcome.output.digest
    return [values[name] for name in COLUMNS]


class Store:
    """A store that is open for writing."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path, self._connection = path, connection
        self._ids: dict[str | None, int | None] = {None: None}

    def add(self, attempts: Sequence[Attempt]) -> None:
        self._insert(map(_row, attempts), (outcome.output for _, outcome in attempts if outcome.output))

    def add_frame(self, attempts: pd.DataFrame, sources: Sequence[Path] = ()) -> None:
        """Add attempts that were read with `read_together(sources)`, and copy their kept output."""
        columns = attempts.reindex(columns=COLUMNS)
        for_sqlite = (column.astype(object).where(column.notna(), None) for _, column in columns.items())
        digests = (attempts.loc[attempts["source"] == number, "output"].dropna() for number in range(len(sources)))
        outputs = (read_outputs(path, wanted) for path, wanted in zip(sources, digests, strict=True) if len(wanted))
        self._insert(zip(*for_sqlite, strict=True), chain.from_iterable(outputs))

    def _insert(self, rows: Iterable[Sequence[Any]], outputs: Iterable[Output]) -> None:
        """Insert rows and their outputs in one transaction. A row's values are in the order of `COLUMNS`."""
        insert = f"INSERT INTO attempts ({', '.join(_IN_SQL.values())}) VALUES ({', '.join('?' * len(COLUMNS))})"
        try:
            with _with_clear_errors(self.path), self._connection:
                self._connection.executemany("INSERT OR IGNORE INTO outputs VALUES (?, ?, ?, ?)", outputs)
                split = len(_TEXTS)
                self._connection.executemany(insert, ((*map(self._id, row[:split]), *row[split:]) for row in rows))
        except BaseException:
            self._ids = {None: None}  # the rollback may have removed some of these texts
            raise

    def _id(self, text: str | None) -> int | None:
        if text not in self._ids:
            found = self._connection.execute("SELECT id FROM texts WHERE text = ?", [text]).fetchone()
            self._ids[text] = (
                found[0] if found else self._connection.execute("INSERT INTO texts (text) VALUES (?)", [text]).lastrowid
            )
        return self._ids[text]


@contextlib.contextmanager
def open_store(path: Path) -> Iterator[Store]:
    """Lock the store, and create or migrate it. The lock ends with the process, so a crash leaves no lock behind."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(locked(path.with_name(_LOCK_NAME), timeout=1))  # `status` may hold it for a moment
        except Timeout:
            raise InputError(
                f"another campaign is using {path.parent}: wait for it to end, or give this one its own --out"
            ) from None
        with _with_clear_errors(path):
            connection = sqlite3.connect(path, timeout=_BUSY_TIMEOUT_S)
            stack.callback(connection.close)
            version = format_of(connection, path)
            # A write-ahead log needs shared memory, which readers on other NFS clients do not have.
            connection.execute("PRAGMA journal_mode = PERSIST")
            stack.callback(_drop_journal, connection)
            migrate(connection, version)
        yield Store(path, connection)


def _drop_journal(connection: sqlite3.Connection) -> None:
    with contextlib.suppress(sqlite3.Error):
        connection.execute("PRAGMA journal_mode = DELETE")


def in_use(path: Path) -> bool:
    """Return whether another process is writing to this store."""
    try:
        with locked(path.with_name(_LOCK_NAME), timeout=0):
            return False
    except Timeout:
        return True
    except (OSError, InputError):  # for example, a folder that we may only read
        return False


def _no_locks_error(folder: Path) -> InputError:
    return InputError(
        f"{folder} is on a file system without file locks, and the store could be damaged without them. Choose a "
        "folder elsewhere with --out, and copy it afterwards. On Lustre, the mount option flock provides the locks"
    )


@contextlib.contextmanager
def locked(path: Path, timeout: float = -1) -> Iterator[None]:
    """Hold a file lock. Raises filelock's `Timeout` if another process still holds it after `timeout` seconds."""
    _require_flock(path.parent)
    with FileLock(path, timeout=timeout):
        yield


def _require_flock(folder: Path) -> None:
    """Raise an error if the folder's file system has no `flock`.

    filelock would then treat the existence of the lock file as the lock, and wait for ever in a copied folder.
    """
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # any other error will occur again, and be reported, when the real lock is taken
        if error.errno in _LOCKS_UNSUPPORTED:
            raise _no_locks_error(folder) from None
