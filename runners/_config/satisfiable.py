"""Drawing random formulas until enough of them are known to be satisfiable."""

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

_OCCURRENCES_VISITED = 2 * 10**9  # by the default limit, which is then a few seconds whatever k is
_DRAWS_PER_MODEL = 30  # at most
_QUIET_S = 2  # after which the user is told what takes the time
_HOPELESS = 1e-6  # as the expected number of models, which bounds the chance of there being one


class Drawn(NamedTuple):
    """One class of satisfiable formulas."""

    recipes: list[Recipe]
    refuted: int
    undecided: int
    flips: int  # the limit for each draw


def selection_note(classes: Sequence[Drawn]) -> str:
    """For the reader of a table: how the classes of one entry were chosen."""
    columns = [{key: getattr(one.recipes[0], key) for key in ("k", "ratio", "n")} for one in classes]
    varying = [key for key in columns[0] if len({own[key] for own in columns}) > 1] or list(columns[0])
    counts = [
        f"{len(one.recipes):,} / {one.refuted:,} / {one.undecided:,} for {describe({key: own[key] for key in varying})}"
        for one, own in zip(classes, columns, strict=True)
    ]
    limits = " to ".join(dict.fromkeys(format_count(end(one.flips for one in classes)) for end in (min, max)))
    note = f"Only formulas for which auto found a model within {limits} flips were kept. Kept / refuted / undecided: "
    bias = " Undecided formulas may be satisfiable and hard, so dropping them may make a class too easy."
    return f"{note}{'; '.join(counts)}.{bias * any(one.undecided for one in classes)}"


def draw_satisfiable(
    make: Callable[[int], Recipe], first_seed: int, count: int, flips: int | None, at: Location
) -> Drawn:
    """The first `count` formulas from that seed on for which `auto` finds a model.

    Its limit is in flips, so every machine keeps the same formulas.
    """
    first = make(first_seed)
    which = f"k = {first.k}, r = {first.ratio}, n = {first.n}"
    if first.n * math.log(2) + first.m * math.log1p(-(2.0**-first.k)) < math.log(_HOPELESS):
        raise at.error(f"with {which}, fewer than one formula in a million is satisfiable; lower the ratio")
    flips = flips or max(_OCCURRENCES_VISITED * first.n // (first.m * first.k), 1000 * first.n)

    kept, statuses, tell_at = list[Recipe](), Counter[str](), time.monotonic() + _QUIET_S
    with tqdm(total=count, unit="formula", delay=_QUIET_S, leave=False, disable=None) as bar:
        for recipe in map(make, itertools.count(first_seed)):
            if time.monotonic() > tell_at:
                tell_at = math.inf
                bar.write(f"Looking for {count:,} satisfiable formulas with {which}. This is done once.", sys.stderr)
            statuses[status := _decide(recipe, flips)] += 1
            if status == "sat":
                kept.append(recipe)
                bar.update()
            if len(kept) == count or statuses.total() >= _DRAWS_PER_MODEL * (len(kept) + 1):
                break
    account = (
        f"of {counted(statuses.total(), 'draw')} with {which}, auto found a model of {len(kept):,}, refuted "
        f"{statuses['unsat']:,} and left {statuses['unknown']:,} undecided after {flips:,} flips"
    )
    if len(kept) < count:
        cure = "lower the ratio" + ", or raise `decide_flips`" * bool(statuses["unknown"])
        raise at.error(f"too few formulas are known to be satisfiable: {account}; {cure}")
    return Drawn(kept, statuses["unsat"], statuses["unknown"], flips)


def _decide(recipe: Recipe, flips: int) -> str:
    """The answer is kept in the user's cache, so that a config is planned quickly the next time."""
    memo = user_cache() / "satisfiable" / f"{recipe.key}-{TABLE['auto'].version}-{flips}"
    with contextlib.suppress(OSError, ValueError):
        if (status := memo.read_text()) in ("sat", "unsat", "unknown"):
            return status
    status = selectnts.solve(recipe.build(), max_flips=flips).status
    with contextlib.suppress(OSError):
        memo.parent.mkdir(parents=True, exist_ok=True)
        memo.write_text(status)
    return status
