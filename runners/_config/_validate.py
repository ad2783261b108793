"""Check a section against its model, and word pydantic's complaint with file, line, key and a suggestion."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from runners._config._entries import SOURCES, Files
from runners._config._places import Cursor, closest, suggest
from runners._config._schema import Cluster, Config, Report, Settings
from runners._config._values import shown
from selectnts import InputError

Model = TypeVar("Model", bound=BaseModel)

_OTHER_WORDS = {
    **dict.fromkeys(["timeout", "cutoff", "time", "limit"], "time_limit"),
    **dict.fromkeys(["max_flips", "flips", "steps"], "flip_limit"),
    **dict.fromkeys(["repeats", "repetitions", "trials"], "runs"),
    **dict.fromkeys(["include", "base"], "extends"),
    **dict.fromkeys(["vars", "variables", "size"], "n"),
    **dict.fromkeys(["r", "alpha"], "ratio"),
    "benchmarks": "instances",
    "memory": "memory_limit",
}
_SECTIONS: dict[Any, type[BaseModel]] = {**SOURCES, "report": Report, "cluster": Cluster}
_EXAMPLES = {"n": "n: 200", "k": "k: 3", "ratio": "ratio: 4.26", "when": "when: {n: {to: 600}}"}


def validate(model: type[Model], at: Cursor) -> Model:
    try:
        return model.model_validate(at.value)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the thing to show.
        raise _explain(min(error.errors(), key=lambda found: found["type"] != "extra_forbidden"), at) from None


def _explain(found: Mapping[str, Any], at: Cursor) -> InputError:
    steps, kind = found["loc"], found["type"]
    for step in steps:
        is_union_tag = isinstance(step, str) and step.startswith("<") and not at.holds(step)
        if not is_union_tag and (isinstance(step, str) or at.holds(step)):
            at = at[step]
    if kind == "value_error":
        return at.error(str(found["ctx"]["error"]))
    if kind == "extra_forbidden":
        return at.error(f"unknown key; {_instead_of(steps[-1], _model_holding(steps))}")
    if kind == "missing":
        return at.error(f"missing; add it, as in {_EXAMPLES.get(steps[-1], f'{steps[-1]}: ...')}")
    if kind == "union_tag_not_found":
        return _unknown_source(at)
    if kind == "list_type":
        return at.error(f"expected a list, found {shown(at.value)}; start each item with '- ', or use [brackets]")
    if kind in ("dict_type", "model_type"):
        return at.error(f"expected keys and values, found {shown(at.value)}; write indented `key: value` lines")
    return at.error(found["msg"])


def _model_holding(steps: tuple[Any, ...]) -> type[BaseModel]:
    if len(steps) == 1:
        return Config
    return Settings if len(steps) == 3 and steps[0] == "profiles" else _SECTIONS.get(steps[-2], Settings)


def _instead_of(key: str, model: type[BaseModel]) -> str:
    keys = list(model.model_fields)
    if not key.isascii():
        return f"it holds a character that is not plain ASCII ({key!a}); {suggest(key, keys)}"
    if ":" in key:
        return "put a space after the colon"
    if _OTHER_WORDS.get(key.lower()) in keys:
        return f"did you mean {_OTHER_WORDS[key.lower()]!r}?"
    homes = (("at the top level", Config), ("under `report`", Report), ("under `cluster`", Cluster))
    for home, other in homes:
        if key in other.model_fields:
            return f"it belongs {home}"
    if key in ("jobs", "out"):
        return f"give it on the command line, as --{key}"
    return suggest(key, keys)


def _unknown_source(at: Cursor) -> InputError:
    if at.holds("generator"):
        name = at.value["generator"]
        return at["generator"].error(f"{shown(name)} is unknown; {suggest(str(name), ['hrs', 'uniform'])}")
    kinds = ["generator", "files", "competition", "named"]
    for key in at.value if isinstance(at.value, dict) else ():
        if key not in Files.model_fields and (meant := closest(key, kinds)):
            return at[key].error(f"unknown key; did you mean {meant!r}?")
    return at.error(
        f"an entry needs one of {', '.join(kinds)}; write {{generator: hrs, family: qhid, n: 200}} "
        'or {files: "benchmarks/*.cnf"}'
    )
