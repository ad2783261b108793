"""`satisfiable: true` on a generator: draw random formulas until enough of them are known to be satisfiable."""

from __future__ import annotations

import contextlib
import itertools
import math
import sys
import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tqdm import tqdm

import selectnts
from generators import Recipe
from reports._internal import counted, describe, format_count
from selectnts._internal import TABLE

from .archives import user_cache
from .yaml_io import Location

# A flip visits every occurrence of its variable. The default flip limit allows this many visits, which take a few
# seconds for any k.
_OCCURRENCE_VISITS = 2 * 10**9
_MAX_DRAWS_PER_KEPT_FORMULA = 30
_ANNOUNCE_AFTER_S = 2  # then the user is told what is taking so long
_MIN_EXPECTED_MODELS = 1e-6  # the probability that a formula is satisfiable is at most its expected number of models


class SatisfiableClass(NamedTuple):
    """The formulas that were kept for one class, and the numbers of those that were dropped."""

    recipes: list[Recipe]
    unsatisfiable: int
    undecided: int
    flips: int  # the flip limit per formula


def draw_satisfiable(
    recipe_for_seed: Callable[[int], Recipe], first_seed: int, count: int, flips: int | None, at: Location
) -> SatisfiableClass:
    """The first `count` formulas, from `first_seed` on, for which the solver `auto` finds a model.

    Its limit is a number of flips and not a time, so that every machine keeps the same formulas.
    """
    first = recipe_for_seed(first_seed)
    which = f"k = {first.k}, r = {first.ratio}, n = {first.n}"
    log_expected_models = first.n * math.log(2) + first.m * math.log1p(-(2.0**-first.k))
    if log_expected_models < math.log(_MIN_EXPECTED_MODELS):
        raise at.error(f"with {which}, fewer than one formula in a million is satisfiable; lower the ratio")
    flips = flips or max(_OCCURRENCE_VISITS * first.n // (first.m * first.k), 1000 * first.n)

    kept, statuses, announce_at = list[Recipe](), Counter[str](), time.monotonic() + _ANNOUNCE_AFTER_S
    with tqdm(total=count, unit="formula", delay=_ANNOUNCE_AFTER_S, leave=False, disable=None) as bar:
        for recipe in map(recipe_for_seed, itertools.count(first_seed)):
            if time.monotonic() > announce_at:
                announce_at = math.inf
                bar.write(f"Looking for {count:,} satisfiable formulas with {which}. This is done once.", sys.stderr)
            status = _decide(recipe, flips)
            statuses[status] += 1
            if status == "sat":
                kept.append(recipe)
                bar.update()
            if len(kept) == count or statuses.total() >= _MAX_DRAWS_PER_KEPT_FORMULA * (len(kept) + 1):
                break
    if len(kept) < count:
        advice = "lower the ratio, or raise `decide_flips`" if statuses["unknown"] else "lower the ratio"
        raise at.error(
            f"too few formulas are known to be satisfiable: of {counted(statuses.total(), 'draw')} with {which}, "
            f"auto found a model of {len(kept):,}, proved {statuses['unsat']:,} unsatisfiable and left "
            f"{statuses['unknown']:,} undecided after {flips:,} flips; {advice}"
        )
    return SatisfiableClass(kept, statuses["unsat"], statuses["unknown"], flips)


def _decide(recipe: Recipe, flips: int) -> str:
    """The answer of `auto`: "sat", "unsat" or "unknown". It is cached, so that the config loads quickly next time."""
    cached = user_cache() / "satisfiable" / f"{recipe.key}-{TABLE['auto'].version}-{flips}"
    with contextlib.suppress(OSError, ValueError):
        if (status := cached.read_text()) in ("sat", "unsat", "unknown"):
            return status
    status = selectnts.solve(recipe.build(), max_flips=flips).status
    with contextlib.suppress(OSError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        cached.write_text(status)
    return status


def selection_note(classes: Sequence[SatisfiableClass]) -> str:
    """A note for the table that says how the formulas of one entry were selected."""
    columns = [{key: getattr(one.recipes[0], key) for key in ("k", "ratio", "n")} for one in classes]
    varying = [key for key in columns[0] if len({values[key] for values in columns}) > 1] or list(columns[0])
    counts = []
    for one, values in zip(classes, columns, strict=True):
        class_name = describe({key: values[key] for key in varying})
        counts.append(f"{len(one.recipes):,} / {one.unsatisfiable:,} / {one.undecided:,} for {class_name}")
    limits = [one.flips for one in classes]
    limit = " to ".join(dict.fromkeys([format_count(min(limits)), format_count(max(limits))]))
    note = (
        f"Only formulas for which auto found a model within {limit} flips were kept. "
        f"Kept / unsatisfiable / undecided: {'; '.join(counts)}."
    )
    if any(one.undecided for one in classes):
        note += " Undecided formulas may be satisfiable and hard, so dropping them may make a class too easy."
    return note
