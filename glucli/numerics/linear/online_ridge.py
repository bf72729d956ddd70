"""Ridge regression (Hoerl and Kennard 1970) that is refitted as targets become known.

Each fit is beta = (X'X + penalty·I)^-1 X'y, over the rows whose targets have been observed.
"""

import numpy as np

from glucli.numerics.jit import Floats


def online_ridge(design: Floats, target: Floats, delay: int, every: int, penalty: float) -> Floats:
    """Predict each row from a ridge fit to the rows whose targets were known by then.

    The target of row t becomes known at t + `delay`, and a NaN target never does. The model is
    refitted once in each block of `every` rows.
    """
    n, width = design.shape
    n_blocks = -(-n // every)
    has_target = ~np.isnan(target)

    def split_into_blocks(matrix: Floats, shift: int) -> Floats:
        padded = np.zeros((n_blocks * every + shift, matrix.shape[1]))
        padded[shift : shift + n] = matrix
        return padded[: n_blocks * every].reshape(n_blocks, every, -1)

    training_rows = np.column_stack([design, np.nan_to_num(target)]) * has_target[:, None]
    arrivals = split_into_blocks(training_rows, delay)
    moments = np.zeros((n_blocks, width + 1, width + 1))
    moments[1:] = np.cumsum(arrivals.transpose(0, 2, 1) @ arrivals, axis=0)[:-1]
    gram = moments[:, :width, :width] + penalty * np.eye(width)
    coefficients = np.linalg.solve(gram, moments[:, :width, width:])
    return (split_into_blocks(design, 0) @ coefficients).ravel()[:n]
