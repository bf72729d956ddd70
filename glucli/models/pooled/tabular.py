"""What ridge, mlp and gbm share: a table of moments, and forecasts at a few anchor horizons."""

from __future__ import annotations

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
_FEWEST_ROWS, MOST_ROWS = 30, 300_000
_COLUMNS_AT_ONCE, _ROWS_AT_ONCE = 16, 10_000
_RECENT_ROWS = 30_000
Rows = Annotated[int, Field(ge=1000, le=100_000_000)]
# Models, and the parts of their fits, ask for the same table in turn.
_latest: dict[tuple[object, ...], Examples] = {}


def anchors_for(training: Training) -> list[int]:
    """The steps that get a model of their own. The path between them is interpolated."""
    steps = {max(round(minutes / training.step_min), 1) for minutes in _ANCHORS_MIN}
    return sorted({step for step in steps if step < training.steps} | {training.steps})


@dataclass(frozen=True)
class Layout:
    """The columns that a fit was made on. Later releases may offer more."""

    anchors: list[int]
    shared: list[str]
    by_anchor: list[str]

    @classmethod
    def of(cls, series: Series, anchors: Sequence[int]) -> Layout:
        shared, by_anchor = named_columns(series[:2], anchors[:1])
        return cls(list(anchors), list(shared), list(by_anchor[0]))


@dataclass(frozen=True)
class Moments:
    """A row per origin."""

    shared: Floats
    by_anchor: list[Floats]
    last: Floats

    def for_anchor(self, place: int, rows: Ints | slice = slice(None)) -> Floats:
        return np.hstack([self.shared[rows], self.by_anchor[place][rows]])

    def everything(self) -> Floats:
        return np.hstack([self.shared, *self.by_anchor])

    @classmethod
    def of(cls, origins: Sequence[tuple[Series, Ints]], layout: Layout) -> Moments:
        return cls.joined([cls.at(series, rows, layout) for series, rows in origins])

    @classmethod
    def at(cls, series: Series, rows: Ints, layout: Layout) -> Moments:
        shared, by_anchor = named_columns(series, layout.anchors)
        own = [as_table(columns, layout.by_anchor, rows) for columns in by_anchor]
        return cls(as_table(shared, layout.shared, rows), own, series.glucose[rows])

    @classmethod
    def joined(cls, parts: Sequence[Moments]) -> Moments:
        tables = zip(*([part.shared, *part.by_anchor] for part in parts), strict=True)
        first, *others = map(np.vstack, tables)
        return cls(first, others, np.concatenate([part.last for part in parts]))

    @classmethod
    def at_ends_of(cls, histories: Sequence[Series], layout: Layout) -> Moments:
        groups = list(nested(histories))
        moments = cls.joined([_recent.at(longest, rows, layout) for longest, _, rows in groups])
        order = np.argsort(np.concatenate([places for _, places, _ in groups]))
        return cls(
            moments.shared[order], [t[order] for t in moments.by_anchor], moments.last[order]
        )


class _Recent:
    """Models forecast from the same origins in turn, so the latest moments are kept."""

    def __init__(self) -> None:
        self._kept: dict[object, Moments] = {}

    def at(self, series: Series, rows: Ints, layout: Layout) -> Moments:
        key = series.digest(), rows.tobytes(), repr(layout)
        if (moments := self._kept.get(key)) is None:
            if sum(len(own.last) for own in list(self._kept.values())) > _RECENT_ROWS:
                self._kept = {}
            moments = self._kept[key] = Moments.at(series, rows, layout)
        return moments


_recent = _Recent()


def as_table(columns: Columns, names: Sequence[str], rows: Ints) -> Floats:
    return np.ascontiguousarray(np.array([columns[name][rows] for name in names], np.float32).T)


class TabularModel(Divisible):
    max_rows: Rows = MOST_ROWS
    """Training data are thinned evenly to at most this many origins."""


@dataclass(frozen=True)
class Examples:
    layout: Layout
    moments: Moments
    changes: Floats
    """From each moment to every anchor; NaN where there is no reading."""
    early: Flags
    late: Flags
    """The last fifth of each series, for validation. No early target reaches into it."""
    facts: Details
    """The rows, and the readings that they were drawn from."""
    apart_min: int

    @classmethod
    def of(cls, training: Training, most: int = MOST_ROWS) -> Examples:
        anchors = anchors_for(training)
        key = (*(series.digest() for series in training.series), *anchors, most)
        if (examples := _latest.get(key)) is None:
            _latest.clear()
            examples = _latest[key] = cls._of(training.series, anchors, most)
        return examples

    @classmethod
    def _of(cls, everyone: Sequence[Series], anchors: list[int], most: int) -> Examples:
        stride = -(-sum(map(len, everyone)) // most)
        origins = [(s, np.flatnonzero(s.measured)[::stride]) for s in everyone]
        layout = Layout.of(everyone[0], anchors)
        moments = Moments.of(origins, layout)
        later = np.vstack([targets_after(s, rows, anchors[-1]) for s, rows in origins])
        changes = later[:, np.array(anchors) - 1] - moments.last[:, None]
        if np.isfinite(changes).all(axis=1).sum() < _FEWEST_ROWS:
            raise ValueError("there are too few readings to learn from")
        into = np.concatenate([rows - validation_start(s) for s, rows in origins])
        facts = {"rows": len(changes), "readings": sum(int(s.measured.sum()) for s in everyone)}
        early, late = into <= -anchors[-1], into >= 0
        return cls(layout, moments, changes, early, late, facts, stride * everyone[0].step_min)

    def standardised(self) -> tuple[Scaler, Floats, Floats]:
        """Every column and every change, for the rows that have all their targets."""
        whole = np.isfinite(self.changes).all(axis=1)
        table = self.moments.everything()[whole]
        scaler = Scaler.of(table)
        return scaler, scaler(table), self.changes[whole]


@dataclass(frozen=True)
class TabularForecaster(BatchForecaster):
    layout: Layout
    facts: Details

    def summary(self) -> Details:
        return self.facts

    def state(self) -> State:
        return asdict(self)

    def predict(self, moments: Moments) -> tuple[Floats, Floats | None]:
        """The change to each anchor, and perhaps its quantiles along a third axis."""
        raise NotImplementedError

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        moments = Moments.at_ends_of(histories, self.layout)
        changes, quantiles = self.predict(moments)
        # Straight lines from no change at the origin through the anchors.
        knots, ahead = [0, *self.layout.anchors], np.arange(1, steps + 1)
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
        # In parts, here and below, as each step makes a copy in double precision.
        parts = np.array_split(table, max(table.shape[1] // _COLUMNS_AT_ONCE, 1), axis=1)
        moments = [(own.mean(axis=0), own.std(axis=0)) for own in map(np.ma.masked_invalid, parts)]
        mean, sd = (np.ma.concatenate(own).filled(0) for own in zip(*moments, strict=True))
        return cls(mean, np.where(sd > 1e-6, sd, np.inf))

    def __call__(self, table: Floats) -> Floats:
        scaled = np.empty_like(table, np.float32)
        for start in range(0, len(table), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            scaled[rows] = np.nan_to_num((table[rows] - self.mean) / self.sd).clip(-8, 8)
        return scaled


def restored(state: State) -> State:
    """The state of a `TabularForecaster`, as arguments for its class."""
    scaler = {"scaler": Scaler(**state["scaler"])} if "scaler" in state else {}
    return state | scaler | {"layout": Layout(**state["layout"])}
