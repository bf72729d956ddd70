"""Boosted trees learned across people, with quantile forecasts."""

from __future__ import annotations

import sys
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from glucli.models.base import QUANTILES, Details, Forecaster, ModelWithIntervals, State, Training
from glucli.models.conformal import conformal_quantiles
from glucli.models.pooled.tabular import Examples, Layout, Moments, TabularForecaster, TabularModel
from glucli.numerics.jit import Floats
from glucli.numerics.trees import Trees

_TAILS = (0.05, 0.95)
_QUANTILE_ROWS = 40_000
_NARROWEST_MGDL = 0.5


class Gbm(TabularModel, ModelWithIntervals):
    trees: Annotated[int, Field(ge=1, le=10_000)] = 300
    """At most. Validation on the end of the training data decides."""
    leaves: Annotated[int, Field(ge=2, le=1024)] = 63
    learning_rate: Annotated[float, Field(gt=0, le=1)] = 0.05

    def fit(self, training: Training) -> Forecaster:
        examples, fits = Examples.of(training, self.max_rows), []
        for place in range(len(examples.layout.anchors)):
            fits.append(self._fit_anchor(examples, place, training.seed))
            training.progress((place + 1) / len(examples.layout.anchors))
        return _Boosted(examples.layout, examples.facts, fits)

    def restore(self, state: State) -> Forecaster:
        fits = [
            _Anchor(Trees(**own["mean"]), [Trees(**t) for t in own["tails"]], own["scores"])
            for own in state["fits"]
        ]
        return _Boosted(Layout(**state["layout"]), state["facts"], fits)

    def _fit_anchor(self, examples: Examples, place: int, seed: int) -> _Anchor:
        """Early rows fit, late rows stop the boosting and calibrate, and then all rows fit."""
        lightgbm = _lightgbm()
        table, change = examples.moments.for_anchor(place), examples.changes[:, place]
        known = np.isfinite(change)
        early, late = known & examples.early, known & examples.late
        if not (early.any() and late.any()):
            raise ValueError("the training series are too short to validate on")
        common: Details = {
            "num_threads": 1,
            "verbose": -1,
            "deterministic": True,
            "force_col_wise": True,
        }
        common |= {"seed": seed % 2**31, "max_bin": 63, "feature_fraction": 0.4, "lambda_l2": 20}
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


def _lightgbm() -> Any:
    try:
        import lightgbm
    except OSError as error:  # its wheel links to an OpenMP library that it does not bring
        remedy = "brew install libomp" if sys.platform == "darwin" else "install libgomp"
        raise ImportError(f"LightGBM could not load OpenMP; {remedy}. {error}") from None
    return lightgbm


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
        return {"layout": asdict(self.layout), "facts": self.facts, "fits": fits}
