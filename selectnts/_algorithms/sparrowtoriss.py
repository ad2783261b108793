"""Our version of SparrowToRiss 2018, by Balint and Manthey: eliminate variables, run Sparrow, and then CDCL."""

from __future__ import annotations

import contextlib

from .._engine.index import build_index
from .._engine.run import Answer, Run, Sliced
from .._simplify.elimination import eliminate
from . import glucose, sparrow
from .algorithm import Algorithm

SPARROW_FLIPS = 5 * 10**8
SPARROW_SECONDS = 900


def _simplify_and_walk(run: Run) -> Sliced[Answer | None]:
    """None if Sparrow has used up its flips."""
    simplified = yield from eliminate(run.index)
    if simplified is None:
        return Answer("unsat", method="elimination")
    index = run.index if simplified.formula is run.index.formula else build_index(simplified.formula)
    walk = yield from sparrow.find_model(run, index, SPARROW_FLIPS)
    if walk is None:
        return None
    return Answer("sat", simplified.extend(walk.values), sparrow.ALGORITHM.name)


def _within(seconds: float, run: Run, stage: Sliced[Answer | None]) -> Sliced[Answer | None]:
    with contextlib.closing(stage):
        while run.seconds < seconds:
            try:
                next(stage)
            except StopIteration as finished:
                return finished.value
            yield
    return None


def search(run: Run) -> Sliced[Answer]:
    answer = yield from _within(SPARROW_SECONDS, run, _simplify_and_walk(run))
    if answer is None:
        run.counted = None  # frees Sparrow's memory
        answer = yield from glucose.search(run)  # on the original formula: nothing passes between the stages
    return answer


ALGORITHM = Algorithm(
    name="sparrowtoriss-like",
    label="SparrowToRiss-like",
    version=f"1.{sparrow.ALGORITHM.version}",
    search=search,
    imitates="SparrowToRiss",
    keeps_counters=False,
    takes_initial=False,
)
