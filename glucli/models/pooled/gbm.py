"""Boosted trees learned across people, with quantile forecasts."""

from __future__ import annotations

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
from glucli.models.events.classifier import Warner
from glucli.models.events.training import EventExamples, can_learn_events, train_warner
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

_TAILS = (0.05, 0.95)
_QUANTILE_ROWS, _QUANTILE_ROWS_OF_PLENTY, _EVENT_TREES = 40_000, 25_000, 150
_NARROWEST_MGDL = 0.5
# Neighbouring rows say much the same. While plenty are left, one for each such span is enough.
_APART_MIN, _PLENTY_ROWS = 15, 60_000
_WITH_PLENTY = {"feature_fraction": 0.3, "bin_construct_sample_cnt": 30_000}


class Gbm(TabularModel, ModelWithIntervals):
    """Boosted trees on the pooled models' columns, through LightGBM, with quantiles."""

    trees: Annotated[int, Field(ge=1, le=10_000)] = 300
    """At most. Validation on the end of the training data decides."""
    leaves: Annotated[int, Field(ge=2, le=1024)] = 63
    """In each tree, at most."""
    learning_rate: Annotated[float, Field(gt=0, le=1)] = 0.05
    """The share of each tree that is added."""
    chances: bool = True
    """Also learn the chance of a low and of a high, where the training data have 20 of them."""

    def fit(self, training: Training) -> Forecaster:
        return self.recipe(training).fit(training)

    def recipe(self, training: Training) -> Recipe:
        """A part for each anchor, and one for the chances."""
        plain, anchors = self.model_copy(update={"chances": False}), anchors_for(training)
        parts = [
            Part(plain, f"{steps} steps", partial(plain._anchor, place))
            for place, steps in enumerate(anchors)
        ]

        def join(states: Sequence[State]) -> Forecaster:
            fits = [own["fit"] for own in states[: len(anchors)]]
            return self.restore(states[0] | {"fits": fits, "warner": states[-1].get("warner")})

        return Recipe(parts + [Part(self, "chances", self._warner)] * self.chances, join)

    def _warner(self, training: Training) -> State:
        if not can_learn_events(training.series, training.steps):
            return {}
        readings = sum(map(len, training.series))
        # About half of those drawn are near enough to a limit to be kept.
        enough = max(training.step_min / _APART_MIN, 2 * _PLENTY_ROWS / readings)
        share = min(self.max_rows / readings, enough, 1)
        parts, rng = [(s, share) for s in training.series], np.random.default_rng(training.seed)
        examples = EventExamples.of(parts, training.steps * training.step_min, True, rng)
        warner = train_warner(examples, min(self.trees, _EVENT_TREES), 0, training.seed)
        return {"warner": asdict(warner)}

    def restore(self, state: State) -> Forecaster:
        fits = [
            _Anchor(Trees(**own["mean"]), [Trees(**t) for t in own["tails"]], own["scores"])
            for own in state["fits"]
        ]
        return _Boosted(
            Layout(**state["layout"]), state["facts"], fits, Warner.of(state.get("warner"))
        )

    def _anchor(self, place: int, training: Training) -> State:
        examples = Examples.of(training, self.max_rows)
        fit = self._boosted(examples, place, training.step_min, training.seed)
        return {"layout": asdict(examples.layout), "facts": examples.facts, "fit": asdict(fit)}

    def _boosted(self, examples: Examples, place: int, step_min: int, seed: int) -> _Anchor:
        """Early rows fit, late rows stop the boosting and calibrate, and then both fit."""
        known = np.flatnonzero(np.isfinite(examples.changes[:, place]))
        ahead_min = examples.layout.anchors[place] * step_min

        def spaced(minutes: int) -> Ints:
            return known[:: max(min(minutes // examples.apart_min, len(known) // _PLENTY_ROWS), 1)]

        def dataset(rows: Ints, less: Floats | float = 0) -> Any:
            table = examples.moments.for_anchor(place, rows)
            return lightgbm.Dataset(table, examples.changes[rows, place] - less)

        rows, lightgbm = spaced(_APART_MIN), import_lightgbm()
        early, late = rows[examples.early[rows]], rows[examples.late[rows]]
        if not (len(early) and len(late)):
            raise ValueError("the training series are too short to validate on")
        settings = repeatable(seed) | {"max_bin": 63, "feature_fraction": 0.4, "lambda_l2": 20}
        plenty = len(known) >= 2 * _PLENTY_ROWS
        settings |= _WITH_PLENTY if plenty else {}
        settings |= {"num_leaves": self.leaves, "learning_rate": self.learning_rate}
        settings["min_data_in_leaf"] = int(np.clip(len(early) // 50, 5, 60))
        stop = [lightgbm.early_stopping(30, verbose=False)]
        trial = lightgbm.train(
            settings, dataset(early), self.trees, [dataset(late)], callbacks=stop
        )
        first = Trees.of(trial.dump_model())
        some = early[:: -(-len(early) // (_QUANTILE_ROWS_OF_PLENTY if plenty else _QUANTILE_ROWS))]
        missed = dataset(some, first.predict(examples.moments.for_anchor(place, some)))
        tail = settings | {"objective": "quantile", "num_leaves": 15, "learning_rate": 0.1}
        tail["min_data_in_leaf"] = 4 * settings["min_data_in_leaf"]
        tails = [
            Trees.of(lightgbm.train(tail | {"alpha": level}, missed, 80).dump_model())
            for level in _TAILS
        ]
        table = examples.moments.for_anchor(place, late)
        errors = examples.changes[late, place] - first.predict(table)
        below, above = _reaches(tails, table)
        scores = conformal_quantiles((errors / np.where(errors < 0, below, above))[:, None])[0]
        # The nearer the horizon, the less do neighbours share of it.
        everything = dataset(spaced(min(_APART_MIN, ahead_min // 3)))
        final = lightgbm.train(settings, everything, trial.best_iteration)
        return _Anchor(Trees.of(final.dump_model()), tails, scores)


def _reaches(tails: list[Trees], table: Floats) -> tuple[Floats, Floats]:
    """How far below and above the forecast the quantile trees expect errors to reach."""
    low, high = (tail.predict(table) for tail in tails)
    return np.maximum(-low, _NARROWEST_MGDL), np.maximum(high, _NARROWEST_MGDL)


@dataclass(frozen=True)
class _Anchor:
    mean: Trees
    tails: list[Trees]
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
            changes[:, place] = fit.mean.predict(table)
            below, above = _reaches(fit.tails, table)
            reach = np.where(fit.scores < 0, below[:, None], above[:, None])
            quantiles[:, place] = changes[:, place, None] + fit.scores * reach
        return changes, quantiles

    def summary(self) -> Details:
        return self.facts | {"trees": [len(fit.mean.roots) for fit in self.fits]}
