"""Turn the entries under `instances` into the instances of a plan, and split them for tuning.

A generated instance is only described here, by its `Recipe`. Its clauses are generated later, when a run needs them.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from math import prod
from typing import Any

from generators import Recipe, RecipeError, competition, from_name, hrs, uniform
from runners._model import Instance, Scalar, TuningGroup
from selectnts import InputError

from .cnf_files import CnfFile, NamesByFileId, competition_files, file_instances, summarize, warn_of_copies
from .satisfiable import SatisfiableClass, draw_satisfiable, selection_note
from .schema import Competition, Hrs, Named, Settings, Tuning, Uniform
from .validation import suggest
from .yaml_io import Location

_MAX_INSTANCES = 1_000_000
_MAX_RUNS = 20_000_000
# What to add to a generator's error, by the parameter that caused it.
_GENERATOR_ADVICE = {"k": "lower k or raise n", "ratio": "lower the ratio or change n", "p": "try [0.3, 0.09, 0.027]"}
_THRESHOLD_RATIOS = {5: 21.117, 7: 87.79}  # the satisfiability threshold of uniform k-SAT, by k
_MIN_FORMULAS_PER_SIDE = 2  # for training, and for the test; one formula would give no confidence interval


def plan_instances(settings: Settings, n_solvers: int, at: Location) -> tuple[tuple[Instance, ...], list[str]]:
    """All the instances of a config, and the table notes that say how satisfiable formulas were selected."""
    if not settings.instances:
        raise at.error("there are none; add an entry such as - {generator: hrs, family: qhid, n: 200, count: 5}")
    instances: list[Instance] = []
    notes: list[str] = []
    listed_at: dict[str, Location] = {}  # by instance name
    earlier_files: NamesByFileId = {}
    for index, entry in enumerate(settings.instances):
        entry_at = at[index]
        new: Iterable[Instance]
        if isinstance(entry, Hrs | Uniform):
            seeds = _seeds(entry, settings, entry_at)
            count = prod(map(len, _generator_parameters(entry).values())) * len(seeds)
            _check_plan_size(len(instances) + count, n_solvers, settings.runs, entry_at)  # before any are created
            new, new_notes = _generated_instances(entry, seeds, settings.stand_in_n, entry_at)
            notes += new_notes
        elif isinstance(entry, Competition):
            new = _competition_instances(entry, settings, entry_at)
        elif isinstance(entry, Named):
            new = _named_instances(entry, entry_at["named"])
        else:
            new = file_instances(entry, settings, earlier_files, entry_at)
        for instance in new:
            if instance.name in listed_at:
                first = listed_at[instance.name].file_line
                raise entry_at.error(f"{instance.name} is already listed at {first}; list each instance once")
            listed_at[instance.name] = entry_at
            instances.append(instance)
        _check_plan_size(len(instances), n_solvers, settings.runs, entry_at)
    warn_of_copies(instances, at)
    return tuple(instances), notes


def column_names(instances: Iterable[Instance]) -> list[str]:
    """The names of the columns that at least one of the instances has."""
    return list(dict.fromkeys(column for instance in instances for column in instance.columns))


def _check_plan_size(instances: int, solvers: int, runs: int, at: Location) -> None:
    total = instances * solvers * runs
    if instances > _MAX_INSTANCES or total > _MAX_RUNS:
        raise at.error(
            f"the plan would have {instances:,} instances x {solvers:,} solvers x {runs:,} runs = {total:,} runs, "
            f"but the limits are {_MAX_INSTANCES:,} instances and {_MAX_RUNS:,} runs; "
            "lower a count, sweep fewer values, or split the config"
        )


def _instance_of(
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


def _columns_of(recipe: Recipe, group: str | None) -> dict[str, Scalar]:
    columns = {"group": group, "family": recipe.family, "k": recipe.k, "ratio": recipe.ratio, "n": recipe.n}
    return {column: value for column, value in columns.items() if value is not None}


# Entries with `generator` or `named`


def _generator_parameters(entry: Hrs | Uniform) -> dict[str, Sequence[Any]]:
    """The values of each parameter that the entry sets. Each combination of them is one class of instances."""
    keys = ("family", "p", "ratio", "n") if isinstance(entry, Hrs) else ("k", "ratio", "n")
    return {key: values for key in keys if (values := getattr(entry, key)) is not None}


def _seeds(entry: Hrs | Uniform, settings: Settings, at: Location) -> Sequence[int]:
    """The generator's seeds for one class, one per instance."""
    if entry.count is None:
        return entry.seed[: settings.per_class]
    if len(entry.seed) > 1:
        raise at["count"].error("the list of seeds already gives the count; remove `count`, or give one first seed")
    return range(entry.seed[0], entry.seed[0] + entry.count)[: settings.per_class]


def _generated_instances(
    entry: Hrs | Uniform, seeds: Sequence[int], stand_in_n: int | None, at: Location
) -> tuple[list[Instance], list[str]]:
    """The instances of a `generator` entry, and a table note if they were selected for being satisfiable."""
    must_select = entry.satisfiable and isinstance(entry, Uniform)  # HRS formulas are always satisfiable
    if must_select and len(entry.seed) > 1:
        raise at["seed"].error("`satisfiable` draws further seeds as it needs them; give one first seed, and a `count`")
    if isinstance(entry, Hrs) and entry.family is None and (entry.p is None or entry.ratio is None):
        raise at.error("hrs needs a family, or both p and ratio; for example, add family: qhid")
    parameters = _generator_parameters(entry)
    if stand_in_n is not None:  # all larger sizes become one class of this size
        parameters["n"] = list(dict.fromkeys(min(n, stand_in_n) for n in entry.n))

    instances: list[Instance] = []
    selected: list[SatisfiableClass] = []
    for combination in product(*parameters.values()):
        arguments = dict(zip(parameters, combination, strict=True))
        recipe_for_seed = partial(_make_recipe, entry, arguments, at=at)
        if must_select:
            drawn = draw_satisfiable(recipe_for_seed, seeds[0], len(seeds), entry.decide_flips, at["satisfiable"])
            selected.append(drawn)
            recipes = drawn.recipes
        else:
            recipes = [recipe_for_seed(seed) for seed in seeds]
        columns = _columns_of(recipes[0], entry.group)
        columns.update(zip(("p1", "p2", "p3"), arguments.get("p", ()), strict=False))
        origin = "generated" if arguments["n"] in entry.n else "smaller stand-in"
        instances += (_instance_of(recipe, columns, origin, satisfiable=entry.satisfiable) for recipe in recipes)
    return instances, [selection_note(selected)] if selected else []


def _make_recipe(entry: Hrs | Uniform, arguments: dict[str, Any], seed: int, at: Location) -> Recipe:
    try:
        return hrs(seed=seed, **arguments) if isinstance(entry, Hrs) else uniform(seed=seed, **arguments)
    except RecipeError as error:
        message = str(error)
        if ";" not in message and error.parameter in _GENERATOR_ADVICE:  # a ";" would start its own advice
            message += f"; {_GENERATOR_ADVICE[error.parameter]}"
        raise at.key_or_self(error.parameter).error(message) from None


def _named_instances(entry: Named, at: Location) -> Iterator[Instance]:
    if not entry.named:
        raise at.error("the list is empty; give at least one name, or remove the entry")
    for name in entry.named:
        try:
            recipe = from_name(name)
        except InputError as error:
            raise at.error(str(error)) from None
        yield _instance_of(recipe, _columns_of(recipe, entry.group), "generated")


# Entries with `competition`


def _competition_instances(entry: Competition, settings: Settings, at: Location) -> Iterator[Instance]:
    """The instances of a SAT Competition's random track, after `where`, `per_class` and `stand_in_n` are applied."""
    classes = defaultdict(list)
    for instance in _apply_where(_random_track(int(entry.competition)), entry, at["where"]):
        classes[instance.k, instance.columns["ratio"]].append(instance)
    files = None if entry.folder is None else competition_files(entry.folder, at["folder"])
    for members in classes.values():
        for instance in _pick(members, settings.per_class, entry.pick):
            if entry.group is not None:
                instance = replace(instance, columns={**instance.columns, "group": entry.group})
            if settings.stand_in_n is not None and instance.n > settings.stand_in_n:
                yield _smaller_stand_in(instance, settings.stand_in_n, at)
            else:
                yield instance if files is None else _from_competition_file(instance, files, at["folder"])


def _random_track(year: int) -> list[Instance]:
    """All the instances of that year, sorted by k, ratio and n, in the classes of the paper's Tables 5 and 12."""
    instances = []
    for row in sorted(competition(year), key=lambda row: (row.recipe.k, row.recipe.ratio, row.recipe.n)):
        recipe = row.recipe
        columns = _columns_of(recipe, "HRS" if recipe.planted else "Uniform")
        if not recipe.planted and recipe.ratio < _THRESHOLD_RATIOS[recipe.k]:
            columns["ratio"] = f"<{_THRESHOLD_RATIOS[recipe.k]}"  # all ratios below the threshold form one class
        instances.append(_instance_of(recipe, columns, row.origin, name=row.name, satisfiable=bool(row.satisfiable)))
    return instances


def _apply_where(instances: list[Instance], entry: Competition, at: Location) -> list[Instance]:
    """The instances that meet all the conditions under `where`."""
    for column, condition in entry.where.items():
        if column not in (known := [*instances[0].columns, "m"]):
            raise at[column].error(f"unknown column; {suggest(column, known)}")
        matching = [instance for instance in instances if instance.matches({column: condition})]
        if not matching:
            values = (str(instance.columns.get(column, instance.m)) for instance in instances)
            raise at[column].error(f"no instance meets this condition; {suggest(str(at[column].value), values)}")
        instances = matching
    return instances


def _pick(members: list[Instance], count: int | None, pick: str) -> list[Instance]:
    """At most `count` instances of a sorted class: the smallest ones, or ones at equal distances in the list."""
    if count is None or count >= len(members) or pick == "smallest":
        return members[:count]
    return [members[index * len(members) // count] for index in range(count)]


def _smaller_stand_in(instance: Instance, n: int, at: Location) -> Instance:
    """An instance of the same class and with the same seed, but with only `n` variables."""
    recipe = instance.source
    assert isinstance(recipe, Recipe)
    try:
        if recipe.planted:
            small = hrs(family=recipe.family, n=n, seed=recipe.seed)
        else:
            small = uniform(k=recipe.k, n=n, ratio=recipe.ratio, seed=recipe.seed)
    except RecipeError as error:
        raise at.error(f"cannot make a smaller stand-in for {instance.name} ({error}); raise stand_in_n") from None
    return _instance_of(small, {**instance.columns, "n": n}, "smaller stand-in", name=f"{instance.name}-at-n{n}")


def _from_competition_file(instance: Instance, files: dict[str, CnfFile], at: Location) -> Instance:
    """The same instance, but read from the competition's own file. Only the file's sizes can be checked."""
    if (file := files.get(instance.name)) is None:
        raise at.error(f"{instance.name}.cnf is not there; add it, or leave its class out with `where`")
    key, n, m, k, has_repeats = summarize(file, relaxed=False, at=at)
    if (n, k) != (instance.n, instance.k) or abs(m - instance.m) > 1:  # generators round ratio * n in different ways
        raise at.error(
            f"{file.path} has n = {n} and m = {m}, but the competition's file has n = {instance.n} and "
            f"m = {instance.m}; replace it"
        )
    return replace(instance, key=key, source=file.source, m=m, origin="exact", has_repeats=has_repeats)


# Training and test instances


def split_for_tuning(instances: Sequence[Instance], tuning: Tuning, at: Location) -> tuple[TuningGroup, ...]:
    """The training and test instances for each combination of values in the columns `tuning.by`."""
    available = column_names(instances)
    for column in tuning.by:
        if column not in available:
            raise at["by"].error(f"these instances have no column {column!r}; {suggest(column, available)}")
    grouped = defaultdict(list)
    for instance in instances:
        grouped[tuple((key, instance.columns[key]) for key in tuning.by if key in instance.columns)].append(instance)

    groups = []
    for columns, members in grouped.items():
        training_keys, test_keys = _split_formulas(members, tuning.test_share)
        if min(len(training_keys), len(test_keys)) < _MIN_FORMULAS_PER_SIDE:
            which = "".join(f" with {key} {value}" for key, value in columns[:1])
            raise at.error(
                f"too few instances{which} to split: {len(training_keys)} for training and {len(test_keys)} for the "
                f"test, but each needs at least {_MIN_FORMULAS_PER_SIDE}; add instances, or change tuning.test_share"
            )
        training = tuple(instance for instance in members if instance.key in training_keys)
        test = tuple(instance for instance in members if instance.key in test_keys)
        groups.append(TuningGroup(dict(columns), training, test))
    return tuple(groups)


def _split_formulas(instances: Sequence[Instance], share: float) -> tuple[set[str], set[str]]:
    """The keys of the training formulas and of the test formulas. The test gets the fraction `share` of the formulas.

    The formulas are sorted by class and then by a hash, and the test formulas are taken from that list at regular
    intervals. So every class is split in the same proportion. Copies of a formula have the same key, so they are never
    split between training and test.
    """
    in_order = sorted(instances, key=lambda one: (str(one.columns), hashlib.sha256(one.key.encode()).digest()))
    keys = list(dict.fromkeys(instance.key for instance in in_order))
    test = {key for index, key in enumerate(keys) if int((index + 1) * share + 1e-9) > int(index * share + 1e-9)}
    return set(keys) - test, test
