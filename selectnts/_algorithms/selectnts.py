"""SelectNTS, by Fu, Xu, Liu, Wu and Sutcliffe, and ProbSAT, by Balint and Schöning.

SelectNTS is ProbSAT with two more rules. It prefers *hard* clauses, which are those that have been selected at least
beta times. It also avoids flipping the same variable twice in a row. cNTS counts how often each clause was selected,
and vNTS how often each variable was flipped.
"""

from __future__ import annotations

from typing import NamedTuple

from .._engine.picks import pick_literal, pick_other_literal, select_clause_for_probsat
from .._engine.run import UNLIMITED, Answer, Resumable, Run, Walk
from .._engine.state import Registers, State
from .._native.jit import inlined
from .algorithm import Algorithm, Parameter

# The paper's Table 3, for planted 3-SAT (HRS, or hard random satisfiable). Each ratio of clauses to variables has
# (beta, gamma) for n <= 600 and for n > 600.
_HRS = {
    4.3: ((10, 1200), (10, 1200)),
    5.206: ((80, 300), (60, 800)),
    5.5: ((110, 1200), (110, 900)),
    5.699: ((110, 1200), (110, 900)),
    7.821: ((400, 300), (400, 300)),
}
# The paper's Table 4, for uniform k-SAT. Each k has (beta, gamma) for medium and for huge formulas.
_UNIFORM = {5: ((5_000_000, 500_000), (700, 600)), 7: ((700_000, 500_000), (2000, 4000))}
# The paper's medium formulas are at the threshold, and its huge ones are sparser. For both k = 5 and k = 7, the ratio
# _SPARSE_BELOW * 2^k separates the two groups.
_SPARSE_BELOW = 0.635


def paper_parameters(k: int, n: int, m: int) -> tuple[int, int]:
    """The paper's beta and gamma for the formulas that are most like one with n variables and m clauses.

    k is the length of the longest clause.
    """
    if k <= 3:
        return _HRS[min(_HRS, key=lambda ratio: abs(ratio * n - m))][n > 600]
    return _UNIFORM[5 if k <= 5 else 7][m < _SPARSE_BELOW * n * 2 ** min(k, 64)]


class Try(NamedTuple):
    """The settings of one try: a search in which the counters start from 0.

    The defaults turn both rules off, which gives ProbSAT.
    """

    steps: int
    beta: int = UNLIMITED
    gamma: float = 1.0
    avoid_repeats: bool = False
    restart: bool = True  # whether it starts from a random assignment, rather than from the current one


class SelectNtsRule(NamedTuple):
    beta: int
    gamma: float
    avoid_repeats: bool


@inlined
def choose(s: State, rule: SelectNtsRule, now: Registers) -> int:
    """Steps 2 to 4 of SelectNTS, which choose the literal to make true.

    The search loop does step 1, which stops at a model, and step 5, which adds 1 to vNTS and flips.
    """
    # Step 2: select a hard unsatisfied clause if there is one, and else any unsatisfied clause. This adds 1 to its
    # cNTS, and the clause becomes hard when that reaches beta.
    clause, random_bits = select_clause_for_probsat(s, now)
    s.preferred[clause] = s.cnts[clause] >= rule.beta

    # Step 3: draw one of its variables as ProbSAT does.
    literal = pick_literal(s, clause, random_bits)

    # Step 4: if the previous step flipped that variable, take the other one with the greatest score + vNTS / gamma.
    if rule.avoid_repeats and literal == -now.previous:
        literal = pick_other_literal(s, clause, literal, rule.gamma)
    return literal


def run_try(run: Run, walk: Walk, settings: Try) -> Resumable[bool]:
    """Run one try, and return whether it reached a model."""
    yield from walk.start(run, settings.restart)
    rule = SelectNtsRule(settings.beta, settings.gamma, settings.avoid_repeats)
    return (yield from walk.search(run, rule, settings.steps))


def search_selectnts(
    run: Run,
    beta: int | None = None,
    gamma: float | None = None,
    hard_clauses: bool = True,
    avoid_repeats: bool = True,
    cb: float | None = None,
) -> Resumable[Answer]:
    """Run SelectNTS, with restarts, until it finds a model."""
    walk = run.walk.again(run.seed, cb)
    paper_beta, paper_gamma = paper_parameters(*run.index.given_shape)
    beta, gamma = beta or paper_beta, gamma or paper_gamma
    # The paper gives no value for MaxSteps, the number of steps between restarts. Without restarts, about one HRS run
    # in a hundred never ends.
    steps = min(walk.state.m * max(1000, 10 * beta), UNLIMITED)
    settings = Try(steps, min(beta, UNLIMITED) if hard_clauses else UNLIMITED, float(gamma), avoid_repeats)
    while not (yield from run_try(run, walk, settings)):
        pass
    return walk.answer()


def _defaults(k: int, n: int, m: int) -> dict[str, float]:
    beta, gamma = paper_parameters(k, n, m)
    return {"beta": beta, "gamma": gamma, "hard_clauses": True, "avoid_repeats": True}


CB = Parameter("cb", float, "draw variables by cb^-break; default: ProbSAT's function", "from 1 to 1e100", 1, 1e100)

SELECTNTS = Algorithm(
    name="selectnts",
    label="SelectNTS",
    version="1",
    search=search_selectnts,
    defaults=_defaults,
    parameters=(
        Parameter(
            "beta",
            int,
            "a clause is hard after this many selections; default: the paper's",
            "a whole number, at least 1",
            1,
        ),
        Parameter(
            "gamma",
            float,
            "step 4 divides vNTS by this; default: the paper's",
            "a finite number above 0",
            1e-100,
            1e100,
        ),
        Parameter("hard_clauses", bool, "step 2 prefers hard clauses"),
        Parameter("avoid_repeats", bool, "step 4 never flips a variable twice in a row"),
        CB,
    ),
)


def search_probsat(run: Run, cb: float | None = None) -> Resumable[Answer]:
    """Run ProbSAT: the steps of SelectNTS with both of its rules off, in one try without a limit."""
    walk = run.walk.again(run.seed, cb)
    yield from run_try(run, walk, Try(steps=UNLIMITED))
    return walk.answer()


PROBSAT = Algorithm(name="probsat", label="ProbSAT", version="1", search=search_probsat, parameters=(CB,))
