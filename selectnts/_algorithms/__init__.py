"""The table of algorithms. The API, the command line, configs, the schema and the store all read it."""

from __future__ import annotations

from pkgutil import resolve_name

from .algorithm import JOBS, STEPS, Algorithm, Parameter, from_heuristic

# One line for each `Algorithm` that a file in this folder declares, in the form FILE:NAME.
_DECLARED = (
    "selectnts:SELECTNTS",
    "selectnts:PROBSAT",
    "auto:ALGORITHM",
    "bitsliced:ALGORITHM",
    "yalsat:ALGORITHM",
    "hybrids:SCORE2SAT",
    "cscoresat:ALGORITHM",
    "hybrids:SPARROWTORISS",
    "walksatlm:ALGORITHM",
    "dccasat:ALGORITHM",
    "sparrow:ALGORITHM",
    "cdcl:CADICAL",
    "cdcl:KISSAT",
    "cdcl:GLUCOSE",
)
# One line for each algorithm that is written with @heuristic in `_baselines.py`: its MODULE:FUNCTION, name, label and
# version.
_HEURISTICS = (
    ("_baselines:walksat", "walksat", "WalkSAT", "1"),
    ("_baselines:adaptnovelty_plus", "adaptnovelty+", "AdaptNovelty+", "1"),
    ("_baselines:paws", "paws", "PAWS", "1"),
    ("_baselines:fms", "fms", "FMS", "1"),
)

_ALL: list[Algorithm] = [
    *(resolve_name(f"{__name__}.{place}") for place in _DECLARED),
    *(from_heuristic(resolve_name(f"selectnts.{place}"), *details) for place, *details in _HEURISTICS),
]
TABLE = {algorithm.name: algorithm for algorithm in _ALL}
ALGORITHMS = tuple(TABLE)
KERNEL_VERSION = TABLE["selectnts"].version

__all__ = ["ALGORITHMS", "JOBS", "KERNEL_VERSION", "STEPS", "TABLE", "Algorithm", "Parameter", "from_heuristic"]
