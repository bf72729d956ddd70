"""The orders of a seasonal ARIMA model, and a series prepared for its likelihood."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from glucli.numerics.jit import Floats, Ints, as_floats


@dataclass(frozen=True)
class Orders:
    """The orders of SARIMA(p, d, q)(P, D, Q), with the seasonal period in steps."""

    p: int = 0
    d: int = 0
    q: int = 0
    P: int = 0
    D: int = 0
    Q: int = 0
    period: int = 0

    def __post_init__(self) -> None:
        if min(self.p, self.d, self.q, self.P, self.D, self.Q) < 0:
            raise ValueError("ARIMA orders cannot be negative")
        if (self.P or self.D or self.Q) and self.period < 2:
            raise ValueError("seasonal orders need a period of at least 2")

    def __str__(self) -> str:
        seasonal = f"({self.P},{self.D},{self.Q}){self.period}" if self.period else ""
        return f"({self.p},{self.d},{self.q}){seasonal}"

    @property
    def sizes(self) -> tuple[int, int, int, int]:
        """The numbers of AR, MA, seasonal AR and seasonal MA coefficients."""
        return self.p, self.q, self.P, self.Q

    @property
    def shape(self) -> Ints:
        """The array (p, q, P, Q, period), in which form the kernels take the orders."""
        return np.array([*self.sizes, self.period], dtype=np.int64)

    @property
    def lost(self) -> int:
        """The number of initial values that are lost to differencing."""
        return self.d + self.D * self.period

    def blocks(self, values: Floats) -> list[Floats]:
        """Split a parameter vector into views of its AR, MA, seasonal AR and seasonal MA parts."""
        p, q, sma_start = self.p, self.q, self.p + self.q + self.P
        return [values[:p], values[p : p + q], values[p + q : sma_start], values[sma_start:]]

    def difference(self, columns: Floats) -> Floats:
        for lag in [1] * self.d + [self.period] * self.D:
            columns = columns[..., lag:] - columns[..., :-lag]
        return columns

    def integrate(self, past: Floats, changes: Floats) -> Floats:
        """Undo the differencing along the first axis, continuing from the levels in `past`."""
        if not self.lost:
            return changes
        weights = self.difference(np.eye(self.lost + 1))[:-1, 0]
        levels = np.concatenate([past[-self.lost :], changes])
        for step in range(len(changes)):
            levels[self.lost + step] -= weights @ levels[step : self.lost + step]
        return levels[self.lost :]


@dataclass(frozen=True)
class Sample:
    """A differenced series and its regressors, with its gap-free runs concatenated."""

    columns: Floats
    """Row 0 is the series, and the other rows are regressors."""
    bounds: Ints
    """The index at which each run starts, followed by the total length."""
    constant: bool
    """Whether the first regressor is a row of ones, whose coefficient is the mean."""

    @classmethod
    def of(
        cls, y: ArrayLike, orders: Orders, exog: ArrayLike | None, constant: bool | None = None
    ) -> Sample:
        """Difference a series and its regressors, and split them into runs at each NaN.

        By default, a mean is included only if the series is not differenced.
        """
        columns = as_floats(y)[None]
        if columns.ndim != 2:
            raise ValueError("the series y must be one-dimensional")
        if exog is not None:
            columns = np.vstack([columns, as_floats(exog).T])
        columns = orders.difference(columns)
        constant = not orders.lost if constant is None else constant
        if constant:
            columns = np.concatenate([columns[:1], np.ones_like(columns[:1]), columns[1:]])
        is_complete = np.isfinite(columns).all(axis=0)
        if is_complete.all():
            bounds = np.array([0, columns.shape[1]], dtype=np.int64)
            return cls(as_floats(columns), bounds, constant)
        run_starts = np.flatnonzero(np.diff(np.flatnonzero(is_complete), prepend=-2) > 1)
        bounds = np.append(run_starts, is_complete.sum())
        return cls(as_floats(columns[:, is_complete]), bounds, constant)

    @property
    def size(self) -> int:
        return self.columns.shape[1]

    @cached_property
    def centred(self) -> Floats:
        return self.columns[0] - self.columns[0].mean() * self.constant

    def errors(self, beta: Floats) -> Floats:
        """Return the series minus its regression with coefficients `beta`, as a single row."""
        return self.columns[:1] - beta @ self.columns[1:]
