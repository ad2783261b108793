"""The parts that all local searches share. Start reading at `loop.py`, the search loop.

run.py          `Run` (one call of an algorithm) and `Walk` (which calls the loop from Python)
progress.py     the best assignment and the trace of a run
index.py        the clauses, and the clauses in which each literal occurs
state.py        the assignment, the unsatisfied clauses and the counters
draws.py        random numbers, and ProbSAT's function of the break value
picks.py        picks a clause and one of its literals
layouts/        four data structures that give break and make values
scores.py       a fifth data structure, for the searches that use clause weights
scored_flip.py  updates the scores after a flip
weights.py      changes the clause weights
"""
