"""Means over the same moment of earlier cycles, such as the same time on earlier days."""

import numpy as np

from glucli.numerics.jit import Floats, Ints, kernel


@kernel
def earlier_rows(times: Floats, cycle: int, cycles: int, slack: float) -> Ints:
    """For each cycle back and each row, the first row at that time less `slack`, or else -1.

    By time, not by counting rows: a grid drifts a little at each gap. `times` begin at zero.
    """
    rows = np.empty((cycles, len(times)), np.int64)
    for back in range(cycles):
        span, found = (back + 1) * cycle, 0
        for now in range(len(times)):
            while times[found] < times[now] - span - slack:
                found += 1
            rows[back, now] = found if times[now] >= span else -1
    return rows


@kernel
def mean_of_earlier(
    sums: Floats, counts: Floats, earlier: Ints, offset: int, reach: int, decay: float
) -> Floats:
    """At `offset` rows after the `earlier` ones, each cycle weighing `decay` of the next.

    A row counts once the row `reach` after it has come. With none, the mean is NaN.
    """
    means = np.empty(len(sums))
    for now in range(len(sums)):
        total, count, weight = 0.0, 0.0, 1.0
        for back in range(len(earlier)):
            row = earlier[back, now]
            if row >= 0 and row + reach <= now:
                total += weight * sums[row + offset]
                count += weight * counts[row + offset]
            weight *= decay
        means[now] = total / count if count > 0 else np.nan
    return means
