"""Users' heuristics in configs, in real workers, and on the command line."""

import json
import shutil

import pytest

import runners
from runners._campaign import run_campaign
from runners._cli import main
from runners._store.merge import merge_folders
from selectnts import InputError

MINE = """from selectnts import heuristic
from tools.picks import least_break

@heuristic
def mine(search, clause, noise=0.5, stuck=False, beyond=0):
    while stuck:
        pass
    if search.random() < noise:
        return clause[beyond + int(search.random() * len(clause))]
    return least_break(clause)
"""
PICKS = "from . import SIGN\n\ndef least_break(clause):\n    return min(clause, key=lambda v: SIGN * v.breaks)\n"


@pytest.fixture
def mine(lab, no_report):
    (lab.folder / "tools").mkdir()
    (lab.folder / "tools/__init__.py").write_text("SIGN = 1\n")
    (lab.folder / "tools/picks.py").write_text(PICKS)
    (lab.folder / "mine.py").write_text(MINE)
    return lab.folder / "mine.py"


def test_results_follow_the_code_and_the_folder_keeps_it(lab, mine):
    lab.write(solvers=["probsat", {"use": "./mine.py", "noise": [0.4, 0.5]}], flip_limit=20_000)
    first = lab.run()
    assert first["solver"].unique().tolist() == ["probsat", "mine noise=0.4", "mine noise=0.5"] and lab.stored() == 18
    assert first.groupby("solver", observed=True)["flips"].sum().nunique() == 3
    kept = lab.out / json.loads((lab.out / "manifest.json").read_text())["solvers"]["mine noise=0.4"]["source"]

    mine.write_text('"""A docstring changes nothing."""\n' + MINE + "# Nor does a comment.\n")
    assert lab.run()["flips"].equals(first["flips"]) and lab.stored() == 18

    (lab.folder / "tools/__init__.py").write_text("SIGN = -1\n")
    assert not lab.run()["flips"].equals(first["flips"]) and lab.stored() == 30

    # The first version is still there, with its helpers, and its runs are found again from that copy.
    shutil.rmtree(lab.folder / "tools")
    lab.write(solvers=["probsat", {"use": str(kept), "noise": [0.4, 0.5]}], flip_limit=20_000)
    assert lab.run()["flips"].equals(first["flips"]) and lab.stored() == 30
    merge_folders(lab.folder / "merged", [lab.out])
    assert len(list((lab.folder / "merged/heuristics").glob("*/tools/picks.py"))) == 2


def test_workers_need_no_file_and_a_bad_run_stops_no_other(lab, mine, capsys):
    entries = [{"use": "mine.py", "name": name, **given} for name, given in ENTRIES.items()]
    lab.write(instances=[{"generator": "hrs", "family": "barthel", "n": 60}], solvers=entries, time_limit=0.3)
    plan = lab.plan()
    mine.unlink()
    shutil.rmtree(lab.folder / "tools")
    runs = lab.runs(run_campaign(plan, out=lab.out, jobs=1, quiet=True)).groupby("solver", observed=True).first()
    assert runs["status"].to_dict() == {"stuck": "timeout", "beyond": "error", "good": "sat"}
    assert "mine.py:6: this loop did not end" in runs.loc["stuck", "detail"]
    warnings = capsys.readouterr().err.splitlines()
    assert len(warnings) == 2 and "mine.py:9: the index" in warnings[1]


ENTRIES = {"stuck": {"stuck": True}, "beyond": {"beyond": 3}, "good": {}}


def test_a_type_mistake_is_told_once_and_stores_nothing(lab, mine):
    mine.write_text(MINE.replace("return least_break(clause)", "return least_break(clause).index"))
    lab.write(solvers=["mine.py", "probsat"])
    with pytest.raises(InputError, match=r"6 runs could not take place: mine.py:10: a heuristic returns a variable"):
        lab.run()
    assert lab.stored() == 6


@pytest.mark.parametrize(
    ("entry", "edit", "words"),
    [
        ({"use": "mine.py", "nois": 1}, ("", ""), "solvers[0].nois: unknown key; did you mean 'noise'?"),
        ({"use": "mine.py", "beyond": 0.5}, ("", ""), "solvers[0].beyond"),
        ("mine.py:min", ("", ""), "has no heuristic 'min'; did you mean 'mine'?"),
        ("main.py", ("", ""), "main.py: No such file"),
        ("mine.py", ("search.random()", "search.rand()"), "mine.py:8: search has no function 'rand'"),
        ("mine.py", ("@heuristic", ""), "put @heuristic above"),
        ({"use": "mine.py", "command": "true {cnf}"}, ("", ""), "is a heuristic and runs no program"),
    ],
)
def test_a_mistake_is_found_before_any_run(lab, mine, entry, edit, words):
    mine.write_text(MINE.replace(*edit))
    lab.write(solvers=[entry])
    with pytest.raises(InputError) as raised:
        lab.plan()
    assert str(raised.value).startswith(f"{lab.config}:1: ") and words in str(raised.value)


def test_a_file_with_a_built_in_name_does_not_pass_for_that_solver(lab, mine):
    mine.rename(lab.folder / "selectnts.py")
    lab.write()
    [solver] = lab.plan(solvers="./selectnts.py").solvers
    assert (solver.use, solver.algorithm.heuristic.name) == ("selectnts.py", "mine")


def test_a_dask_worker_gets_the_heuristic_with_its_task(lab, mine):
    from distributed import LocalCluster

    lab.write(solvers=["mine.py"], flip_limit=20_000)
    lab.run(lab.folder / "local")
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", protocol="tcp://", local_directory=lab.scratch, **options) as cluster:
        lab.write(solvers=["mine.py"], flip_limit=20_000, cluster={"scheduler": cluster.scheduler_address})
        runners.run(lab.config, out=lab.out, quiet=True)
    assert lab.flips() == lab.flips(lab.folder / "local")


def test_the_command_line(lab, mine, capsys):
    assert main(["generate", "fla-barthel-60-1", "-o", "f.cnf"]) == 0

    def flips(*options):
        assert main(["solve", "f.cnf", "--algorithm", "./mine.py:mine", *options]) == 10
        return next(line for line in capsys.readouterr().out.splitlines() if line.startswith("c flips"))

    assert flips() != flips("--set", "noise=0.3") == flips("--set", "noise=0.3", "--set", "stuck=false", "--debug")
    for options, words in [
        (["--set", "nois=1"], "mine.py:4: mine takes only the parameters"),
        (["--set", "noise=high"], "noise must be a number, not 'high'"),
        (["--set", "stuck=maybe"], "stuck must be true or false"),
        (["--set", "beyond=3"], "mine.py:9: the index"),
        (["--set", "beyond=3", "--debug"], "mine.py:9: IndexError"),
    ]:
        assert main(["solve", "f.cnf", "--algorithm", "mine.py", *options]) == 2
        [message] = capsys.readouterr().err.splitlines()
        assert words in message
