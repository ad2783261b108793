"""Rewrites one function of a heuristic as Python that numba can compile into the search loop.

Attributes, indices and loops become calls of `operations`, which make the checks that Python would make. A
comprehension becomes a separate function. The `search` argument is removed, and every function gets the loop's `s`,
`rule` and `now` instead. Anything that is not handled here is refused, so that no code has a different meaning than in
plain Python.
"""

from __future__ import annotations

import ast
import builtins
import copy
import inspect
import math
from collections.abc import Iterable, Sequence
from types import FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import HeuristicError
from .messages import place, suggestion
from .operations import ATTRIBUTES, SEARCH_VALUES
from .source import is_users_file
from .trees import (
    HIDDEN,
    PREFIX,
    Translated,
    at_line,
    define,
    expression,
    flag_name,
    free_names,
    statements,
    stored_names,
)
from .values import unset

if TYPE_CHECKING:
    from .program import Program

SEARCH_METHODS = {
    "random": inspect.signature(lambda: None),
    "choice": inspect.signature(lambda items, weight=None: None),
    "restart": inspect.signature(lambda: None),
    "prefer": inspect.signature(lambda clause, preferred=True: None),
    "variable": inspect.signature(lambda index: None),
}
_BUILT_IN = (len, abs, int, float, bool, round, min, max)
_MATH = "exp log log2 log10 sqrt floor ceil fabs tanh sin cos isinf isnan".split()  # noqa: SIM905
_DOMAIN_ABOVE = {"log": 0.0, "log2": 0.0, "log10": 0.0, "sqrt": -5e-324}
_UNCHANGED = (ast.Expr, ast.Pass, ast.Break, ast.Continue, ast.BoolOp, ast.UnaryOp, ast.IfExp, ast.Tuple)
_SYMBOLS = (ast.expr_context, ast.operator, ast.unaryop, ast.boolop, ast.cmpop)
_IN_SETUP = "; plain Python belongs in setup"
_REFUSED: dict[type, str] = {
    ast.Dict: "a dict is not supported; make an array in setup",
    ast.DictComp: "a dict is not supported; make an array in setup",
    ast.Set: "a set is not supported; make an array of flags in setup",
    ast.SetComp: "a set is not supported; make an array of flags in setup",
    ast.Slice: "a slice is not supported; loop over range(...)",
    ast.Lambda: "a lambda can only be the key of min or max, or the weight of search.choice",
    ast.GeneratorExp: "a generator can only be the argument of min, max, sum, any, all or search.choice",
    ast.FunctionDef: "a def inside a function is not supported; move it to the top of the file",
    ast.Global: "a global cannot be changed; store the value as an attribute of search, and set it first in setup",
    ast.Nonlocal: "a nonlocal cannot be changed; store the value as an attribute of search, and set it first in setup",
    ast.Raise: "raise is not supported; use assert",
    ast.Import: "move the import to the top of the file",
    ast.ImportFrom: "move the import to the top of the file",
    ast.JoinedStr: "an f-string works only with debug=True",
    ast.NamedExpr: ":= is not supported; assign on a line of its own",
}


class Translator(ast.NodeTransformer):
    """Translates the body of one function.

    `role` is "step", "after_flip" or "helper", and `searches` has the names under which the function knows `search`.
    """

    def __init__(self, program: Program, owner: FunctionType, role: str, searches: set[str]) -> None:
        self._program, self._owner, self._role, self._searches = program, owner, role, searches
        self._line = owner.__code__.co_firstlineno
        self._locals: set[str] = set()
        self._assigned: set[str] = set()  # the locals that have a value here, whatever branches were taken
        self._maybe_unassigned: set[str] = set()  # locals that may be read before they are set; each gets a flag

    def function(self, name: str, arguments: Sequence[str], body: list[ast.stmt], line: int) -> ast.FunctionDef:
        self._assigned, self._locals = set(arguments), {*arguments, *stored_names(body)}
        translated = self._block(body)
        if self._role == "step":
            translated += statements("return 0")
        definition = define(name, arguments, translated)
        for node in ast.walk(definition):  # remove the flags that are not needed, which are most of them
            for block in (getattr(node, "body", None), getattr(node, "orelse", None)):
                if isinstance(block, list):
                    block[:] = [
                        one for one in block if getattr(one, "flag_of", None) in (None, *self._maybe_unassigned)
                    ]
        for local in sorted(self._maybe_unassigned):
            start = "NAME = UNSET(); FLAG = False"
            definition.body[:0] = statements(
                start, NAME=local, UNSET=self._program.operation(unset), FLAG=flag_name(local)
            )
        return at_line(definition, line)

    def visit(self, node: ast.AST) -> Any:
        outer, self._line = self._line, getattr(node, "lineno", self._line)
        translated = super().visit(node)
        if not isinstance(node, _SYMBOLS):
            for one in translated if isinstance(translated, list) else [translated]:
                at_line(one, self._line)
        self._line = outer
        return translated

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if not isinstance(node, _UNCHANGED + _SYMBOLS):
            word = type(node).__name__.lower()
            raise self._error(_REFUSED.get(type(node), f"`{word}` is not supported in a heuristic{_IN_SETUP}"))
        return super().generic_visit(node)

    def _error(self, message: str) -> HeuristicError:
        return HeuristicError(f"{place(self._owner.__code__.co_filename, self._line)}: {message}")

    def _call(self, template: str, **parts: Any) -> ast.expr:
        """The expression for a template whose parts are already translated. SITE stands for the current line."""
        return expression(template, SITE=self._program.site(self._owner, self._line), **parts)

    def _block(self, body: list[ast.stmt]) -> list[ast.stmt]:
        translated: list[ast.stmt] = []
        for statement in body:
            is_text = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
            result = ast.Pass() if is_text else self.visit(statement)
            translated += result if isinstance(result, list) else [result]
        return translated

    def _temporary(self, value: ast.expr) -> tuple[list[ast.stmt], Translated]:
        name = self._program.new_name("temporary")
        return statements("NAME = VALUE", NAME=name, VALUE=value), Translated(ast.Name(name, ast.Load()))

    def _visit_not_none(self, node: ast.expr) -> ast.expr:
        """The translated expression, with a check that it is not None wherever it could be."""
        if isinstance(node, ast.Constant | ast.BinOp | ast.UnaryOp | ast.Compare | ast.Attribute | ast.Tuple):
            return self.visit(node)
        return self._call("OP.not_none(VALUE, RULE.signals, SITE)", VALUE=self.visit(node))

    def visit_Translated(self, node: Translated) -> ast.expr:
        return copy.deepcopy(node.node)  # type: ignore[return-value]

    # Names and constants

    def _is_search(self, node: ast.expr) -> bool:
        return isinstance(node, ast.Name) and node.id in self._searches

    def _is_global(self, node: ast.expr) -> bool:
        """Whether the node is a global name like `LIMIT`, `math.exp` or `helpers.luby`, which is looked up now."""
        if isinstance(node, ast.Attribute):
            return self._is_global(node.value)
        return isinstance(node, ast.Name) and node.id not in self._locals | self._searches

    def _look_up(self, node: Any) -> Any:
        try:
            return self._program.look_up(self._owner, ast.unparse(node))
        except (KeyError, AttributeError, ValueError):
            known = [*self._locals, *self._searches, *self._owner.__globals__]
            hint = suggestion(node.id, known) if isinstance(node, ast.Name) else ""
            raise self._error(f"{ast.unparse(node)} is not defined{hint}") from None

    def _constant(self, value: Any, name: str) -> ast.expr:
        if isinstance(value, tuple) and not hasattr(value, "_fields"):
            return ast.Tuple([self._constant(one, name) for one in value], ast.Load())
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, int) and not -(2**63) <= value < 2**63:
            raise self._error(f"{name} does not fit in 64 bits; write a float")
        if value is None or isinstance(value, bool):
            return ast.Constant(value)
        if isinstance(value, int | float):
            return ast.Constant(int(value) if isinstance(value, int) else float(value))
        if isinstance(value, str):
            raise self._error("a str can only be compared with a parameter, as in `if mode == 'greedy':`")
        kind = "function or module" if callable(value) or isinstance(value, ModuleType) else type(value).__name__
        raise self._error(f"{name} is a {kind}, which a step cannot read; setup can put an array on search instead")

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return self._constant(node.value, repr(node.value))

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self._searches:
            raise self._error(f"{node.id} can only be used before a dot, or be passed to a function of your own")
        if node.id not in self._locals:
            return self._constant(self._look_up(node), node.id)
        if node.id in self._assigned:
            return node
        self._maybe_unassigned.add(node.id)
        return self._call("OP.assigned(NAME, FLAG, RULE.signals, SITE)", NAME=node.id, FLAG=flag_name(node.id))

    def visit_List(self, node: ast.List) -> ast.expr:
        if not node.elts:
            raise self._error("a list cannot grow; write a comprehension such as [v for v in clause if v.breaks == 0]")
        return self.visit(ast.Tuple(node.elts, ast.Load()))

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        name = node.attr
        if self._is_global(node):
            return self._constant(self._look_up(node), ast.unparse(node))
        if self._is_search(node.value) and name not in SEARCH_VALUES:
            return expression(f"OP.own(RULE.{self._own_field(name)})")
        if self._is_search(node.value):
            self._program.uses(f"search.{name}")
            return self._call("GET(S, RULE, NOW, SITE)", GET=self._program.operation(SEARCH_VALUES[name]))
        if name not in ATTRIBUTES:
            hint = suggestion(name, ATTRIBUTES) or f"; they have {', '.join(ATTRIBUTES)}"
            raise self._error(f"neither a variable nor a clause has the attribute {name!r}{hint}")
        self._program.uses(name)
        getter = self._program.operation(ATTRIBUTES[name])
        return expression("GET(S, RULE, NOW, OWNER)", GET=getter, OWNER=self._visit_not_none(node.value))

    def _own_field(self, name: str) -> str:
        if name in SEARCH_METHODS:
            raise self._error(f"search.{name} is a function; call it, as in search.{name}(...)")
        if name not in self._program.set_by_setup:
            hint = suggestion(name, [*SEARCH_VALUES, *SEARCH_METHODS, *self._program.set_by_setup])
            raise self._error(f"search has no attribute {name!r}{hint or '; set your own attributes in setup first'}")
        return self._program.own_field(name)

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        items, index = self._visit_not_none(node.value), self._visit_not_none(node.slice)
        return self._call("OP.item(S, RULE, NOW, ITEMS, INDEX, SITE)", ITEMS=items, INDEX=index)

    # Operators

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        left, right = self._visit_not_none(node.left), self._visit_not_none(node.right)
        if isinstance(node.op, ast.Pow):
            return self._call("OP.power(BASE, EXPONENT, RULE.signals, SITE)", BASE=left, EXPONENT=right)
        is_safe = isinstance(node.right, ast.Constant) and node.right.value
        if isinstance(node.op, ast.Div | ast.FloorDiv | ast.Mod) and not is_safe:
            right = self._call("OP.divisor(VALUE, RULE.signals, SITE)", VALUE=right)
        return ast.BinOp(left, node.op, right)

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        if any(isinstance(op, ast.In | ast.NotIn) for op in node.ops):
            return self._contains(node)
        is_ordering = all(isinstance(op, ast.Lt | ast.LtE | ast.Gt | ast.GtE) for op in node.ops)
        left, *others = [
            (self._visit_not_none if is_ordering else self._visit_compared)(x) for x in (node.left, *node.comparators)
        ]
        return ast.Compare(left, node.ops, others)

    def _visit_compared(self, node: ast.expr) -> ast.expr:
        """The translated operand of a comparison. A string is replaced by the number that stands for it."""
        value = node.value if isinstance(node, ast.Constant) else self._is_global(node) and self._look_up(node)
        return ast.Constant(self._program.text_number(value)) if isinstance(value, str) else self.visit(node)

    def _contains(self, node: ast.Compare) -> ast.expr:
        if len(node.ops) > 1:
            raise self._error("`in` cannot be chained with other comparisons")
        items = node.comparators[0]
        if isinstance(items, ast.Tuple | ast.List | ast.Set):
            items = Translated(ast.Tuple([self._visit_compared(one) for one in items.elts], ast.Load()))
        wanted, sequence = self._program.new_name("wanted"), self._program.new_name("items")
        generator = expression("(EACH == WANTED for EACH in ITEMS)", WANTED=wanted, ITEMS=sequence)
        found = self._comprehension_call(
            generator, "any", {wanted: self._visit_compared(node.left), sequence: self.visit(items)}
        )
        return ast.UnaryOp(ast.Not(), found) if isinstance(node.ops[0], ast.NotIn) else found

    # Statements

    def _assign(self, target: ast.expr, value: ast.expr) -> list[ast.stmt]:
        """The statements that assign the translated `value`.

        As in Python, it is evaluated before the parts of the target.
        """
        if isinstance(target, ast.Name):
            if target.id in self._searches:
                raise self._error(f"{target.id} cannot be given another value")
            self._assigned.add(target.id)
            both = statements("NAME = VALUE; FLAG = True", NAME=target.id, VALUE=value, FLAG=flag_name(target.id))
            both[1].flag_of = target.id  # type: ignore[attr-defined]
            return both
        if isinstance(target, ast.Tuple | ast.List):
            names = [self._program.new_name("part") for _ in target.elts]
            unpacking = ast.Tuple([ast.Name(name, ast.Store()) for name in names], ast.Store())
            parts = (
                self._assign(one, ast.Name(name, ast.Load())) for one, name in zip(target.elts, names, strict=True)
            )
            return [*statements("NAMES = VALUE", NAMES=unpacking, VALUE=value), *(s for part in parts for s in part)]
        before, kept = self._temporary(value)
        return [*before, ast.Expr(self._store(target, self._visit_not_none(kept)))]

    def _store(self, target: ast.expr, value: ast.expr) -> ast.expr:
        if isinstance(target, ast.Subscript):
            items, index = self._visit_not_none(target.value), self._visit_not_none(target.slice)
            return self._call("OP.set_item(S, RULE, NOW, ITEMS, AT, VALUE, SITE)", ITEMS=items, AT=index, VALUE=value)
        if isinstance(target, ast.Attribute) and self._is_search(target.value) and target.attr not in SEARCH_VALUES:
            return expression(f"OP.set_own(RULE.{self._own_field(target.attr)}, VALUE)", VALUE=value)
        if isinstance(target, ast.Attribute) and target.attr == "weight":
            self._program.uses("weight")
            clause = self._visit_not_none(target.value)
            return self._call("OP.set_clause_weight(S, RULE, NOW, CLAUSE, VALUE, SITE)", CLAUSE=clause, VALUE=value)
        name = f".{target.attr}" if isinstance(target, ast.Attribute) else "this"
        raise self._error(f"{name} cannot be set; only a clause's weight and your own attributes of search can")

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt]:
        if len(node.targets) == 1:
            return self._assign(node.targets[0], self.visit(node.value))
        before, value = self._temporary(self.visit(node.value))
        return [*before, *(one for target in node.targets for one in self._assign(target, self.visit(value)))]

    def visit_AnnAssign(self, node: ast.AnnAssign) -> list[ast.stmt]:
        return self._assign(node.target, self.visit(node.value)) if node.value else [ast.Pass()]

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        """Translate an assignment like `a[i] += x`. The parts of the target are evaluated only once."""
        target, before = copy.copy(node.target), []
        for part in {ast.Subscript: ("value", "slice"), ast.Attribute: ("value",)}.get(type(target), ()):
            if not self._is_search(getattr(target, part)):
                assignment, kept = self._temporary(self.visit(getattr(target, part)))
                before += assignment
                setattr(target, part, kept)
        target.ctx = ast.Load()
        return [*before, *self._assign(target, self.visit(ast.BinOp(target, node.op, node.value)))]

    def visit_Return(self, node: ast.Return) -> ast.stmt:
        value = self.visit(node.value or ast.Constant(None))
        if self._role == "after_flip" and not (isinstance(value, ast.Constant) and value.value is None):
            raise self._error("after_flip returns nothing; only the heuristic itself chooses a variable")
        return ast.Return(expression("OP.returned(V, RULE.signals)", V=value) if self._role == "step" else value)

    def visit_Assert(self, node: ast.Assert) -> ast.stmt:
        site = self._program.site(self._owner, self._line, str(getattr(node.msg, "value", "")))
        return ast.Expr(expression("OP.asserted(TEST, RULE.signals, SITE)", TEST=self.visit(node.test), SITE=site))

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        called = ast.unparse(node.value.func).rpartition(".")[2] if isinstance(node.value, ast.Call) else None
        translated = self.generic_visit(node)
        if called in ("choice", "min", "max") or isinstance(node.value, ast.Name):
            raise self._error("the value of this line is not used; is `return` missing?")
        return translated

    def _branch(self, body: list[ast.stmt], target: ast.expr | None = None, value: Any = None) -> tuple[list, set[str]]:
        """Translate a block that may be skipped. Returns it, and the locals that have a value at its end."""
        before = set(self._assigned)
        translated = [*(self._assign(target, value) if target else []), *self._block(body)]
        after, self._assigned = self._assigned, before
        leaves = bool(body) and isinstance(body[-1], ast.Return | ast.Continue | ast.Break)
        return translated, set(self._locals) if leaves else after

    def visit_If(self, node: ast.If) -> ast.stmt:
        test = self.visit(node.test)
        (body, after_body), (orelse, after_else) = self._branch(node.body), self._branch(node.orelse)
        self._assigned = after_body & after_else
        return ast.If(test, body, orelse)

    def _count_work(self) -> ast.stmt:
        return ast.Expr(self._call("OP.count_work(S, RULE, NOW, 1, SITE)"))

    def visit_While(self, node: ast.While) -> ast.stmt:
        test = self.visit(node.test)
        return ast.While(test, [self._count_work(), *self._branch(node.body)[0]], self._branch(node.orelse)[0])

    def _calls(self, node: ast.expr, function: Any) -> bool:
        return isinstance(node, ast.Call) and self._is_global(node.func) and self._look_up(node.func) is function

    def visit_For(self, node: ast.For) -> list[ast.stmt]:
        position, source, before = self._program.new_name("position"), node.iter, list[ast.stmt]()
        if self._calls(source, range):
            assert isinstance(source, ast.Call)
            bounds = [expression("OP.whole(BOUND)", BOUND=self._visit_not_none(one)) for one in source.args]
            bounds[2:] = [self._call("OP.divisor(STEP, RULE.signals, SITE)", STEP=step) for step in bounds[2:]]
            item, counting = expression("AT", AT=position), [self._count_work()]
        else:
            is_enumerated = self._calls(source, enumerate) and len(source.args) == 1 and not source.keywords  # type: ignore[attr-defined]
            before, items = self._temporary(self._visit_not_none(source.args[0] if is_enumerated else source))  # type: ignore[attr-defined]
            bounds = [self._call("OP.iterations(S, RULE, NOW, ITEMS, SITE)", ITEMS=items.node)]
            template = "AT, " * is_enumerated + "OP.at(S, RULE, NOW, ITEMS, AT)"
            item, counting = expression(template, ITEMS=items.node, AT=position), []
        positions = ast.Call(ast.Name(self._program.operation(range), ast.Load()), bounds, [])
        body = [*counting, *self._branch(node.body, node.target, item)[0]]
        return [*before, ast.For(ast.Name(position, ast.Store()), positions, body, self._branch(node.orelse)[0])]

    # Comprehensions

    def visit_ListComp(self, node: ast.ListComp) -> ast.expr:
        return self._comprehension_call(node, "list")

    def _comprehension_call(
        self, node: Any, result: str, given: dict[str, ast.expr] | None = None, use: str = "{}"
    ) -> ast.expr:
        """Turn a comprehension into a function, and return a call of it.

        `given` has further arguments, already translated.

        `result` is "any", "all", "sum", "list", or "argument" for a list that is consumed at once. For a list, the
        function returns the expression `use`, with the list in place of its braces.
        """
        free = sorted(free_names(node) & self._locals)
        arguments = {name: self.visit(ast.Name(name, ast.Load())) for name in free} | (given or {})
        names = {name: PREFIX + name.lower() for name in ("START", "COUNT", "ITEM")}

        def done(template: str) -> Translated:
            return Translated(self._call(template, **names))

        begin, each, end = {
            "any": ("pass", "if VALUE: return True", "return False"),
            "all": ("pass", "if not VALUE: return False", "return True"),
            "sum": ("COUNT = 0", "COUNT += VALUE", "return COUNT"),
        }.get(result, ("START = END; COUNT = 0", "ITEM = VALUE; APPEND; COUNT += 1", "return LIST"))
        parts: dict[str, Any] = {"VALUE": node.elt, "END": done("NOW.list_end"), **names}
        parts["APPEND"] = done("OP.append(S, RULE, NOW, START, COUNT, ITEM, SITE)")
        parts["LIST"] = done(use.format(f"OP.finish_list(RULE, NOW, START, COUNT, ITEM, {result == 'list'})"))
        loop = statements(each, **parts)
        for generator in reversed(node.generators):
            for condition in reversed(generator.ifs):
                loop = [ast.If(condition, loop, [])]
            loop = [ast.For(generator.target, generator.iter, loop, [])]

        inner = Translator(self._program, self._owner, "helper", self._searches)
        inner._line, name = self._line, self._program.new_name("comprehension")
        body = [*statements(begin, **parts), *loop, *statements(end, **parts)]
        self._program.add(self._owner, inner.function(name, list(arguments), body, self._line))
        return self._call_of(name, arguments.values())

    def _call_of(self, name: str, arguments: Iterable[ast.expr], keywords: Iterable[ast.keyword] = ()) -> ast.expr:
        hidden = [expression(one) for one in ("S", "RULE", "NOW")]
        return ast.Call(ast.Name(name, ast.Load()), [*hidden, *arguments], list(keywords))

    def _items(self, node: ast.expr, result: str = "argument") -> ast.expr:
        if isinstance(node, ast.Tuple):
            return ast.Tuple([self._visit_not_none(one) for one in node.elts], ast.Load())
        return (
            self._comprehension_call(node, result)
            if isinstance(node, ast.GeneratorExp | ast.ListComp)
            else self._visit_not_none(node)
        )

    def _with_keys(self, operation: str, items: ast.expr, key: ast.expr | None) -> ast.expr:
        """A call of the operation with a sequence and the list of `key(item)` for its items."""
        if key is None:
            return self._call(f"OP.{operation}(S, RULE, NOW, ITEMS, None, SITE)", ITEMS=self._items(items))
        name, item = self._program.new_name("items"), HIDDEN["EACH"]
        if not isinstance(key, ast.Lambda):
            key = expression("KEY(EACH)", KEY=key)
        elif len(key.args.args) == 1:
            item, key = key.args.args[0].arg, key.body
        else:
            raise self._error("this lambda must take one argument")
        keys = expression("(KEY for ITEM in NAME)", KEY=key, ITEM=item, NAME=name)
        given = {name: self._items(items, "list")}
        return self._comprehension_call(
            keys, "argument", given, use=f"OP.{operation}(S, RULE, NOW, {name}, {{}}, SITE)"
        )

    # Calls

    def _bind(self, node: ast.Call, signature: inspect.Signature, name: str) -> dict[str, Any]:
        if any(isinstance(one, ast.Starred) for one in node.args) or any(one.arg is None for one in node.keywords):
            raise self._error("* and ** are not supported in a call")
        try:
            return dict(signature.bind(*node.args, **{str(one.arg): one.value for one in node.keywords}).arguments)
        except TypeError as error:
            raise self._error(f"{name}{signature}: {error}") from None

    def visit_Call(self, node: ast.Call) -> ast.expr:
        if isinstance(node.func, ast.Attribute) and self._is_search(node.func.value):
            return self._search_method(node, node.func.attr)
        if not self._is_global(node.func):
            if isinstance(node.func, ast.Attribute) and node.func.attr in ATTRIBUTES:
                raise self._error(f".{node.func.attr} is a value, not a function; leave out the brackets")
            name = f"the method {node.func.attr}" if isinstance(node.func, ast.Attribute) else "this call"
            raise self._error(f"{name} is not supported in a heuristic; write a loop or a comprehension")
        function, name = self._look_up(node.func), ast.unparse(node.func)
        function = getattr(function, "py_func", function)  # a helper that numba.njit has wrapped
        if function in (any, all, sum):
            [items] = self._bind(node, inspect.signature(lambda items: None), name).values()
            if not isinstance(items, ast.GeneratorExp | ast.ListComp):
                items = expression("(EACH for EACH in ITEMS)", ITEMS=items)
            return self._comprehension_call(items, function.__name__)
        if function in (min, max) and (len(node.args) == 1 or node.keywords):
            call = (
                node if len(node.args) == 1 else ast.Call(node.func, [ast.Tuple(node.args, ast.Load())], node.keywords)
            )
            given = self._bind(call, inspect.signature(lambda items, key=None: None), name)
            return self._with_keys("least" if function is min else "greatest", given["items"], given.get("key"))
        if function in _BUILT_IN or any(function is getattr(math, one) for one in _MATH):
            return self._library_call(node, function, name)
        if isinstance(function, FunctionType) and (
            is_users_file(function.__code__.co_filename) or function.__globals__ is self._owner.__globals__
        ):
            return self._helper_call(node, function)
        raise self._error(_why_not_callable(function, name))

    def _search_method(self, node: ast.Call, name: str) -> ast.expr:
        if name not in SEARCH_METHODS:
            is_value = name in (*SEARCH_VALUES, *self._program.set_by_setup)
            hint = "; leave out the brackets" if is_value else suggestion(name, SEARCH_METHODS)
            raise self._error(f"search has no function {name!r}{hint}")
        given = self._bind(node, SEARCH_METHODS[name], f"search.{name}")
        self._program.uses(f"search.{name}")
        if "weight" in given:
            self._program.uses("weighted choice")
            return self._with_keys("weighted_choice", given["items"], given["weight"])
        if name == "prefer":
            given.setdefault("preferred", ast.Constant(True))
        call: Any = self._call(f"OP.{name}(S, RULE, NOW, SITE)")
        call.args[3:3] = [self._items(one) for one in given.values()]
        return call

    def _library_call(self, node: ast.Call, function: Any, name: str) -> ast.expr:
        if function not in (min, max):
            self._bind(node, inspect.signature(lambda x: None), name)
        if function is float and isinstance(text := getattr(node.args[0], "value", None), str) and "inf" in text:
            return ast.Constant(-math.inf if "-" in text else math.inf)
        arguments = [self.visit(one) if function is bool else self._visit_not_none(one) for one in node.args]
        if function.__name__ in _DOMAIN_ABOVE:
            bound = _DOMAIN_ABOVE[function.__name__]
            arguments = [self._call("OP.checked_above(X, BOUND, RULE.signals, SITE)", X=arguments[0], BOUND=bound)]
        return ast.Call(ast.Name(self._program.operation(function), ast.Load()), arguments, [])

    def _helper_call(self, node: ast.Call, function: FunctionType) -> ast.expr:
        signature = inspect.signature(function)
        if any(one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD) for one in signature.parameters.values()):
            raise self._error(f"{function.__name__} takes *args or **kwargs, which is not supported")
        if self._program.is_translating(function):
            raise self._error(f"{function.__name__} calls itself; recursion is not supported, so write a loop")
        given = self._bind(node, signature, function.__name__)
        searches = {name for name, argument in given.items() if self._is_search(argument)}
        in_order = [*list(given)[: len(node.args)], *(str(one.arg) for one in node.keywords)]
        keywords = [ast.keyword(name, self._visit_compared(given[name])) for name in in_order if name not in searches]
        for name, one in signature.parameters.items():
            if name not in given:
                keywords.append(ast.keyword(name, self._visit_compared(ast.Constant(one.default))))
        return self._call_of(self._program.helper(function, searches), [], keywords)


def _why_not_callable(function: Any, name: str) -> str:
    if function in (print, breakpoint):
        return f"{name} works only with debug=True (on the command line, --debug)"
    if "random" in name.split(".") or "random" in str(getattr(function, "__module__", "")):
        return f"{name} does not follow the run's seed; use search.random() or search.choice(...)"
    if function in (range, enumerate):
        hint = ", with one argument" if function is enumerate else "; search.choice(search.variables) is any variable"
        return f"{name} can only be used after `for ... in`{hint}"
    if name in vars(builtins) or callable(function):
        names = [one.__name__ for one in (*_BUILT_IN, sum, any, all)]
        return (
            f"a step cannot call {name}; it can call your own functions, {', '.join(names)}, and math.exp and the like"
        )
    return f"{name} is not a function"
