"""Captions, labels, baselines, swept columns, and the figures that explain a result."""

import io
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reports import Layout, SolverInfo, Study, write_report
from reports._analysis.results import Results
from reports._figures import draw_figures
from reports._statistics import fit_line, speed_up

SIZES = {f"f{n}-{number}": n for n in (50, 100, 150, 200) for number in range(6)}
LIMIT = 10**6


def study_of(flips_by_solver, solvers=None, **layout):
    """Files in a folder for each size. A solver's flips are a function of n, times some noise."""
    noise = np.random.default_rng(1)
    runs = pd.DataFrame(
        {"instance": name, "solver": solver, "run": 1, "seed": 1, "flips": round(flips(n) * noise.lognormal(0, 0.1))}
        for solver, flips in flips_by_solver.items()
        for name, n in SIZES.items()
    )
    runs = runs.assign(status=np.where(runs["flips"] < LIMIT, "sat", "timeout"), flips=runs["flips"].clip(upper=LIMIT))
    instances = pd.DataFrame({"instance": name, "origin": "file", "group": f"uf{n}"} for name, n in SIZES.items())
    solvers = solvers or [SolverInfo(name, name, name) for name in flips_by_solver]
    return Study(
        "s", "p", instances, solvers, runs, 1, None, LIMIT, layout=Layout(**{"figures": []} | layout), sizes=SIZES
    )


def figure_data(study):
    [plot], _ = draw_figures(Results(study))
    return pd.read_csv(io.BytesIO(plot.csv))


def test_the_speed_up_has_students_interval():
    before, after = np.random.default_rng(1).lognormal(size=(2, 9))
    low, high = stats.ttest_rel(np.log(before), np.log(after)).confidence_interval()
    assert speed_up(before, after) == pytest.approx((np.exp(low), stats.gmean(before / after), np.exp(high)), rel=1e-3)


def test_a_line_without_censoring_is_that_of_least_squares():
    x = np.repeat([1.0, 2, 3, 5], 4)
    y = 2 + 0.5 * x + np.random.default_rng(1).normal(0, 0.3, len(x))
    truth = stats.linregress(x, y)
    reach = stats.t.ppf(0.975, len(x) - 2) * truth.stderr
    assert fit_line(x, y, x < 0).slopes == pytest.approx(truth.slope + reach * np.array([-1, 0, 1]), rel=1e-3)


def test_the_slopes_interval_covers_the_truth_although_a_third_is_censored():
    x, rng = np.repeat([100.0, 150, 200, 250], 10), np.random.default_rng(1)
    covered = []
    for _ in range(200):
        y = 0.02 * x + rng.normal(0, 1, len(x))
        low, _, high = fit_line(x, y.clip(max=4.2), y > 4.2).slopes
        covered.append(low < 0.02 < high)
    assert 0.91 <= np.mean(covered) <= 0.99


def test_growth_tells_the_two_laws_apart_on_files_and_allows_for_timeouts():
    data = figure_data(study_of({"a": lambda n: 10 * 1.06**n, "b": lambda n: n**2}, figures=["growth"])).query("drawn")
    assert data[["solver", "law"]].to_numpy().tolist() == [["a", "exponential"], ["b", "power"]]
    assert (data["b_low"] < [1.06, 2]).all() and (data["b_high"] > [1.06, 2]).all() and data["unsolved"].iloc[0] >= 4


def test_a_run_length_distribution_ends_at_the_share_that_was_solved():
    study = study_of({"a": lambda n: n * LIMIT / 150}, figures=["rld"])
    ends = figure_data(study).groupby("class")["probability"].max()
    solved = (study.runs["status"] == "sat").groupby(study.instances["group"]).mean()
    assert ends.to_dict() == pytest.approx(solved[solved > 0].to_dict()) and 0 < ends["uf150"] < 1


def test_a_trace_counts_a_solved_run_as_zero_and_ends_with_the_first_unsolved_one():
    traces = {
        ("f50-0", "a", 1): np.array([[0, 9], [5, 0]]),
        ("f50-1", "a", 1): np.array([[0, 8], [10, 4], [20, 2]]),
        ("f50-2", "a", 1): np.array([[0, 7], [30, 6], [90, 5]]),
    }
    data = figure_data(replace(study_of({"a": lambda n: n}, figures=["trace"]), traces=traces)).set_index("step")
    assert data["median"][[1, 5, 10, 20]].tolist() == [8, 7, 4, 2] and data.index.max() == 20


def test_a_swept_parameter_is_a_column_and_an_axis(tmp_path):
    solvers = [SolverInfo(f"s{n}", f"s n={n}", "s", swept={"n": n}, sweep="s") for n in (1, 2)] + [SolverInfo(*"ooo")]
    study = study_of({"s1": lambda n: n, "s2": lambda n: 2 * n, "o": lambda n: n}, solvers, figures=["sweep"])
    write_report(replace(study, instances=study.instances.assign(n=1)), tmp_path)
    for name, column in ("runs", "solver_n"), ("table", "solver_n"), ("figures/sweep", "value"):
        values = pd.read_csv(tmp_path / f"{name}.csv").groupby("solver")[column].max().fillna(0)
        assert values.to_dict() == {"s1": 1, "s2": 2, "o": 0}


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    flips = {"old": lambda n: 40 * n, "new_1": lambda n: 10 * n, "other": lambda n: 80 * n}
    folder = tmp_path_factory.mktemp("paper")
    write_report(study_of(flips, caption="50% of $5 & more", label="tab:my_results", baseline="old"), folder)
    return folder


def test_the_caption_is_the_users_alone(paper):
    assert r"\caption{50\% of \$5 \& more}\label{tab:my_results}" in (latex := (paper / "table.tex").read_text())
    assert "Profile p" in latex.partition(r"\end{tabular}")[2]
    bare = [line for line in (paper / "table_tabular.tex").read_text().splitlines() if not line.startswith("%")]
    assert bare[0].startswith(r"\begin{tabular}") and bare[-1] == r"\end{tabular}%"


def test_the_others_are_compared_with_the_baseline_alone(paper):
    overall = pd.read_csv(paper / "baseline.csv").query("`class` == 'Overall'")
    assert (overall["speed_up_low"] < [4, 0.5]).all() and (overall["speed_up_high"] > [4, 0.5]).all()
    tests = pd.read_csv(paper / "paired_tests.csv")
    assert tests[["solver_a", "solver_b"]].to_numpy().tolist() == [["new_1", "old"], ["old", "other"]]
    assert tests["p_sign_holm"].tolist() == pytest.approx(2 * tests["p_sign"])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_a_real_tex_engine_takes_the_tables(paper):
    body = r"\input{table.tex}\input{baseline.tex}\fbox{\input{table_tabular.tex}}\input{baseline_tabular.tex}"
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}"
    (paper / "paper.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    subprocess.run(["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"], cwd=paper, check=True)
    assert r"\newlabel{tab:my_results}{{1}" in (paper / "paper.aux").read_text()
