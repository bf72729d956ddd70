"""Trains the network with torch, and hands back plain arrays."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from glucli.models.base import QUANTILES
from glucli.models.pooled.quantile_net import QuantileNet
from glucli.models.pooled.quantile_net.examples import NetExamples
from glucli.models.pooled.quantile_net.forecaster import Layers, NetForecaster
from glucli.models.pooled.tabular import Scaler
from glucli.models.seeded_torch import seeded
from glucli.numerics.jit import Floats
from glucli.numerics.linear.regression import least_squares

_LINEAR_COLUMNS = ("scaled_slope_", "scaled_above_mean_of_168_h")
_BATCH, _PEAK_RATE = 512, 3e-3
# Keeps the gradient of a path without error finite.
_SMALLEST_SQUARE = 0.02
# The quantiles are predicted at this many steps at most, and interpolated between.
_QUANTILE_STEPS = (1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72, 96)


def train(
    settings: QuantileNet, examples: NetExamples, seed: int, progress: Callable[[float], None]
) -> NetForecaster:
    scaler, steps = Scaler.of(examples.table), examples.changes.shape[1]
    spread = np.sqrt(np.nanmean(examples.changes**2, axis=0)).clip(min=1e-3)
    knots = [step for step in _QUANTILE_STEPS if step < steps] + [steps]
    table = scaler(examples.table)
    linear = _linear_part(examples.names, table, examples.changes / spread)
    inputs = torch.from_numpy(table)
    targets = torch.from_numpy(examples.changes / spread - table @ linear)
    # Errors are scored in mg/dL, so a person who swings counts for more, though not in full.
    weights = torch.from_numpy((examples.scale / examples.scale.mean()).astype(np.float32))
    networks = []
    with seeded(seed):
        for number in range(settings.networks):
            networks.append(_train_one(settings, inputs, targets, weights, knots))
            progress((number + 1) / settings.networks)
    facts = {"rows": len(inputs), "readings": examples.available}
    learned = examples.names, scaler, linear, networks, spread, knots
    return NetForecaster(*learned, settings.adapt, facts, spares_lows=True)


def _linear_part(names: list[str], table: Floats, targets: Floats) -> Floats:
    """A regression on the latest slopes. Networks learn what it leaves, so few data do no harm."""
    own = [place for place, name in enumerate(names) if name.startswith(_LINEAR_COLUMNS)]
    whole = np.isfinite(targets).all(axis=1)
    weights = np.zeros((len(names), targets.shape[1]), np.float32)
    weights[own] = least_squares(table[:, own][whole].astype(float), targets[whole])
    return weights


def _train_one(
    settings: QuantileNet, inputs: Tensor, targets: Tensor, weights: Tensor, knots: list[int]
) -> Layers:
    steps = targets.shape[1]
    widths = [inputs.shape[1], *settings.hidden, steps + len(knots) * len(QUANTILES)]
    layers = nn.ModuleList(nn.Linear(*pair) for pair in pairwise(widths))
    batches = -(-len(inputs) // _BATCH)
    epochs = max(settings.epochs, -(-settings.fewest_updates // batches))
    optimiser = torch.optim.AdamW(
        layers.parameters(), weight_decay=settings.weight_decay, fused=True
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _PEAK_RATE, epochs * batches, pct_start=0.15
    )
    levels, at_knots = torch.tensor(QUANTILES), torch.tensor(knots) - 1
    for _ in range(epochs):
        for rows in torch.randperm(len(inputs)).split(_BATCH):
            state, wanted = inputs[rows], targets[rows]
            for layer in layers[:-1]:
                state = nn.functional.silu(layer(state))
            output, known, wanted = layers[-1](state), ~wanted.isnan(), wanted.nan_to_num()
            squares = ((output[:, :steps] - wanted) ** 2 * known).mean(dim=1)
            point = (squares + _SMALLEST_SQUARE) ** (
                settings.error_power / 2
            ) / settings.error_power
            above = wanted[:, at_knots, None] - output[:, steps:].view(len(rows), len(knots), -1)
            pinball = above * (levels - (above < 0).float()) * known[:, at_knots, None]
            loss = weights[rows] ** (settings.error_power - 1) * (point + pinball.mean(dim=(1, 2)))
            optimiser.zero_grad()
            loss.mean().backward()
            nn.utils.clip_grad_norm_(layers.parameters(), 1.0)
            optimiser.step()
            schedule.step()
    return [
        [parameter.detach().numpy().copy() for parameter in layer.parameters()] for layer in layers
    ]
