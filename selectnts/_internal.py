"""The private names that the other packages of this project may import. They are not for users, and may change."""

from ._algorithms import JOBS, STEPS, TABLE, Algorithm, Parameter, from_heuristic
from ._algorithms.hybrids import SPARROW_FLIPS, SPARROW_SECONDS
from ._arguments import as_jobs
from ._dimacs.packing import HEAD_BYTES, DamagedArchiveError, Unpacked, archive_kind, zstd_module
from ._dimacs.reader import begins_as_dimacs
from ._engine.index import has_repeats, without_repeats
from ._errors import FalseModelError, HeuristicError, StepError
from ._formula import MAX_CLAUSES, MAX_LITERALS, MAX_VARIABLES
from ._heuristics import files as heuristic_files
from ._heuristics.messages import from_python
from ._heuristics.source import is_users_file
from ._native.intrinsics import keep_rolled
from ._native.jit import announcing, compiled, inlined, wall_seconds, working_seconds
from ._solver import UnfinishedStepWarning, look_up

__all__ = [
    "HEAD_BYTES",
    "JOBS",
    "MAX_CLAUSES",
    "MAX_LITERALS",
    "MAX_VARIABLES",
    "SPARROW_FLIPS",
    "SPARROW_SECONDS",
    "STEPS",
    "TABLE",
    "Algorithm",
    "DamagedArchiveError",
    "FalseModelError",
    "HeuristicError",
    "Parameter",
    "StepError",
    "UnfinishedStepWarning",
    "Unpacked",
    "announcing",
    "archive_kind",
    "as_jobs",
    "begins_as_dimacs",
    "compiled",
    "from_heuristic",
    "from_python",
    "has_repeats",
    "heuristic_files",
    "inlined",
    "is_users_file",
    "keep_rolled",
    "look_up",
    "wall_seconds",
    "without_repeats",
    "working_seconds",
    "zstd_module",
]
