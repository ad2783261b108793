"""Our version of Biere's YalSAT, as it behaves on formulas whose clauses all have the same length.

It differs from ProbSAT in two ways. It draws a variable with a probability proportional to cb^-break even for 3-SAT.
And it takes the unsatisfied clause whose position in the list is the step number modulo the list's length, instead of a
random one. On formulas with mixed clause lengths the original restarts with random strategies, but ours does not.
"""

from __future__ import annotations

from typing import NamedTuple

from .._engine.draws import next_draw
from .._engine.picks import pick_literal
from .._engine.run import Answer, Resumable, Run
from .._engine.state import Registers, State
from .._native.intrinsics import int64, uint64
from .._native.jit import inlined
from .algorithm import Algorithm

_CB = {3: 2.5, 4: 2.85, 5: 3.7, 6: 5.1, 7: 5.4}  # by the length of the longest clause


class YalSatRule(NamedTuple):
    """This rule has no fields, because YalSAT's only setting is cb, which is passed to `walk.again`."""


@inlined
def choose(s: State, rule: YalSatRule, now: Registers) -> int:
    clause = int64(s.unsatisfied[uint64(now.step - 1) % uint64(now.ordinary_end)])
    s.cnts[clause] += 1
    return pick_literal(s, clause, next_draw(now)[1])


def search(run: Run) -> Resumable[Answer]:
    walk = run.walk.again(run.seed, cb=_CB[min(max(run.index.max_length, 3), 7)])
    yield from walk.start(run)
    yield from walk.search(run, YalSatRule())
    return walk.answer()


ALGORITHM = Algorithm(name="yalsat-like", label="YalSAT-like", version="1", search=search, imitates="YalSAT")
