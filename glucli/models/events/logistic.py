"""A plain logistic regression: the baseline for models that predict events."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from glucli.data.events import KINDS, EventTimeline, Kind
from glucli.data.series import Series
from glucli.models.base import (
    BatchForecaster,
    Details,
    Forecast,
    Forecaster,
    Model,
    NotStorableError,
    State,
    Training,
    at_least,
)
from glucli.models.events.classifier import logistic
from glucli.models.events.training import FEWEST_EVENTS, usable_horizons
from glucli.numerics.jit import Floats
from glucli.preprocessing.lags import ago
from glucli.units import LOW_MGDL, VERY_HIGH_MGDL

_N_READINGS = 4
_MOST_ROWS = 1_000_000


class Logistic(Model):
    """A logistic regression for the probability of an event. It does not forecast glucose.

        log odds = b0 + b1·asinh(m(t)/10) + b2·asinh((2·m(t) − m(t−1))/15) + Σ c_k·s_k,  k = 1, 2, 3

    Here m(t) = G(t) − 70 is the margin to hypoglycaemia in mg/dL, and s_k is the slope of m over
    the k-th latest step, in mg/dL per minute. For level 2 hyperglycaemia, m(t) = 250 − G(t). There
    is one regression for an onset within 30 minutes, and one for 60 minutes.
    """

    pooled = True
    chances_only = True
    uses_seed = False
    exogenous_inputs = frozenset()

    def check_data(self, step_min: int, steps: int) -> None:
        if not usable_horizons(steps * step_min, step_min):
            raise ValueError(
                "predicts events within 30 or 60 minutes. Add one of these to the horizons, or "
                "remove the model from the config."
            )

    def check_storable(self) -> None:
        raise NotStorableError("it predicts only the probabilities of events")

    def fit(self, training: Training) -> Forecaster:
        horizons = usable_horizons(training.steps * training.step_min, training.step_min)
        coefficients, events = {}, {}
        for kind in KINDS:
            timelines = [EventTimeline.of(series, kind) for series in training.series]
            events[kind] = sum(int(timeline.onset.sum()) for timeline in timelines)
            if events[kind] >= FEWEST_EVENTS:
                coefficients[kind] = {
                    minutes: _regression(training.series, timelines, kind, minutes)
                    for minutes in horizons
                }
            elif kind == "low":
                raise ValueError(
                    f"it needs {FEWEST_EVENTS} hypoglycaemic events in its training data, which "
                    f"have {events[kind]}. Train it on more data, or remove it from the models"
                )
        return _LogisticForecaster(coefficients, events)


def _features(readings: Floats, kind: Kind, step_min: int) -> Floats:
    """Return the features of each row of readings, which has the latest reading first."""
    margins = readings - LOW_MGDL if kind == "low" else VERY_HIGH_MGDL - readings
    # A change across a long gap is unknown, and counts as zero.
    changes = np.nan_to_num(margins[:, :-1] - margins[:, 1:])
    margin, next_margin = margins[:, 0], margins[:, 0] + changes[:, 0]
    return np.column_stack(
        [np.arcsinh(margin / 10), np.arcsinh(next_margin / 15), changes / step_min]
    )


def _regression(
    all_series: Sequence[Series], timelines: Sequence[EventTimeline], kind: Kind, horizon_min: int
) -> Floats:
    """Return the intercept and the weights, fitted to the readings that are outside an event."""
    from sklearn.linear_model import LogisticRegression

    stride = ceil(sum(map(len, all_series)) / _MOST_ROWS)
    features, outcomes = [], []
    for series, timeline in zip(all_series, timelines, strict=True):
        outcome = timeline.begins_within(horizon_min)
        rows = np.flatnonzero(series.measured & ~timeline.under_way & ~np.isnan(outcome))[::stride]
        readings = np.column_stack([ago(series.glucose, lag)[rows] for lag in range(_N_READINGS)])
        features.append(_features(readings, kind, series.step_min))
        outcomes.append(outcome[rows])
    # The weak penalty keeps the weights finite if the outcomes can be separated.
    regression = LogisticRegression(C=1, solver="newton-cholesky", tol=1e-8)
    regression.fit(np.vstack(features), np.concatenate(outcomes))
    return np.append(regression.intercept_, regression.coef_)


@dataclass(frozen=True)
class _LogisticForecaster(BatchForecaster):
    coefficients: dict[Kind, dict[int, Floats]]
    """The intercept and the weights, by kind of event and by horizon in minutes, shortest first."""
    training_events: dict[Kind, int]

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        latest = [at_least(history.glucose[-_N_READINGS:], _N_READINGS) for history in histories]
        readings = np.array(latest)[:, ::-1]
        fields: list[State] = [{} for _ in histories]
        for kind, by_horizon in self.coefficients.items():
            features = _features(readings, kind, histories[0].step_min)
            coefficients = np.column_stack(list(by_horizon.values()))
            probabilities = logistic(coefficients[0] + features @ coefficients[1:])
            # An event cannot be less likely within a longer horizon.
            rows = np.maximum.accumulate(probabilities, axis=1).tolist()
            for chances, row in zip(fields, rows, strict=True):
                chances[f"chance_{kind}_within"] = dict(zip(by_horizon, row, strict=True))
        # A Forecast needs a mean, which a run discards for this model.
        return [
            Forecast(np.full(steps, last), **chances)
            for last, chances in zip(readings[:, 0], fields, strict=True)
        ]

    def summary(self) -> Details:
        return {"training_events": self.training_events, "weights": self.coefficients}
