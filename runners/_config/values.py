"""The types of values. YAML gives us text as it was typed, and the key's type decides how to read it."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Iterator, Mapping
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

from .yaml_io import QuotedText

NUMBER = r"[+-]?(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?"
_NAME_OF_DIGITS = re.compile(r"0\d|\d{4,}_")  # accounts such as 012345 and 2024_017
_BYTES = {
    prefix + suffix: (1000 if suffix == "b" else 1024) ** power
    for power, prefix in enumerate("kmgt", start=1)
    for suffix in ("", "b", "ib")
} | {"b": 1}
_OUTPUT_SWITCHES = dict.fromkeys(["true", "yes", "on"], 10**6) | dict.fromkeys(["false", "no", "off"])


class Section(BaseModel):
    """The base of every mapping in a config."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, written: Any) -> Any:
        """Before anything else, since a misspelt key is also a missing one; and with the keys to choose from."""
        if isinstance(written, dict) and cls.model_config["extra"] == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in written:
                if key not in known:
                    raise PydanticCustomError("unknown_key", "unknown key", {"key": key, "known": known})
        return written


def as_json(value: Any) -> Any:
    """A section without its unset keys. pydantic's own `model_dump` fails on ours in some versions."""
    if isinstance(value, Section):
        return {key: as_json(item) for key, item in value if item is not None}
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return str(value) if isinstance(value, Decimal | str) else value


def shown(value: Any) -> str:
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:60] + "...")
    return "a mapping" if isinstance(value, dict) else "a list" if isinstance(value, list) else "nothing"


def is_number(value: Any) -> bool:
    return isinstance(value, str) and len(value) < 100 and re.fullmatch(NUMBER, value.strip()) is not None


def _number(value: Any) -> Decimal:
    if is_number(value):
        return Decimal(value.strip())
    if isinstance(value, str) and "," in value:
        raise ValueError(
            f"{shown(value)} holds a comma; write a decimal point (5.5), no comma between thousands (10000), "
            "or a list in brackets ([200, 300])"
        )
    if isinstance(value, str) and re.fullmatch(rf"{NUMBER}\s*(\.\.+|-|:|to)\s*{NUMBER}.*", value):
        raise ValueError(f"expected a number, found {shown(value)}; a range is {{from: 200, to: 400, step: 50}}")
    raise ValueError(f"expected a number, found {shown(value)}; write one such as 10, 4.3 or 1e5")


def guess(value: Any) -> Any:
    """Where no key decides the type: a number or truth value if it looks like one. Quoted digits keep their form."""
    if isinstance(value, dict):
        return {key: guess(item) for key, item in value.items()}
    if isinstance(value, list):
        return [guess(item) for item in value]
    if is_number(value) and not _NAME_OF_DIGITS.match(value):
        number = _number(value)
        guessed = int(number) if number == int(number) else float(number)
        return str(value) if isinstance(value, QuotedText) and str(guessed) != value else guessed
    return {"true": True, "false": False}.get(
        str(value).lower(), str(value) if isinstance(value, QuotedText) else value
    )


def _line(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f]", text.strip()):
        raise ValueError(f"{shown(text)} holds a line break or control character; write one line of text")
    return text.strip()


def _label(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9:._/+-]+", text):
        raise ValueError(f"{shown(text)} would not be safe in LaTeX; use letters, digits and : . _ / + -")
    return text


def _probability(number: float) -> float:
    if not 0 <= number <= 1:
        raise ValueError(f"{number:g} is not a probability; write a number from 0 to 1")
    return number


def _amount(value: Any, units: Mapping[str, int | Decimal], what: str, examples: str) -> Decimal:
    match = re.fullmatch(r"([-+]?\.?[0-9][.,_0-9]*(?:[eE][-+]?[0-9]+)?)\s*([a-zA-Z]*)", str(value))
    if not match:
        raise ValueError(f"expected a {what}, found {shown(value)}; write {examples}")
    number, unit = _number(match[1]), match[2].lower()
    if unit not in units:
        fault = f"{unit!r} is not a unit" if unit else f"{shown(value)} needs a unit"
        raise ValueError(f"{fault} of {what}; write {examples}")
    return number * units[unit]


def _seconds(value: Any) -> float:
    if (seconds := _amount(value, SECONDS, "time", "600, 600s, 10min or 2h")) > 10**9:
        raise ValueError(f"{value} is more than 30 years; write 600, 600s, 10min or 2h")
    return float(seconds)


def _size(value: Any) -> int:
    if not 1 <= (size := _amount(value, _BYTES, "size", "500MB, 4GB or 4GiB")) < 2**62:
        raise ValueError(f"{value} is out of range; write 500MB, 4GB or 4GiB")
    return int(size)


def _output_limit(value: Any) -> int | None:
    if (switch := str(value).lower()) in _OUTPUT_SWITCHES:
        return _OUTPUT_SWITCHES[switch]
    if not 1 <= (size := _amount(value, _BYTES, "size", "100kB or 1MB")) <= 10**8:
        raise ValueError(f"{value} is out of range, as it is kept for every run; write at most 100MB, such as 1MB")
    return int(size)


def _command(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        try:
            value = shlex.split(value)
        except ValueError as error:
            raise ValueError(f"{str(error).lower()}; write the command as a list of words") from None
        if operators := {"|", ">", ">>", "<", "&&", ";", "2>&1"}.intersection(value):
            raise ValueError(f"no shell runs this, so {min(operators)!r} would do nothing; put it in a script")
    if not isinstance(value, list) or not value or not value[0]:
        raise ValueError(f'expected a command, found {shown(value)}; write [./mysolver, "{{cnf}}", "{{seed}}"]')
    words = tuple(_word(word) for word in value)
    if re.match(r"[A-Za-z_]\w*=", words[0]):
        raise ValueError(f"no shell runs this, so {words[0]!r} would set nothing; put the word env before it")
    return words


def _word(word: Any) -> str:
    if isinstance(word, dict) and list(word.values()) == [None]:  # how YAML reads {cnf} without quotes
        return f"{{{next(iter(word))}}}"
    if not isinstance(word, str):
        raise ValueError(f"one of the words is {shown(word)}; put it in quotes")
    return word


def _pattern(value: str) -> str:
    try:
        groups = min(re.compile(value).groups, regex.compile(value).groups)
    except (re.error, regex.error, OverflowError) as error:
        raise ValueError(f"not a regular expression ({error}); write one such as 'flips (\\d+)'") from None
    if not groups:
        raise ValueError("the expression has no group; put the wanted part in parentheses, as in 'flips (\\d+)'")
    return value


def _by_column(value: Any) -> Any:
    if not isinstance(value, dict):
        raise ValueError(f"expected columns with patterns, found {shown(value)}; write {{restarts: 'restarts (\\d+)'}}")
    return value


def _within_a_line(pattern: str) -> str:
    if "\n" in pattern:
        raise ValueError("the expression holds a line break, and is sought in one line at a time; write it in 'quotes'")
    return pattern


def _read_as(typed: Any, read: Any) -> BeforeValidator:
    """`typed` is what an editor should expect in the file."""
    return BeforeValidator(read, json_schema_input_type=typed)


NUMERIC = BeforeValidator(_number)
ANY_CASE = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)

Text = Annotated[str, Field(pattern=r"\S")]
Line = Annotated[Text, AfterValidator(_line)]
Label = Annotated[Line, AfterValidator(_label)]
Pattern = Annotated[Text, AfterValidator(_pattern)]
Patterns = Annotated[dict[str, Annotated[Pattern, AfterValidator(_within_a_line)]], BeforeValidator(_by_column)]
Command = Annotated[tuple[str, ...], _read_as(str | list[str], _command)]
Anything = Annotated[Any, BeforeValidator(guess)]

Number = Annotated[float, NUMERIC]
Positive = Annotated[float, Field(gt=0), NUMERIC]
Probability = Annotated[Number, AfterValidator(_probability)]
Exact = Annotated[Decimal, _read_as(float, _number)]
Integer = Annotated[int, Field(ge=-(2**63), lt=2**63), NUMERIC]
Count = Annotated[int, Field(ge=1, lt=2**63), NUMERIC]
Seconds = Annotated[float, Field(gt=0), _read_as(str, _seconds)]
Size = Annotated[int, _read_as(str, _size)]
OutputLimit = Annotated[int | None, _read_as(str, _output_limit)]


def one_or_list(item: Any) -> BeforeValidator:
    """A single item needs no brackets."""
    return _read_as(item | list[item], lambda value: value if isinstance(value, list) else [value])


Lines = Annotated[list[Line], one_or_list(Line)]


def type_of(parameter: Parameter) -> Any:
    """A parameter of an algorithm, as pydantic reads and checks it."""

    def checked(value: Any) -> Any:
        parameter.check(value)
        return value

    whole = Annotated[int, Field(ge=int(max(parameter.low, -(2**63))), lt=2**63), NUMERIC]
    return Annotated[{int: whole, float: Number, bool: bool, str: str}[parameter.kind], AfterValidator(checked)]


MAX_SWEEP = 1_000_000
_TOO_MANY = f"a sweep has at most {MAX_SWEEP:,} values; use larger steps"


class Bounds(Section):
    """Both ends are included."""

    first: Exact | None = Field(None, alias="from")
    last: Exact | None = Field(None, alias="to")

    @model_validator(mode="after")
    def _refuse_empty(self) -> Self:
        if self.first is not None and self.last is not None and self.first > self.last:
            raise ValueError(f"the range from {self.first} to {self.last} is empty; swap its ends")
        return self


class Range(Bounds):
    """From one end to the other, by adding `step` (default: 1) or multiplying by `factor`."""

    first: Exact = Field(alias="from")
    last: Exact = Field(alias="to")
    step: Exact | None = None
    factor: Exact | None = None

    def values(self) -> Iterator[Decimal]:
        if self.factor is None:
            return self._arithmetic()
        if self.step is not None:
            raise ValueError("a range is {from: 200, to: 400, step: 50}, or {from: 10, to: 1000, factor: 10}")
        if self.first <= 0 or self.factor <= 1:
            raise ValueError("this range does not grow; write a `from` above 0 and a `factor` above 1")
        powers = accumulate(repeat(self.factor), mul, initial=self.first)
        return takewhile(lambda value: value <= self.last, powers)

    def _arithmetic(self) -> Iterator[Decimal]:
        if self.step is None and any(end != end.to_integral_value() for end in (self.first, self.last)):
            raise ValueError("a range of decimals needs a step; add one such as step: 0.1")
        step = Decimal(1) if self.step is None else self.step
        if step <= 0:
            raise ValueError(f"the step {step} is too small; write one above 0")
        if (length := int((self.last - self.first) / step) + 1) > MAX_SWEEP:
            raise ValueError(f"the range has {length:,} values, and a sweep at most {MAX_SWEEP:,}; use a larger step")
        return (self.first + index * step for index in range(length))


def _spelt_out(item: Any) -> Iterator[Any]:
    if not isinstance(item, dict):
        return iter([item])
    return (f"{value.normalize():f}" for value in Range.model_validate(item).values())


def _sweep(written: Any, kind: TypeAdapter) -> tuple[Any, ...]:
    items = written if isinstance(written, list) else [written]
    if not items:
        raise ValueError("the list is empty; give at least one value")
    texts = list(islice(chain.from_iterable(map(_spelt_out, items)), MAX_SWEEP + 1))
    if len(texts) > MAX_SWEEP:
        raise ValueError(_TOO_MANY)
    values = tuple(map(kind.validate_python, texts))
    if len(set(values)) < len(values):
        [(repeated, _)] = Counter(values).most_common(1)
        raise ValueError(f"{repeated} is listed twice; keep one (a decimal takes a point, as in 5.5)")
    return values


def sweep_of(item: Any) -> BeforeValidator:
    """For `Annotated[tuple, ...]`. Each value is checked by itself, as its position need not be one in the file."""
    kind = TypeAdapter(item)
    typed = item | Range | Annotated[list[item | Range], Field(min_length=1)]
    return BeforeValidator(lambda written: _sweep(written, kind), json_schema_input_type=typed)


def _triples(written: Any) -> tuple[tuple[float, ...], ...]:
    """HRS's p: [p1, p2, p3], each of which may be a sweep, or a list of whole triples."""
    items = written.split(",") if isinstance(written, str) else written
    if isinstance(items, list) and items and all(isinstance(item, list) and len(item) == 3 for item in items):
        return _sweep(items, TypeAdapter(tuple[Probability, ...]))
    if not isinstance(items, list) or len(items) != 3:
        raise ValueError("expected three probabilities with decimal points; write [0.3, 0.09, 0.027], say")
    sweeps = [_sweep(item, TypeAdapter(Probability)) for item in items]
    if prod(map(len, sweeps)) > MAX_SWEEP:
        raise ValueError(_TOO_MANY)
    return tuple(product(*sweeps))


def _condition(written: Any) -> Any:
    """What `Instance.matches` takes for one column: inclusive bounds, or the values allowed."""
    if isinstance(written, dict) and written:
        bounds = Bounds.model_validate(written).model_dump(by_alias=True, exclude_none=True)
        return {key: plain(float(bound)) for key, bound in bounds.items()}
    texts = _sweep(written, TypeAdapter(Line))
    return list(dict.fromkeys([*map(guess, texts), *texts]))  # a folder may be called 2017


Triples = Annotated[tuple, BeforeValidator(_triples, json_schema_input_type=list | str)]
Condition = Annotated[Any, BeforeValidator(_condition, json_schema_input_type=str | list[str] | Bounds)]
