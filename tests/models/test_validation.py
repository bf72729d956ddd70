"""Validation data are held out from training, and only measured readings are targets."""

import numpy as np
import pytest

from glucli.data.grid import to_series
from glucli.models import Training
from glucli.models.pooled.tabular import Examples
from glucli.models.validation import targets_after
from tests.builders import recording
from tests.models.builders import forecasts_from, model, series_of


def test_an_interpolated_value_is_never_a_target():
    series = to_series(recording([0, 15, 45, 60], [100, 110, 130, 140]), 15, 30)
    assert series.glucose[2] == 120
    targets = targets_after(series, np.array([0]), 5)[0]
    assert targets == pytest.approx([110, np.nan, 130, 140, np.nan], nan_ok=True)


def test_no_reading_is_a_target_of_both_the_training_and_the_validation_rows():
    examples = Examples.of(Training([series_of(100 + np.arange(201))], 4))
    targets = examples.moments.last[:, None] + examples.changes  # each reading is unique
    assert targets[examples.early].max() == 260
    assert np.nanmin(targets[examples.late]) == 261


def test_a_networks_validation_loss_is_its_mape_on_the_held_out_subject():
    pytest.importorskip("torch", reason="needs the deep extra")
    # A model that forecasts either subject well forecasts the other badly.
    smooth, jagged = 130 + 40 * np.sin(np.arange(800) / 50), np.tile([100, 160], 400)
    subjects = [series_of(smooth, "smooth"), series_of(jagged, "jagged")]
    settings = {"lags": 1, "patient_id": False, "scaled": True, "context": 8, "batch_size": 1}
    linear = model("linear", epochs=1, learning_rate=0.1, validation_share=0.5, **settings)
    fit = linear.fit(Training(subjects, 1))
    mapes = []
    for series in subjects:
        means = [forecast.mean[0] for forecast in forecasts_from(fit, series, range(799), 1)]
        mapes.append(np.mean(np.abs(means / series.glucose[1:] - 1)))
    training_mape, held_out_mape = sorted(mapes)
    assert held_out_mape > 2 * training_mape
    assert fit.details()["loss_curve"][0]["validation"] == pytest.approx(held_out_mape, rel=1e-3)
