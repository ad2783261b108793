"""WalkSAT, by Selman, Kautz and Cohen."""

from selectnts import Clause, Search, Variable, heuristic


@heuristic
def walksat(search: Search, clause: Clause, noise: float = 0.5) -> Variable:
    """Flip a variable that breaks no clause. If there is none, flip any by chance, and else one that breaks fewest."""
    least = min(variable.breaks for variable in clause)
    if least > 0 and search.random() < noise:
        return search.choice(clause)
    return search.choice(variable for variable in clause if variable.breaks == least)
