"""What an evaluation consists of: folds, and the origins to forecast from in each."""

from __future__ import annotations

import hashlib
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
    def distinct_targets(self) -> list[Target]:
        """The targets of all folds but those that repeat an earlier one."""
        return [target for fold in self.folds if not fold.repeat for target in fold.targets]

    @property
    def origins(self) -> int:
        return sum(len(target.origins) for target in self.distinct_targets)

    def observed_stride_min(self) -> int:
        """Return the median time between successive regular origins, or 0 if there are none."""
        waits_min = np.concatenate(
            [
                np.diff(target.origins[target.regular]) * target.series.step_min
                for target in self.distinct_targets
            ]
        )
        return int(np.quantile(waits_min, 0.5, method="lower")) if len(waits_min) else 0

    def origins_digest(self) -> str:
        """Return a hash that two plans share only if they forecast from the same readings."""
        hashes = set()
        for target in (target for fold in self.folds for target in fold.targets):
            times = target.series.times[target.origins].tobytes()
            readings = target.series.glucose[target.origins].tobytes()
            hashes.add(hashlib.sha256(times + readings).digest())
        return hashlib.sha256(b"".join(sorted(hashes))).hexdigest()[:16]
