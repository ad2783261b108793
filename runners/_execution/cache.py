"""A disk cache of large formulas as plain DIMACS files, with a limit on its total size.

A file is named KEY.DIGEST.cnf. It gets that name only when it is complete, and its clauses are checked against DIGEST
whenever it is read. A process that uses a file holds a shared lock on it, so that the file is not removed. The lock
ends with the process.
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
class InstanceCache:
    folder: Path
    limit: int  # bytes

    @classmethod
    def at(cls, default: Path, limit: int) -> InstanceCache:
        """Return the cache in the folder that SELECTNTS_CACHE names, or else in `default`."""
        return cls(Path(os.environ.get("SELECTNTS_CACHE") or default).absolute(), limit)

    @contextlib.contextmanager
    def use(self, key: str, build: Callable[[], Formula]) -> Iterator[tuple[Path, str]]:
        """Yield the formula's file and the digest that its clauses must have. A missing file is made with `build`."""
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
        """Return the lock for making, opening or removing a file, so that two workers never make the same one."""
        return FileLock(self.folder / f"{stem}.lock", timeout=timeout)

    def _write(self, stem: str, formula: Formula) -> Path:
        max_bytes = len(formula.literals) * (len(str(formula.n_vars)) + 2) + 2 * formula.n_clauses
        self._evict(down_to=self.limit - max_bytes)
        path = self.folder / f"{stem}.{formula.digest()}.cnf"
        with replacing(path) as draft:
            write_dimacs(formula, draft)
        return path

    def _evict(self, down_to: int) -> None:
        """Remove unused files, the least recently used first, until the cache has at most `down_to` bytes."""
        for draft in [*self.folder.glob(".*.cnf.*"), *self.folder.glob("*.part")]:  # left by writers that were killed
            self._remove_if_unused(draft)
        entries = []
        for path in self.folder.glob("*.cnf*"):  # files that are still being written take up space too
            with contextlib.suppress(FileNotFoundError):
                entries.append((path.stat(), path))
        size = sum(stat.st_size for stat, _ in entries)
        for stat, path in sorted(entries, key=lambda entry: entry[0].st_atime):
            if size > down_to and self._remove_if_unused(path):
                size -= stat.st_size

    def _remove_if_unused(self, path: Path) -> bool:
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
    """Open the file with a shared lock, and mark it as just used."""
    file = path.open("rb")
    try:
        fcntl.flock(file, fcntl.LOCK_SH)
    except OSError as error:
        file.close()
        raise InputError(
            f"cannot lock {path}: {error.strerror}; set SELECTNTS_CACHE to a folder with file locks"
        ) from None
    with contextlib.suppress(PermissionError):  # the file may be another user's
        os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))  # many file systems do not update access times
    return file
