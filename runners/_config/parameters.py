"""Which parameters a solver takes, and how each is read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from runners._model import PLACEHOLDER, Program, Scalar
from selectnts._internal import JOBS, Algorithm

from .schema import Settings, SolverEntry
from .validation import closest_match, suggest, validate
from .values import guess_type, type_of_parameter
from .yaml_io import Location

_RUN_PLACEHOLDERS = ("cnf", "seed", "tmp", "time_limit", "flip_limit")


def read_parameter(key: str, texts: Sequence[str], use: str, solver: Program | Algorithm, at: Location) -> list[Scalar]:
    """The values that an entry gives a parameter."""
    program = solver if isinstance(solver, Program) else None
    declared = {one.name: one for one in (*solver.parameters, JOBS)} if isinstance(solver, Algorithm) else {}
    known = sorted(program.placeholders.difference(_RUN_PLACEHOLDERS)) if program else list(declared)
    if key not in known:
        raise at.error(
            f"unknown key; {_instead_of(key, [one for one in known if program or one != JOBS.name], use, program)}"
        )
    if program:
        return [_as_typed(text) for text in texts]
    return validate(list[type_of_parameter(declared[key])], replace(at, value=texts))  # type: ignore[misc]


def _as_typed(value: str) -> Scalar:
    """A program gets the text that was typed, so 0.10 and 007 stay text."""
    guessed = guess_type(value)
    return guessed if str(guessed) == value and not isinstance(guessed, bool) else value


def _instead_of(key: str, parameters: list[str], use: str, program: Program | None) -> str:
    if key in Settings.model_fields:
        return "it holds for all solvers alike, and belongs at the top level"
    if key in _RUN_PLACEHOLDERS:
        return f"{{{key}}} is filled in for each run; remove the key"
    if match := closest_match(key, [*parameters, *SolverEntry.model_fields]):
        return f"did you mean {match!r}?"
    if program is not None:
        return f'for a parameter, the solver\'s `command` needs the placeholder "{{{key}}}"'
    return suggest(key, parameters) if parameters else f"{use} takes no parameters"


def check_placeholders(program: Program, parameters: set[str], settings: Settings, at: Location) -> None:
    known = {*_RUN_PLACEHOLDERS, *parameters}
    for word in program.written:
        for match in PLACEHOLDER.finditer(word):
            name = match["name"]
            if name is None or name in known:
                continue
            if meant := closest_match(name, sorted(known), cutoff=0.65 if word == match[0] else 0.85):
                raise at.error(f"{match[0]} is not a placeholder; did you mean {{{meant}}}?")
            if word == match[0] or word.startswith("-"):
                raise at.error(f"nothing fills {match[0]}; add `{name}: VALUE`, or write {{{match[0]}}} for this text")
    if "cnf" not in program.placeholders:
        raise at.error('the command never names the formula; add "{cnf}"')
    for limit in ("time_limit", "flip_limit"):
        if limit in program.placeholders and getattr(settings, limit) is None:
            raise at.error(f"the command uses {{{limit}}}, but none is set; add {limit} at the top level")
