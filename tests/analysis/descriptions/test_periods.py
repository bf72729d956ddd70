from dataclasses import astuple
from statistics import mean, stdev

import numpy as np
import pandas as pd
from scipy import stats

from glucli.analysis.descriptions import periods
from glucli.analysis.forecasts import Question
from tests.by_hand import NAN, each, error, mixed_rows, near, row, saved, series, study, where

SETTINGS = {
    "evaluation": {"scheme": "leave_one_out"},
    "preprocessing": {"periods": {"length_min": 30, "lead_in_min": 15}},
}


def period(name, glucose, meal=""):
    return series([300, *glucose], name, subject=name[0], meal=meal)


def test_the_cohort_is_described_from_the_meal_on():
    curves = {"a1": [100, 120, 100], "a2": [100, 160, 100], "b1": [80, 90, 100], "b2": [90] * 3}
    meal_study = study(everyone=[period(*pair) for pair in curves.items()], **SETTINGS)
    values = [value for curve in curves.values() for value in curve]
    # The areas are 220 and 260, and 180 twice.
    between, within = 100 * stdev([240, 180]) / 210, 100 * stdev([220, 260]) / 240 / 2
    expected = (2, 4, mean(values), stdev(values), between, within)
    assert astuple(periods.period_cohort(meal_study)) == near(expected)


def test_distances_are_euclidean():
    distances = periods.distances(np.array([[1.0, 1], [4, 5], [1, 2]]))
    assert distances == near(np.array([[0, 5, 1], [5, 0, 18**0.5], [1, 18**0.5, 0]]))


def test_the_profile_explains_all_variance_of_equal_periods_and_none_of_flat_periods():
    cases = [[[1, 3], [1, 3]], [[1, 1], [3, 3]], [[0, 2], [2, 4]], [[2, 2], [2, 2]]]
    assert [periods.profile_share(np.array(glucose)) for glucose in cases] == near(
        [100, 0, 50, NAN]
    )


def meal_gains(*meals):
    """Each meal is (period name, meal, glucose, the model's error). The comparator errs by 10."""
    rows = [
        row(model, name[0], forecast=100 + offset, recording=name)
        for name, _, _, model_error in meals
        for model, offset in (("good", model_error), ("poor", 10))
    ]
    meal_study = study(
        rows, [period(name, curve, meal) for name, meal, curve, _ in meals], **SETTINGS
    )
    return [
        (
            gain.meal,
            gain.periods,
            gain.profile_share_pct,
            gain.comparison.subset,
            gain.comparison.gain.value,
        )
        for gain in periods.meal_gains(meal_study, "good", "poor", Question(30))
    ]


def test_each_meal_that_two_people_had_is_compared_on_its_own_periods():
    rising, flat = [100, 120, 140], [100, 100, 100]
    gains = meal_gains(
        *[(name, "toast", rising, 2) for name in ("a1", "b1", "c1")],
        *[("a2", "bar", flat, 9), ("b2", "bar", [90, 90, 90], 9)],
        *[("a3", "soup", flat, 1), ("a4", "soup", flat, 1)],
    )
    assert gains == [
        ("bar", 2, 0, "after the bar", near(10)),
        ("toast", 3, near(100), "after the toast", near(80)),
    ]


def test_unnamed_meals_do_not_form_a_subset():
    gains = meal_gains(*[(name, "", [100, 120, 140], 5) for name in "abc"])
    assert gains == [("", 3, near(100), "", near(50))]


def test_tests_by_fold_and_by_person_match_scipy():
    rows = mixed_rows()
    fold_tests = periods.fold_tests(saved(rows), "poor", "persistence", Question(30, "mae"))

    def errors(by):
        return [
            [
                error(group, "mae")
                for group in each(where(rows, model=model, horizon_min=30, regular=True), by)
            ]
            for model in ("poor", "persistence")
        ]

    model_errors, rival_errors = errors("recording")
    assert astuple(fold_tests) == near(
        (
            100 * (1 - mean(model_errors) / mean(rival_errors)),
            sum(a < b for a, b in zip(model_errors, rival_errors, strict=True)),
            4,
            stats.ttest_rel(model_errors, rival_errors).pvalue,
            stats.wilcoxon(model_errors, rival_errors).pvalue,
            stats.wilcoxon(*errors("subject")).pvalue,
        )
    )


def test_a_tie_does_not_count_as_a_better_fold():
    errors = {"a": (1, 2), "b": (2, 2), "c": (3, 2)}
    rows = [
        row(model, subject, forecast=100 + pair[model == "b"])
        for subject, pair in errors.items()
        for model in "ab"
    ]
    assert periods.fold_tests(saved(rows), "a", "b", Question(30)).better_in == 1


def test_difference_rows_are_relative_reductions_against_the_comparator():
    index = pd.MultiIndex.from_product([["a", "b"], [30, 60]])
    means = pd.DataFrame({"mape": [1, 3, 2, 4], "rmse": [9, 30, 10, 20], "count": 5}, index)
    reductions = periods.reductions(means, "a", "b")
    assert reductions.to_dict("list") == {"mape": [50, 25], "rmse": [10, -50], "count": [5, 5]}
