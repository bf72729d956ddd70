"""Each check of a claim gives the value and the verdict that a small run was built to have."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter
from statsmodels.tsa.stattools import acf, pacf

from glucli.published import run_checks
from tests.by_hand import fit, near, row, series
from tests.views import view_by_hand

PEOPLE = ["ann", "bob", "cy", "di"]
ERRORS = {"good": [4, 5, 6, 9], "fair": [5, 4, 8, 9], "poor": [10, 12, 13, 21]}
NOISE = np.random.default_rng(0).normal(size=400)


def forecast_rows(**columns):
    """Build one forecast for each model and person, which is too high by the value in ERRORS."""
    return [
        row(model, person, forecast=100 + error, **columns)
        for model, errors in ERRORS.items()
        for person, error in zip(PEOPLE, errors, strict=True)
    ]


def t_interval(values):
    return stats.ttest_1samp(values, 0).confidence_interval()


def with_ci(values, unit="", digits=1):
    low, high = t_interval(values)
    return f"{np.mean(values):.{digits}f}{unit} (95% CI {low:.{digits}f} to {high:.{digits}f})"


def numbers(result):
    return [result.published, result.obtained, *(result.interval or ()), result.people]


@pytest.mark.parametrize(("published", "holds"), [(2.5, False), (2.6, None), (9.5, True)])
def test_an_error_is_as_low_as_published_if_its_whole_interval_is_lower(published, holds):
    result = run_checks.error_as_low(None, view_by_hand(forecast_rows()), "good", 30, published)
    assert numbers(result) == near([published, 6, *t_interval(ERRORS["good"]), 4])
    assert result.holds is holds
    assert f"The RMSE of good was {with_ci(ERRORS['good'], ' mg/dL')} " in result.detail
    assert result.detail.endswith("(4 people in trial).")


@pytest.mark.parametrize(
    ("model", "rivals", "by", "holds", "reduction"),
    [
        ("good", ["poor"], 0, True, 100 * (1 - 6 / 14)),
        ("good", ["poor"], 70, False, 100 * (1 - 6 / 14)),
        ("good", ["poor", "fair"], 0, None, 100 * (1 - 6 / 6.5)),
        ("poor", ["fair", "good"], 0, False, 100 * (1 - 14 / 6)),
    ],
)
def test_the_least_favourable_comparator_decides_a_claim(model, rivals, by, holds, reduction):
    view = view_by_hand(forecast_rows())
    result = run_checks.beats(None, view, model, rivals, 30, published=12, by=by)
    assert [result.published, result.obtained, result.people] == near([12, reduction, 4])
    assert result.holds is holds and result.comparison.rival == rivals[-1]
    assert ("against the other comparators" in result.detail) == (len(rivals) > 1)


@pytest.mark.parametrize(("episode", "reduction"), [("low", 50), ("high", -100)])
def test_a_claim_about_episodes_uses_only_the_origins_before_them(episode, reduction):
    rows = forecast_rows() + [
        row(model, person, minute, forecast=100 + error, regular=False, episode=kind)
        for kind, minute, errors in [("low", 60, (3, 9, 6)), ("high", 120, (8, 9, 4))]
        for model, error in zip(ERRORS, errors, strict=True)
        for person in PEOPLE
    ]
    result = run_checks.beats(None, view_by_hand(rows), "good", ["poor"], 30, episode)
    assert result.obtained == near(reduction)


@pytest.mark.parametrize(("rivals", "holds"), [(["poor"], True), (["poor", "fair"], None)])
def test_intervals_are_compared_by_their_width_plus_twenty_times_their_miss(rivals, holds):
    rows = forecast_rows()
    for forecast in rows:
        forecast.q050, forecast.q950 = forecast.forecast - 1, forecast.forecast + 1
    score = {model: 2 + 20 * (np.mean(errors) - 1) for model, errors in ERRORS.items()}
    reduction = 100 * (1 - score["good"] / score[rivals[-1]])
    result = run_checks.better_intervals(None, view_by_hand(rows), "good", rivals, 30)
    assert [result.published, result.obtained, result.people] == near([None, reduction, 4])
    assert result.holds is holds and len(result.gains) == len(rivals)
    assert f"{reduction:.1f}% (95% CI" in result.detail
    assert result.detail.endswith(f"against {rivals[-1]} (4 people in trial).")


@pytest.mark.parametrize(
    ("n_lower", "holds"), [(6, True), (5, None), (0, False)], ids=["all", "most", "none"]
)
def test_a_majority_must_be_significant_and_half_of_a_persons_windows_is_not_most(n_lower, holds):
    fits = [
        fit(model, f"p{person}", summary={"aic": aic})
        for person in range(6)
        for model, aics in [("good", [1, 1 if person < n_lower else 3]), ("poor", [2, 2])]
        for aic in aics
    ]
    result = run_checks.aic_prefers(None, view_by_hand(forecast_rows(), fits=fits), "good", "poor")
    low, high = 100 * np.array(stats.binomtest(n_lower, 6).proportion_ci())
    assert numbers(result) == near([None, 100 * n_lower / 6, low, high, 6])
    assert result.holds is holds
    assert result.detail == (
        f"AIC was lower in most training windows for {n_lower} of 6 people in trial "
        f"(95% CI {low:.0f} to {high:.0f}%)."
    )


def test_the_lowest_aic_is_judged_only_on_people_at_high_risk():
    aics = {"good": [10, 20, 30, 99], "fair": [15, 26, 37, 0], "poor": [30, 41, 55, 0]}
    fits = [
        fit(model, person, summary={"aic": aic + offset})
        for model in aics
        for person, aic in zip(PEOPLE, aics[model], strict=True)
        for offset in (-1, 1)
    ]
    everyone = [series([110 if name == "di" else 45] * 192, name) for name in PEOPLE]
    view = view_by_hand(forecast_rows(), everyone, fits)
    result = run_checks.lowest_aic(None, view, "good", ["poor", "fair"])
    assert numbers(result) == near([None, 6, *t_interval([5, 6, 7]), 3]) and result.holds is True
    assert result.detail == (
        f"The mean AIC minus that of good was {with_ci([20, 21, 25])} for poor and "
        f"{with_ci([5, 6, 7])} for fair (3 people in trial)."
    )
    at_risk = run_checks.error_as_low(None, view, "good", 30, 9, high_risk=True)
    assert numbers(at_risk) == near([9, 5, *t_interval([4, 5, 6]), 3])


def test_orders_and_roots_are_counted_over_one_models_fits():
    fits = [
        fit(summary={"order": order, "ma_root": root})
        for order, root in [("(1,0,1)", 1), ("(2,0,1)", 2), ("(1,0,1)", 2), ("(1,0,1)", 2)]
    ]
    view = view_by_hand(forecast_rows(), fits=[*fits, fit("poor", summary={"order": "(1,0,1)"})])
    orders = run_checks.chosen_order(None, view, "good", "(1,0,1)")
    roots = run_checks.roots_on_circle(None, view, "good")
    assert (orders.obtained, orders.holds, orders.detail) == (3, None, "3 of 4.")
    assert (roots.obtained, roots.holds, roots.detail) == (25, None, "25%.")


DIMENSIONS = [2.0, 2.2, 2.4, 2.6, 2.8, 3.0]


def chaotic_view(surrogate_exponents):
    statistics = [
        {
            "correlation_dimension": dimension,
            "surrogate_dimensions": [2.5, 4.5],
            "lyapunov_per_hour": 0.1,
            "surrogate_exponents": surrogate_exponents,
        }
        for dimension in DIMENSIONS
    ]
    data = SimpleNamespace(name="trial", simulated=True)
    run = SimpleNamespace(analyses={"chaos": statistics})
    return SimpleNamespace(run=run, study=SimpleNamespace(data=data))


@pytest.mark.parametrize(("exponents", "positive_pct"), [([-1, 1], 50), ([-1, 1, 1], 67)])
def test_a_positive_exponent_decides_nothing_if_most_surrogates_have_one(exponents, positive_pct):
    result = run_checks.positive_exponent(None, chaotic_view(exponents), 90)
    assert numbers(result) == near([90, 100, 100 * 0.025 ** (1 / 6), 100, 6]) and result.holds
    assert bool(result.undecidable) == (positive_pct > 50)
    assert result.detail == (
        "The exponent was positive for 6 of 6 simulated people in trial (95% CI 54 to 100%). "
        f"It was positive for {positive_pct}% of linear surrogates."
    )


def test_a_surrogate_test_counts_the_people_below_all_their_surrogates():
    result = run_checks.unlike_noise(None, chaotic_view([0, 1]), "dimension_below_surrogates")
    assert (result.obtained, result.holds, result.people) == (50, None, 6)


@pytest.mark.parametrize(
    ("published", "holds"), [(2.5, True), (2.3, None), (2.7, None), (1.5, False), (3.5, False)]
)
def test_a_mean_is_within_a_range_only_if_its_whole_interval_is(published, holds):
    result = run_checks.same_dimension(None, chaotic_view([0, 1]), published, 0.5)
    assert numbers(result) == near([published, 2.5, *t_interval(DIMENSIONS), 6])
    assert result.holds is holds
    assert result.detail == (
        f"The mean correlation dimension was {with_ci(DIMENSIONS, digits=2)}, against an accepted "
        f"range of {published - 0.5:g} to {published + 0.5:g} (6 simulated people in trial). "
        "Linear surrogates gave 3.50."
    )


def view_with_mean(glucose):
    return view_by_hand(forecast_rows(), [series(glucose - 10, "ann"), series(glucose + 10, "bob")])


@pytest.mark.parametrize(("period_hours", "holds"), [(24, True), (23, True), (20, False)])
def test_a_daily_peak_of_autocorrelation_lies_within_an_hour_of_24(period_hours, holds):
    glucose = 120 + 40 * np.sin(2 * np.pi * np.arange(2000) / (4 * period_hours))
    result = run_checks.acf_peaks_daily(None, view_with_mean(glucose))
    assert numbers(result) == [24, period_hours, 2] and result.holds is holds
    peak = acf(glucose, nlags=144)[4 * period_hours]
    assert result.detail == f"The autocorrelation had a peak of {peak:.2f} at {period_hours} hours."


@pytest.mark.parametrize(("published", "holds"), [(1, False), (2, True)])
def test_the_partial_autocorrelation_of_an_ar_2_process_cuts_off_at_lag_2(published, holds):
    glucose = 120 + lfilter([1], [1, -1.2, 0.6], NOISE)
    result = run_checks.pacf_cuts_off(None, view_with_mean(glucose), published)
    assert numbers(result) == [published, 2, 2] and result.holds is holds
    expected = ", ".join(f"{value:.2f}" for value in pacf(glucose, 5, "ywm")[1:])
    assert result.detail == (
        "The first 2 lags lay outside ±0.10. The partial autocorrelations at lags 1 to 5 were "
        f"{expected}."
    )


def test_failing_to_reject_a_unit_root_is_inconclusive():
    noise = run_checks.mean_is_stationary(None, view_with_mean(120 + NOISE))
    walk = run_checks.mean_is_stationary(None, view_with_mean(120 + NOISE.cumsum()))
    assert (noise.holds, walk.holds, noise.people) == (True, None, 2)
    assert noise.obtained < -2.87 < walk.obtained  # the critical value at 5%


@pytest.mark.parametrize(("kept", "dropped", "holds"), [(7, 3, True), (7, 2, False), (3, 7, False)])
def test_both_counts_of_segments_must_agree(kept, dropped, holds):
    run = SimpleNamespace(record={"data": {"series": 7, "segments_dropped": 3}})
    result = run_checks.segments(None, SimpleNamespace(run=run), kept, dropped)
    assert (result.published, result.obtained, result.holds) == (kept, 7, holds)
    assert result.detail.startswith("7 segments were kept and 3 dropped, against the published")


@pytest.mark.parametrize(("rival", "n_better"), [("poor", 4), ("fair", 2)])
def test_a_tie_in_one_fold_is_not_ahead_in_every_fold(rival, n_better):
    view = view_by_hand(
        forecast_rows(),
        [series([90, 110], name) for name in PEOPLE],
        evaluation={"scheme": "leave_one_out"},
        preprocessing={"periods": {"length_min": 30}},
    )
    result = run_checks.ahead_in_every_fold(None, view, "good", rival, 30)
    reductions = 100 * (1 - np.divide(ERRORS["good"], ERRORS[rival]))
    assert numbers(result) == [100, 25 * n_better, 4] and result.holds is (n_better == 4)
    assert result.detail == (
        f"The error was lower in {n_better} of 4 folds, with error reductions from "
        f"{min(reductions):.1f} to {max(reductions):.1f}% (4 people in trial)."
    )
    for model, rmse in [("good", 6), ("poor", 14)]:  # the readings have an SD of 10
        spread = run_checks.error_above_spread(None, view, model, 30)
        assert numbers(spread) == near([None, rmse / 10, 4]) and spread.holds is (rmse > 10)
