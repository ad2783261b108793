"""A folder with a config in it, and ways to run that config in this process or as the real command."""

import contextlib
import json
import os
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from runners._campaign import run_campaign
from runners._config import load_plan
from runners._store.report import load_study

ROOT = Path(__file__).parents[3]
SMALL = {"generator": "hrs", "family": "barthel", "n": 60, "count": 3}


class Lab:
    def __init__(self, folder):
        self.folder, self.out, self.config = folder, folder / "out", folder / "study.yaml"
        self.scratch = folder / "scratch"
        self.scratch.mkdir()
        self.started = []

    def write(self, **config):
        limit = {} if "flip_limit" in config else {"time_limit": 60}
        config = {"name": "study", "instances": [SMALL], "solvers": ["selectnts"], "runs": 2, **limit, **config}
        self.config.write_text(json.dumps(config))

    def plan(self, **options):
        return load_plan(self.config, **options)

    def run(self, out=None, jobs=1, solvers=None, **options):
        return self.runs(
            run_campaign(self.plan(solvers=solvers), out=out or self.out, jobs=jobs, quiet=True, **options)
        )

    def runs(self, folder=None):
        return load_study(folder or self.out).runs

    def flips(self, folder=None):
        return self.runs(folder)[["instance", "solver", "run", "seed", "status", "flips"]].to_dict("records")

    def stored(self, folder=None):
        """The number of attempts, read without the product's code."""
        path = (folder or self.out) / "store.sqlite"
        if not path.exists():
            return 0
        with contextlib.closing(sqlite3.connect(path, timeout=30)) as connection:
            has_table = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
            return connection.execute("SELECT count(*) FROM attempts").fetchone()[0] if has_table else 0

    def script(self, name, body):
        """A solver in sh, given the formula and the seed."""
        path = self.folder / f"{name}.sh"
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return {"name": name, "command": [str(path), "{cnf}", "{seed}"]}

    def cnf(self, name="f.cnf", text="p cnf 3 2\n1 2 0\n-1 3 0\n"):
        (self.folder / name).write_text(text)
        return {"files": name}

    def spawn(self, *argv, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
        process = subprocess.Popen([sys.executable, *map(str, argv)], start_new_session=True, **options)
        self.started.append(process)
        return process

    def start(self, *arguments, jobs=2, **options):
        main = "import sys; from runners._cli import main; sys.exit(main())"
        return self.spawn("-c", main, "run", self.config, "--out", self.out, "--jobs", jobs, *arguments, **options)

    def processes(self):
        """Every live process that this test caused: they all inherit its scratch folder."""
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                if process.pid != os.getpid() and process.environ().get("SELECTNTS_TEST") == str(self.folder):
                    found.append(process)
        return found

    def named(self, word):
        found = []
        for process in self.processes():
            with contextlib.suppress(psutil.Error):
                found += [process] * any(word in argument for argument in process.cmdline())
        return found

    @staticmethod
    def until(condition, seconds=300):
        """Wait until `condition` returns a true value, and return that.

        A slow condition, such as a search through all processes, is tried less often. Otherwise it would take the CPU
        from the processes that it is waiting for.
        """
        deadline = time.monotonic() + seconds
        while True:
            cpu_before_s = time.thread_time()
            if value := condition():
                return value
            assert time.monotonic() < deadline, "the condition never became true"
            time.sleep(max(0.01, 5 * (time.thread_time() - cpu_before_s)))


@pytest.fixture
def lab(tmp_path, monkeypatch):
    lab = Lab(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SELECTNTS_CACHE", raising=False)
    monkeypatch.setenv("SELECTNTS_TEST", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(lab.scratch))
    monkeypatch.setattr("tempfile.tempdir", str(lab.scratch))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    yield lab
    for process in lab.processes():
        with contextlib.suppress(psutil.Error):
            process.kill()
    for process in lab.started:
        process.communicate()


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than most of these campaigns."""
    monkeypatch.setattr("runners._store.report.write_report", lambda study, out: "")
