import numpy as np
import pytest

from glucli.preprocessing.periods import Periods, cut_periods
from glucli.preprocessing.phase_space import PhaseSpace
from tests.builders import person, recording


def cut(meals, minutes=None, **settings):
    """Return the start minute of each period and the rejections, given (minute, grams) meals."""
    minutes = np.arange(0, 1440, 5) if minutes is None else minutes
    ramp = recording(minutes, 100 + minutes, meals=tuple(zip(*meals, strict=True)))
    periods, rejected = cut_periods([ramp], Periods(length_min=120, **settings), 15, 30, 0)
    return [period.glucose[0] - 100 for period in periods], dict(rejected)


def test_a_period_starts_at_the_first_reading_after_its_meal():
    assert cut([(423, 50)]) == ([425], {})


def test_every_rejected_meal_has_a_reason():
    meals = [(60, 50), (400, 10), (700, np.nan), (900, 50), (1000, 50), (1400, 50)]
    starts, rejected = cut(meals, carbs_g=[40, 80], time_of_day=["06:00", "24:00"])
    assert starts == [1000]
    assert rejected == {
        "outside the time of day": 1,
        "carbohydrate out of range": 1,
        "carbohydrate not recorded": 1,
        "another meal follows too soon": 1,
        "readings missing": 1,
    }


def test_courses_add_up_and_small_snacks_do_not_interrupt():
    assert cut([(60, 25), (80, 25), (150, 5)], carbs_g=[45, 55], snack_below_g=10) == ([60], {})


def test_a_time_of_day_may_span_midnight():
    assert cut([(30, 50), (600, 50), (1300, 50)], time_of_day=["21:00", "01:00"])[0] == [30, 1300]


def test_a_period_with_a_long_gap_is_rejected():
    minutes = np.delete(np.arange(0, 600, 5), slice(20, 30))
    assert cut([(60, 50)], minutes) == ([], {"readings missing": 1})


def test_the_seed_determines_which_periods_are_drawn():
    people = [person(seed) for seed in range(5)]
    settings = Periods(length_min=240, per_person=2, people=3)

    def draw(seed):
        periods, _ = cut_periods(people, settings, 15, 30, seed)
        return [(period.subject, period.times[0]) for period in periods]

    first_draw = draw(1)
    assert len(first_draw) == 6 and first_draw == draw(1) != draw(2)


@pytest.mark.parametrize("transform", ["none", "log", "sqrt"])
@pytest.mark.parametrize("difference", [True, False])
def test_phase_space_transforms_can_be_inverted(transform, difference):
    space, glucose = PhaseSpace(transform=transform, difference=difference), person(0).glucose
    transformed = space.accumulate(space.forward(glucose)[-10:])
    assert space.backward(transformed, glucose[-11]) == pytest.approx(glucose[-10:])


def test_the_training_window_limits_the_embedding_dimension():
    space = PhaseSpace(dimension=10, delay=1)
    assert space.embed([space.forward(person(0).glucose[:96])], True).dimension == 4
