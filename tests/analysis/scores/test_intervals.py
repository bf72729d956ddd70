from dataclasses import astuple, replace
from statistics import mean

import pytest
from sklearn.metrics import mean_pinball_loss

from glucli.analysis.forecasts import Question
from glucli.analysis.scores.intervals import interval_scores
from glucli.models.base import QUANTILES
from glucli.runs.tables import QUANTILE_COLUMNS
from tests.by_hand import NAN, near, row, saved

BANDS = dict(zip(QUANTILE_COLUMNS, [60.0, 70, 80, 90, 110, 120, 130, 140], strict=True))
LOW = {"episode": "low", "regular": False}


@pytest.mark.parametrize("shuffles", [1, 2])
def test_coverage_width_and_loss_are_means_over_people(shuffles):
    people = {"ann": [90, 130, 135, 59], "bob": [111, 140]}
    rows = [row(subject=n, observed=x, **BANDS, **LOW) for n, own in people.items() for x in own]
    rows += [
        row(observed=100, forecast=104, **LOW),  # a miss for ann, scored at its point forecast
        row(**BANDS),
        row("poor", **BANDS, **LOW),
        row(horizon_min=15, **BANDS, **LOW),
    ]
    forecasts = replace(saved(rows), shuffles=shuffles)
    loss = mean(
        mean_pinball_loss(own + blank, [value] * len(own) + [104] * len(blank), alpha=level)
        for own, blank in zip(people.values(), ([100], []), strict=True)
        for level, value in zip(QUANTILES, BANDS.values(), strict=True)
    )
    found = interval_scores(forecasts, "good", Question(30, origins="lows"))
    assert astuple(found) == near((6 // shuffles, 10, 45, 80, 60, loss))


def test_a_band_with_an_end_missing_has_no_coverage():
    found = interval_scores(saved([row(**BANDS | {"q250": NAN})]), "good", Question(30))
    assert astuple(found) == near((1, NAN, 100, 100, 60, NAN))
