"""Stand-ins for Slurm's commands, which run the real job scripts here. Whatever listens is told to use loopback."""

import contextlib
import math
import os
import shlex
import signal
import stat
import urllib.error
import urllib.request
from dataclasses import replace

import psutil
import pytest

from runners._campaign import run_campaign
from runners._cli import main
from runners._model import Cluster
from selectnts import InputError

_handler = signal.getsignal(signal.SIGINT)
pytest.importorskip("dask_jobqueue", reason="the cluster extra is not installed")
signal.signal(signal.SIGINT, _handler)  # dask-jobqueue takes it over

import dask  # noqa: E402
from distributed import Client, Security  # noqa: E402

from runners._execution.cluster import connect  # noqa: E402
from runners._execution.slurm_cluster import cluster_arguments, fit_walltime, walltime_seconds, worker_flags  # noqa: E402
from runners._execution.slurm_jobs import describe_log  # noqa: E402

LOOPBACK = {"cores": 1, "memory": "2GB", "interface": "lo", "scheduler_options": {"host": "127.0.0.1"}, "nanny": False}
COMMANDS = {
    "sbatch": """
        [ "$1" = --test-only ] && exit
        [ -e "$queue/full" ] && { echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1; }
        id=$(( $(ls "$queue" | grep -c '[.]sh$') + 1 ))
        cat > "$queue/$id.sh"
        touch "$queue/$id.alive"
        if [ ! -e "$queue/busy" ]; then (
            SLURM_JOB_ID=$id bash -c 'echo $$ > "$0.pid"; eval "$(sed "s/^[^ ]*python/exec &/" "$0.sh")"' "$queue/$id"
            rm -f "$queue/$id.alive"
        ) > "slurm-$id.out" 2>&1 & fi
        echo $id
    """,
    "squeue": """
        echo >> "$queue/asked"
        [ -e "$queue/down" ] && { echo "Unable to contact slurm controller" >&2; exit 1; }
        ls "$queue" | sed -n 's/[.]alive$//p'
    """,
    "scancel": """
        for id; do [ -e "$queue/$id.alive" ] && rm "$queue/$id.alive" && kill -9 "$(cat "$queue/$id.pid")"; done
    """,
}


@pytest.fixture
def queue(lab, monkeypatch):
    """A folder with each job's script, N.sh, and with N.alive until the job ends."""
    folder = lab.folder / "slurm"
    folder.mkdir()
    for name, body in COMMANDS.items():
        (folder / name).write_text(f"#!/bin/sh\nqueue={shlex.quote(str(folder))}\n{body}")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    monkeypatch.setattr("runners._execution.slurm_jobs._CHECK_EVERY_S", 0.05)
    return folder


def submitted(queue):
    return len(list(queue.glob("*.sh")))


def started(time_limit=60, **keys):
    return connect(Cluster(slurm=LOOPBACK | keys), time_limit, notify=print, on_failure=lambda: None)


def write(lab, **keys):
    solver = lab.script("knows", "echo s SATISFIABLE; echo v 1 2 3 0; exit 10")
    lab.write(instances=[lab.cnf()], solvers=[solver], cluster={"slurm": LOOPBACK | keys})


def listening(pid):
    return [one.laddr for one in psutil.Process(pid).net_connections() if one.status == psutil.CONN_LISTEN]


def test_only_the_key_opens_the_cluster_and_a_killed_job_is_replaced(lab, queue):
    shared = lab.folder / "it's shared"
    shared.mkdir()
    with started(shared_temp_directory=str(shared)) as client:
        client.wait_for_workers(1, timeout=300)
        [(worker, pid)] = client.run(os.getpid).items()
        (folder,) = shared.iterdir()
        assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, *folder.iterdir())] == [0o700, 0o600, 0o600]
        assert "PRIVATE KEY" not in (queue / "1.sh").read_text()
        assert client.scheduler.address.startswith("tls://127.0.0.1:") and worker.startswith("tls://127.0.0.1:")
        assert [address.ip for address in listening(pid)] == ["127.0.0.1"] * 2
        assert {address.ip for address in listening(os.getpid())} == {"127.0.0.1"}

        address = client.scheduler.address
        other_key = Security.temporary()
        other_key.tls_ca_file = str(folder / "certificate.pem")  # it trusts the scheduler, so any refusal is theirs
        for target, security in [(address, other_key), (address.replace("tls", "tcp"), None)]:
            with pytest.raises(OSError):
                Client(target, security=security, timeout=0.5, set_as_default=False)

        http_port = client.scheduler_info()["services"]["dashboard"]
        with pytest.raises(urllib.error.HTTPError, match="404") as refusal:
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://127.0.0.1:{http_port}/health")
        refusal.value.close()

        os.kill(pid, signal.SIGKILL)
        lab.until(lambda: submitted(queue) == 2)
    assert not list(shared.iterdir()) and not list(queue.glob("*.alive"))


def test_a_tls_scheduler_is_reached_with_the_users_dask_settings(lab, queue, no_report):
    write(lab)
    with started(security=True) as client:
        plan = replace(lab.plan(), cluster=Cluster(scheduler=client.scheduler.address))
        with pytest.raises(InputError, match=r"TLS needs distributed\.comm\.tls\.ca-file"):
            run_campaign(plan, out=lab.out, quiet=True)
        (folder,) = lab.folder.glob(".selectnts-tls-*")
        certificate, key = str(folder / "certificate.pem"), str(folder / "key.pem")
        settings = {"ca-file": certificate, "client.cert": certificate, "client.key": key}
        with dask.config.set({f"distributed.comm.tls.{name}": path for name, path in settings.items()}):
            run_campaign(plan, out=lab.out, quiet=True)
    assert list(lab.runs()["status"]) == ["sat"] * 2


def test_jobs_that_die_before_connecting_are_replaced(lab, queue, no_report):
    write(lab, job_script_prologue=['[ "$SLURM_JOB_ID" -ge 3 ] || exit 1'], nanny=True)
    assert list(lab.run()["status"]) == ["sat"] * 2
    assert submitted(queue) == 3 and not list(queue.glob("*.alive"))


def test_jobs_that_keep_dying_stop_the_campaign_with_the_log(lab, queue):
    write(lab, job_script_prologue=['echo "no module for job $SLURM_JOB_ID" >&2', "exit 1"])
    with pytest.raises(InputError, match=r"(?s)3 jobs in a row.*slurm-3\.out, ends:\s+no module for job 3"):
        lab.run()
    assert submitted(queue) == 3 and lab.stored() == 0 and not list(lab.folder.glob(".selectnts-tls-*"))


def test_jobs_that_keep_dying_are_named_as_the_reason_why_a_tuning_stops(lab, queue, capsys):
    solver = {"use": "selectnts", "tune": {"beta": [1, 2]}}
    instances = [{"generator": "hrs", "family": "barthel", "n": 60, "count": 4}]
    lab.write(instances=instances, solvers=[solver], cluster={"slurm": LOOPBACK | {"job_script_prologue": ["exit 1"]}})
    assert main(["tune", str(lab.config), "--budget", "1h", "--out", str(lab.out)]) == 2
    assert "3 jobs in a row" in capsys.readouterr().err


def test_refused_jobs_stop_the_campaign(lab, queue):
    write(lab)
    (queue / "full").touch()
    with pytest.raises(InputError, match="QOSMaxSubmitJobPerUserLimit"):
        lab.run()


@pytest.mark.parametrize("state", ["busy", "down"])
def test_a_job_is_not_replaced_while_it_waits_or_slurm_is_silent(lab, queue, state):
    (queue / state).touch()
    (queue / "asked").touch()
    with started(time_limit=5000, job_script_prologue=["exit 1"], security=False) as client:
        lab.until(lambda: len((queue / "asked").read_text()) >= 5)
        assert client.scheduler.address.startswith("tcp://127.0.0.1:")
    assert submitted(queue) == 1 and "#SBATCH -t 03:06:00\n" in (queue / "1.sh").read_text()


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"walltime": "00:30:00"}, "5000 s does not fit in the walltime of 00:30:00; give at least 01:33:00"),
        ({"walltime": 90}, "does not fit in the walltime of 90"),
        ({"walltime": "9:00:00", "job_extra_directives": ["--time=1:00:00"]}, "walltime of 1:00:00"),
        ({"job_extra_directives": ["-t 00:30:00"]}, "walltime of 00:30:00"),
        ({"walltime": "2h"}, "is not a walltime"),
        ({"security": "maybe"}, "expected true or false"),
        ({"protocol": "ucx://"}, "has no TLS"),
        ({"shared_temp_directory": "missing"}, "cannot keep the cluster's key"),
    ],
)
def test_mistakes_are_refused_before_any_job(queue, keys, message):
    with pytest.raises(InputError, match=message), contextlib.ExitStack() as stack:
        stack.enter_context(started(time_limit=5000, **keys))
    assert submitted(queue) == 0


def test_walltimes_are_read_as_slurm_reads_them():
    forms = {"90": 5400, "10:30": 630, "1:02:03": 3723, "2-3": 183600, "2-3:04": 183840, "1-0:0:5": 86405}
    assert {text: walltime_seconds(text) for text in forms} == forms
    assert walltime_seconds("0") == walltime_seconds("UNLIMITED") == math.inf
    assert fit_walltime("#SBATCH -t 00:30:00\n", {}, 600, print) is None


def test_by_default_the_scheduler_has_tls_and_all_http_is_on_loopback():
    security = Security.temporary()
    options = cluster_arguments({}, security)["scheduler_options"]
    assert options == {
        "dashboard": False,
        "dashboard_address": "127.0.0.1:0",
        "protocol": "tls://",
        "security": security,
    }
    assert worker_flags({}, None) == ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def test_the_users_jobqueue_settings_are_kept_under_the_configs():
    usual = {"interface": "ib0", "port": 9000, "dashboard-address": ":8790", "contact_address": "tcp://head:9000"}
    settings = {"jobqueue.slurm.scheduler-options": usual, "jobqueue.slurm.worker-extra-args": ["--lifetime", "1h"]}
    with dask.config.set(settings):
        assert cluster_arguments({}, None)["scheduler_options"]["interface"] == "ib0"
        options = cluster_arguments({"scheduler_options": {"host": "head"}}, Security.temporary())["scheduler_options"]
        assert worker_flags({}, None)[:2] == ["--lifetime", "1h"]
    assert (options["host"], options["port"], options["contact_address"]) == ("head", 9000, "tls://head:9000")
    assert options["dashboard_address"] == "127.0.0.1:8790" and "interface" not in options


def test_the_log_is_found_where_the_script_puts_it(tmp_path):
    (tmp_path / "dask-worker-7.err").write_text("early\n" + "noise\n" * 5000 + "the cause\n")
    script = f"#SBATCH -e {tmp_path}/%x-%J.err\n#SBATCH -o {tmp_path}/%x-%J.out\n"
    assert describe_log(script, "7").endswith("the cause") and "early" not in describe_log(script, "7")
    assert "left no log" in describe_log(script, "8")
