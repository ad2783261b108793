"""Combines the translated functions of a heuristic into a module that the search loop accepts as a rule."""

from __future__ import annotations

import ast
import builtins
import collections
import functools
import hashlib
import inspect
import itertools
import sys
import threading
from types import FunctionType, ModuleType
from typing import Any

from .._engine.draws import next_draw
from .._engine.layouts import count_breaks
from .._engine.picks import select_clause, select_clause_for_probsat
from .._engine.scores import add_changed_candidates
from .._native.jit import inlined
from . import operations
from .definition import Heuristic
from .messages import place
from .source import attributes_set_by, definition_of
from .translator import Translator
from .trees import OPERATIONS, PREFIX, statements
from .values import as_variable

_SHARED_FIELDS = [
    "signals",
    "lists",
    "lists_length",
    "flipped_at",
    "steps_before",
    "max_length",
    "max_weight",
    "is_focused",
]
_VALUES = {"breaks", "makes", "score"}
_OTHER_CLAUSES = {"clauses", "search.clauses", "search.unsatisfied_clauses", "search.improving"}
_OTHER_CLAUSES |= {"search.variable", "search.variables"}
_LOOP_PARTS = {
    "select_clause": select_clause,
    "select_clause_for_probsat": select_clause_for_probsat,
    "next_draw": next_draw,
    "count_breaks": count_breaks,
    "add_changed_candidates": add_changed_candidates,
    "as_variable": as_variable,
    "clause_numbered": operations.clause_numbered,
    OPERATIONS: operations,
}
_BUILDING = threading.Lock()


def program_of(heuristic: Heuristic) -> Program:
    """The heuristic's translation.

    It is made again if a helper or a constant has been replaced, as happens in a notebook.
    """
    if heuristic.program is None or not heuristic.program.is_current():
        heuristic.program = Program(heuristic)
    return heuristic.program


def _resolve(owner: FunctionType, dotted: str) -> Any:
    name, *attributes = dotted.split(".")
    cells = dict(zip(owner.__code__.co_freevars, owner.__closure__ or (), strict=True))
    value = (
        cells[name].cell_contents if name in cells else collections.ChainMap(owner.__globals__, vars(builtins))[name]
    )
    return functools.reduce(getattr, attributes, value)


class Program:
    """The translation of one heuristic.

    Creating it finds every mistake that does not depend on types. numba finds the others when it compiles the loop.
    """

    def __init__(self, heuristic: Heuristic) -> None:
        self._heuristic = heuristic
        self.set_by_setup = attributes_set_by(heuristic.setup) if heuristic.setup else set()
        self.sites: list[str] = []  # FILE:LINE, by the number that compiled code reports
        self.own: list[str] = []  # the attributes of `search` that the steps use
        self.parameters: list[str] = []  # the parameters that the steps use
        self.texts: dict[str, int] = {}
        self._functions: list[tuple[str, ast.FunctionDef]] = []  # each with its file
        self._helpers: dict[object, str] = {}
        self._translating: list[FunctionType] = []
        self._globals: dict[tuple[FunctionType, str], Any] = {}
        self._operations: dict[Any, str] = {}
        self._numbers = itertools.count()

        # `after_flip` is translated first, so that `_used` shows what it uses by itself.
        self._used: set[str] = set()
        if heuristic.after_flip:
            self._add_entry(heuristic.after_flip, "after_flip", 2)
        reads_values_after_flip = bool(self._used & _VALUES)
        self._helpers.clear()
        self._add_entry(heuristic.step, "step", 1 + heuristic.takes_clause)

        self.has_weights, self.has_ages = "weight" in self._used, "age" in self._used
        self.has_improving = "search.improving" in self._used
        # A focused heuristic looks only at the variables of the selected clause. Some layouts have break and make
        # values only for those.
        self.is_focused = heuristic.takes_clause and not (self._used & _OTHER_CLAUSES or reads_values_after_flip)
        self.keeps_scores = self.has_weights or self.has_improving or ("score" in self._used and not self.is_focused)

    # For the translator

    def uses(self, feature: str) -> None:
        self._used.add(feature)

    def site(self, owner: FunctionType, line: int, remark: str = "") -> int:
        where = place(owner.__code__.co_filename, line) + f" ({remark})" * bool(remark)
        if where not in self.sites:
            self.sites.append(where)
        return self.sites.index(where)

    def new_name(self, word: str) -> str:
        return f"{PREFIX}{word}_{next(self._numbers)}"

    def operation(self, function: Any) -> str:
        return self._operations.setdefault(function, self.new_name(getattr(function, "__name__", "operation")))

    def text_number(self, text: str) -> int:
        """The number that stands for this string in compiled code.

        It is far from any number that a parameter is likely to be compared with.
        """
        return self.texts.setdefault(text, -(1 << 60) - len(self.texts))

    def own_field(self, name: str) -> str:
        if name not in self.own:
            self.own.append(name)
        return f"own_{self.own.index(name)}"

    def look_up(self, owner: FunctionType, dotted: str) -> Any:
        value = self._globals[owner, dotted] = _resolve(owner, dotted)
        return value

    def is_translating(self, function: FunctionType) -> bool:
        return function in self._translating

    def add(self, owner: FunctionType, definition: ast.FunctionDef) -> None:
        self._functions.append((owner.__code__.co_filename, definition))

    def helper(self, function: FunctionType, searches: set[str]) -> str:
        """Translate a user's helper function, and return the name of the translation.

        `searches` names the arguments in which the call passes `search`.
        """
        key = function, frozenset(searches)
        if key not in self._helpers:
            self._helpers[key] = self.new_name(function.__name__)
            arguments = [name for name in inspect.signature(function).parameters if name not in searches]
            self._translate(function, "helper", self._helpers[key], searches, arguments, [])
        return self._helpers[key]

    def _add_entry(self, function: FunctionType, role: str, positional: int) -> None:
        search, *others = inspect.signature(function).parameters
        named = {node.id for line in definition_of(function).body for node in ast.walk(line) if type(node) is ast.Name}
        wanted = [name for name in others[positional - 1 :] if name in named]
        self.parameters += [name for name in wanted if name not in self.parameters]
        loads = {name: f"NAME = RULE.parameter_{self.parameters.index(name)}" for name in wanted}
        first = [statements(template, NAME=name)[0] for name, template in loads.items()]
        self._translate(function, role, f"users_{role}", {search}, [*others[: positional - 1], *wanted], first)

    def _translate(
        self, function: FunctionType, role: str, name: str, searches: set[str], arguments: list[str], first: list
    ) -> None:
        """Translate one function. The statements `first` set its last arguments, so the caller does not pass those."""
        self._translating.append(function)
        source = definition_of(function)
        definition = Translator(self, function, role, searches).function(name, arguments, source.body, source.lineno)
        del definition.args.args[len(definition.args.args) - len(first) :]
        definition.body[:0] = first
        self.add(function, ast.fix_missing_locations(definition))
        self._translating.pop()

    # For the search

    @property
    def files(self) -> set[str]:
        return {file for file, _ in self._functions}

    def is_current(self) -> bool:
        try:
            return all(_resolve(*where) is value for where, value in self._globals.items())
        except (KeyError, AttributeError, ValueError):
            return False

    def constants(self) -> list[str]:
        """The values of the global names that the steps read."""
        values = ((name, value) for (_, name), value in self._globals.items())
        return [f"{name} = {value!r}" for name, value in values if not callable(value)]

    def _loop_functions(self) -> str:
        """The source of the rule's `choose` and `after_flip`, with only the parts that the heuristic needs."""
        choose, after_flip = ["now.list_end = 0"], ["now.list_end = 0"]
        if self._heuristic.takes_clause:
            is_like_probsat = {"weighted choice", "breaks"} <= self._used and not self.keeps_scores
            choose.append(f"clause, now.next_bits = select_clause{'_for_probsat' * is_like_probsat}(s, now)")
            choose += ["count_breaks(s, clause)", "return users_step(s, rule, now, clause_numbered(s, clause))"]
        else:
            choose += ["now.next_bits = next_draw(now)[1]", "return users_step(s, rule, now)"]
        after_flip += ["rule.flipped_at[abs(now.previous)] = now.step"] * self.has_ages
        after_flip += ["add_changed_candidates(s)"] * self.has_improving
        after_flip += ["users_after_flip(s, rule, now, as_variable(-now.previous, 0))"] * bool(
            self._heuristic.after_flip
        )
        return f"def choose(s, rule, now): {'; '.join(choose)}\ndef after_flip(s, rule, now): {'; '.join(after_flip)}"

    @functools.cached_property
    def rule_class(self) -> Any:
        """The rule's named tuple class, in a module of its own.

        Both names contain a hash of the code, because the cache finds code by the name of the class.
        """
        loop_functions = self._loop_functions()
        trees = [(file, ast.dump(definition, include_attributes=True)) for file, definition in self._functions]
        operations = [(name, _name_of(function)) for function, name in self._operations.items()]
        digest = hashlib.sha256(repr((trees, operations, loop_functions)).encode()).hexdigest()[:32]
        with _BUILDING:
            if (name := f"_selectnts_heuristic_{digest}") not in sys.modules:
                sys.modules[name] = self._build(ModuleType(name), f"Heuristic_{digest}", loop_functions)
        return getattr(sys.modules[name], f"Heuristic_{digest}")

    def _build(self, module: ModuleType, class_name: str, loop_functions: str) -> ModuleType:
        names = vars(module)
        names |= _LOOP_PARTS | {name: function for function, name in self._operations.items()}
        for file, definition in self._functions:
            exec(compile(ast.Module([definition], []), file, "exec", dont_inherit=True), names)
            names[definition.name] = inlined(names[definition.name])
        exec(loop_functions, names)
        fields = [f"parameter_{i}" for i in range(len(self.parameters))] + [f"own_{i}" for i in range(len(self.own))]
        names[class_name] = collections.namedtuple(class_name, _SHARED_FIELDS + fields, module=module.__name__)
        return module


def _name_of(operation: Any) -> str:
    """A name for the operation that is the same in every process."""
    named = [*operations.ATTRIBUTES.items(), *((f"search.{k}", v) for k, v in operations.SEARCH_VALUES.items())]
    return next((name for name, function in named if function is operation), operation.__name__)
