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
GLUCOSE, OTHER = 150 + np.random.default_rng(0).normal(0, 5, (2, 64)).cumsum(axis=1)


@pytest.mark.parametrize(("lags", "plain", "partial"), [(5, 5, 5), (100, 32, 21)])
def test_correlograms_match_statsmodels_as_far_as_the_series_allows(lags, plain, partial):
    first, second = Correlogram.plain(GLUCOSE, lags), Correlogram.partial(GLUCOSE, lags)
    assert first.values == near(acf(GLUCOSE, nlags=plain))
    assert second.values == near(pacf(GLUCOSE, partial, "ywm"))
    assert (first.band, second.band) == (0.25, 0.25)


def test_leading_lags_end_at_the_first_inside_the_band():
    assert Correlogram(np.array([1, 0.5, -0.3, 0.2, 0.9]), 0.2).leading_lags == 2


def test_the_mean_series_ends_with_the_shortest_recording():
    run = study(everyone=[series(GLUCOSE[:30] / 100), series(OTHER / 100, "b")]).run
    assert tests.mean_series(run) == near((GLUCOSE[:30] + OTHER[:30]) / 200)


@pytest.mark.parametrize("glucose", [GLUCOSE[:29], [100] * 40, [*GLUCOSE, NAN, 100]])
def test_a_mean_series_that_cannot_be_tested_says_why(glucose):
    said = refusal(
        tests.mean_series, study(everyone=[series(glucose)]).run, kind=NotApplicableError
    )
    assert said == "the mean series is too short, constant, or has gaps"


def test_the_rolling_mean_is_centred():
    assert tests.rolling_mean(np.array([1.0, 2, 6, 10]), 3).tolist() == near([NAN, 3, 6, NAN])


def test_each_recording_is_tested_on_its_longest_stretch_if_that_has_30_values_that_vary():
    everyone = [
        series([*OTHER[:35], NAN, *GLUCOSE, NAN, 100], "broken"),
        series(OTHER[:29], "short"),
        series([100] * 40, "flat"),
        series(OTHER[:30], "enough"),
    ]
    found = tests.stationarity(study(everyone=everyone))
    adf, p = zip(adfuller(GLUCOSE)[:2], adfuller(OTHER[:30])[:2], strict=True)
    expected = {"fold": ["broken", "enough"], "readings": [64, 30], "adf": near(adf), "p": near(p)}
    assert found.to_dict("list") == expected


def test_a_period_is_tested_on_the_periods_that_it_was_forecast_from():
    everyone = [
        series(own, name) for name, own in zip("abcdefgh", GLUCOSE.reshape(8, 8), strict=True)
    ]
    settings = {"evaluation": {"scheme": "leave_one_out"}, "seed": 3}
    found = tests.stationarity(study(everyone=everyone, **settings)).iloc[0]
    joined = np.concatenate([one.glucose for one in training_periods(everyone, everyone[0], 3)])
    assert found.tolist() == ["a", 56, *map(near, adfuller(joined)[:2])]


def test_normality_is_tested_where_there_are_residuals():
    own = study(everyone=[series(OTHER, "a"), series(GLUCOSE, "b")])
    [found] = tests.normality(own, {"b": np.diff(OTHER).tolist()}).to_dict("records")
    values = [*stats.jarque_bera(GLUCOSE), *stats.jarque_bera(np.diff(OTHER))]
    names = ["glucose", "glucose_p", "residuals", "residuals_p"]
    assert found == near({"fold": "b"} | dict(zip(names, values, strict=True)))


def f_test(cause, effect):
    def fitted(*inputs):
        rows = [[1, *(x[t - lag] for x in inputs for lag in (1, 2, 3, 4))] for t in range(4, 64)]
        return OLS(effect[4:], np.array(rows)).fit()

    return fitted(effect, cause).compare_f_test(fitted(effect))[:2]


def test_granger_tests_go_both_ways_where_there_is_insulin():
    everyone = [series(OTHER, "none"), series(GLUCOSE, "pump", bolus=OTHER / 100)]
    [found] = tests.granger(study(everyone=everyone)).to_dict("records")
    values = [*f_test(OTHER, GLUCOSE), *f_test(GLUCOSE, OTHER)]
    names = ["insulin_leads_F", "insulin_leads_p", "glucose_leads_F", "glucose_leads_p"]
    assert found.pop("fold") == "pump"
    assert found == near(dict(zip(names, values, strict=True)), rel=1e-4)
    said = refusal(tests.granger, study(everyone=everyone[:1]), kind=NotApplicableError)
    assert said == "the data have no insulin"
