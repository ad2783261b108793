"""PAWS, by Thornton, Pham, Bain and Ferreira: greedy steps, and more weight for clauses when no flip helps."""

import numpy as np

from selectnts import Search, Variable, heuristic


def setup(search: Search) -> None:
    search.updates = 0
    search.heavy = np.zeros(search.m, int)  # begins with the indices of the clauses that weigh more than 1
    search.n_heavy = 0
    search.ties = np.zeros(len(search.formula.literals) + 1, int)


def raise_weights(search: Search) -> None:
    for clause in search.unsatisfied_clauses:
        if clause.weight == 1:
            search.heavy[search.n_heavy] = clause.index
            search.n_heavy += 1
        clause.weight += 1


def lower_weights(search: Search) -> None:
    kept = 0
    for position in range(search.n_heavy):
        clause = search.clauses[search.heavy[position]]
        clause.weight -= 1
        search.heavy[kept] = clause.index
        kept += clause.weight > 1
    search.n_heavy = kept


def draw_among_ties(search: Search, score: float) -> Variable:
    """As `search.choice` on a filtered generator, but faster, because there is no branch to mispredict."""
    count = 0
    for clause in search.unsatisfied_clauses:
        for variable in clause:
            search.ties[count] = variable.index
            count += variable.score == score
    return search.variable(search.ties[int(search.random() * count)])


@heuristic(setup=setup)
def paws(search: Search, flat: float = 0.15, max_increases: int = 10) -> Variable | None:
    """Flip the best variable of the unsatisfied clauses. A step that changes the weights instead flips nothing."""
    best = -1.0
    for clause in search.unsatisfied_clauses:
        for variable in clause:
            best = max(best, variable.score)
    if best > 0 or (best == 0 and search.random() < flat):
        return draw_among_ties(search, best)
    raise_weights(search)
    search.updates += 1
    if search.updates > max_increases:
        lower_weights(search)
        search.updates = 0
    return None
