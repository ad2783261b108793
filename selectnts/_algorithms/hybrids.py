"""Our versions of two competitors that combine other algorithms: Score2SAT and SparrowToRiss."""

from __future__ import annotations

import contextlib

from .._engine.index import build_index
from .._engine.run import Answer, Resumable, Run
from .._simplify.elimination import eliminate
from . import cdcl, dccasat, sparrow, walksatlm
from .algorithm import Algorithm

# By k: the highest ratio of clauses to variables at which Score2SAT uses WalkSATlm. These values come from its
# predecessor DCCAlm. We could not confirm that Score2SAT uses the same values.
_SPARSE_UP_TO = {3: 4.24, 4: 9.35, 5: 20.1, 6: 41.2, 7: 80}


def search_score2sat(run: Run) -> Resumable[Answer]:
    """Score2SAT, by Cai and Luo: WalkSATlm on sparse formulas with one clause length, and DCCASat on all others."""
    index = run.index
    is_sparse = index.is_uniform and index.ratio <= _SPARSE_UP_TO[min(max(index.max_length, 3), 7)]
    part = walksatlm.ALGORITHM if is_sparse else dccasat.ALGORITHM
    answer = yield from part.search(run)
    return answer._replace(method=part.name)


SCORE2SAT = Algorithm(
    name="score2sat-like",
    label="Score2SAT-like",
    version=f"1.{walksatlm.ALGORITHM.version}.{dccasat.ALGORITHM.version}",
    search=search_score2sat,
    imitates="Score2SAT",
)


# SparrowToRiss changes to CDCL when it reaches either of these limits.
SPARROW_FLIPS = 5 * 10**8
SPARROW_SECONDS = 900


def _simplify_and_walk(run: Run) -> Resumable[Answer | None]:
    """Eliminate variables and run Sparrow on the result. Returns None if Sparrow uses up its flips."""
    simplified = yield from eliminate(run.index)
    if simplified is None:
        return Answer("unsat", method="elimination")
    index = run.index if simplified.formula is run.index.formula else build_index(simplified.formula)
    walk = yield from sparrow.find_model(run, index, SPARROW_FLIPS)
    if walk is None:
        return None
    return Answer("sat", simplified.extend(walk.values), sparrow.ALGORITHM.name)


def _within(seconds: float, run: Run, stage: Resumable[Answer | None]) -> Resumable[Answer | None]:
    """Run the stage, but return None once the run has used this many CPU seconds."""
    with contextlib.closing(stage):
        while run.seconds < seconds:
            try:
                next(stage)
            except StopIteration as finished:
                return finished.value
            yield
    return None


def search_sparrowtoriss(run: Run) -> Resumable[Answer]:
    """SparrowToRiss 2018, by Balint and Manthey: eliminate variables, run Sparrow, and then run CDCL."""
    answer = yield from _within(SPARROW_SECONDS, run, _simplify_and_walk(run))
    if answer is None:
        run.last_walk = None  # frees Sparrow's memory
        answer = yield from cdcl.GLUCOSE.search(run)  # CDCL gets the original formula, and nothing from Sparrow
    return answer


SPARROWTORISS = Algorithm(
    name="sparrowtoriss-like",
    label="SparrowToRiss-like",
    version=f"1.{sparrow.ALGORITHM.version}",  # increase the first number if Glucose, the last stage, changes
    search=search_sparrowtoriss,
    imitates="SparrowToRiss",
    keeps_counters=False,
    takes_initial=False,
)
