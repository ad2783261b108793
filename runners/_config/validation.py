"""Check values with pydantic, and turn its errors into messages that give the file, line, key and a correction."""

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
from .values import describe_value
from .yaml_io import Location

_NOT_TEXT = "expected text, found {found}; write it in quotes"
_NOT_BOOLEAN = "found {found}; write true or false"
_NOT_MAPPING = "expected keys and values, found {found}; write indented `key: value` lines"
_MESSAGES = {  # by the type of pydantic's error
    "value_error": "{error}",  # a ValueError from one of our own validators
    "string_type": _NOT_TEXT,
    "string_pattern_mismatch": _NOT_TEXT,
    "bool_type": _NOT_BOOLEAN,
    "bool_parsing": _NOT_BOOLEAN,
    "dict_type": _NOT_MAPPING,
    "model_type": _NOT_MAPPING,
    "list_type": "expected a list, found {found}; start each item with '- ', or use [brackets]",
    "int_from_float": "expected a whole number, found {input}; write one such as {input:.0f}",
    "greater_than": "{input} is too small; write a number above 0",
    "greater_than_equal": "{input} is out of range; write a whole number that is at least {ge}",
    "less_than": "{input} is out of range; write a whole number that is below 2^63",
}
# How to write a required key that is missing.
_EXAMPLES = {"n": "n: 200", "k": "k: 3", "ratio": "ratio: 4.26", "when": "when: {n: {to: 600}}"}
_EXAMPLES |= dict.fromkeys(["from", "to"], "{from: 200, to: 400, step: 50}, or {from: 10, to: 1000, factor: 10}")
# Words that users may try as keys, and the key that each of them means.
_SYNONYMS = {
    **dict.fromkeys(["timeout", "cutoff", "time", "limit"], "time_limit"),
    **dict.fromkeys(["max_flips", "flips", "steps"], "flip_limit"),
    **dict.fromkeys(["repeats", "repetitions", "trials"], "runs"),
    **dict.fromkeys(["include", "base"], "extends"),
    **dict.fromkeys(["vars", "variables", "size"], "n"),
    **dict.fromkeys(["r", "alpha"], "ratio"),
    "benchmarks": "instances",
    "memory": "memory_limit",
}


def validate(value_type: Any, at: Location) -> Any:
    """The value at `at`, read as `value_type`.

    Only one mistake is reported. An unknown key is reported first, because a misspelt key causes other errors.
    """
    try:
        return TypeAdapter(value_type).validate_python(at.value)
    except ValidationError as error:
        raise _explain(min(error.errors(), key=lambda details: details["type"] != "unknown_key"), at) from None


def closest_match(word: str, choices: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The choice that is spelt most like `word`, ignoring case, or None if no choice is similar enough."""
    folded = {choice.casefold(): choice for choice in choices}
    matches = get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The advice for an unknown word: "did you mean ...?", or else a list of the choices."""
    choices = list(dict.fromkeys(choices))
    match = closest_match(word, choices)
    return f"did you mean {match!r}?" if match else f"choose one of: {', '.join(choices[:40]) or '(none)'}"


def _explain(details: ErrorDetails, at: Location) -> InputError:
    """One of pydantic's errors in our own words, at the place in the config that caused it."""
    for child in details["loc"]:  # besides keys and indices, this path has the tags of unions, such as "<hrs>"
        if at.has(child) or (isinstance(child, str) and not child.startswith("<")):
            at = at[child]
    kind, value, context = details["type"], details["input"], details.get("ctx", {})
    if kind == "unknown_key":
        # A misspelt `extract` counts as a solver's parameter, so its mapping has been read as a range.
        if "step" in context["known"] and closest_match(at.key.rpartition(".")[2], ["extract"], cutoff=0.8):
            return at.error("unknown key; did you mean 'extract'?")
        return at[context["key"]].error(f"unknown key; {_advice_for_unknown_key(context['key'], context['known'])}")
    if kind == "missing":
        key = str(details["loc"][-1])
        return at.error(f"missing; add it, as in {_EXAMPLES.get(key, f'{key}: ...')}")
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return at.error(f"{describe_value(value)} is unknown; {suggest(str(value), choices)}")
    if kind == "union_tag_not_found":
        return _unknown_instance_source(at)
    if kind in _MESSAGES:
        return at.error(_MESSAGES[kind].format(input=plain(value), found=describe_value(value), **context))
    return at.error(details["msg"])


def _advice_for_unknown_key(key: str, known: list[str]) -> str:
    if not key.isascii():
        return f"it contains a character that is not plain ASCII ({key!a}); {suggest(key, known)}"
    if ":" in key:
        return "put a space after the colon"
    if _SYNONYMS.get(key.lower()) in known:
        return f"did you mean {_SYNONYMS[key.lower()]!r}?"
    for where, section in (("at the top level", Config), ("under `report`", Report), ("under `cluster`", Cluster)):
        if key in section.model_fields:
            return f"it belongs {where}"
    if key in ("jobs", "out"):
        return f"give it on the command line, as --{key}"
    return suggest(key, known)


def _unknown_instance_source(at: Location) -> InputError:
    """The error for an entry under `instances` that does not say where its instances come from."""
    if at.has("generator"):
        name = at.value["generator"]
        return at["generator"].error(f"{describe_value(name)} is unknown; {suggest(str(name), ['hrs', 'uniform'])}")
    kinds = ["generator", "files", "competition", "named"]
    for key in at.value if isinstance(at.value, dict) else ():
        if key not in Files.model_fields and (meant := closest_match(key, kinds)):
            return at[key].error(f"unknown key; did you mean {meant!r}?")
    return at.error(
        f"an entry needs one of the keys {', '.join(kinds)}; write {{generator: hrs, family: qhid, n: 200}} "
        'or {files: "benchmarks/*.cnf"}'
    )
