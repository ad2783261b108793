"""A toy WalkSAT that shows all that the harness expects of a solver: `walksat.py FILE SEED NOISE`."""

import random
import sys
from pathlib import Path


def walk(clauses: list[list[int]], n_vars: int, noise: float) -> tuple[set[int], int]:
    true = {random.choice((v, -v)) for v in range(1, n_vars + 1)}

    def breaks(literal: int) -> int:
        return sum(true.intersection(clause) == {-literal} for clause in clauses if -literal in clause)

    flips = 0
    while false := [clause for clause in clauses if true.isdisjoint(clause)]:
        clause = random.choice(false)
        best = min(clause, key=breaks)
        literal = random.choice(clause) if breaks(best) and random.random() < noise else best
        true ^= {literal, -literal}
        flips += 1
    return true, flips


def main(path: str, seed: str, noise: str) -> int:
    random.seed(int(seed))
    # The harness hands over plain DIMACS: the header, then one clause a line.
    header, *lines = Path(path).read_text().splitlines()
    clauses = [[int(word) for word in line.split()[:-1]] for line in lines]
    model, flips = walk(clauses, int(header.split()[2]), float(noise))
    print("c flips", flips)
    print("s SATISFIABLE")
    print("v", *sorted(model, key=abs), 0)
    return 10


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
