"""External solvers, well behaved and not, as real processes."""

import gzip
import pickle
import shutil
import sys

import pytest

from runners._execution.output import OutputReader

MODEL = "echo s SATISFIABLE; echo v 1 -2 3 0"
WAIT = "until [ -e done ]; do sleep 0.05; done"
BURN = f'{sys.executable} -S -c "import time\nwhile time.process_time() < 0.2: pass"'

# a solver of (1 or 2) and (-1 or 3): its script, the status, a part of the detail
ANSWERS = {
    "model": (f"{MODEL}; exit 10", "sat", None),
    "exit 0": (MODEL, "sat", None),
    "no final 0 or newline": ("printf 's SATISFIABLE\\r\\nv 1\\r\\nv 3'", "sat", None),
    "exit code alone": ("echo v 1 3 0; exit 10", "sat", None),
    "last of two assignments": ("echo v -1 -2 0; " + MODEL, "sat", None),
    "noise on stderr": ("printf 's SATISFIABLE\\nv 1 '; echo v -1 >&2; echo 3 0", "sat", None),
    "best assignment when unsolved": ("echo s UNKNOWN; echo v 1 2 -3 0", "unknown", None),
    "silent": ("true", "unknown", "no answer was understood in its output\n(no output)\ncommand: /"),
    "another form": ("echo '# Solution found'; echo ' 1 -2 3'", "unknown", "output\n# Solution found\n 1 -2 3"),
    "colours": (r"printf '\033[1;32ms SATISFIABLE\033[0m\n\033[1mv\033[0m 1 3 0\033[0m\n'", "sat", None),
    "a model, then no more models": (f"{MODEL}; echo s UNSATISFIABLE; exit 20", "sat", None),
    "a model, then a stage that gives up": (f"{MODEL}; echo s UNKNOWN", "sat", None),
    "a model, then any exit code": (f"{MODEL}; exit 1", "sat", None),
    "a model, then a crash": (f"{MODEL}; kill -SEGV $$", "error", "signal 11"),
    "exit 15 on giving up": ("echo s INDETERMINATE; exit 15", "unknown", "it gave up"),
    "exit 15 in silence": ("exit 15", "error", "exit code 15"),
    "minisat": ("echo 7 7 7; echo SAT; echo 1 -2 3 0; echo SATISFIABLE; exit 10", "sat", None),
    "minisat, false": ("echo SAT; echo 1 2 -3 0; exit 10", "wrong", "not a model"),
    "minisat, no model": ("echo SATISFIABLE; exit 10", "unknown", "no model"),
    "catches a signal once": (f'[ -e "$0.ran" ] || {{ touch "$0.ran"; exit 255; }}; {MODEL}', "sat", None),
    "tells of a signal": (f'[ -e "$0.ran" ] || {{ touch "$0.ran"; echo c SIGNAL 15; exit 40; }}; {MODEL}', "sat", None),
    "its child is killed once": (f'[ -e "$0.ran" ] || {{ touch "$0.ran"; exit 143; }}; {MODEL}', "sat", None),
    "false model": ("echo s SATISFIABLE; echo v 1 2 -3 0; exit 10", "wrong", "not a model"),
    "both signs": ("echo s SATISFIABLE; echo v 1 -1 2 3 0", "wrong", "not a model"),
    "no model": ("echo s SATISFIABLE; exit 10", "wrong", "no model"),
    "words for a model": ("echo s SATISFIABLE; echo v one 0", "wrong", "other than literals"),
    "refuted by another's model": ("echo s UNSATISFIABLE; exit 20", "wrong", "has a model"),
    "exit code": ("echo out of cheese >&2; exit 3", "error", "exit code 3\nout of cheese"),
    "segfault": ("echo last words; kill -SEGV $$", "error", "signal 11"),
    "always killed": ("kill -KILL $$", "error", "signal 9"),
    "killed once": (f'[ -e "$0.ran" ] || {{ touch "$0.ran"; kill -TERM $$; }}; {MODEL}', "sat", None),
    "spoils its input": (f'grep -q "^p cnf 3 2" "$1" || exit 1; echo >"$1"; {MODEL}', "sat", None),
    "empty scratch": (f'[ -z "$(ls)" ] && [ "$TMPDIR" = "$PWD" ] || exit 1; touch junk; {MODEL}', "sat", None),
}


def test_answers_count_only_with_a_checked_model(lab, no_report):
    solvers = [lab.script(f"s{i}", script) for i, (script, _, _) in enumerate(ANSWERS.values())]
    lab.write(instances=[lab.cnf()], solvers=solvers)
    runs = lab.run()
    for i, (case, (_, status, detail)) in enumerate(ANSWERS.items()):
        mine = runs[runs["solver"] == f"s{i}"]
        assert list(mine["status"]) == [status] * 2, case
        assert detail is None or detail in mine["detail"].iloc[0], case


def test_unsat_stands_only_on_a_formula_not_known_to_be_satisfiable(lab, no_report):
    planted = {"generator": "hrs", "family": "qhid", "n": 30, "count": 1}
    lab.write(instances=[planted, lab.cnf()], solvers=[lab.script("no", "echo s UNSATISFIABLE; exit 20")], runs=1)
    assert list(lab.run()["status"]) == ["wrong", "unsat"]


def test_the_whole_tree_is_charged_and_ended(lab, no_report):
    trees = {
        "child": f"{BURN}; {MODEL}",
        "orphan": f"(setsid sh -c '{BURN}; touch done' &); {WAIT}; {MODEL}",
        "left-running": f"(setsid sh -c '{BURN}; touch done; sleep 999' &); {WAIT}; {MODEL}",
    }
    lab.write(instances=[lab.cnf()], solvers=[lab.script(*tree) for tree in trees.items()], runs=1)
    runs = lab.run()
    assert list(runs["status"]) == ["sat"] * 3 and (runs["cpu_s"] >= 0.2).all()
    assert not lab.processes() and not list(lab.scratch.iterdir())


def test_the_time_limit_ends_a_solver_that_ignores_signals_or_floods_its_output(lab, no_report):
    """The flood has long lines, because millions of short ones would take minutes to read."""
    endless = {
        "deaf": "trap '' TERM; (setsid sh -c 'while :; do :; done' &); sleep 999",
        "flood": "yes v $(seq 1000)",
        "endless-line": "cat /dev/zero >&2",
    }
    lab.write(
        instances=[lab.cnf()], solvers=[lab.script(*script) for script in endless.items()], runs=1, time_limit=0.2
    )
    runs = lab.run()
    assert list(runs["status"]) == ["timeout"] * 3 and (runs["cpu_s"] >= 0.2).all()
    assert not lab.processes() and not list(lab.scratch.iterdir())


def test_a_program_that_only_sleeps_is_stopped_by_the_wall_clock(lab, no_report):
    lab.write(instances=[lab.cnf()], solvers=[lab.script("sleeper", "sleep 999")], runs=1, time_limit=0.5)
    runs = lab.run()
    assert list(runs["status"]) == ["timeout"]
    assert runs["cpu_s"][0] < 0.5 and "without using a CPU" in runs["detail"][0]


def test_the_memory_limit_holds_for_the_sum_of_a_programs_processes(lab, no_report):
    """The time limit is far away, since fresh memory can cost much CPU time on a virtual machine."""
    allocate = f"{sys.executable} -S -c \"import time; x = b'x' * 40_000_000; time.sleep(999)\""
    solver = lab.script("two-processes", f"{allocate} & {allocate}")
    lab.write(instances=[lab.cnf()], solvers=[solver], runs=1, time_limit=60, memory_limit="75MB")
    assert list(lab.run()["status"]) == ["memout"]


def test_arguments_are_passed_as_text_and_the_formula_is_clean(lab, no_report):
    (lab.folder / "a $(b).cnf.gz").write_bytes(gzip.compress(b"c hello\r\np cnf 3 2\r\n 1 2 0 -1\n3 0\n%\n0\n"))
    solver = lab.script("copy", f'cp "$1" "$0.cnf"; printf "%s\\n" "$2" "$3" "$4" > "$0.args"; {MODEL}')
    solver["command"] += ["{word}", "--limit={time_limit}"]
    lab.write(instances=[{"files": "*.gz"}], solvers=[solver | {"word": "; touch $HOME `x` *"}], runs=1)
    [seed] = lab.run()["seed"]
    assert (lab.folder / "copy.sh.cnf").read_text() == "p cnf 3 2\n1 2 0\n-1 3 0\n"
    assert (lab.folder / "copy.sh.args").read_text().splitlines() == [str(seed), "; touch $HOME `x` *", "--limit=60"]


def test_errors_are_kept_until_a_retry_is_asked_for(lab, no_report):
    lab.write(instances=[lab.cnf()], solvers=[lab.script("shy", f'[ -e "$0.go" ] || exit 1; {MODEL}')], runs=1)
    assert list(lab.run()["status"]) == ["error"]
    (lab.folder / "shy.sh.go").touch()
    assert list(lab.run()["status"]) == ["error"]
    assert list(lab.run(retry_errors=True)["status"]) == ["sat"]


@pytest.mark.parametrize("size", [1, 7, 2**16])
def test_output_is_read_alike_however_it_is_cut(size):
    output = b"c flips 5\nc s UNSATISFIABLE\ns SATISFIABLE\nv 1 -2\nv 3 0\nc flips 1234"
    reader = OutputReader(3, r"^c flips (\d+)")
    for start in range(0, len(output), size):
        reader.feed("stdout", output[start : start + size])
    reader.finish()
    assert (reader.claims, reader.flips) == ({"SATISFIABLE"}, 1234)
    assert reader.values.split() == b"1 -2 3 0".split()


@pytest.mark.parametrize("chunk", [b"v 1 2 3\n" * 8192, b"v 1 " * 16384], ids=["lines", "one line"])
def test_a_flood_takes_bounded_memory(chunk):
    reader = OutputReader(3, None)
    for _ in range(100):
        reader.feed("stdout", chunk)
    assert len(pickle.dumps(reader)) < 200_000


@pytest.mark.skipif(not shutil.which("cadical"), reason="cadical is not on PATH; Debian's package of that name has it")
def test_the_real_cadical(lab, no_report):
    planted = {"generator": "hrs", "family": "barthel", "n": 60, "count": 1}
    lab.write(instances=[planted, lab.cnf(text="p cnf 2 3\n1 2 0\n-1 0\n-2 0\n")], solvers=["cadical"])
    assert list(lab.run()["status"]) == ["sat", "sat", "unsat", "unsat"]


def test_a_retried_error_does_not_return_under_a_higher_limit(lab, no_report):
    state = lab.folder / "state"
    solver = lab.script("moody", f"sh {state}")
    for behaviour, limit, retry, status in [
        ("exit 3", 0.5, False, "error"),
        ("while :; do :; done", 0.5, True, "timeout"),
        ("echo s SATISFIABLE; echo v 1 2 3 0", 60, False, "sat"),
    ]:
        state.write_text(behaviour)
        lab.write(instances=[lab.cnf()], solvers=[solver], runs=1, time_limit=limit)
        assert lab.run(retry_errors=retry)["status"].tolist() == [status]
