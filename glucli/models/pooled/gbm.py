"""Boosted trees learned across people, with quantile forecasts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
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
from glucli.models.events.training import EventExamples, can_learn_events, train_warner
from glucli.models.events.warner import Warner
from glucli.models.pooled.boosting import import_lightgbm, repeatable
from glucli.models.pooled.tabular import Examples, Layout, Moments, TabularForecaster, TabularModel
from glucli.numerics.jit import Floats
from glucli.numerics.trees import Trees

_TAILS = (0.05, 0.95)
_QUANTILE_ROWS, _EVENT_TREES = 40_000, 150
_NARROWEST_MGDL = 0.5


class Gbm(TabularModel, ModelWithIntervals):
    trees: Annotated[int, Field(ge=1, le=10_000)] = 300
    """At most. Validation on the end of the training data decides."""
    leaves: Annotated[int, Field(ge=2, le=1024)] = 63
    learning_rate: Annotated[float, Field(gt=0, le=1)] = 0.05
    chances: bool = True
    """Also learn the chance of a low and of a high, where the training data have 20 of them."""

    def fit(self, training: Training) -> Forecaster:
        examples, fits = Examples.of(training, self.max_rows), []
        for place in range(len(examples.layout.anchors)):
            fits.append(self._fit_anchor(examples, place, training.seed))
            training.progress((place + 1) / len(examples.layout.anchors))
        return _Boosted(examples.layout, examples.facts, fits, self._warner(training))

    def _warner(self, training: Training) -> Warner | None:
        if not (self.chances and can_learn_events(training.series, training.steps)):
            return None
        share = min(self.max_rows / sum(map(len, training.series)), 1)
        parts, rng = [(s, share) for s in training.series], np.random.default_rng(training.seed)
        examples = EventExamples.of(parts, training.steps * training.step_min, True, rng)
        return train_warner(examples, min(self.trees, _EVENT_TREES), 0, training.seed)

    def restore(self, state: State) -> Forecaster:
        fits = [
            _Anchor(Trees(**own["mean"]), [Trees(**t) for t in own["tails"]], own["scores"])
            for own in state["fits"]
        ]
        return _Boosted(
            Layout(**state["layout"]), state["facts"], fits, Warner.of(state.get("warner"))
        )

    def _fit_anchor(self, examples: Examples, place: int, seed: int) -> _Anchor:
        """Early rows fit, late rows stop the boosting and calibrate, and then all rows fit."""
        lightgbm = import_lightgbm()
        table, change = examples.moments.for_anchor(place), examples.changes[:, place]
        known = np.isfinite(change)
        early, late = known & examples.early, known & examples.late
        if not (early.any() and late.any()):
            raise ValueError("the training series are too short to validate on")
        common = repeatable(seed) | {"max_bin": 63, "feature_fraction": 0.4, "lambda_l2": 20}
        settings = common | {"num_leaves": self.leaves, "learning_rate": self.learning_rate}
        settings["min_data_in_leaf"] = int(np.clip(early.sum() // 50, 5, 60))
        trial = lightgbm.train(
            settings,
            lightgbm.Dataset(table[early], change[early]),
            self.trees,
            [lightgbm.Dataset(table[late], change[late])],
            callbacks=[lightgbm.early_stopping(30, verbose=False)],
        )
        rows = np.flatnonzero(early)[:: -(-early.sum() // _QUANTILE_ROWS)]
        errors = change[rows] - _predict(trial, table[rows])
        tail = settings | {"objective": "quantile", "num_leaves": 15, "learning_rate": 0.1}
        tail["min_data_in_leaf"] = 4 * settings["min_data_in_leaf"]
        tails = [
            lightgbm.train(tail | {"alpha": level}, lightgbm.Dataset(table[rows], errors), 80)
            for level in _TAILS
        ]
        errors = change[late] - _predict(trial, table[late])
        below, above = _reaches(tails, table[late])
        scores = conformal_quantiles((errors / np.where(errors < 0, below, above))[:, None])[0]
        everything = lightgbm.Dataset(table[known], change[known])
        return _Anchor(lightgbm.train(settings, everything, trial.best_iteration), tails, scores)


def _predict(booster: Any, table: Floats) -> Floats:
    if isinstance(booster, Trees):  # from a model file
        return booster.predict(table)
    return np.asarray(booster.predict(table, num_threads=1))


def _reaches(tails: list[Any], table: Floats) -> tuple[Floats, Floats]:
    """How far below and above the forecast the quantile trees expect errors to reach."""
    low, high = (_predict(tail, table) for tail in tails)
    return np.maximum(-low, _NARROWEST_MGDL), np.maximum(high, _NARROWEST_MGDL)


@dataclass(frozen=True)
class _Anchor:
    mean: Any
    tails: list[Any]
    scores: Floats
    """Each of QUANTILES on validation data, as a multiple of the reach on its side."""


@dataclass(frozen=True)
class _Boosted(TabularForecaster):
    fits: list[_Anchor]
    warner: Warner | None = None

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        forecasts = super().forecast_many(histories, steps)
        return self.warner.add_to(forecasts, histories) if self.warner else forecasts

    def predict(self, moments: Moments) -> tuple[Floats, Floats]:
        changes = np.zeros((len(moments.last), len(self.fits)))
        quantiles = np.zeros((*changes.shape, len(QUANTILES)))
        for place, fit in enumerate(self.fits):
            table = moments.for_anchor(place)
            changes[:, place] = _predict(fit.mean, table)
            below, above = _reaches(fit.tails, table)
            reach = np.where(fit.scores < 0, below[:, None], above[:, None])
            quantiles[:, place] = changes[:, place, None] + fit.scores * reach
        return changes, quantiles

    def summary(self) -> Details:
        return self.facts | {"trees": [fit.mean.num_trees() for fit in self.fits]}

    def state(self) -> State:
        def arrays(booster: Any) -> State:
            trees = booster if isinstance(booster, Trees) else Trees.of(booster.dump_model())
            return asdict(trees)

        fits = [
            {"mean": arrays(fit.mean), "tails": [*map(arrays, fit.tails)], "scores": fit.scores}
            for fit in self.fits
        ]
        warner = asdict(self.warner) if self.warner else None
        return {"layout": asdict(self.layout), "facts": self.facts, "fits": fits, "warner": warner}
