from statistics import stdev

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

from glucli.analysis.descriptions import fits
from glucli.analysis.descriptions.fits import Reliability
from tests.by_hand import NAN, fit, near, row, study

NOISE = np.random.default_rng(0).normal(size=48)


def with_summaries(**models):
    """Build a study from each model's fits, given as (subject, summary) pairs."""
    return study(
        fits=[
            fit(model, subject, summary=summary)
            for model in models
            for subject, summary in models[model]
        ]
    )


def test_reliability_counts_fits_and_the_origins_with_any_flagged_step():
    flags = ["failed", "clipped", "clipped", "unstable", "unstable", "unstable", "look_ahead"]
    rows = [row("first", minute=15 * index, clipped=True) for index in range(7)]
    for index, flag in enumerate(flags):
        rows += [row(minute=15 * index, horizon_min=15), row(minute=15 * index, **{flag: True})]
    rows += [row(minute=500, regular=False, episode="low", clipped=True)]
    summaries = [{"converged": False}, {"converged": True}, {"converged": True}, {}]
    fit_rows = [fit(summary=summary) for summary in summaries] + [fit(error="no")] * 2
    flagged_study = study(
        rows, fits=[*fit_rows, fit("lost", error="no")], models=["first", "good", "lost"]
    )
    assert fits.reliability(flagged_study, "good", "all") == Reliability(6, 2, 1, 7, 1, 2, 3)
    assert fits.reliability(flagged_study, "good", "lows") == Reliability(6, 2, 1, 1, 0, 1, 0)
    assert fits.reliability(flagged_study, "lost", "all") == Reliability(1, 1, 0, 7, 7, 0, 0)


def test_summaries_are_numbers_by_subject_and_recording():
    fit_rows = [fit(recording="r", summary={"a": 1, "b": 2, "c": 3}), fit(summary={"b": None})]
    summaries = fits.summaries(study(fits=fit_rows), "good", "b", "a")
    assert summaries.index.tolist() == [("ann", "r"), ("ann", "ann")]
    assert summaries.to_numpy() == near(np.array([[2, 1], [NAN, NAN]]))


def test_coefficient_tests_have_n_minus_k_degrees_of_freedom():
    terms = [{"name": "ar1", "value": 0.5, "se": 0.25}, {"name": "ma1", "value": -3, "se": 2}]
    table = fits.coefficient_tests({"n": 7, "coefficients": terms})
    assert table.to_dict("list") == {
        "parameter": ["ar1", "ma1"],
        "value": [0.5, -3],
        "se": [0.25, 2],
        "t": [2, -1.5],
        "p": near([2 * stats.t.sf(2, 5), 2 * stats.t.sf(1.5, 5)]),
    }
    assert fits.coefficient_tests({"coefficients": terms})["p"].isna().all()


@pytest.mark.parametrize(("terms", "freedom"), [(2, [10, 22, 34]), (13, [0, 11, 23])])
def test_ljung_box_tests_match_statsmodels_at_lags_below_the_sample_size(terms, freedom):
    table = fits.ljung_box_tests({"residuals": NOISE.tolist(), "arma_terms": terms})
    expected = acorr_ljungbox(NOISE, [12, 24, 36], model_df=terms)
    assert table.to_dict("list") == {
        "lag": [12, 24, 36],
        "Q": near(expected["lb_stat"].tolist()),
        "degrees_of_freedom": freedom,
        "p": near(expected["lb_pvalue"].tolist()),
    }


@pytest.mark.filterwarnings("ignore:acorr_lm:FutureWarning")
def test_wald_tests_cover_the_ar_and_garch_terms_separately():
    values = {"const": 9, "ar1": 1, "ar2": 4, "omega": 9, "alpha1": 0.2, "beta1": 0.6}
    statistics = fits.arch_tests(
        {
            "coefficients": [{"name": name, "value": value} for name, value in values.items()],
            "covariance": np.diag([1, 1, 4, 1, 0.01, 0.04]).tolist(),
            "residuals": NOISE.tolist(),
        }
    )
    expected = dict(zip(["lm", "lm_p"], het_arch(NOISE, 10), strict=False))
    expected |= {"wald_ar": 5, "wald_ar_p": np.exp(-2.5), "alpha1": 0.2, "beta1": 0.6}
    assert statistics == near(expected | {"wald_garch": 13, "wald_garch_p": np.exp(-6.5)})


def test_each_recording_has_its_mean_aic_and_median_degrees_of_freedom():
    bob_fits = [("bob", {"aic": aic, "nu": nu}) for aic, nu in ((1, 3), (2, 4), (6, 20))]
    table = fits.error_distributions(
        with_summaries(t=[*bob_fits, ("ann", {"aic": 5, "nu": 7})]), "t"
    )
    assert list(table.index) == ["bob", "ann"]
    assert table.to_dict("list") == {"fits": [3, 1], "aic": [3, 5], "median_nu": [4, 7]}


def test_goodness_of_fit_covers_only_the_fitted_windows():
    summaries = [
        {"aic": 10, "fit_mape": 1},
        {"aic": 14, "fit_mape": 2},
        {"fit_mape": 6},
        {"aic": 9},
    ]
    quality = fits.fit_quality(
        with_summaries(lar=[("ann", summary) for summary in summaries]), "lar"
    )
    spreads = {"aic_sd": stdev([10, 14]), "mape_sd": stdev([1, 2, 6])}
    assert quality == near({"windows": 3, "aic": 12, "mape": 3} | spreads)


def test_a_tie_does_not_count_as_a_lower_aic():
    people = ["ann", "ann", "ann", "ann", "bob"]
    model_fits = [
        (subject, {"aic": aic}) for subject, aic in zip(people, [1, 5, 9, 9, 2], strict=True)
    ]
    two_models = with_summaries(a=model_fits, b=[(subject, {"aic": 5}) for subject in people])
    assert fits.lower_aic_by_person(two_models, "a", "b").to_dict() == {"ann": 0.25, "bob": 1}


def test_a_root_within_half_a_percent_of_the_unit_circle_is_on_it():
    ma_study = with_summaries(a=[("ann", {"ma_root": root}) for root in (1, 1.004, 1.005, 1.5, 3)])
    assert fits.on_unit_circle_pct(ma_study, "a") == 40
