"""Doubtful plain tables draw a warning, and following its advice gives the right amounts."""

import re
import shlex

import numpy as np
import pytest

from glucli.errors import InputError
from tests.reading.files import read, readings, rows, warned

AT_MEAL = np.arange(24) == 6


def advised(cohort):
    """Return the columns that the last piece of advice names."""
    flags = re.findall(r"give (--column .*?) \(in a config", warned(cohort))[-1]
    return dict(choice.split("=") for choice in shlex.split(flags)[1::2])


def amounts(cohort):
    [recording] = cohort.recordings
    return pytest.approx((recording.meals.total, recording.bolus.total, recording.basal.amounts[0]))


@pytest.mark.parametrize("first_try", [{}, {"basal": "basal:U/step"}, {"basal": "basal:U/min"}])
@pytest.mark.parametrize("doses", [{"bolus": 1.4 * AT_MEAL}, {"insulin": 1.4 * AT_MEAL + 0.015}])
def test_every_route_leads_to_amounts_per_minute(first_try, doses):
    files = {"a.csv": readings(basal=0.015, CHO=14 * AT_MEAL, **doses)}
    cohort = read(files, columns=first_try | advised(read(files, columns=first_try)))
    assert amounts(cohort) == (70, 7, 0.9) and not cohort.warnings


@pytest.mark.parametrize("columns", [{}, {"glucose": "value"}])
@pytest.mark.parametrize("pattern", ["%s.csv", "p1_%s.csv", "%s/p1.csv"])
def test_a_file_for_each_signal_is_read_by_name_whatever_the_flags(pattern, columns):
    files = {
        pattern % "cgm": readings().rename(columns={"glucose": "value"}),
        pattern % "basal": rows(range(0, 120, 5), value=0.075),
        pattern % "bolus": rows([30], value=4),
        pattern % "meal": rows([30, 100], value=[300, 45]),
    }
    first = read(files, columns=columns)
    assert "basal=value:U/step" in warned(first) and "carbs=value" in warned(first)
    cohort = read(files, columns=columns | {"basal": "value:U/step", "carbs": "value"})
    assert amounts(cohort) == (345, 4, 0.9) and len(cohort.recordings[0]) == 24


def test_a_steady_basal_rate_is_not_glucose_in_mmol():
    files = {"p1_cgm.csv": readings(), "p1_basal.csv": rows(range(0, 120, 5), value=3.2)}
    assert amounts(read(files)) == (0, 0, 3.2)


@pytest.mark.parametrize(("grams", "is_doubtful"), [(530, True), (130, False)])
def test_meals_that_are_too_large_for_carbohydrate_draw_a_warning(grams, is_doubtful):
    cohort = read({"a.csv": readings(carbs=grams * AT_MEAL)})
    assert ("weight or the energy" in warned(cohort)) == is_doubtful


@pytest.mark.parametrize(
    ("period_min", "polled_min", "repeats"),
    [(5, 3, True), (15, 5, True), (5, 5, False), (1, 1, False)],
)
def test_a_sensor_polled_too_often_draws_a_warning(period_min, polled_min, repeats):
    minutes = np.arange(0, 1440, polled_min)
    noise = np.random.default_rng(0).normal(0, 1.5, 1440)
    sensor = np.rint(150 + 70 * np.sin(np.arange(1440) / 60) + noise)
    cohort = read({"a.csv": rows(minutes, glucose=sensor[minutes // period_min * period_min])})
    assert ("repeat" in warned(cohort)) == repeats


def test_unknown_headers_are_listed_but_a_title_is_not():
    with pytest.raises(InputError, match=r"among tick, cbg\. .*time=NAME --column glucose=NAME"):
        read({"a.csv": "tick,cbg\n1,195\n2,203\n3,204"})
    with pytest.raises(InputError, match="no header"):
        read({"a.csv": "Jane,Roe,\n1,195,4\n2,203,4\n3,204,4"})


@pytest.mark.parametrize(("label", "may_be_lost"), [("Calibration", False), ("manual", True)])
def test_calibrations_in_a_gap_are_not_lost_readings(label, may_be_lost):
    cohort = read({"a.csv": readings(type=["EGV"] * 16 + [label] * 8)})
    assert ("may be lost" in warned(cohort)) == may_be_lost
