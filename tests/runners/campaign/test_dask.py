"""A real Dask scheduler with worker processes, all on loopback."""

import json
import os
import subprocess

import pytest

from runners._cli import main

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture
def cluster(lab, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")  # so that one death loses a task
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    file = lab.folder / "scheduler.json"

    class Cluster:
        scheduler = lab.spawn("-m", "dask", "scheduler", *loopback, "--port", 0, "--scheduler-file", file, **QUIET)
        lab.until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]

        def worker(self, threads):
            return lab.spawn(
                "-m", "dask", "worker", self.address, *loopback, "--no-nanny", "--nthreads", threads, **QUIET
            )

        def wait_for_workers(self, count):
            with distributed.Client(self.address, set_as_default=False) as client:
                client.wait_for_workers(count, timeout=300)

    return Cluster()


def test_a_worker_killed_midway_changes_no_flips(lab, cluster, no_report):
    instances = [{"generator": "hrs", "family": "qhid", "n": 200, "count": 10}]
    lab.write(
        instances=instances, solvers=["selectnts", "probsat"], runs=10, flip_limit=200_000, report={"figures": []}
    )
    doomed, _ = cluster.worker(threads=1), cluster.worker(threads=2)
    lab.run(lab.folder / "local")
    cluster.wait_for_workers(2)
    campaign = lab.start("--scheduler", cluster.address)
    lab.until(lambda: lab.stored() >= 30 or campaign.poll() is not None)  # early, in case this process is delayed
    doomed.kill()
    assert lab.stored() < 200
    assert "Traceback" not in campaign.communicate(timeout=300)[1] and campaign.returncode == 0
    assert lab.flips() == lab.flips(lab.folder / "local") and lab.stored() == 200
    assert json.loads((lab.out / "manifest.json").read_text())["workers"] == 3


def test_solvers_end_with_the_main_process_and_a_lost_scheduler_is_reported(lab, cluster):
    lab.write(instances=[lab.cnf()], solvers=[lab.script("waits", "sleep 98765")], runs=3, time_limit=600)
    cluster.worker(threads=1)
    impatient = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "6s"}  # the wait for a lost scheduler
    for end in ("kill", "terminate", "scheduler"):
        campaign = lab.start("--scheduler", cluster.address, env=impatient if end == "scheduler" else None)
        lab.until(lambda: lab.named("98765"))
        cluster.scheduler.kill() if end == "scheduler" else getattr(campaign, end)()
        message = campaign.communicate(timeout=300)[1]
        lab.until(lambda: not lab.named("98765"))
        assert lab.stored() == 0 and "Traceback" not in message
    assert campaign.returncode == 2 and "the Dask cluster failed" in message


def test_a_budget_runs_on_a_cluster(lab, cluster, no_report, capsys):
    lab.write(solvers=["selectnts", "probsat"], flip_limit=100_000)
    cluster.worker(threads=2)
    lab.run(lab.folder / "local")
    assert main(["run", str(lab.config), "--out", str(lab.out), "--scheduler", cluster.address, "--budget", "1h"]) == 0
    assert "Stage 2 is finished" in capsys.readouterr().out
    assert lab.flips() == lab.flips(lab.folder / "local")
    assert json.loads((lab.out / "manifest.json").read_text())["workers"] == 2
