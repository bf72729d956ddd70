"""Meals and insulin reach the models that use them, at the right size and time."""

import numpy as np
import pytest
from scipy.signal import lfilter

from glucli.models import Training
from glucli.preprocessing.features import named_columns
from tests.models.builders import model, series_of

MINUTES = np.arange(60) * 15


def action_curve(peak, minutes, sizes):
    """Sum curves t·exp(-t/peak) of unit height, timing each event from the start of its step."""
    scaled_time = (MINUTES[:, None] - minutes + 15).clip(min=0) / peak
    return scaled_time * np.exp(1 - scaled_time) @ sizes


@pytest.mark.parametrize("peak", [15, 40, 90])
@pytest.mark.parametrize(
    ("name", "minutes", "sizes"),
    [
        ("meal", [60, 300], [1, 1]),
        ("carbs", [60, 300], [75 / 50, 20 / 50]),
        # The typical dose so far is the mean of the doses, each weighted by its size.
        ("bolus", [45, 330], [6 / 6, 2 / np.average([6, 2], weights=[6, 2])]),
    ],
)
def test_each_meal_and_bolus_feature_follows_its_action_curve(name, minutes, sizes, peak):
    series = series_of(np.full(60, 120), meals=([60, 300], [75, 20]), bolus=([45, 330], [6, 2]))
    column = named_columns(series, [1])[0][f"{name}_acting_{peak}_min"]
    assert column == pytest.approx(action_curve(peak, minutes, sizes))


def test_arimax_holds_the_last_basal_rate_and_gives_no_more_bolus():
    rng, minutes = np.random.default_rng(0), np.arange(600) * 15
    rates = np.append(rng.uniform(0, 4, 599), 3)  # units an hour, over the step that ends there
    doses = np.append(rng.random(599) < 0.1, 2)
    insulin = np.append(rates / 4 + doses, np.full(4, 3 / 4))
    glucose = 150 + lfilter([-4, -8], 1, insulin)
    series = series_of(
        glucose[:600] + rng.normal(0, 0.05, 600),
        basal=(minutes - 15, rates),
        bolus=(minutes, doses),
    )
    fit = model("arimax", order=[1, 0, 0], insulin_lags=1).fit(Training([series], 4))
    assert fit.forecast(series, 4).mean == pytest.approx(glucose[600:], abs=0.1)
