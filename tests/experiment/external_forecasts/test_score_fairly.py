"""No slip in a table of forecasts may earn it a better score."""

import numpy as np
import pandas as pd
import pytest

import glucli
from tests.builders import run_small, write_people


@pytest.fixture
def forecasts():
    """Of `ar`, on readings that come four minutes after each multiple of five."""
    table = pd.read_csv(write_people(people=2, step=5, days=6), parse_dates=["time"])
    table.assign(time=table["time"] + pd.Timedelta(minutes=4)).to_csv("people.csv", index=False)
    run = run_small("made", evaluation={"scheme": "holdout", "stride_min": 25}, horizons=[30])
    rows = run.forecasts.query("model == 'ar' and horizon_min == 30").reset_index()
    return rows[["subject", "origin", "horizon_min", "forecast", "observed"]].astype(
        {"subject": str}
    )


def score(rows, **options):
    return glucli.score(rows, "people.csv", out="scored", jobs=1, quiet=True, **options)


def external(run, table="accuracy"):
    return run.tables[table].query("model == 'external'").iloc[0]


def rmse(rows):
    return np.sqrt(
        ((rows["forecast"] - rows["observed"]) ** 2).groupby(rows["subject"]).mean()
    ).mean()


@pytest.mark.parametrize(("rounding", "moved"), [("floor", True), ("round", False)])
def test_rounded_origins_gain_nothing(forecasts, rounding, moved):
    run = score(forecasts.assign(origin=getattr(forecasts["origin"].dt, rounding)("5min")))
    assert external(run)["rmse"] == pytest.approx(rmse(forecasts), rel=1e-4)
    assert ("rounded down" in " ".join(run.manifest["data"]["warnings"])) == moved


def test_origins_rounded_down_by_several_steps_are_moved_all_the_way(forecasts):
    late = forecasts[forecasts["origin"].dt.minute % 15 == 14]
    run = score(late.assign(origin=late["origin"].dt.floor("15min")))
    assert external(run)["rmse"] == pytest.approx(rmse(late), rel=1e-4)


def test_a_forecast_that_uses_the_next_reading_is_reported(forecasts):
    early = forecasts.assign(origin=forecasts["origin"] - pd.Timedelta(minutes=5))
    assert "know the reading after" in " ".join(score(early).manifest["data"]["warnings"])


def test_origins_that_are_only_a_little_late_stay_with_their_reading(forecasts):
    run = score(forecasts.assign(origin=forecasts["origin"] + pd.Timedelta(minutes=1)))
    assert external(run)["rmse"] == pytest.approx(rmse(forecasts), rel=1e-4)
    assert run.manifest["data"]["warnings"] == []


def test_with_too_few_origins_to_tell_the_doubt_is_stated(forecasts):
    few = forecasts.assign(origin=forecasts["origin"].dt.floor("5min")).head(12)
    assert "If they were rounded down" in " ".join(score(few).manifest["data"]["warnings"])


def test_a_missing_quantile_counts_as_not_covered(forecasts):
    near = (forecasts["forecast"] - forecasts["observed"]).abs() <= 10
    sure = forecasts["forecast"].where(near)
    run = score(forecasts.assign(q050=sure - 10, q950=sure + 10))
    expected = 100 * near.groupby(forecasts["subject"]).mean().mean()
    assert expected < 90 and external(run, "intervals")["coverage_90_pct"] == pytest.approx(
        expected
    )
    assert f"at {(~near).sum()} of {len(near)} forecast origins. In its interval" in run.finding


def test_models_with_no_origin_in_common_are_named_and_no_config_is_blamed(forecasts):
    with pytest.raises(glucli.InputError, match=r"^The forecasts of arima, lstm share no origin"):
        score(forecasts.assign(model=np.resize(["arima", "lstm"], len(forecasts))))


def test_ids_that_differ_in_case_are_one_person(forecasts):
    shouted = forecasts["subject"].mask(forecasts.index % 2 == 0, forecasts["subject"].str.upper())
    assert external(score(forecasts.assign(subject=shouted)))["origins"] == len(forecasts)
