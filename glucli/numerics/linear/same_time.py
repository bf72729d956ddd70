"""Means over the same phase of earlier cycles, such as the same time on earlier days."""

import numpy as np

from glucli.numerics.jit import Floats, Ints, kernel


@kernel
def earlier_rows(times: Floats, period: int, n_cycles: int, tolerance: float) -> Ints:
    """Find the row that lies 1 to `n_cycles` periods (axis 0) before each row (axis 1).

    The match is the first row no more than `tolerance` before that time, or -1 if the series had
    not begun. Rows are matched by time, not counted, because a grid drifts a little at each gap.
    `times` must begin at zero.
    """
    rows = np.empty((n_cycles, len(times)), np.int64)
    for cycle in range(n_cycles):
        lag = (cycle + 1) * period
        earlier_row = 0
        for t in range(len(times)):
            while times[earlier_row] < times[t] - lag - tolerance:
                earlier_row += 1
            rows[cycle, t] = earlier_row if times[t] >= lag else -1
    return rows


@kernel
def mean_of_earlier(
    sums: Floats, counts: Floats, earlier: Ints, offset: int, delay: int, decay: float
) -> Floats:
    """Return, for each row, a weighted mean over the matching rows of earlier cycles.

    `earlier` comes from `earlier_rows`, and `sums` and `counts` are read `offset` rows after each
    match. Each cycle has `decay` times the weight of the cycle after it. A match is used only once
    `delay` rows have passed since it. Where no match can be used, the mean is NaN.
    """
    means = np.empty(len(sums))
    for t in range(len(sums)):
        total, count, weight = 0.0, 0.0, 1.0
        for cycle in range(len(earlier)):
            row = earlier[cycle, t]
            if row >= 0 and row + delay <= t:
                total += weight * sums[row + offset]
                count += weight * counts[row + offset]
            weight *= decay
        means[t] = total / count if count > 0 else np.nan
    return means
