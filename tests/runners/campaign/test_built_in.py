"""Built-in solvers that compile midway, answer wrongly or lose a process, in real workers."""

import pytest

from runners._campaign import run_campaign

# Imported by every Python that starts. It gives probsat another search, whose last line the test supplies.
SITE = """
import dataclasses, time
from selectnts._algorithms import TABLE
from selectnts._engine.run import Answer
from selectnts._native.jit import compiled

@compiled
def stage(n):
    return n + 1

def search(run):
    yield
    {}

TABLE["probsat"] = dataclasses.replace(TABLE["probsat"], search=search)
"""


@pytest.fixture
def run_with(lab, no_report, monkeypatch):
    def run_with(line):
        (lab.folder / "site").mkdir()
        (lab.folder / "site/sitecustomize.py").write_text(SITE.format(line))
        monkeypatch.setenv("PYTHONPATH", str(lab.folder / "site"), prepend=":")
        lab.write(instances=[lab.cnf()], solvers=["probsat"], runs=1)
        [run] = lab.runs(run_campaign(lab.plan(), out=lab.out, jobs=1)).itertuples()
        return run

    return run_with


def test_compiling_midway_is_announced_and_not_charged(run_with, lab, capsys):
    timed = "t = time.thread_time(); stage(1); open('compile_s', 'w').write(str(time.thread_time() - t))"
    not_in_warm_up = "run.time_limit < 1 and (yield from iter(int, 1))"  # there it runs into its short limit
    run = run_with(f"{not_in_warm_up}; {timed}; return Answer('sat', [True, True, True])")
    assert "Compiling ProbSAT for this machine" in capsys.readouterr().err
    assert run.status == "sat" and run.cpu_s < float((lab.folder / "compile_s").read_text()) / 2


def test_a_false_model_is_wrong(run_with):
    assert run_with("return Answer('sat', [False, False, False])").status == "wrong"


def test_a_lost_child_process_is_that_runs_error(run_with):
    run = run_with("raise ChildProcessError('out of cheese')")
    assert run.status == "error" and "out of cheese" in run.detail
