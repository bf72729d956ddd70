"""A small feed-forward network on the columns that gbm uses. It needs no torch."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from glucli.models.base import Forecaster, Model, Training
from glucli.models.tabular import Examples, Moments, Scaler, TabularForecaster
from glucli.numerics.jit import Floats

_BATCH = 256
_FEWEST_UPDATES = 400


class Mlp(Model):
    hidden: Annotated[list[Annotated[int, Field(ge=1, le=1024)]], Field(max_length=6)] = [192, 96]  # noqa: RUF012
    epochs: Annotated[int, Field(ge=1, le=1000)] = 5
    """A small cohort gets more, to make 400 updates."""
    weight_decay: Annotated[float, Field(ge=0)] = 1.0

    pooled = True

    def fit(self, training: Training) -> Forecaster:
        from sklearn.neural_network import MLPRegressor

        examples = Examples.of(training)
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
        network.coefs_, network.intercepts_ = averaged[:layers], averaged[layers:]
        return _Network(examples.anchors, scaler, network, spread)


@dataclass(frozen=True)
class _Network(TabularForecaster):
    scaler: Scaler
    network: Any
    spread: Floats

    def predict(self, moments: Moments) -> tuple[Floats, None]:
        output = self.network.predict(self.scaler(moments.everything()))
        return output.reshape(-1, len(self.anchors)) * self.spread, None
