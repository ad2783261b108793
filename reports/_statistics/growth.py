"""A straight line through points of which some are only known to lie higher: Tobit regression."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reports._statistics.intervals import student_quantile

_STEP = 1e-4  # for the second derivatives
_LEAST_SPREAD = 1e-6


class Line(NamedTuple):
    coefficients: np.ndarray  # the intercept and the slope
    covariance: np.ndarray
    quantile: float  # of Student's t, for 95% intervals
    log_likelihood: float

    @property
    def slopes(self) -> np.ndarray:
        """The low end of the slope's interval, its estimate, and the high end."""
        return self.coefficients[1] + self.quantile * np.sqrt(self.covariance[1, 1]) * np.array([-1, 0, 1])

    def at(self, x: np.ndarray) -> np.ndarray:
        """Likewise for the line's height: three rows."""
        design = np.column_stack([np.ones(len(x)), x])
        error = np.sqrt(((design @ self.covariance) * design).sum(axis=1))
        return design @ self.coefficients + self.quantile * error * np.array([[-1], [0], [1]])


def fit_line(x: np.ndarray, y: np.ndarray, censored: np.ndarray) -> Line | None:
    """The likeliest line under normal errors. None unless points at three values of x are known exactly."""
    from scipy.optimize import minimize
    from scipy.special import log_ndtr

    if len(np.unique(x[~censored])) < 3:
        return None
    middle, width = x.mean(), x.std()
    design = np.column_stack([np.ones(len(x)), (x - middle) / width])
    start = np.linalg.lstsq(design, y)[0]
    unit = max((y - design @ start).std(), _LEAST_SPREAD)

    def badness(point: np.ndarray) -> float:
        """`point` is the step from the start and the logarithm of the spread, both in units of the start's spread."""
        z = (y - design @ (start + unit * point[:2])) / (unit * np.exp(point[2]))
        return float((z[~censored] ** 2 / 2 + point[2] + np.log(unit)).sum() - log_ndtr(-z[censored]).sum())

    best = minimize(badness, np.zeros(3), method="L-BFGS-B", bounds=[(None, None), (None, None), (-3, 5)])
    steps = _STEP * np.eye(3)
    curvature = np.array(
        [[sum(s * t * badness(best.x + s * a + t * b) for s in (1, -1) for t in (1, -1)) for b in steps] for a in steps]
    ) / (4 * _STEP**2)
    exact = int((~censored).sum())
    covariance = unit**2 * np.linalg.pinv(curvature)[:2, :2] * exact / (exact - 2)  # as for least squares
    unscale = np.array([[1, -middle / width], [0, 1 / width]])
    quantile = float(student_quantile(np.array(exact - 2)))
    return Line(unscale @ (start + unit * best.x[:2]), unscale @ covariance @ unscale.T, quantile, -float(best.fun))
