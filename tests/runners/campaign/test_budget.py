"""Budgets with real workers and a real store. tests/runners/budget has the choice of stages."""

import itertools
import math
import re
import signal
import time

import pytest

import runners
from runners._budget import BudgetScheduler
from runners._cli import main
from runners._execution.pool import WorkerPool
from runners._model import make_tasks
from runners._store.run_log import Folders, RunLog
from selectnts import InputError

HOUR = 3600
TWO_CLASSES = [{"generator": "hrs", "family": "qhid", "n": [60, 200], "count": 6}]


def test_every_stage_is_fair_and_the_last_is_the_plain_experiment(lab, no_report, monkeypatch):
    lab.write(instances=TWO_CLASSES, solvers=["selectnts", "probsat"], flip_limit=500_000)
    shown, save = [], BudgetScheduler._save

    def look(scheduler, stage, *others):
        save(scheduler, stage, *others)
        if not scheduler._runs_left(stage):
            shown.append((stage, runners.load_runs(lab.out)))

    monkeypatch.setattr(BudgetScheduler, "_save", look)
    runners.run(lab.config, budget=HOUR, out=lab.out, jobs=2, quiet=True)

    assert len(shown) >= 3 and shown[0][0][:2] == (1, 1) and shown[-1][0] == (6, 2, 500_000)
    for (instances, runs, limit), frame in shown:
        names = frame["instance"].unique()
        wanted = itertools.product(names, ["selectnts", "probsat"], range(1, runs + 1))
        assert sorted(zip(frame["instance"], frame["solver"], frame["run"], strict=True)) == sorted(wanted)
        assert frame.groupby("n")["instance"].nunique().to_dict() == {60: instances, 200: instances}
        assert set(frame["flip_limit"]) == {limit}
    lab.run(lab.folder / "plain")
    assert lab.flips() == lab.flips(lab.folder / "plain")
    assert set(lab.runs()["status"]) == {"sat", "timeout"}


def test_an_interrupted_budget_reports_its_stage_and_the_next_call_goes_on(lab, no_report, capsys):
    calls, gate = lab.folder / "calls", lab.folder / "gate"
    waits_at_the_third = f'echo "$2" >> {calls}; [ -e {gate} ] || [ $(wc -l < {calls}) -lt 3 ] || sleep 98765'
    solver = lab.script("gated", f"{waits_at_the_third}; echo s SATISFIABLE; echo v 1 2 3 0")
    lab.write(instances=[lab.cnf()], solvers=[solver], runs=6, time_limit=600, report={"figures": []})
    # From 600 s up, so that the waiting run cannot time out.
    start = "import sys, runners._budget as b, runners._cli as c; b._MIN_TIME_LIMIT = 600; sys.exit(c.main())"
    command = ["run", str(lab.config), "--out", str(lab.out), "--jobs", "1", "--budget", "1h"]
    process = lab.spawn("-c", start, *command)
    lab.until(lambda: lab.named("98765") or process.poll() is not None)
    process.send_signal(signal.SIGINT)
    message = process.communicate(timeout=300)[1]
    assert process.returncode == 130 and "Run the same command again" in message and "Traceback" not in message
    caption = "Profile default in part, budget stage 2: 1 instance, 2 runs each, limit 600 s"
    assert caption in (lab.out / "table.md").read_text()
    lab.until(lambda: not lab.processes())

    gate.touch()
    assert main(command) == 0
    told = capsys.readouterr().out
    assert "Stage 2 is stored: 1 instance, 2 runs each, limit 600 s" in told and "That is the whole profile" in told
    assert list(lab.runs()["status"]) == ["sat"] * 6
    assert len(calls.read_text().split()) == 7  # only the interrupted run was made twice


def test_a_stage_that_is_cut_short_reports_its_finished_part(lab, no_report, monkeypatch, capsys):
    lab.write(instances=[{"generator": "hrs", "family": "qhid", "n": 60, "count": 6}], solvers=["selectnts"], runs=1)
    scheduler, run = BudgetScheduler(lab.plan(), lab.out, 1, quiet=False), WorkerPool.run

    def as_if_the_time_ended(pool, by_instance, *others):
        run(pool, (tasks for tasks in by_instance if scheduler.stages.ranks[tasks[0].instance.name] < 3), *others)

    monkeypatch.setattr(WorkerPool, "run", as_if_the_time_ended)
    scheduler.run(time.monotonic() + HOUR)
    assert "Stage 3 is finished: 3 instances, 1 run each" in capsys.readouterr().out and len(lab.runs()) == 3
    assert scheduler._saved_stage() == (scheduler.stages.first._replace(instances=3), 3)
    (lab.out / "store.sqlite").unlink()
    assert scheduler._saved_stage() == (None, 0)


def test_a_run_that_is_under_way_at_the_deadline_is_dropped(lab):
    lab.write(instances=[lab.cnf()], solvers=[lab.script("waits", "sleep 98765")], time_limit=HOUR)
    plan, kept = lab.plan(), []
    pending = RunLog(plan, Folders.of(plan, lab.out, None), None).pending(retry_errors=False)
    with WorkerPool(plan, 1, lab.out, quiet=True) as pool:
        pool.run(make_tasks(plan, pending), len(pending), kept.extend, time.monotonic() + 0.5)
    assert not kept and not pool.halted
    lab.until(lambda: not lab.processes())


def test_a_worker_stays_between_the_calls_of_a_pool(lab):
    lab.write(instances=[lab.cnf()], solvers=[lab.script("tells", 'echo $PPID >> "$0.supervisors"')])
    plan, kept = lab.plan(), []
    [tasks] = make_tasks(plan, RunLog(plan, Folders.of(plan, lab.out, None), None).pending(retry_errors=False))
    with WorkerPool(plan, 1, lab.out, quiet=True) as pool:
        for task in tasks:
            pool.run(iter([[task]]), 1, kept.extend)
    first, second = (lab.folder / "tells.sh.supervisors").read_text().split()
    assert first == second and len(kept) == pool.runs_done == 2 and not lab.processes()


def test_too_small_a_budget_names_one_that_is_accepted(lab, capsys):
    assert main(["run", "table11", "--budget", "5s", "--jobs", "2"]) == 2
    message = capsys.readouterr().err
    assert "a budget of 5 s is too small: the first stage (1 instance per class, 1 run each, limit 2 s)" in message
    needed = re.search("needs about (.*) on 2 workers", message)[1]
    assert main(["run", "table11", "--budget", needed, "--jobs", "2", "--dry-run"]) == 0
    told = capsys.readouterr().out
    assert "of the profile paper (up to 50 instances per class, 10 runs each, limit 5000 s)" in told
    assert not (lab.folder / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["table6", "--budget", "1h", "--shard", "1/2"], "cannot be combined with --shard"),
        (["table6", "--budget", "1h", "--retry-errors"], "cannot be combined with --retry-errors"),
        (["case_study", "--budget", "1h"], "has no stages"),
    ],
)
def test_what_a_budget_does_not_go_with(lab, capsys, arguments, words):
    assert main(["run", *arguments]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("budget", [0, -1, math.inf, math.nan, "1h"])
def test_a_budget_is_a_positive_number(lab, budget):
    lab.write()
    with pytest.raises(InputError, match="a budget is a number of seconds above zero"):
        runners.run(lab.config, budget=budget)


def test_a_failing_solver_gets_one_warning_for_all_stages(lab, no_report, capsys):
    lab.write(instances=[lab.cnf()], solvers=[lab.script("broken", "exit 1")], runs=16)
    runners.run(lab.config, budget=HOUR, out=lab.out, jobs=1, quiet=True)
    assert list(lab.runs()["status"]) == ["error"] * 16
    assert capsys.readouterr().err.count("the first 3 runs of broken all failed") == 1
