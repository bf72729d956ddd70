import numpy as np
import pytest
import statsmodels.api as sm
from sklearn import metrics
from sklearn.isotonic import IsotonicRegression

from glucli.metrics.classification import Ranking, brier_skill, calibration_line, cross_calibrate
from glucli.metrics.errors import clinical_penalty
from glucli.metrics.significance import jackknife, mean_interval

RNG = np.random.default_rng(0)
SIGNAL = RNG.normal(size=3000).round(1)  # with ties
OUTCOMES = 1.0 * (SIGNAL + RNG.normal(size=3000) > 2)


def test_scores_match_scikit_learn_also_on_a_subset():
    ranking, subset = Ranking(SIGNAL, OUTCOMES), np.arange(3000) % 3 > 0
    assert ranking.auroc() == pytest.approx(metrics.roc_auc_score(OUTCOMES, SIGNAL))
    assert ranking.average_precision(subset) == pytest.approx(
        metrics.average_precision_score(OUTCOMES[subset], SIGNAL[subset])
    )
    probabilities = 1 / (1 + np.exp(3 - 2 * SIGNAL))
    assert brier_skill(probabilities, OUTCOMES) == pytest.approx(
        metrics.r2_score(OUTCOMES, probabilities)
    )


def test_trivial_baselines_score_the_event_rate_and_no_brier_skill():
    assert Ranking(np.ones(3000), OUTCOMES).average_precision() == pytest.approx(OUTCOMES.mean())
    assert brier_skill(np.full(3000, OUTCOMES.mean()), OUTCOMES) == pytest.approx(0)
    assert brier_skill(np.zeros(3000), OUTCOMES) < 0


def test_a_signal_is_calibrated_on_the_other_folds_only():
    folds = np.arange(3000) % 2
    fit = IsotonicRegression(out_of_bounds="clip").fit(SIGNAL[folds == 1], OUTCOMES[folds == 1])
    probabilities = cross_calibrate(SIGNAL, OUTCOMES, folds)[folds == 0]
    assert probabilities == pytest.approx(fit.predict(SIGNAL[folds == 0]), abs=0.02)


def test_the_jackknife_interval_of_a_mean_equals_the_t_interval():
    values = SIGNAL[:9]
    estimate = jackknife(values.mean(), (values.sum() - values) / 8, 8)
    expected = mean_interval(values)
    assert (estimate.low, estimate.high) == pytest.approx((expected.low, expected.high))


@pytest.mark.parametrize(
    ("reading", "forecast", "penalty"),
    [
        (50, 90, 2.5),
        (50, 40, 1),
        (70, 75, 1 + 1.5 * 0.5 * 0.5),
        (62.5, 90, 1 + 1.5 * (0.5 + 0.5 - 0.125 + 0.03125)),
        (120, 200, 1),
        (300, 250, 2),
        (205, 195, 1 + 0.5 * 0.5),
        (300, 350, 1),
    ],
)
def test_grmse_penalises_clinically_dangerous_errors(reading, forecast, penalty):
    assert clinical_penalty(np.array([reading], float), np.array([forecast], float)) == [penalty]


def test_the_calibration_line_matches_logistic_regressions_without_each_group():
    groups, log_odds = np.arange(3000) % 6, 2.5 * SIGNAL - 1
    slopes, intercepts = calibration_line(1 / (1 + np.exp(-log_odds)), OUTCOMES, groups)
    for position, left_out in ((0, -1), (3, 2)):
        rows, binomial = groups != left_out, sm.families.Binomial()
        free = sm.GLM(OUTCOMES[rows], sm.add_constant(log_odds[rows]), binomial).fit()
        fixed = sm.GLM(OUTCOMES[rows], np.ones(rows.sum()), binomial, offset=log_odds[rows]).fit()
        tolerance = 1e-3 if position else 1e-6  # one Newton step stands in for each refit
        assert slopes[position] == pytest.approx(free.params[1], abs=tolerance)
        assert intercepts[position] == pytest.approx(fixed.params[0], abs=tolerance)
    assert np.isnan(calibration_line(np.full(3000, 0.5), OUTCOMES, groups)[0]).all()
