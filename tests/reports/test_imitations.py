"""Our "-like" version of a competitor answers to its published column, and never goes by its name."""

import dataclasses
import re

import pandas as pd
import pytest

from reports import SolverInfo, write_report
from reports._analysis.comparison import comparison_frame, comparisons
from reports._analysis.results import Results
from reports._figures.styles import solver_entries

KOMB = {"group": "HRS", "family": "komb", "k": 3, "ratio": 5.206, "n": 600}
SELECTNTS = SolverInfo("selectnts", "SelectNTS", "selectnts")
YALSAT = SolverInfo("yalsat", "YalSAT", "yalsat")
YALSAT_LIKE = SolverInfo("yalsat-like", "YalSAT-like", "yalsat-like", imitates="YalSAT")
SPARROW_LIKE = SolverInfo("sparrow-like", "Sparrow-like", "sparrow-like", imitates="Sparrow")


def compare(results, table):
    return comparison_frame(comparisons(results, table))


@pytest.fixture(scope="module")
def results_of(make_study):
    def make(*solvers, **options):
        times = {solver.name: [[0.1 * place, 0.2]] * 5 for place, solver in enumerate(solvers, start=1)}
        return Results(make_study(times, [KOMB] * 5, solvers=solvers, published=6, **options))

    return make


@pytest.fixture(scope="module")
def report(results_of, tmp_path_factory):
    out = tmp_path_factory.mktemp("like")
    write_report(results_of(YALSAT_LIKE, SPARROW_LIKE, SELECTNTS).study, out)
    return out


def test_it_is_compared_with_the_originals_column(report):
    cells = pd.read_csv(report / "comparison.csv").dropna(subset="measured_share")
    assert cells[["solver", "published_solver", "published_avers", "verdict"]].to_numpy().tolist() == [
        ["yalsat-like", "YalSAT", 0, "solves more"],
        ["selectnts", "SelectNTS", 200, "agrees"],
    ]


def test_the_bare_name_marks_only_published_figures(report):
    bare = re.compile(r"yalsat(?!-like)", re.IGNORECASE)
    texts = {path.name: path.read_text() for kind in ("csv", "md", "tex") for path in report.rglob(f"*.{kind}")}
    assert {name for name, text in texts.items() if bare.search(text)} == {
        "comparison.csv",
        "comparison.md",
        "comparison.tex",
    }
    assert "| YalSAT-like | 5/5 | YalSAT: 0/200 |" in texts["comparison.md"]
    assert not pd.read_csv(report / "comparison.csv")["solver"].str.contains(bare).any()


def test_one_note_says_what_like_means(report, results_of, tmp_path):
    assert (report / "report.html").read_text().count("our own implementation") == 1
    assert "our own implementation" in (report / "table.tex").read_text()
    assert "our own implementation" not in write_report(results_of(YALSAT, figures=[]).study, tmp_path)


def test_beside_the_original_both_are_compared(results_of):
    cells = compare(results_of(YALSAT, YALSAT_LIKE), 6).dropna(subset="measured_share")
    assert cells[["solver", "published_solver"]].to_numpy().tolist() == [
        ["yalsat", "YalSAT"],
        ["yalsat-like", "YalSAT"],
    ]


def test_it_takes_the_originals_style_only_in_its_absence(results_of):
    together = solver_entries(results_of(YALSAT, YALSAT_LIKE))
    alone = solver_entries(results_of(YALSAT_LIKE))
    assert alone["yalsat-like"].style == together["yalsat"].style != together["yalsat-like"].style


def test_it_keeps_its_name_where_it_is_not_compared(results_of):
    cells = compare(results_of(dataclasses.replace(YALSAT_LIKE, stock=False)), 6)
    assert set(cells["solver"][cells["published_solver"] == "YalSAT"]) == {"yalsat-like"}
