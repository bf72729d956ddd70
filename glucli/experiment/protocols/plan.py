"""What an evaluation consists of: folds, and the origins to forecast from in each."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from glucli.data.series import Series
from glucli.numerics.jit import Flags, Ints

EPISODE_KINDS = ("", "low", "high")


@dataclass(frozen=True)
class Target:
    """One series to forecast. The arrays have an entry for each origin."""

    series: Series
    origins: Ints
    fit_at: Ints
    """For a model of one recording: the last index that its fit may use."""
    regular: Flags
    """False for an origin that is there only because an episode follows."""
    episode: Ints
    """A place in EPISODE_KINDS."""
    window: int | None = None
    period: int | None = None
    scored: Flags | None = None
    """A column per step, where not every real reading is to be scored."""
    split: str = ""
    """Added to the fold's name, where one fit serves several kinds of test."""

    @classmethod
    def at(cls, series: Series, origins: Ints, fit_at: int, **more: Any) -> Target:
        """Regular origins that share one fit."""
        count = len(origins)
        kinds = np.ones(count, bool), np.zeros(count, np.int64)
        return cls(series, origins, np.full(count, fit_at), *kinds, **more)

    def part(self, rows: slice | Flags) -> Target:
        """With only some of the origins."""
        names = ["origins", "fit_at", "regular", "episode"]
        names += ["scored"] if self.scored is not None else []
        return replace(self, **{name: getattr(self, name)[rows] for name in names})


@dataclass(frozen=True)
class Fold:
    name: str
    targets: list[Target]
    pool: list[Series] = field(default_factory=list)
    """What a model that learns across people is fitted on."""
    repeat: bool = False
    """A later shuffle: the origins of an earlier fold, after training in another order."""

    def without_inputs(self, names: list[str]) -> Fold:
        if not names:
            return self
        targets = [replace(one, series=one.series.without_inputs(names)) for one in self.targets]
        return replace(self, targets=targets, pool=[one.without_inputs(names) for one in self.pool])


@dataclass
class Plan:
    folds: list[Fold] = field(default_factory=list)
    lost: Counter[str] = field(default_factory=Counter)
    """Origins that the scheme called for and the data could not give, by reason."""

    @property
    def origins(self) -> int:
        distinct = [fold for fold in self.folds if not fold.repeat]
        return sum(len(target.origins) for fold in distinct for target in fold.targets)
