"""A study's whole report."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from reports._comparison import compare
from reports._figures import draw_figures
from reports._figures.agreement import agreement
from reports._figures.plot import Plot
from reports._files import publish, to_csv
from reports._html import to_html
from reports._pairs import paired_tests
from reports._results import Results
from reports._study import Study
from reports._summary import Summary, summary_of
from reports._tables import table_files
from reports._tables.details import details_table, tests_table
from reports._tables.model import Table
from reports._tables.scores import score_table
from reports._tables.text import to_terminal
from reports._tables.verdicts import measured_cells, verdict_line, verdict_table


class _Report:
    """What the parts of a report add up to."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.tables: dict[str, Table] = {}  # by their headings in report.html
        self.plots: list[Plot] = []
        self.messages: list[str] = []  # for the terminal, below the table

    def add_scores(self, summary: Summary) -> None:
        table = self.tables["Results"] = score_table(summary)
        self.files |= table_files("table", table)
        self.files["table.csv"] = to_csv(summary.frame())
        self.files["runs.csv"] = to_csv(summary.results.runs)
        self.files["instances.csv"] = to_csv(summary.results.study.instances)

    def add_statistics(self, summary: Summary) -> None:
        details = self.tables["Intervals and flips"] = details_table(summary)
        self.files |= table_files("details", details, picture=False)
        if summary.results.best_by_instance is not None:
            self.files["virtual_best.csv"] = to_csv(summary.frame(virtual_best=True))
        tests = paired_tests(summary.results)
        if not tests.empty:
            table = self.tables["Paired tests"] = tests_table(summary.results, tests)
            self.files |= {"paired_tests.csv": to_csv(tests), **table_files("paired_tests", table, picture=False)}

    def add_figures(self, results: Results) -> None:
        plots, missing = draw_figures(results)
        self.plots += plots
        self.messages += missing
        for plot in plots:
            self.files |= plot.files("figures/")

    def add_comparison(self, results: Results, number: int) -> None:
        comparison = compare(results, number)
        cells, data = measured_cells(results, comparison), comparison.drop(columns="position")
        self.files["comparison.csv"] = to_csv(data)
        self.messages.append(verdict_line(comparison))
        if not cells.empty:
            table = self.tables["Against the paper"] = verdict_table(cells)
            self.plots.append(agreement(results, cells, data))
            self.files |= self.plots[-1].files() | table_files("comparison", table, picture=False)


def write_report(study: Study, out: Path) -> str:
    """Write the tables, figures and data of `study` into `out`, and return the main table as text."""
    results = Results(study)
    summary = summary_of(results)
    report = _Report()
    report.add_scores(summary)
    report.add_figures(results)
    if study.layout.published is not None:
        report.add_comparison(results, study.layout.published)
    report.add_statistics(summary)
    table = report.tables["Results"]
    table = report.tables["Results"] = replace(table, notes=[*table.notes, *report.messages])
    provenance = {"name": study.name, "profile": study.profile, **study.provenance}
    report.files["report.html"] = to_html(study.layout.title or study.name, report.tables, report.plots, provenance)
    publish(report.files, Path(out))
    return to_terminal(table)
