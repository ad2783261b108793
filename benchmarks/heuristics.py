"""What heuristics cost: beside the built-in solvers, beside UBCSAT and FMS from PATH, and in compiling.

python -m benchmarks.heuristics OUTDIR [--parts rates,baselines,edit,variants] [--files FOLDER]
"""

from __future__ import annotations

import argparse
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import generators
import selectnts
from runners._config import SHIPPED

from .speed import COMPARED

EXAMPLES = SHIPPED / "examples" / "heuristics"
_SELECTNTS = [sys.executable, "-c", "import sys; from runners._cli import main; sys.exit(main())"]
_REPEATS = 5
_RUNS, _MOST_STEPS = 101, 20_000_000

# Satisfiable, and easy enough for a hundred runs of each baseline.
_FAMILIES = {
    "3-SAT, n = 1000, r = 4.0": [generators.uniform(k=3, n=1000, ratio=4.0, seed=seed) for seed in (1, 2, 3)],
    "HRS, n = 400, r = 4.3": [generators.hrs(family="barthel", n=400, seed=seed) for seed in (1, 2, 3)],
    "4-SAT, n = 300, r = 9.0": [generators.uniform(k=4, n=300, ratio=9.0, seed=seed) for seed in (1, 2, 3)],
    "5-SAT, n = 200, r = 18.0": [generators.uniform(k=5, n=200, ratio=18.0, seed=seed) for seed in (1, 2, 3)],
}
_ORIGINALS = {"walksat": "ubcsat", "adaptnovelty+": "ubcsat", "paws": "ubcsat", "fms": "fms"}

Row = dict[str, Any]


def _flips_per_second(solver: selectnts.Solver, algorithm: str | Path, flips: int) -> float:
    """Time the flips, without the first assignment. A formula that is solved early is searched again."""
    start_s = solver.solve(algorithm, max_flips=0).seconds
    done, seconds, seed = 0, 0.0, 0
    while done < flips:
        result = solver.solve(algorithm, seed=(seed := seed + 1), max_flips=flips - done)
        done, seconds = done + result.flips, seconds + result.seconds - start_s
    return done / seconds


def rates(scratch: Path, _: Path | None) -> Iterator[Row]:
    """Compare each built-in solver with its version as a heuristic. The two make the same flips, in turn."""
    for workload in COMPARED:
        file = scratch / "formula.cnf"
        generate = ["generate", *workload.generator.split(), "--n", str(workload.n), "--seed", "1", "-o", str(file)]
        subprocess.run([*_SELECTNTS, *generate], check=True)
        solver = selectnts.Solver(file)
        for name in "probsat", "selectnts":
            both: tuple[str | Path, ...] = name, EXAMPLES / f"my_{name}.py"
            measured = np.array(
                [[_flips_per_second(solver, one, workload.flips) for one in both] for _ in range(_REPEATS)]
            )
            ratios = measured[:, 1] / measured[:, 0]
            row = {"workload": workload.name, "algorithm": name, "built_in_flips_per_s": np.median(measured[:, 0])}
            yield row | {"ratio": np.median(ratios), "least_ratio": ratios.min(), "greatest_ratio": ratios.max()}


def _run_original(name: str, file: Path, k: int) -> tuple[list[int], float]:
    """Return the steps of each run, and the CPU seconds of all runs together."""
    if name == "fms":
        noise = "37 100" if k == 3 else "293 1000"
        command = f"fms -fms -noise {noise} -seed 1 -cutoff {_MOST_STEPS} -tries {_RUNS} -numsol {_RUNS}".split()
        pattern = r"^ +\d+ +\d+ +\S+ +\S+ +\S+ +(\d+) "
    else:
        command = f"ubcsat -alg {name} -seed 1 -cutoff {_MOST_STEPS} -runs {_RUNS} -r out stdout steps".split()
        command, pattern = [*command, "-r", "stats", "null", "-i", str(file)], r"^ +(\d+) *$"
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with file.open() as formula:
        printed = subprocess.run(command, stdin=formula, capture_output=True, text=True).stdout
    steps = [int(count) for count in re.findall(pattern, printed, re.MULTILINE)]
    if len(steps) != _RUNS:
        sys.exit(f"{' '.join(command)} reported {len(steps)} runs, not {_RUNS}")
    return steps, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def baselines(scratch: Path, _: Path | None) -> Iterator[Row]:
    """Each side's time includes the start of every run. A ratio of steps is the geometric mean over the formulas."""
    for name, program in _ORIGINALS.items():
        if not shutil.which(program):
            print(f"{name} was not compared: {program} is not on PATH.")
            continue
        for family, recipes in _FAMILIES.items():
            print(f"{name} on {family}", file=sys.stderr, flush=True)
            medians, totals = [], np.zeros((2, 2))
            for recipe in recipes:
                solver, file = selectnts.Solver(recipe.build()), scratch / "formula.cnf"
                selectnts.write_dimacs(solver.formula, file)
                results = [solver.solve(name, seed=seed, max_flips=_MOST_STEPS) for seed in range(_RUNS)]
                ours = [result.flips for result in results]
                theirs, their_seconds = _run_original(name, file, recipe.k)
                medians.append([np.median(ours), np.median(theirs)])
                totals += [[sum(ours), sum(result.seconds for result in results)], [sum(theirs), their_seconds]]
            (steps, their_steps), (rate, their_rate) = np.exp(np.log(medians).mean(axis=0)), totals[:, 0] / totals[:, 1]
            row = {"algorithm": name, "family": family, "median_steps": steps, "steps_ratio": steps / their_steps}
            yield row | {"steps_per_s": rate, "rate_ratio": rate / their_rate}


def edit(scratch: Path, _: Path | None) -> Iterator[Row]:
    """Measure the wall time of a whole `selectnts solve`, after an edit that has not been compiled before."""
    file, environment = scratch / "formula.cnf", os.environ | {"NUMBA_CACHE_DIR": str(scratch / "cache")}
    selectnts.write_dimacs(generators.hrs(family="barthel", n=200, seed=1).build(), file)
    shutil.copytree(EXAMPLES, scratch, dirs_exist_ok=True)
    shutil.copy(Path(selectnts.__file__).with_name("_baselines.py"), scratch / "baselines.py")
    for name in "my_walksat.py", "my_selectnts.py", "baselines.py:paws":
        source, seconds = scratch / name.partition(":")[0], []
        for _repeat in range(4):
            source.write_text("\n" + source.read_text())  # its lines move, so it is compiled again
            command, began = [*_SELECTNTS, "solve", str(file), "--algorithm", str(scratch / name)], time.perf_counter()
            if subprocess.run(command, env=environment, capture_output=True).returncode != 10:
                sys.exit(f"{name} did not solve the formula")
            seconds.append(time.perf_counter() - began)
        yield {"heuristic": name, "first_s": seconds[0], "after_an_edit_s": np.median(seconds[1:])}


def variants(_: Path, folder: Path | None) -> Iterator[Row]:
    """How many different versions of the search loop each algorithm needs for the files."""
    from selectnts._engine.loop import take_steps
    from selectnts._heuristics.search import _loop

    if folder is None:
        print("The variants were not counted: give --files FOLDER.")
        return
    solvers = [selectnts.Solver(selectnts.read_dimacs(file, relaxed=True)) for file in sorted(folder.glob("**/*.cnf*"))]
    loops: list[Any] = [take_steps, _loop()]
    for name in (name for name in selectnts.ALGORITHMS if not name.endswith("-pysat")):
        for loop in loops:
            loop._reset_overloads()
        for solver in solvers:
            solver.solve(name, max_flips=1000)
        yield {"algorithm": name, "files": len(solvers), "variants": sum(len(loop.signatures) for loop in loops)}


_PARTS = {part.__name__: part for part in (rates, baselines, edit, variants)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure what heuristics cost. Run nothing else meanwhile.")
    parser.add_argument("out", metavar="OUTDIR", type=Path)
    parser.add_argument("--parts", default=",".join(_PARTS), help="default: %(default)s")
    parser.add_argument("--files", metavar="FOLDER", type=Path, help="real DIMACS files, for counting the variants")
    args = parser.parse_args()
    if not set(parts := args.parts.split(",")) <= _PARTS.keys():
        parser.error(f"the parts are {', '.join(_PARTS)}")
    args.out.mkdir(parents=True, exist_ok=True)
    for part in parts:
        with tempfile.TemporaryDirectory() as scratch:
            table = pd.DataFrame(_PARTS[part](Path(scratch), args.files))
        if not table.empty:
            table.to_csv(args.out / f"heuristics_{part}.csv", index=False)
            print(table.round(2).to_string(index=False), "\n", flush=True)


if __name__ == "__main__":
    main()
