"""Focused Metropolis Search, by Seitz, Alava and Orponen."""

from selectnts import Clause, Search, Variable, heuristic


def setup(search: Search, eta: float | None) -> None:
    if eta is None:
        eta = 0.37 if search.k <= 3 else 0.293  # the authors' values for 3-SAT and 4-SAT
    search.acceptance = [eta**loss for loss in range(256)]


@heuristic(setup=setup)
def fms(search: Search, clause: Clause, eta: float | None = None) -> Variable | None:
    """Draw a variable of the clause. If its flip leaves d more clauses unsatisfied, accept it with the chance eta^d."""
    variable = search.choice(clause)
    loss = -variable.score
    if loss <= 0 or search.random() < search.acceptance[min(loss, 255)]:
        return variable
    return None
