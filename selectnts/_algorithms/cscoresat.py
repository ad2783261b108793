"""Our version of CScoreSAT, by Cai and Su: greedy steps by cscore, which combines score and subscore.

`_engine/scores.py` defines these terms and the NVCC flag. For k <= 3, WalkSATlm runs instead.

Only the abstracts of its papers were available to us, so the rules and constants here are unconfirmed.
"""

from __future__ import annotations

from typing import NamedTuple

from .._engine import scores
from .._engine.draws import as_threshold, next_draw
from .._engine.picks import pick_unsatisfied
from .._engine.run import Answer, Resumable, Run, Walk
from .._engine.scores import (
    add_candidate_if,
    age,
    candidate,
    cscore,
    drop_candidate,
    n_candidates,
    pick_greatest_hscore,
    set_candidates,
    take_changed,
)
from .._engine.state import Registers, State, false_literal
from .._engine.weights import n_heavy, update_weights_as_paws
from .._native.intrinsics import int64
from .._native.jit import inlined
from . import walksatlm
from .algorithm import Algorithm

_AGE_DIVISOR = 2000


@inlined
def _is_decreasing(s: State, variable: int, divisor: int) -> bool:
    """Whether the variable is "comprehensively decreasing": its score is 0 or more, and its cscore is above 0."""
    return s.layout.scores[variable] >= 0 and cscore(s, variable, divisor) > 0


@inlined
def _pick_greedily(s: State, step: int, divisor: int) -> int:
    """The decreasing variable with the NVCC flag that has the greatest cscore, or 0 if there is none.

    Ties go to the oldest.
    """
    best, best_rank = 0, (0, 0, 0)
    for position in range(n_candidates(s) - 1, -1, -1):
        variable = candidate(s, position)
        if not _is_decreasing(s, variable, divisor):
            drop_candidate(s, position)
        elif cscore(s, variable, divisor) >= best_rank[0] and s.layout.nvcc[variable]:
            rank = cscore(s, variable, divisor), age(s, variable, step), -variable
            if rank > best_rank:
                best, best_rank = variable, rank
    return best


class CScoreSatRule(NamedTuple):
    smoothing_threshold: int  # `as_threshold` of sp, the probability with which PAWS smooths
    divisor: int  # cscore is score + subscore / divisor


@inlined
def choose(s: State, rule: CScoreSatRule, now: Registers) -> int:
    now.work += n_candidates(s)
    variable = _pick_greedily(s, now.step, rule.divisor)
    if variable == 0:
        now.work += now.ordinary_end + n_heavy(s)
        clause_bits, smoothing_bits = next_draw(now)
        update_weights_as_paws(s, now.ordinary_end, smoothing_bits < rule.smoothing_threshold)
        variable = pick_greatest_hscore(s, pick_unsatisfied(s, now, clause_bits), now.step, rule.divisor, _AGE_DIVISOR)
    return false_literal(s, variable)


@inlined
def after_flip(s: State, rule: CScoreSatRule, now: Registers) -> None:
    for i in range(take_changed(s)):
        variable = int64(s.layout.changed[i])
        if _is_decreasing(s, variable, rule.divisor):
            add_candidate_if(s, variable, True)


def search(run: Run) -> Resumable[Answer]:
    k = run.index.max_length
    if k <= 3:
        return (yield from walksatlm.search(run))
    smoothing_threshold = as_threshold(0.62 if k <= 5 else 0.9)
    divisor = max(13 - k, 1)
    layout = scores.allocate(run.index, flags=True, subscores=True, tracks_subscores=True)
    walk = Walk(run.index, run.seed, layout)
    scores.prepare_try(layout, first_age=0)
    yield from walk.start(run)
    set_candidates(layout, layout.scores >= 0)  # the first step drops those that are not decreasing
    yield from walk.search(run, CScoreSatRule(smoothing_threshold, divisor))
    return walk.answer()


ALGORITHM = Algorithm(
    name="cscoresat-like",
    label="CScoreSAT-like",
    version=f"1.{walksatlm.ALGORITHM.version}",
    search=search,
    imitates="CScoreSAT",
)
