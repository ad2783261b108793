"""The user's own CNF files: name them, group them, and parse each once, so that a bad one stops no campaign midway."""

from __future__ import annotations

import json
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from runners._extract import UsersPattern
from runners._model import Instance, Scalar, checksum
from selectnts import InputError, read_dimacs
from selectnts._internal import has_repeats

from .archives import ARCHIVE_SUFFIX, user_cache
from .cursor import Cursor
from .entries import Files
from .schema import Settings
from .search import REACHED_TWICE, Found, Search, some_of

_MEMO_FROM_BYTES = 2**16  # a smaller file parses as fast as its memo is read
_MEMO_VERSION = 3  # raise it when a file's facts would come out otherwise

Listed = dict[object, str]  # the names of a plan's files so far, by what identifies a file on its disk


class Facts(NamedTuple):
    key: str
    n: int
    m: int
    k: int
    has_repeats: bool


def inspect(file: Found, relaxed: bool, at: Cursor) -> Facts:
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


def _find_files(entry: Files, listed: Listed, at: Cursor) -> dict[str, Found]:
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


def _in_groups(files: dict[str, Found], entry: Files, settings: Settings, at: Cursor) -> list[tuple[str, str]]:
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


def _group(entry: Files, name: str, folder: str, at: Cursor) -> str:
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


def own_files(entry: Files, settings: Settings, listed: Listed, at: Cursor) -> Iterator[Instance]:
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


def warn_of_copies(instances: Iterable[Instance], at: Cursor) -> None:
    names = defaultdict(list)
    for instance in instances:
        if isinstance(instance.source, Path):
            names[instance.key].append(instance.name)
    if copies := [f"{copy} = {first}" for first, *others in names.values() for copy in others]:
        effect = "they share their runs, and each counts in the tables; remove the copies to count a formula once"
        warnings.warn(str(at.error(f"files with the same clauses: {some_of(copies)}; {effect}")), stacklevel=2)
