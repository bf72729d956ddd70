"""A population ridge regression of the change in glucose."""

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
    """A ridge regression of the change in glucose on the population models' features.

        G(t+h) = G(t) + c_h + w_h·z(t)

    Here z(t) holds the standardised features. The weights minimise the sum of squared errors plus
    `penalty`·|w_h|² (Hoerl and Kennard 1970).
    """

    penalty: Annotated[float, Field(gt=0)] = 100.0
    """The L2 penalty on the coefficients of the standardised features."""

    uses_seed = False

    def fit(self, training: Training) -> Forecaster:
        examples = Examples.of(training, self.max_rows)
        scaler, inputs, changes = examples.standardised()
        design, intercepts = inputs.astype(float), changes.mean(axis=0)
        gram = design.T @ design + self.penalty * np.eye(design.shape[1])
        weights = np.linalg.solve(gram, design.T @ (changes - intercepts))
        return LinearForecaster(examples.layout, examples.facts, scaler, weights, intercepts)

    def restore(self, state: State) -> Forecaster:
        return LinearForecaster(**restored(state))


@dataclass(frozen=True)
class LinearForecaster(TabularForecaster):
    scaler: Scaler
    weights: Floats
    intercepts: Floats

    def predict(self, moments: Moments) -> tuple[Floats, None]:
        return self.scaler(moments.all_columns()) @ self.weights + self.intercepts, None
