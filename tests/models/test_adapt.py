"""Fine-tuning a population network to one person."""

from functools import cache

import numpy as np
import pytest
from sklearn.linear_model import Ridge

from glucli.models import Training
from glucli.models.pooled.output_layer import output_layer_change
from glucli.models.validation import targets_after
from tests.models.builders import QUICK, forecasts_from, model, require_extras, series_of

SMALL = {"scaled": True, "loss": "mse", "context": 16, "epochs": 3, "learning_rate": 0.05}
SETTINGS = {
    "pretrained": {},
    "quantile_net": QUICK["quantile_net"] | {"adapt": False},
    "mlp": QUICK["mlp"],
    "linear": SMALL | {"lags": 8},
    "lstm": SMALL | {"hidden": 8, "layers": 1},
    "transformer": SMALL | {"inputs": "real", "layers": 1},
}
STEPS, DAY = 4, 96
ORIGINS = np.arange(14 * DAY, 15 * DAY - STEPS)


def oscillating(period, days, name):
    noise = np.random.default_rng(period).normal(0, 2, days * DAY)
    return series_of(150 + 40 * np.sin(2 * np.pi * np.arange(days * DAY) / period) + noise, name)


# This person's glucose turns far sooner than anyone's in the population.
PERSON = oscillating(7, 15, "new")
OWN_DAYS = Training([PERSON[: 14 * DAY]], STEPS, seed=1)


@cache
def population_fit(family):
    require_extras(family)
    population = [oscillating(period, 3, f"p{period}") for period in (29, 41)]
    return model(family, **SETTINGS[family]).fit(Training(population, STEPS))


def means(forecaster):
    forecasts = forecasts_from(forecaster, PERSON, ORIGINS, STEPS)
    return np.array([forecast.mean for forecast in forecasts])


def rmse(forecaster):
    return np.sqrt(np.mean((means(forecaster) - targets_after(PERSON, ORIGINS, STEPS)) ** 2))


@pytest.mark.parametrize("family", SETTINGS)
def test_adapting_lowers_the_error_on_later_days_and_leaves_the_original_unchanged(family):
    fit = population_fit(family)
    before = means(fit)
    adapted = fit.adapt(OWN_DAYS)
    assert rmse(adapted) < 0.99 * rmse(fit)
    assert np.array_equal(means(fit), before)
    assert np.array_equal(means(fit.adapt(OWN_DAYS)), means(adapted))


def test_the_seed_decides_the_batches_of_a_pytorch_network():
    fit, other_seed = population_fit("lstm"), Training(OWN_DAYS.series, STEPS, seed=2)
    assert not np.array_equal(means(fit.adapt(OWN_DAYS)), means(fit.adapt(other_seed)))


def test_the_quantiles_move_with_the_point_forecast():
    fit = population_fit("quantile_net")
    before, after = (each.forecast(PERSON, STEPS) for each in (fit, fit.adapt(OWN_DAYS)))
    shift = after.mean - before.mean
    assert np.abs(shift).max() > 1
    assert after.quantiles == pytest.approx(before.quantiles + shift[:, None])


@pytest.mark.parametrize("family", ["pretrained", "mlp", "lstm"])
def test_a_single_reading_is_too_little_to_adapt_to(family):
    with pytest.raises(ValueError, match=r"too few readings|long enough"):
        population_fit(family).adapt(Training([PERSON[:1]], STEPS))


def test_the_change_to_an_output_layer_is_a_ridge_regression_on_its_residuals():
    rng = np.random.default_rng(0)
    activations, residuals = rng.random((200, 3)), rng.normal(1, 1, (200, 2))
    design = np.column_stack([activations, np.ones(200)])
    one_day = 288 * (design**2).sum() / 200
    expected = Ridge(one_day, fit_intercept=False).fit(design, residuals).coef_.T
    assert np.vstack(output_layer_change(activations, residuals, 5)) == pytest.approx(expected)
