"""From `solvers` entries to contenders: one for each point of an entry's sweep."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from pathlib import Path

from runners._config import _values
from runners._config._entries import Solver
from runners._config._parameters import check_placeholders, read_parameter
from runners._config._places import Cursor, suggest
from runners._config._programs import make_program, presets
from runners._config._schema import Settings
from runners._model import Contender, Override, Program, Scalar

BUILT_IN = {"selectnts": "SelectNTS", "probsat": "ProbSAT", "auto": "auto"}
MAX_SOLVERS = 10_000

Listed = list[tuple[Contender, Cursor]]


def plan_solvers(settings: Settings, chosen: Sequence[str] | None, at: Cursor) -> Listed:
    """Each contender with the place of its entry. Only chosen entries are looked for on this machine."""
    entries = [(_as_entry(entry), at["solvers"][index]) for index, entry in enumerate(settings.solvers)]
    if chosen is not None:
        entries = _choose(entries, chosen)
    if not entries:
        raise at["solvers"].error("there are none; add solvers: [selectnts, probsat], say")
    paths = preset_paths(settings, at["paths"])
    listed: Listed = []
    for entry, here in entries:
        points = prod(len(values) for values in (entry.model_extra or {}).values())
        if len(listed) + points > MAX_SOLVERS:
            total = len(listed) + points
            raise here.error(f"the plan reaches {total:,} solvers, and the most is {MAX_SOLVERS:,}; coarsen the sweep")
        listed += [(contender, here) for contender in _contenders(entry, settings, paths, here)]
    _check_distinct(listed)
    return listed


def preset_paths(settings: Settings, at: Cursor) -> dict[str, Path]:
    paths = {}
    for name, path in settings.paths.items():
        if (use := _known(name)) not in presets():
            raise at[name].error(f"unknown preset; {suggest(name, presets())}")
        paths[use] = at[name].path(path)
    return paths


def _as_entry(entry: str | Solver) -> Solver:
    return entry if isinstance(entry, Solver) else Solver.model_construct(use=entry)


def _known(name: str) -> str:
    """Built-in solvers and presets go by any case: SelectNTS is selectnts."""
    return name.lower() if name.lower() in {*BUILT_IN, *presets()} else name


def _name(entry: Solver) -> str:
    if entry.name is not None:
        return entry.name if entry.use or entry.command else _known(entry.name)
    return _known(entry.use) if entry.use else Path(entry.command[0]).name if entry.command else ""


def _choose(entries: list[tuple[Solver, Cursor]], chosen: Sequence[str]) -> list[tuple[Solver, Cursor]]:
    """The config's entries that --solvers names, in the config's order; then the solvers that it adds."""
    flag = Cursor(None, "--solvers")
    names = [_name(entry) for entry, _ in entries]
    if not chosen:
        raise flag.error(f"no solver is named; choose from {', '.join(names)}")
    kept, added = set(), {}
    for word in chosen:
        matches = {name for name in names if name == word} or {name for name in names if name.lower() == word.lower()}
        if matches:
            kept |= matches
        elif (use := _known(word)) in {*BUILT_IN, *presets()}:
            added[use] = (_as_entry(use), flag)
        else:
            raise flag.error(f"unknown solver {word!r}; {suggest(word, [*names, *BUILT_IN, *presets()])}")
    return [entry for entry, name in zip(entries, names, strict=True) if name in kept] + list(added.values())


def _use(entry: Solver, at: Cursor) -> str | None:
    """The built-in solver or preset that an entry stands on; None for a command of the user's own."""
    if entry.command and not entry.use:
        return None
    known = [*BUILT_IN, *presets()]
    if (word := entry.use or entry.name) is None:
        for key in entry.model_extra or ():
            raise at[key].error(f"unknown key, and the entry names no solver; {suggest(key, ['use', 'command'])}")
        raise at.error("the entry names no solver; add `use: selectnts`, or a `command`")
    if (use := _known(word)) not in known:
        here = at.prefer("use" if entry.use else "name")
        raise here.error(f"unknown solver {word!r}; {suggest(word, known)} (one of your own needs a `command`)")
    return use


def _program(entry: Solver, use: str | None, settings: Settings, paths: dict[str, Path], at: Cursor) -> Program | None:
    if use in BUILT_IN:
        for key in ("command", "path", "flips_pattern", "exit_codes"):
            if getattr(entry, key) is not None:
                hint = "use: probsat-c is the C program" if use == "probsat" else f"remove `{key}`, or `use`"
                raise at[key].error(f"{use} is built in and runs no program; {hint}")
        return None
    preset = presets().get(use or "")
    path = at["path"].path(entry.path) if entry.path else None
    if path is None and preset and (entry.command or preset.command)[0] == preset.command[0]:
        path = paths.get(use or "")
    program = make_program(entry, preset, path, settings.flip_limit, at)
    check_placeholders(program, set(entry.model_extra or ()), settings, at.prefer("command"))
    if program.path and settings.time_limit is None and "flip_limit" not in program.placeholders:
        raise at.error(
            f"{_name(entry)} cannot be stopped after {settings.flip_limit} flips; add a time_limit for it to run "
            'under, or pass "{flip_limit}" in its command'
        )
    return program


def _overrides(entry: Solver, use: str, program: Program | None, at: Cursor) -> Iterator[Override]:
    for index, rule in enumerate(entry.by_class):
        here, written = at["by_class"][index], rule.model_extra or {}
        if not written:
            raise here.error("the rule sets no parameter; add one beside `when`, as in {when: {n: 600}, beta: 80}")
        for key in written:
            default = (entry.model_extra or {}).get(key, ())
            if len(default) > 1:
                raise here[key].error(f"{key} is also swept, so the sweep's labels would be untrue; keep one")
            if program is not None and not default:
                raise here[key].error(f"the other classes have no {key}; give a default beside `command`")
        yield Override(rule.when, {key: read_parameter(key, written[key], use, program, here[key]) for key in written})


def _contenders(entry: Solver, settings: Settings, paths: dict[str, Path], at: Cursor) -> Iterator[Contender]:
    stands_on, name = _use(entry, at), _name(entry)
    program = _program(entry, stands_on, settings, paths, at)
    use = stands_on or name
    stock_label = BUILT_IN.get(name) or (presets()[name].label if name in presets() else name)
    label = entry.label or (stock_label if name == stands_on else name)
    overrides = tuple(_overrides(entry, use, program, at))
    axes = {
        key: [read_parameter(key, value, use, program, at[key]) for value in values]
        for key, values in (entry.model_extra or {}).items()
    }
    for point in product(*axes.values()):
        parameters = dict(zip(axes, point, strict=True))
        swept = {key: _coordinate(value) for key, value in parameters.items() if len(axes[key]) > 1}
        suffix = "".join(
            f" {key}={str(value).lower() if isinstance(value, bool) else value}" for key, value in swept.items()
        )
        sweep, own_command = name if swept else None, bool(entry.command)
        yield Contender(name + suffix, label + suffix, use, program, parameters, overrides, swept, sweep, own_command)


def _coordinate(value: Scalar) -> Scalar:
    return _values.guess(str(value))  # a number where it can be one, for a heat map's axes; 300.0 is shown as 300


def _check_distinct(listed: Listed) -> None:
    for key in ("name", "label"):
        seen: dict[str, Cursor] = {}
        for contender, at in listed:
            if (word := getattr(contender, key)) in seen:
                raise at.error(f"the {key} {word!r} is already taken at {seen[word].place}; give each its own `{key}`")
            seen[word] = at
