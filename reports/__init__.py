"""Turns finished runs into metrics, tables and figures. Nothing here runs a solver."""

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reports._analysis.summary import summarise
    from reports._case_study import write_case_study
    from reports._index import write_index
    from reports._report import write_report
    from reports._study import Case, Layout, SolverInfo, Study

__all__ = ["Case", "Layout", "SolverInfo", "Study", "summarise", "write_case_study", "write_index", "write_report"]

_FUNCTIONS = {
    "summarise": "_analysis.summary",
    "write_case_study": "_case_study",
    "write_index": "_index",
    "write_report": "_report",
}


# A program that is started from a notebook inherits the notebook's matplotlib backend. If that backend is not installed
# for the program, importing matplotlib fails.
if "matplotlib_inline" in os.environ.get("MPLBACKEND", "") and not importlib.util.find_spec("matplotlib_inline"):
    del os.environ["MPLBACKEND"]


def __getattr__(name: str) -> Any:
    """Import a public name on first use, so that a command that draws nothing does not wait for matplotlib."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"reports.{_FUNCTIONS.get(name, '_study')}"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
