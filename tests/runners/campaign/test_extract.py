"""Numbers from a program's output, the output itself, and what becomes of stored runs when more is asked for."""

import re
import shutil
import subprocess

import pandas as pd
import pytest

import generators
import selectnts
from runners._campaign import run_campaign
from runners._cli import main
from runners._execution.output import KeptStream
from runners._extract import Extractor
from runners._store.merge import merge_folders
from runners._store.report import load_study
from runners._store.run_log import Folders, RunLog
from selectnts import InputError

MODEL = "echo s SATISFIABLE; echo v 1 -2 3 0"
TALKS = f'echo "c seed $2"; echo c rate 0.25 >&2; {MODEL}'
SEED, RATE = r"seed (\d+)", r"rate (\S+)"

# the pattern, the output, the number
NUMBERS = {
    "the last": (r"n (\d+)", b"n 1\nn 2 n 3\nother\n", 3),
    "no final newline": (r"^n (\d+)$", b"n 1\nn 25", 25),
    "CRLF and colours": (r"^n (\d+)$", b"n \x1b[1m42\x1b[0m\r\n", 42),
    "signed, with an exponent": (r"n (\S+)", b"n -1.5e-3\n", -0.0015),
    "beyond a float's digits": (r"n (\d+)", b"n 9007199254740993\n", 9007199254740993),
    "a full stop": (r"n (\d+)", b"n 7. Done\n", 7),
    "fields between commas": (r"n (\d+),", b"n 7,500\n", 7),
    "no match": (r"n (\d+)", b"nothing\n", None),
    "not across lines": (r"n\s+(\d+)", b"n\n5\n", None),
    "the last is no number": (r"n (\S+)", b"n 5\nn nan\n", None),
    "infinite": (r"n (\S+)", b"n 1e999\n", None),
    "without its decimals": (r"n (\d+)", b"n 0.26\n", None),
    "without its exponent": (r"n ([\d.]+)", b"n 1.2e+06\n", None),
    "without its thousands": (r"n (\d+)", b"n 1,234\n", None),
    "without its start": (r"n.*(\d+)", b"n 123\n", None),
    "not in a long model": (r"n (\d+)", b"n 1\nv" + b" 1" * 6000 + b" n 2\n", 1),
}


@pytest.mark.parametrize(("pattern", "output", "number"), NUMBERS.values(), ids=NUMBERS)
def test_a_number_is_right_or_blank_however_the_output_arrives(pattern, output, number):
    for size in (1, 7, len(output)):
        extractor = Extractor([pattern])
        for start in range(0, len(output), size):
            extractor.feed("stdout", output[start : start + size])
        assert extractor.finish(killed=False) == {pattern: number}


@pytest.mark.parametrize(("limit", "text"), [(10, b"0123456789"), (5, b"01\n[selectnts left out 5 bytes]\n789")])
def test_a_stream_is_kept_whole_or_at_both_ends(limit, text):
    kept_stream = KeptStream(limit)
    for chunk in (b"0", b"123456", b"789"):
        kept_stream.feed(chunk)
    assert (kept_stream.text(), kept_stream.whole) == (text, limit == 10)


def notes(folder):
    return " ".join(load_study(folder).layout.notes)


def replan(lab):
    """Give the folder the config's plan, as a campaign does that is stopped before its first run."""
    plan = lab.plan()
    RunLog(plan, Folders.of(plan, lab.out, None), None).save_plan({})
    return lab.runs()


def test_numbers_reach_runs_csv_and_the_details_table(lab):
    mine = lab.script("mine", TALKS) | {"extract": {"own_seed": SEED, "rate": RATE, "absent": r"absent (\d+)"}}
    twin = mine | {"name": "twin", "extract": {"first": r"^v (\d+)"}}  # it shares its runs with the other
    report = {"details": ["rate", "first", "wall_s"], "figures": []}
    lab.write(instances=[lab.cnf()], solvers=[mine, twin], report=report)
    lab.run()
    runs = pd.read_csv(lab.out / "runs.csv", dtype=str, keep_default_na=False)
    assert " ".join(runs) == (
        "instance solver run seed status cpu_s flips time_limit flip_limit host cpu_model detail "
        "wall_s peak_memory own_seed rate absent first fewest_unsatisfied"
    )
    assert list(runs["own_seed"]) == [*runs["seed"][:2], "", ""] and lab.stored() == 2
    assert list(runs["rate"]) == ["0.25", "0.25", "", ""] and list(runs["first"]) == ["", "", "1", "1"]
    table = pd.read_csv(lab.out / "table.csv")
    assert list(table)[-6:-1] == ["origins", "runs_unread", "mean_rate", "mean_first", "mean_wall_s"]
    assert re.search(r"mine .*\| +0.25 \| +n/a \| +0.\d+ \|", (lab.out / "details.md").read_text())
    assert "matched no number, or only a piece of one: absent of mine, 2 runs." in notes(lab.out)


def test_a_new_pattern_is_said_to_be_missing_until_its_runs_are_done_again(lab, no_report, capsys):
    def write(**extract):
        lab.write(instances=[lab.cnf()], solvers=[lab.script("mine", TALKS) | {"extract": extract}])

    write(x=SEED)
    first = lab.run()
    write(renamed=SEED)
    assert list(lab.run()["renamed"]) == list(first["seed"]) and lab.stored() == 2
    write(x=RATE)
    assert replan(lab)["x"].isna().all() and "before their pattern was given: mine, 2 runs" in notes(lab.out)
    run_campaign(lab.plan(), out=lab.out, jobs=1)
    assert "0 stored, 2 to do\nTo do again: 2 runs" in capsys.readouterr().out
    assert list(lab.runs()["x"]) == [0.25, 0.25] and not notes(lab.out) and lab.stored() == 4
    write(x=SEED)
    pd.testing.assert_frame_equal(lab.run(), first)


def test_kept_output_is_searched_for_new_patterns_if_it_is_whole_and_moves_with_a_merge(lab, no_report, capfd):
    solvers = [lab.script("mine", TALKS), lab.script("chatty", f"seq 100000; {TALKS}")]
    lab.write(instances=[lab.cnf()], solvers=solvers, keep_output="20kB")
    seeds = list(lab.run()["seed"])
    assert (lab.out / "store.sqlite").stat().st_size < 60_000  # of 1.2 MB printed
    lab.write(instances=[lab.cnf()], solvers=[one | {"extract": {"x": SEED, "y": RATE}} for one in solvers])
    runs = replan(lab)
    assert list(runs["x"][:2]) == seeds[:2] and list(runs["y"][:2]) == [0.25] * 2 and runs["x"][2:].isna().all()
    assert list(lab.run()["x"]) == seeds and lab.stored() == 6

    merged = lab.folder / "merged"
    merge_folders(merged, [lab.out])
    shutil.rmtree(lab.out)
    assert list(lab.runs(merged)["x"]) == seeds
    assert main(["output", str(merged), "--run", "2"]) == 0
    assert capfd.readouterr() == (
        f"==> mine on f.cnf, run 2: stdout <==\nc seed {seeds[1]}\ns SATISFIABLE\nv 1 -2 3 0\n"
        "==> mine on f.cnf, run 2: stderr <==\nc rate 0.25\n",
        "selectnts: no output was kept for 1 other run\n",
    )
    assert main(["output", str(merged), "--solver", "min"]) == 2 and "no solver 'min'" in capfd.readouterr().err


def test_output_that_is_asked_for_later_is_said_to_be_missing(lab, no_report, capsys):
    config = {"instances": [lab.cnf()], "solvers": [lab.script("mine", TALKS)]}
    lab.write(**config)
    lab.run()
    lab.write(**config, keep_output=True)
    run_campaign(lab.plan(), out=lab.out)
    assert "0 to do\nStored without output: 2 runs" in capsys.readouterr().out
    assert main(["output", str(lab.out)]) == 2 and "no output was kept" in capsys.readouterr().err


def test_no_number_comes_from_a_broken_line_or_from_past_the_limit(lab, no_report):
    solver = lab.script("mine", "printf 'n 100\\nn 2'; while :; do :; done") | {"flips_pattern": r"n (\d+)"}
    config = {"instances": [lab.cnf()], "runs": 1, "keep_output": True, "time_limit": 0.5}
    for pattern in (r"n (\d+)", r"^n (\d+)"):  # as it runs, and from the kept output
        lab.write(**config, solvers=[solver | {"extract": {"x": pattern}}])
        assert lab.run()[["x", "flips"]].to_numpy().tolist() == [[100, 100]]
    lab.write(**config | {"time_limit": 0.01}, solvers=[solver | {"extract": {"x": r"n (\d+)"}}])
    assert lab.run()[["x", "wall_s", "peak_memory"]].isna().all(axis=None) and lab.stored() == 1


def test_a_parameter_may_still_be_called_extract(lab):
    lab.write(solvers=[{"command": ["sh", "{cnf}", "--extract={extract}"], "extract": [1, 2]}])
    assert [solver.parameters for solver in lab.plan().solvers] == [{"extract": 1}, {"extract": 2}]
    lab.write(solvers=[{"command": ["sh", "{cnf}"], "extract": [1, 2]}])
    with pytest.raises(InputError, match="expected columns with patterns"):
        lab.plan()


@pytest.mark.parametrize(
    ("command", "pattern", "word"),
    [
        (["minisat", "{cnf}", "/dev/stdout"], r"^conflicts +: (\d+)", "conflicts"),
        (["clasp", "--stats", "{cnf}"], r"^c Conflicts +: (\d+)", "Conflicts"),
        (["cadical", "{cnf}"], r"^c conflicts: +(\d+)", "conflicts:"),
    ],
    ids=["minisat", "clasp", "cadical"],
)
def test_real_solvers_conflicts(lab, no_report, command, pattern, word):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not on PATH; Debian's package of that name has it")
    cnf = lab.folder / "hard.cnf"
    selectnts.write_dimacs(generators.uniform(k=3, n=120, ratio=5, seed=1).build(), cnf)
    printed = subprocess.run([one.format(cnf=cnf) for one in command], capture_output=True, text=True).stdout
    lines = [line.removeprefix("c ").split() for line in printed.splitlines()]
    [conflicts] = [next(filter(str.isdigit, words)) for words in lines if words[:1] == [word] and ":" in "".join(words)]
    lab.write(instances=[{"files": cnf.name}], solvers=[{"command": command, "extract": {"x": pattern}}], runs=1)
    assert list(lab.run()["x"]) == [int(conflicts)] and int(conflicts) > 100
