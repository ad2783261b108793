"""The program that `cdcl.py` starts. It imports nothing from selectnts, so that it starts quickly.

When it is ready, it writes a line with its CPU time, and then reads the clauses from a file. Each line of standard
input gives it a limit on conflicts, or 0 for no limit. It replies with a line that has the status, its CPU time and its
conflicts so far. If there is a model, that follows as one byte per variable.
"""

from __future__ import annotations

import array
import ctypes
import json
import os
import signal
import sys
import time
from collections.abc import Iterator
from typing import BinaryIO

_PR_SET_PDEATHSIG = 1
_BYTES_PER_PIECE = 1 << 20


def _end_with(parent: int) -> None:
    """Make this process end when its parent does, even if the parent is killed."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        sys.exit()


def _clauses(source: BinaryIO) -> Iterator[list[int]]:
    clause: list[int] = []
    while piece := source.read(_BYTES_PER_PIECE):
        for literal in array.array("i", piece):
            if literal:
                clause.append(literal)
            else:
                yield clause
                clause = []


def main() -> None:
    request = json.loads(sys.argv[1])
    _end_with(request["parent"])
    import pysat.solvers

    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # discard what the solver prints, as it would mix with the replies
    replies.write(f"{time.process_time()}\n".encode())
    replies.flush()

    solver = getattr(pysat.solvers, request["solver"])()
    if request["options"]:
        solver.configure(request["options"])
    for clause in _clauses(os.fdopen(request["clauses"], "rb")):
        solver.add_clause(clause)

    for budget in map(int, sys.stdin):
        if budget:
            solver.conf_budget(budget)
        is_satisfiable = solver.solve_limited() if budget else solver.solve()
        values = bytearray(request["n_vars"] if is_satisfiable else 0)
        for literal in solver.get_model() if is_satisfiable else ():
            if 0 < literal <= len(values):
                values[literal - 1] = 1
        status = {True: "sat", False: "unsat", None: "unknown"}[is_satisfiable]
        conflicts = solver.accum_stats()["conflicts"] if budget else 0
        replies.write(f"{status} {time.process_time()} {conflicts}\n".encode() + values)
        replies.flush()
        if is_satisfiable is not None:
            break
    replies.close()
    os._exit(0)  # freeing the solver would take time


if __name__ == "__main__":
    main()
