"""The early warning about a solver whose first runs all fail, so that nobody waits a night for a row of zeros."""

from __future__ import annotations

from collections import Counter

from runners._model import NO_ANSWER, NO_MODEL, Attempt

from .output import PATTERN_PROBLEM

_FIRST_RUNS = 3
_LAST_LINES = 6


class Alarm:
    def __init__(self) -> None:
        self._failures: Counter[str] = Counter()
        self._settled: set[str] = set()  # solvers that have worked once, or were warned of
        self._heuristics: set[str] = set()  # those that were warned of
        self._remarks: set[str] = set()

    def hear(self, attempt: Attempt) -> str | None:
        """The warning, if this run calls for one."""
        solver, outcome = attempt.task.solver, attempt.outcome
        name, detail = solver.sweep or solver.name, outcome.detail or ""
        if solver.sources and detail and name not in self._heuristics:  # it has a mistake, or a step that never ends
            self._heuristics.add(name)
            return f"Warning: {name} on {attempt.task.instance.name}, seed {attempt.task.seed}: {detail}"
        remark = next((line for line in detail.splitlines() if line.startswith(PATTERN_PROBLEM)), None)
        if remark and remark not in self._remarks:
            self._remarks.add(remark)
            return f"Warning: {name}: {remark}"
        if name in self._settled or solver.sources:
            return None
        if outcome.status not in ("error", "wrong") and not detail.startswith((NO_ANSWER, NO_MODEL)):
            self._settled.add(name)
            return None
        self._failures[name] += 1
        if self._failures[name] < _FIRST_RUNS:
            return None
        self._settled.add(name)
        reason, _, output = detail.partition("\n")
        last_lines = "".join(f"\n    {line}" for line in output.splitlines()[-_LAST_LINES:])
        return (
            f"Warning: the first {_FIRST_RUNS} runs of {name} all failed. "
            f"Stop with Ctrl-C to mend it; finished runs are kept. The last one: {reason}{last_lines}"
        )
