"""Train the quantile networks with torch, and return their weights as NumPy arrays."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from glucli.models.base import QUANTILES
from glucli.models.pooled.quantile_net import QuantileNet
from glucli.models.pooled.quantile_net.adaptation import DAMPING_DAYS
from glucli.models.pooled.quantile_net.examples import NetExamples
from glucli.models.pooled.quantile_net.forecaster import Layers, NetForecaster
from glucli.models.pooled.tabular import Scaler
from glucli.models.seeded_torch import seeded
from glucli.numerics.jit import Floats
from glucli.numerics.linear.regression import least_squares

_LINEAR_COLUMNS = ("scaled_slope_", "scaled_above_mean_of_168_h")
_BATCH_SIZE, _PEAK_LEARNING_RATE = 512, 3e-3
# This offset keeps the gradient finite for a trajectory that is forecast without error.
_MSE_OFFSET = 0.02
# The quantiles are predicted at this many steps at most, and interpolated between.
_QUANTILE_STEPS = (1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72, 96)


def train(
    settings: QuantileNet, examples: NetExamples, seed: int, progress: Callable[[float], None]
) -> NetForecaster:
    scaler, steps = Scaler.of(examples.table), examples.changes.shape[1]
    spread = np.sqrt(np.nanmean(examples.changes**2, axis=0)).clip(min=1e-3)
    knots = [step for step in _QUANTILE_STEPS if step < steps] + [steps]
    table = scaler(examples.table)
    linear = _fit_linear_part(examples.names, table, examples.changes / spread)
    inputs = torch.from_numpy(table)
    targets = torch.from_numpy(examples.changes / spread - table @ linear)
    # Errors are scored in mg/dL, so people with more variable glucose get somewhat more weight.
    weights = torch.from_numpy((examples.scale / examples.scale.mean()).astype(np.float32))
    networks = []
    with seeded(seed):
        for number in range(settings.networks):
            networks.append(_train_network(settings, inputs, targets, weights, knots))
            progress((number + 1) / settings.networks)
    facts = {"rows": len(inputs), "readings": examples.available}
    return NetForecaster(
        examples.names,
        scaler,
        linear,
        networks,
        spread,
        knots,
        settings.adapt,
        facts,
        spares_lows=True,
        damping_days=DAMPING_DAYS,
    )


def _fit_linear_part(names: list[str], table: Floats, targets: Floats) -> Floats:
    """Regress the targets on the latest slopes and the glucose level.

    The networks learn only the residuals, so they do little harm when there are few data.
    """
    columns = [column for column, name in enumerate(names) if name.startswith(_LINEAR_COLUMNS)]
    is_complete = np.isfinite(targets).all(axis=1)
    coefficients = np.zeros((len(names), targets.shape[1]), np.float32)
    coefficients[columns] = least_squares(
        table[:, columns][is_complete].astype(float), targets[is_complete]
    )
    return coefficients


def _train_network(
    settings: QuantileNet, inputs: Tensor, targets: Tensor, weights: Tensor, knots: list[int]
) -> Layers:
    steps = targets.shape[1]
    widths = [inputs.shape[1], *settings.hidden, steps + len(knots) * len(QUANTILES)]
    layers = nn.ModuleList(nn.Linear(*pair) for pair in pairwise(widths))
    n_batches = -(-len(inputs) // _BATCH_SIZE)
    epochs = max(settings.epochs, -(-settings.fewest_updates // n_batches))
    optimiser = torch.optim.AdamW(
        layers.parameters(), weight_decay=settings.weight_decay, fused=True
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _PEAK_LEARNING_RATE, epochs * n_batches, pct_start=0.15
    )
    for _ in range(epochs):
        for rows in torch.randperm(len(inputs)).split(_BATCH_SIZE):
            activations = inputs[rows]
            for layer in layers[:-1]:
                activations = nn.functional.silu(layer(activations))
            output = layers[-1](activations)
            row_losses = _row_losses(output, targets[rows], knots, settings.error_power)
            loss = weights[rows] ** (settings.error_power - 1) * row_losses
            optimiser.zero_grad()
            loss.mean().backward()
            nn.utils.clip_grad_norm_(layers.parameters(), 1.0)
            optimiser.step()
            schedule.step()
    return [
        [parameter.detach().numpy().copy() for parameter in layer.parameters()] for layer in layers
    ]


def _row_losses(output: Tensor, targets: Tensor, knots: list[int], error_power: float) -> Tensor:
    """Return RMSE^power / power of the point forecasts, plus the quantiles' mean pinball loss."""
    n_rows, steps = targets.shape
    levels, knot_columns = torch.tensor(QUANTILES), torch.tensor(knots) - 1
    is_known, targets = ~targets.isnan(), targets.nan_to_num()
    mse = ((output[:, :steps] - targets) ** 2 * is_known).mean(dim=1)
    point_loss = (mse + _MSE_OFFSET) ** (error_power / 2) / error_power
    errors = targets[:, knot_columns, None] - output[:, steps:].view(n_rows, len(knots), -1)
    pinball = errors * (levels - (errors < 0).float()) * is_known[:, knot_columns, None]
    return point_loss + pinball.mean(dim=(1, 2))
