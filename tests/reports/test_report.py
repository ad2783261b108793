import dataclasses
import re
import subprocess
import sys
import warnings

import matplotlib
import pandas as pd
import pytest

from reports import summarise, write_report
from reports._files import write_files

CLASSES = [{"group": "HRS", "k": 3, "ratio": 5.5, "n": n} for n in (600, 700, 800) for _ in range(5)]
ALWAYS = {
    "runs.csv",
    "instances.csv",
    "table.csv",
    "table.md",
    "table.tex",
    "table_tabular.tex",
    "table.png",
    "report.html",
}


def names_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_a_whole_report_and_then_a_smaller_one(make_study, random_times, tmp_path):
    times = {"probsat": random_times(15, 20), "selectnts": random_times(15, 0.1)}
    study = make_study(times, CLASSES, published=7, study={"provenance": {"cpu_model": "Z80"}})
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        before = dict(matplotlib.rcParams)
        text = write_report(study, tmp_path)
        assert dict(matplotlib.rcParams) == before
    assert "agrees: 3" in text
    assert names_in(tmp_path) >= ALWAYS | {"comparison.csv", "comparison.png", "paired_tests.csv", "figures/cactus.pdf"}
    written = pd.read_csv(tmp_path / "table.csv", dtype=str)
    assert [float(text) for text in written["par2"]] == summarise(study)["par2"].tolist()
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 90
    page = (tmp_path / "report.html").read_text()
    assert "Z80" in page
    assert set(re.findall(r'(?:src|href)="(.{5})', page)) == {"data:"}

    (tmp_path / "figures" / "mine.png").write_text("mine")
    write_report(make_study({"a": [[1]]}, figures=[]), tmp_path)
    assert names_in(tmp_path) == ALWAYS | {"details.md", "details.tex", "figures/mine.png", ".report-files"}


def test_neither_the_order_nor_the_encoding_of_runs_changes_any_file(make_study, random_times, tmp_path):
    classes = [one | {"ratio": ratio} for one in CLASSES for ratio in (5.5, 5.0)]
    times = {name: random_times(30, 6, seed=seed) for seed, name in enumerate(["selectnts", "probsat"])}
    study = make_study(times, classes, published=7, overall=True, figures=["heatmap", "scaling", "cactus"])
    study.runs["cpu_model"] = ["Z80", "Alpha"] * 90  # a tie, which the warning must break in one way
    study.runs["conflicts"] = range(180)
    shuffled = study.runs.sample(frac=1, random_state=1)
    shuffled = shuffled.astype(dict.fromkeys(["instance", "solver", "status", "cpu_model"], "category"))

    first, second = tmp_path / "first", tmp_path / "second"
    assert write_report(study, first) == write_report(dataclasses.replace(study, runs=shuffled), second)
    assert names_in(first) == names_in(second) >= {"virtual_best.csv", "figures/heatmap.csv", "figures/scaling.csv"}
    assert [name for name in names_in(first) if (first / name).read_bytes() != (second / name).read_bytes()] == []
    assert sorted(pd.read_csv(second / "runs.csv")["conflicts"]) == list(range(180))


def test_the_atomic_write_loads_no_heavy_library():
    code = "import sys, reports._files; print(sorted({'matplotlib', 'pandas'} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize(
    "times",
    [
        {"selectnts": [], "b": []},
        {"selectnts": [[None]] * 15, "b": [[None]] * 15},
        {"selectnts": [[0.0]] * 15, "b": [[0.0]]},
    ],
    ids=["nothing run", "nothing solved", "no time taken"],
)
def test_degenerate_studies_report_without_warnings(make_study, tmp_path, times):
    with warnings.catch_warnings(action="error"):
        write_report(make_study(times, CLASSES, published=7, overall=True), tmp_path)
    assert names_in(tmp_path) >= ALWAYS


def test_no_runs_and_no_class_columns(make_study, tmp_path):
    study = dataclasses.replace(make_study({"a": [[1]]}, [{}]), runs=pd.DataFrame())
    assert "not run yet" in write_report(study, tmp_path)
    assert (tmp_path / "runs.csv").read_text().startswith("instance,solver,run,seed,status,cpu_s,flips,time_limit")


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    write_files({"table.csv": b"old"}, tmp_path)

    def fill_the_disk(path, content):
        with path.open("wb") as file:
            file.write(content[:1] if "table" in path.name else content)
        if "table" in path.name:
            raise OSError("No space left on device")

    monkeypatch.setattr(type(tmp_path), "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        write_files({"table.csv": b"new"}, tmp_path)
    assert (tmp_path / "table.csv").read_bytes() == b"old"
    assert names_in(tmp_path) == {"table.csv", ".report-files"}


def test_nothing_outside_the_folder_is_removed(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    write_files({}, tmp_path / "out")
    (tmp_path / "out" / ".report-files").write_text("../thesis.tex\n")
    write_files({}, tmp_path / "out")
    assert (tmp_path / "thesis.tex").exists()
