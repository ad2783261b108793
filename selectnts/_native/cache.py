"""Machine code on disk, such that no failed, killed or concurrent write can do harm.

numba writes an index first and the code after it, under a number that older code may still hold. Here an entry is one
file that says what it was compiled from, appears by a rename, and is checked when read. So no lock is needed.
"""

from __future__ import annotations

import contextlib
import functools
import gc
import hashlib
import inspect
import pickle
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_PACKAGE = Path(__file__).parents[1]
# Code that was compiled under other values of these may be far slower, so it must not be taken from the cache.
_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _hash_sources(folder: Path) -> bytes:
    """numba watches only a function's own file, and would keep code inlined from another after an edit."""
    files = sorted({*_PACKAGE.rglob("*.py"), *folder.rglob("*.py")})
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    versions = f"{numba.__version__} {llvmlite.__version__} {np.__version__} {settings}".encode()
    return hashlib.sha256(versions + b"".join(file.read_bytes() for file in files)).digest()


_hash_sources_once = functools.cache(_hash_sources)


class _CacheFiles:
    """Takes the place of numba's `IndexDataCacheFile`. A key holds the signature, the processor and the bytecode."""

    def __init__(self, folder: Path, function_name: str, sources: Path, max_entries: int | None) -> None:
        self._folder, self._sources, self._max_entries = folder, sources, max_entries
        self._function_name = function_name + "-recent" * bool(max_entries)
        self._sources_hash = _hash_sources_once(sources)

    def _path(self, key: Any) -> Path:
        """The same for every version of the sources, so that new code replaces old."""
        signature, processor, _ = key
        variant = hashlib.sha256(f"{signature} {processor}".encode()).hexdigest()[:24]
        return self._folder / f"{self._function_name}.{variant}.code"

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._sources_hash + payload).digest()

    def load(self, key: Any) -> Any:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != self._checksum(payload):  # from other sources, or damaged
            return None
        stored_key, code = pickle.loads(payload)
        return code if stored_key == key else None

    def save(self, key: Any, code: Any) -> None:
        if (
            _hash_sources(self._sources) != self._sources_hash
        ):  # upgraded meanwhile: this process may hold parts of both
            return
        path, payload = self._path(key), dumps((key, code))
        temporary = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
        try:
            temporary.write_bytes(self._checksum(payload) + payload)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
        for other in self._folder.glob(f"{path.name}.*"):  # its writer was killed, or has the same code to write
            other.unlink(missing_ok=True)
        if self._max_entries:
            for old in sorted(self._files(), key=lambda file: file.stat().st_mtime)[: -self._max_entries]:
                old.unlink(missing_ok=True)

    def _files(self) -> Iterator[Path]:
        return self._folder.glob(f"{self._function_name}.*.code")

    def flush(self) -> None:
        for path in self._files():
            path.unlink(missing_ok=True)


class CodeCache(FunctionCache):
    """Raises RuntimeError if no folder can be written."""

    def __init__(self, function: Callable[..., Any], max_entries: int | None = None) -> None:
        super().__init__(function)
        folder = Path(inspect.getfile(function)).parent
        sources = _PACKAGE if folder.is_relative_to(_PACKAGE) else folder
        self._cache_file = _CacheFiles(Path(self.cache_path), self._impl.filename_base, sources, max_entries)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that its compiler needs, for half a second. Our code calls none of it."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, code: Any) -> None:
        with contextlib.suppress(OSError):  # the next process compiles again
            super().save_overload(signature, code)
        gc.collect()  # now, off the clock: the compiler's many objects would soon set off a long collection in a run
