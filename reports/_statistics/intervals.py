"""95% confidence intervals for means over instances.

An instance counts once, with the mean of its runs, which are not independent of each other. `values` is indexed
[instance, series], and a NaN gives its series a NaN interval. The intervals are Student's, because a bootstrap's never
leaves the sample's range, and so covers the truth half of the time with two instances.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reports._classes import Classes

_TAIL = 0.025
# Student's 97.5% point by degrees of freedom. Between these it is as good as linear in their reciprocal.
_STUDENT = {
    1: 12.7062, 2: 4.3027, 3: 3.1824, 4: 2.7764, 5: 2.5706, 6: 2.4469, 7: 2.3646, 8: 2.3060, 10: 2.2281, 12: 2.1788,
    15: 2.1314, 20: 2.0860, 30: 2.0423, 60: 2.0003, 120: 1.9799, np.inf: 1.9600,
}  # fmt: skip


class Intervals(NamedTuple):
    """Each is indexed [class, series]. A class of one instance has no interval."""

    low: np.ndarray
    mean: np.ndarray
    high: np.ndarray


class _Estimate(NamedTuple):
    """A mean, and what the sample shows of that mean's own distribution."""

    mean: np.ndarray
    variance: np.ndarray
    third_moment: np.ndarray
    freedom: np.ndarray


def class_intervals(values: np.ndarray, classes: Classes) -> Intervals:
    return _around(_by_class(values, classes))


def overall_interval(values: np.ndarray, classes: Classes) -> Intervals:
    """For all instances. The experiment fixed the classes' sizes, so only the spread within them counts."""
    if classes.sizes.min() < 2:  # a lone instance shows no spread; that over all instances errs on the wide side
        return class_intervals(values, Classes(classes.instances, []))
    parts = _by_class(values, classes)
    weights = classes.sizes[:, None] / len(values)
    variances = weights**2 * parts.variance
    variance = variances.sum(axis=0, keepdims=True)
    third_moment = (weights**3 * parts.third_moment).sum(axis=0, keepdims=True)
    freedom = _ratio(variance**2, (variances**2 / parts.freedom).sum(axis=0))  # Welch and Satterthwaite's
    return _around(_Estimate(values.mean(axis=0, keepdims=True), variance, third_moment, freedom))


def allowing_for_unseen(intervals: Intervals, draws: np.ndarray, most: float) -> Intervals:
    """Widen intervals of values from 0 to `most`: a sample in which all is solved has no spread, yet proves little.

    As large a part as `draws` could have missed may lie at either extreme. For "all" and "none" of a share this is
    Clopper and Pearson's bound.
    """
    seen = _TAIL ** (1 / draws)
    low = np.minimum(intervals.low, seen * intervals.mean)
    high = np.maximum(intervals.high, seen * intervals.mean + (1 - seen) * most)
    return Intervals(low, intervals.mean, high)


class Ratio(NamedTuple):
    low: float
    estimate: float
    high: float


def speed_up(before: np.ndarray, after: np.ndarray) -> Ratio:
    """The geometric mean of paired ratios of costs, with Student's interval for their logarithms.

    A cost of 0 counts as the least that is above 0. One pair alone has no interval.
    """
    both = np.concatenate([before, after])
    least = both[both > 0].min(initial=np.inf) if both.any() else 1.0
    logarithms = np.log(np.maximum(before, least) / np.maximum(after, least))
    count = len(logarithms)
    reach = student_quantile(np.array(count - 1)) * logarithms.std(ddof=1) / np.sqrt(count) if count > 1 else np.nan
    return Ratio(*np.exp([logarithms.mean() - reach, logarithms.mean(), logarithms.mean() + reach]).tolist())


def student_quantile(freedom: np.ndarray) -> np.ndarray:
    """Degrees of freedom are rounded down, which errs on the wide side."""
    whole = np.floor(freedom + 1e-9).clip(min=1)
    return np.interp(-1 / whole, [-1 / known for known in _STUDENT], list(_STUDENT.values()))


def _by_class(values: np.ndarray, classes: Classes) -> _Estimate:
    sizes = classes.sizes[:, None].astype(float)
    freedom = np.where(sizes > 1, sizes - 1, np.nan)
    mean = classes.reduce(np.add, values) / sizes
    deviations = values - mean[classes.of]
    squares = deviations * deviations
    variance = classes.reduce(np.add, squares) / (freedom * sizes)
    third_moment = classes.reduce(np.add, squares * deviations) / (freedom * sizes**2)
    return _Estimate(mean, variance, third_moment, freedom)


def _around(estimate: _Estimate) -> Intervals:
    """Run times have a long tail. The end on its side moves out by the first term of the Edgeworth expansion."""
    t = student_quantile(estimate.freedom)
    reach = t * np.sqrt(estimate.variance)
    skew = (2 * t**2 + 1) / 6 * _ratio(estimate.third_moment, estimate.variance)
    return Intervals(estimate.mean - reach + skew.clip(max=0), estimate.mean, estimate.mean + reach + skew.clip(min=0))


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """0 for a sample without spread."""
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)
