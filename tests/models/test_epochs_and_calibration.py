"""Epoch selection is robust to noise, and the probability of hypoglycaemia is calibrated."""

import numpy as np
import pytest

from glucli.data.grid import to_series
from glucli.datasets.catalogue import NAMED_SETS
from glucli.metrics.probabilities import chance_below
from glucli.models.base import QUANTILES, Training
from glucli.models.saved.pretrained import shipped
from tests.builders import cohort
from tests.models.builders import model, require_extras


def test_the_last_epoch_whose_validation_loss_is_near_the_best_is_selected(monkeypatch):
    require_extras("linear")
    from glucli.models.papers.neural import training

    def forecast(*validation_losses):
        losses = iter(validation_losses)
        monkeypatch.setattr(training, "_mean_loss", lambda *_: next(losses))
        settings = model("linear", epochs=3, context=48, validation_share=0.25, scaled=True)
        return settings.fit(Training(cohort(), 2)).forecast(cohort()[0], 2).mean.tolist()

    assert forecast(1.0, 2.0, 1.01) == forecast(1.01, 2.0, 1.0) == forecast(3.0, 2.0, 1.0)
    assert forecast(1.0, 2.0, 1.2) == forecast(1.0, 2.0, 3.0) != forecast(3.0, 2.0, 1.0)


def test_the_predicted_probability_of_hypoglycaemia_at_two_hours_is_calibrated(real_data):
    predicted, observed = [], []
    [fit] = [fit for fit in shipped().fits if fit.step_min == 5]
    for recording in NAMED_SETS["azt1d"].load().recordings:
        series = to_series(recording[:4000], 5, 30)
        origins = np.arange(300, len(series) - 24, 6)
        origins = origins[series.measured[origins] & series.measured[origins + 24]]
        forecasts = fit.forecaster.forecast_many([series[: origin + 1] for origin in origins], 24)
        predicted += [chance_below(70, forecast.quantiles[-1], QUANTILES) for forecast in forecasts]
        observed += list(series.glucose[origins + 24] < 70)
    predicted, observed = np.array(predicted), np.array(observed)
    assert predicted[predicted > 0.1].mean() == pytest.approx(
        observed[predicted > 0.1].mean(), rel=0.35
    )
