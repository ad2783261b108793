import io
import subprocess
import sys

import pandas as pd
import pytest
from PIL import Image

from reports import SolverInfo, _figures, write_report
from reports._analysis.results import Results
from reports._figures import KINDS, Kind, draw_figures
from reports._figures.styles import solver_entries


def solver_styles(results):
    return [entry.style for entry in solver_entries(results).values()]


def plots_of(study):
    return {plot.stem: plot for plot in draw_figures(Results(study))[0]}


def data_of(study):
    (plot,) = plots_of(study).values()
    return pd.read_csv(io.BytesIO(plot.csv))


def sweep(**axes):
    points = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame().to_dict("records")
    return [SolverInfo(str(point), str(point), "selectnts", stock=False, swept=point, sweep="s") for point in points]


@pytest.mark.parametrize(
    ("solvers", "classes", "kinds"),
    [
        (1, [{"n": 100}] * 2, {"rtd"}),
        (2, [{"n": n} for n in (100, 1000, 10_000)], {"cactus", "rtd", "scatter", "scaling"}),
        (1, [{"ratio": ratio} for ratio in (4.0, 4.2, 4.4, 4.6)], {"phase"}),
        (1, [{"ratio": ratio, "n": n} for ratio in (4.0, 4.2) for n in (50, 60)], {"heatmap", "rtd"}),
    ],
    ids=["one solver", "sizes", "a scan", "a generator grid"],
)
def test_figures_suit_the_experiment(make_study, random_times, solvers, classes, kinds):
    plots = plots_of(make_study({f"s{i}": random_times(len(classes), 5, seed=i) for i in range(solvers)}, classes))
    assert set(plots) == kinds
    for plot in plots.values():
        picture = Image.open(io.BytesIO(plot.png))
        assert (round(picture.info["dpi"][0]), picture.width) == (300, 1020)
        assert plot.pdf.startswith(b"%PDF")
        assert b"/Type3" not in plot.pdf


def test_a_figure_asked_for_in_vain_is_explained(make_study):
    plots, notes = draw_figures(Results(make_study({"a": [[1]]}, figures=["scatter"])))
    assert not plots
    assert "two solvers" in notes[0]


NEW_FIGURE = """
from reports._drawing import export, panels

def solved_runs(results):
    figure, (axes,) = panels(1)
    axes.plot(results.solved.sum().to_numpy())
    return [export("mine", "Solved runs.", figure, results.solved)]
"""


@pytest.mark.parametrize(("only_on_request", "figures"), [(False, None), (True, ["mine"])])
def test_a_new_figure_takes_one_file_and_one_line(make_study, monkeypatch, tmp_path, only_on_request, figures):
    (tmp_path / "mine.py").write_text(NEW_FIGURE)
    monkeypatch.setattr(_figures, "__path__", [*_figures.__path__, str(tmp_path)])
    monkeypatch.setitem(KINDS, "mine", Kind("mine:solved_runs", "a run", only_on_request))
    write_report(make_study({"a": [[1, None]]}, figures=figures), tmp_path)
    assert {path.name for path in tmp_path.glob("figures/mine.*")} == {"mine.png", "mine.pdf", "mine.csv"}
    assert (tmp_path / "figures" / "mine.csv").read_text() == "a\n1.0\n"
    assert "Solved runs." in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("name", "accepted"), [("mine", True), ("other", False)])
def test_a_config_takes_the_names_of_figures_from_the_table(tmp_path, name, accepted):
    (tmp_path / "study.yaml").write_text(
        "instances: [{generator: hrs, family: barthel, n: 60, count: 1}]\n"
        f"solvers: [selectnts]\nflip_limit: 10\nreport: {{figures: [{name}]}}\n"
    )
    code = (  # in a new process, because the config's schema reads the table when it is imported
        "from reports._figures import KINDS; KINDS['mine'] = KINDS['scatter']\n"
        "import runners; runners.run('study.yaml', out='out', dry_run=True)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode == 0) == accepted, done.stderr
    assert accepted or "report.figures" in done.stderr


def test_cactus_counts_instances_and_the_virtual_best(make_study):
    data = data_of(make_study({"a": [[1, 3], [None, None]], "b": [[5, 5], [4, None]]}, figures=["cactus"]))
    curves = {name: rows[["cost", "instances_solved"]].to_numpy().tolist() for name, rows in data.groupby("solver")}
    assert curves["a"] == [[1, 0.5], [3, 1]]
    assert curves["virtual best"] == [[1, 0.5], [3, 1], [4, 1.5]]


def test_distribution_censors_timeouts_but_not_crashes(make_study):
    study = make_study({"a": [[1, 2, None, "error"]]}, figures=["rtd"])
    study.runs.loc[2, "flips"] = 1500  # a slow machine: out of time between the two solutions
    chance = data_of(study).groupby("unit")["probability"].agg(list)
    assert chance["s"] == pytest.approx([1 / 4, 2 / 4])
    assert chance["flips"] == pytest.approx([1 / 4, 1 - 3 / 4 * 1 / 2])


def test_distribution_censors_a_flip_limit_timeout_without_flips(make_study):
    study = make_study({"a": [[1, None, 3, 4]]}, figures=["rtd"])
    study.runs["flip_limit"], study.runs["flips"] = 10**6, float("nan")
    study.runs.loc[1, "cpu_s"] = 2
    assert data_of(study)["probability"].tolist() == pytest.approx([1 / 4, 1 - 3 / 4 * 1 / 2, 1])


def test_scaling_leaves_out_unfinished_cells(make_study):
    classes = [{"n": n} for n in (300, 100, 200, 400)]
    data = data_of(make_study({"a": [[3, None], [1, 1], [2, 2], [4]]}, classes, figures=["scaling"]))
    assert data[["n", "par2", "solved_share"]].to_numpy().tolist() == [[100, 1, 1], [200, 2, 1], [300, 11.5, 0.5]]


def test_heat_map_of_two_solver_parameters(make_study):
    solvers = sweep(beta=[1, 2, 3], gamma=[1, 2])
    times = {solver.name: [[solver.swept["beta"] + solver.swept["gamma"] / 10]] * 2 for solver in solvers}
    data = data_of(make_study(times, solvers=solvers, figures=["heatmap"]))
    assert len(data) == 6
    assert data["par2"].tolist() == pytest.approx((data["beta"] + data["gamma"] / 10).tolist())


def test_heat_map_of_a_solver_parameter_against_size(make_study):
    solvers = sweep(beta=[1, 2])
    times = {solver.name: [[solver.swept["beta"] * n] for n in (1, 3)] for solver in solvers}
    data = data_of(make_study(times, [{"n": 1}, {"n": 3}], solvers=solvers, figures=["heatmap"]))
    assert sorted(zip(data["beta"], data["n"], data["par2"], strict=True)) == [
        (1, 1, 1),
        (1, 3, 3),
        (2, 1, 2),
        (2, 3, 6),
    ]


def test_styles_are_distinct_in_grey_and_stable_across_experiments(make_study):
    names = ["mine", "probsat", "selectnts", "a", "b", "c", "d", "e"]
    styles = solver_styles(Results(make_study({name: [[1]] for name in names})))[:8]
    assert [len({style[key] for style in styles}) for key in ("color", "linestyle", "marker")] == [8, 8, 8]
    assert solver_styles(Results(make_study({"selectnts": [[1]]})))[0] == styles[2]


def test_the_solvers_that_share_a_figure_never_share_a_colour(make_study):
    names = ["probsat", "yalsat", "selectnts", "auto", *"abcdef"]
    results = Results(make_study({name: [[9 if name in names[:2] else 1]] for name in names}))
    entries = solver_entries(results)
    assert len({entries[name].style["color"] for name in names[2:]}) == 8
    assert len({str(entry.style) for entry in entries.values()}) == 10
    assert entries["selectnts"].style == solver_styles(Results(make_study({"selectnts": [[1]]})))[0]
