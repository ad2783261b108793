"""Records how close a search came to a model: the fewest unsatisfied clauses, the best assignment and a trace."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

_GROWTH = 50  # with `trace=True`, the next point comes when the number of steps has grown by 1 / _GROWTH


class ObservedWalk(Protocol):
    """What `Progress` reads from a walk, which may be compiled or plain Python."""

    @property
    def values(self) -> NDArray[np.uint8]: ...

    @property
    def n_unsatisfied(self) -> int: ...

    @property
    def fewest_unsatisfied(self) -> int: ...

    def full_assignment(self, values: NDArray[np.uint8]) -> NDArray[np.uint8]: ...


class Progress:
    """The progress of one run, over all its walks.

    `trace` is the number of steps between two points of the trace, or True for growing intervals.
    """

    def __init__(self, keep_best: bool = False, trace: int = False) -> None:
        self.fewest: int | None = None  # the lowest number of unsatisfied clauses so far
        self.best: NDArray[np.uint8] | None = None  # with `keep_best`: the first assignment that reached `fewest`
        self.needs_log = bool(keep_best or trace)
        self._keep_best, self._interval = keep_best, trace
        self._points: list[NDArray[np.int64]] = []
        self._next_point = 0
        self._last: tuple[int, int] | None = None  # the last step, and the number of unsatisfied clauses after it

    def record_start(self, walk: ObservedWalk, step: int) -> None:
        """Record the assignment from which a try starts."""
        if self._improves(walk.n_unsatisfied) and self._keep_best:
            self.best = walk.full_assignment(walk.values.copy())
        if self._interval:
            self._add_points(step, np.array([walk.n_unsatisfied]))

    def record_steps(self, walk: ObservedWalk, steps_before: int, log: NDArray[np.int64]) -> None:
        """Record the steps of one call of the search loop.

        If `needs_log` is true, `log` has a row for each step, with its literal and the number of unsatisfied clauses.
        """
        if self._improves(walk.fewest_unsatisfied) and self._keep_best:
            # Undo the flips that came after the best step.
            flipped_since = np.abs(log[log[:, 1].argmin() + 1 :, 0])
            values = walk.values.copy()
            np.bitwise_xor.at(values, flipped_since[flipped_since > 0] - 1, 1)
            self.best = walk.full_assignment(values)
        if self._interval and len(log):
            self._add_points(steps_before + 1, log[:, 1])

    def _improves(self, count: int) -> bool:
        """Whether `count` is a new lowest number of unsatisfied clauses. If so, it is stored in `fewest`."""
        if self.fewest is not None and count >= self.fewest:
            return False
        self.fewest = count
        return True

    def _add_points(self, first: int, counts: NDArray[np.int64]) -> None:
        """Add the points that are due. `counts[i]` is the number of unsatisfied clauses after step `first + i`."""
        end, step = first + len(counts), max(self._next_point, first)
        if self._interval is True:
            growing = []
            while step < end:
                growing.append(step)
                step += 1 + step // _GROWTH
            steps, self._next_point = np.array(growing, np.int64), step
        else:
            steps = np.arange(step + -step % self._interval, end, self._interval)
            self._next_point = end
        if len(steps):
            self._points.append(np.column_stack([steps, counts[steps - first]]))
        self._last = end - 1, int(counts[-1])

    def trace(self) -> NDArray[np.int64] | None:
        """Rows that each hold a step and the number of unsatisfied clauses after it.

        The last step is always included.
        """
        if not self._interval:
            return None
        points = np.concatenate([np.empty((0, 2), np.int64), *self._points])
        if self._last and not (len(points) and points[-1, 0] == self._last[0]):
            points = np.vstack([points, self._last])
        return points
