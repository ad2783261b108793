"""Shards, and merging them."""

import shutil
import sqlite3

import pytest

from runners._campaign import run_campaign
from runners._cli.results import merge
from runners._model import Shard
from runners._store.runs import planned_runs
from runners._store.saved_plan import SavedPlan
from selectnts import InputError

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.parametrize(("instances", "shards"), [(1, 3), (3, 4), (20, 3)])
def test_shards_split_the_runs_evenly(lab, instances, shards):
    lab.write(instances=[{"generator": "hrs", "family": "qhid", "n": 30, "count": instances}], runs=4)
    everything, parts = sorted(planned_runs(SavedPlan.of(lab.plan(), {}))["seed"]), []
    for index in range(1, shards + 1):
        saved_plan = SavedPlan.of(lab.plan(), {}, Shard(index, shards))
        parts.append(list(planned_runs(saved_plan)["seed"]))
    assert sorted(seed for part in parts for seed in part) == everything
    assert min(map(len, parts)) > 0 and max(map(len, parts)) - min(map(len, parts)) <= 4


def test_merged_shards_equal_one_campaign_and_nothing_is_run_again(lab, capsys):
    lab.write(solvers=["selectnts", "probsat"])
    lab.run()
    shards = [run_campaign(lab.plan(), shard=Shard(index, 2), jobs=1, quiet=True) for index in (1, 2)]
    assert [lab.stored(shard) for shard in shards] == [6, 6]
    target = run_campaign(lab.plan(), dry_run=True, quiet=True)
    merge(target, shards[:1])
    assert len(lab.runs(target)) == 6
    for _ in range(2):
        merge(target, shards)
        assert lab.flips(target) == lab.flips() and lab.stored(target) == 12
    run_campaign(lab.plan())
    run_campaign(lab.plan(), shard=Shard(1, 3))
    assert capsys.readouterr().out.count(" 0 to do") == 2
    merge(target, [lab.out])  # the same runs with other times: no contradiction
    assert lab.flips(target) == lab.flips()


def test_contradictions_are_refused_and_change_nothing(lab):
    lab.write()
    lab.run()
    before = lab.flips()
    for status, more_flips in [("sat", 1), ("unsat", 0), ("timeout", 1)]:
        other = shutil.copytree(lab.out, lab.folder / status)
        connection = sqlite3.connect(other / "store.sqlite")
        with connection:
            connection.execute("INSERT OR IGNORE INTO texts (text) VALUES (?)", [status])
            connection.execute(
                "UPDATE attempts SET status = (SELECT id FROM texts WHERE text = ?), flips = flips + ? WHERE id = 1",
                [status, more_flips],
            )
        connection.close()
        with pytest.raises(InputError, match=r"contradict each other.*selectnts on fla-barthel-60-1 with seed"):
            merge(lab.out, [other])
    lab.write(solvers=[{"name": "selectnts", "use": "selectnts", "beta": 7}])
    lab.run(lab.folder / "changed")
    with pytest.raises(InputError, match="solver selectnts has other parameters"):
        merge(lab.out, [lab.folder / "changed"])
    assert lab.flips() == before and lab.stored() == 6


def test_runs_merged_into_a_profiles_folder_serve_the_whole_experiment(lab, no_report, monkeypatch, capsys):
    monkeypatch.chdir(lab.folder)
    lab.write()
    shards = [run_campaign(lab.plan(), jobs=1, shard=Shard(index, 2), quiet=True) for index in (1, 2)]
    merge(shards[0].with_name("default"), shards)
    run_campaign(lab.plan(), shard=Shard(1, 3), dry_run=True)
    assert "2 stored, 0 to do" in capsys.readouterr().out
