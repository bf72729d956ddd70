"""A population model of gradient-boosted trees, with quantile forecasts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from glucli.data.series import Series
from glucli.models.base import (
    QUANTILES,
    Details,
    Forecast,
    Forecaster,
    ModelWithIntervals,
    State,
    Training,
)
from glucli.models.conformal import conformal_quantiles
from glucli.models.events.classifier import EventClassifier
from glucli.models.events.training import EventExamples, can_learn_events, train_event_classifier
from glucli.models.parts import Part, Recipe
from glucli.models.pooled.boosting import import_lightgbm, repeatable
from glucli.models.pooled.tabular import (
    Examples,
    Layout,
    Moments,
    TabularForecaster,
    TabularModel,
    anchors_for,
)
from glucli.numerics.jit import Floats, Ints
from glucli.numerics.trees import Trees

_TAIL_LEVELS = (0.05, 0.95)
_MAX_QUANTILE_ROWS, _MAX_QUANTILE_ROWS_LARGE_DATA = 40_000, 25_000
_MAX_EVENT_TREES = 150
_MIN_HALF_WIDTH_MGDL = 0.5
# Adjacent rows are highly correlated, so they are subsampled to this spacing, but only as far as
# leaves enough rows.
_ROW_SPACING_MIN, _ENOUGH_ROWS = 15, 60_000
_LARGE_DATA_PARAMS = {"feature_fraction": 0.3, "bin_construct_sample_cnt": 30_000}


class Gbm(TabularModel, ModelWithIntervals):
    """Gradient boosting (LightGBM) on the population models' features, with prediction intervals.

        G(t+h) = G(t) + Σ f_hj(z(t))

    Here z(t) holds the features and the f_hj are regression trees (Friedman 2001). Further trees
    predict the 5% and 95% quantiles of the error, and are calibrated on validation data.
    """

    trees: Annotated[int, Field(ge=1, le=10_000)] = 300
    """The maximum number of trees. Early stopping on the end of the training data may use fewer."""
    leaves: Annotated[int, Field(ge=2, le=1024)] = 63
    """The maximum number of leaves in each tree."""
    learning_rate: Annotated[float, Field(gt=0, le=1)] = 0.05
    """The shrinkage factor that multiplies each tree's contribution."""
    chances: bool = True
    """Whether to also predict the probability of hypoglycaemic and level 2 hyperglycaemic events.
    This needs 20 such events in the training data."""

    def fit(self, training: Training) -> Forecaster:
        return self.recipe(training).fit(training)

    def recipe(self, training: Training) -> Recipe:
        """Return a part for each anchor, and one for the event classifier."""
        regressor, anchors = self.model_copy(update={"chances": False}), anchors_for(training)
        parts = [
            Part(regressor, f"{steps} steps", partial(regressor._anchor_state, anchor_index))
            for anchor_index, steps in enumerate(anchors)
        ]
        if self.chances:
            parts.append(Part(self, "chances", self._classifier_state))

        def join(states: Sequence[State]) -> Forecaster:
            fits = [state["fit"] for state in states[: len(anchors)]]
            return self.restore(states[0] | {"fits": fits, "warner": states[-1].get("warner")})

        return Recipe(parts, join)

    def restore(self, state: State) -> Forecaster:
        fits = [
            _AnchorFit(
                Trees(**fit["mean"]), [Trees(**tail) for tail in fit["tails"]], fit["scores"]
            )
            for fit in state["fits"]
        ]
        return _GbmForecaster(
            Layout(**state["layout"]), state["facts"], fits, EventClassifier.of(state.get("warner"))
        )

    def _classifier_state(self, training: Training) -> State:
        if not can_learn_events(training.series, training.steps):
            return {}
        n_readings = sum(map(len, training.series))
        # Only about half of the sampled rows are close enough to a threshold to be used.
        sufficient = max(training.step_min / _ROW_SPACING_MIN, 2 * _ENOUGH_ROWS / n_readings)
        fraction = min(self.max_rows / n_readings, sufficient, 1)
        sources = [(series, fraction) for series in training.series]
        rng = np.random.default_rng(training.seed)
        examples = EventExamples.of(sources, training.steps * training.step_min, True, rng)
        classifier = train_event_classifier(
            examples, min(self.trees, _MAX_EVENT_TREES), 0, training.seed
        )
        return {"warner": asdict(classifier)}

    def _anchor_state(self, anchor_index: int, training: Training) -> State:
        examples = Examples.of(training, self.max_rows)
        fit = self._fit_anchor(_AnchorData(examples, anchor_index), training)
        return {"layout": asdict(examples.layout), "facts": examples.facts, "fit": asdict(fit)}

    def _fit_anchor(self, anchor: _AnchorData, training: Training) -> _AnchorFit:
        """Select the number of trees and calibrate on validation rows, then refit to all rows."""
        lightgbm, examples = import_lightgbm(), anchor.examples
        rows = anchor.spaced_rows(_ROW_SPACING_MIN)
        training_rows, validation_rows = rows[examples.early[rows]], rows[examples.late[rows]]
        if not (len(training_rows) and len(validation_rows)):
            raise ValueError("the training series are too short to hold out validation data")
        params = self._lightgbm_params(len(training_rows), anchor.is_large, training.seed)
        pilot = lightgbm.train(
            params,
            anchor.dataset(training_rows),
            self.trees,
            [anchor.dataset(validation_rows)],
            callbacks=[lightgbm.early_stopping(30, verbose=False)],
        )
        pilot_trees = Trees.of(pilot.dump_model())
        tails = _fit_tails(anchor, training_rows, pilot_trees, params)
        scores = _calibrate_tails(anchor, validation_rows, pilot_trees, tails)
        # At short horizons the targets of adjacent rows overlap less, so more rows are useful.
        horizon_min = examples.layout.anchors[anchor.index] * training.step_min
        final_rows = anchor.spaced_rows(min(_ROW_SPACING_MIN, horizon_min // 3))
        final = lightgbm.train(params, anchor.dataset(final_rows), pilot.best_iteration)
        return _AnchorFit(Trees.of(final.dump_model()), tails, scores)

    def _lightgbm_params(self, n_rows: int, is_large: bool, seed: int) -> dict[str, Any]:
        params = repeatable(seed) | {
            "max_bin": 63,
            "feature_fraction": 0.4,
            "lambda_l2": 20,
            "num_leaves": self.leaves,
            "learning_rate": self.learning_rate,
            "min_data_in_leaf": int(np.clip(n_rows // 50, 5, 60)),
        }
        return params | _LARGE_DATA_PARAMS if is_large else params


class _AnchorData:
    """The training examples that have a target at one anchor."""

    def __init__(self, examples: Examples, index: int) -> None:
        self.examples, self.index = examples, index
        self.changes = examples.changes[:, index]
        self.rows = np.flatnonzero(np.isfinite(self.changes))
        self.is_large = len(self.rows) >= 2 * _ENOUGH_ROWS

    def spaced_rows(self, spacing_min: int) -> Ints:
        stride = min(spacing_min // self.examples.apart_min, len(self.rows) // _ENOUGH_ROWS)
        return self.rows[:: max(stride, 1)]

    def table(self, rows: Ints) -> Floats:
        return self.examples.moments.for_anchor(self.index, rows)

    def dataset(self, rows: Ints, baseline: Floats | float = 0) -> Any:
        """Return a LightGBM data set whose targets are the changes minus `baseline`."""
        return import_lightgbm().Dataset(self.table(rows), self.changes[rows] - baseline)


def _fit_tails(
    anchor: _AnchorData, rows: Ints, mean_trees: Trees, params: dict[str, Any]
) -> list[Trees]:
    """Fit quantile regressions to the residuals of `mean_trees`, one for each tail."""
    max_rows = _MAX_QUANTILE_ROWS_LARGE_DATA if anchor.is_large else _MAX_QUANTILE_ROWS
    rows = rows[:: math.ceil(len(rows) / max_rows)]
    residuals = anchor.dataset(rows, baseline=mean_trees.predict(anchor.table(rows)))
    tail_params = params | {
        "objective": "quantile",
        "num_leaves": 15,
        "learning_rate": 0.1,
        "min_data_in_leaf": 4 * params["min_data_in_leaf"],
    }
    lightgbm = import_lightgbm()
    return [
        Trees.of(lightgbm.train(tail_params | {"alpha": level}, residuals, 80).dump_model())
        for level in _TAIL_LEVELS
    ]


def _calibrate_tails(
    anchor: _AnchorData, rows: Ints, mean_trees: Trees, tails: list[Trees]
) -> Floats:
    """Return the conformal QUANTILES of the errors, each divided by the half-width on its side."""
    table = anchor.table(rows)
    errors = anchor.changes[rows] - mean_trees.predict(table)
    below, above = _half_widths(tails, table)
    scaled_errors = errors / np.where(errors < 0, below, above)
    return conformal_quantiles(scaled_errors[:, None])[0]


def _half_widths(tails: list[Trees], table: Floats) -> tuple[Floats, Floats]:
    """Return how far the uncalibrated 90% interval extends below and above the forecast."""
    lower, upper = (tail.predict(table) for tail in tails)
    return np.maximum(-lower, _MIN_HALF_WIDTH_MGDL), np.maximum(upper, _MIN_HALF_WIDTH_MGDL)


@dataclass(frozen=True)
class _AnchorFit:
    mean: Trees
    tails: list[Trees]
    scores: Floats
    """The QUANTILES of the validation errors, in multiples of the half-width on their side."""


@dataclass(frozen=True)
class _GbmForecaster(TabularForecaster):
    fits: list[_AnchorFit]
    warner: EventClassifier | None = None
    """The event classifier, if one was trained."""

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        forecasts = super().forecast_many(histories, steps)
        return self.warner.add_to(forecasts, histories) if self.warner else forecasts

    def predict(self, moments: Moments) -> tuple[Floats, Floats]:
        changes = np.zeros((len(moments.last), len(self.fits)))
        quantiles = np.zeros((*changes.shape, len(QUANTILES)))
        for anchor_index, fit in enumerate(self.fits):
            table = moments.for_anchor(anchor_index)
            changes[:, anchor_index] = fit.mean.predict(table)
            below, above = _half_widths(fit.tails, table)
            half_widths = np.where(fit.scores < 0, below[:, None], above[:, None])
            quantiles[:, anchor_index] = changes[:, anchor_index, None] + fit.scores * half_widths
        return changes, quantiles

    def summary(self) -> Details:
        return self.facts | {"trees": [len(fit.mean.roots) for fit in self.fits]}
