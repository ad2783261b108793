"""SelectNTS and ProbSAT, local-search SAT solvers.

>>> import selectnts
>>> selectnts.solve([[1, -2], [2]]).model.tolist()
[1, 2]
"""

from ._api import solve, warm_up
from ._errors import InputError
from ._formula import Formula
from ._kernel import KERNEL_VERSION
from ._parameters import paper_parameters
from ._reader import read_dimacs
from ._solver import ALGORITHMS, Result, Solver
from ._writer import write_dimacs

__all__ = [
    "ALGORITHMS",
    "KERNEL_VERSION",
    "Formula",
    "InputError",
    "Result",
    "Solver",
    "paper_parameters",
    "read_dimacs",
    "solve",
    "warm_up",
    "write_dimacs",
]
