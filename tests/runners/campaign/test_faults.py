"""Nothing lost: the real command, its processes killed for real."""

import contextlib
import os
import random
import resource
import signal
import time

import psutil
import pytest

from runners._cli.results import report, status
from selectnts import InputError

MODEL = "echo s SATISFIABLE; echo v 1 3 0"


def gated(lab):
    """A solver that logs its seed, and waits for the gate in a tree that is hard to end. Its first run goes through."""
    return lab.script(
        "gated",
        f"""echo $2 >> "$0.log"
        mkdir "$0.first" 2>/dev/null && {{ {MODEL}; exit; }}
        trap '' TERM; (setsid sleep 98765 &)
        until [ -e "$0.open" ]; do sleep 0.05; done; {MODEL}""",
    )


def start_gated(lab, runs=3):
    lab.write(instances=[lab.cnf()], solvers=[gated(lab)], runs=runs, report={"figures": []})
    campaign = lab.start()
    lab.until(lambda: len(lab.named("98765")) == 2 and lab.stored() == 1)
    return campaign


def open_gate(lab):
    (lab.folder / "gated.sh.open").touch()


def started(lab):
    return (lab.folder / "gated.sh.log").read_text().split()


def test_a_campaign_killed_at_twenty_random_moments_ends_like_one_left_alone(lab, no_report):
    instances = [{"generator": "hrs", "family": "qhid", "n": 200, "count": 60}]
    lab.write(instances=instances, solvers=["selectnts", "probsat"], runs=10, flip_limit=200_000)
    lab.run(lab.folder / "calm", jobs=1)
    chance = random.Random(5)
    for _ in range(20):
        before, campaign = lab.stored(), lab.start()
        goal = before + chance.randint(1, 10)
        early = time.monotonic() + chance.uniform(0.3, 2) * chance.choice([1, 99, 99])  # while it plans or starts
        lab.until(lambda: lab.stored() >= goal or time.monotonic() > early)  # noqa: B023
        before = lab.stored()
        for worker in psutil.Process(campaign.pid).children()[: chance.randint(0, 1)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                worker.kill()
        campaign.send_signal(chance.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT]))
        campaign.communicate()
        lab.until(lambda: not lab.processes())
        assert lab.stored() >= before
    assert 0 < lab.stored() < 1200
    lab.run(jobs=2)
    assert lab.flips() == lab.flips(lab.folder / "calm")
    assert lab.stored() == 1200 and set(lab.runs()["status"]) == {"sat", "timeout"}


@pytest.mark.parametrize(
    ("how", "exit_code"), [("ctrl-c", 130), ("term", 143), ("kill", -9), ("term to every process", 143)]
)
def test_an_interruption_leaves_no_process_and_no_false_result(lab, no_report, how, exit_code):
    campaign = start_gated(lab)
    if how == "term to every process":  # as a batch system ends a job
        for process in sorted(lab.processes(), key=lambda process: -process.pid):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.terminate()
    else:
        os.killpg(campaign.pid, {"ctrl-c": signal.SIGINT, "term": signal.SIGTERM, "kill": signal.SIGKILL}[how])
    assert "Traceback" not in campaign.communicate()[1] and campaign.returncode == exit_code
    lab.until(lambda: not lab.processes() and not list(lab.scratch.iterdir()))
    assert list(lab.runs()["status"]) == ["sat"]
    open_gate(lab)
    assert list(lab.run()["status"]) == ["sat"] * 3 and len(started(lab)) == 5


@pytest.mark.parametrize("victim", [".worker", ".supervisor"])
def test_a_death_costs_only_the_current_run(lab, victim):
    campaign = start_gated(lab)
    sleepers = set(lab.named("98765"))
    lab.named(victim)[0].kill()
    lab.until(lambda: len(started(lab)) == 4 and len(now := set(lab.named("98765"))) == 2 and now != sleepers)
    assert len(sleepers & set(lab.named("98765"))) == 1
    open_gate(lab)
    assert campaign.wait() == 0
    assert list(lab.runs()["status"]) == ["sat"] * 3 and len(started(lab)) == 4
    assert not lab.processes()


def test_a_run_that_always_kills_its_worker_becomes_an_error(lab, no_report):
    assassin = lab.script("assassin", 'echo >> "$0.log"; kill -KILL $(cut -d" " -f4 /proc/$PPID/stat); sleep 999')
    lab.write(instances=[lab.cnf()], solvers=[assassin, "selectnts"], runs=1)
    runs = lab.run()
    assert list(runs["status"]) == ["error", "sat"] and "worker died 3 times" in runs["detail"][0]
    assert (lab.folder / "assassin.sh.log").read_text() == "\n" * 3
    lab.until(lambda: not lab.processes())


def test_report_and_status_work_beside_a_campaign_and_a_second_campaign_is_refused(lab, capsys):
    campaign = start_gated(lab, runs=4)
    with pytest.raises(InputError, match="another campaign is using"):
        lab.run()
    status(lab.out)
    text = capsys.readouterr().out
    assert "1 of 4 runs done, 3 left" in text and "(at most 3.0 min)" in text and "A campaign is running" in text
    report(lab.out)
    assert "unfinished" in capsys.readouterr().out.lower()
    open_gate(lab)
    assert "unfinished" not in campaign.communicate()[0].lower() and len(lab.runs()) == 4


def test_a_full_disk_gives_a_message_and_loses_nothing(lab, no_report):
    lab.write(runs=400)
    lab.run(lab.folder / "calm")  # also leaves nothing to compile under the limit
    campaign = lab.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (36_000, 36_000)))
    message = campaign.communicate()[1]
    assert campaign.returncode == 2 and "disk or your quota full" in message and "Traceback" not in message
    assert 0 < lab.stored() < 1200
    lab.run()
    assert lab.flips() == lab.flips(lab.folder / "calm") and lab.stored() == 1200
