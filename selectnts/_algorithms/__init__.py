"""The table of algorithms, which the API, the command line, configs, the schema and the store all read."""

from __future__ import annotations

from importlib import import_module

from .algorithm import JOBS, STEPS, Algorithm, Parameter, from_heuristic

# A line for each file here that declares an `ALGORITHM`.
_FILES = (
    "selectnts",
    "probsat",
    "auto",
    "bitsliced",
    "yalsat",
    "score2sat",
    "cscoresat",
    "sparrowtoriss",
    "walksatlm",
    "dccasat",
    "sparrow",
    "cadical",
    "kissat",
    "glucose",
)
# The algorithms that are written with @heuristic, by name: the file in `_baselines`, the function, label and version.
_BASELINES = {
    "walksat": ("walksat", "walksat", "WalkSAT", "1"),
    "adaptnovelty+": ("adaptnovelty", "adaptnovelty_plus", "AdaptNovelty+", "1"),
    "paws": ("paws", "paws", "PAWS", "1"),
    "fms": ("fms", "fms", "FMS", "1"),
}

_DECLARED: list[Algorithm] = [import_module(f"{__name__}.{file}").ALGORITHM for file in _FILES]
_DECLARED += [
    from_heuristic(getattr(import_module(f"selectnts._baselines.{file}"), function), name, label, version)
    for name, (file, function, label, version) in _BASELINES.items()
]
TABLE = {algorithm.name: algorithm for algorithm in _DECLARED}
ALGORITHMS = tuple(TABLE)
KERNEL_VERSION = TABLE["selectnts"].version

__all__ = ["ALGORITHMS", "JOBS", "KERNEL_VERSION", "STEPS", "TABLE", "Algorithm", "Parameter", "from_heuristic"]
