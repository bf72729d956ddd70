"""Chooses among the values under `tune`, on the end of the training data."""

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
)
from glucli.models.batch_check import forecast_batch
from glucli.models.conformal import Calibrated, fit_with_intervals
from glucli.models.validation import Validation, stage
from glucli.settings import problem_at

_MOST_CANDIDATES = 200
_FIXED = ("family", "label", "tune", "without_inputs", "lead_in_min")


def tuned_settings(model: Model) -> dict[str, list[Any]]:
    """None for a user's model that has a setting of its own called `tune`."""
    ours = type(model).model_fields["tune"].annotation == Model.model_fields["tune"].annotation
    return model.tune if ours else {}


def candidates(model: Model) -> list[dict[str, Any]]:
    tried = tuned_settings(model)
    return [dict(zip(tried, values, strict=True)) for values in product(*tried.values())]


def check_tuning(model: Model) -> Model:
    """Refuse, before any work, values that the model would not take."""
    if not (tried := tuned_settings(model)):
        return model
    if not model.needs_training or model.looks_ahead:
        raise problem_at("tune", "only a causal model that is fitted can be tuned. Remove this.")
    if (count := prod(map(len, tried.values()))) > _MOST_CANDIDATES:
        raise problem_at("tune", f"these are {count:,} fits each. Try {_MOST_CANDIDATES} at most.")
    if fixed := [key for key in tried if key in _FIXED]:
        raise problem_at("tune", f"{fixed[0]} cannot be tuned. List a model for each value.")
    for changes in candidates(model):
        try:
            looks_ahead = model.with_settings(changes).looks_ahead
        except ValidationError as error:
            first = error.errors()[0]
            problem = str(first.get("ctx", {}).get("error", f"{first['msg']}."))
            raise problem_at("tune", f"{changes} does not fit: {problem}") from None
        if looks_ahead:
            raise problem_at("tune", "look-ahead cannot be tuned. List it as a model of its own.")
    return model


def fit_tuned(model: Model, training: Training, conformal: bool = False) -> Forecaster:
    """Without `tune`, the plain fit. With it, the best candidate is fitted to all the data."""
    if not tuned_settings(model):
        return fit_with_intervals(model, training) if conformal else model.fit(training)
    tried, validation = candidates(model), Validation.of(training)
    scores = [_score(model.with_settings(own), validation) for own in tried]
    # Of equals the first wins. If all fail, so will the fit, with its own error.
    chosen = tried[int(np.nan_to_num(scores, nan=np.inf).argmin())]
    best = model.with_settings(chosen)
    fit = fit_tuned(best, stage(_capped(best, training), 1, 2), conformal)
    facts = {"chosen": chosen, "validation_rmse": [None if np.isnan(s) else s for s in scores]}
    if isinstance(fit, Calibrated):
        return replace(fit, inner=Tuned(fit.inner, facts))
    return Tuned(fit, facts)


def capped(model: Model, series: Series) -> Series:
    """As much of its end as the model's `window_min` allows."""
    steps = (model.window_min or 0) // series.step_min
    return series[-steps:] if steps else series


def _capped(model: Model, training: Training) -> Training:
    return replace(training, series=[capped(model, series) for series in training.series])


def _score(model: Model, validation: Validation) -> float:
    """The RMSE at each step ahead, averaged over the steps."""
    earlier = replace(_capped(model, validation.earlier), progress=lambda share: None)
    try:
        errors = validation.errors(model.fit(earlier))
    except (ValueError, ArithmeticError):
        return np.nan
    known = ~np.isnan(validation.targets)
    squares = np.where(known, errors, 0) ** 2
    return float(np.sqrt(squares.sum(axis=0) / known.sum(axis=0).clip(min=1)).mean())


@dataclass(frozen=True)
class Tuned(BatchForecaster):
    inner: Forecaster
    facts: Details

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        return forecast_batch(self.inner, histories, steps)

    def summary(self) -> Details:
        own = self.inner.summary()
        return (own if isinstance(own, dict) else {}) | {"tuned": self.facts}

    def details(self) -> Details:
        return self.inner.details()

    def state(self) -> State:
        return {"tuned": self.facts, "inner": self.inner.state()}


def restore_tuned(model: Model, state: State) -> Forecaster:
    if set(state) != {"tuned", "inner"}:
        return model.restore(state)
    if not tuned_settings(model):  # a wrapped estimator, which is stored as a linear model
        return Tuned(model.restore(state["inner"]), state["tuned"])
    chosen = state["tuned"]["chosen"]
    if chosen not in candidates(model):
        raise ValueError("the chosen settings were not among those tried")
    return Tuned(model.with_settings(chosen).restore(state["inner"]), state["tuned"])
