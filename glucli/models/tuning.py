"""Hyperparameter tuning: a grid search over `tune`, scored on the last 20% of the training data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from typing import Any

import numpy as np
from pydantic import ValidationError

from glucli.data.series import Series
from glucli.models.base import (
    BatchForecaster,
    Details,
    Forecast,
    Forecaster,
    Model,
    State,
    Training,
    inherits,
)
from glucli.models.batch_check import forecast_batch
from glucli.models.conformal import Calibrated, fit_with_intervals
from glucli.models.validation import Validation, stage
from glucli.settings import problem_at

_MAX_CANDIDATES = 200
_UNTUNABLE = ("family", "label", "tune", "without_inputs", "lead_in_min")
_APPLIED_BY_THE_RUN = ("without", "personalise")


def tuned_settings(model: Model) -> dict[str, list[Any]]:
    """Return the values to try for each setting, or nothing if a user's model redefines `tune`."""
    is_grid = type(model).model_fields["tune"].annotation == Model.model_fields["tune"].annotation
    return model.tune if is_grid else {}


def candidates(model: Model) -> list[dict[str, Any]]:
    """Return every combination of the values under `tune`."""
    grid = tuned_settings(model)
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def check_tuning(model: Model) -> Model:
    """Reject an invalid `tune` grid before anything is fitted."""
    grid = tuned_settings(model)
    if not grid:
        return model
    if not model.needs_training or model.looks_ahead:
        raise problem_at(
            "tune",
            "only a model that is fitted and uses no future data can be tuned. Remove this key.",
        )
    if model.chances_only:
        raise problem_at(
            "tune", "tuning compares glucose forecasts, and this model makes none. Remove this key."
        )
    n_candidates = prod(map(len, grid.values()))
    if n_candidates > _MAX_CANDIDATES:
        raise problem_at(
            "tune",
            f"these values make {n_candidates:,} combinations to try in each fit. Reduce them to "
            f"{_MAX_CANDIDATES} or fewer.",
        )
    for key in grid:
        setting = key.partition(".")[0]
        if key in _UNTUNABLE or (setting in _APPLIED_BY_THE_RUN and inherits(model, setting)):
            raise problem_at("tune", f"{key} cannot be tuned. List a model for each value.")
    for candidate in candidates(model):
        _check_candidate(model, candidate)
    return model


def _check_candidate(model: Model, candidate: dict[str, Any]) -> None:
    try:
        looks_ahead = model.with_settings(candidate).looks_ahead
    except ValidationError as error:
        first_error = error.errors()[0]
        problem = str(first_error.get("ctx", {}).get("error", f"{first_error['msg']}."))
        raise problem_at("tune", f"{candidate} is not valid: {problem}") from None
    if looks_ahead:
        raise problem_at(
            "tune", "look-ahead cannot be tuned. List the look-ahead variant as a separate model."
        )


def fit_tuned(model: Model, training: Training, conformal: bool = False) -> Forecaster:
    """Fit a model. If it has a `tune` grid, refit the best candidate to all the training data."""
    if not tuned_settings(model):
        return fit_with_intervals(model, training) if conformal else model.fit(training)
    grid, validation = candidates(model), Validation.of(training)
    scores = [_validation_rmse(model.with_settings(candidate), validation) for candidate in grid]
    # Ties go to the first candidate. If all of them failed, refitting it raises its error.
    best_values = grid[int(np.nan_to_num(scores, nan=np.inf).argmin())]
    best_model = model.with_settings(best_values)
    fit = fit_tuned(best_model, stage(_within_window(best_model, training), 1, 2), conformal)
    facts = {
        "chosen": best_values,
        "validation_rmse": [None if np.isnan(score) else score for score in scores],
    }
    if isinstance(fit, Calibrated):
        return replace(fit, inner=Tuned(fit.inner, facts))
    return Tuned(fit, facts)


def capped(model: Model, series: Series) -> Series:
    """Return the last `window_min` minutes of a series, or all of it if no window is set."""
    steps = (model.window_min or 0) // series.step_min
    return series[-steps:] if steps else series


def _within_window(model: Model, training: Training) -> Training:
    return replace(training, series=[capped(model, series) for series in training.series])


def _validation_rmse(model: Model, validation: Validation) -> float:
    """Return the mean over steps ahead of the RMSE at each step, or NaN if the fit fails."""
    training = replace(_within_window(model, validation.earlier), progress=lambda share: None)
    try:
        errors = validation.errors(model.fit(training))
    except (ValueError, ArithmeticError):
        return np.nan
    has_target = ~np.isnan(validation.targets)
    squared_errors = np.where(has_target, errors, 0) ** 2
    return float(np.sqrt(squared_errors.sum(axis=0) / has_target.sum(axis=0).clip(min=1)).mean())


@dataclass(frozen=True)
class Tuned(BatchForecaster):
    """A forecaster with a record of the chosen settings and each candidate's validation RMSE."""

    inner: Forecaster
    facts: Details

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        return forecast_batch(self.inner, histories, steps)

    def adapt(self, training: Training) -> Forecaster:
        return replace(self, inner=self.inner.adapt(training))

    def summary(self) -> Details:
        summary = self.inner.summary()  # A user's model may return anything.
        return (summary if isinstance(summary, dict) else {}) | {"tuned": self.facts}

    def details(self) -> Details:
        return self.inner.details()

    def state(self) -> State:
        return {"tuned": self.facts, "inner": self.inner.state()}


def restore_tuned(model: Model, state: State) -> Forecaster:
    """Rebuild a forecaster from its state, with the chosen settings if it was tuned."""
    if set(state) != {"tuned", "inner"}:
        return model.restore(state)
    if not tuned_settings(model):  # A scikit-learn estimator is stored as a plain linear model.
        return Tuned(model.restore(state["inner"]), state["tuned"])
    best_values = state["tuned"]["chosen"]
    if best_values not in candidates(model):
        raise ValueError("the chosen settings were not among those tried")
    return Tuned(model.with_settings(best_values).restore(state["inner"]), state["tuned"])
