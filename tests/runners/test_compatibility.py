"""What users have stored must open, and be found again, in every later release. Never regenerate `format*/`."""

import contextlib
import shutil
import signal
import sqlite3
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import generators
import runners
import selectnts
from runners._config import load_plan
from runners._model import fingerprints
from runners._store.attempts import open_store
from runners._store.merge import merge_folders
from runners._store.outputs import chosen_outputs
from runners._store.report import load_study, report_on
from selectnts._algorithms import TABLE

FORMAT_1 = Path(__file__).with_name("format1")
FORMAT_2 = Path(__file__).with_name("format2")
FORMAT_3 = Path(__file__).with_name("format3")
STAND_INS = FORMAT_1 / "stand_ins"  # made when komb had a stand-in for its p

# By algorithm and version: the flips with seed 1, on 3-SAT and on 5-SAT.
FLIPS = {("selectnts", "1"): [276610, 75985], ("probsat", "1"): [3000000, 51969]}


def thaw(sample, folder):
    folder.mkdir(exist_ok=True)
    shutil.copy(sample / "plan.json", folder)
    with contextlib.closing(sqlite3.connect(folder / "store.sqlite")) as connection:
        connection.executescript((sample / "store.sql").read_text())
    return folder


def test_a_folder_of_format_1_opens_whole(tmp_path):
    thaw(FORMAT_1, tmp_path)
    assert runners.load_runs(tmp_path)["flips"].tolist() == [253, 324, 465, 82]
    assert runners.load_table(tmp_path)["avers"].tolist() == [2]


def sql(folder, query):
    with contextlib.closing(sqlite3.connect(folder / "store.sqlite")) as connection, connection:
        return connection.execute(query).fetchall()


def test_format_1_is_read_without_writing_and_has_no_wall_time_or_memory(tmp_path, monkeypatch):
    thaw(FORMAT_1, tmp_path)
    sql(tmp_path, "UPDATE attempts SET peak_memory = 30e6")  # version 1.0 counted the harness's own memory too
    before, connect = {path: path.read_bytes() for path in tmp_path.iterdir()}, sqlite3.connect
    monkeypatch.setattr("sqlite3.connect", lambda path, **_: connect(f"{path.as_uri()}?mode=ro", uri=True))
    runs = runners.load_runs(tmp_path)
    assert len(runs) == 4 and runs[["wall_s", "peak_memory"]].isna().all(axis=None)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_folder_of_format_2_opens_whole_and_its_runs_are_found_again(tmp_path, capsys):
    runs = runners.load_runs(thaw(FORMAT_2, tmp_path)).query("solver == 'talks'")
    assert runs["own_seed"].tolist() == [516755419, 746365965, 938272301, 425180435]
    assert runs["wall_s"].tolist() == [1.021285, 1.0391, 1.023598, 1.011533]
    assert runs["peak_memory"].tolist() == [3543040, 3485696, 3543040, 3436544]
    [(_, printed)], _ = chosen_outputs(tmp_path, "talks", "fla-barthel-60-2", 1)
    assert printed.streams == {"stdout": b"c seed 938272301\ns UNKNOWN\n", "stderr": b"c rate 0.25\n"}
    runners.run(FORMAT_2 / "kept.yaml", out=tmp_path, dry_run=True)
    assert "8 stored, 0 to do" in capsys.readouterr().out


def test_a_folder_of_format_3_opens_whole_and_its_runs_are_found_again(tmp_path, capsys):
    study = load_study(thaw(FORMAT_3, tmp_path))
    assert study.runs["flips"].tolist() == [253, 300, 107, 300, 300, 82, 300, 300]
    assert study.runs["fewest_unsatisfied"].tolist() == [0, 1, 0, 1, 1, 0, 2, 1]
    assert (study.layout.caption, study.layout.label, study.layout.baseline) == ("Kept runs.", "tab:kept", "probsat")
    assert study.traces["fla-barthel-60-1", "selectnts", 1][-1].tolist() == [253, 0] and len(study.traces) == 8
    runners.run(FORMAT_3 / "kept.yaml", out=tmp_path, dry_run=True)
    assert "8 stored, 0 to do" in capsys.readouterr().out


@pytest.mark.parametrize("samples", [(FORMAT_1, FORMAT_2), (FORMAT_2, FORMAT_1)], ids=["2 into 1", "1 into 2"])
def test_folders_of_both_formats_merge(tmp_path, samples):
    target, source = (thaw(sample, tmp_path / sample.name) for sample in samples)
    before = (source / "store.sqlite").read_bytes()
    assert merge_folders(target, [source]) > 0 == merge_folders(target, [source])
    assert (source / "store.sqlite").read_bytes() == before and sql(target, "SELECT count(*) FROM attempts") == [(12,)]
    ours, talks = (runs for _, runs in runners.load_runs(target).groupby("solver"))
    assert ours["flips"].tolist() == [253, 324, 465, 82] and talks["own_seed"].tolist() == talks["seed"].tolist()
    assert ours["wall_s"].isna().tolist() == [samples[0] == FORMAT_1] * 4  # the target's own attempts come first
    assert len(list(chosen_outputs(target, None, None, None)[0])) == 4


# Migrates each folder in a child. The first dies as the file grows, which is half way through the commit. The second is
# killed before the first SQL statement, the third before the second, and so on.
MIGRATE_AND_DIE = """
import itertools, os, pathlib, resource, signal, sqlite3, sys
from runners._store.attempts import open_store

def doomed_connect(*arguments, connect=sqlite3.connect, **options):
    connection, statements = connect(*arguments, **options), itertools.count(1)
    connection.set_trace_callback(lambda _: next(statements) == fatal and os.kill(os.getpid(), signal.SIGKILL))
    return connection

sqlite3.connect = doomed_connect
for fatal, store in enumerate(map(pathlib.Path, sys.argv[1:])):
    if not os.fork():
        if fatal == 0:
            signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_FSIZE, (store.stat().st_size,) * 2)
        with open_store(store):
            os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


def test_a_kill_at_any_point_of_the_migration_loses_nothing(tmp_path):
    original = thaw(FORMAT_1, tmp_path / "original")
    sql(original, "INSERT INTO texts (text) VALUES (hex(zeroblob(50000)))")  # the file must be larger than its journal
    expected, rows = runners.load_runs(original), sql(original, "SELECT * FROM attempts")
    stores = [shutil.copytree(original, tmp_path / str(number)) / "store.sqlite" for number in range(20)]
    printed = subprocess.check_output([sys.executable, "-c", MIGRATE_AND_DIE, *stores], cwd=Path(__file__).parents[2])
    first, *others, last = map(int, printed.split())
    assert (first, last) == (-signal.SIGXFSZ, 0) and others.count(-signal.SIGKILL) >= 10
    assert stores[0].read_bytes() != (original / "store.sqlite").read_bytes()  # it was half written
    for store in stores:
        assert runners.load_runs(store.parent).equals(expected)
        with open_store(store):
            assert sql(store.parent, "SELECT * FROM attempts") == [(*row, *[None] * 6) for row in rows]
            assert sql(store.parent, "SELECT * FROM pragma_user_version, pragma_integrity_check") == [(3, "ok")]


def test_stored_runs_keep_their_identity():
    plan = load_plan(FORMAT_1 / "kept.yaml")
    assert plan.instances[0].key == "hrs-p0.163_0.057_0.221-n60-m258-s1"
    assert set(fingerprints(plan.solvers[0], plan).values()) == {"25897ede7ec740d526f0171e"}
    digest = selectnts.Formula.from_clauses([[1, -2], [2]]).digest()
    assert digest == "b54b8424799d171c83a7c39056518e04f0f4aa894a365e45fa4540abe217f4ec"


@pytest.mark.parametrize("name", ["selectnts", "probsat"])
def test_other_flips_need_another_version(name):
    recipes = generators.hrs(family="qhid", n=200, seed=1), generators.uniform(k=5, n=100, ratio=20, seed=1)
    flips = [selectnts.solve(recipe.build(), name, seed=1, max_flips=3_000_000).flips for recipe in recipes]
    assert flips == FLIPS[name, TABLE[name].version]


def test_a_new_version_voids_only_its_own_algorithms_runs(monkeypatch):
    def marks():
        plan = load_plan(FORMAT_1 / "kept.yaml", solvers="selectnts,probsat")
        return [fingerprints(solver, plan) for solver in plan.solvers]

    before = marks()
    monkeypatch.setitem(TABLE, "probsat", replace(TABLE["probsat"], version="2"))
    assert [old == new for old, new in zip(before, marks(), strict=True)] == [True, False]


def test_runs_on_the_old_komb_stay_stand_ins_and_never_answer_for_the_real_family(tmp_path, capsys):
    thaw(STAND_INS, tmp_path)
    assert runners.load_runs(tmp_path)["origin"].tolist() == ["stand-in", "smaller stand-in", "generated"]
    assert load_study(tmp_path).fitted_komb and "fitted stand-in parameters" in " ".join(report_on(tmp_path).split())
    runners.run(STAND_INS / "stand_ins.yaml", out=tmp_path, jobs=1)
    out = " ".join(capsys.readouterr().out.split())
    assert "3 runs, 1 stored, 2 to do" in out and "fitted" not in out
    assert runners.load_runs(tmp_path)["origin"].tolist() == ["generated", "smaller stand-in", "generated"]


def test_probsat_in_an_old_folder_is_not_the_papers_on_longer_clauses(tmp_path):
    thaw(STAND_INS, tmp_path)
    [solver] = load_study(tmp_path).solvers
    assert solver.stock and solver.unlike_paper == {"unif-k5-r10.0-v60-c600-S1"}
