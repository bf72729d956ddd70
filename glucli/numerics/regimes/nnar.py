"""Autoregression by a network with one tanh layer, fitted by Levenberg-Marquardt."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from glucli.numerics.jit import Floats, as_floats, kernel
from glucli.numerics.linalg import dot, normal_equations, solve_gram
from glucli.numerics.linear.regression import aic, sse, with_intercept

_ITERATIONS = 60


@dataclass(frozen=True)
class Nnar:
    hidden: Floats
    """One row per unit: its bias, then a weight for each lag."""
    output: Floats
    """The bias, then a weight for each unit."""

    @property
    def parameters(self) -> float:
        return self.hidden.size + self.output.size

    def predict(self, lags: Floats) -> Floats:
        units = np.tanh(self.hidden[:, 0] + lags @ self.hidden[:, 1:].T)
        return self.output[0] + units @ self.output[1:]


def fit_nnar(
    lags: Floats, target: Floats, sizes: Iterable[int], decay: float, rng: np.random.Generator
) -> Nnar:
    """The network with the lowest AIC among `sizes`. `decay` penalises standardised weights."""
    centre, spread = lags.mean(axis=0), lags.std(axis=0).clip(min=1e-12)
    level, scale = target.mean(), max(target.std(), 1e-12)
    inputs = as_floats(with_intercept((lags - centre) / spread).T)
    networks = []
    for size in sizes:
        start = rng.normal(0, 0.4, size * (len(inputs) + 1) + 1)
        weights = _train(inputs, (target - level) / scale, start, size, decay)
        hidden = weights[size + 1 :].reshape(size, -1)
        hidden[:, 1:] /= spread
        hidden[:, 0] -= hidden[:, 1:] @ centre
        output = weights[: size + 1] * scale
        output[0] += level
        networks.append(Nnar(hidden, output))
    return min(networks, key=lambda net: aic(sse(net, lags, target), len(target), net.parameters))


@kernel
def _linearise(
    inputs: Floats, target: Floats, weights: Floats, size: int, slopes: Floats
) -> Floats:
    """The residuals. Fills `slopes` with the output's derivative by each weight."""
    width, n = inputs.shape
    residuals = target - weights[0]
    for unit in range(size):
        first, outgoing = size + 1 + unit * width, weights[1 + unit]
        for t in range(n):
            total = 0.0
            for k in range(width):
                total += weights[first + k] * inputs[k, t]
            active = 1 - 2 / (1 + np.exp(2 * total))
            residuals[t] -= outgoing * active
            slopes[1 + unit, t] = active
            for k in range(width):
                slopes[first + k, t] = outgoing * (1 - active * active) * inputs[k, t]
    return residuals


@kernel
def _train(inputs: Floats, target: Floats, weights: Floats, size: int, decay: float) -> Floats:
    slopes = np.ones((len(weights), len(target)))
    residuals = _linearise(inputs, target, weights, size, slopes)
    loss, damping = dot(residuals, residuals) + decay * dot(weights, weights), 1.0
    gram, descent = normal_equations(slopes, residuals)
    for _ in range(_ITERATIONS):
        damped = gram.copy()
        for i in range(len(weights)):
            damped[i, i] += decay + damping
        trial = weights + solve_gram(damped, descent - decay * weights)
        residuals = _linearise(inputs, target, trial, size, slopes)
        trial_loss = dot(residuals, residuals) + decay * dot(trial, trial)
        if not trial_loss < loss:
            damping *= 4
            continue
        settled = loss - trial_loss < 1e-5 * loss
        weights, loss, damping = trial, trial_loss, damping / 3
        if settled:
            break
        gram, descent = normal_equations(slopes, residuals)
    return weights
