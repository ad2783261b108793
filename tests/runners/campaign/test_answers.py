"""Answers in other forms, answers that cannot be read, and what the user is told."""

import contextlib
import shutil
import sqlite3
import sys

import pytest

from reports._analysis.results import Results
from reports._analysis.summary import summary_of
from reports._tables.scores import score_table
from runners._store.report import load_study

MODEL = "echo s SATISFIABLE; echo v 1 -2 3 0"
CONTRADICTION = "p cnf 2 3\n1 2 0\n-1 0\n-2 0\n"


def table_of(lab):
    return score_table(summary_of(Results(load_study(lab.out))))


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not on PATH; Debian has it")


def test_each_kind_of_failure_has_its_own_warning_and_the_first_runs_raise_it(lab, no_report, capsys):
    scripts = {
        "good": MODEL,
        "usage": "echo 'usage: solver -i FILE' >&2; sleep 0.05; seq 1000",
        "mute": "echo s SATISFIABLE",
        "liar": "echo s SATISFIABLE; echo v 1 2 -3 0",
        "modest": "echo s UNKNOWN",
    }
    lab.write(instances=[lab.cnf()], solvers=[lab.script(*script) for script in scripts.items()], runs=4)
    lab.run()
    early = capsys.readouterr().err
    assert [early.count(f"first 3 runs of {name} ") for name in scripts] == [0, 1, 1, 1, 0]
    assert "usage: solver -i FILE" in early
    table = table_of(lab)
    unread, no_model, gave_up, false_model = table.warnings
    assert "Gave up before the limit" in gave_up and ": modest, 4 runs." in gave_up
    assert "No answer was understood" in unread and ": usage, 4 runs." in unread
    assert "no model printed" in no_model and ": mute, 4 runs." in no_model
    assert "a false model" in false_model and ": liar, 4 runs." in false_model
    cells = [cell.text for row in table.body for cell in row.cells]
    assert cells[-6:] == ["answer not read", "answer not read", "0", "-", "0", "-"]


def test_a_flip_limit_is_presumed_only_of_a_solver_that_gave_up(lab, no_report):
    scripts = {"usage": "echo usage >&2", "walker": "echo c s UNKNOWN", "counter": "echo flips 100"}
    solvers = [lab.script(*script) | {"flips_pattern": r"flips (\d+)"} for script in scripts.items()]
    for solver in solvers:
        solver["command"].append("{flip_limit}")
    lab.write(instances=[lab.cnf()], solvers=solvers, runs=1, flip_limit=100)
    assert list(lab.run()["status"]) == ["unknown", "timeout", "timeout"]
    lab.run()
    assert lab.stored() == 3


def test_result_files(lab, no_report):
    def writes(name, content, then="echo s SATISFIABLE"):
        solver = lab.script(name, f"printf '{content}\\n' > \"$3\"; {then}")
        solver["command"].append("{tmp}/result")
        return solver

    solvers = [
        writes("minisat-format", "SAT\\n1 3 0"),
        writes("glucose-format", "1 3 0"),
        writes("competition-format", "s SATISFIABLE\\nv 1 3 0"),
        writes("printed-model-is-preferred", "s SATISFIABLE\\nv -1 -3 0", then=MODEL),
        writes("proof", "1 0\\nd 1 0"),
    ]
    lab.write(instances=[lab.cnf()], solvers=solvers, runs=1)
    assert list(lab.run()["status"]) == ["sat"] * 4 + ["wrong"]


def test_an_unexpected_exit_code_of_0_is_not_taken_for_the_earlier_readers(lab, no_report):
    solver = lab.script("quitter", 'echo >> "$0.calls"') | {"exit_codes": [10, 20]}
    lab.write(instances=[lab.cnf()], solvers=[solver], runs=1)
    assert list(lab.run()["status"]) == list(lab.run()["status"]) == ["error"]
    assert (lab.folder / "quitter.sh.calls").read_text() == "\n"


def test_a_possibly_misread_run_is_shown_although_a_shorter_limit_gave_a_timeout(lab, no_report):
    solver = lab.script("slow", '[ -e "$0.on" ] || while :; do :; done')
    lab.write(instances=[lab.cnf()], solvers=[solver], runs=1, time_limit=0.05)
    assert list(lab.run()["status"]) == ["timeout"]
    (lab.folder / "slow.sh.on").touch()
    lab.write(instances=[lab.cnf()], solvers=[solver], runs=1, time_limit=60)
    lab.run()
    with contextlib.closing(sqlite3.connect(lab.out / "store.sqlite")) as store, store:
        store.execute("UPDATE attempts SET detail = NULL")  # as the earlier reader left it
    assert list(lab.runs()["status"]) == ["unknown"]


def test_runs_that_the_earlier_reader_may_have_misjudged_are_flagged_and_done_again(lab, no_report):
    earlier = [
        ("unknown", None, None),
        ("memout", None, None),
        ("timeout", None, 100),
        ("error", "exit code 30\ns SATISFIABLE", None),
        ("wrong", "it claimed SATISFIABLE but printed no model", None),
        ("wrong", "its assignment is not a model", None),  # no doubt about this one
    ]
    solver = lab.script("good", MODEL)
    solver["command"].append("{flip_limit}")
    lab.write(instances=[lab.cnf()], solvers=[solver], runs=len(earlier), flip_limit=100)
    lab.run()
    with contextlib.closing(sqlite3.connect(lab.out / "store.sqlite")) as store, store:
        texts = {text for status, detail, _ in earlier for text in (status, detail) if text}
        store.executemany("INSERT INTO texts (text) VALUES (?)", [[text] for text in texts])
        text = "(SELECT id FROM texts WHERE text = ?)"
        update = f"UPDATE attempts SET status = {text}, detail = {text}, flip_limit = ? WHERE id = ?"
        store.executemany(update, [(*row, number) for number, row in enumerate(earlier, 1)])
    assert sorted(lab.runs()["status"]) == sorted(status for status, _, _ in earlier)
    assert any("may have misjudged: good, 5 runs" in note for note in table_of(lab).notes)
    assert sorted(lab.run()["status"]) == ["sat"] * 5 + ["wrong"]
    assert not any("misjudged" in note for note in table_of(lab).notes)


def test_shared_pages_count_once(lab, no_report):
    forks = "import os, time; x = b'x' * 60_000_000; os.fork(); os.fork(); time.sleep(0.5)"
    solver = lab.script("portfolio", f'{sys.executable} -S -c "{forks}"; {MODEL}')
    lab.write(instances=[lab.cnf()], solvers=[solver], runs=1, memory_limit="200MB")
    assert list(lab.run()["status"]) == ["sat"]


@needs("minisat")
def test_the_real_minisat(lab, no_report):
    calls = {"stdout": ["/dev/stdout"], "file": ["out.txt"], "bare": []}
    solvers = [{"name": name, "command": ["minisat", "{cnf}", *words]} for name, words in calls.items()]
    lab.write(instances=[lab.cnf(), lab.cnf("no.cnf", CONTRADICTION)], solvers=["minisat", *solvers], runs=1)
    statuses = lab.run().groupby("solver", observed=True)["status"].apply(list).to_dict()
    assert statuses == dict.fromkeys(["minisat", "stdout", "file"], ["sat", "unsat"]) | {"bare": ["unknown", "unsat"]}  # noqa: RUF024


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(["clasp", "{cnf}"], marks=needs("clasp")),
        pytest.param(["cryptominisat5", "--maxsol", "9", "{cnf}"], marks=needs("cryptominisat5")),
    ],
)
def test_real_solvers_that_exhaust_the_models(lab, no_report, command):
    one_model = lab.cnf(text="p cnf 2 2\n1 0\n-2 0\n")
    lab.write(instances=[one_model, lab.cnf("no.cnf", CONTRADICTION)], solvers=[{"command": command}], runs=1)
    assert list(lab.run()["status"]) == ["sat", "unsat"]
