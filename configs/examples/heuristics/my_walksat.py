from selectnts import heuristic


@heuristic
def my_walksat(search, clause, noise=0.567):
    """Return the variable to flip. `clause` is a random unsatisfied clause."""
    best = clause[0]
    for variable in clause:
        if variable.breaks < best.breaks:
            best = variable
    if best.breaks > 0 and search.random() < noise:
        return search.choice(clause)
    return best
