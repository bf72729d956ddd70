"""A multilayer perceptron on the feature table, trained by scikit-learn."""

from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from glucli.models.base import Forecaster, State, Training
from glucli.models.pooled.output_layer import output_layer_change
from glucli.models.pooled.tabular import (
    Examples,
    Moments,
    Scaler,
    TabularForecaster,
    TabularModel,
    restored,
)
from glucli.models.validation import targets_after
from glucli.numerics.jit import Floats

_BATCH_SIZE = 256
_TARGET_UPDATES = 400


class Mlp(TabularModel):
    """A multilayer perceptron (MLP) on the population models' features. It does not need PyTorch.

        G(t+h) = G(t) + c_h + w_h·ReLU(b_2 + W_2·ReLU(b_1 + W_1·z(t)))

    This is the default of two hidden layers, where z(t) holds the standardised features. The
    network is trained by backpropagation (Rumelhart et al. 1986).
    """

    hidden: Annotated[list[Annotated[int, Field(ge=1, le=1024)]], Field(max_length=6)] = [192, 96]  # noqa: RUF012
    """The number of units in each hidden layer."""
    epochs: Annotated[int, Field(ge=1, le=1000)] = 5
    """The number of passes over the training data. A small data set gets up to five times as many,
    to approach 400 updates."""
    weight_decay: Annotated[float, Field(ge=0)] = 1.0
    """The L2 penalty on the weights."""

    can_adapt: ClassVar[bool] = True

    def fit(self, training: Training) -> Forecaster:
        from sklearn.neural_network import MLPRegressor

        examples = Examples.of(training, self.max_rows)
        scaler, inputs, changes = examples.standardised()
        change_sd = changes.std(axis=0).clip(min=1e-6)
        targets = (changes / change_sd).astype(np.float32)
        network = MLPRegressor(
            hidden_layer_sizes=self.hidden,
            alpha=self.weight_decay,
            batch_size=min(_BATCH_SIZE, len(inputs)),
            learning_rate_init=1.5e-3,
            random_state=np.random.RandomState(training.seed),
        )
        epochs_for_target = _TARGET_UPDATES * _BATCH_SIZE // len(inputs)
        epochs = max(self.epochs, min(epochs_for_target, 5 * self.epochs))
        snapshots = []
        for epoch in range(epochs):
            network.partial_fit(inputs, targets.squeeze())
            snapshots.append([layer.copy() for layer in network.coefs_ + network.intercepts_])
            training.progress((epoch + 1) / epochs)
        # Averaging the weights of the later epochs takes the place of a decaying learning rate.
        averaged = [np.mean(layer, axis=0) for layer in zip(*snapshots[epochs // 3 :], strict=True)]
        n_layers = len(network.coefs_)
        weights, biases = averaged[:n_layers], averaged[n_layers:]
        return _MlpForecaster(examples.layout, examples.facts, scaler, weights, biases, change_sd)

    def restore(self, state: State) -> Forecaster:
        return _MlpForecaster(**restored(state))


@dataclass(frozen=True)
class _MlpForecaster(TabularForecaster):
    scaler: Scaler
    weights: list[Floats]
    biases: list[Floats]
    spread: Floats
    """The SD of the change to each anchor, which converts the outputs to mg/dL."""

    def predict(self, moments: Moments) -> tuple[Floats, None]:
        outputs = self._last_hidden_layer(moments) @ self.weights[-1] + self.biases[-1]
        return outputs * self.spread, None

    def adapt(self, training: Training) -> Forecaster:
        """Return a copy whose output layer is refitted to one person's readings."""
        anchors, activations, errors = np.array(self.layout.anchors), [], []
        for series in training.series:
            origins = np.flatnonzero(series.measured)
            features = Moments.at(series, origins, self.layout)
            future_glucose = targets_after(series, origins, anchors[-1])[:, anchors - 1]
            activations.append(self._last_hidden_layer(features))
            errors.append(future_glucose - features.last[:, None] - self.predict(features)[0])
        weight_change, bias_change = output_layer_change(
            np.vstack(activations), np.vstack(errors) / self.spread, training.step_min
        )
        return replace(
            self,
            weights=[*self.weights[:-1], self.weights[-1] + weight_change],
            biases=[*self.biases[:-1], self.biases[-1] + bias_change],
        )

    def _last_hidden_layer(self, moments: Moments) -> Floats:
        # Double precision keeps a forecast from depending on the size of its batch.
        activations = self.scaler(moments.all_columns()).astype(float)
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            activations = np.maximum(activations @ weights + biases, 0)
        return activations
