"""The random tracks of the SAT Competitions 2017 and 2018, rebuilt from the instances' names."""

from __future__ import annotations

import csv
import dataclasses
import re
from importlib import resources
from typing import NamedTuple

from ._recipe import Recipe, RecipeError, hrs, uniform

_NUMBER = r"\d{1,20}(?:\.\d+)?(?:e-\d+)?"
_FILE_ENDING = re.compile(r"\.cnf(\.(gz|bz2|xz))?$")
_FAMILY = re.compile(r"fla-([a-z-]+)-(\d{1,20})-(-?\d{1,20})")
_FREE_HRS = re.compile(rf"hrs-p({_NUMBER})_({_NUMBER})_({_NUMBER})-r({_NUMBER})-v(\d{{1,20}})-S(-?\d{{1,20}})")
_UNIFORM = re.compile(rf"unif-k(\d{{1,20}})-r({_NUMBER})-v(\d{{1,20}})-c(\d{{1,20}})-S(-?\d{{1,20}})")


class Entry(NamedTuple):
    name: str
    recipe: Recipe
    origin: str  # exact, presumed exact, fresh draw or stand-in
    satisfiable: bool  # False means not known


def from_name(name: str) -> Recipe:
    """The instance of that name. `fla-FAMILY-N-I` has seed I, as in 2017."""
    stem = _FILE_ENDING.sub("", name)
    if match := _FAMILY.fullmatch(stem):
        return hrs(family=match[1], n=int(match[2]), seed=int(match[3]))
    if match := _FREE_HRS.fullmatch(stem):
        *p, ratio = map(float, match.groups()[:4])
        return hrs(p=p, ratio=ratio, n=int(match[5]), seed=int(match[6]))
    if match := _UNIFORM.fullmatch(stem):
        return uniform(k=int(match[1]), ratio=float(match[2]), n=int(match[3]), m=int(match[4]), seed=int(match[5]))
    if stem.startswith("unif-p12-"):
        raise RecipeError(
            f"{name} cannot be rebuilt: 2018's unif-p12 instances do not follow the known generator, so the same seed "
            "gives another formula. For a fresh draw of that size, use `generate uniform`"
        )
    raise RecipeError(
        f"{name!r} is not an instance's name such as fla-qhid-540-5 or unif-k5-r21.117-v540-c11403-S5955214796121725857"
    )


def _recipe(name: str, seed: str) -> Recipe:
    """`seed` replaces the name's own: 2018's real one where that is known, or else a fixed one of ours."""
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
