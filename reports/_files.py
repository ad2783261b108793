"""Writes files so that a failure never leaves half a file or destroys an older one.

Commands that need no data frames use this module too, so it imports only the standard library.
"""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

_FILE_LIST = ".report-files"  # names the files that reports wrote in a folder; a later report may remove only these


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to. That file replaces `path` if the block ends without an error."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")  # unique, because two processes may write at once
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def replace_file(path: Path, content: bytes) -> None:
    """Write a file atomically, and create its folder if necessary."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(content)


def write_files(files: Mapping[str, bytes], out: Path) -> None:
    """Write a report's files into `out`, and remove those of an earlier report that are not among them."""
    file_list = out / _FILE_LIST
    earlier = set(file_list.read_text(encoding="utf-8", errors="replace").splitlines()) if file_list.exists() else set()
    _write_file_list(out, earlier | files.keys())  # first, so that every file is listed even after an interruption
    for name, content in files.items():
        replace_file(out / name, content)
    for name in earlier - files.keys():
        path = out / name
        if path.is_file() and path.resolve().is_relative_to(out.resolve()):
            path.unlink(missing_ok=True)
    _write_file_list(out, files)


def _write_file_list(out: Path, names: Iterable[str]) -> None:
    replace_file(out / _FILE_LIST, "".join(f"{name}\n" for name in sorted(names)).encode())
