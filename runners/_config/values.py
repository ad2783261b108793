"""The types of a config's values: text, numbers, times, sizes, commands, patterns, sweeps and conditions.

Every scalar arrives here as the text that was typed. Each type is a pydantic annotation that reads and checks such
text. A ValueError that is raised here becomes the user's error message. `validation.py` adds the file and line.
"""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from itertools import accumulate, chain, islice, product, repeat, takewhile
from math import prod
from operator import mul
from typing import Annotated, Any, Self

import regex
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, model_validator
from pydantic_core import PydanticCustomError

from runners._model import plain
from runners._units import SECONDS
from selectnts._internal import Parameter

from .yaml_io import COMMA_ADVICE, QuotedText

NUMBER = r"[+-]?(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?"
_NUMERIC_NAME = re.compile(r"0\d|\d{4,}_")  # names that only look like numbers, such as the Slurm account 2024_017
_SIZE_UNITS = {  # in bytes: kb is 1000, while k and kib are 1024
    prefix + suffix: (1000 if suffix == "b" else 1024) ** power
    for power, prefix in enumerate("kmgt", start=1)
    for suffix in ("", "b", "ib")
} | {"b": 1}
_OUTPUT_SWITCHES = dict.fromkeys(["true", "yes", "on"], 10**6) | dict.fromkeys(["false", "no", "off"])
_MAX_SWEEP = 1_000_000
_SWEEP_TOO_LONG = f"a sweep may have at most {_MAX_SWEEP:,} values; use larger steps"


class Section(BaseModel):
    """The base class of every mapping in a config."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, value: Any) -> Any:
        """Report an unknown key with the known ones. pydantic would report a misspelt key as a missing key."""
        if isinstance(value, dict) and cls.model_config["extra"] == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in value:
                if key not in known:
                    raise PydanticCustomError("unknown_key", "unknown key", {"key": key, "known": known})
        return value


def as_json(value: Any) -> Any:
    """A section as JSON data, without the keys that are None. In some versions of pydantic, `model_dump` fails here."""
    if isinstance(value, Section):
        return {key: as_json(item) for key, item in value if item is not None}
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return str(value) if isinstance(value, Decimal | str) else value


def describe_value(value: Any) -> str:
    """A value as an error message shows it."""
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:60] + "...")
    return "a mapping" if isinstance(value, dict) else "a list" if isinstance(value, list) else "nothing"


def is_number(value: Any) -> bool:
    return isinstance(value, str) and len(value) < 100 and re.fullmatch(NUMBER, value.strip()) is not None


def guess_type(value: Any) -> Any:
    """Text as a number or a boolean if it looks like one. This is for values whose key has no declared type.

    A number in quotes stays text if converting it would change its spelling, as with "1.10".
    """
    if isinstance(value, dict):
        return {key: guess_type(item) for key, item in value.items()}
    if isinstance(value, list):
        return [guess_type(item) for item in value]
    is_quoted = isinstance(value, QuotedText)
    if is_number(value) and not _NUMERIC_NAME.match(value):
        exact = _read_number(value)
        number = int(exact) if exact == int(exact) else float(exact)
        return str(value) if is_quoted and str(number) != value else number
    return {"true": True, "false": False}.get(str(value).lower(), str(value) if is_quoted else value)


def _read_with(read: Callable[[Any], Any], written_as: Any) -> BeforeValidator:
    """A validator that calls `read`. The JSON Schema tells editors to expect the type `written_as` in the file."""
    return BeforeValidator(read, json_schema_input_type=written_as)


def one_or_list(item_type: Any) -> BeforeValidator:
    """A validator for a list, which also accepts a single item without brackets."""
    return _read_with(lambda value: value if isinstance(value, list) else [value], item_type | list[item_type])


# Text


def _check_line(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f]", text.strip()):
        raise ValueError(f"{describe_value(text)} contains a line break or control character; write one line of text")
    return text.strip()


def _check_latex_label(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9:._/+-]+", text):
        raise ValueError(f"{describe_value(text)} would not be safe in LaTeX; use letters, digits and : . _ / + -")
    return text


ANY_CASE = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Text = Annotated[str, Field(pattern=r"\S")]
Line = Annotated[Text, AfterValidator(_check_line)]
Lines = Annotated[list[Line], one_or_list(Line)]
LatexLabel = Annotated[Line, AfterValidator(_check_latex_label)]
Anything = Annotated[Any, BeforeValidator(guess_type)]


# Numbers


def _read_number(value: Any) -> Decimal:
    if is_number(value):
        return Decimal(value.strip())
    found = describe_value(value)
    if isinstance(value, str) and "," in value:
        raise ValueError(f"{found} contains a comma; {COMMA_ADVICE}")
    if isinstance(value, str) and re.fullmatch(rf"{NUMBER}\s*(\.\.+|-|:|to)\s*{NUMBER}.*", value):
        raise ValueError(f"expected a number, found {found}; write a range as {{from: 200, to: 400, step: 50}}")
    raise ValueError(f"expected a number, found {found}; write one such as 10, 4.3 or 1e5")


def _check_probability(number: float) -> float:
    if not 0 <= number <= 1:
        raise ValueError(f"{number:g} is not a probability; write a number from 0 to 1")
    return number


_NUMERIC = BeforeValidator(_read_number)
Number = Annotated[float, _NUMERIC]
Positive = Annotated[float, Field(gt=0), _NUMERIC]
Probability = Annotated[Number, AfterValidator(_check_probability)]
ExactNumber = Annotated[Decimal, _read_with(_read_number, float)]
Integer = Annotated[int, Field(ge=-(2**63), lt=2**63), _NUMERIC]
Count = Annotated[int, Field(ge=1, lt=2**63), _NUMERIC]


def type_of_parameter(parameter: Parameter) -> Any:
    """The type that reads and checks one parameter of an algorithm."""

    def check(value: Any) -> Any:
        parameter.check(value)
        return value

    integer = Annotated[int, Field(ge=int(max(parameter.low, -(2**63))), lt=2**63), _NUMERIC]
    return Annotated[{int: integer, float: Number, bool: bool, str: str}[parameter.kind], AfterValidator(check)]


# Times and sizes


def _read_with_unit(value: Any, units: Mapping[str, int | Decimal], quantity: str, examples: str) -> Decimal:
    """Text such as "10min" or "4GB" as a number of seconds or bytes. `quantity` and `examples` are for messages."""
    match = re.fullmatch(r"([-+]?\.?[0-9][.,_0-9]*(?:[eE][-+]?[0-9]+)?)\s*([a-zA-Z]*)", str(value))
    if not match:
        raise ValueError(f"expected a {quantity}, found {describe_value(value)}; write {examples}")
    number, unit = _read_number(match[1]), match[2].lower()
    if unit not in units:
        problem = f"{unit!r} is not a unit" if unit else f"{describe_value(value)} needs a unit"
        raise ValueError(f"{problem} of {quantity}; write {examples}")
    return number * units[unit]


def _read_seconds(value: Any) -> float:
    examples = "600, 600s, 10min or 2h"
    if (seconds := _read_with_unit(value, SECONDS, "time", examples)) > 10**9:
        raise ValueError(f"{value} is more than 30 years; write {examples}")
    return float(seconds)


def _read_size(value: Any) -> int:
    examples = "500MB, 4GB or 4GiB"
    if not 1 <= (size := _read_with_unit(value, _SIZE_UNITS, "size", examples)) < 2**62:
        raise ValueError(f"{value} is out of range; write {examples}")
    return int(size)


def _read_output_limit(value: Any) -> int | None:
    if (switch := str(value).lower()) in _OUTPUT_SWITCHES:
        return _OUTPUT_SWITCHES[switch]
    if not 1 <= (size := _read_with_unit(value, _SIZE_UNITS, "size", "100kB or 1MB")) <= 10**8:
        raise ValueError(f"{value} is out of range; every run may store this much, so write at most 100MB, such as 1MB")
    return int(size)


Seconds = Annotated[float, Field(gt=0), _read_with(_read_seconds, str)]
Size = Annotated[int, _read_with(_read_size, str)]
OutputLimit = Annotated[int | None, _read_with(_read_output_limit, str)]


# Commands and regular expressions


def _read_command(value: Any) -> tuple[str, ...]:
    """The words of a command, which is written as a list or as one string."""
    no_shell = "the command runs without a shell"
    if isinstance(value, str):
        try:
            value = shlex.split(value)
        except ValueError as error:
            raise ValueError(f"{str(error).lower()}; write the command as a list of words") from None
        if operators := {"|", ">", ">>", "<", "&&", ";", "2>&1"}.intersection(value):
            raise ValueError(f"{no_shell}, so {min(operators)!r} would do nothing; put the command in a script")
    if not isinstance(value, list) or not value or not value[0]:
        found = describe_value(value)
        raise ValueError(f'expected a command, found {found}; write [./mysolver, "{{cnf}}", "{{seed}}"]')
    words = tuple(map(_read_word, value))
    if re.match(r"[A-Za-z_]\w*=", words[0]):
        raise ValueError(f"{no_shell}, so {words[0]!r} would set nothing; put the word env before it")
    return words


def _read_word(word: Any) -> str:
    if isinstance(word, dict) and list(word.values()) == [None]:  # without quotes, YAML reads {cnf} as {cnf: null}
        return f"{{{next(iter(word))}}}"
    if not isinstance(word, str):
        raise ValueError(f"YAML reads one of the words as {describe_value(word)}; put it in quotes")
    return word


def _check_pattern(pattern: str) -> str:
    try:
        groups = min(re.compile(pattern).groups, regex.compile(pattern).groups)
    except (re.error, regex.error, OverflowError) as error:
        raise ValueError(f"not a regular expression ({error}); write one such as 'flips (\\d+)'") from None
    if not groups:
        raise ValueError("the expression has no group; put the wanted part in parentheses, as in 'flips (\\d+)'")
    return pattern


def _check_no_line_break(pattern: str) -> str:
    if "\n" in pattern:
        raise ValueError(
            "the expression contains a line break, but the output is searched one line at a time; "
            "write the expression on one line, in single quotes"
        )
    return pattern


def _check_patterns_have_columns(value: Any) -> Any:
    if not isinstance(value, dict):
        found = describe_value(value)
        raise ValueError(f"expected columns with patterns, found {found}; write {{restarts: 'restarts (\\d+)'}}")
    return value


Command = Annotated[tuple[str, ...], _read_with(_read_command, str | list[str])]
Pattern = Annotated[Text, AfterValidator(_check_pattern)]
PatternsByColumn = Annotated[
    dict[str, Annotated[Pattern, AfterValidator(_check_no_line_break)]], BeforeValidator(_check_patterns_have_columns)
]


# Sweeps and conditions. A sweep is a value, a range, or a list of values and ranges.


class Bounds(Section):
    """A lower bound, an upper bound, or both. The bounds themselves are included."""

    first: ExactNumber | None = Field(None, alias="from")
    last: ExactNumber | None = Field(None, alias="to")

    @model_validator(mode="after")
    def _refuse_empty(self) -> Self:
        if self.first is not None and self.last is not None and self.first > self.last:
            raise ValueError(f"the range from {self.first} to {self.last} is empty; swap its ends")
        return self


class Range(Bounds):
    """The numbers from `from` to `to`. Each is the previous one plus `step` (default: 1), or times `factor`."""

    first: ExactNumber = Field(alias="from")
    last: ExactNumber = Field(alias="to")
    step: ExactNumber | None = None
    factor: ExactNumber | None = None

    def values(self) -> Iterator[Decimal]:
        """The numbers as exact decimals, so that rounding errors cannot drop the last one."""
        if self.factor is None:
            return self._values_by_step()
        if self.step is not None:
            raise ValueError(
                "a range has either a step or a factor; "
                "write {from: 200, to: 400, step: 50}, or {from: 10, to: 1000, factor: 10}"
            )
        if self.first <= 0 or self.factor <= 1:
            raise ValueError("this range does not grow; write a `from` above 0 and a `factor` above 1")
        powers = accumulate(repeat(self.factor), mul, initial=self.first)
        return takewhile(lambda value: value <= self.last, powers)

    def _values_by_step(self) -> Iterator[Decimal]:
        if self.step is None and any(end != end.to_integral_value() for end in (self.first, self.last)):
            raise ValueError("a range of decimals needs a step; add one such as step: 0.1")
        step = Decimal(1) if self.step is None else self.step
        if step <= 0:
            raise ValueError(f"the step {step} is too small; write one above 0")
        if (length := int((self.last - self.first) / step) + 1) > _MAX_SWEEP:
            raise ValueError(f"the range has {length:,} values, but {_SWEEP_TOO_LONG}")
        return (self.first + index * step for index in range(length))


def _expand_range(item: Any) -> Iterator[Any]:
    """The numbers of a range as text, as if they had been typed. Any other item stands for itself."""
    if not isinstance(item, dict):
        return iter([item])
    return (f"{value.normalize():f}" for value in Range.model_validate(item).values())


def _read_sweep(value: Any, item_type: TypeAdapter) -> tuple[Any, ...]:
    items = value if isinstance(value, list) else [value]
    if not items:
        raise ValueError("the list is empty; give at least one value")
    texts = list(islice(chain.from_iterable(map(_expand_range, items)), _MAX_SWEEP + 1))
    if len(texts) > _MAX_SWEEP:
        raise ValueError(_SWEEP_TOO_LONG)
    # The values are checked one by one, so that an error message gives no position in the list. After ranges have been
    # expanded, that position would not match the file.
    values = tuple(map(item_type.validate_python, texts))
    if len(set(values)) < len(values):
        [(repeated, _)] = Counter(values).most_common(1)
        raise ValueError(f"{repeated} is listed twice; keep one (a decimal number takes a point, as in 5.5)")
    return values


def sweep_of(item_type: Any) -> BeforeValidator:
    """A validator that reads a sweep of `item_type`. Use it as `Annotated[tuple, sweep_of(...)]`."""
    adapter = TypeAdapter(item_type)
    written_as = item_type | Range | Annotated[list[item_type | Range], Field(min_length=1)]
    return _read_with(lambda value: _read_sweep(value, adapter), written_as)


def _read_probability_triples(value: Any) -> tuple[tuple[float, ...], ...]:
    """The values of the HRS generator's `p`. It is [p1, p2, p3], where each may be a sweep, or a list of triples."""
    items = value.split(",") if isinstance(value, str) else value
    if isinstance(items, list) and items and all(isinstance(item, list) and len(item) == 3 for item in items):
        return _read_sweep(items, TypeAdapter(tuple[Probability, ...]))
    if not isinstance(items, list) or len(items) != 3:
        raise ValueError("expected three probabilities with decimal points, such as [0.3, 0.09, 0.027]")
    sweeps = [_read_sweep(item, TypeAdapter(Probability)) for item in items]
    if prod(map(len, sweeps)) > _MAX_SWEEP:
        raise ValueError(_SWEEP_TOO_LONG)
    return tuple(product(*sweeps))


def _read_condition(value: Any) -> Any:
    """A condition on one column, as `Instance.matches` takes it: inclusive bounds, or a list of the allowed values."""
    if isinstance(value, dict) and value:
        bounds = Bounds.model_validate(value).model_dump(by_alias=True, exclude_none=True)
        return {key: plain(float(bound)) for key, bound in bounds.items()}
    texts = _read_sweep(value, TypeAdapter(Line))
    return list(dict.fromkeys([*map(guess_type, texts), *texts]))  # also as text, since a group may be called "2017"


ProbabilityTriples = Annotated[tuple, _read_with(_read_probability_triples, list | str)]
Condition = Annotated[Any, _read_with(_read_condition, str | list[str] | Bounds)]
