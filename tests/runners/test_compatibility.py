"""What users have stored must open, and be found again, in every later release. Never regenerate `format1/`."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import generators
import runners
import selectnts
from runners._config import load_plan
from runners._results._identity import fingerprints

FORMAT_1 = Path(__file__).with_name("format1")

# By kernel version: the flips of selectnts, probsat and auto with seed 1, on 3-SAT and on 5-SAT.
FLIPS = {"1": [[276610, 3000000, 126875], [75985, 51969, 61324]]}


def test_a_folder_of_format_1_opens_whole(tmp_path):
    shutil.copy(FORMAT_1 / "plan.json", tmp_path)
    with contextlib.closing(sqlite3.connect(tmp_path / "store.sqlite")) as connection:
        connection.executescript((FORMAT_1 / "store.sql").read_text())
    assert runners.load_runs(tmp_path)["flips"].tolist() == [253, 324, 465, 82]
    assert runners.load_table(tmp_path)["avers"].tolist() == [2]


def test_stored_runs_keep_their_identity(monkeypatch):
    monkeypatch.setattr("runners._results._identity.KERNEL_VERSION", "1")
    plan = load_plan(FORMAT_1 / "kept.yaml")
    assert plan.instances[0].key == "hrs-p0.163_0.057_0.221-n60-m258-s1"
    assert set(fingerprints(plan.solvers[0], plan).values()) == {"25897ede7ec740d526f0171e"}
    digest = selectnts.Formula.from_clauses([[1, -2], [2]]).digest()
    assert digest == "b54b8424799d171c83a7c39056518e04f0f4aa894a365e45fa4540abe217f4ec"


def test_other_flips_need_another_kernel_version():
    recipes = generators.hrs(family="qhid", n=200, seed=1), generators.uniform(k=5, n=100, ratio=20, seed=1)
    flips = [
        [selectnts.solve(recipe.build(), name, seed=1, max_flips=3_000_000).flips for name in selectnts.ALGORITHMS]
        for recipe in recipes
    ]
    assert flips == FLIPS[selectnts.KERNEL_VERSION]
