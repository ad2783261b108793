"""What a `solvers` entry is called, and which entries --solvers keeps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from selectnts._internal import TABLE, heuristic_files

from .cursor import Cursor, suggest
from .entries import SolverEntry
from .programs import presets


def known_labels() -> dict[str, str]:
    """Every algorithm and preset, by name."""
    algorithms = {name: algorithm.label for name, algorithm in TABLE.items()}
    return algorithms | {name: preset.label for name, preset in presets().items()}


def canonical(name: str) -> str:
    """Algorithms and presets go by any case: SelectNTS is selectnts."""
    return name.lower() if name.lower() in known_labels() else name


class Written(NamedTuple):
    """An entry, and where it stands."""

    entry: SolverEntry
    at: Cursor

    @classmethod
    def of(cls, entry: str | SolverEntry, at: Cursor) -> Written:
        return cls(SolverEntry(use=entry) if isinstance(entry, str) else entry, at)

    @property
    def name(self) -> str:
        entry = self.entry
        if entry.name is not None:
            return entry.name if entry.use or entry.command else canonical(entry.name)
        if entry.use and heuristic_files.names_a_file(entry.use):
            file, function = heuristic_files.split(entry.use)
            return function or Path(file).stem
        if entry.use:
            return canonical(entry.use)
        return Path(entry.command[0]).name if entry.command else ""

    def fallbacks(self) -> Iterator[Written]:
        if self.entry.fallback is not None:
            fallback = Written.of(self.entry.fallback, self.at["fallback"])
            yield fallback
            yield from fallback.fallbacks()


def choose(entries: Sequence[Written], words: Sequence[str]) -> list[Written]:
    """The entries and fallbacks that --solvers names, in the config's order; then the solvers that it adds."""
    flag = Cursor(None, "--solvers")
    if not words:
        raise flag.error(f"no solver is named; choose from {', '.join(entry.name for entry in entries)}")
    offered, taken = [], {entry.name for entry in entries}
    for entry in entries:
        fallbacks = [fallback for fallback in entry.fallbacks() if fallback.name not in taken]
        offered += [entry, *fallbacks]
        taken.update(fallback.name for fallback in fallbacks)
    names = [entry.name for entry in offered]
    kept, added = set(), {}
    for word in words:
        if matches := {word} & taken or {name for name in names if name.lower() == word.lower()}:
            kept |= matches
        elif (use := canonical(word)) in known_labels() or heuristic_files.names_a_file(word):
            added[use] = Written.of(use, flag)
        else:
            raise flag.error(f"unknown solver {word!r}; {suggest(word, [*names, *known_labels()])}")
    return [entry for entry in offered if entry.name in kept] + list(added.values())
