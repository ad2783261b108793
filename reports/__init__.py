"""From finished runs to metrics, tables and figures. Nothing here runs a solver."""

from reports._case_study import write_case_study
from reports._case_study.case import Case
from reports._report import write_report
from reports._study import Layout, SolverInfo, Study
from reports._summary import summarise

__all__ = ["Case", "Layout", "SolverInfo", "Study", "summarise", "write_case_study", "write_report"]
