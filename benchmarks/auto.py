"""auto against our other algorithms, and against those of the programs in `auto_runs.py` that are on PATH.

    python -m benchmarks.auto OUTDIR [PART ...] [--files CNF ...] [--other-python PYTHON]

The runs on each formula are added to OUTDIR/auto_PART.csv, and a formula that is already there is skipped. Delete
a part's file to measure it again.
"""

from __future__ import annotations

import argparse
import csv
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import pandas as pd

import selectnts
from runners._model import cpu_model

from . import auto_cases, auto_summaries
from .auto_cases import OTHER_VERSION, Case
from .auto_runs import PROGRAMS, Measurement, auto_on_file, in_memory, program_on_file

_COLUMNS = ["group", "instance", "solver", "seed", "time_limit", *Measurement._fields, "cpu_model"]


class Part(NamedTuple):
    cases: Iterable[Case]
    summarise: Callable[[pd.DataFrame], str]


def _parts(files: list[Path], other_python: str | None) -> dict[str, Part]:
    return {
        "planted": Part(auto_cases.planted(), auto_summaries.planted),
        "million": Part(auto_cases.million(), auto_summaries.million),
        "random-p": Part(auto_cases.random_p(), auto_summaries.random_p),
        "classes": Part(auto_cases.classes(), auto_summaries.classes),
        "threshold": Part(auto_cases.threshold(), auto_summaries.threshold),
        "jobs": Part(auto_cases.jobs(), auto_summaries.jobs),
        "structured": Part(auto_cases.structured(files), auto_summaries.structured),
        "solved-in-2017": Part(auto_cases.solved_in_2017(), auto_summaries.by_formula),
        "unsolved-in-2017": Part(auto_cases.unsolved_in_2017(), auto_summaries.by_formula),
        "huge": Part(auto_cases.huge(), auto_summaries.huge),
        "dimetheus": Part(auto_cases.dimetheus(), auto_summaries.dimetheus),
        "other-version": Part(auto_cases.other_version(other_python), auto_summaries.other_version),
    }


def _measure(case: Case, scratch: Path) -> Iterator[list[object]]:
    """Run all solvers of a case, and yield a row per run."""
    formula, file = case.build(), scratch / "formula.cnf"
    names = [name for name in case.solvers if name not in PROGRAMS or shutil.which(name)]
    if case.from_file or PROGRAMS.keys() & names:
        selectnts.write_dimacs(formula, file)
    solver = None if case.from_file else selectnts.Solver(formula)
    del formula

    def run(name: str, seed: int, limit: float) -> Measurement:
        if name in PROGRAMS:
            return program_on_file(name, file, seed, limit)
        if solver:
            return in_memory(solver, name, seed, limit)
        return auto_on_file(case.other_python if name == OTHER_VERSION else sys.executable, file, seed, limit)

    runs, limit = case.runs, case.time_limit
    for name in names:
        measurements = []
        for seed in range(1, runs + 1):
            measurements.append(run(name, seed, limit))
            yield [case.group, case.name, name, seed, limit, *measurements[-1], cpu_model()]
            if case.others_factor and measurements[-1].refuted:  # the others are local searches, which cannot refute
                return
        if case.others_factor and name == names[0]:
            runs = case.others_runs or runs
            if all(one.solved for one in measurements):
                limit = case.others_factor * fmean(one.seconds for one in measurements)


def _complete(path: Path, cases: Iterable[Case]) -> None:
    """Measure the cases that the file lacks."""
    if not path.exists():
        path.write_text(",".join(_COLUMNS) + "\n")
    stored = pd.read_csv(path)
    if list(stored) != _COLUMNS:
        sys.exit(f"{path} has other columns than this version writes; delete it to measure that part again")
    done = set(stored["instance"])
    with path.open("a", newline="", buffering=1) as stream, tempfile.TemporaryDirectory() as scratch:
        for case in (case for case in cases if case.name not in done):
            csv.writer(stream, lineterminator="\n").writerows(list(_measure(case, Path(scratch))))


def main() -> None:
    names = list(_parts([], None))
    parser = argparse.ArgumentParser(description="Measure auto. Run nothing else meanwhile.")
    parser.add_argument("out", metavar="OUTDIR", type=Path)
    parser.add_argument("parts", metavar="PART", nargs="*", help=f"any of {', '.join(names)}; default: all")
    parser.add_argument("--files", metavar="CNF", nargs="+", type=Path, default=[], help="the formulas for structured")
    parser.add_argument("--other-python", metavar="PYTHON", help="for other-version: that installation's interpreter")
    args = parser.parse_args()
    for name in set(args.parts) - set(names):
        parser.error(f"there is no part {name!r}; choose from {', '.join(names)}")
    for file in args.files:
        if not file.is_file():
            parser.error(f"{file} is not a file")
    if args.other_python and not shutil.which(args.other_python):
        parser.error(f"--other-python: {args.other_python} is not a program")

    args.out.mkdir(parents=True, exist_ok=True)
    parts = _parts(args.files, args.other_python)
    for name in args.parts or names:
        path = args.out / f"auto_{name}.csv"
        _complete(path, parts[name].cases)
        runs = pd.read_csv(path)
        summary = parts[name].summarise(runs) if len(runs) else "This part needs --files or --other-python."
        path.with_suffix(".txt").write_text(summary + "\n")
        print(f"{name}\n{summary}\n", flush=True)


if __name__ == "__main__":
    main()
