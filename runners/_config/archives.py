"""Tar and zip archives of CNF files, unpacked once into the user's cache folder.

A member is stored under a number, and its name is only ever text in the index. So no name or link can lead outside.
"""

from __future__ import annotations

import contextlib
import errno
import json
import os
import re
import shutil
import stat
import struct
import time
import uuid
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from runners._model import checksum
from selectnts import InputError
from selectnts._internal import HEAD_BYTES, DamagedArchiveError, Unpacked, archive_kind, zstd_module

CNF_SUFFIX = re.compile(r"\.(cnf|dimacs)(\.(gz|bz2|xz|lzma|zst))?$", re.IGNORECASE)
ARCHIVE_SUFFIX = re.compile(r"\.(zip|tgz|tbz2?|txz|tlz|tzst|tar(\.(gz|bz2|xz|lzma|zst))?)(?=/|$)", re.IGNORECASE)

_LEAST_LIMIT, _MOST_RATIO = 10**9, 100  # DIMACS text shrinks to between a half and a twentieth
_BYTES_A_MEMBER = 4096  # a disk block, so that empty members count too
_ABANDONED_AFTER_S = 86_400
_INDEX = "index.json"
_CHECKS_VERSION = 2  # raise it when an archive that used to be accepted is refused
_LONGEST_NAME = 4096


class Member(NamedTuple):
    name: str
    size: int
    file: str | None  # its name in the cache; None if it was not unpacked
    is_link: bool


class _Entry(NamedTuple):
    """A member as either format lists it."""

    name: str
    size: int
    open: Callable[[], Any] | None  # None for a link or a device


def user_cache() -> Path:
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return Path(cache, "selectnts").absolute()


def kind_of(path: Path) -> str | None:
    """Either "tar" or "zip", by content; None for anything else."""
    with contextlib.suppress(OSError, InputError), path.open("rb") as stream:
        kind = archive_kind(Unpacked(stream).peek(HEAD_BYTES))
        return kind if kind in ("tar", "zip") else None
    return None


def unpack(archive: Path, limit: int | None) -> tuple[Path, list[Member]]:
    """The folder that holds the archive's CNF files, and all its members but folders."""
    folder = user_cache() / "archives" / f"{checksum(archive)}-{_CHECKS_VERSION}"
    if (members := _recall(folder)) is not None:
        return folder, members
    budget = _Budget(limit or max(_LEAST_LIMIT, _MOST_RATIO * archive.stat().st_size))
    draft = folder.with_name(f".{uuid.uuid4().hex}")
    try:
        draft.mkdir(parents=True)
        _remove_abandoned_drafts(folder.parent)
        members = _write_members(archive, draft, budget)
        (draft / _INDEX).write_text(json.dumps(members))
        _publish(draft, folder)
    except InputError as error:
        raise InputError(f"{archive}: {error}") from None
    except OSError as error:
        if error.errno in (None, errno.EINVAL):  # from bzip2 inside a zip, or from seeking to a damaged offset
            raise InputError(f"{archive}: the archive is damaged ({error})") from None
        cure = "set XDG_CACHE_HOME to a folder with room"
        raise InputError(f"cannot unpack {archive} into {folder.parent}: {error.strerror}; {cure}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return folder, members


def _recall(folder: Path) -> list[Member] | None:
    """None unless every file is still there, whole."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        members = [Member(*fields) for fields in json.loads((folder / _INDEX).read_bytes())]
        if all((folder / member.file).stat().st_size == member.size for member in members if member.file):
            return members
    return None


def _publish(draft: Path, folder: Path) -> None:
    """Another process may be unpacking the same archive, and the first to finish wins."""
    if folder.exists() and _recall(folder) is None:
        shutil.rmtree(folder, ignore_errors=True)
    try:
        draft.rename(folder)
    except OSError:
        if _recall(folder) is None:
            raise


def _remove_abandoned_drafts(parent: Path) -> None:
    for draft in parent.glob(".*"):
        with contextlib.suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(draft)


class _Budget:
    def __init__(self, limit: int) -> None:
        self._limit, self._used = limit, 0

    def spend(self, size: int) -> None:
        self._used += max(size, _BYTES_A_MEMBER)
        self.check(self._used)

    def check(self, size: int) -> None:
        if size > self._limit:
            cure = "if it really is that large, raise `unpack_limit`"
            raise InputError(f"it unpacks to more than {self._limit:,} bytes; {cure}")


def _write_members(archive: Path, folder: Path, budget: _Budget) -> list[Member]:
    kind = kind_of(archive)
    if kind is None:
        raise InputError("not a tar or zip archive, or a damaged one; fetch it again, or move it away")
    members = []
    with (_zip_entries if kind == "zip" else _tar_entries)(archive, budget) as entries:
        for number, entry in enumerate(entries):
            if "\0" in entry.name or len(entry.name) > _LONGEST_NAME:
                raise DamagedArchiveError(f"no file can have the name of its member {entry.name[:40]!a}; pack it again")
            name = "/".join(part for part in re.split(r"[/\\]", entry.name) if part not in ("", ".", ".."))
            hidden = name.startswith(".") or "/." in name
            file = None
            if entry.open and CNF_SUFFIX.search(name) and not hidden:
                file = str(number)
                with entry.open() as source, (folder / file).open("wb") as target:
                    shutil.copyfileobj(source, target)
                _count_decompressed(folder / file, budget)
            members.append(Member(name, entry.size, file, is_link=entry.open is None))
    return members


def _count_decompressed(member: Path, budget: _Budget) -> None:
    """A member may be compressed itself. If it is damaged, the DIMACS reader will say so."""
    with member.open("rb") as file, contextlib.suppress(DamagedArchiveError):
        if (stream := Unpacked(file)).is_compressed:
            while piece := stream.read(2**20):
                budget.spend(len(piece))


@contextlib.contextmanager
def _zip_entries(archive: Path, budget: _Budget) -> Iterator[Iterator[_Entry]]:
    """zipfile yields no more of a member than the directory declares, so the limit is settled beforehand."""
    import lzma
    import zlib

    def entry(info: zipfile.ZipInfo) -> _Entry:
        """No checksum covers the mark of a link, but a link's target has no line break."""
        is_link = stat.S_ISLNK(info.external_attr >> 16) and b"\n" not in opened.open(info).read(_LONGEST_NAME)
        return _Entry(info.filename, info.file_size, None if is_link else partial(opened.open, info))

    damage = (zipfile.BadZipFile, EOFError, ValueError, OverflowError, struct.error, zlib.error, lzma.LZMAError)
    try:
        with zipfile.ZipFile(archive) as opened:
            _check_directory(opened)
            for info in opened.infolist():
                budget.spend(info.file_size)
            yield (entry(info) for info in opened.infolist() if not info.filename.endswith(("/", "\\")))
    except InputError:
        raise
    except (*damage, zstd_module().ZstdError) as error:
        raise DamagedArchiveError(f"the zip archive is damaged ({error})") from None
    except RuntimeError as error:  # a password, or a method that Python lacks
        raise InputError(f"{error}; unpack it first") from None


def _check_directory(opened: zipfile.ZipFile) -> None:
    """A zip's directory has no checksum, and zipfile reads a damaged one as far as it can without a word."""
    declared = zipfile._EndRecData(opened.fp)[zipfile._ECD_ENTRIES_TOTAL]  # type: ignore[attr-defined]
    if (listed := len(opened.infolist())) % 2**16 != declared % 2**16:  # old programs let the count wrap around
        raise zipfile.BadZipFile(f"it declares {declared} members, and its directory lists {listed}")
    for info in opened.infolist():
        with contextlib.suppress(RuntimeError):  # it matters only for a member that is read
            opened.open(info).close()  # this compares its name with the one in its own header


@contextlib.contextmanager
def _tar_entries(archive: Path, budget: _Budget) -> Iterator[Iterator[_Entry]]:
    """Read to the very end, where the compression has its checksum, and where a second archive may follow."""
    import tarfile

    class StrictHeader(tarfile.TarInfo):
        """tarfile takes a garbled or missing header for the archive's end, and would lose the rest in silence."""

        closed = False  # by a block of zeros

        @classmethod
        def fromtarfile(cls, opened: tarfile.TarFile) -> Any:
            try:
                header = super().fromtarfile(opened)
            except tarfile.HeaderError as error:
                cause = type(error).__name__
                cls.closed |= cause == "EOFHeaderError"
                if cause == "InvalidHeaderError" or not cls.closed:
                    raise tarfile.ReadError("a header is garbled or missing") from None
                raise
            cls.closed = False
            return header

    def entries(opened: tarfile.TarFile) -> Iterator[_Entry]:
        for info in opened:
            budget.spend(info.size)  # before a byte of it is read
            if not info.isdir():
                yield _Entry(info.name, info.size, partial(opened.extractfile, info) if info.isfile() else None)

    try:
        with archive.open("rb") as file:
            stream: Any = _Metered(Unpacked(file), budget)
            with tarfile.open(fileobj=stream, mode="r|", tarinfo=StrictHeader, ignore_zeros=True) as opened:
                yield entries(opened)
    except InputError:
        raise
    except (tarfile.TarError, ValueError, OverflowError, IndexError) as error:
        raise DamagedArchiveError(f"the tar archive is damaged ({error})") from None


class _Metered:
    """Holds to the limit what no member declares: long headers, and padding."""

    def __init__(self, stream: Unpacked, budget: _Budget) -> None:
        self._stream, self._budget, self._size = stream, budget, 0

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        self._size += len(data)
        self._budget.check(self._size)
        return data
