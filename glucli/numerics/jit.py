"""Compiles hot loops with numba, cached on disk wherever that is possible."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    "error_model": "numpy",
    "nogil": True,
}


def kernel(function: Function) -> Function:
    """Compile on first call.

    numba tracks only the file that a kernel is in. After editing a kernel that another
    file's kernels call, delete `__pycache__`.
    """
    import numba  # here, because reading data needs only the array types above

    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package folder nor the user's cache is writable
        return cast(Function, numba.njit(**_OPTIONS)(function))


def as_floats(values: Any) -> Floats:
    """The one array type that kernels are compiled for; any other would compile them again."""
    return np.array(values, dtype=np.float64, order="C")
