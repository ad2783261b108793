"""From finished runs to metrics, tables and figures. Nothing here runs a solver."""

from reports._report import write_report
from reports._study import Layout, SolverInfo, Study
from reports._summary import summarise

__all__ = ["Layout", "SolverInfo", "Study", "summarise", "write_report"]
