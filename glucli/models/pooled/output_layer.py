"""Fine-tunes a feed-forward network to one person, by refitting its output layer.

The hidden layers stay as they are. The output layer is refitted by ridge regression, with the
penalty on its distance from the population's weights. This needs neither PyTorch nor a seed.
"""

import numpy as np

from glucli.numerics.jit import Floats
from glucli.numerics.linear.regression import with_intercept
from glucli.units import MINUTES_PER_DAY

# The penalty equals the trace of the Gram matrix of this many days of readings. With a smaller one,
# a single day of a person's data raised the error on their next days.
_PENALTY_DAYS = 1


def output_layer_change(
    activations: Floats, residuals: Floats, step_min: int
) -> tuple[Floats, Floats]:
    """Return what to add to the output layer's weights, (units, outputs), and to its biases.

    `activations` holds the last hidden layer, and `residuals` the targets minus the network's
    outputs, each with a row per forecast origin. A NaN residual counts as zero.
    """
    if np.isnan(residuals).all():
        raise ValueError("there are too few readings to personalise on; raise personalise.days")
    design = with_intercept(activations)
    mean_squared_length = np.mean(np.sum(design**2, axis=1))
    penalty = _PENALTY_DAYS * MINUTES_PER_DAY / step_min * mean_squared_length
    gram = design.T @ design + penalty * np.eye(design.shape[1])
    change = np.linalg.solve(gram, design.T @ np.nan_to_num(residuals))
    return change[1:], change[0]
