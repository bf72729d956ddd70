"""Linear, LSTM and Transformer networks. Only their fitting imports torch."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field, model_validator

from glucli.models.base import Forecaster, Model, State, Training

Epochs = Annotated[int, Field(ge=1, le=10_000)]
Rate = Annotated[float, Field(gt=0, le=1)]
Size = Annotated[int, Field(ge=1, le=1024)]
Context = Annotated[int, Field(ge=8, le=4096)]
Layers = Annotated[int, Field(ge=1, le=12)]


class Network(Model):
    epochs: Epochs = 20
    learning_rate: Rate = 0.01
    """Adam's peak rate. It warms up, and then decays to nothing."""
    batch_size: Size = 8
    """Sequences per update."""
    context: Context = 96
    """Readings per sequence. A forecast sees between half and all of this much history."""
    scaled: bool = False
    """Standardise the inputs and predict the change. The paper feeds in and predicts mg/dL."""
    loss: Literal["mape", "mse"] = "mape"
    validation_share: Annotated[float, Field(ge=0, le=0.5)] = 0.1
    """Share of the training people who are held back to choose the epoch."""
    device: Literal["auto", "cpu"] = "auto"

    pooled = True

    @property
    def needs_torch(self) -> bool:
        return True

    def fit(self, training: Training) -> Forecaster:
        from glucli.models.papers.neural.training import train

        return train(self, training)

    def restore(self, state: State) -> Forecaster:
        from glucli.models.papers.neural.training import restore

        return restore(self, state)


class Linear(Network):
    """One linear layer on the last `lags` readings, as in the Shanghai comparison."""

    lags: Size = 20
    patient_id: bool = True
    epochs: Epochs = 200
    learning_rate: Rate = 0.03
    context: Context = 480
    batch_size: Size = 2


class Lstm(Network):
    """Stacked LSTM layers and a linear head, as in the Shanghai comparison. `scaled` helps it."""

    hidden: Size = 50
    layers: Layers = 2
    epochs: Epochs = 40


class Transformer(Network):
    """A causal encoder with sinusoidal positions and a linear head (Vaswani et al. 2017).

    The defaults are the Shanghai comparison's. Real, scaled inputs, a `context` of about 16 and
    a `dimension` of 16 forecast far better: nearly all that matters is in the last few readings.
    """

    dimension: Size = 4
    heads: Size = 2
    layers: Layers = 2
    feedforward: Size = 32
    learning_rate: Rate = 0.03
    inputs: Literal["integer", "real"] = "integer"
    """Look each rounded reading up in an embedding table, or project its value."""
    context: Context = 480
    batch_size: Size = 1

    @model_validator(mode="after")
    def _heads_divide(self) -> Transformer:
        if self.dimension % self.heads or self.dimension % 2:
            raise ValueError("dimension must be even, and a multiple of heads.")
        return self
