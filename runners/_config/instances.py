"""All of a config's instances."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from math import prod
from typing import Any

from generators import Recipe, RecipeError, competition, from_name, hrs, uniform
from runners._model import Instance, Scalar
from selectnts import InputError

from .archives import CNF_SUFFIX, kind_of
from .cnf_files import Found, Listed, Search, inspect, own_files, warn_of_copies
from .satisfiable import Drawn, draw_satisfiable, selection_note
from .schema import AnyInstanceEntry, Competition, Hrs, Named, Settings, Uniform
from .validation import suggest
from .yaml_io import Location

MAX_INSTANCES = 1_000_000
MAX_RUNS = 20_000_000


def plan_instances(settings: Settings, solvers: int, at: Location) -> tuple[tuple[Instance, ...], list[str]]:
    """The instances, and notes on how they were chosen."""
    if not settings.instances:
        raise at.error("there are none; add an entry such as - {generator: hrs, family: qhid, n: 200, count: 5}")
    instances: list[Instance] = []
    listed_at: dict[str, Location] = {}
    files: Listed = {}
    notes: list[str] = []
    for index, entry in enumerate(settings.instances):
        here = at[index]
        if isinstance(entry, Hrs | Uniform):  # a sweep can be endless, so it is counted before it is made
            _check_size(len(instances) + count_generated(entry, settings, here), solvers, settings.runs, here)
        for instance in _instances_of(entry, settings, files, notes, here):
            if instance.name in listed_at:
                first = listed_at[instance.name].file_line
                raise here.error(f"{instance.name} is already listed at {first}; list each instance once")
            listed_at[instance.name] = here
            instances.append(instance)
        _check_size(len(instances), solvers, settings.runs, here)
    warn_of_copies(instances, at)
    return tuple(instances), notes


def _instances_of(
    entry: AnyInstanceEntry, settings: Settings, files: Listed, notes: list[str], at: Location
) -> Iterable[Instance]:
    if isinstance(entry, Hrs | Uniform):
        return generated(entry, settings, notes, at)
    if isinstance(entry, Competition):
        return competition_instances(entry, settings, at)
    key, listed = ("named", entry.named) if isinstance(entry, Named) else ("files", entry.files)
    if not listed:
        raise at[key].error("the list is empty; give at least one, or remove the entry")
    return named(entry, at) if isinstance(entry, Named) else own_files(entry, settings, files, at)


def _check_size(instances: int, solvers: int, runs: int, at: Location) -> None:
    if instances > MAX_INSTANCES or instances * solvers * runs > MAX_RUNS:
        raise at.error(
            f"the plan reaches {instances:,} instances x {solvers:,} solvers x {runs:,} runs = "
            f"{instances * solvers * runs:,} runs, and the most is {MAX_INSTANCES:,} instances or {MAX_RUNS:,} runs; "
            "lower a count, coarsen a sweep, or split the config"
        )


_ADVICE = {"k": "; lower k or raise n", "ratio": "; lower the ratio or change n", "p": "; try [0.3, 0.09, 0.027]"}


def from_recipe(
    recipe: Recipe, columns: dict[str, Scalar], origin: str, *, name: str | None = None, satisfiable: bool = False
) -> Instance:
    return Instance(
        name=name or recipe.name,
        key=recipe.key,
        source=recipe,
        n=recipe.n,
        m=recipe.m,
        k=recipe.k,
        columns=columns,
        origin=origin,
        satisfiable=satisfiable or recipe.planted,
    )


def columns_of(recipe: Recipe, group: str | None) -> dict[str, Scalar]:
    columns = {"group": group, "family": recipe.family, "k": recipe.k, "ratio": recipe.ratio, "n": recipe.n}
    return {column: value for column, value in columns.items() if value is not None}


def _axes(entry: Hrs | Uniform) -> dict[str, Sequence[Any]]:
    keys = ("family", "p", "ratio", "n") if isinstance(entry, Hrs) else ("k", "ratio", "n")
    return {key: values for key in keys if (values := getattr(entry, key)) is not None}


def _seeds(entry: Hrs | Uniform, settings: Settings, at: Location) -> Sequence[int]:
    if entry.count is None:
        return entry.seed[: settings.per_class]
    if len(entry.seed) > 1:
        raise at["count"].error("the list of seeds already gives the count; remove `count`, or give one first seed")
    return range(entry.seed[0], entry.seed[0] + entry.count)[: settings.per_class]


def count_generated(entry: Hrs | Uniform, settings: Settings, at: Location) -> int:
    return prod(map(len, _axes(entry).values())) * len(_seeds(entry, settings, at))


def generated(entry: Hrs | Uniform, settings: Settings, notes: list[str], at: Location) -> Iterator[Instance]:
    """Adds to `notes` how satisfiable formulas were chosen."""
    is_filtered = entry.satisfiable and isinstance(entry, Uniform)  # planted formulas always have a model
    if is_filtered and len(entry.seed) > 1:
        raise at["seed"].error("`satisfiable` draws further seeds as it needs them; give one first seed, and a `count`")
    if isinstance(entry, Hrs) and entry.family is None and (entry.p is None or entry.ratio is None):
        raise at.error("hrs needs a family, or both p and ratio; add family: qhid, say")
    axes, seeds = _axes(entry), _seeds(entry, settings, at)
    largest = settings.stand_in_n or max(entry.n)
    axes["n"] = list(dict.fromkeys(min(n, largest) for n in entry.n))
    drawn: list[Drawn] = []
    for values in product(*axes.values()):
        arguments = dict(zip(axes, values, strict=True))
        origin = "generated" if arguments["n"] in entry.n else "smaller stand-in"
        make = partial(_recipe, entry, arguments, at=at)
        if is_filtered:
            drawn.append(draw_satisfiable(make, seeds[0], len(seeds), entry.decide_flips, at["satisfiable"]))
            recipes = drawn[-1].recipes
        else:
            recipes = [make(seed) for seed in seeds]
        p = arguments.get("p", ())
        columns = columns_of(recipes[0], entry.group) | {f"p{t}": p_t for t, p_t in enumerate(p, start=1)}
        yield from (from_recipe(recipe, columns, origin, satisfiable=entry.satisfiable) for recipe in recipes)
    if drawn:
        notes.append(selection_note(drawn))


def _recipe(entry: Hrs | Uniform, arguments: dict[str, Any], seed: int, at: Location) -> Recipe:
    try:
        return hrs(seed=seed, **arguments) if isinstance(entry, Hrs) else uniform(seed=seed, **arguments)
    except RecipeError as error:
        advice = "" if ";" in str(error) else _ADVICE.get(error.parameter, "")
        raise at.key_or_self(error.parameter).error(f"{error}{advice}") from None


def named(entry: Named, at: Location) -> Iterator[Instance]:
    for name in entry.named:
        try:
            recipe = from_name(name)
        except InputError as error:
            raise at["named"].error(str(error)) from None
        yield from_recipe(recipe, columns_of(recipe, entry.group), "generated")


_THRESHOLDS = {5: 21.117, 7: 87.79}  # all sparser instances of one k form a single class


def competition_instances(entry: Competition, settings: Settings, at: Location) -> list[Instance]:
    classes = defaultdict(list)
    for instance in _selected(entry, at):
        classes[instance.k, instance.columns["ratio"]].append(instance)
    kept = [instance for members in classes.values() for instance in _pick(members, settings.per_class, entry.pick)]
    if entry.group is not None:
        kept = [replace(instance, columns={**instance.columns, "group": entry.group}) for instance in kept]
    files = None if entry.folder is None else _files_by_name(entry.folder, at["folder"])
    instances = []
    for instance in kept:
        if settings.stand_in_n is not None and instance.n > settings.stand_in_n:
            instances.append(_stand_in(instance, settings.stand_in_n, at))
        else:
            instances.append(instance if files is None else _real(instance, files, at["folder"]))
    return instances


def _selected(entry: Competition, at: Location) -> list[Instance]:
    instances = []
    for row in sorted(
        competition(int(entry.competition)), key=lambda row: (row.recipe.k, row.recipe.ratio, row.recipe.n)
    ):
        recipe = row.recipe
        columns = columns_of(recipe, "HRS" if recipe.planted else "Uniform")
        if not recipe.planted and recipe.ratio < _THRESHOLDS[recipe.k]:
            columns["ratio"] = f"<{_THRESHOLDS[recipe.k]}"
        instances.append(from_recipe(recipe, columns, row.origin, name=row.name, satisfiable=bool(row.satisfiable)))
    for column, wanted in entry.where.items():
        if column not in (known := [*instances[0].columns, "m"]):
            raise at["where"][column].error(f"unknown column; {suggest(column, known)}")
        matching = [instance for instance in instances if instance.matches({column: wanted})]
        if not matching:
            present = (str(instance.columns.get(column, instance.m)) for instance in instances)
            raise at["where"][column].error(f"no instance is left; {suggest(str(at['where'][column].value), present)}")
        instances = matching
    return instances


def _pick(members: list[Instance], count: int | None, pick: str) -> list[Instance]:
    if count is None or count >= len(members) or pick == "smallest":
        return members[:count]
    return [members[index * len(members) // count] for index in range(count)]


def _stand_in(instance: Instance, n: int, at: Location) -> Instance:
    recipe = instance.source
    assert isinstance(recipe, Recipe)
    try:
        if recipe.planted:
            small = hrs(family=recipe.family, n=n, seed=recipe.seed)
        else:
            small = uniform(k=recipe.k, n=n, ratio=recipe.ratio, seed=recipe.seed)
    except RecipeError as error:
        raise at.error(f"no stand-in for {instance.name} ({error}); raise stand_in_n") from None
    return from_recipe(small, {**instance.columns, "n": n}, "smaller stand-in", name=f"{instance.name}-at-n{n}")


def _files_by_name(folder: str, at: Location) -> dict[str, Found]:
    path = at.resolve_path(folder)
    if not path.is_dir() and not kind_of(path):
        raise at.error(f"{path} is not a folder or an archive; a relative path starts at the config's folder")
    files = {}
    for file in sorted(Search(at).find(folder)):
        name = CNF_SUFFIX.sub("", file.path.name)
        prefix, _, rest = name.partition("-")
        files[rest if len(prefix) == 32 else name] = file  # benchmark-database.de puts an MD5 before the name
    return files


def _real(instance: Instance, files: dict[str, Found], at: Location) -> Instance:
    if (file := files.get(instance.name)) is None:
        raise at.error(f"{instance.name}.cnf is not there; add it, or leave its class out with `where`")
    key, n, m, k, repeats = inspect(file, False, at)
    if (n, k) != (instance.n, instance.k) or abs(m - instance.m) > 1:  # generators round r * n in different ways
        raise at.error(
            f"{file.path} has n = {n} and m = {m}, the competition's file {instance.n} and {instance.m}; replace it"
        )
    return replace(instance, key=key, source=file.source, m=m, origin="exact", has_repeats=repeats)
