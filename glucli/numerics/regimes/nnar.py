"""Neural network autoregression (NNAR) with one hidden layer of tanh units.

    prediction = b + Σ v_j·tanh(a_j + w_j·lags)

The weights minimise SSE + decay·|weights|² on standardised data. They are found by the
Levenberg-Marquardt method (Marquardt 1963).
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from glucli.numerics.jit import Floats, as_floats, kernel
from glucli.numerics.linalg import dot, normal_equations, solve_gram
from glucli.numerics.linear.regression import aic, sse, with_intercept

_MAX_ITERATIONS = 60


@dataclass(frozen=True)
class Nnar:
    """A fitted network, with weights that apply to the data in their original units."""

    hidden: Floats
    """Each row belongs to one hidden unit, and holds its bias and then a weight for each lag."""
    output: Floats
    """The output's bias comes first, followed by a weight for each hidden unit."""

    @property
    def parameters(self) -> float:
        return self.hidden.size + self.output.size

    def predict(self, lags: Floats) -> Floats:
        activations = np.tanh(self.hidden[:, 0] + lags @ self.hidden[:, 1:].T)
        return self.output[0] + activations @ self.output[1:]


def fit_nnar(
    lags: Floats, target: Floats, sizes: Iterable[int], decay: float, rng: np.random.Generator
) -> Nnar:
    """Fit a network for each number of hidden units in `sizes`, and return the lowest in AIC.

    `decay` penalises the squared weights on standardised data.
    """
    lag_means, lag_sds = lags.mean(axis=0), lags.std(axis=0).clip(min=1e-12)
    target_mean, target_sd = target.mean(), max(target.std(), 1e-12)
    inputs = as_floats(with_intercept((lags - lag_means) / lag_sds).T)
    networks = []
    for n_units in sizes:
        start = rng.normal(0, 0.4, n_units * (len(inputs) + 1) + 1)
        weights = _train_network(inputs, (target - target_mean) / target_sd, start, n_units, decay)
        hidden = weights[n_units + 1 :].reshape(n_units, -1)
        hidden[:, 1:] /= lag_sds
        hidden[:, 0] -= hidden[:, 1:] @ lag_means
        output = weights[: n_units + 1] * target_sd
        output[0] += target_mean
        networks.append(Nnar(hidden, output))
    return min(networks, key=lambda net: aic(sse(net, lags, target), len(target), net.parameters))


@kernel
def _linearise(
    inputs: Floats, target: Floats, weights: Floats, n_units: int, jacobian: Floats
) -> Floats:
    """Return the network's residuals, and write the derivatives of its output into `jacobian`.

    `weights` holds the output layer and then each hidden unit. `jacobian` has a row per weight.
    """
    n_inputs, n = inputs.shape
    residuals = target - weights[0]
    for unit in range(n_units):
        offset = n_units + 1 + unit * n_inputs
        output_weight = weights[1 + unit]
        for t in range(n):
            total = 0.0
            for k in range(n_inputs):
                total += weights[offset + k] * inputs[k, t]
            tanh = 1 - 2 / (1 + np.exp(2 * total))
            residuals[t] -= output_weight * tanh
            jacobian[1 + unit, t] = tanh
            for k in range(n_inputs):
                jacobian[offset + k, t] = output_weight * (1 - tanh * tanh) * inputs[k, t]
    return residuals


@kernel
def _train_network(
    inputs: Floats, target: Floats, weights: Floats, n_units: int, decay: float
) -> Floats:
    """Return the weights that Levenberg-Marquardt steps reach from the initial `weights`."""
    jacobian = np.ones((len(weights), len(target)))
    residuals = _linearise(inputs, target, weights, n_units, jacobian)
    loss = dot(residuals, residuals) + decay * dot(weights, weights)
    damping = 1.0
    gram, descent = normal_equations(jacobian, residuals)
    for _ in range(_MAX_ITERATIONS):
        damped_gram = gram.copy()
        for i in range(len(weights)):
            damped_gram[i, i] += decay + damping
        trial_weights = weights + solve_gram(damped_gram, descent - decay * weights)
        residuals = _linearise(inputs, target, trial_weights, n_units, jacobian)
        trial_loss = dot(residuals, residuals) + decay * dot(trial_weights, trial_weights)
        if not trial_loss < loss:
            damping *= 4
            continue
        converged = loss - trial_loss < 1e-5 * loss
        weights, loss = trial_weights, trial_loss
        damping = damping / 3
        if converged:
            break
        gram, descent = normal_equations(jacobian, residuals)
    return weights
