"""The linear, LSTM and Transformer networks of the Shanghai deep-learning comparison.

That paper is cited by its data set because its title and authors are unknown. PyTorch is imported
only when a network is fitted or restored.
"""

from __future__ import annotations

from typing import Annotated, ClassVar, Literal

from pydantic import Field, model_validator

from glucli.models.base import Forecaster, Model, State, Training

Epochs = Annotated[int, Field(ge=1, le=10_000)]
Rate = Annotated[float, Field(gt=0, le=1)]
Size = Annotated[int, Field(ge=1, le=1024)]
Context = Annotated[int, Field(ge=8, le=4096)]
Layers = Annotated[int, Field(ge=1, le=12)]


class Network(Model):
    """A population model in PyTorch, with one output for each step ahead."""

    epochs: Epochs = 20
    """The maximum number of passes over the training data."""
    learning_rate: Rate = 0.01
    """Adam's peak learning rate, which follows a warm-up and then decays to zero."""
    batch_size: Size = 8
    """The number of sequences in each update."""
    context: Context = 96
    """The sequence length in readings. A forecast uses between half and all of this history."""
    scaled: bool = False
    """Whether to standardise the inputs and predict the change in glucose. The paper does not: its
    inputs and outputs are in mg/dL."""
    loss: Literal["mape", "mse"] = "mape"
    """The training loss: mean absolute percentage error or mean squared error."""
    validation_share: Annotated[float, Field(ge=0, le=0.5)] = 0.1
    """The fraction of the training subjects who are held out to select the epoch."""
    device: Literal["auto", "cpu"] = "auto"
    """`auto` uses a GPU if one is available. Results are exactly reproducible only on the CPU."""

    pooled = True
    can_adapt: ClassVar[bool] = True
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
    """One linear layer on the latest readings, as in the Shanghai deep-learning comparison.

        G(t+h) = c_h + Σ a_hk·G(t-k) + b_h·id,    k = 0, ..., lags - 1

    Here id is the subject's rank in name order, scaled to lie between 0 and 1.
    """

    lags: Size = 20
    """The number of most recent readings that are used as inputs."""
    patient_id: bool = True
    """Whether the subject's rank in name order is also an input, like the paper's patient id."""
    epochs: Epochs = 200
    """The maximum number of passes over the training data."""
    learning_rate: Rate = 0.03
    """Adam's peak learning rate, which follows a warm-up and then decays to zero."""
    context: Context = 480
    """The sequence length in readings. A forecast uses between half and all of this history."""
    batch_size: Size = 2
    """The number of sequences in each update."""


class Lstm(Network):
    """A long short-term memory (LSTM) network, as in the Shanghai deep-learning comparison.

        s(t) = LSTM(s(t-1), G(t)),    G(t+h) = c_h + w_h·s(t)

    The output layer reads the hidden state s of the last of the stacked layers (Hochreiter and
    Schmidhuber 1997). Setting `scaled` improves accuracy.
    """

    hidden: Size = 50
    """The number of units in each layer."""
    layers: Layers = 2
    """The number of stacked LSTM layers."""
    epochs: Epochs = 40
    """The maximum number of passes over the training data."""


class Transformer(Network):
    """A Transformer encoder with causal attention, as in the Shanghai deep-learning comparison.

        s = Encoder(embedding(G) + sinusoidal positions),    G(t+h) = c_h + w_h·s(t)

    The encoder is that of Vaswani et al. (2017), with layer normalisation first and no dropout.
    Real, scaled inputs with a `context` of about 16 and a `dimension` of 16 forecast far better
    than the defaults, because nearly all the information is in the last few readings.
    """

    dimension: Size = 4
    """The dimension of each reading's embedding."""
    heads: Size = 2
    """The number of attention heads."""
    layers: Layers = 2
    """The number of encoder layers."""
    feedforward: Size = 32
    """The number of units in each layer's feed-forward block."""
    learning_rate: Rate = 0.03
    """Adam's peak learning rate, which follows a warm-up and then decays to zero."""
    inputs: Literal["integer", "real"] = "integer"
    """`integer` looks up each rounded reading in an embedding table. `real` projects its value."""
    context: Context = 480
    """The sequence length in readings. A forecast uses between half and all of this history."""
    batch_size: Size = 1
    """The number of sequences in each update."""

    @model_validator(mode="after")
    def _check_dimension(self) -> Transformer:
        if self.dimension % self.heads or self.dimension % 2:
            raise ValueError("dimension must be even, and a multiple of heads.")
        return self
