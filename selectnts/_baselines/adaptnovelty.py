"""AdaptNovelty+, by Hoos: avoid the variable that was flipped last, with a noise that adapts to the progress."""

from selectnts import Clause, Search, Variable, heuristic


def setup(search: Search) -> None:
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


@heuristic(setup=setup, after_flip=adapt_noise)
def adaptnovelty_plus(
    search: Search, clause: Clause, walk: float = 0.01, phi: float = 0.2, theta: float = 1 / 6
) -> Variable:
    """Flip the best variable by score and then age. If it is the youngest, flip the second best by the noise."""
    if search.step == 0:
        search.unsatisfied_then = search.unsatisfied
    if search.random() < walk:
        return search.choice(clause)
    best = second = youngest = clause[0]
    best_rank = second_rank = (-search.m - 1, 0)  # below any variable's
    for variable in clause:
        rank = (variable.score, variable.age)
        if rank > best_rank:
            best, best_rank, second, second_rank = variable, rank, best, best_rank
        elif rank > second_rank:
            second, second_rank = variable, rank
        if variable.age < youngest.age:
            youngest = variable
    return second if best == youngest and search.random() < search.noise else best
