"""What leaves a result folder: copies of it, exported formulas, and comparisons with another."""

import hashlib
import shutil
from pathlib import Path

import pandas as pd
import pytest

import generators
import runners
import selectnts
from runners._cli import main
from runners._store.report import load_study

MINE = """from selectnts import heuristic
@heuristic
def mine(search, clause, noise=0.5):
    return search.choice(clause) if search.random() < noise else min(clause, key=lambda v: v.breaks)
"""


def test_a_copied_folder_is_reported_on_and_run_again_without_anything_else(
    lab, no_report, tmp_path_factory, monkeypatch
):
    (lab.folder / "mine.py").write_text(MINE)
    by_class = [{"when": {"ratio": 4.3}, "beta": 3}]
    lab.write(solvers=[{"use": "./mine.py", "noise": [0.4, 0.5]}, {"use": "selectnts", "by_class": by_class}])
    folder = runners.run(lab.config, jobs=1, quiet=True)
    original, elsewhere = runners.load_runs(folder), tmp_path_factory.mktemp("elsewhere")
    copy = Path(shutil.copytree(folder, elsewhere / "copy"))
    shutil.rmtree("results"), (lab.folder / "mine.py").unlink(), lab.config.unlink()
    monkeypatch.chdir(elsewhere)

    assert runners.load_runs(copy).equals(original) and main(["report", "copy"]) == 0
    again = runners.load_runs(runners.run(copy / "rerun.yaml", jobs=1, quiet=True))
    columns = ["instance", "solver", "seed", "flips", "noise"]
    assert again[columns].equals(original[columns]) and not again["cpu_s"].equals(original["cpu_s"])
    assert runners.load_runs(runners.run(copy / "rerun.yaml", out=copy, jobs=1, quiet=True)).equals(original)


def test_without_hard_links_the_store_is_copied(lab, no_report, monkeypatch):
    def refuse(*_):
        raise OSError

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    for runs in 1, 2:
        lab.write(runs=runs)
        copy = shutil.copytree(runners.run(lab.config, jobs=1, quiet=True), lab.folder / f"deep/copy{runs}")
        assert len(runners.load_runs(copy)) == 3 * runs


def test_unsolved_runs_keep_their_fewest_and_a_trace_is_made_for_stored_runs_too(lab, no_report):
    recipe = generators.uniform(k=3, n=60, ratio=7, seed=1)
    config = {"instances": [{"generator": "uniform", "k": 3, "n": 60, "ratio": 7}], "solvers": ["probsat"]}
    lab.write(**config, flip_limit=500)
    runs = lab.run()
    truth = [
        selectnts.solve(recipe.build(), "probsat", seed=seed, max_flips=500, trace=1).trace for seed in runs["seed"]
    ]
    assert (
        runs["fewest_unsatisfied"].tolist() == [trace[:, 1].min() for trace in truth] and not load_study(lab.out).traces
    )
    assert runners.load_table(lab.out)["mean_fewest_of_unsolved"].tolist() == [runs["fewest_unsatisfied"].mean()]

    for limit in 500, 100:
        lab.write(**config, flip_limit=limit, report={"figures": ["trace"]})
        runs = lab.run()
        for number, whole in enumerate(truth, start=1):
            trace = load_study(lab.out).traces[recipe.name, "probsat", number]
            assert trace.tolist() == whole[trace[:, 0]].tolist() and 0.97 * limit < trace[-1, 0] <= limit
    assert lab.stored() == 4 and runs["fewest_unsatisfied"].isna().all()  # it is not known for the first 100 flips


def test_a_programs_own_fewest_shares_the_column(lab, no_report):
    mine = lab.script("mine", "echo c best 7; echo s UNKNOWN") | {"extract": {"fewest_unsatisfied": r"best (\d+)"}}
    lab.write(instances=[lab.cnf()], solvers=[mine, "probsat"], runs=1)
    assert lab.run()["fewest_unsatisfied"].tolist() == [7, 0]


def test_export_writes_every_formula_with_its_checksum_and_replaces_nothing(lab, capsys):
    for folder, text in ("a", "p cnf 2 1\n1 2 0\n"), ("b", "p cnf 2 1\n-1 0\n"):
        (lab.folder / folder).mkdir()
        lab.cnf(f"{folder}/same name.cnf", text)
    lab.write(instances=[{"generator": "hrs", "family": "qhid", "n": 50, "count": 2}, {"files": ["a", "b"]}])
    command = ["export", str(lab.config), "set"]
    assert main(command) == main(command) == 0
    sums = dict(line.split("  ")[::-1] for line in Path("set/SHA256SUMS").read_text().splitlines())
    assert sums == {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in Path("set").glob("*.cnf")}
    digests = [selectnts.read_dimacs(Path("set", name)).digest() for name in sums]
    generated = [generators.hrs(family="qhid", n=50, seed=seed).build().digest() for seed in (1, 2)]
    assert digests == generated + [one.key for one in lab.plan().instances[2:]]

    Path("set/fla-qhid-50-1.cnf").write_text("mine")
    assert main(command) == 2 and "exists with other content" in capsys.readouterr().err
    assert Path("set/fla-qhid-50-1.cnf").read_text() == "mine"


@pytest.fixture
def folder_with(lab, no_report):
    def make(name, flips, count=8, **config):
        solver = lab.script(name, f"echo c flips $(( {flips} + $2 % 10 )); echo s SATISFIABLE; echo v 1 2 3 0")
        solver |= {"name": "mine", "flips_pattern": r"flips (\d+)", "command": [*solver["command"], "{flip_limit}"]}
        files = [lab.cnf(f"{m}.cnf", f"p cnf 3 {m}\n" + "1 0\n" * m) for m in range(1, count + 1)]
        lab.write(**{"instances": files, "solvers": [solver], "flip_limit": 10**5} | config)
        lab.run(lab.folder / name)
        return name

    return make


def test_compare_pairs_the_runs_and_says_what_changed(folder_with, capsys):
    slow, fast = folder_with("slow", 4000), folder_with("fast", 1000, count=9)
    assert main(["compare", slow, fast, "--csv", "changes.csv"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "B is faster" in text and "mine has changed: checksum" in text and "no matching run: 2 runs" in text
    row = pd.read_csv("changes.csv").iloc[0]
    assert (row["runs"], row["same_flips"], row["p"]) == (16, 0, 2 / 2**8)
    assert row["speed_up_low"] < row["speed_up"] == pytest.approx(4, abs=0.03)
    assert main(["compare", slow, slow]) == 0
    assert "not significant" in (text := capsys.readouterr().out) and "100%" in text and "are the same" in text


def test_compare_judges_both_under_the_lower_limit_and_needs_runs_in_common(folder_with, capsys):
    first = folder_with("first", 4000, count=2)
    assert main(["compare", first, folder_with("short", 4000, count=2, flip_limit=100), "--csv", "c.csv"]) == 0
    assert pd.read_csv("c.csv")[["solved_a", "solved_b", "speed_up"]].iloc[0].tolist() == [0, 0, 1]
    assert main(["compare", first, folder_with("other", 4000, count=2, seed=5)]) == 2
    assert "have no runs in common: their `seed` differs" in capsys.readouterr().err
