"""How the harness scales: with the number of stored runs, and from one worker to two.

    python -m benchmarks.scale OUTDIR

The stores are filled with made-up results, in a temporary folder: only the harness's own time is of interest.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from runners._campaign import run_campaign
from runners._config import load_plan
from runners._store.attempts import STORE_NAME, open_store
from runners._store.runs import planned_runs
from runners._store.saved_plan import SavedPlan

STORED_RUNS = (100_000, 1_000_000)
SOLVERS = ["selectnts", "probsat"]
SIZES = [600, 700, 800, 900, 1000]
RUNS = 10
TIME_LIMIT_S = 600
THROUGHPUT_RUNS = 1000
THROUGHPUT_RUN_S = 0.02  # as short as Table 6's runs, for which the harness's overhead matters most

# The peak is the command's own: a child's `ru_maxrss` starts from the size of the process that started it.
_MEASURED_COMMAND = """
import resource, sys
from pathlib import Path
from runners._cli import main
if code := main():
    sys.exit(code)
status = Path("/proc/self/status")
if status.exists():
    print(1024 * int(status.read_text().split("VmHWM:")[1].split()[0]))
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def _write_config(path: Path, instances: dict[str, object], solvers: list[str], time_limit: float) -> Path:
    path.write_text(json.dumps({"instances": [instances], "solvers": solvers, "runs": RUNS, "time_limit": time_limit}))
    return path


def _fill_store(config: Path, folder: Path) -> None:
    runs = planned_runs(SavedPlan.of(load_plan(config), {}))
    cpu_s = np.random.default_rng(0).lognormal(3, 2, len(runs)).clip(max=TIME_LIMIT_S)
    runs = runs.assign(
        status=np.where(cpu_s < TIME_LIMIT_S, "sat", "timeout"),
        cpu_s=cpu_s,
        flips=(cpu_s * 1e7).astype(np.int64),
        time_limit=TIME_LIMIT_S,
        host="none",
        cpu_model="made up",
        **dict.fromkeys(["detail", "peak_memory", "flip_limit", "memory_limit"]),
    )
    with open_store(folder / STORE_NAME) as store:
        store.add_frame(runs)


def _measure(*arguments: str | Path) -> dict[str, float]:
    """A whole `selectnts` command, start-up included."""
    started = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-c", _MEASURED_COMMAND, *arguments], text=True)
    return {"seconds": time.perf_counter() - started, "peak_mb": int(output.split()[-1]) / 2**20}


def _store_rows(scratch: Path, runs: int) -> list[dict[str, object]]:
    instances = {"generator": "hrs", "family": "qhid", "n": SIZES, "count": runs // (len(SIZES) * len(SOLVERS) * RUNS)}
    config, folder = _write_config(scratch / f"runs-{runs}.yaml", instances, SOLVERS, TIME_LIMIT_S), scratch / str(runs)
    _fill_store(config, folder)
    steps: dict[str, list[str | Path]] = {
        "planning": ["run", config, "--out", folder, "--dry-run"],
        "resuming": ["run", config, "--out", folder],  # finds nothing to do, and writes the report
        "reporting": ["report", folder],
    }
    return [{"step": step, "runs": runs, **_measure(*arguments)} for step, arguments in steps.items()]


def _throughput_row(scratch: Path, workers: int, runs: int = THROUGHPUT_RUNS) -> dict[str, object]:
    # Far above the threshold, so that every run lasts exactly its limit.
    instances = {"generator": "uniform", "k": 3, "ratio": 6, "n": 800, "count": runs // RUNS}
    plan = load_plan(_write_config(scratch / "throughput.yaml", instances, ["selectnts"], THROUGHPUT_RUN_S))
    folder = run_campaign(plan, out=scratch / f"{runs}-on-{workers}", jobs=workers, quiet=True)
    seconds = json.loads((folder / "manifest.json").read_text())["timing"]["pool_wall_s"]
    return {"step": "throughput", "runs": runs, "workers": workers, "seconds": seconds}


def run(out: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        _throughput_row(scratch, 1, RUNS)  # compiles, which would otherwise make one worker look slow
        rows = [row for runs in STORED_RUNS for row in _store_rows(scratch, runs)]
        rows += [_throughput_row(scratch, workers) for workers in (1, 2)]
    table = pd.DataFrame(rows).astype({"workers": "Int64"}).sort_values("step", kind="stable")
    ratio = table["seconds"] / table.groupby("step")["seconds"].shift()
    is_throughput = table["step"] == "throughput"
    table["growth"], table["speed_up"] = ratio.mask(is_throughput), 1 / ratio.where(is_throughput)
    out.mkdir(parents=True, exist_ok=True)
    table.to_csv(out / "scale.csv", index=False)
    print(table.astype({"workers": float}).to_string(index=False, na_rep="", float_format="{:.4g}".format))
    print("growth: time at ten times the runs, so 10 or less is linear. speed_up: two workers against one.")
    if hasattr(os, "sched_getaffinity") and len(os.sched_getaffinity(0)) < 2:
        print("This process may use only one CPU, so a second worker cannot help.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure how the harness scales.")
    parser.add_argument("out", metavar="OUTDIR", type=Path, help="receives scale.csv")
    run(parser.parse_args().out)
