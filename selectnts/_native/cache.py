"""A disk cache for machine code that a failed, killed or concurrent write cannot corrupt.

numba's own cache writes an index first and the code afterwards, to a numbered file that may still hold older code. Here
each entry is a single file. It has a checksum that also covers the sources, it is put in place by a rename, and it is
checked when it is read. So no lock is needed.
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
# Code that was compiled with other values of these numba settings may be far slower, so it must not be reused.
_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _hash_sources(folder: Path) -> bytes:
    """A hash of the source files, the library versions and numba's settings.

    numba itself checks only the file that defines a function. After an edit to another file it would keep the old code
    that it had inlined from there.
    """
    files = sorted({*_PACKAGE.rglob("*.py"), *folder.rglob("*.py")})
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    versions = f"{numba.__version__} {llvmlite.__version__} {np.__version__} {settings}".encode()
    return hashlib.sha256(versions + b"".join(file.read_bytes() for file in files)).digest()


_hash_sources_once = functools.cache(_hash_sources)


class _CacheFiles:
    """The cache files of one function. This replaces numba's `IndexDataCacheFile`.

    A key consists of the signature, the processor and the bytecode.
    """

    def __init__(self, folder: Path, function_name: str, sources: Path, max_entries: int | None) -> None:
        self._folder, self._sources, self._max_entries = folder, sources, max_entries
        self._function_name = function_name + "-recent" * bool(max_entries)
        self._sources_hash = _hash_sources_once(sources)

    def _path(self, key: Any) -> Path:
        """The file for this key. Its name does not depend on the sources, so that new code replaces old code."""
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
        if checksum != self._checksum(payload):  # the file is damaged, or was compiled from other sources
            return None
        stored_key, code = pickle.loads(payload)
        return code if stored_key == key else None

    def save(self, key: Any, code: Any) -> None:
        # If the sources have changed since the import, this process may hold a mix of old and new code.
        if _hash_sources(self._sources) != self._sources_hash:
            return
        path, payload = self._path(key), dumps((key, code))
        temporary = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
        try:
            temporary.write_bytes(self._checksum(payload) + payload)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
        # These are temporary files. Their writers were killed, or are writing the same code.
        for other in self._folder.glob(f"{path.name}.*"):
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
    """The cache of one compiled function. Creating it raises RuntimeError if no cache folder is writable."""

    def __init__(self, function: Callable[..., Any], max_entries: int | None = None) -> None:
        super().__init__(function)
        folder = Path(inspect.getfile(function)).parent
        sources = _PACKAGE if folder.is_relative_to(_PACKAGE) else folder
        self._cache_file = _CacheFiles(Path(self.cache_path), self._impl.filename_base, sources, max_entries)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load cached code without first importing numba's compiler.

        numba's own method spends half a second on those imports, and our code needs none of them.
        """
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, code: Any) -> None:
        with contextlib.suppress(OSError):  # the only cost is that the next process compiles again
            super().save_overload(signature, code)
        # Collect the compiler's many objects now, while time is not counted. Otherwise they would soon trigger a long
        # garbage collection during a timed run.
        gc.collect()
