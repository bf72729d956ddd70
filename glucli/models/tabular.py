"""What ridge, mlp and gbm share: a table of moments, and forecasts at a few anchor horizons."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from glucli.data.series import Series
from glucli.models.base import BatchForecaster, Forecast, Training
from glucli.models.batching import nested
from glucli.models.validation import targets_after, validation_start
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.preprocessing.features import describe_moments

_ANCHORS_MIN = (15, 30, 60, 120, 240, 480)
_FEWEST_ROWS, _MOST_ROWS = 30, 300_000


def anchors_for(training: Training) -> list[int]:
    """The steps that get a model of their own. The path between them is interpolated."""
    steps = {max(round(minutes / training.step_min), 1) for minutes in _ANCHORS_MIN}
    return sorted({step for step in steps if step < training.steps} | {training.steps})


@dataclass(frozen=True)
class Moments:
    """A row per origin."""

    shared: Floats
    by_anchor: list[Floats]
    last: Floats

    def for_anchor(self, place: int) -> Floats:
        return np.hstack([self.shared, self.by_anchor[place]])

    def everything(self) -> Floats:
        return np.hstack([self.shared, *self.by_anchor])

    @classmethod
    def of(cls, origins: Sequence[tuple[Series, Ints]], anchors: Sequence[int]) -> Moments:
        parts = []
        for series, rows in origins:
            shared, by_anchor = describe_moments(series, anchors)
            parts.append([table[rows].astype(np.float32) for table in (shared, *by_anchor)])
        shared, *by_anchor = map(np.vstack, zip(*parts, strict=True))
        return cls(shared, by_anchor, np.concatenate([s.glucose[rows] for s, rows in origins]))

    @classmethod
    def at_ends_of(cls, histories: Sequence[Series], anchors: Sequence[int]) -> Moments:
        groups = list(nested(histories))
        moments = cls.of([(longest, origins) for longest, _, origins in groups], anchors)
        order = np.argsort(np.concatenate([places for _, places, _ in groups]))
        return cls(
            moments.shared[order], [t[order] for t in moments.by_anchor], moments.last[order]
        )


@dataclass(frozen=True)
class Examples:
    anchors: list[int]
    moments: Moments
    changes: Floats
    """From each moment to every anchor; NaN where there is no reading."""
    early: Flags
    late: Flags
    """The last fifth of each series, for validation. No early target reaches into it."""

    @classmethod
    def of(cls, training: Training) -> Examples:
        return cls._of(tuple(training.series), tuple(anchors_for(training)))

    @classmethod
    @lru_cache(maxsize=1)  # the members of an ensemble ask for the same table in turn
    def _of(cls, everyone: tuple[Series, ...], steps: tuple[int, ...]) -> Examples:
        anchors, stride = list(steps), -(-sum(map(len, everyone)) // _MOST_ROWS)
        origins = [(s, np.flatnonzero(s.measured)[::stride]) for s in everyone]
        moments = Moments.of(origins, anchors)
        later = np.vstack([targets_after(s, rows, anchors[-1]) for s, rows in origins])
        changes = later[:, np.array(anchors) - 1] - moments.last[:, None]
        if np.isfinite(changes).all(axis=1).sum() < _FEWEST_ROWS:
            raise ValueError("there are too few readings to learn from")
        into = np.concatenate([rows - validation_start(s) for s, rows in origins])
        return cls(anchors, moments, changes, into <= -anchors[-1], into >= 0)

    def standardised(self) -> tuple[Scaler, Floats, Floats]:
        """Every column and every change, for the rows that have all their targets."""
        whole = np.isfinite(self.changes).all(axis=1)
        table = self.moments.everything()[whole]
        scaler = Scaler.of(table)
        return scaler, scaler(table), self.changes[whole]


@dataclass(frozen=True)
class TabularForecaster(BatchForecaster):
    anchors: list[int]

    def predict(self, moments: Moments) -> tuple[Floats, Floats | None]:
        """The change to each anchor, and perhaps its quantiles along a third axis."""
        raise NotImplementedError

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        moments = Moments.at_ends_of(histories, self.anchors)
        changes, quantiles = self.predict(moments)
        # Straight lines from no change at the origin through the anchors.
        knots, ahead = [0, *self.anchors], np.arange(1, steps + 1)
        blend = np.array([np.interp(ahead, knots, unit) for unit in np.eye(len(knots))[1:]])
        means = moments.last[:, None] + changes @ blend
        if quantiles is None:
            return [Forecast(mean) for mean in means]
        return list(map(Forecast, means, moments.last[:, None, None] + blend.T @ quantiles))


@dataclass(frozen=True)
class Scaler:
    """Standardises columns, tames outliers, and puts what is unknown at the mean."""

    mean: Floats
    sd: Floats

    @classmethod
    def of(cls, table: Floats) -> Scaler:
        masked = np.ma.masked_invalid(table)
        sd = masked.std(axis=0).filled(0)
        return cls(masked.mean(axis=0).filled(0), np.where(sd > 1e-6, sd, np.inf))

    def __call__(self, table: Floats) -> Floats:
        return np.nan_to_num((table - self.mean) / self.sd).clip(-8, 8).astype(np.float32)
