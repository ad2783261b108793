"""A study's whole report."""

from __future__ import annotations

from pathlib import Path

from reports._files import publish, to_csv
from reports._results import Results
from reports._study import Study
from reports._summary import summary_of
from reports._tables import table_files
from reports._tables.scores import score_table
from reports._tables.text import to_terminal


def write_report(study: Study, out: Path) -> str:
    """Write the tables, figures and data of `study` into `out`, and return the main table as text."""
    results = Results(study)
    summary = summary_of(results)
    table = score_table(summary)
    files = {"runs.csv": to_csv(results.runs), "table.csv": to_csv(summary.frame()), **table_files("table", table)}
    publish(files, Path(out))
    return to_terminal(table)
