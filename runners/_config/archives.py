"""Unpack tar and zip archives of CNF files into the user's cache folder, once per archive.

Each member is stored in a file whose name is a number. Its own name appears only as text in an index. So no name or
link in an archive can cause a write outside the cache.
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

# The default `unpack_limit` is this factor times the archive's size, and at least this many bytes. DIMACS text
# compresses by a factor between 2 and 20.
_DEFAULT_LIMIT_FACTOR, _MIN_DEFAULT_LIMIT = 100, 10**9
_MIN_BYTES_PER_MEMBER = 4096  # one disk block, so that empty members count towards the limit too
_ABANDONED_AFTER_S = 86_400
_INDEX = "index.json"
_CHECKS_VERSION = 2  # raise it when the checks become stricter, so that cached archives are checked again
_MAX_NAME_LENGTH = 4096


class Member(NamedTuple):
    """A member of an unpacked archive, as the index lists it."""

    name: str
    size: int
    file: str | None  # its name in the cache; None if it was not unpacked
    is_link: bool


class _Entry(NamedTuple):
    """A member of a tar or zip archive that is being read."""

    name: str
    size: int
    open: Callable[[], Any] | None  # None for a link or a device


def user_cache() -> Path:
    """The folder for what selectnts caches between experiments: ~/.cache/selectnts by default."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    return Path(cache, "selectnts").absolute()


def is_archive(path: Path) -> bool:
    return _archive_format(path) is not None


def _archive_format(path: Path) -> str | None:
    """Either "tar" or "zip", judged by the file's content. None for any other file."""
    with contextlib.suppress(OSError, InputError), path.open("rb") as stream:
        kind = archive_kind(Unpacked(stream).peek(HEAD_BYTES))
        return kind if kind in ("tar", "zip") else None
    return None


def unpack(archive: Path, limit: int | None) -> tuple[Path, list[Member]]:
    """The cache folder that holds the archive's CNF files, and a list of all its members that are not folders.

    The archive is unpacked into a temporary folder, which is renamed when it is complete.
    """
    folder = user_cache() / "archives" / f"{checksum(archive)}-{_CHECKS_VERSION}"
    if (members := _cached_members(folder)) is not None:
        return folder, members
    size_limit = _SizeLimit(limit or max(_MIN_DEFAULT_LIMIT, _DEFAULT_LIMIT_FACTOR * archive.stat().st_size))
    temporary = folder.with_name(f".{uuid.uuid4().hex}")
    try:
        temporary.mkdir(parents=True)
        _remove_abandoned_folders(folder.parent)
        members = _write_members(archive, temporary, size_limit)
        (temporary / _INDEX).write_text(json.dumps(members))
        _move_into_place(temporary, folder)
    except InputError as error:
        raise InputError(f"{archive}: {error}") from None
    except OSError as error:
        if error.errno in (None, errno.EINVAL):  # raised by bzip2 inside a zip, or by a seek to a damaged offset
            raise InputError(f"{archive}: the archive is damaged ({error})") from None
        advice = "set XDG_CACHE_HOME to a folder with enough free space"
        raise InputError(f"cannot unpack {archive} into {folder.parent}: {error.strerror}; {advice}") from None
    finally:
        shutil.rmtree(temporary, ignore_errors=True)
    return folder, members


def _cached_members(folder: Path) -> list[Member] | None:
    """The members in the index of a cache folder, or None if the index or a file is missing or incomplete."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        members = [Member(*fields) for fields in json.loads((folder / _INDEX).read_bytes())]
        if all((folder / member.file).stat().st_size == member.size for member in members if member.file):
            return members
    return None


def _move_into_place(temporary: Path, folder: Path) -> None:
    """Rename `temporary` to `folder`. If another process has unpacked the same archive first, keep its folder."""
    if folder.exists() and _cached_members(folder) is None:
        shutil.rmtree(folder, ignore_errors=True)
    try:
        temporary.rename(folder)
    except OSError:
        if _cached_members(folder) is None:
            raise


def _remove_abandoned_folders(parent: Path) -> None:
    """Remove old temporary folders, which a killed process leaves behind."""
    for temporary in parent.glob(".*"):
        with contextlib.suppress(OSError):
            if time.time() - temporary.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(temporary)


class _SizeLimit:
    """Raises an error when an archive unpacks to more than `limit` bytes."""

    def __init__(self, limit: int) -> None:
        self._limit, self._used = limit, 0

    def add(self, size: int) -> None:
        self._used += max(size, _MIN_BYTES_PER_MEMBER)
        self.check(self._used)

    def check(self, size: int) -> None:
        if size > self._limit:
            advice = "if it really is that large, raise `unpack_limit`"
            raise InputError(f"it unpacks to more than {self._limit:,} bytes; {advice}")


def _write_members(archive: Path, folder: Path, size_limit: _SizeLimit) -> list[Member]:
    """Write the CNF files of the archive into `folder`, and return all its members."""
    kind = _archive_format(archive)
    if kind is None:
        raise InputError("not a tar or zip archive, or a damaged one; download it again, or remove it")
    members = []
    with (_zip_entries if kind == "zip" else _tar_entries)(archive, size_limit) as entries:
        for number, entry in enumerate(entries):
            if "\0" in entry.name or len(entry.name) > _MAX_NAME_LENGTH:
                raise DamagedArchiveError(f"a member has the invalid file name {entry.name[:40]!a}; pack it again")
            name = "/".join(part for part in re.split(r"[/\\]", entry.name) if part not in ("", ".", ".."))
            hidden = name.startswith(".") or "/." in name
            file = None
            if entry.open and CNF_SUFFIX.search(name) and not hidden:
                file = str(number)
                with entry.open() as source, (folder / file).open("wb") as target:
                    shutil.copyfileobj(source, target)
                _count_decompressed(folder / file, size_limit)
            members.append(Member(name, entry.size, file, is_link=entry.open is None))
    return members


def _count_decompressed(member: Path, size_limit: _SizeLimit) -> None:
    """Count the full size of a member that is itself compressed. If it is damaged, the DIMACS reader reports that."""
    with member.open("rb") as file, contextlib.suppress(DamagedArchiveError):
        if (stream := Unpacked(file)).is_compressed:
            while piece := stream.read(2**20):
                size_limit.add(len(piece))


@contextlib.contextmanager
def _zip_entries(archive: Path, size_limit: _SizeLimit) -> Iterator[Iterator[_Entry]]:
    """The members of a zip archive.

    The size limit is checked before any of them is read: zipfile never reads more than the size that a member declares.
    """
    import lzma
    import zlib

    def entry(info: zipfile.ZipInfo) -> _Entry:
        # No checksum covers the flag that marks a link, so it may be damaged. A real link's target has no line break.
        is_link = stat.S_ISLNK(info.external_attr >> 16) and b"\n" not in opened.open(info).read(_MAX_NAME_LENGTH)
        return _Entry(info.filename, info.file_size, None if is_link else partial(opened.open, info))

    damage = (zipfile.BadZipFile, EOFError, ValueError, OverflowError, struct.error, zlib.error, lzma.LZMAError)
    try:
        with zipfile.ZipFile(archive) as opened:
            _check_directory(opened)
            for info in opened.infolist():
                size_limit.add(info.file_size)
            yield (entry(info) for info in opened.infolist() if not info.filename.endswith(("/", "\\")))
    except InputError:
        raise
    except (*damage, zstd_module().ZstdError) as error:
        raise DamagedArchiveError(f"the zip archive is damaged ({error})") from None
    except RuntimeError as error:  # the archive has a password, or a compression method that Python lacks
        raise InputError(f"{error}; unpack it first") from None


def _check_directory(opened: zipfile.ZipFile) -> None:
    """Check a zip archive's list of members. It has no checksum, and zipfile silently stops where it is damaged."""
    declared = zipfile._EndRecData(opened.fp)[zipfile._ECD_ENTRIES_TOTAL]  # type: ignore[attr-defined]
    if (listed := len(opened.infolist())) % 2**16 != declared % 2**16:  # old programs let the count wrap around
        raise zipfile.BadZipFile(f"it declares {declared} members, but its directory lists {listed}")
    for info in opened.infolist():
        with contextlib.suppress(RuntimeError):  # a password or unknown method matters only if the member is read
            opened.open(info).close()  # opening compares the name in the directory with that in the member's header


@contextlib.contextmanager
def _tar_entries(archive: Path, size_limit: _SizeLimit) -> Iterator[Iterator[_Entry]]:
    """The members of a tar archive.

    The file is read to its very end, because the compression has its checksum there, and a second archive may follow.
    """
    import tarfile

    class StrictHeader(tarfile.TarInfo):
        """Refuses a damaged or missing header. tarfile would take it for the end, and silently drop the rest."""

        at_end = False  # whether the last block was all zeros, which is how a tar archive ends

        @classmethod
        def fromtarfile(cls, opened: tarfile.TarFile) -> Any:
            try:
                header = super().fromtarfile(opened)
            except tarfile.HeaderError as error:
                cause = type(error).__name__
                cls.at_end |= cause == "EOFHeaderError"
                if cause == "InvalidHeaderError" or not cls.at_end:
                    raise tarfile.ReadError("a header is invalid or missing") from None
                raise
            cls.at_end = False
            return header

    def entries(opened: tarfile.TarFile) -> Iterator[_Entry]:
        for info in opened:
            size_limit.add(info.size)  # before the member is read
            if not info.isdir():
                yield _Entry(info.name, info.size, partial(opened.extractfile, info) if info.isfile() else None)

    try:
        with archive.open("rb") as file:
            stream: Any = _LimitedStream(Unpacked(file), size_limit)
            with tarfile.open(fileobj=stream, mode="r|", tarinfo=StrictHeader, ignore_zeros=True) as opened:
                yield entries(opened)
    except InputError:
        raise
    except (tarfile.TarError, ValueError, OverflowError, IndexError) as error:
        raise DamagedArchiveError(f"the tar archive is damaged ({error})") from None


class _LimitedStream:
    """Applies the size limit to all bytes that are read, including headers and padding, which no member declares."""

    def __init__(self, stream: Unpacked, size_limit: _SizeLimit) -> None:
        self._stream, self._size_limit, self._size = stream, size_limit, 0

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        self._size += len(data)
        self._size_limit.check(self._size)
        return data
