"""Forecasts with trained networks, in NumPy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from glucli.data.series import Series
from glucli.models.base import QUANTILES, BatchForecaster, Details, Forecast, State
from glucli.models.batching import nested
from glucli.models.events.classifier import Warner
from glucli.models.pooled.quantile_net.adaptation import adapted
from glucli.models.pooled.quantile_net.inputs import Inputs
from glucli.models.pooled.tabular import Scaler, as_table
from glucli.numerics.jit import Floats, Ints

Layers = list[list[Floats]]
"""The weights and the biases of each layer."""
_ROWS_PER_PASS = 512


@dataclass(frozen=True)
class NetForecaster(BatchForecaster):
    names: list[str]
    scaler: Scaler
    linear: Floats
    """A column per step. The networks add to its forecast."""
    networks: list[Layers]
    spread: Floats
    """The size of the change to each step, in units of `Inputs.scale`."""
    knots: list[int]
    """The steps that have quantiles of their own."""
    adapt: bool = True
    facts: Details = field(default_factory=dict)
    spares_lows: bool = False
    """See `adapted`. A model file of format 1 lacks it, and so forecasts as it did."""
    warner: Warner | None = None

    @classmethod
    def of(cls, state: State) -> NetForecaster:
        own: State = state | {"scaler": Scaler(**state["scaler"])}
        own["warner"] = Warner.of(state.get("warner"))
        return cls(**own)

    def state(self) -> State:
        return asdict(self)

    def adapting(self, adapt: bool) -> NetForecaster:
        return replace(self, adapt=adapt)

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        forecasts: dict[int, Forecast] = {}
        for longest, places, origins in nested(histories):
            means, quantiles = self._from(longest, origins, steps)
            forecasts |= zip(places, map(Forecast, means, quantiles), strict=True)
        ordered = [forecasts[place] for place in range(len(histories))]
        return self.warner.add_to(ordered, histories) if self.warner else ordered

    def _from(self, series: Series, origins: Ints, steps: int) -> tuple[Floats, Floats]:
        inputs = Inputs.of(series, len(self.spread))
        if self.adapt:  # which needs the forecast from every earlier moment too
            changes, offsets = self._predict(inputs, np.arange(len(series)))
            changes, offsets = adapted(
                series, inputs, changes, offsets, self.knots, self.spares_lows
            )
            changes, offsets = changes[origins], offsets[origins]
        else:
            changes, offsets = self._predict(inputs, origins)
        ahead = np.arange(1, steps + 1)
        blend = np.array([np.interp(ahead, self.knots, unit) for unit in np.eye(len(self.knots))])
        scale = inputs.scale[origins, None]
        means = series.glucose[origins, None] + scale * changes[:, :steps]
        return means, means[..., None] + scale[..., None] * (blend.T @ offsets)

    def _predict(self, inputs: Inputs, rows: Ints) -> tuple[Floats, Floats]:
        """The change to each step, and at each knot how far the quantiles lie from it."""
        parts, straight = [], []
        for part in np.array_split(rows, -(-len(rows) // _ROWS_PER_PASS)):
            # In double precision, so that a forecast does not depend on the size of its batch.
            table = self.scaler(as_table(inputs.columns, self.names, part)).astype(float)
            parts.append(np.mean([_forward(layers, table) for layers in self.networks], axis=0))
            straight.append(table @ self.linear)
        output, steps, at_knots = np.vstack(parts), len(self.spread), np.array(self.knots) - 1
        changes = output[:, :steps] * self.spread
        quantiles = np.sort(output[:, steps:].reshape(len(rows), len(at_knots), len(QUANTILES)))
        offsets = quantiles * self.spread[at_knots, None] - changes[:, at_knots, None]
        return changes + np.vstack(straight) * self.spread, offsets

    def summary(self) -> Details:
        return self.facts


def _forward(layers: Layers, state: Floats) -> Floats:
    for weights, biases in layers[:-1]:
        state = state @ weights.T + biases
        with np.errstate(over="ignore"):  # SiLU, which is then rightly zero
            state /= 1 + np.exp(-state)
    weights, biases = layers[-1]
    return state @ weights.T + biases
