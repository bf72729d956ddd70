"""Phase-space reconstruction: transforms glucose, selects a delay embedding, and denoises."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from glucli.numerics.jit import Floats, as_floats
from glucli.settings import Settings

Function = Callable[[Floats], Floats]
_TRANSFORMS_AND_INVERSES: dict[str, tuple[Function, Function]] = {
    "none": (np.positive, np.positive),
    "log": (np.log, np.exp),
    "sqrt": (np.sqrt, np.square),
}
# This allows two regimes of m + 1 coefficients each, with about ten rows for every coefficient.
_VALUES_PER_DIMENSION = 20
# Neighbour searches take quadratic time, so they work on about this many values at once.
_NEIGHBOUR_SEARCH_LENGTH = 600


class PhaseSpace(Settings):
    """The preprocessing for lar, aar, nnar, setar and lstar, estimated on each training window."""

    transform: Literal["none", "log", "sqrt"] = "log"
    """The variance-stabilising transform, which is applied to the readings first."""
    difference: bool = True
    """Whether to model first differences instead of levels."""
    drift: bool = True
    """If false, the window's mean change is subtracted before fitting, and is not extrapolated."""
    denoise_radius: Annotated[float, Field(ge=0, le=10)] = 0.5
    """The radius within which neighbouring delay vectors are averaged, in standard deviations of
    the transformed window. Zero turns denoising off."""
    dimension: Annotated[int, Field(ge=1, le=20)] | Literal["cao", "false_neighbours"] = "cao"
    """The embedding dimension, or how to select it: Cao's method or false nearest neighbours."""
    delay: Annotated[int, Field(ge=1, le=100)] | Literal["auto", "acf", "mutual_information"] = (
        "auto"
    )
    """The embedding delay in steps, or how to select it. `auto` uses the autocorrelation function
    (`acf`) for the linear model, and mutual information for the others."""
    max_dimension: Annotated[int, Field(ge=1, le=20)] = 6
    """The largest dimension that may be selected. Each dimension also needs 20 training values."""
    max_delay: Annotated[int, Field(ge=1, le=100)] = 6
    """The longest delay that may be selected, in steps."""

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
        """Transform glucose, and difference it if `difference` is set."""
        transform, _ = _TRANSFORMS_AND_INVERSES[self.transform]
        transformed = transform(glucose)
        return np.diff(transformed) if self.difference else transformed

    def backward(self, transformed: Floats, reference: Floats | float) -> Floats:
        """Convert back to mg/dL. Differences are taken as changes from the `reference` glucose."""
        transform, inverse = _TRANSFORMS_AND_INVERSES[self.transform]
        if self.difference:
            return inverse(transform(np.asarray(reference)) + transformed)
        return inverse(transformed)

    def accumulate(self, transformed: Floats) -> Floats:
        """Sum successive differences into changes from the origin. Levels are left unchanged."""
        return np.cumsum(transformed) if self.difference else transformed

    def embed(self, runs: Sequence[Floats], linear: bool) -> Embedding:
        """Select an embedding for transformed `runs`, no larger than their length supports."""
        # This import is deferred because it loads numba, which is slow.
        from glucli.numerics.embedding import choose_delay, choose_dimension

        sample = max(runs, key=len)[-_NEIGHBOUR_SEARCH_LENGTH:]
        supported_dimension = sum(map(len, runs)) // _VALUES_PER_DIMENSION
        if supported_dimension < 1 or len(sample) < 12 or not np.ptp(sample) > 0:
            raise ValueError("the training window is too short, or its glucose is constant")
        max_dimension = min(self.max_dimension, supported_dimension, len(sample) // 4)
        delay, dimension = self.delay, self.dimension
        if delay == "auto":
            delay = "acf" if linear else "mutual_information"
        if isinstance(delay, str):
            max_delay = max(min(self.max_delay, len(sample) // (4 * max_dimension)), 1)
            delay = choose_delay(sample, delay, max_delay)
        if isinstance(dimension, str):
            dimension = choose_dimension(sample, delay, dimension, max_dimension)
        radius = self.denoise_radius * float(sample.std())
        return Embedding(min(dimension, supported_dimension), delay, radius)


@dataclass(frozen=True)
class Embedding:
    """A delay embedding, with the delay in steps and the denoising radius in transformed units."""

    dimension: int
    delay: int
    radius: float

    @property
    def span(self) -> int:
        """The number of consecutive values that one delay vector covers."""
        return (self.dimension - 1) * self.delay + 1

    def clean(self, transformed: Floats) -> Floats:
        """Denoise by averaging over neighbouring delay vectors (Schreiber 1993)."""
        from glucli.numerics.embedding import denoise

        if not self.radius:
            return transformed
        blocks = np.array_split(transformed, max(len(transformed) // _NEIGHBOUR_SEARCH_LENGTH, 1))
        return np.concatenate(
            [denoise(as_floats(block), self.dimension, self.radius) for block in blocks]
        )
