"""What a search found short of a model: the fewest unsatisfied clauses, the assignment with those, and a trace."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

_GROWTH = 50  # an automatic trace has a point whenever the steps have grown by one part in so many


class ObservedWalk(Protocol):
    @property
    def values(self) -> NDArray[np.uint8]: ...

    @property
    def n_unsatisfied(self) -> int: ...

    @property
    def fewest_unsatisfied(self) -> int: ...

    def full_assignment(self, values: NDArray[np.uint8]) -> NDArray[np.uint8]: ...


class Progress:
    """Follows all walks of one run. `trace` is the steps between two points, or True for gaps that grow."""

    def __init__(self, keep_best: bool = False, trace: int = False) -> None:
        self.fewest: int | None = None
        self.best: NDArray[np.uint8] | None = None  # the first assignment with that few, if it is kept
        self.needs_log = bool(keep_best or trace)
        self._keep_best, self._gap = keep_best, trace
        self._points: list[NDArray[np.int64]] = []
        self._next_point = 0
        self._last: tuple[int, int] | None = None  # a step, and the unsatisfied clauses after it

    def record_start(self, walk: ObservedWalk, step: int) -> None:
        if self._improves(walk.n_unsatisfied) and self._keep_best:
            self.best = walk.full_assignment(walk.values.copy())
        if self._gap:
            self._add_points(step, np.array([walk.n_unsatisfied]))

    def record_steps(self, walk: ObservedWalk, steps_before: int, log: NDArray[np.int64]) -> None:
        """If `needs_log`, the log has each step's literal and its number of unsatisfied clauses."""
        if self._improves(walk.fewest_unsatisfied) and self._keep_best:
            flipped_since = np.abs(log[log[:, 1].argmin() + 1 :, 0])
            values = walk.values.copy()
            np.bitwise_xor.at(values, flipped_since[flipped_since > 0] - 1, 1)
            self.best = walk.full_assignment(values)
        if self._gap and len(log):
            self._add_points(steps_before + 1, log[:, 1])

    def _improves(self, count: int) -> bool:
        if self.fewest is not None and count >= self.fewest:
            return False
        self.fewest = count
        return True

    def _add_points(self, first: int, counts: NDArray[np.int64]) -> None:
        """`counts` is by step, from `first` on."""
        end, step = first + len(counts), max(self._next_point, first)
        if self._gap is True:
            growing = []
            while step < end:
                growing.append(step)
                step += 1 + step // _GROWTH
            steps, self._next_point = np.array(growing, np.int64), step
        else:
            steps = np.arange(step + -step % self._gap, end, self._gap)
            self._next_point = end
        if len(steps):
            self._points.append(np.column_stack([steps, counts[steps - first]]))
        self._last = end - 1, int(counts[-1])

    def trace(self) -> NDArray[np.int64] | None:
        """Rows of a step and the unsatisfied clauses after it. The last step of a walk is always among them."""
        if not self._gap:
            return None
        points = np.concatenate([np.empty((0, 2), np.int64), *self._points])
        if self._last and not (len(points) and points[-1, 0] == self._last[0]):
            points = np.vstack([points, self._last])
        return points
