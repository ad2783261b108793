"""Our versions of the competitors against the originals on PATH: flips to a solution, and flips per second.

python -m benchmarks.competitors OUTDIR [--parts search,huge,hrs2017] [--jobs N]
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import runners

_CONFIG = Path(__file__).with_suffix(".yaml")
_PARTS = "search", "huge", "hrs2017"


class Pair(NamedTuple):
    ours: str
    original: str  # its entry in the config, and its executable
    parts: tuple[str, ...] = _PARTS


PAIRS = [
    Pair("probsat", "probSAT"),
    Pair("yalsat-like", "yalsat"),
    Pair("walksatlm-like", "WalkSATlm2013"),
    Pair("dccasat-like", "DCCASat"),
    Pair("sparrow-like", "sparrow", ("search", "huge")),
    Pair("sparrowtoriss-like", "SparrowToRiss.sh", ("search", "hrs2017")),  # on huge formulas it is Sparrow
    Pair("cscoresat-like", "CScoreSAT"),
    Pair("score2sat-like", "Score2SAT"),
]


def _is_installed(original: str) -> bool:
    if not shutil.which(original):
        return False
    if original == "probSAT":  # the program of 2013 has the same name, and other constants
        return "version SC14" in subprocess.run([original, "-h"], capture_output=True, text=True).stdout
    return True


def flips_a_second(runs: pd.DataFrame) -> float:
    """The slope from the shortest third of the solved runs to the longest, which leaves out start-up and loading.

    With fewer than three runs there is no slope, and the whole time counts.
    """
    solved = runs[runs["status"] == "sat"].dropna(subset="flips").sort_values("flips")[["flips", "cpu_s"]].astype(float)
    if solved.empty:
        return np.nan
    third = len(solved) // 3
    work = solved.tail(third).sum() - solved.head(third).sum() if third else solved.sum()
    return work["flips"] / work["cpu_s"]


def summarise(runs: pd.DataFrame) -> dict[str, float]:
    """Summarise one solver on one class. In a median, an unsolved run counts as longer than any other."""
    is_solved = runs["status"] == "sat"
    return {
        "runs": len(runs),
        "solved": int(is_solved.sum()),
        "median_flips": runs["flips"].astype(float).where(is_solved, np.inf).median(skipna=False),
        "median_cpu_s": runs["cpu_s"].where(is_solved, np.inf).median(),
        "flips_per_s": flips_a_second(runs),
    }


def compare(runs: pd.DataFrame, pairs: list[Pair], by: str) -> pd.DataFrame:
    """Return a row for each pair and class. A ratio is our figure divided by the original's."""
    rows = []
    for pair in pairs:
        for name, of_class in runs.groupby(by, sort=False):
            ours = summarise(of_class[of_class["solver"] == pair.ours])
            original = summarise(of_class[of_class["solver"] == pair.original])
            row = {"solver": pair.ours, "original": pair.original, "class": name} | ours
            rows.append(row | {f"original_{measure}": value for measure, value in original.items()})
    table = pd.DataFrame(rows)
    for measure in "median_flips", "median_cpu_s", "flips_per_s":
        known = table[[measure, f"original_{measure}"]].replace(np.inf, np.nan)
        table[f"{measure}_ratio"] = known[measure] / known[f"original_{measure}"]
    return table


def measure(part: str, pairs: list[Pair], jobs: int, out: Path) -> pd.DataFrame:
    solvers = [name for pair in pairs for name in (pair.ours, pair.original)]
    with tempfile.TemporaryDirectory() as folder:  # an empty store, so that both sides are measured now
        runs = runners.load_runs(runners.run(_CONFIG, profile=part, solvers=solvers, jobs=jobs, out=folder, quiet=True))
    runs.to_csv(out / f"competitors_{part}_runs.csv", index=False)
    table = compare(runs, pairs, "family" if part == "hrs2017" else "group")
    table.to_csv(out / f"competitors_{part}.csv", index=False)
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare our competitors with the originals. Run nothing else.")
    parser.add_argument("out", metavar="OUTDIR", type=Path)
    parser.add_argument("--parts", default=",".join(_PARTS), help="default: %(default)s")
    parser.add_argument("--jobs", type=int, default=2, metavar="N", help="runs at a time; default: 2")
    args = parser.parse_args()
    parts = args.parts.split(",")
    if not set(parts) <= set(_PARTS):
        parser.error(f"the parts are {', '.join(_PARTS)}")

    installed = [pair for pair in PAIRS if _is_installed(pair.original)]
    args.out.mkdir(parents=True, exist_ok=True)
    shown = ["solver", "class", "solved", "original_solved", "median_flips_ratio", "flips_per_s_ratio"]
    for part in parts:
        if pairs := [pair for pair in installed if part in pair.parts]:
            print(f"Measuring {part}: {len(pairs)} of our solvers beside their originals", flush=True)
            print(measure(part, pairs, args.jobs, args.out)[shown].round(2).to_string(index=False, na_rep=""), "\n")
    for pair in PAIRS:
        if pair not in installed:
            print(f"{pair.ours} was not compared: its original, {pair.original}, is not on PATH.")


if __name__ == "__main__":
    main()
