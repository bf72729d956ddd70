from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from glucli.analysis.descriptions.chaos import (
    chaos_statistics,
    positive_surrogates_pct,
    recurrence_matrix,
)
from glucli.analysis.forecasts import NotApplicableError
from tests.by_hand import refusal


def statistics(*recordings):
    keys = "correlation_dimension surrogate_dimensions lyapunov_per_hour surrogate_exponents"
    rows = [dict(zip(keys.split(), values, strict=True)) for values in recordings]
    return chaos_statistics(SimpleNamespace(analyses={"chaos": rows}))


def test_a_statistic_is_below_its_surrogates_only_if_below_every_one():
    table = statistics((1.9, [2, 3, 7], 0.5, [0, 0.25, 2]), (1, [1, 2, 3], -2, [-1, 0.5, 2]))
    assert table["surrogate_dimension"].tolist() == [4, 2]
    assert table["surrogate_exponent"].tolist() == [0.75, 0.5]
    assert table["dimension_below_surrogates"].tolist() == [True, False]
    assert table["exponent_below_surrogates"].tolist() == [False, True]
    assert positive_surrogates_pct(table) == pytest.approx(100 * 4 / 6)


def test_a_run_without_the_analysis_says_how_to_get_it():
    message = refusal(statistics, kind=NotApplicableError)
    assert (
        message
        == "it needs evaluation.analyses: [chaos] and a recording with 200 consecutive readings"
    )


@pytest.mark.parametrize(("step_min", "delay"), [(1, 30), (5, 6), (15, 2), (60, 1)])
def test_recurrences_use_three_dimensions_and_a_30_minute_delay(step_min, delay):
    glucose = np.random.default_rng(0).normal(size=90)
    states = [glucose[first : first + 2 * delay + 1 : delay] for first in range(90 - 2 * delay)]
    distances = cdist(states, states, "chebyshev")
    assert np.array_equal(
        recurrence_matrix(glucose, step_min), distances <= np.quantile(distances, 0.1)
    )
