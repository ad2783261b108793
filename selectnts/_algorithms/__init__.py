"""The table of algorithms, which the API, the command line, configs, the schema and the store all read."""

from __future__ import annotations

from importlib import import_module

from .algorithm import Algorithm, Parameter

# A line for each file here that declares an `ALGORITHM`.
_FILES = (
    "selectnts",
    "probsat",
    "auto",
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

_DECLARED: list[Algorithm] = [import_module(f"{__name__}.{file}").ALGORITHM for file in _FILES]
TABLE = {algorithm.name: algorithm for algorithm in _DECLARED}
ALGORITHMS = tuple(TABLE)
KERNEL_VERSION = TABLE["selectnts"].version

__all__ = ["ALGORITHMS", "KERNEL_VERSION", "TABLE", "Algorithm", "Parameter"]
