"""Ridge regression that is refitted as targets become known."""

import numpy as np

from glucli.numerics.jit import Floats


def online_ridge(design: Floats, target: Floats, delay: int, every: int, penalty: float) -> Floats:
    """Predict each row from a fit to the rows whose targets were known by then.

    The target of row t arrives at t + `delay`, and NaN never does. The fit is renewed `every`
    rows.
    """
    n, width = design.shape
    blocks = -(-n // every)
    known = ~np.isnan(target)

    def in_blocks(values: Floats, shift: int) -> Floats:
        padded = np.zeros((blocks * every + shift, values.shape[1]))
        padded[shift : shift + n] = values
        return padded[: blocks * every].reshape(blocks, every, -1)

    arrived = in_blocks(np.column_stack([design, np.nan_to_num(target)]) * known[:, None], delay)
    moments = np.zeros((blocks, width + 1, width + 1))
    moments[1:] = np.cumsum(arrived.transpose(0, 2, 1) @ arrived, axis=0)[:-1]
    gram = moments[:, :width, :width] + penalty * np.eye(width)
    coefficients = np.linalg.solve(gram, moments[:, :width, width:])
    return (in_blocks(design, 0) @ coefficients).ravel()[:n]
