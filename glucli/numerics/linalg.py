"""Small dense solves for kernels, where a call into LAPACK would cost more than the work."""

import numpy as np

from glucli.numerics.jit import Floats, kernel

_DEPENDENT = 1e-11


@kernel
def cholesky(matrix: Floats, factor: Floats, size: int) -> None:
    """Factor the leading block of a Gram matrix, reading and writing lower triangles only.

    A column that depends on earlier ones gets a zero pivot, and the solves leave it out.
    """
    for j in range(size):
        pivot = matrix[j, j]
        for k in range(j):
            pivot -= factor[j, k] * factor[j, k]
        independent = pivot > _DEPENDENT * matrix[j, j] and pivot > 0
        factor[j, j] = np.sqrt(pivot) if independent else 0.0
        inverse = 1 / factor[j, j] if independent else 0.0
        for i in range(j + 1, size):
            total = matrix[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            factor[i, j] = total * inverse


@kernel
def forward_solve(factor: Floats, right: Floats, out: Floats, size: int) -> float:
    """Solve `factor @ out = right`. Returns the squared length of `out`: the explained SSE."""
    length = 0.0
    for i in range(size):
        total = right[i]
        for k in range(i):
            total -= factor[i, k] * out[k]
        out[i] = total / factor[i, i] if factor[i, i] > 0 else 0.0
        length += out[i] * out[i]
    return length


@kernel
def solve_gram(matrix: Floats, right: Floats) -> Floats:
    """Solve normal equations, with a zero coefficient for each dependent column."""
    size = len(right)
    factor = np.zeros((size, size))
    out = np.zeros(size)
    cholesky(matrix, factor, size)
    forward_solve(factor, right, out, size)
    for i in range(size - 1, -1, -1):
        total = out[i]
        for k in range(i + 1, size):
            total -= factor[k, i] * out[k]
        out[i] = total / factor[i, i] if factor[i, i] > 0 else 0.0
    return out


@kernel
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def normal_equations(columns: Floats, target: Floats) -> tuple[Floats, Floats]:
    """X'X and X'y, where each row of `columns` is one column of X."""
    size = len(columns)
    gram, right = np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        right[i] = dot(columns[i], target)
        for j in range(i + 1):
            gram[i, j] = gram[j, i] = dot(columns[i], columns[j])
    return gram, right
