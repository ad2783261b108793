"""Loads a heuristic from FILE or FILE:FUNCTION, together with the user's own modules that the file imports.

The files are read once, and are then run from memory. So a worker on another machine needs no files, and an edit does
not affect an experiment that is already running. Python's own import system is not used, because it would keep an older
version of a module.
"""

from __future__ import annotations

import ast
import builtins
import functools
import hashlib
import importlib.util
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from .._errors import HeuristicError
from . import source
from .definition import Heuristic
from .messages import from_python, suggestion


class SourceFile(NamedTuple):
    module: str  # the name under which it is imported
    path: str
    text: str

    @property
    def is_package(self) -> bool:
        return Path(self.path).name == "__init__.py"

    @property
    def relative_path(self) -> Path:
        """The path, relative to the heuristic's folder, at which a copy of the file can be imported again."""
        return Path(*self.module.split(".")[: None if self.is_package else -1], Path(self.path).name)


class Sources(NamedTuple):
    """The files that a heuristic is made from, and the name of its function if one was given."""

    files: tuple[SourceFile, ...]  # the heuristic's own file comes first
    function: str | None


def names_a_file(text: str) -> bool:
    return split(text)[0].lower().endswith(".py")


def split(text: str) -> tuple[str, str | None]:
    """Split FILE:FUNCTION into its two parts. The function is None if there is only a file."""
    file, colon, function = text.rpartition(":")
    return (file, function) if colon and file.lower().endswith(".py") else (text, None)


def read_sources(path: Path, function: str | None) -> Sources:
    files = [_read(path.stem if _can_be_imported(path.stem) else "__heuristic__", path.absolute())]
    folders = [path.absolute().parent, *(Path(entry) for entry in sys.path if entry and source.is_users_file(entry))]
    for file in files:
        for name in _imported_by(file):
            if name not in [known.module for known in files] and (found := _find(name, folders)):
                files.append(found)
    return Sources(tuple(files), function)


def _read(module: str, path: Path) -> SourceFile:
    try:
        return SourceFile(module, str(path), importlib.util.decode_source(path.read_bytes()))
    except OSError as error:
        raise HeuristicError(f"{path}: {error.strerror}") from None
    except (SyntaxError, UnicodeError) as error:
        raise HeuristicError(f"{path}: this is not a Python file in UTF-8 ({error})") from None


def _imported_by(file: SourceFile) -> Iterator[str]:
    """The name of every module that an import statement in the file may refer to, and of its parent packages."""
    try:
        tree = ast.parse(file.text, file.path)
    except (SyntaxError, ValueError) as error:
        raise HeuristicError(from_python(error, [], file.path)) from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = _absolute(node.module or "", node.level, file) + "." if isinstance(node, ast.ImportFrom) else ""
            for parts in ((base + alias.name).lstrip(".").split(".") for alias in node.names):
                yield from (".".join(parts[:count]) for count in range(1, len(parts) + 1))


def _absolute(name: str, level: int, importer: SourceFile) -> str:
    """The absolute name for an import. A relative import in the heuristic's own file starts from that file's folder."""
    package = importer.module.split(".")[: -level + importer.is_package or None] if level else []
    return ".".join(filter(None, [*package, name]))


def _can_be_imported(name: str) -> bool:
    """Whether a user's module may have this name. It must not hide the standard library, selectnts or numpy."""
    return name.isidentifier() and name not in (*sys.stdlib_module_names, "selectnts", "numpy")


def _find(name: str, folders: Sequence[Path]) -> SourceFile | None:
    top = name.partition(".")[0]
    if not _can_be_imported(top):
        return None
    for folder in folders:
        base = folder.joinpath(*name.split("."))
        for path in (base / "__init__.py", base.with_name(f"{base.name}.py")):
            if path.is_file() and source.is_users_file(path):
                return _read(name, path)
    for base in (folder.joinpath(*name.split(".")) for folder in folders):  # a package without an __init__.py
        if any(base.glob("*.py")) and source.is_users_file(base) and not _is_installed(top):
            return SourceFile(name, str(base / "__init__.py"), "")
    return None


def _is_installed(package: str) -> bool:
    found = importlib.util.find_spec(package)
    return bool(found and found.origin)


class _Importer:
    """Runs the user's modules from their texts. Each version of the texts gets its own module names."""

    def __init__(self, sources: Sources) -> None:
        self._files = {file.module: file for file in sources.files}
        self._prefix = f"_selectnts_user_{hashlib.sha256(repr(sources).encode()).hexdigest()[:16]}"
        self._modules = {"": ModuleType(self._prefix)}

    def module(self, name: str) -> ModuleType:
        if name not in self._modules:
            file = self._files[name]
            package, _, last = name.rpartition(".")
            parent = self.module(package)
            if name in self._modules:  # importing its package has already imported it
                return self._modules[name]
            module = self._modules[name] = ModuleType(f"{self._prefix}_{name}")
            sys.modules[module.__name__] = module  # dataclasses look for the module there
            own_import = functools.partial(self._import, file)
            vars(module).update(__file__=file.path, __builtins__=vars(builtins) | {"__import__": own_import})
            source.register(file.path, file.text)
            exec(compile(file.text, file.path, "exec", dont_inherit=True), vars(module))
            setattr(parent, last, module)
        return self._modules[name]

    def _import(
        self, importer: SourceFile, name: str, scope: Any = None, _: Any = None, wanted: Any = (), level: int = 0
    ) -> ModuleType:
        name = _absolute(name, level, importer)
        if name and name not in self._files:
            return __import__(name, None, None, wanted)
        module = self.module(name)
        for part in wanted or ():
            if (inner := f"{name}.{part}".lstrip(".")) in self._files:
                self.module(inner)
        return module if wanted else self.module(name.partition(".")[0])


@functools.lru_cache(maxsize=64)
def load(sources: Sources) -> Heuristic:
    main, function = sources.files[0], sources.function
    try:
        names = vars(_Importer(sources).module(main.module))
    except HeuristicError:
        raise
    except (Exception, SystemExit) as error:
        raise HeuristicError(from_python(error, [file.path for file in sources.files], main.path)) from None
    found = {name: value for name, value in names.items() if isinstance(value, Heuristic)}
    own = [name for name, value in found.items() if value.step.__globals__ is names] or list(found)
    if not found or (function in names and function not in found):
        raise HeuristicError(f"{main.path}: there is no heuristic; put @heuristic above {function or 'your function'}")
    if function is None and len(own) > 1:
        raise HeuristicError(
            f"{main.path} has the heuristics {', '.join(own)}; name one, as in {Path(main.path).name}:{own[0]}"
        )
    if function is not None and function not in found:
        hint = suggestion(function, found) or f"; it has {', '.join(found)}"
        raise HeuristicError(f"{main.path} has no heuristic {function!r}{hint}")
    heuristic = found[function or own[0]]
    heuristic.origin = load, (sources,)
    return heuristic


@functools.lru_cache(maxsize=64)
def identity(sources: Sources) -> str:
    """A hash of the heuristic's code in all its files. Comments, docstrings and the files' paths do not affect it."""
    from .program import program_of

    heuristic = load(sources)
    code = [_without_docstrings(file.text) for file in sources.files]
    name = sources.function or heuristic.name
    return hashlib.sha256(repr((name, code, program_of(heuristic).constants())).encode()).hexdigest()[:16]


def _without_docstrings(text: str) -> str:
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.FunctionDef | ast.ClassDef) and ast.get_docstring(node) is not None:
            del node.body[0]
    return ast.unparse(tree)
