"""Confidence intervals over people for statistics that are pooled over origins or events.

A statistic is passed as an array: its value on all the data, followed by its value with each
resampling group left out in turn (the jackknife).
"""

from dataclasses import replace

import numpy as np

from glucli.metrics.significance import FEWEST_PEOPLE, LEVEL, Estimate, jackknife
from glucli.metrics.student import critical_t
from glucli.numerics.jit import Floats

# A percentage or a mean of fewer events, alarms or origins than this is not reported.
FEWEST_COUNTED = 10


def pooled_ratios(numerators: Floats, denominators: Floats) -> Floats:
    """Return the ratio of two sums over groups, and then the ratio without each group."""
    with np.errstate(all="ignore"):
        return (numerators.sum() - np.append(0, numerators)) / (
            denominators.sum() - np.append(0, denominators)
        )


def estimate_of(values: Floats, freedom: int) -> Estimate:
    """Return a statistic with its jackknife interval, and the p value of a test against 0."""
    return jackknife(float(values[0]), values[1:], freedom)


def clipped(estimate: Estimate, minimum: float, maximum: float) -> Estimate:
    """Clip a confidence interval to the possible range, and drop the p value."""
    low, high = np.clip([estimate.low, estimate.high], minimum, maximum).tolist()
    return replace(estimate, low=low, high=high, p=np.nan)


def percentage(counts: Floats, totals: Floats) -> Estimate:
    """Return a pooled percentage from each group's count and total, which must be positive.

    The interval is Wilson's, for the sample size that gives the jackknife's variance (after Korn
    and Graubard 1998). Unlike a symmetric interval, it keeps its width at 0 and 100%.
    """
    shares = pooled_ratios(counts, totals)
    share, freedom = float(shares[0]), len(totals) - 1
    if len(totals) < FEWEST_PEOPLE:
        return Estimate(100 * share)
    size = _effective_size(share * (1 - share), shares, totals.sum())
    weight = critical_t(LEVEL, freedom) ** 2 / size
    centre = share + weight / 2
    half_width = np.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = np.clip(np.array([centre - half_width, centre + half_width]) / (1 + weight), 0, 1)
    return Estimate(100 * share, 100 * float(low), 100 * float(high))


def rate(counts: Floats, exposures: Floats) -> Estimate:
    """Return a pooled rate, with the interval that `percentage` uses, in its Poisson form."""
    rates = pooled_ratios(counts, exposures)
    pooled, freedom = float(rates[0]), len(exposures) - 1
    if len(exposures) < FEWEST_PEOPLE:
        return Estimate(pooled)
    weight = critical_t(LEVEL, freedom) ** 2 / _effective_size(pooled, rates, exposures.sum())
    centre, half_width = pooled + weight / 2, float(np.sqrt(weight * pooled + weight**2 / 4))
    return Estimate(pooled, max(centre - half_width, 0), centre + half_width)


def _effective_size(unit_variance: float, values: Floats, actual_size: float) -> float:
    """Return the number of independent units with the jackknife's variance, at most all of them."""
    variance = (len(values) - 2) * np.var(values[1:])
    has_variance = variance > 0 and unit_variance > 0
    return float(min(unit_variance / variance, actual_size) if has_variance else actual_size)
