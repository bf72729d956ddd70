"""What ridge, mlp and gbm share: a table of moments, and forecasts at a few anchor horizons."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from glucli.data.series import Series
from glucli.models.base import Training
from glucli.models.batching import nested
from glucli.models.validation import targets_after
from glucli.numerics.jit import Floats, Ints
from glucli.preprocessing.features import describe_moments

_ANCHORS_MIN = (15, 30, 60, 120, 240, 480)
_MOST_ROWS = 300_000


def anchors_for(training: Training) -> list[int]:
    """The steps that get a model of their own. The path between them is interpolated."""
    steps = {max(round(minutes / training.step_min), 1) for minutes in _ANCHORS_MIN}
    return sorted({step for step in steps if step < training.steps} | {training.steps})


def along_path(values: Floats, anchors: Sequence[int], steps: int) -> Floats:
    """From a column per anchor to a column per step, starting from zero at the origin."""
    ahead = np.arange(1, steps + 1)
    weights = [np.interp(ahead, [0, *anchors], unit) for unit in np.eye(len(anchors) + 1)[1:]]
    return values @ np.array(weights)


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
        return cls(moments.shared[order], [t[order] for t in moments.by_anchor], moments.last[order])


def examples(training: Training, anchors: Sequence[int]) -> tuple[Moments, Floats]:
    """Training moments, and the change in glucose from each to every anchor (NaN if unread)."""
    stride = -(-sum(map(len, training.series)) // _MOST_ROWS)
    origins = [(series, np.flatnonzero(series.measured)[::stride]) for series in training.series]
    moments = Moments.of(origins, anchors)
    later = [targets_after(s, rows, anchors[-1])[:, np.array(anchors) - 1] for s, rows in origins]
    changes = np.vstack(later) - moments.last[:, None]
    if np.isfinite(changes).sum(axis=0).min() < 30:
        raise ValueError("there are too few readings to learn from")
    return moments, changes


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
