"""The orders of a seasonal ARIMA, and a series differenced and laid out for its likelihood."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from glucli.numerics.jit import Floats, Ints, as_floats


@dataclass(frozen=True)
class Orders:
    p: int = 0
    d: int = 0
    q: int = 0
    P: int = 0
    D: int = 0
    Q: int = 0
    period: int = 0

    def __post_init__(self) -> None:
        if min(self.p, self.d, self.q, self.P, self.D, self.Q) < 0:
            raise ValueError("orders cannot be negative")
        if (self.P or self.D or self.Q) and self.period < 2:
            raise ValueError("seasonal orders need a period of at least 2")

    def __str__(self) -> str:
        seasonal = f"({self.P},{self.D},{self.Q}){self.period}" if self.period else ""
        return f"({self.p},{self.d},{self.q}){seasonal}"

    @property
    def sizes(self) -> tuple[int, int, int, int]:
        return self.p, self.q, self.P, self.Q

    @property
    def shape(self) -> Ints:
        return np.array([*self.sizes, self.period], dtype=np.int64)

    @property
    def lost(self) -> int:
        """Values that differencing uses up."""
        return self.d + self.D * self.period

    def blocks(self, values: Floats) -> list[Floats]:
        """Split a parameter vector into its AR, MA, seasonal AR and seasonal MA parts."""
        p, q, split = self.p, self.q, self.p + self.q + self.P
        return [values[:p], values[p : p + q], values[p + q : split], values[split:]]

    def difference(self, columns: Floats) -> Floats:
        for lag in [1] * self.d + [self.period] * self.D:
            columns = columns[..., lag:] - columns[..., :-lag]
        return columns

    def integrate(self, past: Floats, changes: Floats) -> Floats:
        """Undo the differencing along the first axis, carrying on from `past`."""
        if not self.lost:
            return changes
        weights = self.difference(np.eye(self.lost + 1))[:-1, 0]
        levels = np.concatenate([past[-self.lost :], changes])
        for step in range(len(changes)):
            levels[self.lost + step] -= weights @ levels[step : self.lost + step]
        return levels[self.lost :]


@dataclass(frozen=True)
class Sample:
    """A differenced series (row 0) and its regressors, as independent runs end to end."""

    columns: Floats
    bounds: Ints
    constant: bool

    @classmethod
    def of(
        cls, y: ArrayLike, orders: Orders, exog: ArrayLike | None, constant: bool | None = None
    ) -> Sample:
        """NaN in `y` or `exog` ends a run. By default only undifferenced series have a mean."""
        rows = as_floats(y)[None]
        if rows.ndim != 2:
            raise ValueError("y must be one-dimensional")
        if exog is not None:
            rows = np.vstack([rows, as_floats(exog).T])
        rows = orders.difference(rows)
        constant = not orders.lost if constant is None else constant
        if constant:
            rows = np.concatenate([rows[:1], np.ones_like(rows[:1]), rows[1:]])
        known = np.isfinite(rows).all(axis=0)
        if known.all():
            return cls(as_floats(rows), np.array([0, rows.shape[1]], dtype=np.int64), constant)
        starts = np.flatnonzero(np.diff(np.flatnonzero(known), prepend=-2) > 1)
        return cls(as_floats(rows[:, known]), np.append(starts, known.sum()), constant)

    @property
    def size(self) -> int:
        return self.columns.shape[1]

    @cached_property
    def centred(self) -> Floats:
        return self.columns[0] - self.columns[0].mean() * self.constant

    def errors(self, beta: Floats) -> Floats:
        return self.columns[:1] - beta @ self.columns[1:]
