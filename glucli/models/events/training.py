"""Train the event classifier (`EventClassifier`). This does not need torch."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from glucli.data.events import KINDS, EventTimeline
from glucli.data.series import Series
from glucli.models.events.classifier import EventClassifier, Target
from glucli.models.pooled.boosting import import_lightgbm, repeatable
from glucli.models.pooled.tabular import Scaler, as_table
from glucli.numerics.jit import Floats
from glucli.numerics.trees import Trees
from glucli.preprocessing.risk import risk_columns

HORIZONS_MIN = (30, 60)
# A kind of event with fewer training events than this is not predicted.
FEWEST_EVENTS = 20
_TREATMENT_FEATURE = re.compile("meal|carb|bolus|insulin|basal|correction")
# Every row below or above these glucose levels is eligible for sampling. In between, the sampling
# rate decays exponentially with the distance from the nearer level, down to a minimum.
_KEEP_BELOW_MGDL, _KEEP_ABOVE_MGDL = 110, 215
_SAMPLING_DECAY_MGDL, _MIN_SAMPLING_RATE = 35, 0.15
_LIGHTGBM_SETTINGS = {
    "objective": "binary",
    "num_leaves": 15,
    "learning_rate": 0.08,
    "extra_trees": True,
    "min_data_in_leaf": 200,
    "feature_fraction": 0.3,
    "lambda_l2": 50,
    "max_bin": 63,
}
_HIDDEN_UNITS, _EPOCHS = (64, 32), 4


@dataclass(frozen=True)
class EventExamples:
    """Training rows for the event classifier. `table` has one column for each of `names`."""

    names: list[str]
    targets: list[Target]
    table: Floats
    outcomes: Floats
    """The outcome (0 or 1) of each row, with one column for each target."""
    events: np.ndarray
    """The number of events of each of KINDS in the series that the rows were sampled from."""

    @classmethod
    def of(
        cls,
        sources: Iterable[tuple[Series, float]],
        max_horizon_min: int,
        use_treatments: bool,
        rng: np.random.Generator,
    ) -> EventExamples:
        """Sample rows from pairs of a series and the fraction of its rows to sample.

        The sampling rate depends on the current reading and never on the outcome, so the predicted
        probabilities need no correction.
        """
        parts = []
        for series, fraction in sources:
            targets = list(product(KINDS, usable_horizons(max_horizon_min, series.step_min)))
            courses = {kind: EventTimeline.of(series, kind) for kind in KINDS}
            outcomes = np.transpose(
                [courses[kind].begins_within(minutes) for kind, minutes in targets]
            )
            is_sampled = rng.random(len(series)) < fraction * _sampling_rate(series.glucose)
            rows = np.flatnonzero(is_sampled & series.measured & ~np.isnan(outcomes).any(axis=1))
            features = risk_columns(series, courses)
            names = [
                name for name in features if use_treatments or not _TREATMENT_FEATURE.search(name)
            ]
            events = np.array([courses[kind].onset.sum() for kind in KINDS])
            parts.append(
                cls(names, targets, as_table(features, names, rows), outcomes[rows], events)
            )
        return cls.joined(parts)

    @classmethod
    def joined(cls, parts: Sequence[EventExamples]) -> EventExamples:
        table = np.vstack([part.table for part in parts])
        outcomes = np.vstack([part.outcomes for part in parts])
        events = np.sum([part.events for part in parts], axis=0)
        return cls(parts[0].names, parts[0].targets, table, outcomes, events)


def usable_horizons(max_horizon_min: int, step_min: int) -> list[int]:
    return [
        minutes
        for minutes in HORIZONS_MIN
        if minutes <= max_horizon_min and minutes % step_min == 0
    ]


def _sampling_rate(glucose: Floats) -> Floats:
    excess_mgdl = np.fmax(_KEEP_BELOW_MGDL - glucose, glucose - _KEEP_ABOVE_MGDL)
    return np.exp(excess_mgdl / _SAMPLING_DECAY_MGDL).clip(_MIN_SAMPLING_RATE, 1)


def can_learn_events(all_series: Sequence[Series], steps: int) -> bool:
    """Return whether `steps` covers an event horizon and either kind of event is common enough."""
    step_min = all_series[0].step_min
    if not usable_horizons(steps * step_min, step_min):
        return False
    counts = (
        sum(EventTimeline.of(series, kind).onset.sum() for series in all_series) for kind in KINDS
    )
    return max(counts) >= FEWEST_EVENTS


def train_event_classifier(
    examples: EventExamples, n_trees: int, n_networks: int, seed: int
) -> EventClassifier:
    """Train a classifier of the kinds of event that have enough examples."""
    has_enough = dict(zip(KINDS, examples.events >= FEWEST_EVENTS, strict=True))
    columns = [column for column, (kind, _) in enumerate(examples.targets) if has_enough[kind]]
    targets = [examples.targets[column] for column in columns]
    table, outcomes = examples.table, examples.outcomes[:, columns]
    lightgbm = import_lightgbm()
    settings = repeatable(seed) | _LIGHTGBM_SETTINGS
    dataset = lightgbm.Dataset(table, params=settings)
    ensembles = []
    for outcome in outcomes.T:
        booster = lightgbm.train(settings, dataset.set_label(outcome), n_trees)
        ensembles.append(Trees.of(booster.dump_model()))
    scaler = Scaler.of(table) if n_networks else Scaler(np.zeros(0), np.zeros(0))
    inputs = scaler(table) if n_networks else table
    networks = [_train_network(inputs, outcomes, seed + number) for number in range(n_networks)]
    return EventClassifier(examples.names, targets, ensembles, scaler, networks)


def _train_network(inputs: Floats, outcomes: Floats, seed: int) -> list[list[Floats]]:
    from sklearn.neural_network import MLPClassifier

    network = MLPClassifier(
        _HIDDEN_UNITS,
        alpha=0.3,
        batch_size=min(256, len(inputs)),
        learning_rate_init=1.5e-3,
        random_state=np.random.RandomState(seed % 2**32),
    )
    snapshots, classes = [], np.arange(max(outcomes.shape[1], 2))
    for _ in range(_EPOCHS):
        network.partial_fit(inputs, outcomes.astype(int).squeeze(), classes=classes)
        snapshots.append([layer.copy() for layer in network.coefs_ + network.intercepts_])
    # As in the `mlp` model, the weights are averaged over all epochs but the first.
    averaged = [np.mean(layer, axis=0) for layer in zip(*snapshots[1:], strict=True)]
    n_layers = len(network.coefs_)
    return [[averaged[index], averaged[n_layers + index]] for index in range(n_layers)]
