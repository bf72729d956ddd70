"""Small dense linear solvers for kernels, where calling LAPACK would cost more than the work."""

import numpy as np

from glucli.numerics.jit import Floats, kernel

_RANK_TOLERANCE = 1e-11


@kernel
def cholesky(matrix: Floats, factor: Floats, size: int) -> None:
    """Write the Cholesky factor of the leading `size` rows and columns of `matrix` into `factor`.

    Only the lower triangles are read and written. A column that depends linearly on earlier ones
    gets a zero pivot, and the solvers leave it out.
    """
    for j in range(size):
        pivot = matrix[j, j]
        for k in range(j):
            pivot -= factor[j, k] * factor[j, k]
        independent = pivot > _RANK_TOLERANCE * matrix[j, j] and pivot > 0
        factor[j, j] = np.sqrt(pivot) if independent else 0.0
        inverse = 1 / factor[j, j] if independent else 0.0
        for i in range(j + 1, size):
            total = matrix[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            factor[i, j] = total * inverse


@kernel
def forward_solve(factor: Floats, right: Floats, out: Floats, size: int) -> float:
    """Solve the lower-triangular system `factor @ out = right`, writing into `out`.

    Return the squared norm of the solution. For normal equations this is the explained sum of
    squares.
    """
    squared_norm = 0.0
    for i in range(size):
        total = right[i]
        for k in range(i):
            total -= factor[i, k] * out[k]
        out[i] = total / factor[i, i] if factor[i, i] > 0 else 0.0
        squared_norm += out[i] * out[i]
    return squared_norm


@kernel
def solve_gram(matrix: Floats, right: Floats) -> Floats:
    """Solve the normal equations `matrix @ beta = right`, with 0 for each dependent column."""
    size = len(right)
    factor = np.zeros((size, size))
    solution = np.zeros(size)
    cholesky(matrix, factor, size)
    forward_solve(factor, right, solution, size)
    for i in range(size - 1, -1, -1):
        total = solution[i]
        for k in range(i + 1, size):
            total -= factor[k, i] * solution[k]
        solution[i] = total / factor[i, i] if factor[i, i] > 0 else 0.0
    return solution


@kernel
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def normal_equations(columns: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Return X'X and X'y, where each row of `columns` is one column of X and `target` is y."""
    size = len(columns)
    gram, rhs = np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        rhs[i] = dot(columns[i], target)
        for j in range(i + 1):
            gram[i, j] = gram[j, i] = dot(columns[i], columns[j])
    return gram, rhs
