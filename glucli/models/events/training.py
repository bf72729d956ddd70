"""Trains a `Warner`. It needs no torch."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from glucli.data.events import KINDS, Course
from glucli.data.series import Series
from glucli.models.events.classifier import Target, Warner
from glucli.models.pooled.boosting import import_lightgbm, repeatable
from glucli.models.pooled.tabular import Scaler, as_table
from glucli.numerics.jit import Floats
from glucli.numerics.trees import Trees
from glucli.preprocessing.risk import risk_columns

HORIZONS_MIN = (30, 60)
# Fewer teach too little, and then a model gives no chance of that kind.
FEWEST_EVENTS = 20
_TREATMENT = re.compile("meal|carb|bolus|insulin|basal|correction")
# Far from both limits, this share of the rows is kept. It rises towards either, on this scale.
_RAREST, _SCALE_MGDL, _ALL_BELOW_MGDL, _ALL_ABOVE_MGDL = 0.15, 35, 110, 215
_BOOSTING = {"objective": "binary", "num_leaves": 15, "learning_rate": 0.08, "extra_trees": True}
_BOOSTING |= {"min_data_in_leaf": 200, "feature_fraction": 0.3, "lambda_l2": 50, "max_bin": 63}
_HIDDEN, _EPOCHS = (64, 32), 4


@dataclass(frozen=True)
class EventExamples:
    names: list[str]
    targets: list[Target]
    table: Floats
    outcomes: Floats
    """A column per target, of 0 and 1."""
    events: np.ndarray
    """How many of each of KINDS the rows were drawn from."""

    @classmethod
    def of(
        cls,
        parts: Iterable[tuple[Series, float]],
        longest_min: int,
        treatments: bool,
        rng: np.random.Generator,
    ) -> EventExamples:
        """Each series comes with the share to draw. Rows are thinned by their reading and never
        by their outcome, so the chances need no correction."""
        drawn = []
        for series, share in parts:
            horizons = [h for h in HORIZONS_MIN if h <= longest_min and h % series.step_min == 0]
            targets = list(product(KINDS, horizons))
            courses = {kind: Course.of(series, kind) for kind in KINDS}
            outcomes = np.transpose([courses[kind].begins_within(h) for kind, h in targets])
            beyond = np.fmax(_ALL_BELOW_MGDL - series.glucose, series.glucose - _ALL_ABOVE_MGDL)
            kept = rng.random(len(series)) < share * np.exp(beyond / _SCALE_MGDL).clip(_RAREST, 1)
            rows = np.flatnonzero(kept & series.measured & ~np.isnan(outcomes).any(axis=1))
            columns = risk_columns(series, courses)
            names = [name for name in columns if treatments or not _TREATMENT.search(name)]
            events = np.array([courses[kind].onset.sum() for kind in KINDS])
            drawn.append(
                cls(names, targets, as_table(columns, names, rows), outcomes[rows], events)
            )
        return cls.joined(drawn)

    @classmethod
    def joined(cls, parts: Sequence[EventExamples]) -> EventExamples:
        table, outcomes = (np.vstack([getattr(p, n) for p in parts]) for n in ("table", "outcomes"))
        events = np.sum([part.events for part in parts], axis=0)
        return cls(parts[0].names, parts[0].targets, table, outcomes, events)


def can_learn_events(everyone: Sequence[Series], steps: int) -> bool:
    step = everyone[0].step_min
    counts = (sum(Course.of(series, kind).onset.sum() for series in everyone) for kind in KINDS)
    reaches = any(h <= steps * step and h % step == 0 for h in HORIZONS_MIN)
    return reaches and max(counts) >= FEWEST_EVENTS


def train_warner(examples: EventExamples, trees: int, networks: int, seed: int) -> Warner:
    enough = dict(zip(KINDS, examples.events >= FEWEST_EVENTS, strict=True))
    places = [place for place, (kind, _) in enumerate(examples.targets) if enough[kind]]
    table, outcomes, lightgbm = examples.table, examples.outcomes[:, places], import_lightgbm()
    settings, boosted = repeatable(seed) | _BOOSTING, []
    rows = lightgbm.Dataset(table, params=settings)
    for outcome in outcomes.T:
        booster = lightgbm.train(settings, rows.set_label(outcome), trees)
        boosted.append(Trees.of(booster.dump_model()))
    scaler = Scaler.of(table) if networks else Scaler(np.zeros(0), np.zeros(0))
    inputs = scaler(table) if networks else table
    layers = [_network(inputs, outcomes, seed + number) for number in range(networks)]
    return Warner(examples.names, [examples.targets[n] for n in places], boosted, scaler, layers)


def _network(inputs: Floats, outcomes: Floats, seed: int) -> list[list[Floats]]:
    from sklearn.neural_network import MLPClassifier

    network = MLPClassifier(
        _HIDDEN,
        alpha=0.3,
        batch_size=min(256, len(inputs)),
        learning_rate_init=1.5e-3,
        random_state=np.random.RandomState(seed % 2**32),
    )
    snapshots, classes = [], np.arange(max(outcomes.shape[1], 2))
    for _ in range(_EPOCHS):
        network.partial_fit(inputs, outcomes.astype(int).squeeze(), classes=classes)
        snapshots.append([layer.copy() for layer in network.coefs_ + network.intercepts_])
    # As in `mlp`, the later epochs' weights are averaged.
    averaged = [np.mean(layer, axis=0) for layer in zip(*snapshots[1:], strict=True)]
    count = len(network.coefs_)
    return [[averaged[place], averaged[count + place]] for place in range(count)]
