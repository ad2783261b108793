"""The random tracks of the SAT Competitions 2017 and 2018, rebuilt from the instances' names."""

from __future__ import annotations

import csv
import dataclasses
import difflib
import re
from importlib import resources
from typing import NamedTuple

from ._recipe import Recipe, RecipeError, hrs, uniform

_YEARS = (2017, 2018)
_NUMBER = r"\d{1,20}(?:\.\d+)?(?:e-\d+)?"
_FILE_ENDING = re.compile(r"\.cnf(\.(gz|bz2|xz))?$")
_FAMILY = re.compile(r"fla-([a-z-]+)-(\d{1,20})-(-?\d{1,20})")
_FREE_HRS = re.compile(rf"hrs-p({_NUMBER})_({_NUMBER})_({_NUMBER})-r({_NUMBER})-v(\d{{1,20}})-S(-?\d{{1,20}})")
_UNIFORM = re.compile(rf"unif-k(\d{{1,20}})-r({_NUMBER})-v(\d{{1,20}})-c(\d{{1,20}})-S(-?\d{{1,20}})")


class Entry(NamedTuple):
    """One instance of a competition."""

    name: str
    recipe: Recipe
    origin: str  # "exact" for the competition's own formula, or "fresh draw" for a new one of the same size
    satisfiable: bool  # False means that the answer is not known


def from_name(name: str, *, year: int | None = None) -> Recipe:
    """The recipe of the instance that has this name in the competition of `year`.

    Without a year, the last number of `fla-FAMILY-N-I` is taken as the seed.
    """
    stem = _FILE_ENDING.sub("", name)
    if stem.startswith("unif-p12-"):
        raise RecipeError(
            f"{name} cannot be rebuilt: 2018's unif-p12 instances do not follow the known generator, so the same seed "
            "gives another formula. For a fresh draw of that size, use `generate uniform`"
        )
    if year is not None:
        return _from_year(stem, year)
    if match := _FAMILY.fullmatch(stem):
        return hrs(family=match[1], n=int(match[2]), seed=int(match[3]))
    if match := _FREE_HRS.fullmatch(stem):
        *p, ratio = map(float, match.groups()[:4])
        return hrs(p=p, ratio=ratio, n=int(match[5]), seed=int(match[6]))
    if match := _UNIFORM.fullmatch(stem):
        return uniform(k=int(match[1]), ratio=float(match[2]), n=int(match[3]), m=int(match[4]), seed=int(match[5]))
    raise RecipeError(
        f"{name!r} is not an instance's name such as fla-qhid-540-5 or unif-k5-r21.117-v540-c11403-S5955214796121725857"
    )


def _from_year(name: str, year: int) -> Recipe:
    recipes = {entry.name: entry.recipe for entry in competition(year)}
    if name not in recipes:
        raise RecipeError(f"the competition of {year} has no instance {name!r}; {_hint(name, year)}")
    return recipes[name]


def _hint(name: str, year: int) -> str:
    """The end of the message about a name that the competition of `year` does not have."""
    for other in _YEARS:
        if any(entry.name == name for entry in competition(other)):
            return f"the competition of {other} has it"
    names = [entry.name for entry in competition(year) if entry.origin == "exact"]
    if match := _FAMILY.fullmatch(name):
        family = [other for other in names if other.rsplit("-", 2)[0] == f"fla-{match[1]}"]
        known = (
            f"its {match[1]} instances run from {family[0]} to {family[-1]}" if family else "it has none of that family"
        )
        return f"{known}. Without a year, a name's last number is the seed"
    nearest = difflib.get_close_matches(name, names, n=1)
    return f"did you mean {nearest[0]}?" if nearest else f"its names are like {names[0]} and {names[-1]}"


def _recipe(name: str, seed: str) -> Recipe:
    """The recipe of a row of competition.csv.

    If the row has a `seed`, it replaces the seed in the name. It is the real seed of an HRS instance, or a fixed seed
    that we chose for a fresh draw.
    """
    recipe = from_name(name.replace("-p12", ""))
    return dataclasses.replace(recipe, seed=int(seed)) if seed else recipe


def competition(year: int) -> list[Entry]:
    """The instances of the paper's Table 5 (2017) or Table 12 (2018)."""
    text = resources.files(__package__).joinpath("competition.csv").read_text()
    entries = [
        Entry(row["name"], _recipe(row["name"], row["seed"]), row["origin"], row["satisfiable"] == "yes")
        for row in csv.DictReader(text.splitlines())
        if row["year"] == str(year)
    ]
    if not entries:
        raise RecipeError(f"the competitions are those of 2017 and 2018, not {year!r}", "competition")
    return entries
