"""Small optimised routines against the library function or simple loop that they replace."""

import numpy as np
import pytest
from statsmodels.tsa.stattools import pacf

from glucli.analysis.descriptions.series import Correlogram
from glucli.numerics.linear.same_time import earlier_rows, mean_of_earlier
from glucli.numerics.sarima.starts import largest_root

RNG = np.random.default_rng(0)


def test_partial_autocorrelations_match_statsmodels():
    series = np.cumsum(RNG.normal(size=200))
    assert Correlogram.partial(series, 30).values == pytest.approx(pacf(series, 30, "ldb"))


@pytest.mark.parametrize("degree", range(5))
def test_the_largest_root_matches_numpy(degree):
    coefficients = RNG.normal(size=degree)
    roots = np.abs(np.roots([1, *coefficients]))
    assert largest_root(coefficients) == pytest.approx(roots.max(initial=0))


def test_earlier_rows_are_found_by_time_on_a_drifting_grid():
    times = np.append(0, np.cumsum(RNG.uniform(4, 6, 99)))
    expected = [
        np.where(times >= span, np.searchsorted(times, times - span - 2.5), -1)
        for span in (60, 120, 180)
    ]
    assert earlier_rows(times, 60, 3, 2.5).tolist() == np.array(expected).tolist()


def test_a_mean_of_earlier_cycles_uses_no_future_rows():
    values, earlier = np.arange(9.0), earlier_rows(np.arange(9.0), 3, 2, 0.5)
    means = mean_of_earlier(values, np.ones(9), earlier, 1, 1, 0.5)
    assert np.isnan(means[:3]).all() and means[[3, 8]] == pytest.approx([1, (6 + 3 / 2) / 1.5])
    assert mean_of_earlier(values, np.ones(9), earlier, 1, 4, 0.5)[8] == 3
