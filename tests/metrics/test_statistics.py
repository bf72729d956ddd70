import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import mean_pinball_loss
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa.stattools import acovf, grangercausalitytests

from glucli.metrics import diagnostics, significance
from glucli.metrics.episodes import score_alarms
from glucli.metrics.errors import pinball, time_gain


@pytest.fixture
def noise():
    return np.random.default_rng(0).normal(size=(2, 300))


def test_ljung_box_matches_statsmodels(noise):
    expected = acorr_ljungbox(noise[0], [24], model_df=4).iloc[0].tolist()
    assert diagnostics.ljung_box(noise[0], 24, 4) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_granger_and_engle_match_statsmodels(noise):
    effect = noise[0] + 0.15 * np.roll(noise[1], 2)
    expected = grangercausalitytests(np.column_stack([effect, noise[1]]), [3])[3][0]["ssr_ftest"]
    assert diagnostics.granger(noise[1], effect, 3) == pytest.approx(expected[:2])
    assert diagnostics.engle_lm(effect, 10) == pytest.approx(tuple(het_arch(effect, nlags=10))[:2])


def test_wald_of_one_coefficient_is_its_z_test():
    statistic, p = diagnostics.wald(np.array([3.0]), np.array([[4.0]]))
    assert (statistic, p) == pytest.approx((2.25, 2 * stats.norm.sf(1.5)))


def test_diebold_mariano_without_overlap_is_the_t_test(noise):
    expected = stats.ttest_1samp(noise[0, :15], 0)
    assert significance.diebold_mariano(noise[0, :15]) == pytest.approx(tuple(expected))


def test_diebold_mariano_allows_for_overlapping_forecasts():
    rng = np.random.default_rng(0)
    draws = [np.convolve(rng.normal(size=205), np.ones(6), "valid") for _ in range(400)]
    rejection_rates = [
        np.mean([significance.diebold_mariano(draw, overlap)[1] < 0.05 for draw in draws])
        for overlap in (1, 6)
    ]
    assert rejection_rates[0] > 0.3 and 0.02 < rejection_rates[1] < 0.09
    covariances = acovf(draws[0], nlag=5)
    uncorrected = draws[0].mean() / np.sqrt((2 * covariances.sum() - covariances[0]) / 200)
    statistic = significance.diebold_mariano(draws[0], 6)[0]
    assert statistic == pytest.approx(uncorrected * np.sqrt((201 - 12 + 30 / 200) / 200))


def test_holm_matches_statsmodels_and_ignores_missing_tests():
    p = np.array([0.04, np.nan, 0.001, 0.03, 0.5])
    expected = np.insert(multipletests(np.delete(p, 1), method="holm")[1], 1, np.nan)
    assert significance.holm(p) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("people", [3, 5, 8])
def test_error_reduction_intervals_have_nominal_coverage_in_small_cohorts(people):
    rng, covered = np.random.default_rng(0), []
    for _ in range(200):
        baseline = rng.uniform(15, 30, people)
        estimate = significance.skill(baseline * rng.normal(0.9, 0.05, people), baseline)
        covered.append(estimate.low < 10 < estimate.high)
    assert 0.9 <= np.mean(covered) <= 0.99


def test_pinball_matches_scikit_learn(noise):
    loss = pinball(noise[0], noise[1][:, None], np.array([0.1])).mean()
    assert loss == pytest.approx(mean_pinball_loss(noise[0], noise[1], alpha=0.1))


def test_time_gain_runs_from_zero_for_persistence_to_the_horizon(noise):
    paths = np.lib.stride_tricks.sliding_window_view(noise[0].cumsum(), 7)
    assert [time_gain(paths[:, step], paths, 5) for step in (0, 2, 6)] == [0, 10, 30]


def test_alarms_are_scored_as_detections_misses_and_false_alarms():
    origins = np.arange(0.0, 600, 15)
    is_alarm = np.isin(origins, [60, 75, 300, 315])
    onsets = np.array([100.0, 500, 900])
    alarms = score_alarms(origins, is_alarm, onsets, onsets, 60)
    assert (alarms.events, alarms.leads_min, alarms.false_alarms) == (2, [40], 1)
