"""Awkward names stay plain text in every format."""

import csv
import html
import re
import shutil
import subprocess
import warnings

import pytest

from reports import write_report
from reports._analysis.results import Results
from reports._analysis.summary import summary_of
from reports._tables.markup import to_latex
from reports._tables.scores import score_table

SOLVERS = ["my_solver%2", "$x$", "$\\bad{$", "<b>", "=1+1", "../x", "_求解器"]
GROUPS = ["a|b\nc", "[1] é ą ß β", "*x* `y` &lt;", "@SUM(A1)", '-2 -- ~^#"\r']

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@pytest.fixture(scope="module")
def report(make_study, random_times, tmp_path_factory):
    out = tmp_path_factory.mktemp("names") / "out"
    times = {name: random_times(len(GROUPS), 4, seed=seed) for seed, name in enumerate(SOLVERS)}
    study = make_study(times, [{"group": group} for group in GROUPS], title="<i>100% {sure", notes=["# 1 \\input{x}"])
    with warnings.catch_warnings(action="error"):  # matplotlib warns of a missing glyph
        write_report(study, out)
    return out


def compiled(folder, sources, packages):
    document = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}{sources}\end{{document}}"
    (folder / "paper.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120, check=False)
    log = (folder / "paper.log").read_text(errors="replace")
    assert done.returncode == 0, log[-2000:]
    return log


def test_file_names_owe_nothing_to_the_user(report):
    assert [path.name for path in report.parent.iterdir()] == ["out"]
    assert all(re.fullmatch(r"[a-z_.-]+", path.name) for path in report.rglob("*"))


def test_no_csv_field_is_a_formula(report):
    fields = set()
    for path in report.rglob("*.csv"):
        with path.open(newline="", encoding="utf-8") as file:
            rows = list(csv.reader(file))
        assert len({len(row) for row in rows}) == 1
        fields.update(field for row in rows for field in row)
    assert {"'=1+1", "'@SUM(A1)", "a|b\nc", "_求解器"} <= fields
    assert not [field for field in fields if field.startswith(("=", "+", "-", "@"))]


def test_markdown_keeps_its_grid_and_its_text(report):
    lines = [line for line in (report / "table.md").read_text(encoding="utf-8").splitlines() if line.startswith("|")]
    rows = [re.split(r"(?<!\\)\|", line)[1:-1] for line in lines]
    assert [len(row) for row in rows] == [15] * 7
    names = [cell.strip().removesuffix(" AverS") for cell in rows[0][1::2]] + [row[0].strip() for row in rows[2:]]
    assert not [name for name in names if re.search(r"[<*_`$\[]", re.sub(r"\\.", "", name))]
    shown = [html.unescape(re.sub(r"\\(.)", r"\1", name)) for name in names]
    assert shown == [" ".join(name.split()) for name in SOLVERS + GROUPS]


def test_html_is_escaped(report):
    page = (report / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page
    assert not re.search("<[bi]>", page)


@needs_latex
@pytest.mark.parametrize("packages", ["booktabs", "booktabs,graphicx"])
def test_latex_compiles(report, tmp_path, packages):
    floats = [path for path in report.glob("*.tex") if not path.stem.endswith("_tabular")]  # a bare one never shrinks
    log = compiled(tmp_path, "".join(path.read_text(encoding="ascii") for path in floats), packages)
    assert "Missing character" not in log
    assert "graphicx" not in packages or "Overfull" not in log
    if shutil.which("pdftotext"):
        text = subprocess.run(["pdftotext", "paper.pdf", "-"], cwd=tmp_path, capture_output=True, text=True, check=True)
        assert all(name in text.stdout for name in ("solver%2", "<b>", "=1+1", "100% {sure", "[U+6C42]"))


@needs_latex
def test_a_long_latex_table_is_split_into_pages(make_study, tmp_path):
    study = make_study({"a": [[1]] * 2500}, [{"n": n} for n in range(2500)])
    assert "Float too large" not in compiled(tmp_path, to_latex(score_table(summary_of(Results(study)))), "booktabs")
