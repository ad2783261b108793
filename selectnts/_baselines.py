"""Four algorithms that papers often compare with: WalkSAT, AdaptNovelty+, PAWS and FMS.

Each is written as a user's heuristic, with public names only. To start a heuristic of your own, copy the imports and
one section of this file.
"""

import numpy as np

from selectnts import Clause, Search, Variable, heuristic

# WalkSAT, by Selman, Kautz and Cohen


@heuristic
def walksat(search: Search, clause: Clause, noise: float = 0.5) -> Variable:
    """Flip a variable that breaks no clause, if there is one.

    If there is none, flip a random variable with probability `noise`, and otherwise one that breaks the fewest clauses.
    """
    least = min(variable.breaks for variable in clause)
    if least > 0 and search.random() < noise:
        return search.choice(clause)
    return search.choice(variable for variable in clause if variable.breaks == least)


# AdaptNovelty+, by Hoos: avoid the variable that was flipped last, with a noise that adapts to the progress


def set_up_adaptnovelty(search: Search) -> None:
    search.noise = 0.0
    search.changed_at = -1  # the step at which the noise last changed
    search.unsatisfied_then = search.m


def adapt_noise(search: Search, variable: Variable, phi: float, theta: float) -> None:
    """Raise the noise after a long time without progress, and lower it when fewer clauses are unsatisfied."""
    if search.step - search.changed_at > theta * search.m:
        search.noise += phi * (1 - search.noise)
    elif search.unsatisfied < search.unsatisfied_then:
        search.noise -= phi / 2 * search.noise
    else:
        return
    search.changed_at, search.unsatisfied_then = search.step, search.unsatisfied


@heuristic(setup=set_up_adaptnovelty, after_flip=adapt_noise)
def adaptnovelty_plus(
    search: Search, clause: Clause, walk: float = 0.01, phi: float = 0.2, theta: float = 1 / 6
) -> Variable:
    """Flip the variable with the best score, and break ties by age.

    If that variable is the one flipped most recently, flip the second best instead with probability `search.noise`.
    """
    if search.step == 0:
        search.unsatisfied_then = search.unsatisfied
    if search.random() < walk:
        return search.choice(clause)
    best = second = youngest = clause[0]
    best_rank = second_rank = (-search.m - 1, 0)  # lower than the rank of any variable
    for variable in clause:
        rank = (variable.score, variable.age)
        if rank > best_rank:
            best, best_rank, second, second_rank = variable, rank, best, best_rank
        elif rank > second_rank:
            second, second_rank = variable, rank
        if variable.age < youngest.age:
            youngest = variable
    return second if best == youngest and search.random() < search.noise else best


# PAWS, by Thornton, Pham, Bain and Ferreira: greedy steps, and higher clause weights when no flip helps


def set_up_paws(search: Search) -> None:
    search.updates = 0
    search.heavy = np.zeros(search.m, int)  # the first `n_heavy` entries are the clauses with a weight above 1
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
    """A random variable with this score from the unsatisfied clauses.

    `search.choice` on a filtered generator does the same, but this is faster because it has no branch to mispredict.
    """
    count = 0
    for clause in search.unsatisfied_clauses:
        for variable in clause:
            search.ties[count] = variable.index
            count += variable.score == score
    return search.variable(search.ties[int(search.random() * count)])


@heuristic(setup=set_up_paws)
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


# Focused Metropolis Search, by Seitz, Alava and Orponen


def set_up_fms(search: Search, eta: float | None) -> None:
    if eta is None:
        eta = 0.37 if search.k <= 3 else 0.293  # the authors' values for 3-SAT and 4-SAT
    search.acceptance = [eta**loss for loss in range(256)]


@heuristic(setup=set_up_fms)
def fms(search: Search, clause: Clause, eta: float | None = None) -> Variable | None:
    """Draw a variable of the clause.

    If its flip leaves d more clauses unsatisfied, accept it with probability eta^d.
    """
    variable = search.choice(clause)
    loss = -variable.score
    if loss <= 0 or search.random() < search.acceptance[min(loss, 255)]:
        return variable
    return None
