"""Instances that the generators make: sweeps over their parameters, and formulas rebuilt from a name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from math import prod
from typing import Any

from generators import Recipe, RecipeError, from_name, hrs, uniform
from runners._model import Instance, Scalar
from selectnts import InputError

from .cursor import Cursor
from .entries import Hrs, Named, Uniform
from .satisfiable import Drawn, draw_satisfiable, selection_note
from .schema import Settings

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


def _seeds(entry: Hrs | Uniform, settings: Settings, at: Cursor) -> Sequence[int]:
    if entry.count is None:
        return entry.seed[: settings.per_class]
    if len(entry.seed) > 1:
        raise at["count"].error("the list of seeds already gives the count; remove `count`, or give one first seed")
    return range(entry.seed[0], entry.seed[0] + entry.count)[: settings.per_class]


def count_generated(entry: Hrs | Uniform, settings: Settings, at: Cursor) -> int:
    return prod(map(len, _axes(entry).values())) * len(_seeds(entry, settings, at))


def generated(entry: Hrs | Uniform, settings: Settings, notes: list[str], at: Cursor) -> Iterator[Instance]:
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


def _recipe(entry: Hrs | Uniform, arguments: dict[str, Any], seed: int, at: Cursor) -> Recipe:
    try:
        return hrs(seed=seed, **arguments) if isinstance(entry, Hrs) else uniform(seed=seed, **arguments)
    except RecipeError as error:
        advice = "" if ";" in str(error) else _ADVICE.get(error.parameter, "")
        raise at.prefer(error.parameter).error(f"{error}{advice}") from None


def named(entry: Named, at: Cursor) -> Iterator[Instance]:
    for name in entry.named:
        try:
            recipe = from_name(name)
        except InputError as error:
            raise at["named"].error(str(error)) from None
        yield from_recipe(recipe, columns_of(recipe, entry.group), "generated")
