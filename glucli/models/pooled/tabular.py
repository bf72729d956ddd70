"""The feature table and the forecasting step that ridge, mlp and gbm share.

These models predict the change in glucose directly at a few horizons, called anchors, and
interpolate linearly between them. A forecaster's field names are keys in model files.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from glucli.data.series import Series
from glucli.models.base import BatchForecaster, Details, Forecast, State, Training
from glucli.models.batching import nested
from glucli.models.parts import Divisible
from glucli.models.validation import targets_after, validation_start
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.preprocessing.features import named_columns
from glucli.preprocessing.lags import Columns

_ANCHORS_MIN = (15, 30, 60, 120, 240, 480)
_MIN_ROWS, MOST_ROWS = 30, 300_000
_COLUMNS_PER_BLOCK, _ROWS_PER_BLOCK = 16, 10_000
_MAX_CACHED_ROWS = 30_000
_CLIP_SD = 8
Rows = Annotated[int, Field(ge=1000, le=100_000_000)]
# Successive models and parts of a fit need the same table, so the latest one is cached.
_examples_cache: dict[tuple[object, ...], Examples] = {}


def anchors_for(training: Training) -> list[int]:
    """Return the horizons, in steps, that are predicted directly. The last is the longest."""
    steps = {max(round(minutes / training.step_min), 1) for minutes in _ANCHORS_MIN}
    return sorted({step for step in steps if step < training.steps} | {training.steps})


@dataclass(frozen=True)
class Layout:
    """The anchors and feature names of a fit, which it keeps if later releases add features."""

    anchors: list[int]
    shared: list[str]
    """The features that are the same for every anchor."""
    by_anchor: list[str]
    """The features that have a separate value for each anchor."""

    @classmethod
    def of(cls, series: Series, anchors: Sequence[int]) -> Layout:
        shared, by_anchor = named_columns(series[:2], anchors[:1])  # Only the names are needed.
        return cls(list(anchors), list(shared), list(by_anchor[0]))


@dataclass(frozen=True)
class Moments:
    """The features of a `Layout`, with a row per forecast origin."""

    shared: Floats
    by_anchor: list[Floats]
    last: Floats
    """Glucose at each origin, in mg/dL."""

    def for_anchor(self, anchor_index: int, rows: Ints | slice = slice(None)) -> Floats:
        """Return the shared features beside those of one anchor."""
        return np.hstack([self.shared[rows], self.by_anchor[anchor_index][rows]])

    def all_columns(self) -> Floats:
        """Return the shared features beside those of all the anchors."""
        return np.hstack([self.shared, *self.by_anchor])

    @classmethod
    def at(cls, series: Series, origins: Ints, layout: Layout) -> Moments:
        shared, by_anchor = named_columns(series, layout.anchors)
        anchor_tables = [as_table(columns, layout.by_anchor, origins) for columns in by_anchor]
        return cls(as_table(shared, layout.shared, origins), anchor_tables, series.glucose[origins])

    @classmethod
    def concatenate(cls, parts: Sequence[Moments]) -> Moments:
        by_anchor = zip(*(part.by_anchor for part in parts), strict=True)
        return cls(
            np.vstack([part.shared for part in parts]),
            [np.vstack(tables) for tables in by_anchor],
            np.concatenate([part.last for part in parts]),
        )

    @classmethod
    def at_ends_of(cls, histories: Sequence[Series], layout: Layout) -> Moments:
        """Return the features at the last step of each history, in the order of `histories`."""
        groups = list(nested(histories))
        features = cls.concatenate(
            [_feature_cache.at(longest, origins, layout) for longest, _, origins in groups]
        )
        order = np.argsort(np.concatenate([indices for _, indices, _ in groups]))
        anchor_tables = [table[order] for table in features.by_anchor]
        return cls(features.shared[order], anchor_tables, features.last[order])


class _FeatureCache:
    """Keeps recently computed features, because successive models use the same origins."""

    def __init__(self) -> None:
        self._entries: dict[object, Moments] = {}

    def at(self, series: Series, origins: Ints, layout: Layout) -> Moments:
        key = series.digest(), origins.tobytes(), repr(layout)
        features = self._entries.get(key)
        if features is None:
            if sum(len(entry.last) for entry in list(self._entries.values())) > _MAX_CACHED_ROWS:
                self._entries = {}
            features = self._entries[key] = Moments.at(series, origins, layout)
        return features


_feature_cache = _FeatureCache()


def as_table(columns: Columns, names: Sequence[str], rows: Ints) -> Floats:
    """Return the given rows of the named columns as a single-precision matrix."""
    return np.ascontiguousarray(np.array([columns[name][rows] for name in names], np.float32).T)


class TabularModel(Divisible):
    """A population model that is trained on the feature table."""

    max_rows: Rows = MOST_ROWS
    """The training data are subsampled evenly to at most this many forecast origins."""


@dataclass(frozen=True)
class Examples:
    """The features and targets for training, with a row per forecast origin."""

    layout: Layout
    moments: Moments
    changes: Floats
    """The change in mg/dL from each origin to each anchor, or NaN where there is no reading."""
    early: Flags
    """Marks the training rows, none of whose targets lies after the start of validation."""
    late: Flags
    """Marks the validation rows, which are the last 20% of each series."""
    facts: Details
    """The number of `rows`, and the number of `readings` that they were sampled from."""
    apart_min: int
    """The time between consecutive rows."""

    @classmethod
    def of(cls, training: Training, max_rows: int = MOST_ROWS) -> Examples:
        anchors = anchors_for(training)
        key = (*(series.digest() for series in training.series), *anchors, max_rows)
        examples = _examples_cache.get(key)
        if examples is None:
            _examples_cache.clear()
            examples = _examples_cache[key] = cls._build(training.series, anchors, max_rows)
        return examples

    @classmethod
    def _build(cls, all_series: Sequence[Series], anchors: list[int], max_rows: int) -> Examples:
        stride = math.ceil(sum(map(len, all_series)) / max_rows)
        sampled = [(series, np.flatnonzero(series.measured)[::stride]) for series in all_series]
        layout = Layout.of(all_series[0], anchors)
        features = Moments.concatenate(
            [Moments.at(series, origins, layout) for series, origins in sampled]
        )
        future = np.vstack(
            [targets_after(series, origins, anchors[-1]) for series, origins in sampled]
        )
        changes = future[:, np.array(anchors) - 1] - features.last[:, None]
        if np.isfinite(changes).all(axis=1).sum() < _MIN_ROWS:
            raise ValueError("there are too few readings to train on")
        steps_into_validation = np.concatenate(
            [origins - validation_start(series) for series, origins in sampled]
        )
        n_readings = sum(int(series.measured.sum()) for series in all_series)
        return cls(
            layout,
            features,
            changes,
            early=steps_into_validation <= -anchors[-1],
            late=steps_into_validation >= 0,
            facts={"rows": len(changes), "readings": n_readings},
            apart_min=stride * all_series[0].step_min,
        )

    def standardised(self) -> tuple[Scaler, Floats, Floats]:
        """Return the scaler, scaled features and changes of the rows that have every target."""
        is_complete = np.isfinite(self.changes).all(axis=1)
        table = self.moments.all_columns()[is_complete]
        scaler = Scaler.of(table)
        return scaler, scaler(table), self.changes[is_complete]


@dataclass(frozen=True)
class TabularForecaster(BatchForecaster):
    layout: Layout
    facts: Details

    def summary(self) -> Details:
        return self.facts

    def state(self) -> State:
        return asdict(self)

    def predict(self, moments: Moments) -> tuple[Floats, Floats | None]:
        """Return the changes, (origins, anchors), and any quantiles, (origins, anchors, levels)."""
        raise NotImplementedError

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        features = Moments.at_ends_of(histories, self.layout)
        changes, quantiles = self.predict(features)
        interpolation = _interpolation_weights(self.layout.anchors, steps)
        means = features.last[:, None] + changes @ interpolation
        if quantiles is None:
            return [Forecast(mean) for mean in means]
        glucose_quantiles = features.last[:, None, None] + interpolation.T @ quantiles
        return list(map(Forecast, means, glucose_quantiles))


def _interpolation_weights(anchors: list[int], steps: int) -> Floats:
    """Return the (anchors, steps) matrix that interpolates linearly from zero at the origin."""
    knots, steps_ahead = [0, *anchors], np.arange(1, steps + 1)
    return np.array([np.interp(steps_ahead, knots, unit) for unit in np.eye(len(knots))[1:]])


@dataclass(frozen=True)
class Scaler:
    """Standardises columns, clips outliers, and imputes missing values with the mean."""

    mean: Floats
    sd: Floats
    """A constant column has an infinite SD, so that it is scaled to zero."""

    @classmethod
    def of(cls, table: Floats) -> Scaler:
        # Working in blocks limits memory, because each operation makes a double-precision copy.
        n_blocks = max(table.shape[1] // _COLUMNS_PER_BLOCK, 1)
        means, sds = [], []
        for block in np.array_split(table, n_blocks, axis=1):
            masked = np.ma.masked_invalid(block)
            means.append(masked.mean(axis=0))
            sds.append(masked.std(axis=0))
        mean, sd = np.ma.concatenate(means).filled(0), np.ma.concatenate(sds).filled(0)
        # An infinite SD scales a constant column to zero.
        return cls(mean, np.where(sd > 1e-6, sd, np.inf))

    def __call__(self, table: Floats) -> Floats:
        scaled = np.empty_like(table, np.float32)
        for start in range(0, len(table), _ROWS_PER_BLOCK):
            rows = slice(start, start + _ROWS_PER_BLOCK)
            z_scores = np.nan_to_num((table[rows] - self.mean) / self.sd)
            scaled[rows] = z_scores.clip(-_CLIP_SD, _CLIP_SD)
        return scaled


def restored(state: State) -> State:
    """Convert the saved state of a `TabularForecaster` into the arguments of its class."""
    scaler = {"scaler": Scaler(**state["scaler"])} if "scaler" in state else {}
    return state | scaler | {"layout": Layout(**state["layout"])}
