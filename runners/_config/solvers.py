"""Turn the entries under `solvers` into the solvers of a plan.

An entry names a built-in algorithm, a preset, a heuristic's file or a command. It becomes one solver for each
combination of its parameter values. If its program is not installed, its `fallback` takes its place.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from pathlib import Path
from typing import NamedTuple

from runners._model import Program, SolverConfig, algorithm_of
from selectnts._internal import TABLE, Algorithm, HeuristicError, heuristic_files

from .parameters import ParameterReader
from .programs import check_placeholders, make_program, presets
from .schema import Settings, SolverEntry
from .validation import closest_match, suggest
from .values import guess_type
from .yaml_io import Location

_MAX_SOLVERS = 10_000


class LocatedEntry(NamedTuple):
    """A solver entry, and its place in the config."""

    entry: SolverEntry
    at: Location

    @classmethod
    def of(cls, entry: str | SolverEntry, at: Location) -> LocatedEntry:
        """A bare name, such as `probsat`, is short for {use: probsat}."""
        return cls(SolverEntry(use=entry) if isinstance(entry, str) else entry, at)

    @property
    def name(self) -> str:
        """The entry's `name`, or else the name of the function, file, algorithm, preset or executable that it runs."""
        entry = self.entry
        if entry.name is not None:
            return entry.name if entry.use or entry.command else _canonical_name(entry.name)
        if entry.use and heuristic_files.names_a_file(entry.use):
            file, function = heuristic_files.split(entry.use)
            return function or Path(file).stem
        if entry.use:
            return _canonical_name(entry.use)
        return Path(entry.command[0]).name if entry.command else ""

    def fallbacks(self) -> Iterator[LocatedEntry]:
        """The entry's fallback, the fallback of that one, and so on."""
        if self.entry.fallback is not None:
            fallback = LocatedEntry.of(self.entry.fallback, self.at["fallback"])
            yield fallback
            yield from fallback.fallbacks()


LocatedSolver = tuple[SolverConfig, Location]  # a solver of the plan, and the place of its entry


def _known_solvers() -> dict[str, str]:
    """The label of every built-in algorithm and every preset, by its name."""
    algorithms = {name: algorithm.label for name, algorithm in TABLE.items()}
    return algorithms | {name: preset.label for name, preset in presets().items()}


def _canonical_name(name: str) -> str:
    """The name in lower case if it is that of an algorithm or a preset, so that SelectNTS means selectnts."""
    return name.lower() if name.lower() in _known_solvers() else name


def solver_entries(settings: Settings, at: Location) -> list[LocatedEntry]:
    return [LocatedEntry.of(entry, at[index]) for index, entry in enumerate(settings.solvers)]


def select_entries(entries: Sequence[LocatedEntry], requested: str | Sequence[str]) -> list[LocatedEntry]:
    """The entries and fallbacks that --solvers names, in the config's order, and then any other solvers it names."""
    flag = Location(None, "--solvers")
    if isinstance(requested, str):
        requested = [word.strip() for word in requested.split(",") if word.strip()]
    if not requested:
        raise flag.error(f"no solver is named; choose from {', '.join(entry.name for entry in entries)}")

    # Each entry is followed by its fallbacks, except those whose name is already used.
    candidates, used_names = [], {entry.name for entry in entries}
    for entry in entries:
        fallbacks = [fallback for fallback in entry.fallbacks() if fallback.name not in used_names]
        candidates += [entry, *fallbacks]
        used_names.update(fallback.name for fallback in fallbacks)
    names = [entry.name for entry in candidates]

    selected, added = set(), {}
    for word in requested:
        if word in names:
            selected.add(word)
        elif in_other_case := [name for name in names if name.lower() == word.lower()]:
            selected.update(in_other_case)
        elif (use := _canonical_name(word)) in _known_solvers() or heuristic_files.names_a_file(word):
            added[use] = LocatedEntry.of(use, flag)
        else:
            raise flag.error(f"unknown solver {word!r}; {suggest(word, [*names, *_known_solvers()])}")
    return [entry for entry in candidates if entry.name in selected] + list(added.values())


def plan_solvers(entries: Sequence[LocatedEntry], settings: Settings, at: Location) -> list[LocatedSolver]:
    """The solvers that will run. Only the programs in `entries` are searched for on this machine."""
    if not entries:
        raise at["solvers"].error("there are none; add a list such as solvers: [selectnts, probsat]")
    paths = preset_paths(settings, at["paths"])
    solvers: list[LocatedSolver] = []
    for entry in entries:
        solvers += _solvers_or_fallback(entry, settings, paths, len(solvers))
    return _without_duplicates(solvers)


def preset_paths(settings: Settings, at: Location) -> dict[str, Path]:
    """The absolute paths in the `paths` section, by the name of their preset."""
    paths = {}
    for name, path in settings.paths.items():
        if _canonical_name(name) not in presets():
            raise at[name].error(f"unknown preset; {suggest(name, presets())}")
        paths[_canonical_name(name)] = at[name].resolve_path(path)
    return paths


def _solvers_or_fallback(
    located: LocatedEntry, settings: Settings, paths: dict[str, Path], solvers_so_far: int
) -> list[LocatedSolver]:
    """The solvers of an entry, or those of its fallback if only the fallback is installed.

    The fallback is checked even when it is not needed, so that a mistake in it is reported on every machine.
    """
    entry, at = located
    total = solvers_so_far + prod(map(len, entry.parameters.values()))
    if total > _MAX_SOLVERS:
        raise at.error(f"the plan would have {total:,} solvers, but the limit is {_MAX_SOLVERS:,}; sweep fewer values")
    solvers = list(_expand_entry(located, settings, paths))
    if fallback := next(located.fallbacks(), None):
        if solvers[0].program is None:
            raise fallback.at.error(f"{solvers[0].use} is built in, so it is never missing; remove `fallback`")
        if fallback.name.lower() == located.name.lower():
            raise fallback.at.error(
                f"the fallback would be mistaken for {located.name}; use another solver, or give it its own `name`"
            )
        replacements = _solvers_or_fallback(fallback, settings, paths, solvers_so_far)
        if not solvers[0].installed and all(solver.installed for solver, _ in replacements):
            return [(replace(solver, replaces=located.name), entry_at) for solver, entry_at in replacements]
    return [(solver, at) for solver in solvers]


def _expand_entry(located: LocatedEntry, settings: Settings, paths: dict[str, Path]) -> Iterator[SolverConfig]:
    """One solver for each combination of the entry's parameter values."""
    entry, at = located
    sources = _read_heuristic(located)
    known_name = None if sources else _algorithm_or_preset(located)
    use = Path(str(entry.use)).name if sources else known_name or located.name

    # A preset's defaults are added to the entry itself, so that the manifest records them too.
    defaults = presets()[known_name].defaults if known_name in presets() and not entry.command else {}
    for key, text in defaults.items():
        entry.parameters.setdefault(key, (text,))
    label = entry.label or located.name
    if not entry.label and located.name == known_name:
        # The parameters that have defaults are part of the label: "UBCSAT" alone would not say which algorithm ran.
        values = [entry.parameters[key][0] for key in defaults if len(entry.parameters[key]) == 1]
        label = " ".join([_known_solvers()[use], *values])

    implementation: Algorithm | Program
    if sources or known_name in TABLE:
        implementation = algorithm_of(sources) if sources else TABLE[use]
        _check_algorithm_entry(located, use, implementation, label, settings)
    else:
        implementation = _plan_program(located, known_name, settings, paths)

    reader = ParameterReader(entry, at, use, implementation)
    overrides, domains, values_by_key = reader.overrides(), reader.tuning_domains(), reader.values()
    for combination in product(*values_by_key.values()):
        parameters = dict(zip(values_by_key, combination, strict=True))
        # Swept values are converted to numbers where possible, because a heat map needs them. 300.0 becomes 300.
        swept = {key: guess_type(str(value)) for key, value in parameters.items() if len(values_by_key[key]) > 1}
        suffix = "".join(
            f" {key}={str(value).lower() if isinstance(value, bool) else value}" for key, value in swept.items()
        )
        yield SolverConfig(
            name=located.name + suffix,
            label=label + suffix,
            use=use,
            program=implementation if isinstance(implementation, Program) else None,
            version=implementation.version,
            parameters=parameters,
            overrides=overrides,
            swept=swept,
            sweep=located.name if swept else None,
            own_command=bool(entry.command),
            sources=sources,
            domains=domains,
        )


def _read_heuristic(located: LocatedEntry) -> heuristic_files.Sources | None:
    """The source files of the entry's heuristic, or None if it names no heuristic.

    This runs the user's file, to report the mistakes that can be found without compiling it.
    """
    entry, at = located
    if not (entry.use and heuristic_files.names_a_file(entry.use)):
        return None
    use_at, (file, function) = at.key_or_self("use"), heuristic_files.split(entry.use)
    try:
        sources = heuristic_files.read_sources(use_at.resolve_path(file), function)
        algorithm_of(sources)
    except HeuristicError as error:
        raise use_at.error(str(error)) from None
    return sources


def _algorithm_or_preset(located: LocatedEntry) -> str | None:
    """The name of the entry's built-in algorithm or preset, or None if the entry has only a command."""
    entry, at = located
    if entry.command and not entry.use:
        return None
    if (name := entry.use or entry.name) is None:
        for key in entry.parameters:
            raise at[key].error(f"unknown key, and the entry names no solver; {suggest(key, ['use', 'command'])}")
        raise at.error("the entry names no solver; add `use: selectnts`, or a `command`")
    if _canonical_name(name) not in _known_solvers():
        advice = f"{suggest(name, _known_solvers())} (for a solver of your own, give a `command` or a .py file)"
        raise at.key_or_self("use" if entry.use else "name").error(f"unknown solver {name!r}; {advice}")
    return _canonical_name(name)


def _check_algorithm_entry(
    located: LocatedEntry, use: str, algorithm: Algorithm, label: str, settings: Settings
) -> None:
    entry, at = located
    for key in ("command", "path", "flips_pattern", "extract", "exit_codes"):
        if getattr(entry, key) is not None:
            preset = closest_match(use, presets())
            advice = f"for the external program, write use: {preset}" if preset else f"remove either `{key}` or `use`"
            kind = "built in" if use in TABLE else "a heuristic"
            raise at[key].error(f"{use} is {kind} and runs no program; {advice}")
    original = algorithm.imitates
    if original and original.lower() in (located.name.lower(), label.lower()):
        raise at.error(
            f"{use} is our version of {original}, and would be mistaken for the original; choose another name and label"
        )
    if settings.time_limit is None and not algorithm.counts_flips:
        raise at.error(f"{use} makes no flips, so a flip limit cannot stop it; add a time_limit")


def _plan_program(
    located: LocatedEntry, preset_name: str | None, settings: Settings, paths: dict[str, Path]
) -> Program:
    """The external program of an entry that has a preset, a command, or both."""
    entry, at = located
    preset = presets()[preset_name] if preset_name else None
    path = at["path"].resolve_path(entry.path) if entry.path else None
    # `paths` does not apply if the entry's own command starts another executable than the preset's.
    if path is None and preset and (entry.command or preset.command)[0] == preset.command[0]:
        path = paths.get(str(preset_name))
    program = make_program(entry, preset, path, settings.flip_limit, at)
    check_placeholders(program, set(entry.parameters), settings, at.key_or_self("command"))
    if program.path and settings.time_limit is None and "flip_limit" not in program.placeholders:
        raise at.error(
            f"{located.name} cannot be stopped after {settings.flip_limit} flips; "
            'add a time_limit, or pass "{flip_limit}" in its command'
        )
    return replace(program, extract=tuple((entry.extract or {}).items()), keep_output=settings.keep_output)


def _without_duplicates(solvers: list[LocatedSolver]) -> list[LocatedSolver]:
    """Keep one copy of a fallback that is also listed by itself. Any other repeated name or label is an error."""
    kept: list[LocatedSolver] = []
    seen: dict[tuple[str, str], LocatedSolver] = {}  # by ("name", NAME) and by ("label", LABEL)
    for solver, at in solvers:
        earlier, _ = seen.get(("name", solver.name), (None, None))
        if earlier == solver and (earlier.replaces or solver.replaces):
            continue
        for key, text in (("name", solver.name), ("label", solver.label)):
            if (key, text) in seen:
                first = seen[key, text][1].file_line
                raise at.error(f"the {key} {text!r} is already taken at {first}; give each solver its own `{key}`")
            seen[key, text] = solver, at
        kept.append((solver, at))
    return kept
