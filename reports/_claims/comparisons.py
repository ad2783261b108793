"""The statistical tests behind the verdicts. Each compares one measured effect with a bound that the claim needs.

A claim holds only if all of its comparisons do, so each of them may use the whole 5% level for that. One comparison is
enough to make the claim fail, so for that the level is divided among them: `shared_by` is their number.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

HOLDS, FAILS, INCONCLUSIVE = "holds", "fails", "inconclusive"
LEVEL = 0.05  # one-sided


@dataclass(frozen=True)
class Comparison:
    name: str
    verdict: str
    sample: str  # what was counted, in words
    effect: float
    unit: str  # "%", "points", "s" or "times"
    needs: str
    low: float | None = None
    high: float | None = None
    p_value: float | None = None


def _tails(above: bool, shared_by: int) -> tuple[float, float]:
    """The chances with which the lower and the upper end of an interval may be wrong."""
    return (LEVEL, LEVEL / shared_by) if above else (LEVEL / shared_by, LEVEL)


def _verdict(low: float, high: float, bound: float, above: bool) -> str:
    if low > bound:
        return HOLDS if above else FAILS
    if high < bound:
        return FAILS if above else HOLDS
    return INCONCLUSIVE


def share_comparison(
    name: str, hits: pd.Series, noun: str, bound: float, *, above: bool, shared_by: int, possible: int | None = None
) -> Comparison:
    """A share in percent, with Clopper and Pearson's exact interval.

    Where runs were too short to tell, `possible` counts the hits and the unknown cases together.
    """
    count, total = int(hits.sum()), len(hits)
    most = count if possible is None else possible
    low_tail, high_tail = _tails(above, shared_by)
    low = 100 * stats.beta.ppf(low_tail, count, total - count + 1) if count else 0.0
    high = 100 * stats.beta.isf(high_tail, most + 1, total - most) if most < total else 100.0
    return Comparison(
        name=name,
        verdict=_verdict(low, high, bound, above),
        sample=f"{count:,} of {total:,} {noun}" + f", {most - count} unknown" * (most > count),
        effect=100 * count / max(total, 1),
        unit="%",
        needs=f"{'above' if above else 'below'} {bound:g}%",
        low=low,
        high=high,
    )


def mean_interval(values: np.ndarray, shared_by: int) -> tuple[float, float]:
    """Student's interval for a mean that the claim needs to be low."""
    if len(values) < 2:
        return -np.inf, np.inf
    low_tail, high_tail = _tails(False, shared_by)
    mean, error, freedom = values.mean(), stats.sem(values), len(values) - 1
    return mean - stats.t.isf(low_tail, freedom) * error, mean + stats.t.isf(high_tail, freedom) * error


def slowest_class(name: str, by_class: list[np.ndarray], bound: float, shared_by: int) -> Comparison:
    """The greatest of several classes' mean times."""
    low, high = np.max([mean_interval(seconds, shared_by * len(by_class)) for seconds in by_class], axis=0)
    slowest = max(float(seconds.mean()) for seconds in by_class)
    verdict = _verdict(low, high, bound, above=False)
    return Comparison(name, verdict, f"{len(by_class)} classes", slowest, "s", f"below {bound:g} s", max(low, 0), high)


def lead(name: str, ours: pd.Series, theirs: pd.Series, shared_by: int) -> Comparison:
    """The one-sided sign test on the formulas that just one of two solvers solved."""
    wins, losses = int((ours & ~theirs).sum()), int((theirs & ~ours).sum())
    p_value = float(stats.binom.sf(max(wins, losses) - 1, wins + losses, 0.5))
    if wins > losses:
        verdict = HOLDS if p_value < LEVEL else INCONCLUSIVE
    else:
        verdict = FAILS if p_value < LEVEL / shared_by else INCONCLUSIVE
    sample = f"SelectNTS solves {ours.sum()} of {len(ours)}, the rival {theirs.sum()}"
    return Comparison(name, verdict, sample, 100 * (wins - losses) / len(ours), "points", "above 0", p_value=p_value)


def slowdown(name: str, ratios: np.ndarray, bound: float, shared_by: int) -> Comparison:
    """The geometric mean of a ratio of times, one ratio per formula."""
    low, high = np.exp(mean_interval(np.log(ratios), shared_by))
    mean = float(stats.gmean(ratios)) if len(ratios) else np.nan
    verdict = _verdict(low, high, bound, above=False)
    return Comparison(name, verdict, f"{len(ratios)} formulas", mean, "times", f"below {bound:g}", low, high)


def exponential_fit(times: np.ndarray) -> float:
    """The p-value of Kolmogorov and Smirnov's test that each row of `times` is exponential, with a mean of its own.

    If it is, the first of r times takes a share of their sum that follows Beta(1, r - 1), whatever the mean.
    """
    if len(times) == 0 or times.shape[1] < 2:
        return np.nan
    return float(stats.kstest(times[:, 0] / times.sum(axis=1), stats.beta(1, times.shape[1] - 1).cdf).pvalue)
