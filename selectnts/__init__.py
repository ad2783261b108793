"""SelectNTS and its competitors: local-search SAT solvers.

>>> import selectnts
>>> selectnts.solve([[1, -2], [2]]).model.tolist()
[1, 2]
"""

# These imports come first, because `_baselines.py` imports the same names from this package.
from ._heuristics.definition import heuristic
from ._heuristics.plain import Clause, Search, Variable

# isort: split
from ._algorithms import ALGORITHMS, KERNEL_VERSION
from ._algorithms.selectnts import paper_parameters
from ._dimacs.reader import read_dimacs
from ._dimacs.writer import write_dimacs
from ._errors import InputError
from ._formula import Formula
from ._solver import Result, Solver, solve, warm_up

__all__ = [
    "ALGORITHMS",
    "KERNEL_VERSION",
    "Clause",
    "Formula",
    "InputError",
    "Result",
    "Search",
    "Solver",
    "Variable",
    "heuristic",
    "paper_parameters",
    "read_dimacs",
    "solve",
    "warm_up",
    "write_dimacs",
]
