"""Large formulas as clean DIMACS files, within a bound on their total size.

A file is named KEY.DIGEST.cnf, appears by a rename, and is checked against DIGEST whenever it is read. Whoever uses
it holds a shared lock on it, which keeps it from eviction and ends with the process.
"""

from __future__ import annotations

import contextlib
import fcntl
import hashlib
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from reports._internal import replacing
from selectnts import Formula, InputError, write_dimacs


@dataclass(frozen=True)
class Cache:
    folder: Path
    limit: int  # bytes

    @classmethod
    def at(cls, default: Path, limit: int) -> Cache:
        return cls(Path(os.environ.get("SELECTNTS_CACHE") or default).absolute(), limit)

    @contextlib.contextmanager
    def borrow(self, key: str, build: Callable[[], Formula]) -> Iterator[tuple[Path, str]]:
        """The formula's file, made if need be, and the digest that its clauses must have."""
        self.folder.mkdir(parents=True, exist_ok=True)
        stem = hashlib.sha256(key.encode()).hexdigest()[:32]
        with self._entry_lock(stem):
            path = next(self.folder.glob(f"{stem}.*.cnf"), None) or self._write(stem, build())
            file = _open_shared(path)
        try:
            with file:
                yield path, path.name.split(".")[1]
        finally:
            self._evict(down_to=self.limit)

    def _entry_lock(self, stem: str, timeout: float = -1) -> FileLock:
        """Held to make, open or remove an entry, so that two workers never generate the same formula."""
        return FileLock(self.folder / f"{stem}.lock", timeout=timeout)

    def _write(self, stem: str, formula: Formula) -> Path:
        most_bytes = len(formula.literals) * (len(str(formula.n_vars)) + 2) + 2 * formula.n_clauses
        self._evict(down_to=self.limit - most_bytes)
        path = self.folder / f"{stem}.{formula.digest()}.cnf"
        with replacing(path) as draft:
            write_dimacs(formula, draft)
        return path

    def _evict(self, down_to: int) -> None:
        """Remove what killed writers left, and the least recently used files that nobody holds."""
        for draft in [*self.folder.glob(".*.cnf.*"), *self.folder.glob("*.part")]:
            self._remove_if_free(draft)
        entries = []
        for path in self.folder.glob("*.cnf*"):  # drafts that are being written take room too
            with contextlib.suppress(FileNotFoundError):
                entries.append((path.stat(), path))
        size = sum(stat.st_size for stat, _ in entries)
        for stat, path in sorted(entries, key=lambda entry: entry[0].st_atime):
            if size > down_to and self._remove_if_free(path):
                size -= stat.st_size

    def _remove_if_free(self, path: Path) -> bool:
        stem = path.name.lstrip(".").split(".")[0]
        try:
            # NFS grants an exclusive lock only on a file that is open for writing.
            with self._entry_lock(stem, timeout=0), path.open("r+b") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                path.unlink()
        except (Timeout, OSError):
            return False
        return True


def _open_shared(path: Path) -> BinaryIO:
    file = path.open("rb")
    try:
        fcntl.flock(file, fcntl.LOCK_SH)
    except OSError as error:
        file.close()
        raise InputError(
            f"cannot lock {path}: {error.strerror}; set SELECTNTS_CACHE to a folder with file locks"
        ) from None
    with contextlib.suppress(PermissionError):  # another user's file
        os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))  # many disks do not keep access times themselves
    return file
