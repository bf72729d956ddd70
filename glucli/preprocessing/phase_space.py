"""From a window of glucose to delay vectors, and from forecasts back to glucose."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from glucli.numerics.jit import Floats, as_floats
from glucli.settings import Settings

Function = Callable[[Floats], Floats]
_TRANSFORMS: dict[str, tuple[Function, Function]] = {
    "none": (np.positive, np.positive),
    "log": (np.log, np.exp),
    "sqrt": (np.sqrt, np.square),
}
# Two regimes of m + 1 coefficients each, with about ten rows for every coefficient.
_VALUES_PER_DIMENSION = 20
# Neighbour searches are quadratic, and the most recent values matter most.
_NEIGHBOURHOOD = 600


class PhaseSpace(Settings):
    """Used by lar, aar, nnar, setar and lstar. Each choice is made on the training window."""

    transform: Literal["none", "log", "sqrt"] = "log"
    """Applied to the readings first."""
    difference: bool = True
    """Model the changes, not the levels."""
    drift: bool = True
    """False takes the window's mean change out before fitting, so that it is not extrapolated."""
    denoise_radius: Annotated[float, Field(ge=0, le=10)] = 0.5
    """In standard deviations of the transformed window. Zero turns denoising off."""
    dimension: Annotated[int, Field(ge=1, le=20)] | Literal["cao", "false_neighbours"] = "cao"
    """Of the embedding: a number, or how to choose it."""
    delay: Annotated[int, Field(ge=1, le=100)] | Literal["auto", "acf", "mutual_information"] = (
        "auto"
    )
    """`auto` is the ACF for the linear model and mutual information for the others."""
    max_dimension: Annotated[int, Field(ge=1, le=20)] = 6
    """The most that may be chosen. It is also held to one for each 20 values."""
    max_delay: Annotated[int, Field(ge=1, le=100)] = 6
    """The most that may be chosen, in steps."""

    def unused_settings(self) -> dict[str, str]:
        """Return the reason for each setting that has no effect, given the others."""
        unused = {}
        if not self.difference:
            unused["drift"] = "it applies only with difference: true"
        if isinstance(self.delay, int):
            unused["max_delay"] = "the delay is fixed"
            if isinstance(self.dimension, int):
                unused["max_dimension"] = "the dimension is fixed"
        return unused

    def forward(self, glucose: Floats) -> Floats:
        values = _TRANSFORMS[self.transform][0](glucose)
        return np.diff(values) if self.difference else values

    def backward(self, values: Floats, before: Floats | float) -> Floats:
        """Glucose from transformed values, each measured from its entry in `before`."""
        transform, inverse = _TRANSFORMS[self.transform]
        return inverse(transform(np.asarray(before)) + values if self.difference else values)

    def accumulate(self, values: Floats) -> Floats:
        """Successive transformed values, made relative to the reading before the first."""
        return np.cumsum(values) if self.difference else values

    def embed(self, runs: Sequence[Floats], linear: bool) -> Embedding:
        """Choose an embedding for transformed `runs`, no larger than their length supports."""
        # Here, so that a model that needs no embedding need not wait for numba.
        from glucli.numerics.embedding import choose_delay, choose_dimension

        sample = max(runs, key=len)[-_NEIGHBOURHOOD:]
        supported = sum(map(len, runs)) // _VALUES_PER_DIMENSION
        if supported < 1 or len(sample) < 12 or not np.ptp(sample) > 0:
            raise ValueError("the window is too short, or constant")
        highest = min(self.max_dimension, supported, len(sample) // 4)
        delay, dimension = self.delay, self.dimension
        if isinstance(delay, str):
            method = delay if delay != "auto" else "acf" if linear else "mutual_information"
            longest = max(min(self.max_delay, len(sample) // (4 * highest)), 1)
            delay = choose_delay(sample, method, longest)
        if isinstance(dimension, str):
            dimension = choose_dimension(sample, delay, dimension, highest)
        radius = self.denoise_radius * float(sample.std())
        return Embedding(min(dimension, supported), delay, radius)


@dataclass(frozen=True)
class Embedding:
    dimension: int
    delay: int
    radius: float

    @property
    def span(self) -> int:
        """Values that one delay vector covers."""
        return (self.dimension - 1) * self.delay + 1

    def clean(self, values: Floats) -> Floats:
        from glucli.numerics.embedding import denoise

        if not self.radius:
            return values
        pieces = np.array_split(values, max(len(values) // _NEIGHBOURHOOD, 1))
        return np.concatenate([denoise(as_floats(p), self.dimension, self.radius) for p in pieces])
