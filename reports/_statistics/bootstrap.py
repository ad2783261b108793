"""Percentile bootstrap intervals for means over instances.

An instance is resampled with all its runs, which are not independent of each other. `values` is indexed
[series, instance], and a NaN gives its series a NaN interval.
"""

from __future__ import annotations

import numpy as np

from reports._classes import Classes

_ENDS = (0.025, 0.975)
_SEED = 20_170_828
_BLOCK = 2_000_000  # array elements held at a time


def resamples_for(values: int) -> int:
    """2000, and fewer only for more than 50,000 pairs of solver and instance, to bound the work."""
    return int(np.clip(100_000_000 // max(values, 1), 200, 2000))


def class_intervals(values: np.ndarray, classes: Classes, resamples: int) -> np.ndarray:
    """Indexed [end, series, class]. A class of one instance has no interval."""
    intervals = np.full((2, len(values), len(classes)), np.nan)
    for size in np.unique(classes.sizes[classes.sizes > 1]):  # classes of one size share their draws
        chosen = np.flatnonzero(classes.sizes == size)
        members = classes.order[classes.starts[chosen, None] + np.arange(size)]
        samples = values[:, members].reshape(-1, size)
        intervals[:, :, chosen] = _intervals(samples, np.array([size]), resamples).reshape(2, len(values), -1)
    return intervals


def overall_interval(values: np.ndarray, classes: Classes, resamples: int) -> np.ndarray:
    """Indexed [end, series]. Classes keep their sizes, which the experiment fixed, unless one has a lone instance."""
    if values.shape[1] < 2:
        return np.full((2, len(values)), np.nan)
    strata = classes.sizes if classes.sizes.min() > 1 else np.array([values.shape[1]])
    return _intervals(values[:, classes.order], strata, resamples)


def _intervals(samples: np.ndarray, strata: np.ndarray, resamples: int) -> np.ndarray:
    rows = max(1, _BLOCK // resamples)
    blocks = (_resampled_means(samples[at : at + rows], strata, resamples) for at in range(0, len(samples), rows))
    ends = np.concatenate([np.quantile(np.sort(means), _ENDS, axis=1) for means in blocks], axis=1)
    return ends.clip(samples.min(axis=1), samples.max(axis=1))  # rounding must not widen a constant sample's interval


def _resampled_means(samples: np.ndarray, strata: np.ndarray, resamples: int) -> np.ndarray:
    """Indexed [sample, resample]. A resample is a vector of multiplicities, so one product serves all samples."""
    size = samples.shape[1]
    random = np.random.default_rng(_SEED)
    first, count = np.repeat(np.cumsum(strata) - strata, strata), np.repeat(strata, strata)
    means = []
    for batch in np.array_split(np.arange(resamples), min(resamples, 1 + resamples * size // _BLOCK)):
        drawn = (random.random((len(batch), size)) * count).astype(np.intp) + first
        weights = np.array([np.bincount(row, minlength=size) for row in drawn], dtype=float)
        means.append(samples @ weights.T / size)
    return np.concatenate(means, axis=1)
