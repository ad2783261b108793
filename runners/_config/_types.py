"""The readers of `_values` and `_sweeps` as pydantic types, each with its JSON Schema."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, GetPydanticSchema, PlainValidator, WithJsonSchema

from generators import FAMILIES
from runners._config import _sweeps, _values

JsonSchema = dict[str, Any]


def _one_or_list(item: JsonSchema) -> JsonSchema:
    return {"anyOf": [item, {"type": "array", "items": item, "minItems": 1}]}


def _numeric(kind: str, **bounds: float) -> JsonSchema:
    return {"type": [kind, "string"], "pattern": f"^{_values.NUMBER}$", **bounds}  # editors take 1e5 for text


def _mapping(keys: tuple[str, ...], required: list[str]) -> JsonSchema:
    properties = dict.fromkeys(keys, _numeric("number"))
    return {"type": "object", "properties": properties, "required": required, "additionalProperties": False}


def swept(item: JsonSchema) -> JsonSchema:
    return _one_or_list({"anyOf": [item, RANGE]})


def _typed(read: Callable[[Any], Any], schema: JsonSchema) -> GetPydanticSchema:
    annotated = Annotated[Any, PlainValidator(read), WithJsonSchema(schema)]
    return GetPydanticSchema(lambda _, handler: handler(annotated))


def _sweep_of(read: Callable[[Any], Any], item: JsonSchema) -> GetPydanticSchema:
    return _typed(partial(_sweeps.sweep, read=read), swept(item))


def choice(*options: str) -> GetPydanticSchema:
    return _typed(_values.choice(*options), {"enum": [_values.guess(option) for option in options]})


RANGE = _mapping(("from", "to", "step", "factor"), ["from", "to"])
TEXT = {"type": ["string", "number", "boolean"]}
_AMOUNT = {"type": ["number", "string"], "exclusiveMinimum": 0}
COUNT, POSITIVE, FLAG = _numeric("integer", minimum=1), _numeric("number", exclusiveMinimum=0), {"type": "boolean"}

Text = Annotated[str, _typed(_values.text, TEXT)]
Line = Annotated[str, _typed(_values.line, TEXT)]
Flag = Annotated[bool, _typed(_values.flag, FLAG)]
Integer = Annotated[int, _typed(_values.integer, _numeric("integer"))]
Count = Annotated[int, _typed(_values.count, COUNT)]
Positive = Annotated[float, _typed(_values.positive, POSITIVE)]
Seconds = Annotated[float, _typed(_values.seconds, _AMOUNT)]
Size = Annotated[int, _typed(_values.size, {"type": "string"})]
Pattern = Annotated[str, _typed(_values.pattern, {"type": "string"})]
Command = Annotated[tuple[str, ...], _typed(_values.command, _one_or_list(TEXT))]
Anything = Annotated[Any, _typed(_values.guess, {})]

Counts = Annotated[tuple[int, ...], _sweep_of(_values.count, COUNT)]
Integers = Annotated[tuple[int, ...], _sweep_of(_values.integer, _numeric("integer"))]
Ratios = Annotated[tuple[float, ...], _sweep_of(_values.positive, POSITIVE)]
Families = Annotated[tuple[str, ...], _sweep_of(_values.choice(*FAMILIES), {"enum": list(FAMILIES)})]
Triples = Annotated[tuple[tuple[float, ...], ...], _typed(_sweeps.triples, {"type": ["array", "string"]})]
Parameter = Annotated[tuple[str, ...], _sweep_of(_values.text, TEXT)]
Condition = Annotated[Any, _typed(_sweeps.condition, {"anyOf": [_one_or_list(TEXT), _mapping(("from", "to"), [])]})]

Year = Annotated[str, choice("2017", "2018")]
Pick = Annotated[str, choice("spread", "smallest")]
Table = Annotated[str, choice(*map(str, range(5, 13)))]
Figure = Annotated[str, choice("cactus", "rtd", "scatter", "scaling", "heatmap", "phase")]

# For `Annotated[list[...], OR_ONE]`: a single item needs no brackets.
OR_ONE = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Lines = Annotated[list[Line], OR_ONE, WithJsonSchema({"anyOf": [TEXT, {"type": "array", "items": TEXT}]})]
