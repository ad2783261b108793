"""Check a value against its type, and word pydantic's complaint with file, line, key and what to write instead."""

from __future__ import annotations

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from runners._model import plain
from selectnts import InputError

from .schema import Cluster, Config, Files, Report
from .values import shown
from .yaml_io import Location

_NO_TEXT = "expected text, found {found}; write it in quotes"
_NO_FLAG = "found {found}; write true or false"
_NO_KEYS = "expected keys and values, found {found}; write indented `key: value` lines"
_WORDING = {  # by pydantic's type of error
    "value_error": "{error}",
    "string_type": _NO_TEXT,
    "string_pattern_mismatch": _NO_TEXT,
    "bool_type": _NO_FLAG,
    "bool_parsing": _NO_FLAG,
    "dict_type": _NO_KEYS,
    "model_type": _NO_KEYS,
    "list_type": "expected a list, found {found}; start each item with '- ', or use [brackets]",
    "int_from_float": "expected a whole number, found {input}; write {input:.0f}, say",
    "greater_than": "{input} is too small; write a number above 0",
    "greater_than_equal": "{input} is out of range; write a whole number that is at least {ge}",
    "less_than": "{input} is out of range; write a whole number that is below 2^63",
}
_EXAMPLES = {"n": "n: 200", "k": "k: 3", "ratio": "ratio: 4.26", "when": "when: {n: {to: 600}}"}
_EXAMPLES |= dict.fromkeys(["from", "to"], "{from: 200, to: 400, step: 50}, or {from: 10, to: 1000, factor: 10}")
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


def validate(kind: Any, at: Location) -> Any:
    try:
        return TypeAdapter(kind).validate_python(at.value)
    except ValidationError as error:
        raise _explain(min(error.errors(), key=lambda found: found["type"] != "unknown_key"), at) from None


def _explain(found: ErrorDetails, at: Location) -> InputError:
    for step in found["loc"]:
        if at.holds(step) or (isinstance(step, str) and not step.startswith("<")):  # "<" starts a union's tag
            at = at[step]
    kind, value, facts = found["type"], found["input"], found.get("ctx", {})
    if kind == "unknown_key":
        if "step" in facts["known"] and closest(
            at.key.rpartition(".")[2], ["extract"], cutoff=0.8
        ):  # taken for a range
            return at.error("unknown key; did you mean 'extract'?")
        return at[facts["key"]].error(f"unknown key; {_instead_of(facts['key'], facts['known'])}")
    if kind == "missing":
        key = str(found["loc"][-1])
        return at.error(f"missing; add it, as in {_EXAMPLES.get(key, f'{key}: ...')}")
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", facts["expected"])
        return at.error(f"{shown(value)} is unknown; {suggest(str(value), choices)}")
    if kind == "union_tag_not_found":
        return _unknown_source(at)
    if kind in _WORDING:
        return at.error(_WORDING[kind].format(input=plain(value), found=shown(value), **facts))
    return at.error(found["msg"])


def _instead_of(key: str, keys: list[str]) -> str:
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


def _unknown_source(at: Location) -> InputError:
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


def closest(word: str, choices: Iterable[str], cutoff: float = 0.7) -> str | None:
    folded = {choice.casefold(): choice for choice in choices}
    matches = get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str]) -> str:
    choices = list(dict.fromkeys(choices))
    match = closest(word, choices)
    return f"did you mean {match!r}?" if match else f"choose one of: {', '.join(choices[:40]) or '(none)'}"
