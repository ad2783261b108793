"""Nothing repeated, nothing stale."""

import errno
import json
import shutil
import sqlite3

import pytest

import generators
from runners._campaign import run_campaign
from runners._cli.results import report, status
from selectnts import InputError, Solver

HRS = {"generator": "hrs", "family": "barthel", "n": 60}


def test_flips_are_the_librarys_with_any_number_of_workers(lab):
    lab.write(solvers=["selectnts", "probsat"], runs=3)
    runs = lab.run(jobs=1)
    lab.run(lab.folder / "two", jobs=2)
    assert lab.flips() == lab.flips(lab.folder / "two")
    assert len(runs) == 18
    for run in runs.itertuples():
        formula = generators.from_name(run.instance).build()
        assert (run.status, run.flips) == ("sat", Solver(formula).solve(run.solver, seed=run.seed).flips)
    assert runs["host"].notna().all() and runs["cpu_model"].notna().all()
    timing = json.loads((lab.out / "manifest.json").read_text())["timing"]
    assert timing["runs"] == 18
    assert 0 < timing["cpu_in_runs_s"] < runs["cpu_s"].sum()  # loading is done once, but charged to each run
    assert timing["cpu_in_runs_s"] < timing["cpu_s"]
    assert not lab.processes() and not list(lab.scratch.iterdir())


def test_only_new_work_is_done(lab, no_report):
    renamed, changed = {"name": "other", "use": "selectnts"}, {"name": "selectnts", "use": "selectnts", "beta": 7}
    for config, new in [
        ({}, 6),
        ({}, 0),
        ({"solvers": ["selectnts", renamed]}, 0),
        ({"instances": [HRS | {"count": 4}], "runs": 3}, 6),
        ({"solvers": ["probsat"]}, 6),
        ({"solvers": ["selectnts", "probsat"]}, 0),
        ({"solvers": [changed]}, 6),
        ({"seed": 99}, 6),
    ]:
        before = lab.stored()
        lab.write(**config)
        runs, plan = lab.run(), lab.plan()
        assert lab.stored() - before == new, config
        assert len(runs) == len(plan.instances) * len(plan.solvers) * plan.runs


def test_a_changed_file_or_binary_is_run_again(lab, no_report):
    lab.write(instances=[lab.cnf()], solvers=[lab.script("mine", "echo s SATISFIABLE; echo v 1 3")], runs=1)
    assert list(lab.run()["status"]) == ["sat"]
    lab.cnf(text="c only a comment is new\np cnf 3 2\n1 2 0\n-1 3 0\n")
    assert list(lab.run()["status"]) == ["sat"] and lab.stored() == 1
    lab.cnf(text="p cnf 3 2\n1 2 0\n-1 -3 0\n")
    assert list(lab.run()["status"]) == ["wrong"]
    lab.script("mine", "echo s SATISFIABLE; echo v 1 -3")
    assert list(lab.run()["status"]) == ["sat"]


@pytest.mark.parametrize("changed", ["f.cnf", "mine.sh"])
def test_a_change_after_planning_is_not_stored(lab, no_report, changed):
    lab.write(instances=[lab.cnf()], solvers=[lab.script("mine", "echo s UNKNOWN")])
    plan = lab.plan()
    (lab.folder / changed).write_text("p cnf 1 1\n1 0\n")
    with pytest.raises(InputError, match=f"2 runs could not take place: .*{changed} has changed"):
        run_campaign(plan, out=lab.out, quiet=True)
    assert lab.stored() == 0


def test_reused_flip_limits_give_what_a_fresh_campaign_gives(lab, no_report):
    lab.write(flip_limit=10**6, runs=6)
    flips = lab.run(lab.folder / "high")["flips"]
    limit = int(flips.sort_values().iloc[8])
    lab.write(flip_limit=limit, runs=6)
    lab.run()
    lab.run(lab.folder / "high")
    assert lab.flips(lab.folder / "high") == lab.flips() and lab.stored(lab.folder / "high") == 18
    lab.write(flip_limit=10**6, runs=6)
    assert list(lab.run()["flips"]) == list(flips)
    assert lab.stored() == 18 + (flips > limit).sum() > 18


def test_profiles_share_a_store_and_timeouts_are_repeated_only_above_their_limit(lab, no_report):
    hopeless = lab.cnf(text="p cnf 1 2\n1 0\n-1 0\n")
    limits = {"low": 0.02, "middle": 0.05, "high": 0.1}
    lab.write(instances=[hopeless], runs=1, profiles={name: {"time_limit": limit} for name, limit in limits.items()})
    for profile, stored in [("middle", 1), ("low", 1), ("high", 2)]:
        [run] = lab.runs(run_campaign(lab.plan(profile=profile), quiet=True)).itertuples()
        assert (run.status, run.time_limit) == ("timeout", limits[profile]) and run.cpu_s >= limits[profile]
        assert lab.stored(lab.folder / "results/study") == stored
    assert lab.runs(lab.folder / "results/study/low")["flips"].isna().all()


def test_a_missing_solver_stops_nothing_and_only_its_runs_are_added_later(lab, no_report, monkeypatch):
    lab.write(solvers=["selectnts", {"name": "late", "command": ["late.sh", "{cnf}", "{seed}"]}])
    assert set(lab.run()["solver"]) == {"selectnts"}
    lab.script("late", "echo s UNKNOWN")
    monkeypatch.setenv("PATH", str(lab.folder), prepend=":")
    assert len(lab.run()) == lab.stored() == 12


def test_a_dry_run_counts_and_writes_nothing(lab, capsys):
    lab.write()
    run_campaign(lab.plan(), out=lab.out, jobs=2, dry_run=True)
    assert (
        "6 runs, 0 stored, 6 to do\nWorst case: 6.0 min of CPU time, or 3.0 min on 2 workers" in capsys.readouterr().out
    )
    assert not lab.out.exists()


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_is_named_before_any_run(lab, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, "no locks")

    lab.write()
    monkeypatch.setattr("fcntl.flock", refuse)
    with pytest.raises(InputError, match=r"out is on a file system without file locks.*--out"):
        lab.run()
    assert lab.stored() == 0


def test_a_folder_stands_alone_but_a_newer_or_foreign_store_is_refused(lab, capsys):
    lab.write()
    lab.run()
    moved = shutil.move(lab.out, lab.folder / "moved")
    lab.config.unlink()
    (moved / "table.csv").unlink()
    report(moved)
    status(moved)
    assert (moved / "table.csv").exists() and "6 of 6 runs done" in capsys.readouterr().out
    connection = sqlite3.connect(moved / "store.sqlite")
    connection.execute("PRAGMA user_version = 99")
    connection.close()
    with pytest.raises(InputError, match=r"format 99.*upgrade"):
        report(moved)
    (moved / "store.sqlite").write_text("not a database, but long enough to look like the start of one" * 9)
    with pytest.raises(InputError, match="cannot use this store"):
        report(moved)
    with pytest.raises(InputError, match=r"not a result folder.*did you mean .*moved"):
        status(lab.folder)
