"""Writes the report of a study. `write_report` shows which files a report has, and where each comes from."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from reports._against_paper import comparison_figure, full_comparison_table, short_comparison_table, verdict_counts
from reports._analysis.comparison import comparison_frame, comparisons
from reports._analysis.results import Results
from reports._analysis.summary import Summary, summary_of, with_swept
from reports._contents import Contents
from reports._figures import draw_figures
from reports._paired import paired_tests, paired_tests_table, speed_ups, speed_ups_table
from reports._study import Study
from reports._tables import Table
from reports._tables.markup import to_terminal
from reports._tables.scores import details_table, score_table, unsolved_table


def write_report(study: Study, out: Path) -> str:
    """Write the tables, figures and data of `study` into `out`, and return the main table as text.

    If the study repeats a table of the paper, the text also compares the measured results with the published ones. If
    it has a baseline, the text also gives the speed-ups.
    """
    results = Results(study)
    summary = summary_of(results)
    table = score_table(summary)
    plots, missing_figures = draw_figures(results)

    contents = Contents()
    contents.add_table("Results", "table", table, png=True, tabular=True)
    contents.add_csv("table", summary.frame())
    contents.add_csv("runs", with_swept(results.runs, study))
    contents.add_csv("instances", study.instances)
    contents.add_plots(plots, folder="figures/")
    comparison, verdict_notes = _add_comparison(contents, results)
    speed_up = _add_speed_ups(contents, results)
    _add_statistics(contents, summary)

    # These notes are only for report.html and the terminal. They do not belong in a table that goes into a paper.
    table = _with_notes(table, missing_figures)
    contents.tables["Results"] = _with_notes(table, verdict_notes)
    provenance = {"name": study.name, "profile": study.profile, **study.provenance}
    contents.write(Path(out), study.layout.title or study.name, provenance)

    printed = [table, _with_notes(comparison, verdict_notes)] if comparison else [contents.tables["Results"]]
    return "\n\n".join(map(to_terminal, [*printed, speed_up] if speed_up else printed))


def _with_notes(table: Table, notes: list[str]) -> Table:
    return replace(table, notes=[*table.notes, *notes])


def _add_comparison(contents: Contents, results: Results) -> tuple[Table | None, list[str]]:
    """Add the comparison with the paper, if any. Return its table for the terminal, and a note with its verdicts."""
    published = results.study.layout.published
    cells = [] if published is None else comparisons(results, published)
    if not cells:
        return None, []
    measured, data = [cell for cell in cells if cell.sample], comparison_frame(cells)
    if measured:
        contents.add_table("Against the paper", "comparison", full_comparison_table(measured))
        contents.add_plots([comparison_figure(results, measured, data)])  # the plot's data are comparison.csv
    else:
        contents.add_csv("comparison", data)
    return short_comparison_table(measured), [verdict_counts(cells)]


def _add_speed_ups(contents: Contents, results: Results) -> Table | None:
    """Add the speed-ups over the baseline, if any, and return their table."""
    frame = speed_ups(results)
    if frame.empty:
        return None
    table = speed_ups_table(results, frame)
    contents.add_table("Speed-up", "baseline", table, tabular=True)
    contents.add_csv("baseline", frame)
    return table


def _add_statistics(contents: Contents, summary: Summary) -> None:
    contents.add_table("Intervals and flips", "details", details_table(summary))
    if unsolved := unsolved_table(summary):
        contents.add_table("Unsolved runs", "unsolved", unsolved)
    if not summary.virtual_best.empty:
        contents.add_csv("virtual_best", summary.frame(virtual_best=True))
    tests = paired_tests(summary.results)
    if not tests.empty:
        contents.add_table("Paired tests", "paired_tests", paired_tests_table(summary.results, tests))
        contents.add_csv("paired_tests", tests)
