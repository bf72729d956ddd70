import numpy as np
import pytest
from scipy import stats
from statsmodels.api import OLS
from statsmodels.tsa.stattools import acf, adfuller, pacf

from glucli.analysis.descriptions import series as tests
from glucli.analysis.descriptions.series import Correlogram
from glucli.analysis.forecasts import NotApplicableError
from glucli.preprocessing.periods import training_periods
from tests.by_hand import NAN, near, refusal, series, study

pytestmark = pytest.mark.filterwarnings("ignore:adfuller:FutureWarning")
GLUCOSE, SECOND_GLUCOSE = 150 + np.random.default_rng(0).normal(0, 5, (2, 64)).cumsum(axis=1)


@pytest.mark.parametrize(("lags", "plain", "partial"), [(5, 5, 5), (100, 32, 21)])
def test_correlograms_match_statsmodels_as_far_as_the_series_allows(lags, plain, partial):
    acf_correlogram, pacf_correlogram = (
        Correlogram.plain(GLUCOSE, lags),
        Correlogram.partial(GLUCOSE, lags),
    )
    assert acf_correlogram.values == near(acf(GLUCOSE, nlags=plain))
    assert pacf_correlogram.values == near(pacf(GLUCOSE, partial, "ywm"))
    assert (acf_correlogram.band, pacf_correlogram.band) == (0.25, 0.25)


def test_leading_lags_end_at_the_first_inside_the_band():
    assert Correlogram(np.array([1, 0.5, -0.3, 0.2, 0.9]), 0.2).leading_lags == 2


def test_the_mean_series_ends_with_the_shortest_recording():
    run = study(everyone=[series(GLUCOSE[:30] / 100), series(SECOND_GLUCOSE / 100, "b")]).run
    assert tests.mean_series(run) == near((GLUCOSE[:30] + SECOND_GLUCOSE[:30]) / 200)


@pytest.mark.parametrize("glucose", [GLUCOSE[:29], [100] * 40, [*GLUCOSE, NAN, 100]])
def test_a_mean_series_that_cannot_be_tested_says_why(glucose):
    message = refusal(
        tests.mean_series, study(everyone=[series(glucose)]).run, kind=NotApplicableError
    )
    assert message == "the mean glucose series is too short, is constant or has gaps"


def test_the_rolling_mean_is_centred():
    assert tests.rolling_mean(np.array([1.0, 2, 6, 10]), 3).tolist() == near([NAN, 3, 6, NAN])


def test_each_recording_is_tested_on_its_longest_stretch_if_that_has_30_values_that_vary():
    recordings = [
        series([*SECOND_GLUCOSE[:35], NAN, *GLUCOSE, NAN, 100], "broken"),
        series(SECOND_GLUCOSE[:29], "short"),
        series([100] * 40, "flat"),
        series(SECOND_GLUCOSE[:30], "enough"),
    ]
    table = tests.stationarity(study(everyone=recordings))
    adf, p = zip(adfuller(GLUCOSE)[:2], adfuller(SECOND_GLUCOSE[:30])[:2], strict=True)
    expected = {"fold": ["broken", "enough"], "readings": [64, 30], "adf": near(adf), "p": near(p)}
    assert table.to_dict("list") == expected


def test_a_period_is_tested_on_the_training_data_of_its_fold():
    recordings = [
        series(glucose, name)
        for name, glucose in zip("abcdefgh", GLUCOSE.reshape(8, 8), strict=True)
    ]
    settings = {"evaluation": {"scheme": "leave_one_out"}, "seed": 3}
    first_fold = tests.stationarity(study(everyone=recordings, **settings)).iloc[0]
    concatenated = np.concatenate(
        [period.glucose for period in training_periods(recordings, recordings[0], 3)]
    )
    assert first_fold.tolist() == ["a", 56, *map(near, adfuller(concatenated)[:2])]


def test_normality_is_tested_where_there_are_residuals():
    two_people = study(everyone=[series(SECOND_GLUCOSE, "a"), series(GLUCOSE, "b")])
    [statistics] = tests.normality(two_people, {"b": np.diff(SECOND_GLUCOSE).tolist()}).to_dict(
        "records"
    )
    values = [*stats.jarque_bera(GLUCOSE), *stats.jarque_bera(np.diff(SECOND_GLUCOSE))]
    names = ["glucose", "glucose_p", "residuals", "residuals_p"]
    assert statistics == near({"fold": "b"} | dict(zip(names, values, strict=True)))


def f_test(cause, effect):
    def fitted(*inputs):
        rows = [
            [1, *(predictor[t - lag] for predictor in inputs for lag in (1, 2, 3, 4))]
            for t in range(4, 64)
        ]
        return OLS(effect[4:], np.array(rows)).fit()

    return fitted(effect, cause).compare_f_test(fitted(effect))[:2]


def test_granger_tests_go_both_ways_where_there_is_insulin():
    recordings = [
        series(SECOND_GLUCOSE, "none"),
        series(GLUCOSE, "pump", bolus=SECOND_GLUCOSE / 100),
    ]
    [statistics] = tests.granger(study(everyone=recordings)).to_dict("records")
    values = [*f_test(SECOND_GLUCOSE, GLUCOSE), *f_test(GLUCOSE, SECOND_GLUCOSE)]
    names = ["insulin_leads_F", "insulin_leads_p", "glucose_leads_F", "glucose_leads_p"]
    assert statistics.pop("fold") == "pump"
    assert statistics == near(dict(zip(names, values, strict=True)), rel=1e-4)
    message = refusal(tests.granger, study(everyone=recordings[:1]), kind=NotApplicableError)
    assert message == "the data have no insulin records"
