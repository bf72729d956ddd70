"""Predict the probability that a hypoglycaemic or hyperglycaemic event begins soon."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from glucli.data.events import KINDS, EventTimeline, Kind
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
"""The kind of an event, and the horizon in minutes within which it begins."""
# Earlier predictions at this spacing are compared with their outcomes to recalibrate the model.
_CALIBRATION_SPACING_MIN = 15
# The uncorrected model counts for as much as this many observed events.
_PRIOR_EVENTS = 8
_HALF_LIFE_MIN = 28 * MINUTES_PER_DAY


@dataclass(frozen=True)
class EventClassifier:
    """An event classifier of gradient-boosted trees, optionally averaged with small networks.

    The probability is logistic(log odds + log(observed / expected)). The second term recalibrates
    the model to a person, from the events observed and expected so far in their history.
    """

    names: list[str]
    """The names of the features."""
    targets: list[Target]
    """The predicted outcomes. Within each kind of event, the shorter horizon comes first."""
    trees: list[Trees]
    """One ensemble for each target, which predicts its log odds."""
    scaler: Scaler
    networks: list[list[list[Floats]]]
    """The weights and biases of each network's layers. A network predicts all targets' log odds."""

    @classmethod
    def of(cls, state: State | None) -> EventClassifier | None:
        """Restore a saved classifier, or return None if the model was saved without one."""
        if state is None:
            return None
        targets = [(KINDS[KINDS.index(kind)], int(minutes)) for kind, minutes in state["targets"]]
        trees = [Trees(**ensemble) for ensemble in state["trees"]]
        return cls(state["names"], targets, trees, Scaler(**state["scaler"]), state["networks"])

    def add_to(self, forecasts: Sequence[Forecast], histories: Sequence[Series]) -> list[Forecast]:
        """Return the forecasts with the event probabilities at the end of each history added."""
        updated = list(forecasts)
        for longest_history, indices, origins in nested(histories):
            rows = self.chances(longest_history, origins).tolist()
            for index, probabilities in zip(indices, rows, strict=True):
                fields: State = {}
                for (kind, minutes), probability in zip(self.targets, probabilities, strict=True):
                    fields.setdefault(f"chance_{kind}_within", {})[minutes] = probability
                updated[index] = replace(updated[index], **fields)
        return updated

    def chances(self, series: Series, origins: Ints) -> Floats:
        """Return the predicted probability of each target (column) at each origin (row)."""
        courses = {kind: EventTimeline.of(series, kind) for kind in KINDS}
        features = risk_columns(series, courses)
        stride = max(_CALIBRATION_SPACING_MIN // series.step_min, 1)
        calibration_rows = stride * np.flatnonzero(series.measured[::stride])
        rows = np.union1d(origins, calibration_rows)
        log_odds = np.full((len(series), len(self.targets)), np.nan)
        log_odds[rows] = self._log_odds(features, rows)
        probabilities = np.zeros((len(origins), len(self.targets)))
        for kind, course in courses.items():
            columns = [column for column, target in enumerate(self.targets) if target[0] == kind]
            if not columns:
                continue
            # The longest horizon recalibrates every horizon of this kind of event.
            _, horizon_min = self.targets[columns[-1]]
            expected = np.full(len(series), np.nan)
            expected[calibration_rows] = logistic(log_odds[calibration_rows, columns[-1]])
            shift = _log_observed_over_expected(course, expected, horizon_min, stride)
            recalibrated = logistic(log_odds[origins][:, columns] + shift[origins, None])
            # An event cannot be less likely within a longer horizon.
            probabilities[:, columns] = np.maximum.accumulate(recalibrated, axis=1)
        return probabilities

    def _log_odds(self, features: Columns, rows: Ints) -> Floats:
        table = as_table(features, self.names, rows)
        tree_log_odds = np.column_stack([trees.predict(table) for trees in self.trees])
        if not self.networks:
            return tree_log_odds
        # Double precision keeps a probability independent of the size of its batch.
        scaled = self.scaler(table).astype(float)
        network_log_odds = np.mean([_forward(layers, scaled) for layers in self.networks], axis=0)
        return (tree_log_odds + network_log_odds) / 2


def _log_observed_over_expected(
    course: EventTimeline, expected: Floats, horizon_min: int, stride: int
) -> Floats:
    """Return the log of the observed/expected ratio of events so far, shrunk towards zero."""
    observed, step_min = course.settled(horizon_min), course.step_min
    is_counted = ~np.isnan(observed + expected) & ~course.under_way
    decay = 0.5 ** (step_min / _HALF_LIFE_MIN)
    prior = _PRIOR_EVENTS * horizon_min / (stride * step_min)

    def sum_so_far(events: Floats) -> Floats:
        # An origin counts only once its outcome is known.
        delayed = ago(np.where(is_counted, events, 0), course.wait_steps(horizon_min))
        return decayed(np.nan_to_num(delayed), decay)

    return np.log((sum_so_far(observed) + prior) / (sum_so_far(expected) + prior))


def _forward(layers: list[list[Floats]], activations: Floats) -> Floats:
    for weights, biases in layers[:-1]:
        activations = np.maximum(activations @ weights + biases, 0)
    weights, biases = layers[-1]
    return activations @ weights + biases


def logistic(log_odds: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)
