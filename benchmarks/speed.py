"""Flips per second, load time and memory of the built-in solvers, beside probSAT and YalSAT from PATH.

    python -m benchmarks.speed OUTDIR [--repeats N]

This process stays small until all is measured, because a child's peak memory starts from its parent's.
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

BUILT_IN = {"SelectNTS": "selectnts", "ProbSAT": "probsat"}
PEERS = {
    "probSAT (C)": ["probSAT", "-t", "1", "-m", "{flips}", "{file}", "{seed}"],
    "YalSAT (C)": ["yalsat", "{file}", "{seed}", "{flips}"],
}
_SATISFIABLE = 10


class Workload(NamedTuple):
    name: str
    generator: str  # arguments of `selectnts generate`, without --n and --seed
    n: int
    flips: int  # the same for every solver, so that all cover the same phase of the search


COMPARED = [
    Workload("HRS 3-SAT", "hrs --family komb", 1000, 6_000_000),
    Workload("5-SAT threshold", "uniform --k 5 --ratio 21.117", 540, 2_000_000),
    Workload("7-SAT threshold", "uniform --k 7 --ratio 87.79", 160, 600_000),
    Workload("5-SAT huge", "uniform --k 5 --ratio 18.4", 250_000, 800_000),
    Workload("7-SAT huge", "uniform --k 7 --ratio 67", 50_000, 300_000),
]
GROWING = [
    *(Workload("HRS 3-SAT", "hrs --family komb", n, 3_000_000) for n in (1000, 10_000, 100_000)),
    *(Workload("5-SAT, r = 20", "uniform --k 5 --ratio 20", n, 800_000) for n in (250, 2500, 25_000, 250_000)),
]


def _python(*arguments: object) -> str:
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1])
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def _run_peer(name: str, file: Path, flips: int, seed: int) -> tuple[float, float, int]:
    """Run a C solver, and return its CPU seconds, peak memory in MB and exit code."""
    command = [part.format(file=file, flips=flips, seed=seed) for part in PEERS[name]]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, _SATISFIABLE):
        sys.exit(f"{' '.join(command)} failed with exit code {process.returncode}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, process.returncode


def _measure(solver: str, file: Path, flips: int, seed: int) -> dict[str, float]:
    if solver in BUILT_IN:
        return json.loads(_python("-m", "benchmarks._probe", "speed", file, BUILT_IN[solver], flips, seed))
    load_s, _, _ = _run_peer(solver, file, 1, seed)
    total_s, peak_mb, exit_code = _run_peer(solver, file, flips, seed)
    rate = float("nan") if exit_code == _SATISFIABLE else flips / (total_s - load_s)  # solved: flips not known
    return {"flips_per_s": rate, "load_s": load_s, "peak_mb": peak_mb}


def _rows(part: str, workloads: list[Workload], solvers: list[str], repeats: int) -> Iterator[dict[str, object]]:
    for workload in workloads:
        print(f"{workload.name}, n = {workload.n:,}", file=sys.stderr)
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "formula.cnf")
            generate = ["generate", *workload.generator.split(), "--n", workload.n, "--seed", 1, "-o", file]
            _python("-c", "import sys; from runners._cli import main; sys.exit(main())", *generate)
            _measure("SelectNTS", file, 1000, 0)  # compiles, which would count into the peak memory
            for repeat in range(1, repeats + 1):
                first = repeat % len(solvers)  # the order rotates, as memory that was just freed is quicker to use
                for solver in solvers[first:] + solvers[:first]:
                    place = {"part": part, "workload": workload.name, "n": workload.n, "solver": solver}
                    yield {**place, "repeat": repeat, **_measure(solver, file, workload.flips, repeat)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the solvers' speed. Run nothing else meanwhile.")
    parser.add_argument("out", metavar="OUTDIR", type=Path)
    parser.add_argument("--repeats", type=int, default=4, metavar="N")
    args = parser.parse_args()
    peers = [name for name, command in PEERS.items() if shutil.which(command[0])]
    rows = [
        *_rows("compared", COMPARED, [*BUILT_IN, *peers], args.repeats),
        *_rows("growing", GROWING, ["SelectNTS"], min(args.repeats, 3)),
    ]

    from ._speed_report import write_report

    print(write_report(rows, list(BUILT_IN), peers, args.out))
    for name in PEERS.keys() - peers:
        print(f"{PEERS[name][0]} is not on PATH, so there is no comparison with it.")


if __name__ == "__main__":
    main()
