"""What a file, folder, archive or pattern stands for, and an account of what was passed over."""

from __future__ import annotations

import filecmp
import glob
import json
import os
import re
import warnings
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from reports._internal import counted
from runners._extract import UsersPattern
from runners._model import Instance, Scalar, checksum
from selectnts import InputError, read_dimacs
from selectnts._internal import begins_as_dimacs, has_repeats

from .archives import ARCHIVE_SUFFIX, CNF_SUFFIX, kind_of, unpack, user_cache
from .schema import Files, Settings
from .validation import closest_match
from .yaml_io import Location

REACHED_TWICE = "the same file as another, through a link"
_NO_CNF_NAME = "not named *.cnf or *.dimacs, or hidden"
_MOST_NAMED = 3


class Found(NamedTuple):
    path: Path  # as the user sees it; a member's leads through its archive
    source: Path  # where it can be read
    archive: Path | None = None

    @property
    def is_member(self) -> bool:
        return self.archive is not None


class Search:
    """The search for one entry of a config."""

    def __init__(self, at: Location, relaxed: bool = False, unpack_limit: int | None = None) -> None:
        self._at, self._relaxed, self._unpack_limit = at, relaxed, unpack_limit
        self._passed_over: dict[str, dict[Path, None]] = defaultdict(dict)  # by reason; the inner ones are ordered sets
        self._taken: set[Path] = set()

    def find(self, pattern: str) -> list[Found]:
        literal = self._at.resolve_path(pattern)
        try:
            if literal.is_dir():
                found = self._in_folder(literal)
            elif literal.is_file():
                found = self._in_archive(literal) if kind_of(literal) else [Found(literal, literal)]
            else:
                found = self._matching(Path(pattern).expanduser())
        except InputError as error:
            raise self._at.error(str(error)) from None
        except OSError as error:
            raise self._at.error(f"cannot read {error.filename}: {error.strerror}") from None
        if not found:
            why = "; ".join(self._account()) or _why_nothing(literal)
            raise self._at.error(f"{pattern!r} matches no file, looking from {self._at.folder}; {why}")
        self._taken.update(file.path for file in found)
        return found

    def pass_over(self, path: Path, reason: str) -> None:
        self._passed_over[reason][path] = None

    def report(self) -> None:
        for line in self._account():
            warnings.warn(str(self._at.error(line)), stacklevel=2)

    def _account(self) -> Iterator[str]:
        for reason, paths in self._passed_over.items():
            left = [path for path in paths if reason == REACHED_TWICE or path not in self._taken]
            if left:
                names = [os.path.relpath(path, self._at.folder) for path in left]
                noun = "folder" if os.path.isdir(left[0]) else "file"  # noqa: PTH112 (never raises)
                yield f"passed over {counted(len(names), noun)} ({reason}): {some_of(names)}"

    def _in_folder(self, folder: Path) -> list[Found]:
        wanted = []
        for inner in _folders_under(folder, self):
            for path in sorted(inner.iterdir()):
                if path.is_dir():
                    continue
                if not path.name.startswith(".") and (CNF_SUFFIX.search(path.name) or ARCHIVE_SUFFIX.search(path.name)):
                    wanted.append(path)
                elif path.name != "SHA256SUMS":  # `selectnts export` writes it
                    self.pass_over(path, _NO_CNF_NAME)
        return self._with_members(wanted)

    def _matching(self, pattern: Path) -> list[Found]:
        """A formula may have any name here, but a log or a proof beside one often matches too."""
        wanted = []
        for path in _glob(self._at.folder, pattern.parts, self):
            named = CNF_SUFFIX.search(path.name) or ARCHIVE_SUFFIX.search(path.name)
            if named or begins_as_dimacs(path, self._relaxed):
                wanted.append(path)
            else:
                self.pass_over(path, "not DIMACS CNF")
        return self._with_members(wanted)

    def _with_members(self, paths: list[Path]) -> list[Found]:
        """A download often stays beside its unpacked files, and must not double them."""
        archives = [path for path in paths if ARCHIVE_SUFFIX.search(path.name)]
        found = [Found(path, path) for path in paths if not ARCHIVE_SUFFIX.search(path.name)]
        loose = defaultdict(list)
        for file in found:
            loose[file.path.name].append(file.path)
        for archive in archives:
            try:
                members = self._in_archive(archive)
            except InputError as error:  # it may have nothing to do with the formulas beside it
                self.pass_over(archive, str(error).removeprefix(f"{archive}: "))
                continue
            for member in members:
                if any(filecmp.cmp(member.source, path, shallow=False) for path in loose[member.path.name]):
                    self.pass_over(member.path, "also there unpacked")
                else:
                    found.append(member)
        return found

    def _in_archive(self, archive: Path) -> list[Found]:
        folder, members = unpack(archive, self._unpack_limit)
        found: dict[Path, Found] = {}
        for member in members:
            path = archive / member.name
            if member.file is None:
                self.pass_over(path, "a link in an archive" if member.is_link else _NO_CNF_NAME)
                continue
            if path in found:  # as when unpacking by hand
                self.pass_over(path.with_name(f"{path.name} (the earlier)"), "replaced later in its archive")
            found[path] = Found(path, folder / member.file, archive)
        return list(found.values())


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(name if name.isprintable() else ascii(name) for name in names[:_MOST_NAMED]) + more


def _folders_under(top: Path, search: Search | None = None) -> Iterator[Path]:
    """Each folder once, `top` included, by its own name rather than a link's. Hidden ones and loops are left out."""
    waiting, links, seen = deque([top]), deque[Path](), set()
    while waiting or links:
        folder = (waiting or links).popleft()
        real = folder.resolve()
        leads_up = folder != top and folder.parent.resolve().is_relative_to(real)
        if real in seen or leads_up:
            if search:
                search.pass_over(folder, "a link to a folder above, or to one listed already")
            continue
        seen.add(real)
        if folder != top and not os.access(folder, os.R_OK | os.X_OK):
            if search:
                search.pass_over(folder, "a folder that cannot be read")
            continue
        yield folder
        for path in sorted(folder.iterdir()):
            if path.is_dir() and not path.name.startswith("."):
                (links if path.is_symlink() else waiting).append(path)


def _glob(folder: Path, parts: Sequence[str], search: Search) -> Iterator[Path]:
    """The matching files, but hidden ones. The library's own `**` would follow links round in circles."""
    if "**" not in parts:
        yield from (path for path in _glob_without_descent(folder, parts) if not path.is_dir())
        return
    split = parts.index("**")
    for top in _glob_without_descent(folder, parts[:split]):
        for inner in _folders_under(top, search) if top.is_dir() else ():
            yield from _glob(inner, parts[split + 1 :] or ["*"], search)


def _glob_without_descent(folder: Path, parts: Sequence[str]) -> list[Path]:
    return sorted(folder / match for match in glob.glob(str(Path(*parts)), root_dir=folder))  # noqa: PTH207


def _why_nothing(pattern: Path) -> str:
    if "\\" in str(pattern):
        return "separate folders with /"
    if archive := next((path for path in pattern.parents if path.is_file() and kind_of(path)), None):
        return f"a pattern does not look into an archive; give {archive.name} itself"
    if pattern.exists():
        return f"the {'folder' if pattern.is_dir() else 'archive'} holds no *.cnf or *.dimacs"
    folder = next(path for path in pattern.parents if path.is_dir())
    wanted = next(iter(pattern.relative_to(folder).parts), "*")
    if not glob.has_magic(wanted) and (match := closest_match(wanted, (path.name for path in folder.iterdir()))):
        return f"did you mean {match!r} for {wanted!r}?"
    others = (path for inner in _folders_under(folder) for path in inner.glob("[!.]*") if CNF_SUFFIX.search(path.name))
    if glob.has_magic(wanted) and (other := next(others, None)):
        return f"there is {other.relative_to(folder)}, which the folder's name alone would find"
    return "a relative path starts at the config's folder, and a folder is searched for *.cnf and *.dimacs"


_MEMO_FROM_BYTES = 2**16  # a smaller file parses as fast as its memo is read
_MEMO_VERSION = 3  # raise it when a file's facts would come out otherwise

Listed = dict[object, str]  # the names of a plan's files so far, by what identifies a file on its disk


class Facts(NamedTuple):
    key: str
    n: int
    m: int
    k: int
    has_repeats: bool


def inspect(file: Found, relaxed: bool, at: Location) -> Facts:
    try:
        return _parse(file, relaxed) if file.source.stat().st_size < _MEMO_FROM_BYTES else _recall(file, relaxed)
    except InputError as error:
        raise at.error(str(error).replace("--relaxed", "`relaxed: true`")) from None
    except OSError as error:
        raise at.error(f"cannot read {file.path}: {error.strerror}") from None


def _parse(file: Found, relaxed: bool) -> Facts:
    with file.source.open("rb") as stream:
        stream.raw.name = str(file.path)  # type: ignore[attr-defined]  # what the reader's messages call it
        formula = read_dimacs(stream, relaxed=relaxed)
    sizes = int(formula.n_vars), int(formula.n_clauses), int(formula.max_length)
    return Facts(formula.digest(), *sizes, has_repeats(formula))


def _recall(file: Found, relaxed: bool) -> Facts:
    """Memoised by the file's bytes, since a time stamp can stay the same through a change."""
    memo = user_cache() / "files" / f"{checksum(file.source)}-{_MEMO_VERSION}-{int(relaxed)}.json"
    with suppress(OSError, ValueError, TypeError):  # a memo that is missing or cut short only costs the parsing
        return Facts(**json.loads(memo.read_bytes()))
    facts = _parse(file, relaxed)
    with suppress(OSError):
        memo.parent.mkdir(parents=True, exist_ok=True)
        memo.write_text(json.dumps(facts._asdict()))
    return facts


def _natural(text: str) -> list[tuple[str, int]]:
    """A sort key that puts uf50 before uf100."""
    return [(word, int(digits or -1)) for word, digits in re.findall(r"([^0-9]*)([0-9]{0,100})", text)]


def _identity(file: Found) -> object:
    """The same for all links to a file, hard or symbolic. Copies of an archive share their unpacked members."""
    return _on_disk(file.source), file.archive and _on_disk(file.archive)


def _on_disk(path: Path) -> object:
    with suppress(OSError):
        if (stat := path.stat()).st_ino:  # some network disks number no files
            return stat.st_dev, stat.st_ino
    return os.path.realpath(path)


def _find_files(entry: Files, listed: Listed, at: Location) -> dict[str, Found]:
    """By name, which is the path as the config sees it, so that it survives a move."""
    search = Search(at, entry.relaxed, entry.unpack_limit)
    files = {
        str(file.path) if Path(pattern).expanduser().is_absolute() else os.path.relpath(file.path, at.folder): file
        for pattern in entry.files
        for file in search.find(pattern)
    }
    first_names = dict(listed)
    for name in sorted(files, key=lambda name: (files[name].source.is_symlink(), _natural(name))):
        if first_names.setdefault(_identity(files[name]), name) != name:
            search.pass_over(files.pop(name).path, REACHED_TWICE)
    search.report()
    return files


def _in_groups(files: dict[str, Found], entry: Files, settings: Settings, at: Location) -> list[tuple[str, str]]:
    """The name and group of each file that `per_class` keeps."""
    if not files:
        return []
    root = Path(os.path.commonpath({os.path.normpath(file.path.parent) for file in files.values()}))
    only_entry = sum(isinstance(other, Files) for other in settings.instances) == 1
    groups = defaultdict(list)
    for name in sorted(files, key=_natural):
        if re.search(r"[\ud800-\udfff]", name):
            raise at["files"].error(f"the name of {name!a} is not UTF-8; rename the file")
        parent = files[name].path.parent
        # Shortened against each entry's own root, sat/uf50 and unsat/uf50 would become one class.
        folder = os.path.relpath(parent, root) if only_entry else str(Path(name).parent)
        if folder == ".":
            folder = parent.resolve().name
        if files[name].is_member:
            folder = ARCHIVE_SUFFIX.sub("", folder)
        group = _group(entry, name, folder, at)
        groups[group].append((name, group))
    return [file for members in groups.values() for file in members[: settings.per_class]]


def _group(entry: Files, name: str, folder: str, at: Location) -> str:
    if entry.group_by is None:
        return entry.group or folder
    if entry.group is not None:
        raise at["group_by"].error("`group` already names the class; keep one of the two")
    pattern = UsersPattern(entry.group_by)
    match = next(iter(pattern.matches(name)), None)
    if pattern.too_slow:
        raise at["group_by"].error(f"the expression takes too long on {name!r}; avoid a repeat inside a repeat")
    if not match or not match[1]:
        raise at["group_by"].error(f"the expression finds nothing in {name!r}; widen it, or narrow `files`")
    return match[1]


def own_files(entry: Files, settings: Settings, listed: Listed, at: Location) -> Iterator[Instance]:
    """Sizes become columns only where the report names them, or every file would be a class of its own."""
    files, shown = _find_files(entry, listed, at["files"]), {*settings.report.rows, *settings.report.columns}
    kept = _in_groups(files, entry, settings, at)
    for name, group in tqdm(kept, desc="checking files", unit="file", delay=2, leave=False, disable=None):
        source = files[name].source
        listed[_identity(files[name])] = name
        key, n, m, k, repeats = inspect(files[name], entry.relaxed, at["files"])
        optional: dict[str, Scalar] = {"k": k, "ratio": round(m / max(n, 1), 3), "n": n}
        columns = {"group": group, **{column: value for column, value in optional.items() if column in shown}}
        yield Instance(name, key, source, n, m, k, columns, "file", entry.satisfiable, entry.relaxed, repeats)


def warn_of_copies(instances: Iterable[Instance], at: Location) -> None:
    names = defaultdict(list)
    for instance in instances:
        if isinstance(instance.source, Path):
            names[instance.key].append(instance.name)
    if copies := [f"{copy} = {first}" for first, *others in names.values() for copy in others]:
        effect = "they share their runs, and each counts in the tables; remove the copies to count a formula once"
        warnings.warn(str(at.error(f"files with the same clauses: {some_of(copies)}; {effect}")), stacklevel=2)
