"""A study's whole report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from reports._analysis.comparison import Comparison, comparison_frame, comparisons
from reports._analysis.pairs import paired_tests
from reports._analysis.results import Results
from reports._analysis.summary import Summary, summary_of, with_swept
from reports._contents import Contents
from reports._figures import draw_figures
from reports._figures.agreement import agreement
from reports._study import Study
from reports._tables.baseline import baseline_table, speed_ups
from reports._tables.details import details_table, tests_table, unsolved_table
from reports._tables.plaintext import to_terminal
from reports._tables.scores import score_table
from reports._tables.verdicts import glance_table, verdict_line, verdict_table

_SPEED_UP = "Speed-up"


def write_report(study: Study, out: Path) -> str:
    """Write the tables, figures and data of `study` into `out`, and return the main table as text.

    For a table of the paper, the text also has measured beside published.
    """
    results = Results(study)
    summary = summary_of(results)
    table = score_table(summary)
    plots, messages = draw_figures(results)

    contents = Contents()
    contents.add_table("Results", "table", table, picture=True, bare=True)
    contents.add_csv("table", summary.frame())
    contents.add_csv("runs", with_swept(results.runs, study))
    contents.add_csv("instances", study.instances)
    contents.add_plots(plots, folder="figures/")
    compared = [] if study.layout.published is None else comparisons(results, study.layout.published)
    if compared:
        _add_comparison(contents, results, compared)
    over_baseline = speed_ups(results)
    if not over_baseline.empty:
        contents.add_table(_SPEED_UP, "baseline", baseline_table(results, over_baseline), bare=True)
        contents.add_csv("baseline", over_baseline)
    _add_statistics(contents, summary)

    # The messages are for the page and the terminal, not for a table that goes into a paper.
    table = replace(table, notes=[*table.notes, *messages])
    verdicts = [verdict_line(compared)] if compared else []
    contents.tables["Results"] = replace(table, notes=[*table.notes, *verdicts])
    provenance = {"name": study.name, "profile": study.profile, **study.provenance}
    contents.write(Path(out), study.layout.title or study.name, provenance)

    glance = glance_table([cell for cell in compared if cell.sample])
    shown = (
        [contents.tables["Results"]] if glance is None else [table, replace(glance, notes=[*glance.notes, *verdicts])]
    )
    shown += [contents.tables[_SPEED_UP]] if _SPEED_UP in contents.tables else []
    return "\n\n".join(map(to_terminal, shown))


def _add_comparison(contents: Contents, results: Results, compared: Sequence[Comparison]) -> None:
    measured, data = [cell for cell in compared if cell.sample], comparison_frame(compared)
    if measured:
        contents.add_table("Against the paper", "comparison", verdict_table(measured))
        contents.add_plots([agreement(results, measured, data)])
    else:
        contents.add_csv("comparison", data)


def _add_statistics(contents: Contents, summary: Summary) -> None:
    contents.add_table("Intervals and flips", "details", details_table(summary))
    if unsolved := unsolved_table(summary):
        contents.add_table("Unsolved runs", "unsolved", unsolved)
    if not summary.virtual_best.empty:
        contents.add_csv("virtual_best", summary.frame(virtual_best=True))
    tests = paired_tests(summary.results)
    if not tests.empty:
        contents.add_table("Paired tests", "paired_tests", tests_table(summary.results, tests))
        contents.add_csv("paired_tests", tests)
