"""The `heuristic` decorator."""

from __future__ import annotations

import inspect
import pickle
from collections.abc import Callable
from types import FunctionType
from typing import Any, NamedTuple, overload

from numba.core.serialize import dumps

from .._errors import HeuristicError
from . import source
from .messages import place_of, suggestion

Value = bool | int | float | str | None

# A parameter cannot have one of these names, because `solve` or a solver's entry in a config already uses it.
_RESERVED_NAMES = {"problem", "algorithm", "seed", "time_limit", "max_flips", "counters", "should_stop", "self", "jobs"}
_RESERVED_NAMES |= {"initial", "keep_best", "trace", "debug", "tune", "when"}
_RESERVED_NAMES |= {
    "name",
    "label",
    "use",
    "command",
    "path",
    "flips_pattern",
    "extract",
    "exit_codes",
    "by_class",
    "fallback",
}


class DeclaredParameter(NamedTuple):
    """A parameter of a heuristic."""

    kind: type
    default: Value


class Heuristic:
    """A local-search rule that `solve` takes as its algorithm. Make one with `@heuristic`."""

    def __init__(self, step: FunctionType, setup: FunctionType | None, after_flip: FunctionType | None) -> None:
        for function in (step, *(hook for hook in (setup, after_flip) if hook is not None)):
            if not isinstance(function, FunctionType):
                raise HeuristicError(f"@heuristic takes functions that are written with def, not {function!r}")
            source.remember(function)  # read the source now, before an editor can change the file
        self.step, self.setup, self.after_flip = step, setup, after_flip
        self.name, self.__doc__ = step.__name__, step.__doc__
        self.takes_clause = _count_positional(step) == 2
        self.parameters = _declared_parameters(step)
        _check_hook(setup, "setup(search)", 1, self.parameters)
        _check_hook(after_flip, "after_flip(search, variable)", 2, self.parameters)
        # the call that loads it from its file
        self.origin: tuple[Callable[..., Heuristic], tuple[Any, ...]] | None = None
        self.program: Any = None  # the most recent translation; `program.py` stores it here

    def __repr__(self) -> str:
        return f"<heuristic {self.name}>"

    def __call__(self, *_: object, **__: object) -> None:
        raise HeuristicError(f"{self.name} is a heuristic; run it with selectnts.solve(formula, {self.name})")

    def __reduce__(self) -> tuple[Callable[..., Heuristic], tuple[Any, ...]]:
        """Pickle the functions together with their source, because another process does not have a notebook's cells."""
        functions = self.step, self.setup, self.after_flip
        return self.origin or (_unpickle, (dumps(functions), source.sources_used_by(filter(None, functions))))


def _unpickle(functions: bytes, texts: dict[str, str]) -> Heuristic:
    for file, text in texts.items():
        source.register(file, text)
    return Heuristic(*pickle.loads(functions))


@overload
def heuristic(function: Callable[..., Any], /) -> Heuristic: ...


@overload
def heuristic(
    *, setup: Callable[..., Any] | None = None, after_flip: Callable[..., Any] | None = None
) -> Callable[[Callable[..., Any]], Heuristic]: ...


def heuristic(function: Any = None, /, *, setup: Any = None, after_flip: Any = None) -> Any:
    """Make a local-search algorithm from `function(search, clause, **parameters)`, which returns the variable to flip.

    `clause` is a random unsatisfied clause, and may be left out. Returning None makes a step without a flip.

    `setup(search)` runs as plain Python before the first step, and stores the heuristic's own numbers and arrays as
    attributes of `search`. `after_flip(search, variable)` runs after each flip. Both may also take any of the
    heuristic's parameters, by name.
    """
    if function is None:
        return lambda step: Heuristic(step, setup, after_flip)
    return Heuristic(function, setup, after_flip)


def _count_positional(step: FunctionType) -> int:
    arguments = inspect.signature(step).parameters.values()
    required = [one for one in arguments if one.default is one.empty]
    if len(required) not in (1, 2) or any(one.kind > one.POSITIONAL_OR_KEYWORD for one in required):
        raise HeuristicError(
            f"{place_of(step)}: a heuristic takes (search, clause) or (search), and then parameters that each have a "
            "default, as in (search, clause, noise=0.5)"
        )
    return len(required)


def _declared_parameters(step: FunctionType) -> dict[str, DeclaredParameter]:
    declared = {}
    for name, one in inspect.signature(step).parameters.items():
        if one.default is one.empty:
            continue
        if name in _RESERVED_NAMES:
            raise HeuristicError(f"{place_of(step)}: `solve` or a config uses the name {name!r}; rename the parameter")
        if one.default is not None and type(one.default) not in (bool, int, float, str):
            raise HeuristicError(f"{place_of(step)}: the default of {name} must be a number, a bool, a str or None")
        annotated = str(getattr(one.annotation, "__name__", one.annotation)).partition(" |")[0]
        if one.default is None:
            declared[name] = DeclaredParameter(int if annotated == "int" else float, None)
        elif annotated == "float" and type(one.default) is int:
            declared[name] = DeclaredParameter(float, float(one.default))
        else:
            declared[name] = DeclaredParameter(type(one.default), one.default)
    return declared


def _check_hook(
    hook: FunctionType | None, form: str, positional: int, parameters: dict[str, DeclaredParameter]
) -> None:
    if hook is None:
        return
    names = list(inspect.signature(hook).parameters)
    if len(names) < positional:
        raise HeuristicError(f"{place_of(hook)}: this function is called as {form}")
    for name in names[positional:]:
        if name not in parameters:
            hint = suggestion(name, parameters) or "; declare it there, with a default"
            raise HeuristicError(f"{place_of(hook)}: {name!r} is not a parameter of the heuristic{hint}")


def arguments_for(hook: FunctionType, positional: int, parameters: dict[str, Value]) -> dict[str, Value]:
    """The parameters that `setup` or `after_flip` asks for."""
    return {name: parameters[name] for name in list(inspect.signature(hook).parameters)[positional:]}
