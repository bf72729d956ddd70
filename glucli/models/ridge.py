"""A linear model of the change in glucose, learned across people."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from glucli.models.base import Forecaster, Model, Training
from glucli.models.tabular import Examples, Moments, Scaler, TabularForecaster
from glucli.numerics.jit import Floats


class Ridge(Model):
    penalty: Annotated[float, Field(gt=0)] = 100.0
    """On standardised columns."""

    pooled = True

    def fit(self, training: Training) -> Forecaster:
        examples = Examples.of(training)
        scaler, inputs, changes = examples.standardised()
        design = inputs.astype(float)
        gram = design.T @ design + self.penalty * np.eye(design.shape[1])
        weights = np.linalg.solve(gram, design.T @ (changes - changes.mean(axis=0)))
        return _Linear(examples.anchors, scaler, weights, changes.mean(axis=0))


@dataclass(frozen=True)
class _Linear(TabularForecaster):
    scaler: Scaler
    weights: Floats
    intercepts: Floats

    def predict(self, moments: Moments) -> tuple[Floats, None]:
        return self.scaler(moments.everything()) @ self.weights + self.intercepts, None
