"""A linear model of the change in glucose, learned across people."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from glucli.models.base import Forecaster, State, Training
from glucli.models.pooled.tabular import (
    Examples,
    Moments,
    Scaler,
    TabularForecaster,
    TabularModel,
    restored,
)
from glucli.numerics.jit import Floats


class Ridge(TabularModel):
    """A linear model of the change in glucose, on the pooled models' columns."""

    penalty: Annotated[float, Field(gt=0)] = 100.0
    """On standardised columns."""

    uses_seed = False

    def fit(self, training: Training) -> Forecaster:
        examples = Examples.of(training, self.max_rows)
        scaler, inputs, changes = examples.standardised()
        design = inputs.astype(float)
        gram = design.T @ design + self.penalty * np.eye(design.shape[1])
        weights = np.linalg.solve(gram, design.T @ (changes - changes.mean(axis=0)))
        return LinearForecaster(
            examples.layout, examples.facts, scaler, weights, changes.mean(axis=0)
        )

    def restore(self, state: State) -> Forecaster:
        return LinearForecaster(**restored(state))


@dataclass(frozen=True)
class LinearForecaster(TabularForecaster):
    scaler: Scaler
    weights: Floats
    intercepts: Floats

    def predict(self, moments: Moments) -> tuple[Floats, None]:
        return self.scaler(moments.everything()) @ self.weights + self.intercepts, None
