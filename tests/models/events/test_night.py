from math import exp, log, log1p, sqrt

import numpy as np
import pandas as pd
import pytest

from glucli.data.grid import to_series
from glucli.models import Forecast
from glucli.models.events.night import NightModel, evenings, hourly
from glucli.models.pooled.tabular import Scaler
from glucli.models.saved.pretrained import shipped
from tests.builders import recording, with_lows


def step_at(day, hour):
    return round(96 * day + 4 * hour)


@pytest.fixture(scope="module")
def week():
    """Seven days from midnight, at 15 minutes. The nights of days 1, 4 and 6 have hypoglycaemia."""
    glucose = np.full(7 * 96, 120.0)
    for day, nadir in enumerate([100, 60, 90, 50, 65, 80, 55]):
        glucose[step_at(day, 5.75 if day % 2 else 0)] = nadir
    glucose[step_at(2, 6)] = glucose[step_at(4, 23.75)] = 62  # these are just outside a night
    glucose[step_at(5, 21) : step_at(5, 23) + 1] = [150, 140, 130, 125, 120, 110, 108, 100, 90]
    glucose[step_at(3, 1) : step_at(3, 1.75)] = np.nan  # 87.5% is too little of the night
    steps = np.flatnonzero(~np.isnan(glucose))
    return to_series(recording(15 * steps, glucose[steps]), 15, 30)


def test_an_evening_has_the_next_nights_outcome_and_the_counts_of_earlier_nights(week):
    rows = evenings(week)
    # Day 2 is the first with three nights, and the event at 23:45 on day 4 is left out.
    expected = [step for day in range(2, 7) for step in range(step_at(day, 18), step_at(day, 24))]
    assert rows.index.tolist() == [step for step in expected if step != step_at(4, 23.75)]
    at_23 = rows.loc[[step_at(day, 23) for day in range(2, 7)]]
    np.testing.assert_equal(at_23["low"].to_numpy(), [np.nan, 1, 0, 1, np.nan])
    assert at_23["earlier_nights"].tolist() == [3, 3, 4, 5, 6]
    assert at_23["earlier_lows"].tolist() == [1, 1, 2, 2, 3]
    assert np.exp(at_23["last_lowest"]).tolist() == pytest.approx([90, 90, 65, 80, 55])


def test_the_features_of_one_evening(week):
    now = step_at(5, 23)
    nadir_by_age = {5: 100, 4: 60, 3: 90, 1: 65, 0: 80}
    weights = {age: 0.5 ** (age / 21) for age in nadir_by_age}
    rate = (weights[4] + weights[1] + 0.15 * 4) / (sum(weights.values()) + 4)
    usual = np.average([*nadir_by_age.values()], weights=[0.5 ** (age / 7) for age in nadir_by_age])
    glucose, lateness = week.glucose, exp(-60 / 120)

    def mean_today(value_at, *lags):
        steps = [
            t for t in range(2, now + 1) if not np.isnan(glucose[[t, *(t - n for n in lags)]]).any()
        ]
        return np.average([*map(value_at, steps)], weights=[0.5 ** ((now - t) / 32) for t in steps])

    expected = {
        "habit": log(rate / (1 - rate)),
        "usual_lowest": log(usual),
        "low_today": sqrt(mean_today(lambda t: glucose[t] < 70)),
        "mean_today": log(mean_today(lambda t: glucose[t])),
        "swing": log1p(mean_today(lambda t: abs(glucose[t] - glucose[t - 2]), 2)),
        "level": log(90 / 120),
        "level_late": log(90 / 120) * lateness,
        "little_room_late": log(90 / 120) * lateness,
        "change_30_min_late": log(90 / 108) * lateness,
        "change_120_min_late": log(90 / 150) * lateness,
        "minute_of_day": 23 * 60,
    }
    rows = evenings(week)
    assert rows.loc[now, list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    assert rows.loc[step_at(5, 21), "little_room_late"] == 0


def test_the_probability_is_added_at_eligible_evening_origins_only(week):
    scaler = Scaler(np.array([0.1, 1200]), np.array([0.5, 120]))
    night = NightModel(["level", "minute_of_day"], scaler, np.array([-1.5, 0.2]), intercept=-2)
    origins = [step_at(1, 23), step_at(5, 23), step_at(5, 17.75), step_at(4, 23.75)]
    forecasts = night.add_to([Forecast(np.zeros(1))] * 4, [week[: step + 1] for step in origins])
    log_odds = -2 - 1.5 * (log(90 / 120) - 0.1) / 0.5 + 0.2 * (1380 - 1200) / 120
    expected = [None, pytest.approx(1 / (1 + exp(-log_odds))), None, None]
    assert [forecast.chance_low_tonight for forecast in forecasts] == expected


def test_a_fit_uses_hourly_rows_and_neither_the_outcome_nor_the_counts(week):
    assert hourly(evenings(week)).index[:7].tolist() == [*range(264, 288, 4), step_at(3, 18)]
    level = np.random.default_rng(0).normal(size=2000)
    rows = pd.DataFrame({"low": 1.0 * (level < -1), "earlier_nights": 3, "earlier_lows": 1})
    rows = rows.assign(level=level, minute_of_day=1080 + 60 * (rows.index % 6))
    night = NightModel.fit([rows])
    assert night.names == ["level", "minute_of_day"] and night.weights[0] < -1
    assert night.chances(rows).mean() == pytest.approx(rows["low"].mean(), abs=1e-3)


def test_evening_features_use_no_future_data():
    series = to_series(with_lows(2, days=7, missing=0.05), 5, 30)
    from_full_series = evenings(series)
    assert from_full_series["low"].nunique() == 2
    for step in from_full_series.index[::17]:
        from_past_only = evenings(series[: step + 1]).drop(columns="low").loc[step]
        pd.testing.assert_series_equal(
            from_past_only, from_full_series.drop(columns="low").loc[step]
        )


def test_event_probabilities_use_no_future_data_and_do_not_depend_on_the_batch():
    series = to_series(with_lows(3, days=5, missing=0.2), 5, 30)
    classifier, origins = (
        shipped().population_fit(5).warner,
        np.flatnonzero(series.measured)[100::97],
    )
    one_at_a_time = [
        classifier.chances(series[: origin + 1], np.array([origin]))[0] for origin in origins
    ]
    np.testing.assert_allclose(classifier.chances(series, origins), one_at_a_time, rtol=1e-6)
