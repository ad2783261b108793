"""The case study: how evenly ProbSAT and SelectNTS spread their attention over clauses and variables."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from reports._case_study.case import Case
from reports._case_study.figures import case_figures
from reports._case_study.tables import instance_frame, instance_table, maxima_frame, maxima_table
from reports._files import publish, to_csv
from reports._html import to_html
from reports._tables import table_files
from reports._tables.text import to_terminal


def write_case_study(cases: Sequence[Case], out: Path, *, steps: int, profile: str) -> str:
    """Write the case study's figures, tables and counts into `out`, and return the table of maxima as text."""
    maxima = maxima_frame(cases, steps)
    tables = {"Largest counts": maxima_table(maxima, steps, profile)}
    files = {
        **table_files("maxima", tables["Largest counts"]),
        "maxima.csv": to_csv(maxima),
        "maxima_by_seed.csv": to_csv(
            pd.concat([pd.DataFrame({"instance": case.name, **case.maxima}) for case in cases])
        ),
    }
    for number, case in enumerate(cases, start=1):
        table = tables[f"Table {number}"] = instance_table(case, number)
        files |= {f"table{number}.csv": to_csv(instance_frame(case)), **table_files(f"table{number}", table)}
    plots = case_figures(cases)
    for plot in plots:
        files |= plot.files()
    files["report.html"] = to_html("Case study: cNTS and vNTS", tables, plots, {"profile": profile, "steps": steps})
    publish(files, Path(out))
    return to_terminal(tables["Largest counts"])
