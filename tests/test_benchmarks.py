"""The benchmark of `auto` must compare the right runs, and must not favour `auto` by the formulas it leaves out."""

import pandas as pd
import pytest

import selectnts
from benchmarks import auto, auto_cases, auto_summaries
from benchmarks.auto_cases import Case
from benchmarks.auto_runs import Measurement, program_on_file


def measure(monkeypatch, tmp_path, name, **runs_by_solver):
    monkeypatch.setattr(auto, "in_memory", lambda _, solver, seed, limit: runs_by_solver[solver][seed - 1])
    case = Case("class", name, lambda: selectnts.Formula.from_clauses([[1]]), ("auto", "other"), 3, 2, others_factor=1)
    return pd.DataFrame(auto._measure(case, tmp_path), columns=auto._COLUMNS)


def test_a_formula_that_only_another_solver_always_solves_counts_against_auto(monkeypatch, tmp_path):
    ours, theirs = [Measurement(False, 3.0), Measurement(True, 1.0)], [Measurement(True, 0.4)] * 2
    runs = measure(monkeypatch, tmp_path, "f", auto=ours, other=theirs)
    assert list(runs["time_limit"]) == [3] * 4
    row = auto_summaries._times_of_auto(runs).loc["class"]
    assert (row["auto ms"], row["other"]) == pytest.approx((4000, 0.1))


def test_formulas_without_a_known_model_are_left_out(monkeypatch, tmp_path):
    solved, unsolved = [Measurement(True, 1.0)] * 2, [Measurement(False, 3.0)] * 2
    runs = pd.concat(
        [
            measure(monkeypatch, tmp_path, "easy", auto=solved, other=[Measurement(True, 0.25)] * 2),
            measure(monkeypatch, tmp_path, "refuted", auto=[Measurement(True, 1.0, refuted=True)] * 2, other=unsolved),
            measure(monkeypatch, tmp_path, "open", auto=unsolved, other=unsolved),
        ],
        ignore_index=True,
    )
    assert auto_summaries._times_of_auto(runs).loc["class"].tolist() == pytest.approx([1, 1000, 0.25])
    assert "0 of 1. Left out, as no solver found a model: 2 formulas" in auto_summaries.classes(runs)


def test_the_other_version_runs_in_its_own_interpreter(tmp_path):
    other = tmp_path / "python"
    other.write_text("""#!/bin/sh\necho '{"solved": true, "seconds": 1000.0, "peak_mb": 1.0}'\n""")
    other.chmod(0o755)
    case = next(auto_cases.other_version(str(other)))._replace(solvers=("auto", auto_cases.OTHER_VERSION), runs=1)
    runs = pd.DataFrame(auto._measure(case, tmp_path), columns=auto._COLUMNS)
    ours, theirs = runs.to_dict("records")
    assert ours["solved"] and ours["method"] == "belief propagation" and theirs["seconds"] == 1000
    row = next(line for line in auto_summaries.other_version(runs).splitlines() if line.startswith(case.group))
    expected = [ours["seconds"] / 1000] * 2 + [ours["peak_mb"]] * 2
    assert [float(word) for word in row.split()[-4:]] == pytest.approx(expected, rel=1e-3)


def test_a_program_that_fails_ends_the_benchmark_with_its_own_message(monkeypatch, tmp_path):
    program, formula = tmp_path / "yalsat", tmp_path / "formula.cnf"
    program.write_text("#!/bin/sh\necho 'out of memory' >&2\nexit 3\n")
    program.chmod(0o755)
    formula.write_text("p cnf 1 1\n1 0\n")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match=r"exit code 3 and no model\nout of memory$"):
        program_on_file("yalsat", formula, 1, 5)
