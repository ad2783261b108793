"""Find the user's own CNF files, and make instances of them.

Every file is parsed while the plan is made, so that a bad file cannot stop an experiment halfway.
"""

from __future__ import annotations

import filecmp
import glob
import json
import os
import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from reports._internal import counted
from runners._extract import UsersPattern
from runners._model import Instance, Scalar, checksum
from selectnts import InputError, read_dimacs
from selectnts._internal import begins_as_dimacs, has_repeats

from .archives import ARCHIVE_SUFFIX, CNF_SUFFIX, is_archive, unpack, user_cache
from .schema import Files, Settings
from .validation import closest_match
from .yaml_io import Location

_CACHE_FROM_BYTES = 2**16  # parsing a smaller file is as fast as reading its cached summary
_SUMMARY_VERSION = 3  # raise it when the same file would get a different summary
_MAX_NAMES_SHOWN = 3
# Two of the reasons for skipping a file.
_SAME_FILE = "the same file as another, through a link"
_NOT_NAMED_CNF = "not named *.cnf or *.dimacs, or hidden"

NamesByFileId = dict[object, str]  # the instance names of files, by `_file_id`


class CnfFile(NamedTuple):
    path: Path  # as the user sees it; for a member of an archive, such as uf20.tar.gz/uf20-01.cnf
    source: Path  # where it can be read; for a member of an archive, in the cache
    archive: Path | None = None


class FormulaSummary(NamedTuple):
    """What an `Instance` needs to know about the formula in a file."""

    key: str
    n: int
    m: int
    k: int
    has_repeats: bool


def file_instances(entry: Files, settings: Settings, earlier_files: NamesByFileId, at: Location) -> Iterator[Instance]:
    """The instances of a `files` entry. It skips the `earlier_files` of other entries, and adds its own to them."""
    if not entry.files:
        raise at["files"].error("the list is empty; give at least one path, or remove the entry")
    files = _find_files(entry, earlier_files, at["files"])
    groups = _group_files(files, entry, settings, at)
    kept = [(name, group) for group, names in groups.items() for name in names[: settings.per_class]]
    in_report = {*settings.report.rows, *settings.report.columns}
    for name, group in tqdm(kept, desc="checking files", unit="file", delay=2, leave=False, disable=None):
        file = files[name]
        earlier_files[_file_id(file)] = name
        key, n, m, k, repeats = summarize(file, entry.relaxed, at["files"])
        # A size becomes a column only if the report names it. Otherwise every file would be a class of its own.
        sizes: dict[str, Scalar] = {"k": k, "ratio": round(m / max(n, 1), 3), "n": n}
        columns = {"group": group, **{column: value for column, value in sizes.items() if column in in_report}}
        yield Instance(name, key, file.source, n, m, k, columns, "file", entry.satisfiable, entry.relaxed, repeats)


def competition_files(folder: str, at: Location) -> dict[str, CnfFile]:
    """The CNF files in a folder or archive, by the name of the competition's instance."""
    path = at.resolve_path(folder)
    if not path.is_dir() and not is_archive(path):
        raise at.error(f"{path} is not a folder or an archive; a relative path starts at the config's folder")
    files = {}
    for file in sorted(_FileFinder(at).find(folder)):
        name = CNF_SUFFIX.sub("", file.path.name)
        prefix, _, rest = name.partition("-")
        files[rest if len(prefix) == 32 else name] = file  # benchmark-database.de puts an MD5 hash before the name
    return files


def warn_of_copies(instances: Iterable[Instance], at: Location) -> None:
    names = defaultdict(list)
    for instance in instances:
        if isinstance(instance.source, Path):
            names[instance.key].append(instance.name)
    if copies := [f"{copy} = {first}" for first, *others in names.values() for copy in others]:
        at.warn(
            f"files with the same clauses: {_first_few(copies)}; they share their runs, but each counts in the tables; "
            "remove the copies to count a formula once"
        )


def _find_files(entry: Files, earlier_files: NamesByFileId, at: Location) -> dict[str, CnfFile]:
    """The entry's files by instance name. Of several links to one file, only one is kept.

    The name is the path from the config's folder, so it stays the same when that folder is moved. If the config gives
    an absolute path, the name is absolute too.
    """
    finder = _FileFinder(at, entry.relaxed, entry.unpack_limit)
    files = {
        str(file.path) if Path(pattern).expanduser().is_absolute() else os.path.relpath(file.path, at.folder): file
        for pattern in entry.files
        for file in finder.find(pattern)
    }
    first_names = dict(earlier_files)
    for name in sorted(files, key=lambda name: (files[name].source.is_symlink(), _natural_order(name))):
        if first_names.setdefault(_file_id(files[name]), name) != name:
            finder.skip(files.pop(name).path, _SAME_FILE)
    for message in finder.describe_skipped():
        at.warn(message)
    return files


def _group_files(files: dict[str, CnfFile], entry: Files, settings: Settings, at: Location) -> dict[str, list[str]]:
    """The names of the files in each group. By default, a file's group is its folder."""
    if not files:
        return {}
    root = Path(os.path.commonpath({os.path.normpath(file.path.parent) for file in files.values()}))
    is_only_entry = sum(isinstance(other, Files) for other in settings.instances) == 1
    groups = defaultdict(list)
    for name in sorted(files, key=_natural_order):
        if re.search(r"[\ud800-\udfff]", name):
            raise at["files"].error(f"the file name {name!a} is not UTF-8; rename the file")
        parent = files[name].path.parent
        # With several entries, the common root is not removed: sat/uf50 and unsat/uf50 would both become "uf50".
        folder = os.path.relpath(parent, root) if is_only_entry else str(Path(name).parent)
        if folder == ".":
            folder = parent.resolve().name
        if files[name].archive:
            folder = ARCHIVE_SUFFIX.sub("", folder)
        groups[_group_of(name, folder, entry, at["group_by"])].append(name)
    return groups


def _group_of(name: str, folder: str, entry: Files, at: Location) -> str:
    if entry.group_by is None:
        return entry.group or folder
    if entry.group is not None:
        raise at.error("`group` already names the class; keep only one of `group` and `group_by`")
    pattern = UsersPattern(entry.group_by)
    match = next(iter(pattern.matches(name)), None)
    if pattern.too_slow:
        raise at.error(f"the expression takes too long on {name!r}; avoid nested repeats such as (a+)+")
    if not match or not match[1]:
        raise at.error(f"the expression finds nothing in {name!r}; change it, or leave this file out of `files`")
    return match[1]


def _natural_order(text: str) -> list[tuple[str, int]]:
    """A sort key that puts uf50 before uf100."""
    return [(word, int(digits or -1)) for word, digits in re.findall(r"([^0-9]*)([0-9]{0,100})", text)]


def _file_id(file: CnfFile) -> object:
    """A value that is the same for all hard and symbolic links to a file.

    It includes the archive, because two copies of an archive share their unpacked files in the cache.
    """
    return _inode(file.source), file.archive and _inode(file.archive)


def _inode(path: Path) -> object:
    with suppress(OSError):
        if (stat := path.stat()).st_ino:  # some network file systems have no inode numbers
            return stat.st_dev, stat.st_ino
    return os.path.realpath(path)


def _first_few(names: Sequence[str]) -> str:
    """Names for a message, as in "a, b, c and 7 more"."""
    more = f" and {len(names) - _MAX_NAMES_SHOWN:,} more" if len(names) > _MAX_NAMES_SHOWN else ""
    return ", ".join(name if name.isprintable() else ascii(name) for name in names[:_MAX_NAMES_SHOWN]) + more


# Parsing


def summarize(file: CnfFile, relaxed: bool, at: Location) -> FormulaSummary:
    """The key and the sizes of the formula in a file."""
    try:
        is_small = file.source.stat().st_size < _CACHE_FROM_BYTES
        return _parse(file, relaxed) if is_small else _parse_with_cache(file, relaxed)
    except InputError as error:
        raise at.error(str(error).replace("--relaxed", "`relaxed: true`")) from None
    except OSError as error:
        raise at.error(f"cannot read {file.path}: {error.strerror}") from None


def _parse(file: CnfFile, relaxed: bool) -> FormulaSummary:
    with file.source.open("rb") as stream:
        stream.raw.name = str(file.path)  # type: ignore[attr-defined]  # the reader's error messages use this name
        formula = read_dimacs(stream, relaxed=relaxed)
    sizes = int(formula.n_vars), int(formula.n_clauses), int(formula.max_length)
    return FormulaSummary(formula.digest(), *sizes, has_repeats(formula))


def _parse_with_cache(file: CnfFile, relaxed: bool) -> FormulaSummary:
    """Like `_parse`, but cached by the file's checksum. A time stamp would not do, as it can survive a change."""
    cached = user_cache() / "files" / f"{checksum(file.source)}-{_SUMMARY_VERSION}-{int(relaxed)}.json"
    with suppress(OSError, ValueError, TypeError):  # if the summary is missing or incomplete, the file is parsed again
        return FormulaSummary(**json.loads(cached.read_bytes()))
    summary = _parse(file, relaxed)
    with suppress(OSError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        cached.write_text(json.dumps(summary._asdict()))
    return summary


# Searching folders, patterns and archives


class _FileFinder:
    """Finds the CNF files for one entry of a config, and remembers which files it skipped and why."""

    def __init__(self, at: Location, relaxed: bool = False, unpack_limit: int | None = None) -> None:
        self._at, self._relaxed, self._unpack_limit = at, relaxed, unpack_limit
        self._skipped: dict[str, dict[Path, None]] = defaultdict(dict)  # an ordered set of paths for each reason
        self._found: set[Path] = set()

    def find(self, pattern: str) -> list[CnfFile]:
        """The CNF files that a file name, folder, archive or glob pattern stands for. Finding none is an error."""
        path = self._at.resolve_path(pattern)
        try:
            if path.is_dir():
                files = self._in_folder(path)
            elif path.is_file():
                files = self._in_archive(path) if is_archive(path) else [CnfFile(path, path)]
            else:
                files = self._matching(Path(pattern).expanduser())
        except InputError as error:
            raise self._at.error(str(error)) from None
        except OSError as error:
            raise self._at.error(f"cannot read {error.filename}: {error.strerror}") from None
        if not files:
            why = "; ".join(self.describe_skipped()) or _why_no_match(path)
            raise self._at.error(f"{pattern!r} matches no file, starting from {self._at.folder}; {why}")
        self._found.update(file.path for file in files)
        return files

    def skip(self, path: Path, reason: str) -> None:
        self._skipped[reason][path] = None

    def describe_skipped(self) -> Iterator[str]:
        """One message per reason. A file that one pattern skipped and another one found is not mentioned."""
        for reason, paths in self._skipped.items():
            if skipped := [path for path in paths if reason == _SAME_FILE or path not in self._found]:
                names = [os.path.relpath(path, self._at.folder) for path in skipped]
                noun = "folder" if os.path.isdir(skipped[0]) else "file"  # noqa: PTH112 (never raises)
                yield f"skipped {counted(len(names), noun)} ({reason}): {_first_few(names)}"

    def _in_folder(self, top: Path) -> list[CnfFile]:
        paths = []
        for folder in _walk_folders(top, self.skip):
            for path in sorted(folder.iterdir()):
                if path.is_dir():
                    continue
                if _has_known_suffix(path) and not path.name.startswith("."):
                    paths.append(path)
                elif path.name != "SHA256SUMS":  # `selectnts export` writes this file, so it needs no warning
                    self.skip(path, _NOT_NAMED_CNF)
        return self._expand_archives(paths)

    def _matching(self, pattern: Path) -> list[CnfFile]:
        """The formulas that a pattern matches. They may have any name, so logs and proofs are told apart by content."""
        paths = []
        for path in self._glob(self._at.folder, pattern.parts):
            if _has_known_suffix(path) or begins_as_dimacs(path, self._relaxed):
                paths.append(path)
            else:
                self.skip(path, "not DIMACS CNF")
        return self._expand_archives(paths)

    def _glob(self, folder: Path, parts: Sequence[str]) -> Iterator[Path]:
        """The matching files that are not hidden. `**` is handled here, as the glob module would loop through links."""
        if "**" not in parts:
            yield from (path for path in _simple_glob(folder, parts) if not path.is_dir())
            return
        split = parts.index("**")
        for top in filter(Path.is_dir, _simple_glob(folder, parts[:split])):
            for inner in _walk_folders(top, self.skip):
                yield from self._glob(inner, parts[split + 1 :] or ["*"])

    def _expand_archives(self, paths: list[Path]) -> list[CnfFile]:
        """The files, with each archive replaced by its members.

        A downloaded archive often stays beside its unpacked files, so a member that is also there unpacked is skipped.
        """
        archives = [path for path in paths if ARCHIVE_SUFFIX.search(path.name)]
        files = [CnfFile(path, path) for path in paths if not ARCHIVE_SUFFIX.search(path.name)]
        unpacked = defaultdict(list)  # by file name
        for file in files:
            unpacked[file.path.name].append(file.path)
        for archive in archives:
            try:
                members = self._in_archive(archive)
            except InputError as error:  # only a warning, as the archive may have nothing to do with the formulas
                self.skip(archive, str(error).removeprefix(f"{archive}: "))
                continue
            for member in members:
                if any(filecmp.cmp(member.source, path, shallow=False) for path in unpacked[member.path.name]):
                    self.skip(member.path, "also there unpacked")
                else:
                    files.append(member)
        return files

    def _in_archive(self, archive: Path) -> list[CnfFile]:
        folder, members = unpack(archive, self._unpack_limit)
        files: dict[Path, CnfFile] = {}
        for member in members:
            path = archive / member.name
            if member.file is None:
                self.skip(path, "a link in an archive" if member.is_link else _NOT_NAMED_CNF)
                continue
            if path in files:  # the later member wins, as it does with tar and unzip
                self.skip(path.with_name(f"{path.name} (the earlier one)"), "replaced later in its archive")
            files[path] = CnfFile(path, folder / member.file, archive)
        return list(files.values())


def _has_known_suffix(path: Path) -> bool:
    return bool(CNF_SUFFIX.search(path.name) or ARCHIVE_SUFFIX.search(path.name))


def _simple_glob(folder: Path, parts: Sequence[str]) -> list[Path]:
    return sorted(folder / match for match in glob.glob(str(Path(*parts)), root_dir=folder))  # noqa: PTH207


def _walk_folders(top: Path, skip: Callable[[Path, str], None] = lambda path, reason: None) -> Iterator[Path]:
    """`top` and each folder under it, once. Hidden folders, and links that would make a loop, are left out.

    Links are followed last, so that a folder is found under its own name if possible.
    """
    folders, links, seen = deque([top]), deque[Path](), set()
    while folders or links:
        folder = (folders or links).popleft()
        real = folder.resolve()
        points_upwards = folder != top and folder.parent.resolve().is_relative_to(real)
        if real in seen or points_upwards:
            skip(folder, "a link to a folder above it, or to one that was already searched")
            continue
        seen.add(real)
        if folder != top and not os.access(folder, os.R_OK | os.X_OK):
            skip(folder, "a folder that cannot be read")
            continue
        yield folder
        for path in sorted(folder.iterdir()):
            if path.is_dir() and not path.name.startswith("."):
                (links if path.is_symlink() else folders).append(path)


def _why_no_match(pattern: Path) -> str:
    """The most likely reason why a path or pattern matches no file, as advice for the user."""
    if "\\" in str(pattern):
        return "separate folders with /"
    if archive := next((path for path in pattern.parents if path.is_file() and is_archive(path)), None):
        return f"a pattern cannot select files inside an archive; give {archive.name} itself"
    if pattern.exists():
        return f"the {'folder' if pattern.is_dir() else 'archive'} holds no *.cnf or *.dimacs"
    folder = next(path for path in pattern.parents if path.is_dir())
    missing = next(iter(pattern.relative_to(folder).parts), "*")  # the first part of the path that does not exist
    if glob.has_magic(missing):
        files = (path for inner in _walk_folders(folder) for path in inner.glob("[!.]*"))
        if other := next((path for path in files if CNF_SUFFIX.search(path.name)), None):
            return f"give the folder without a pattern to find files such as {other.relative_to(folder)}"
    elif match := closest_match(missing, (path.name for path in folder.iterdir())):
        return f"did you mean {match!r} for {missing!r}?"
    return "a relative path starts at the config's folder, and a folder is searched for *.cnf and *.dimacs"
