from dataclasses import astuple, replace
from statistics import mean

import pytest
from sklearn.metrics import mean_pinball_loss

from glucli.analysis.forecasts import Question
from glucli.analysis.scores.intervals import interval_scores
from glucli.models.base import QUANTILES
from glucli.runs.tables import QUANTILE_COLUMNS
from tests.by_hand import NAN, near, row, saved

QUANTILE_VALUES = dict(zip(QUANTILE_COLUMNS, [60.0, 70, 80, 90, 110, 120, 130, 140], strict=True))
BEFORE_LOW = {"episode": "low", "regular": False}


@pytest.mark.parametrize("shuffles", [1, 2])
def test_coverage_width_and_loss_are_means_over_people(shuffles):
    people = {"ann": [90, 130, 135, 59], "bob": [111, 140]}
    rows = [
        row(subject=subject, observed=reading, **QUANTILE_VALUES, **BEFORE_LOW)
        for subject, readings in people.items()
        for reading in readings
    ]
    rows += [
        row(observed=100, forecast=104, **BEFORE_LOW),  # Without quantiles, this is a miss.
        row(**QUANTILE_VALUES),
        row("poor", **QUANTILE_VALUES, **BEFORE_LOW),
        row(horizon_min=15, **QUANTILE_VALUES, **BEFORE_LOW),
    ]
    forecasts = replace(saved(rows), shuffles=shuffles)
    loss = mean(
        mean_pinball_loss(
            readings + without_quantiles,
            [value] * len(readings) + [104] * len(without_quantiles),
            alpha=level,
        )
        for readings, without_quantiles in zip(people.values(), ([100], []), strict=True)
        for level, value in zip(QUANTILES, QUANTILE_VALUES.values(), strict=True)
    )
    scores = interval_scores(forecasts, "good", Question(30, origins="lows"))
    assert astuple(scores) == near((6 // shuffles, 10, 45, 80, 60, loss))


def test_an_interval_with_a_missing_bound_has_no_coverage():
    scores = interval_scores(saved([row(**QUANTILE_VALUES | {"q250": NAN})]), "good", Question(30))
    assert astuple(scores) == near((1, NAN, 100, 100, 60, NAN))
