"""Gives the chance that a low or a high begins soon, from trees and perhaps small networks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from glucli.data.events import KINDS, Course, Kind
from glucli.data.series import Series
from glucli.models.base import Forecast, State
from glucli.models.batching import nested
from glucli.models.pooled.tabular import Scaler, as_table
from glucli.numerics.jit import Floats, Ints
from glucli.numerics.trees import Trees
from glucli.preprocessing.lags import Columns, ago, decayed
from glucli.preprocessing.risk import risk_columns
from glucli.units import MINUTES_PER_DAY

Target = tuple[Kind, int]
"""An event, and the minutes within which it begins."""
# Earlier chances are set against what followed, at this spacing. The model's own weigh as much as
# so many events, and experience fades at this rate.
_CHECK_EVERY_MIN, _TRUSTED_EVENTS, _MEMORY_MIN = 15, 8, 28 * MINUTES_PER_DAY


@dataclass(frozen=True)
class Warner:
    names: list[str]
    targets: list[Target]
    """For each kind, the shorter horizon first."""
    trees: list[Trees]
    """Log odds, for each target."""
    scaler: Scaler
    networks: list[list[list[Floats]]]
    """Each is its layers' weights and biases, and gives all targets' log odds."""

    @classmethod
    def of(cls, state: State | None) -> Warner | None:
        """A fit that was saved without one has none."""
        if state is None:
            return None
        targets = [(KINDS[KINDS.index(kind)], int(minutes)) for kind, minutes in state["targets"]]
        trees = [Trees(**own) for own in state["trees"]]
        return cls(state["names"], targets, trees, Scaler(**state["scaler"]), state["networks"])

    def add_to(self, forecasts: Sequence[Forecast], histories: Sequence[Series]) -> list[Forecast]:
        warned = list(forecasts)
        for longest, places, origins in nested(histories):
            for place, chances in zip(places, self.chances(longest, origins).tolist(), strict=True):
                own: State = {}
                for (kind, minutes), chance in zip(self.targets, chances, strict=True):
                    own.setdefault(f"chance_{kind}_within", {})[minutes] = chance
                warned[place] = replace(warned[place], **own)
        return warned

    def chances(self, series: Series, origins: Ints) -> Floats:
        """A row per origin and a column per target."""
        courses = {kind: Course.of(series, kind) for kind in KINDS}
        columns = risk_columns(series, courses)
        every = max(_CHECK_EVERY_MIN // series.step_min, 1)
        checked = every * np.flatnonzero(series.measured[::every])
        rows = np.union1d(origins, checked)
        odds = np.full((len(series), len(self.targets)), np.nan)
        odds[rows] = self._log_odds(columns, rows)
        chances = np.zeros((len(origins), len(self.targets)))
        for kind, course in courses.items():
            if own := [place for place, target in enumerate(self.targets) if target[0] == kind]:
                expected = np.full(len(series), np.nan)
                expected[checked] = logistic(odds[checked, own[-1]])
                shift = _surprise(course, expected, self.targets[own[-1]][1], every)
                corrected = logistic(odds[origins][:, own] + shift[origins, None])
                chances[:, own] = np.maximum.accumulate(corrected, axis=1)
        return chances

    def _log_odds(self, columns: Columns, rows: Ints) -> Floats:
        table = as_table(columns, self.names, rows)
        odds = np.column_stack([trees.predict(table) for trees in self.trees])
        if not self.networks:
            return odds
        # In double precision, so that a chance does not depend on the size of its batch.
        scaled = self.scaler(table).astype(float)
        return (odds + np.mean([_forward(layers, scaled) for layers in self.networks], axis=0)) / 2


def _surprise(course: Course, expected: Floats, horizon_min: int, every: int) -> Floats:
    """The log of events seen over events expected so far, which suits chances to a person."""
    seen, step = course.settled(horizon_min), course.step_min
    counted = ~np.isnan(seen + expected) & ~course.under_way
    keep, prior = 0.5 ** (step / _MEMORY_MIN), _TRUSTED_EVENTS * horizon_min / (every * step)
    seen, expected = (
        decayed(np.nan_to_num(ago(np.where(counted, own, 0), course.wait_steps(horizon_min))), keep)
        for own in (seen, expected)
    )
    return np.log((seen + prior) / (expected + prior))


def _forward(layers: list[list[Floats]], state: Floats) -> Floats:
    for weights, biases in layers[:-1]:
        state = np.maximum(state @ weights + biases, 0)
    return state @ layers[-1][0] + layers[-1][1]


def logistic(odds: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(odds / 2)
