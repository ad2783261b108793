"""One measurement of a built-in solver, in a process of its own.

    _probe.py speed FILE ALGORITHM FLIPS SEED
    _probe.py auto FILE SEED TIME_LIMIT

It must also run with other versions of selectnts, for the part `other-version` of `benchmarks.auto`.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import selectnts
from selectnts._native.jit import working_seconds

# A run this short is repeated, and the second time counts. The first includes work that a process does only once, and
# versions of selectnts differ in how much of that they count.
_REPEAT_BELOW_S = 0.1


def _memory_mb(field: str) -> float:
    status = Path("/proc/self/status")
    return int(status.read_text().split(f"{field}:")[1].split()[0]) / 1024 if status.exists() else float("nan")


def _load(file: str) -> tuple[selectnts.Solver, float]:
    """Read and index the formula. Also return the CPU seconds that this took, without the loading of machine code."""
    began = working_seconds()
    solver = selectnts.Solver(selectnts.read_dimacs(file))
    return solver, working_seconds() - began


def measure_speed(file: str, algorithm: str, flips: int, seed: int) -> dict[str, float]:
    selectnts.warm_up()
    interpreter_mb = _memory_mb("VmRSS")

    solver, load_s = _load(file)
    load_s += solver.solve(algorithm, max_flips=0).seconds  # the first assignment is part of the C solvers' load too
    start_s = min(solver.solve(algorithm, max_flips=0).seconds for _ in range(2))

    done, seconds = 0, 0.0
    while done < flips:  # a formula that is solved early is searched again
        seed += 1000
        result = solver.solve(algorithm, seed=seed, max_flips=flips - done)
        done, seconds = done + result.flips, seconds + result.seconds - start_s
    return {"flips_per_s": done / seconds, "load_s": load_s, "peak_mb": _memory_mb("VmHWM") - interpreter_mb}


def measure_auto(file: str, seed: int, time_limit: float) -> dict[str, object]:
    selectnts.warm_up()
    solver, load_s = _load(file)
    solver.compile()
    result = solver.solve(seed=seed, time_limit=max(time_limit - load_s, 0))
    if load_s + result.seconds < _REPEAT_BELOW_S:
        solver, load_s = _load(file)
        result = solver.solve(seed=seed, time_limit=max(time_limit - load_s, 0))
    return {
        "solved": result.status != "unknown" and load_s + result.seconds <= time_limit,
        "seconds": load_s + result.seconds,
        "method": result.method,
        "load_s": load_s,
        "peak_mb": _memory_mb("VmHWM"),
        "refuted": result.status == "unsat",
    }


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["speed", file, algorithm, flips, seed]:
            print(json.dumps(measure_speed(file, algorithm, int(flips), int(seed))))
        case ["auto", file, seed, time_limit]:
            print(json.dumps(measure_auto(file, int(seed), float(time_limit))))
        case _:
            sys.exit(__doc__)
