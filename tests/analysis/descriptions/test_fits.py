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
    """Each model's fits, as a subject and a summary."""
    return study(fits=[fit(m, who, summary=own) for m in models for who, own in models[m]])


def test_reliability_counts_fits_and_the_origins_with_any_flagged_step():
    flags = ["failed", "clipped", "clipped", "unstable", "unstable", "unstable", "look_ahead"]
    rows = [row("first", minute=15 * place, clipped=True) for place in range(7)]
    for place, flag in enumerate(flags):
        rows += [row(minute=15 * place, horizon_min=15), row(minute=15 * place, **{flag: True})]
    rows += [row(minute=500, regular=False, episode="low", clipped=True)]
    summaries = [{"converged": False}, {"converged": True}, {"converged": True}, {}]
    made = [fit(summary=own) for own in summaries] + [fit(error="no")] * 2
    own = study(rows, fits=[*made, fit("lost", error="no")], models=["first", "good", "lost"])
    assert fits.reliability(own, "good", "all") == Reliability(6, 2, 1, 7, 1, 2, 3)
    assert fits.reliability(own, "good", "lows") == Reliability(6, 2, 1, 1, 0, 1, 0)
    assert fits.reliability(own, "lost", "all") == Reliability(1, 1, 0, 7, 7, 0, 0)


def test_summaries_are_numbers_by_subject_and_recording():
    made = [fit(recording="r", summary={"a": 1, "b": 2, "c": 3}), fit(summary={"b": None})]
    found = fits.summaries(study(fits=made), "good", "b", "a")
    assert found.index.tolist() == [("ann", "r"), ("ann", "ann")]
    assert found.to_numpy() == near(np.array([[2, 1], [NAN, NAN]]))


def test_coefficients_are_tested_on_n_less_their_number():
    terms = [{"name": "ar1", "value": 0.5, "se": 0.25}, {"name": "ma1", "value": -3, "se": 2}]
    found = fits.coefficient_tests({"n": 7, "coefficients": terms})
    assert found.to_dict("list") == {
        "parameter": ["ar1", "ma1"],
        "value": [0.5, -3],
        "se": [0.25, 2],
        "t": [2, -1.5],
        "p": near([2 * stats.t.sf(2, 5), 2 * stats.t.sf(1.5, 5)]),
    }
    assert fits.coefficient_tests({"coefficients": terms})["p"].isna().all()


@pytest.mark.parametrize(("terms", "freedom"), [(2, [10, 22, 34]), (13, [0, 11, 23])])
def test_ljung_box_tests_match_statsmodels_at_the_lags_that_fit(terms, freedom):
    found = fits.ljung_box_tests({"residuals": NOISE.tolist(), "arma_terms": terms})
    expected = acorr_ljungbox(NOISE, [12, 24, 36], model_df=terms)
    assert found.to_dict("list") == {
        "lag": [12, 24, 36],
        "Q": near(expected["lb_stat"].tolist()),
        "degrees_of_freedom": freedom,
        "p": near(expected["lb_pvalue"].tolist()),
    }


@pytest.mark.filterwarnings("ignore:acorr_lm:FutureWarning")
def test_wald_tests_take_the_ar_and_the_garch_terms_apart():
    values = {"const": 9, "ar1": 1, "ar2": 4, "omega": 9, "alpha1": 0.2, "beta1": 0.6}
    found = fits.arch_tests(
        {
            "coefficients": [{"name": name, "value": value} for name, value in values.items()],
            "covariance": np.diag([1, 1, 4, 1, 0.01, 0.04]).tolist(),
            "residuals": NOISE.tolist(),
        }
    )
    expected = dict(zip(["lm", "lm_p"], het_arch(NOISE, 10), strict=False))
    expected |= {"wald_ar": 5, "wald_ar_p": np.exp(-2.5), "alpha1": 0.2, "beta1": 0.6}
    assert found == near(expected | {"wald_garch": 13, "wald_garch_p": np.exp(-6.5)})


def test_each_recording_has_its_mean_aic_and_median_freedom():
    bobs = [("bob", {"aic": aic, "nu": nu}) for aic, nu in ((1, 3), (2, 4), (6, 20))]
    found = fits.error_distributions(with_summaries(t=[*bobs, ("ann", {"aic": 5, "nu": 7})]), "t")
    assert list(found.index) == ["bob", "ann"]
    assert found.to_dict("list") == {"fits": [3, 1], "aic": [3, 5], "median_nu": [4, 7]}


def test_the_quality_of_fit_is_over_the_windows_that_were_fitted():
    summaries = [
        {"aic": 10, "fit_mape": 1},
        {"aic": 14, "fit_mape": 2},
        {"fit_mape": 6},
        {"aic": 9},
    ]
    found = fits.fit_quality(with_summaries(lar=[("ann", own) for own in summaries]), "lar")
    spreads = {"aic_sd": stdev([10, 14]), "mape_sd": stdev([1, 2, 6])}
    assert found == near({"windows": 3, "aic": 12, "mape": 3} | spreads)


def test_a_tie_in_aic_is_no_win():
    people = ["ann", "ann", "ann", "ann", "bob"]
    own = [(who, {"aic": aic}) for who, aic in zip(people, [1, 5, 9, 9, 2], strict=True)]
    both = with_summaries(a=own, b=[(who, {"aic": 5}) for who in people])
    assert fits.lower_aic_by_person(both, "a", "b").to_dict() == {"ann": 0.25, "bob": 1}


def test_a_root_within_half_a_percent_of_the_unit_circle_is_on_it():
    own = with_summaries(a=[("ann", {"ma_root": root}) for root in (1, 1.004, 1.005, 1.5, 3)])
    assert fits.on_unit_circle_pct(own, "a") == 40
