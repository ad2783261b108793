"""Statistics on plain arrays: confidence intervals, paired tests, and estimates from censored run times.

The tests are written out here because scipy.stats is slow to import, and very slow on small samples with ties.
"""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports._classes import Classes

# 95% intervals for means over instances
#
# An instance counts once, with the mean of its runs, because runs on the same instance are not independent. `values`
# is indexed [instance, series], and a series that contains a NaN gets a NaN interval. We use Student's t interval and
# not the bootstrap. A bootstrap interval stays within the range of the sample, so with two instances it would cover
# the true mean only half of the time.

_TAIL = 0.025
# The 97.5% quantile of Student's t by degrees of freedom. Between these entries it is almost linear in 1 / degrees.
_STUDENT = {
    1: 12.7062, 2: 4.3027, 3: 3.1824, 4: 2.7764, 5: 2.5706, 6: 2.4469, 7: 2.3646, 8: 2.3060, 10: 2.2281, 12: 2.1788,
    15: 2.1314, 20: 2.0860, 30: 2.0423, 60: 2.0003, 120: 1.9799, np.inf: 1.9600,
}  # fmt: skip


class Intervals(NamedTuple):
    """Means with their intervals, each indexed [class, series]. A class of one instance has no interval."""

    low: np.ndarray
    mean: np.ndarray
    high: np.ndarray


class _Moments(NamedTuple):
    """A sample mean, with the estimated variance and third moment of that mean."""

    mean: np.ndarray
    variance: np.ndarray
    third_moment: np.ndarray
    degrees_of_freedom: np.ndarray


def class_intervals(values: np.ndarray, classes: Classes) -> Intervals:
    """Return the interval for the mean of each class."""
    return _t_intervals(_class_moments(values, classes))


def overall_interval(values: np.ndarray, classes: Classes) -> Intervals:
    """Return the interval for the mean over all instances.

    Only the variance within the classes counts, because the experiment fixed the size of each class. A class of one
    instance gives no estimate of its variance. Then the variance over all instances is used, which is conservative.
    """
    if classes.sizes.min() < 2:
        return class_intervals(values, Classes(classes.instances, []))
    parts = _class_moments(values, classes)
    weights = classes.sizes[:, None] / len(values)
    variances = weights**2 * parts.variance
    variance = variances.sum(axis=0, keepdims=True)
    third_moment = (weights**3 * parts.third_moment).sum(axis=0, keepdims=True)
    degrees = _divide_or_zero(variance**2, (variances**2 / parts.degrees_of_freedom).sum(axis=0))  # Welch-Satterthwaite
    return _t_intervals(_Moments(values.mean(axis=0, keepdims=True), variance, third_moment, degrees))


def widen_for_rare_values(intervals: Intervals, sample_size: np.ndarray, maximum: float) -> Intervals:
    """Widen intervals for values from 0 to `maximum`, to allow for extreme values that the sample has missed.

    A sample in which every instance is solved has no variance, but it does not prove that all others would be solved.
    So the largest part of the population that the sample could have missed is assumed to lie at 0, or at `maximum`.
    For a share of 0% or 100%, this gives the Clopper-Pearson bound.
    """
    seen = _TAIL ** (1 / sample_size)
    low = np.minimum(intervals.low, seen * intervals.mean)
    high = np.maximum(intervals.high, seen * intervals.mean + (1 - seen) * maximum)
    return Intervals(low, intervals.mean, high)


class Ratio(NamedTuple):
    low: float
    estimate: float
    high: float


def speed_up(before: np.ndarray, after: np.ndarray) -> Ratio:
    """Return the geometric mean of the ratios of paired costs, with Student's t interval for their logarithms.

    A cost of 0 is replaced by the smallest positive cost. A single pair gives no interval.
    """
    both = np.concatenate([before, after])
    smallest = both[both > 0].min(initial=np.inf) if both.any() else 1.0
    logarithms = np.log(np.maximum(before, smallest) / np.maximum(after, smallest))
    count = len(logarithms)
    margin = student_quantile(np.array(count - 1)) * logarithms.std(ddof=1) / np.sqrt(count) if count > 1 else np.nan
    return Ratio(*np.exp([logarithms.mean() - margin, logarithms.mean(), logarithms.mean() + margin]).tolist())


def student_quantile(degrees_of_freedom: np.ndarray) -> np.ndarray:
    """Return the 97.5% quantile of Student's t. The degrees of freedom are rounded down, which is conservative."""
    whole = np.floor(degrees_of_freedom + 1e-9).clip(min=1)
    return np.interp(-1 / whole, [-1 / known for known in _STUDENT], list(_STUDENT.values()))


def _class_moments(values: np.ndarray, classes: Classes) -> _Moments:
    sizes = classes.sizes[:, None].astype(float)
    degrees = np.where(sizes > 1, sizes - 1, np.nan)
    mean = classes.reduce(np.add, values) / sizes
    deviations = values - mean[classes.class_of]
    squares = deviations * deviations
    variance = classes.reduce(np.add, squares) / (degrees * sizes)
    third_moment = classes.reduce(np.add, squares * deviations) / (degrees * sizes**2)
    return _Moments(mean, variance, third_moment, degrees)


def _t_intervals(moments: _Moments) -> Intervals:
    """Return Student's t intervals, widened for skew because run times have a long tail.

    The end on the side of the tail moves outwards by the first term of the Edgeworth expansion.
    """
    t = student_quantile(moments.degrees_of_freedom)
    margin = t * np.sqrt(moments.variance)
    skew = (2 * t**2 + 1) / 6 * _divide_or_zero(moments.third_moment, moments.variance)
    return Intervals(moments.mean - margin + skew.clip(max=0), moments.mean, moments.mean + margin + skew.clip(min=0))


def _divide_or_zero(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """Return the quotient, or 0 where the denominator is 0 because the sample has no variance."""
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator > 0)


# Confidence bounds for a weighted mean of shares, with one value per instance


def share_bounds(values: np.ndarray, weights: np.ndarray, tail: float) -> tuple[float, float]:
    """Return Wilson's interval with the continuity correction, using Kish's effective sample size.

    Each end is wrong with a probability of about `tail`. Values between 0 and 1 vary no more than values that are only
    0 or 1 and have the same mean, so the interval is conservative if each value is a mean of several runs. Unlike
    Student's interval, it does not shrink to a point when all values are equal.
    """
    mean = float(np.average(values, weights=weights))
    count = float(weights.sum() ** 2 / np.square(weights).sum())
    z = NormalDist().inv_cdf(1 - tail)
    return _wilson_lower_bound(mean, count, z), 1 - _wilson_lower_bound(1 - mean, count, z)


def difference_lower_bound(values: np.ndarray, weights: np.ndarray, tail: float) -> float:
    """Return a lower confidence bound for the mean of differences between shares, which lie between -1 and 1.

    The mean is the gains minus the losses, and their margins are combined by Newcombe's method for paired data. An
    instance with a gain has no loss, so the two are negatively correlated, which widens the margin.
    """
    gains, losses = values.clip(min=0), (-values).clip(min=0)
    gain, loss = float(np.average(gains, weights=weights)), float(np.average(losses, weights=weights))
    min_gain, max_loss = share_bounds(gains, weights, tail)[0], share_bounds(losses, weights, tail)[1]
    below, above = gain - min_gain, max_loss - loss
    # The size of the correlation is computed at the bounds, because a sample of only gains would show no correlation.
    correlation = math.sqrt(min_gain * max_loss / ((1 - min_gain) * (1 - max_loss))) if min_gain + max_loss < 1 else 1
    return gain - loss - math.sqrt(below**2 + above**2 + 2 * correlation * below * above)


def _wilson_lower_bound(mean: float, count: float, z: float) -> float:
    share = mean - 1 / (2 * count)
    if share <= 0:
        return 0.0
    margin = z * math.sqrt(share * (1 - share) / count + (z / (2 * count)) ** 2)
    return (share + z**2 / (2 * count) - margin) / (1 + z**2 / count)


# Two-sided paired tests

_EXACT_UP_TO = 100  # with more non-zero differences than this, the normal approximation is close enough


def signed_rank_test(differences: np.ndarray) -> tuple[float, int]:
    """Return the p-value of Wilcoxon's signed-rank test, and the sign with the greater rank sum. Zeros are dropped."""
    differences = differences[differences != 0]
    _, level, ties = np.unique(np.abs(differences), return_inverse=True, return_counts=True)
    ranks = (2 * np.cumsum(ties) - ties + 1)[level]  # doubled, so that the mean rank of a tie is an integer
    positive, negative = int(ranks[differences > 0].sum()), int(ranks[differences < 0].sum())
    if len(ranks) <= _EXACT_UP_TO:
        p = 2 * _rank_sum_distribution(ranks)[: min(positive, negative) + 1].sum()
    else:
        p = math.erfc(abs(positive - negative) / math.sqrt(2 * np.square(ranks, dtype=float).sum()))
    return min(1.0, float(p)), int(np.sign(positive - negative))


def _rank_sum_distribution(ranks: np.ndarray) -> np.ndarray:
    """Return the probability of each sum, if each rank is included with probability 1/2."""
    probabilities = np.zeros(ranks.sum() + 1)
    probabilities[0] = 1
    for rank in ranks:
        probabilities = (probabilities + np.roll(probabilities, rank)) / 2
    return probabilities


def sign_test(wins: int, losses: int) -> float:
    """Return the p-value of the exact sign test."""
    trials, taken = wins + losses, np.arange(min(wins, losses))
    log_choices = np.concatenate([[0], np.cumsum(np.log((trials - taken) / (taken + 1)))])
    return min(1.0, 2 * float(np.exp(log_choices - trials * math.log(2)).sum()))


def holm(p: np.ndarray, hypotheses: int) -> np.ndarray:
    """Return Holm's adjusted p-values. If there are more `hypotheses` than p-values, the others count as p = 1."""
    order = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * (hypotheses - np.arange(len(p))))
    return np.minimum(adjusted, 1)


# Estimates from censored data, in which some values are only known to be higher than the recorded ones

_DERIVATIVE_STEP = 1e-4  # for numerical second derivatives
_MIN_DEVIATION = 1e-6


def kaplan_meier(cost: np.ndarray, solved: np.ndarray, instance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the costs at which runs were solved, and the estimated probability of a solution within each cost.

    An unsolved run only shows that a solution takes more than its `cost`. Each instance gets its own estimate, and the
    estimates are averaged. If the runs were pooled, a timeout on a very hard formula would be given the chance of a
    later success that was seen on easier formulas.
    """
    order = np.lexsort((~solved, cost, instance))
    cost, solved, instance = cost[order], solved[order], instance[order]
    runs = np.bincount(instance)
    at_risk = np.cumsum(runs)[instance] - np.arange(len(cost))  # this run and the longer runs on the same instance
    surviving = pd.Series(1 - solved / at_risk).groupby(instance).cumprod()
    gain = (surviving.groupby(instance).shift(fill_value=1) - surviving).to_numpy() * runs[instance] / len(cost)
    steps, step = np.unique(cost[solved], return_inverse=True)
    return steps, np.cumsum(np.bincount(step, gain[solved])).clip(max=1)


class FittedLine(NamedTuple):
    coefficients: np.ndarray  # the intercept and the slope
    covariance: np.ndarray
    quantile: float  # of Student's t, for 95% intervals
    log_likelihood: float

    @property
    def slopes(self) -> np.ndarray:
        """The low end of the slope's interval, the estimated slope, and the high end."""
        return self.coefficients[1] + self.quantile * np.sqrt(self.covariance[1, 1]) * np.array([-1, 0, 1])

    def at(self, x: np.ndarray) -> np.ndarray:
        """Return three rows for the height of the line at `x`: the interval's low end, the estimate, the high end."""
        design = np.column_stack([np.ones(len(x)), x])
        error = np.sqrt(((design @ self.covariance) * design).sum(axis=1))
        return design @ self.coefficients + self.quantile * error * np.array([[-1], [0], [1]])


def fit_line(x: np.ndarray, y: np.ndarray, censored: np.ndarray) -> FittedLine | None:
    """Return the maximum-likelihood line under normal errors (Tobit regression).

    Returns None unless there are uncensored points at three or more values of x.
    """
    from scipy.optimize import minimize
    from scipy.special import log_ndtr

    if len(np.unique(x[~censored])) < 3:
        return None
    middle, width = x.mean(), x.std()
    design = np.column_stack([np.ones(len(x)), (x - middle) / width])
    start = np.linalg.lstsq(design, y)[0]
    unit = max((y - design @ start).std(), _MIN_DEVIATION)  # the standard deviation around the least-squares line

    def loss(point: np.ndarray) -> float:
        """Return the negative log-likelihood.

        `point` has the two coefficients' distances from `start`, and the logarithm of the errors' standard deviation.
        The distances and the deviation are measured in multiples of `unit`.
        """
        z = (y - design @ (start + unit * point[:2])) / (unit * np.exp(point[2]))
        return float((z[~censored] ** 2 / 2 + point[2] + np.log(unit)).sum() - log_ndtr(-z[censored]).sum())

    best = minimize(loss, np.zeros(3), method="L-BFGS-B", bounds=[(None, None), (None, None), (-3, 5)])
    steps = _DERIVATIVE_STEP * np.eye(3)
    hessian = np.array(
        [[sum(s * t * loss(best.x + s * a + t * b) for s in (1, -1) for t in (1, -1)) for b in steps] for a in steps]
    ) / (4 * _DERIVATIVE_STEP**2)
    exact = int((~censored).sum())
    covariance = unit**2 * np.linalg.pinv(hessian)[:2, :2] * exact / (exact - 2)  # corrected as in least squares
    unscale = np.array([[1, -middle / width], [0, 1 / width]])
    coefficients, quantile = unscale @ (start + unit * best.x[:2]), float(student_quantile(np.array(exact - 2)))
    return FittedLine(coefficients, unscale @ covariance @ unscale.T, quantile, -float(best.fun))
