"""Choices inside a model that once hung on little, or overstated a risk."""

import numpy as np
import pytest

from glucli.data.grid import to_series
from glucli.datasets.catalogue import NAMED_SETS
from glucli.metrics.probabilities import chance_below
from glucli.models.base import QUANTILES, Training
from glucli.models.saved.pretrained import shipped
from tests.builders import cohort
from tests.models.builders import model, require_extras


def test_of_nearly_tied_epochs_the_later_is_kept_and_a_clearly_worse_one_is_not(monkeypatch):
    require_extras("linear")
    from glucli.models.papers.neural import training

    def forecast(*validation):
        losses = iter(validation)
        monkeypatch.setattr(training, "_mean_loss", lambda *_: next(losses))
        settings = model("linear", epochs=3, context=48, validation_share=0.25, scaled=True)
        return settings.fit(Training(cohort(), 2)).forecast(cohort()[0], 2).mean.tolist()

    assert forecast(1.0, 2.0, 1.01) == forecast(1.01, 2.0, 1.0) == forecast(3.0, 2.0, 1.0)
    assert forecast(1.0, 2.0, 1.2) == forecast(1.0, 2.0, 3.0) != forecast(3.0, 2.0, 1.0)


def test_the_chance_of_a_low_at_two_hours_is_near_what_is_seen(real_data):
    stated, seen = [], []
    [fit] = [fit for fit in shipped().fits if fit.step_min == 5]
    for item in NAMED_SETS["azt1d"].load().recordings:
        series = to_series(item[:4000], 5, 30)
        origins = np.arange(300, len(series) - 24, 6)
        origins = origins[series.measured[origins] & series.measured[origins + 24]]
        made = fit.forecaster.forecast_many([series[: at + 1] for at in origins], 24)
        stated += [chance_below(70, one.quantiles[-1], QUANTILES) for one in made]
        seen += list(series.glucose[origins + 24] < 70)
    stated, seen = np.array(stated), np.array(seen)
    assert stated[stated > 0.1].mean() == pytest.approx(seen[stated > 0.1].mean(), rel=0.35)
