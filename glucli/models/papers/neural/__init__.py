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
    """Passes over the training data, at most."""
    learning_rate: Rate = 0.01
    """Adam's peak rate. It warms up, and then decays to nothing."""
    batch_size: Size = 8
    """Sequences per update."""
    context: Context = 96
    """Readings per sequence. A forecast sees between half and all of this much history."""
    scaled: bool = False
    """Standardise the inputs and predict the change. The paper feeds in and predicts mg/dL."""
    loss: Literal["mape", "mse"] = "mape"
    """What training minimises."""
    validation_share: Annotated[float, Field(ge=0, le=0.5)] = 0.1
    """Share of the training people who are held back to choose the epoch."""
    device: Literal["auto", "cpu"] = "auto"
    """`auto` takes a GPU where there is one. Only the CPU repeats exactly."""

    pooled = True
    exogenous_inputs = frozenset()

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
    """How many of the latest readings it sees."""
    patient_id: bool = True
    """Whether it also sees the person's place in name order, as in the paper."""
    epochs: Epochs = 200
    """Passes over the training data, at most."""
    learning_rate: Rate = 0.03
    """Adam's peak rate. It warms up, and then decays to nothing."""
    context: Context = 480
    """Readings per sequence. A forecast sees between half and all of this much history."""
    batch_size: Size = 2
    """Sequences per update."""


class Lstm(Network):
    """Stacked LSTM layers and a linear head, as in the Shanghai comparison. `scaled` helps it."""

    hidden: Size = 50
    """Units in each layer."""
    layers: Layers = 2
    """How many are stacked."""
    epochs: Epochs = 40
    """Passes over the training data, at most."""


class Transformer(Network):
    """A causal encoder with sinusoidal positions and a linear head (Vaswani et al. 2017).

    The defaults are the Shanghai comparison's. Real, scaled inputs, a `context` of about 16 and
    a `dimension` of 16 forecast far better: nearly all that matters is in the last few readings.
    """

    dimension: Size = 4
    """Of each reading's embedding."""
    heads: Size = 2
    """Of attention."""
    layers: Layers = 2
    """Of the encoder."""
    feedforward: Size = 32
    """Units in each layer's feed-forward part."""
    learning_rate: Rate = 0.03
    """Adam's peak rate. It warms up, and then decays to nothing."""
    inputs: Literal["integer", "real"] = "integer"
    """Look each rounded reading up in an embedding table, or project its value."""
    context: Context = 480
    """Readings per sequence. A forecast sees between half and all of this much history."""
    batch_size: Size = 1
    """Sequences per update."""

    @model_validator(mode="after")
    def _heads_divide(self) -> Transformer:
        if self.dimension % self.heads or self.dimension % 2:
            raise ValueError("dimension must be even, and a multiple of heads.")
        return self
