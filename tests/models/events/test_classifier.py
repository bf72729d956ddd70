"""The event classifier and its training rows, on cases that are small enough to work out."""

from dataclasses import replace
from math import exp, log

import numpy as np
import pytest

from glucli.data.grid import to_series
from glucli.models import Forecast
from glucli.models.events.classifier import EventClassifier
from glucli.models.events.training import EventExamples, can_learn_events, train_event_classifier
from glucli.models.pooled.tabular import Scaler
from glucli.numerics.trees import Trees
from tests.builders import recording
from tests.models.builders import series_of

TARGETS = [("low", 30), ("low", 60), ("high", 30), ("high", 60)]


def expit(log_odds):
    return 1 / (1 + exp(-log_odds))


def stump(limit, at_or_below, above):
    """Return one tree that gives log odds by comparing the first feature with a limit."""
    roots, columns, left, right = map(np.array, ([0], [0, 0, 0], [1, 1, 2], [2, 1, 2]))
    values = np.array([limit, at_or_below, above], float)
    return Trees(roots, columns, values, np.zeros(3, bool), left, right)


def classifier(networks=()):
    trees = [stump(100, -2, -5), stump(100, -1, -4), stump(200, -6, 1), stump(200, -3, 0.5)]
    scaler = Scaler(np.array([120.0]), np.array([20.0]))
    return EventClassifier(["glucose"], TARGETS, trees, scaler, list(networks))


def test_without_a_history_the_probabilities_are_those_of_the_trees():
    histories = [series_of([glucose]) for glucose in (90, 220)]
    near_low, near_high = classifier().add_to([Forecast(np.zeros(4))] * 2, histories)
    assert near_low.chance_low_within == pytest.approx({30: expit(-2), 60: expit(-1)})
    assert near_low.chance_high_within == pytest.approx({30: expit(-6), 60: expit(-3)})
    assert near_high.chance_low_within == pytest.approx({30: expit(-5), 60: expit(-4)})
    # The trees give less for 60 minutes than for 30, which cannot be.
    assert near_high.chance_high_within == pytest.approx({30: expit(1), 60: expit(1)})


def test_the_log_odds_are_the_mean_of_the_trees_and_of_the_mean_network():
    def network(slope):
        hidden = [np.array([[1.0, -1.0]]), np.array([0, 0.5])]
        return [hidden, [np.array([[7.0] * 4, [slope] * 4]), np.array([-3.0, -2, -9, -8])]]

    # A reading of 90 is scaled to -1.5, so the hidden units are 0 and 2.
    [chances] = classifier([network(0.25), network(0.75)]).chances(series_of([90]), np.array([0]))
    by_trees, by_networks = np.array([-2, -1, -6, -3]), np.array([-3, -2, -9, -8]) + 2 * 0.5
    assert chances == pytest.approx([*map(expit, (by_trees + by_networks) / 2)])


@pytest.mark.parametrize("step_min", [5, 15])
@pytest.mark.parametrize("trough", [60, 75], ids=["with events", "without"])
def test_a_persons_earlier_outcomes_recalibrate_their_probabilities(step_min, trough):
    per_quarter = 15 // step_min
    quarters = [130, 130, 130, 95, 90, trough, 110, 130] * 12 + [130, 90]
    glucose = np.repeat(quarters, per_quarter)
    series = to_series(recording(np.arange(len(glucose)) * step_min, glucose), step_min, 30)
    now_min = (len(glucose) - 1) * step_min
    wait_min = 60 + 15 - step_min  # an onset takes 15 minutes of readings to confirm
    observed = expected = 8 * 60 / 15  # the prior: eight events, each foreseen by four origins
    for quarter, reading in enumerate(quarters):
        # At 5 minutes, an event is still under way at the first reading of its recovery.
        in_event = reading < 70 or (step_min == 5 and quarter and quarters[quarter - 1] < 70)
        age_min = now_min - 15 * quarter - wait_min
        if age_min >= 0 and not in_event:
            weight = 0.5 ** (age_min / (28 * 1440))
            observed += weight * (min(quarters[quarter + 1 : quarter + 5]) < 70)
            expected += weight * expit(-1 if reading <= 100 else -4)
    shift = log(observed / expected)
    assert (shift > 0.3) if trough < 70 else (shift < -0.2)
    [chances] = classifier().chances(series, np.array([len(series) - 1]))
    assert chances[:2] == pytest.approx([expit(-2 + shift), expit(-1 + shift)])


class FixedDraw:
    """Stands in for a random generator, so that the rows above one sampling rate are kept."""

    def __init__(self, value):
        self.value = value

    def random(self, size):
        return np.full(size, self.value)


def examples_of(glucose, draw=0.0, fraction=1, horizon_min=60, use_treatments=False):
    sources = [(series_of(glucose), fraction)]
    return EventExamples.of(sources, horizon_min, use_treatments, FixedDraw(draw))


def test_each_training_row_has_the_outcomes_that_follow_it():
    glucose = [101, 102, 103, 104, 105, 60, 61, 108, 260, 110, 111, 112, 113, 114]
    examples = examples_of(glucose)
    assert examples.targets == TARGETS and examples.events.tolist() == [1, 1]
    # The last four readings have no hour after them.
    assert examples.table[:, examples.names.index("glucose")].tolist() == glucose[:-4]
    positives = [np.flatnonzero(outcomes).tolist() for outcomes in examples.outcomes.T]
    assert positives == [[3, 4], [1, 2, 3, 4], [6, 7], [4, 5, 6, 7]]
    assert examples_of(glucose, horizon_min=45).targets == [("low", 30), ("high", 30)]
    assert "insulin_on_board" not in examples.names
    assert "insulin_on_board" in examples_of(glucose, use_treatments=True).names
    assert EventExamples.joined([examples, examples]).events.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("draw", "fraction", "sampled"),
    [
        (0.99, 1, [80, 110, 215, 300]),
        (0.5, 1, [80, 110, 130, 195, 215, 300]),  # exp(-20 / 35) is 0.56
        (0.3, 0.5, [80, 110, 215, 300]),
        (0.3, 1, [80, 110, 130, 145, 195, 215, 300]),  # exp(-35 / 35) is 0.37
    ],
)
def test_rows_far_from_both_limits_are_sampled_less(draw, fraction, sampled):
    examples = examples_of([80, 110, 130, 145, 162, 195, 215, 300, *[120] * 4], draw, fraction)
    assert examples.table[:, examples.names.index("glucose")].tolist() == sampled


def test_learning_needs_twenty_events_of_one_kind_and_a_horizon_of_30_minutes():
    ten_lows, nine_lows = series_of([120, 60] * 10), series_of([120, 60, 300] * 9)
    assert can_learn_events([ten_lows, ten_lows], 2)
    assert not can_learn_events([ten_lows, nine_lows], 2)
    assert not can_learn_events([ten_lows, ten_lows], 1)


@pytest.mark.parametrize("n_networks", [0, 1])
def test_each_kind_with_enough_events_learns_its_own_outcomes(n_networks):
    table = np.random.default_rng(0).uniform(60, 300, (12_000, 1)).astype(np.float32)
    outcomes = np.hstack([table < 80, table < 120, table > 240, table > 160]).astype(float)
    examples = EventExamples(["glucose"], TARGETS, table, outcomes, np.array([19, 20]))
    trained = train_event_classifier(examples, 60, n_networks, seed=0)
    assert trained.targets == TARGETS[2:]
    if n_networks:  # so that the network is judged alone
        trained = replace(trained, trees=[stump(0, 0, 0)] * 2)
    rows = [trained.chances(series_of([glucose]), np.array([0]))[0] for glucose in (70, 200, 295)]
    assert (np.array(rows) > 0.5).tolist() == [[False, False], [False, True], [True, True]]
