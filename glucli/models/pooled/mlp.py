"""A small feed-forward network on the columns that gbm uses. It needs no torch."""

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

_BATCH = 256
_FEWEST_UPDATES = 400


class Mlp(TabularModel):
    """A feed-forward network on the pooled models' columns. It needs no torch."""

    hidden: Annotated[list[Annotated[int, Field(ge=1, le=1024)]], Field(max_length=6)] = [192, 96]  # noqa: RUF012
    """Units in each layer."""
    epochs: Annotated[int, Field(ge=1, le=1000)] = 5
    """A small cohort gets more, to make 400 updates."""
    weight_decay: Annotated[float, Field(ge=0)] = 1.0
    """The L2 penalty on the weights."""

    def fit(self, training: Training) -> Forecaster:
        from sklearn.neural_network import MLPRegressor

        examples = Examples.of(training, self.max_rows)
        scaler, inputs, changes = examples.standardised()
        spread = changes.std(axis=0).clip(min=1e-6)
        targets = (changes / spread).astype(np.float32)
        network = MLPRegressor(
            hidden_layer_sizes=self.hidden,
            alpha=self.weight_decay,
            batch_size=min(_BATCH, len(inputs)),
            learning_rate_init=1.5e-3,
            random_state=np.random.RandomState(training.seed),
        )
        epochs = max(self.epochs, min(_FEWEST_UPDATES * _BATCH // len(inputs), 5 * self.epochs))
        snapshots = []
        for epoch in range(epochs):
            network.partial_fit(inputs, targets.squeeze())
            snapshots.append([layer.copy() for layer in network.coefs_ + network.intercepts_])
            training.progress((epoch + 1) / epochs)
        # Averaging the later epochs' weights does the work of a decaying learning rate.
        averaged = [np.mean(layer, axis=0) for layer in zip(*snapshots[epochs // 3 :], strict=True)]
        layers = len(network.coefs_)
        weights, biases = averaged[:layers], averaged[layers:]
        return _Network(examples.layout, examples.facts, scaler, weights, biases, spread)

    def restore(self, state: State) -> Forecaster:
        return _Network(**restored(state))


@dataclass(frozen=True)
class _Network(TabularForecaster):
    scaler: Scaler
    weights: list[Floats]
    biases: list[Floats]
    spread: Floats

    def predict(self, moments: Moments) -> tuple[Floats, None]:
        # In double precision, so that a forecast does not depend on the size of its batch.
        state = self.scaler(moments.everything()).astype(float)
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            state = np.maximum(state @ weights + biases, 0)
        return (state @ self.weights[-1] + self.biases[-1]) * self.spread, None
