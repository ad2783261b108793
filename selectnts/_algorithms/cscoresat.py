"""Our version of CScoreSAT, by Cai and Su: greedy steps by a score that takes in the subscore.

Only the abstracts of its papers could be consulted, so the rules and constants here are unconfirmed.
"""

from __future__ import annotations

from typing import NamedTuple

from .._engine import scores
from .._engine.draws import as_bits, next_draw
from .._engine.picks import pick_false
from .._engine.run import Answer, Run, Sliced, Walk
from .._engine.scores import (
    age,
    candidate,
    cscore,
    drop,
    enlist_if,
    n_candidates,
    pick_greatest_hscore,
    set_candidates,
    take_notes,
)
from .._engine.state import Registers, State, false_literal
from .._engine.weights import n_heavy, paws
from .._native.intrinsics import int64
from .._native.jit import inlined
from . import walksatlm
from .algorithm import Algorithm

_AGE_DIVISOR = 2000


@inlined
def _is_decreasing(s: State, variable: int, divisor: int) -> bool:
    """Comprehensively decreasing: a score of 0 or more, and a cscore above 0."""
    return s.layout.scores[variable] >= 0 and cscore(s, variable, divisor) > 0


@inlined
def _pick_greedily(s: State, step: int, divisor: int) -> int:
    """Of the decreasing variables with the NVCC flag, the one of greatest cscore, then the oldest; or 0."""
    best, best_rank = 0, (0, 0, 0)
    for place in range(n_candidates(s) - 1, -1, -1):
        variable = candidate(s, place)
        if not _is_decreasing(s, variable, divisor):
            drop(s, place)
        elif cscore(s, variable, divisor) >= best_rank[0] and s.layout.nvcc[variable]:
            rank = cscore(s, variable, divisor), age(s, variable, step), -variable
            if rank > best_rank:
                best, best_rank = variable, rank
    return best


class CScoreSatRule(NamedTuple):
    smooth_below: int  # PAWS's sp, as bits
    divisor: int  # of the subscore


@inlined
def choose(s: State, rule: CScoreSatRule, now: Registers) -> int:
    now.work += n_candidates(s)
    variable = _pick_greedily(s, now.step, rule.divisor)
    if variable == 0:
        now.work += now.other_end + n_heavy(s)
        clause_bits, smoothing_bits = next_draw(now)
        paws(s, now.other_end, smoothing_bits < rule.smooth_below)
        variable = pick_greatest_hscore(s, pick_false(s, now, clause_bits), now.step, rule.divisor, _AGE_DIVISOR)
    return false_literal(s, variable)


@inlined
def after_flip(s: State, rule: CScoreSatRule, now: Registers) -> None:
    for i in range(take_notes(s)):
        noted = int64(s.layout.noted[i])
        if _is_decreasing(s, noted, rule.divisor):
            enlist_if(s, noted, True)


def search(run: Run) -> Sliced[Answer]:
    k = run.index.longest
    if k <= 3:
        return (yield from walksatlm.search(run))
    smooth_below = as_bits(0.62 if k <= 5 else 0.9)
    divisor = max(13 - k, 1)
    layout = scores.allocate(run.index, flags=True, subscores=True, notes_subscores=True)
    walk = Walk(run.index, run.seed, layout)
    scores.prepare_try(layout, first_age=0)
    yield from walk.start(run)
    set_candidates(layout, layout.scores >= 0)  # the first step drops those that are not decreasing
    yield from walk.search(run, CScoreSatRule(smooth_below, divisor))
    return walk.answer()


ALGORITHM = Algorithm(
    name="cscoresat-like",
    label="CScoreSAT-like",
    version=f"1.{walksatlm.ALGORITHM.version}",
    search=search,
    imitates="CScoreSAT",
)
