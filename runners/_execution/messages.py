"""What the user is told while runs are under way. All of it goes to standard error, above the progress bar."""

from __future__ import annotations

import math
import sys
import time
from collections import Counter

from tqdm import tqdm

from runners._model import NO_ANSWER, NO_MODEL, Attempt

from .output import PATTERN_PROBLEM

_REPEAT_NOTICE_S = 60
_FAILURES_BEFORE_WARNING = 3
_OUTPUT_LINES = 6


def progress_bar(total: int, quiet: bool) -> tqdm:
    return tqdm(total=total, unit="run", disable=quiet, smoothing=0, mininterval=0.5 if sys.stderr.isatty() else 30)


def warn(message: str) -> None:
    tqdm.write(message, file=sys.stderr)


class Notices:
    """Prints why nothing seems to happen, for example because a worker is compiling or a job is in a queue.

    Several workers often send the same notice at once, so a notice is not repeated within a minute.
    """

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._printed_at: dict[str, float] = {}

    def show(self, message: str) -> None:
        if not self._quiet and time.monotonic() - self._printed_at.get(message, -math.inf) > _REPEAT_NOTICE_S:
            self._printed_at[message] = time.monotonic()
            warn(message)


class FailureWarnings:
    """Warns early about a solver or a pattern that does not work, so that the user need not wait for the report."""

    def __init__(self) -> None:
        self._failures: Counter[str] = Counter()  # by solver
        self._no_longer_watched: set[str] = set()  # solvers that have worked once, or have had their warning
        self._warned_heuristics: set[str] = set()
        self._warned_patterns: set[str] = set()

    def check(self, attempt: Attempt) -> None:
        """Print a warning if this run calls for one."""
        task, outcome = attempt
        name, detail = task.solver.sweep or task.solver.name, outcome.detail or ""
        is_heuristic = task.solver.sources is not None
        pattern_problem = next((line for line in detail.splitlines() if line.startswith(PATTERN_PROBLEM)), None)
        if is_heuristic and detail and name not in self._warned_heuristics:  # an error, or a step that never ends
            self._warned_heuristics.add(name)
            warn(f"Warning: {name} on {task.instance.name}, seed {task.seed}: {detail}")
        elif pattern_problem and pattern_problem not in self._warned_patterns:
            self._warned_patterns.add(pattern_problem)
            warn(f"Warning: {name}: {pattern_problem}")
        elif not is_heuristic and name not in self._no_longer_watched:
            if outcome.status in ("error", "wrong") or detail.startswith((NO_ANSWER, NO_MODEL)):
                self._count_failure(name, detail)
            else:
                self._no_longer_watched.add(name)

    def _count_failure(self, name: str, detail: str) -> None:
        self._failures[name] += 1
        if self._failures[name] == _FAILURES_BEFORE_WARNING:
            self._no_longer_watched.add(name)
            reason, _, output = detail.partition("\n")
            last_lines = "".join(f"\n    {line}" for line in output.splitlines()[-_OUTPUT_LINES:])
            warn(
                f"Warning: the first {_FAILURES_BEFORE_WARNING} runs of {name} all failed. You can stop with Ctrl-C "
                f"to fix it; finished runs are kept. The last failure was: {reason}{last_lines}"
            )
