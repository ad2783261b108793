"""Mappings and lists that remember where each value was written, so that a mistake can be pointed at."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from selectnts import InputError


@dataclass(frozen=True)
class Place:
    file: Path
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class Quoted(str):
    """Text that was written in quotes."""


class Keys(dict[str, Any]):
    places: dict[str, Place]


class Items(list[Any]):
    places: dict[int, Place]


@dataclass(frozen=True)
class Cursor:
    """A position in a config. A step to something that is not written keeps the line of what holds it."""

    value: Any
    place: Place | str  # text for what comes from the command line
    key: str = ""

    def __getitem__(self, step: str | int) -> Cursor:
        key = f"{self.key}[{step}]" if isinstance(step, int) else f"{self.key}.{step}".removeprefix(".")
        if self.holds(step):
            return Cursor(self.value[step], self.value.places[step], key)
        return replace(self, value=None, key=key)

    def holds(self, step: str | int) -> bool:
        return isinstance(self.value, Keys | Items) and step in self.value.places

    def prefer(self, key: str) -> Cursor:
        """The key if it is written, else the entry itself, which may be a bare name."""
        return self[key] if self.holds(key) else self

    @property
    def file(self) -> Path:
        assert isinstance(self.place, Place)
        return self.place.file

    @property
    def folder(self) -> Path:
        """What a relative path written here is relative to."""
        return self.file.absolute().parent if isinstance(self.place, Place) else Path.cwd()

    def path(self, text: str) -> Path:
        try:
            return self.folder / Path(text).expanduser()
        except RuntimeError:
            raise self.error(f"{text!r} starts with an unknown user's home; write the full path") from None

    def error(self, message: str) -> InputError:
        return InputError(": ".join(str(part) for part in (self.place, self.key, message) if part))


def closest(word: str, choices: Iterable[str], cutoff: float = 0.7) -> str | None:
    folded = {choice.casefold(): choice for choice in choices}
    matches = get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str]) -> str:
    choices = list(dict.fromkeys(choices))
    match = closest(word, choices)
    return f"did you mean {match!r}?" if match else f"choose one of: {', '.join(choices[:40]) or '(none)'}"
