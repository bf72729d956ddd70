"""What an evaluation consists of: folds, and the origins to forecast from in each."""

from __future__ import annotations

import hashlib
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from glucli.data.series import Series
from glucli.numerics.jit import Flags, Ints
from glucli.units import MINUTES_PER_DAY

EPISODE_KINDS = ("", "low", "high")


@dataclass(frozen=True)
class Target:
    """One series and its forecast origins. The arrays have an entry for each origin."""

    series: Series
    origins: Ints
    fit_at: Ints
    """The last index that the fit of a personalised model may use."""
    regular: Flags
    """False for an origin that is included only because an episode follows it."""
    episode: Ints
    """The kind of episode that follows the origin, as an index into EPISODE_KINDS."""
    window: int | None = None
    period: int | None = None
    scored: Flags | None = None
    """A mask of the steps (columns) to score. If it is None, every measured reading is scored."""
    split: str = ""
    """A suffix for the fold's name, used when one fit serves several test sets."""
    first_origin: int | None = None
    """The first origin of the whole series, if this target has only some of its origins."""

    @classmethod
    def at(cls, series: Series, origins: Ints, fit_at: int, **fields: Any) -> Target:
        """Return a target whose origins are all regular and share one fit."""
        count = len(origins)
        kinds = np.ones(count, bool), np.zeros(count, np.int64)
        return cls(series, origins, np.full(count, fit_at), *kinds, **fields)

    def part(self, rows: slice | Flags) -> Target:
        """Return a copy with only the selected origins."""
        names = ["origins", "fit_at", "regular", "episode"]
        names += ["scored"] if self.scored is not None else []
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def recent_past(self, days: float) -> Series:
        """Return at most this many days of the series, ending just before its first origin."""
        first_origin = int(self.origins[0]) if self.first_origin is None else self.first_origin
        start = max(first_origin - round(days * MINUTES_PER_DAY / self.series.step_min), 0)
        return self.series.until(first_origin - 1)[start:]


@dataclass(frozen=True)
class Fold:
    name: str
    targets: list[Target]
    pool: list[Series] = field(default_factory=list)
    """The training series of population models."""
    repeat: bool = False
    """Whether this fold repeats an earlier fold's origins with reshuffled training data."""
    withheld: list[str] = field(default_factory=list)
    """The exogenous inputs that population models cannot use, because `pool` lacks them."""

    def without(self, names: list[str]) -> Fold:
        """Return the fold with some exogenous inputs removed from all of its series."""
        if not names:
            return self
        targets = [replace(target, series=target.series.without(names)) for target in self.targets]
        return replace(self, targets=targets, pool=[series.without(names) for series in self.pool])

    without_inputs = without


@dataclass
class Plan:
    folds: list[Fold] = field(default_factory=list)
    lost: Counter[str] = field(default_factory=Counter)
    """The number of planned origins that the data could not provide, by reason."""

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
