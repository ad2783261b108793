"""Users' patterns never give a piece of a number, never hang a run, and cost a run nothing."""

import os
import subprocess
import sys
import time

import pytest

from runners import _extract
from runners._execution import supervisor, worker
from runners._execution.cache import InstanceCache
from runners._execution.output import OutputReader
from runners._model import make_tasks
from runners._store.report import report_on
from runners._store.run_log import Folders, RunLog

MODEL = "echo s SATISFIABLE; echo v 1 2 3 0"
ENDLESS = r"^((?:\d|\d\d)+)$"  # on many digits and then a letter


@pytest.mark.parametrize(
    ("pattern", "line", "number"),
    [
        (r"(\d+) steps", "c 12,345 steps", None),
        (r"(\d+) steps", "c 1_000 steps", None),
        (r"(\d+) steps", "c 1'000 steps", None),
        (r"(\d+) steps", "c 3e+07 steps", None),
        (r"([-\d]+) steps", "c 3e-07 steps", None),
        (r"(\d+) steps", "c .75 steps", None),
        (r"(\d+) steps", "c -8 steps", None),
        (r".*?(\d+) steps", "c -8 steps", None),
        (r".*(\d+) steps", "c 28 steps", None),
        (r"steps (\d+)", "c steps 4.e6", None),
        (r"steps (\d+)", "c steps 0,5", None),
        (r"steps (\d+)", "c steps 12k", None),
        (r"steps ([\d.]+)", "c steps 1.5e3", None),
        (r"steps (\S+)", "c steps 1.5e3", 1500),
        (r"steps (\d+)", "c steps 12, more", 12),
        (r"steps (\d+)", "c steps 12.", 12),
        (r"(\d+) steps", "c run-17 steps", 17),
        (r"(\d+) steps", "c total....17 steps", 17),
        (r"\d+,(\d+)", "c 5,120", 120),
        (r"(\d+),\d+", "c 5,120", 5),
        (r"(\d+)M", "c 12M", 12),
    ],
)
def test_flips_and_extracted_numbers_are_whole_numbers_or_nothing(pattern, line, number):
    reader = OutputReader(3, pattern, [pattern])
    reader.feed("stdout", f"c steps 1 steps\n{line}\n".encode())
    reader.finish()
    assert (reader.numbers[pattern], reader.flips, bool(reader.pattern_problems)) == (number, number, number is None)


def test_an_endless_pattern_is_named_and_the_limit_holds(lab, capsys):
    solver = lab.script("spins", f"echo {'1' * 80}x; while :; do :; done") | {"extract": {"x": ENDLESS}}
    lab.write(instances=[lab.cnf()], solvers=[solver], runs=1, time_limit=0.1, report={"figures": []})
    [run] = lab.run().itertuples()
    assert run.status == "timeout" and run.cpu_s < 1.5 and not lab.processes()
    assert f"the pattern '{ENDLESS}' was given up" in capsys.readouterr().err
    assert "A pattern failed" in report_on(lab.out)


def test_an_endless_group_by_is_refused(lab, monkeypatch):
    monkeypatch.setattr(_extract, "_ALLOWED_S", 0.1)
    lab.write(instances=[lab.cnf("1" * 80 + ".cnf") | {"group_by": ENDLESS}])
    with pytest.raises(ValueError, match="group_by: the expression takes too long"):
        lab.plan()


@pytest.mark.parametrize("max_buffered", [2**30, 2**16])
def test_searching_the_output_is_no_part_of_a_runs_wall_time(lab, monkeypatch, max_buffered):
    """The clock jumps by an hour whenever output is searched. With a small buffer, that happens during the run."""
    jumps, monotonic, feed = [], time.monotonic, OutputReader.feed
    monkeypatch.setattr(supervisor.time, "monotonic", lambda: monotonic() + 3600 * len(jumps))
    monkeypatch.setattr(OutputReader, "feed", lambda *given: jumps.append(1) or feed(*given))
    monkeypatch.setattr(supervisor, "_MAX_BUFFERED_BYTES", max_buffered)
    command = ["sh", "-c", f"yes 'c step 5' | head -c 1000000; echo; {MODEL}"]
    call = supervisor.SolverCall(command, str(lab.scratch), 3, r"step (\d+)\n", 20, None, (), None)
    reading, writing = os.pipe()
    if not (child := os.fork()):  # a supervisor reaps all children, and takes over signals
        try:
            supervisor._STDIN = os.pipe()[0]
            result = supervisor._supervise(call, supervisor._signal_pipe(), str(lab.scratch))
            os.write(
                writing,
                repr((result.stopped_by, result.wall_s < 3600, result.output.flips, len(jumps) > 9)).encode(),
            )
        finally:
            os._exit(0)
    os.close(writing)
    assert os.read(reading, 100) == b"(None, True, 5, True)" and os.waitpid(child, 0)


def test_a_workers_first_run_is_not_charged_for_what_happens_only_once(lab, monkeypatch):
    """The first reading and the first search each seem to take an hour more."""
    from runners._execution import loading
    from selectnts._native import jit

    first_calls, thread_time = set(), time.thread_time
    monkeypatch.setattr(jit.time, "thread_time", lambda: thread_time() + 3600 * len(first_calls))
    for owner, name in (loading, "read_dimacs"), (loading.Solver, "_result"):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, f=original: first_calls.add(f) or f(*given))
    lab.write()
    plan = lab.plan()
    [task, *_] = next(make_tasks(plan, RunLog(plan, Folders.of(plan, lab.out, None), None).pending(False)))
    runner = worker.TaskRunner(lab.scratch, InstanceCache.at(lab.folder, 10**9))
    outcome = runner.run(task)
    assert outcome.status == "sat" and outcome.cpu_s < 3600


def test_settings_for_other_programs_do_not_break_a_run(lab):
    lab.write(report={"figures": []})
    settings = {"NUMBA_DISABLE_JIT": "1", "MPLBACKEND": "module://not_installed.backend"}
    process = lab.start(jobs=1, env=os.environ | settings)
    assert process.communicate() and process.returncode == 0 and (lab.out / "table.png").exists()


def test_the_library_names_the_variable_that_it_cannot_work_with():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", "import selectnts"], env=environment, capture_output=True, text=True)
    assert "NUMBA_DISABLE_JIT is set; unset it" in done.stderr.splitlines()[-1]
