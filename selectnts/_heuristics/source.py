"""Finds the source text and the syntax tree of a user's function."""

from __future__ import annotations

import ast
import contextlib
import linecache
import site
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

from .._errors import HeuristicError
from .messages import place_of

_REGISTERED: dict[str, list[str]] = {}  # by file name: the texts that were run from memory, the newest first
_TEXTS: dict[tuple[str, CodeType], str] = {}  # by file name and code: the text that the code came from


def register(file: str, text: str) -> None:
    """Record the text of a file, which may not exist on this machine, or may have been edited since it was read."""
    if text not in _REGISTERED.setdefault(file, []):
        _REGISTERED[file].insert(0, text)


def remember(function: FunctionType) -> str | None:
    """Store and return the text of the function's file or notebook cell.

    Returns None if the text is unknown, or has changed since Python read it.
    """
    code = function.__code__
    key = code.co_filename, code
    if key not in _TEXTS:
        linecache.checkcache(code.co_filename)
        texts = [*_REGISTERED.get(code.co_filename, []), "".join(linecache.getlines(code.co_filename))]
        text = next((text for text in texts if _is_source_of(text, code)), None)
        if text is None:
            return None
        _TEXTS[key] = text
    return _TEXTS[key]


def _is_source_of(text: str, code: CodeType) -> bool:
    if not Path(code.co_filename).is_file() and code.co_filename not in _REGISTERED:
        return bool(text)  # a notebook's cell, which gets a new name when it is edited
    with contextlib.suppress(SyntaxError, ValueError):
        whole = compile(text, code.co_filename, "exec", dont_inherit=True)
        return any(_code_summary(one) == _code_summary(code) for one in _nested(whole) if one.co_name == code.co_name)
    return False


def _code_summary(code: CodeType) -> object:
    """A summary of the bytecode, for comparing two functions.

    It ignores how methods are called, because Python chooses that by the file's imports.
    """
    import dis

    ignored = {"PUSH_NULL", "EXTENDED_ARG", "NOP"}
    return (
        code.co_firstlineno,
        [
            (
                one.opname.replace("METHOD", "ATTR"),
                _code_summary(one.argval) if isinstance(one.argval, CodeType) else one.argval,
            )
            for one in dis.get_instructions(code)
            if one.opname not in ignored and one.opcode not in dis.hasjrel
        ],
        [one.opname for one in dis.get_instructions(code) if one.opcode in dis.hasjrel],
    )


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def definition_of(function: FunctionType) -> ast.FunctionDef:
    """The function's syntax tree. It is a new tree, which the caller may change."""
    code, text = function.__code__, remember(function)
    if text is None and Path(code.co_filename).is_file():
        if "@pytest_ar" in code.co_names:
            advice = "move the heuristic to a file that is not a test"
            raise HeuristicError(f"{place_of(function)}: pytest has rewritten its `assert`; {advice}")
        raise HeuristicError(f"{place_of(function)}: the file has changed since Python imported it; import it again")
    if text is None:
        raise HeuristicError(f"the source of {code.co_name} cannot be read; write it in a file or in a notebook's cell")
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
            first_line = min([node.lineno, *(decorator.lineno for decorator in node.decorator_list)])
            if first_line == code.co_firstlineno:
                return node
    raise HeuristicError(f"{place_of(function)}: write this function with def")


@cache
def _library_folders() -> list[Path]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    ours = [str(Path(__file__).parents[2] / name) for name in ("selectnts", "generators", "runners", "reports")]
    return [Path(folder).resolve() for folder in (*folders, *ours)]


def is_users_file(file: str | Path) -> bool:
    """Whether the file is outside the standard library, the installed packages and this project."""
    return not any(map(Path(file).resolve().is_relative_to, _library_folders()))


def functions_used_by(functions: Iterable[FunctionType]) -> list[FunctionType]:
    """These functions, and all of the user's own functions that they refer to, directly or indirectly."""
    found = list(functions)
    for function in found:
        names = {name for code in _nested(function.__code__) for name in code.co_names}
        values = [function.__globals__[name] for name in names & function.__globals__.keys()]
        with contextlib.suppress(ValueError):  # a variable of the closure may have no value yet
            values += [cell.cell_contents for cell in function.__closure__ or ()]
        modules = [vars(value) for value in values if isinstance(value, ModuleType)]
        for value in [*values, *(module[name] for module in modules for name in names & module.keys())]:
            if isinstance(value, FunctionType) and value not in found and is_users_file(value.__code__.co_filename):
                found.append(value)
    return found


def sources_used_by(functions: Iterable[FunctionType]) -> dict[str, str]:
    return {one.__code__.co_filename: text for one in functions_used_by(functions) if (text := remember(one))}


def attributes_set_by(function: FunctionType) -> set[str]:
    """The names in all assignments like `x.name = ...` of this function and of its helpers."""
    import dis

    codes = (code for one in functions_used_by([function]) for code in _nested(one.__code__))
    return {one.argval for code in codes for one in dis.get_instructions(code) if one.opname == "STORE_ATTR"}
