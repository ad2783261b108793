"""What a `solvers` entry is called, and which entries --solvers keeps."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product
from math import prod
from pathlib import Path
from typing import NamedTuple

from runners._model import Domain, Instance, Override, Program, SolverConfig, TuningGroup, algorithm_of
from selectnts._internal import TABLE, Algorithm, HeuristicError, heuristic_files

from .parameters import check_placeholders, read_parameter
from .programs import make_program, presets
from .report import check_columns
from .schema import Settings, SolverEntry, TuneRange, Tuning
from .validation import closest_match, suggest
from .values import guess_type
from .yaml_io import Location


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
    at: Location

    @classmethod
    def of(cls, entry: str | SolverEntry, at: Location) -> Written:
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
    flag = Location(None, "--solvers")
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


MAX_SOLVERS = 10_000

Placed = list[tuple[SolverConfig, Location]]  # each with the place of its entry


def plan_solvers(settings: Settings, chosen: Sequence[str] | None, at: Location) -> Placed:
    """Only chosen entries are looked for on this machine."""
    entries = [Written.of(entry, at["solvers"][index]) for index, entry in enumerate(settings.solvers)]
    check_columns(entries, settings.report.details, at["report"]["details"])
    if chosen is not None:
        entries = choose(entries, chosen)
    if not entries:
        raise at["solvers"].error("there are none; add solvers: [selectnts, probsat], say")
    paths = preset_paths(settings, at["paths"])
    placed: Placed = []
    for written in entries:
        placed += _what_runs(written, settings, paths, len(placed))
    return _distinct(placed)


def preset_paths(settings: Settings, at: Location) -> dict[str, Path]:
    paths = {}
    for name, path in settings.paths.items():
        if canonical(name) not in presets():
            raise at[name].error(f"unknown preset; {suggest(name, presets())}")
        paths[canonical(name)] = at[name].resolve_path(path)
    return paths


def _what_runs(written: Written, settings: Settings, paths: dict[str, Path], earlier: int) -> Placed:
    """A fallback is planned even where it is not needed, so that a mistake in it shows on every machine."""
    entry, at = written
    total = earlier + prod(map(len, entry.parameters.values()))
    if total > MAX_SOLVERS:
        raise at.error(f"the plan reaches {total:,} solvers, and the most is {MAX_SOLVERS:,}; coarsen the sweep")
    own = list(_contenders(written, settings, paths))
    if fallback := next(written.fallbacks(), None):
        if own[0].program is None:
            raise fallback.at.error(f"{own[0].use} is built in, so it is never missing; remove `fallback`")
        if fallback.name.lower() == written.name.lower():
            raise fallback.at.error(f"it would pass for {written.name}; name another solver, or give it a `name`")
        spare = _what_runs(fallback, settings, paths, earlier)
        if spare[0][0].installed and not own[0].installed:
            return [(replace(solver, replaces=written.name), here) for solver, here in spare]
    return [(solver, at) for solver in own]


def _contenders(written: Written, settings: Settings, paths: dict[str, Path]) -> Iterator[SolverConfig]:
    entry, at = written
    sources = _heuristic_sources(written)
    stands_on = Path(str(entry.use)).name if sources else _stands_on(written)
    defaults = presets()[stands_on].defaults if stands_on in presets() and not entry.command else {}
    for key, text in defaults.items():
        entry.parameters.setdefault(key, (text,))
    use = stands_on or written.name
    program = None if sources else _program(written, stands_on, settings, paths)
    solver = program or (algorithm_of(sources) if sources else TABLE[use])
    label = entry.label or (known_labels().get(use, use) if written.name == stands_on else written.name)
    if not entry.label and written.name == stands_on:  # "UBCSAT" alone would not say which algorithm ran
        label += "".join(f" {entry.parameters[key][0]}" for key in defaults if len(entry.parameters[key]) == 1)
    if isinstance(solver, Algorithm):
        _check_algorithm(written, use, solver, label, settings)
    overrides = tuple(_overrides(written, use, solver))
    domains = read_domains(written, use, solver)
    axes = {key: read_parameter(key, texts, use, solver, at[key]) for key, texts in entry.parameters.items()}
    for point in product(*axes.values()):
        parameters = dict(zip(axes, point, strict=True))
        # A number where it can be one, for a heat map's axes; 300.0 is shown as 300.
        swept = {key: guess_type(str(value)) for key, value in parameters.items() if len(axes[key]) > 1}
        suffix = "".join(
            f" {key}={str(value).lower() if isinstance(value, bool) else value}" for key, value in swept.items()
        )
        yield SolverConfig(
            name=written.name + suffix,
            label=label + suffix,
            use=use,
            program=program,
            version=solver.version,
            parameters=parameters,
            overrides=overrides,
            swept=swept,
            sweep=written.name if swept else None,
            own_command=bool(entry.command),
            sources=sources,
            domains=domains,
        )


def _heuristic_sources(written: Written) -> heuristic_files.Sources | None:
    """If the entry names a heuristic's file, this runs the file and finds the mistakes that need no compiling."""
    entry, at = written
    if not (entry.use and heuristic_files.names_a_file(entry.use)):
        return None
    here, (file, function) = at.key_or_self("use"), heuristic_files.split(entry.use)
    try:
        sources = heuristic_files.read_sources(here.resolve_path(file), function)
        algorithm_of(sources)
    except HeuristicError as error:
        raise here.error(str(error)) from None
    return sources


def _stands_on(written: Written) -> str | None:
    """The entry's algorithm or preset; None for a command of the user's own."""
    entry, at = written
    if entry.command and not entry.use:
        return None
    if (word := entry.use or entry.name) is None:
        for key in entry.parameters:
            raise at[key].error(f"unknown key, and the entry names no solver; {suggest(key, ['use', 'command'])}")
        raise at.error("the entry names no solver; add `use: selectnts`, or a `command`")
    if canonical(word) not in known_labels():
        here = at.key_or_self("use" if entry.use else "name")
        hint = suggest(word, known_labels())
        raise here.error(f"unknown solver {word!r}; {hint} (one of your own needs a `command`, or is a .py file)")
    return canonical(word)


def _check_algorithm(written: Written, use: str, algorithm: Algorithm, label: str, settings: Settings) -> None:
    entry, at = written
    for key in ("command", "path", "flips_pattern", "extract", "exit_codes"):
        if getattr(entry, key) is not None:
            preset = closest_match(use, presets())
            hint = f"use: {preset} is the program" if preset else f"remove `{key}`, or `use`"
            kind = "built in" if use in TABLE else "a heuristic"
            raise at[key].error(f"{use} is {kind} and runs no program; {hint}")
    original = algorithm.imitates
    if original and original.lower() in (written.name.lower(), label.lower()):
        raise at.error(f"{use} is our version of {original}, and would pass for it; choose another name and label")
    if settings.time_limit is None and not algorithm.counts_flips:
        raise at.error(f"{use} makes no flips, so a flip limit cannot stop it; add a time_limit for it to run under")


def _program(written: Written, use: str | None, settings: Settings, paths: dict[str, Path]) -> Program | None:
    if use in TABLE:
        return None
    entry, at = written
    preset = presets().get(use or "")
    path = at["path"].resolve_path(entry.path) if entry.path else None
    if path is None and preset and (entry.command or preset.command)[0] == preset.command[0]:
        path = paths.get(use or "")
    program = make_program(entry, preset, path, settings.flip_limit, at)
    check_placeholders(program, set(entry.parameters), settings, at.key_or_self("command"))
    if program.path and settings.time_limit is None and "flip_limit" not in program.placeholders:
        raise at.error(
            f"{written.name} cannot be stopped after {settings.flip_limit} flips; add a time_limit for it to run "
            'under, or pass "{flip_limit}" in its command'
        )
    return replace(program, extract=tuple((entry.extract or {}).items()), keep_output=settings.keep_output)


def _overrides(written: Written, use: str, solver: Program | Algorithm) -> Iterator[Override]:
    for index, rule in enumerate(written.entry.by_class):
        here, texts = written.at["by_class"][index], rule.model_extra or {}
        if not texts:
            raise here.error("the rule sets no parameter; add one beside `when`, as in {when: {n: 600}, beta: 80}")
        for key in texts:
            default = written.entry.parameters.get(key, ())
            if len(default) > 1:
                raise here[key].error(f"{key} is also swept, so the sweep's labels would be untrue; keep one")
            if isinstance(solver, Program) and not default:
                raise here[key].error(f"the other classes have no {key}; give a default beside `command`")
        values = {key: read_parameter(key, [text], use, solver, here[key])[0] for key, text in texts.items()}
        yield Override(rule.when, values)


def _distinct(placed: Placed) -> Placed:
    """A fallback that is listed anyway runs once. Any other shared name or label is a mistake."""
    kept: Placed = []
    seen: dict[tuple[str, str], tuple[SolverConfig, Location]] = {}
    for solver, at in placed:
        twin, _ = seen.get(("name", solver.name), (None, None))
        if twin == solver and (twin.replaces or solver.replaces):
            continue
        for key, word in (("name", solver.name), ("label", solver.label)):
            if (key, word) in seen:
                first = seen[key, word][1].file_line
                raise at.error(f"the {key} {word!r} is already taken at {first}; give each its own `{key}`")
            seen[key, word] = solver, at
        kept.append((solver, at))
    return kept


_LEAST_PER_SIDE = 2  # formulas; one alone would give no interval


def read_domains(written: Written, use: str, solver: Program | Algorithm) -> dict[str, Domain]:
    entry, at = written
    if entry.tune == {}:
        raise at["tune"].error("no parameter is named; write tune: {noise: {from: 0.1, to: 0.9}}, say")
    if entry.tune and (swept := [key for key, texts in entry.parameters.items() if len(texts) > 1]):
        raise at[swept[0]].error(
            "an entry that is tuned cannot be swept too; give one value, or move this under `tune`"
        )
    return {key: _domain(key, values, use, solver, at["tune"][key]) for key, values in (entry.tune or {}).items()}


def _domain(key: str, values: TuneRange | list[str], use: str, solver: Program | Algorithm, at: Location) -> Domain:
    if isinstance(values, list):
        choices = tuple(dict.fromkeys(read_parameter(key, values, use, solver, at)))
        if len(choices) < 2:
            raise at.error("there is nothing to choose from; list two values or more")
        return Domain(choices=choices)
    ends: list[Decimal] = [values.first, values.last]
    low, high = read_parameter(key, [f"{end:f}" for end in ends], use, solver, at)
    if isinstance(solver, Program):  # the way in which the ends are written gives the type
        kind = float if any("." in f"{end:f}" for end in ends) else int
        return Domain(kind(values.first), kind(values.last), log=values.log)
    if isinstance(low, bool | str) or isinstance(high, str):
        raise at.error(f"{key} is not a number; list its values in brackets")
    return Domain(low, high, log=values.log)


def split_instances(instances: Sequence[Instance], tuning: Tuning, at: Location) -> tuple[TuningGroup, ...]:
    """Each class is divided in the same proportion, and copies of one formula stay on one side."""
    present = list({column: None for instance in instances for column in instance.columns})
    for column in set(tuning.by) - set(present):
        raise at["by"].error(f"these instances have no column {column!r}; {suggest(column, present)}")
    members = defaultdict(list)
    for instance in instances:
        members[tuple((key, instance.columns[key]) for key in tuning.by if key in instance.columns)].append(instance)

    groups = []
    for columns, own in members.items():
        in_order = sorted(own, key=lambda one: (str(one.columns), hashlib.sha256(one.key.encode()).digest()))
        keys, share = list(dict.fromkeys(one.key for one in in_order)), tuning.test_share
        tested = {key for place, key in enumerate(keys) if int((place + 1) * share + 1e-9) > int(place * share + 1e-9)}
        if min(len(tested), len(keys) - len(tested)) < _LEAST_PER_SIDE:
            which = "".join(f" with {key} {value}" for key, value in columns[:1])
            raise at.error(
                f"too few instances{which} to split: {len(keys) - len(tested)} for training and {len(tested)} for the "
                f"test, and each side needs {_LEAST_PER_SIDE}; add instances, or change tuning.test_share"
            )
        training, test = (tuple(one for one in own if (one.key in tested) == side) for side in (False, True))
        groups.append(TuningGroup(dict(columns), training, test))
    return tuple(groups)
