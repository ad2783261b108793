"""Builds and inspects the syntax trees that `translator.py` works on."""

from __future__ import annotations

import ast
import copy
from collections.abc import Iterable
from typing import Any

PREFIX = "_selectnts_"  # every generated name starts with this, to keep it apart from the user's
HIDDEN = {name: PREFIX + name.lower() for name in ("S", "RULE", "NOW", "OP", "EACH")}  # by their names in templates
OPERATIONS = HIDDEN["OP"]


class Translated(ast.expr):
    """Wraps an expression that is already translated, inside a tree that is not translated yet."""

    def __init__(self, node: ast.expr | None = None) -> None:
        self.node = node


class _Filler(ast.NodeTransformer):
    def __init__(self, parts: dict[str, Any]) -> None:
        self._parts = parts

    def visit_Name(self, node: ast.Name) -> ast.expr:
        part = self._parts.get(node.id, HIDDEN.get(node.id, node.id))
        if isinstance(part, str):
            return ast.Name(part, node.ctx)
        return copy.deepcopy(part) if isinstance(part, ast.AST) else ast.Constant(part)  # type: ignore[return-value]


def statements(template: str, **parts: Any) -> list[ast.stmt]:
    """Parse a template, and replace each name that is a key of `parts`.

    The replacement is a tree, a name (given as a str) or a constant.
    """
    tree = ast.parse(template)
    for node in ast.walk(tree):  # remove the positions, so that `at_line` can give each node the user's line
        for position in node._attributes:
            delattr(node, position)
    return _Filler(parts).visit(tree).body


def expression(template: str, **parts: Any) -> ast.expr:
    return statements(template, **parts)[0].value  # type: ignore[attr-defined]


def define(name: str, arguments: Iterable[str], body: list[ast.stmt]) -> ast.FunctionDef:
    """The definition of a function that takes the loop's `s`, `rule` and `now`, and then `arguments`."""
    [definition] = statements("def f(): pass")
    assert isinstance(definition, ast.FunctionDef)
    names = [HIDDEN["S"], HIDDEN["RULE"], HIDDEN["NOW"], *arguments]
    definition.name, definition.args.args, definition.body = name, [ast.arg(one) for one in names], body
    return definition


def flag_name(local: str) -> str:
    """The name of the flag that says whether a local has been given a value."""
    return f"{PREFIX}has_{local}"


def stored_names(nodes: Iterable[ast.AST]) -> set[str]:
    """The names that the code assigns to, except for the variables of its comprehensions."""
    names = set()
    for node in nodes:
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif not isinstance(node, ast.comprehension):
            names |= stored_names(ast.iter_child_nodes(node))
    return names


def free_names(node: ast.AST) -> set[str]:
    """The names that an expression uses but does not bind itself."""
    if isinstance(node, ast.Name):
        return {node.id}
    names = {name for child in ast.iter_child_nodes(node) for name in free_names(child)}
    if isinstance(node, ast.ListComp | ast.GeneratorExp):
        return names - stored_names(one.target for one in node.generators) | free_names(node.generators[0].iter)
    return names - {one.arg for one in node.args.args} if isinstance(node, ast.Lambda) else names


def at_line(node: Any, line: int) -> Any:
    """Give this line number to the node and to its descendants that have none, so that numba's errors name the line."""
    if "lineno" in node._attributes and not hasattr(node, "lineno"):
        node.lineno = node.end_lineno = line
        node.col_offset = node.end_col_offset = 0
    for child in ast.iter_child_nodes(node):
        at_line(child, getattr(node, "lineno", line))
    return node
