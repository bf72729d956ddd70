"""Forecast with trained quantile networks, using NumPy alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from glucli.data.series import Series
from glucli.models.base import QUANTILES, BatchForecaster, Details, Forecast, State, Training
from glucli.models.batching import nested
from glucli.models.events.classifier import EventClassifier
from glucli.models.pooled.output_layer import output_layer_change
from glucli.models.pooled.quantile_net.adaptation import adapted, interpolation_weights
from glucli.models.pooled.quantile_net.inputs import Inputs
from glucli.models.pooled.tabular import Scaler, as_table
from glucli.models.validation import targets_after
from glucli.numerics.jit import Floats, Ints

Layers = list[list[Floats]]
"""The weights and the biases of each layer."""
_ROWS_PER_PASS = 512


@dataclass(frozen=True)
class NetForecaster(BatchForecaster):
    """A linear autoregression plus the mean of small networks, which also predict quantiles.

    For standardised features x, the point forecast h steps ahead is

        glucose + scale·spread[h]·(x·linear[:, h] + mean of the networks' outputs for h).
    """

    names: list[str]
    """The names of the features."""
    scaler: Scaler
    linear: Floats
    """The coefficients of the linear part, with one column for each step ahead."""
    networks: list[Layers]
    spread: Floats
    """The root mean square change to each step ahead, in units of `Inputs.scale`."""
    knots: list[int]
    """The steps ahead at which quantiles are predicted. They are interpolated in between."""
    corrects_online: bool = True
    """The setting `adapt`, which is also its name in model files."""
    facts: Details = field(default_factory=dict)
    spares_lows: bool = False
    """See `adapted`. Model files of format 1 lack this field, and so keep their old forecasts."""
    warner: EventClassifier | None = None
    damping_days: float = 0
    """See `adapted`. Model files before format 3 lack this field, and so keep their forecasts."""

    @classmethod
    def of(cls, state: State) -> NetForecaster:
        fields: State = state | {"scaler": Scaler(**state["scaler"])}
        fields["warner"] = EventClassifier.of(state.get("warner"))
        fields["corrects_online"] = fields.pop("adapt")
        return cls(**fields)

    def state(self) -> State:
        state = asdict(self)
        state["adapt"] = state.pop("corrects_online")
        return state

    def adapting(self, adapt: bool) -> NetForecaster:
        """Return a copy with the online correction switched on or off."""
        return replace(self, corrects_online=adapt)

    def adapt(self, training: Training) -> NetForecaster:
        """Return a copy whose output layers are refitted to one person's readings.

        The quantiles move with the point forecast, and the event classifier stays as it is.
        """
        steps, tables, errors = len(self.spread), [], []
        for series in training.series:
            inputs, origins = Inputs.of(series, steps), np.flatnonzero(series.measured)
            changes = targets_after(series, origins, steps) - series.glucose[origins, None]
            tables.append(self._table(inputs, origins))
            errors.append(changes / inputs.scale[origins, None] - self._predict(inputs, origins)[0])
        table, residuals = np.vstack(tables), np.vstack(errors) / self.spread
        # The outputs are the point forecast at each step, and then the quantiles at each knot.
        step_of_output = np.r_[:steps, np.repeat(self.knots, len(QUANTILES)) - 1]
        networks: list[Layers] = []
        for layers in self.networks:
            weights, biases = layers[-1]
            weight_change, bias_change = output_layer_change(
                _last_hidden_layer(layers, table), residuals[:, step_of_output], training.step_min
            )
            networks.append([*layers[:-1], [weights + weight_change.T, biases + bias_change]])
        return replace(self, networks=networks)

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        forecasts: dict[int, Forecast] = {}
        for longest_history, indices, origins in nested(histories):
            means, quantiles = self._forecast_at(longest_history, origins, steps)
            forecasts |= zip(indices, map(Forecast, means, quantiles), strict=True)
        ordered = [forecasts[index] for index in range(len(histories))]
        return self.warner.add_to(ordered, histories) if self.warner else ordered

    def _forecast_at(self, series: Series, origins: Ints, steps: int) -> tuple[Floats, Floats]:
        inputs = Inputs.of(series, len(self.spread))
        if self.corrects_online:  # the correction also needs the forecast from every earlier step
            changes, offsets = self._predict(inputs, np.arange(len(series)))
            changes, offsets = adapted(
                series, inputs, changes, offsets, self.knots, self.spares_lows, self.damping_days
            )
            changes, offsets = changes[origins], offsets[origins]
        else:
            changes, offsets = self._predict(inputs, origins)
        weights = interpolation_weights(self.knots, steps)
        scale = inputs.scale[origins, None]
        means = series.glucose[origins, None] + scale * changes[:, :steps]
        return means, means[..., None] + scale[..., None] * (weights.T @ offsets)

    def _predict(self, inputs: Inputs, rows: Ints) -> tuple[Floats, Floats]:
        """Return the change to each step ahead, and the quantiles' offsets from it at each knot."""
        network_outputs, linear_outputs = [], []
        for batch in np.array_split(rows, -(-len(rows) // _ROWS_PER_PASS)):
            table = self._table(inputs, batch)
            network_outputs.append(
                np.mean([_forward(layers, table) for layers in self.networks], axis=0)
            )
            linear_outputs.append(table @ self.linear)
        output = np.vstack(network_outputs)
        steps, knot_columns = len(self.spread), np.array(self.knots) - 1
        changes = output[:, :steps] * self.spread
        quantiles = np.sort(output[:, steps:].reshape(len(rows), len(knot_columns), len(QUANTILES)))
        offsets = quantiles * self.spread[knot_columns, None] - changes[:, knot_columns, None]
        return changes + np.vstack(linear_outputs) * self.spread, offsets

    def _table(self, inputs: Inputs, rows: Ints) -> Floats:
        # Double precision keeps a forecast independent of the size of its batch.
        return self.scaler(as_table(inputs.columns, self.names, rows)).astype(float)

    def summary(self) -> Details:
        return self.facts


def _forward(layers: Layers, table: Floats) -> Floats:
    weights, biases = layers[-1]
    return _last_hidden_layer(layers, table) @ weights.T + biases


def _last_hidden_layer(layers: Layers, activations: Floats) -> Floats:
    for weights, biases in layers[:-1]:
        activations = activations @ weights.T + biases
        with np.errstate(over="ignore"):  # on overflow, the SiLU is correctly zero
            activations /= 1 + np.exp(-activations)
    return activations
