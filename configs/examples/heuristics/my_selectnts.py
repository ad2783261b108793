"""SelectNTS as a heuristic. It makes the same flips as the built-in `selectnts`."""

import my_probsat

from selectnts import heuristic, paper_parameters


def setup(search, beta, gamma):
    my_probsat.setup(search)
    paper_beta, paper_gamma = paper_parameters(search.k, search.n, search.m)
    search.beta, search.gamma = beta or paper_beta, gamma or float(paper_gamma)
    search.try_length = search.steps_left = search.m * max(1000, 10 * search.beta)
    search.previous = 0  # the index of the variable that the last step flipped


@heuristic(setup=setup)
def my_selectnts(search, clause, beta: int | None = None, gamma: float | None = None):
    # Step 2: a clause that was selected beta times is hard, and hard clauses are selected first.
    search.prefer(clause, clause.picks >= search.beta)

    # Step 3: draw a variable as ProbSAT does.
    variable = search.choice(clause, weight=lambda v: search.odds[v.breaks])

    # Step 4: do not flip the same variable twice running. The key is score + vNTS / gamma, times gamma.
    if variable.index == search.previous and len(clause) > 1:
        variable = max((v for v in clause if v != variable), key=lambda v: v.score * search.gamma + v.flips)

    search.previous = variable.index
    search.steps_left -= 1
    if search.steps_left == 0:
        search.restart()
        search.previous, search.steps_left = 0, search.try_length
    return variable
