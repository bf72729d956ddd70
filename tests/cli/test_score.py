from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucli
from tests.builders import run_small, write_people

pytestmark = pytest.mark.usefixtures("unrendered")

TABLES = ["by_range", "intervals", "low_warnings"]


@pytest.fixture
def exported():
    """Return one model's forecasts at two horizons, laid out as other software would write them."""
    rows = run_small("made").forecasts.query("model == 'ar' and horizon_min in (30, 60)")
    return rows[["subject", "origin", "horizon_min", "forecast", "q050", "q950"]].reset_index(
        drop=True
    )


def score(forecasts, **options):
    return glucli.score(forecasts, "people.csv", out="scored", jobs=1, quiet=True, **options)


def test_scoring_a_runs_own_forecasts_reproduces_its_tables(cli):
    write_people(missing=0.05)
    evaluation = {"scheme": "holdout", "conformal": True, "stride_min": 30}
    run = run_small(models=["ar", "ridge"], evaluation=evaluation, report={"tables": TABLES})
    run.forecasts.to_csv("all.csv")
    status, out, err = cli("score", "all.csv", "--data", "people.csv", "--out", "s", "--jobs", 1)
    assert status == 0 and out.endswith("s/index.html\n") and "unmatched" not in err
    for name in ["accuracy", "error_grids", "cgega", *TABLES]:
        original, scored = run.tables[name], glucli.load_run("s").tables[name]
        scored = scored[scored["model"].isin(original["model"])][original.columns]
        pd.testing.assert_frame_equal(scored.reset_index(drop=True), original, rtol=1e-4)
    assert "[unchecked]" in Path("s/index.html").read_text()


def test_forecasts_from_r_are_scored_with_both_baselines(exported):
    exported.to_csv("r.csv", sep=";", decimal=",")
    run = score("r.csv")
    accuracy = run.tables["accuracy"].set_index(["model", "horizon_min"])
    original = glucli.load_run("made").tables["accuracy"].set_index(["model", "horizon_min"])
    assert accuracy.loc["external", "rmse"].tolist() == original.loc["ar", "rmse"].tolist()
    assert accuracy["origins"].groupby("horizon_min").nunique().eq(1).all()
    assert accuracy["look_ahead_unchecked"].groupby("model").all().to_dict() == {
        "external": True,
        "ar": False,
        "persistence": False,
    }
    assert run.tables["intervals"].query("model == 'external'")["coverage_90_pct"].notna().all()
    assert run.tables["cgega"]["eu_n"].gt(0).all() and "suspicious" not in run.finding
    assert len(glucli.make_report(run).tables) > 10


def test_the_baseline_is_fitted_on_earlier_readings_only(exported):
    before = score(exported).forecasts.query("model == 'ar'")
    table, cut = pd.read_csv("people.csv"), before["origin"].unique()[20]
    table.loc[pd.to_datetime(table["time"]) > cut, "gl"] += 9
    table.to_csv("people.csv")
    after = score(exported).forecasts.query("model == 'ar'")
    is_unchanged = before["forecast"] == after["forecast"]
    assert is_unchanged.tolist() == (before["origin"] <= cut).tolist()


def test_rows_that_match_no_reading_are_counted_by_reason(exported):
    exported.loc[0, "subject"] = "nobody"
    exported.loc[1:2, "origin"] += pd.Timedelta(minutes=7)
    exported.loc[3, "horizon_min"], exported.loc[4, "forecast"] = 1440, np.nan
    run = score(exported)
    assert run.manifest["models"][0]["unmatched_rows"] == {
        "the subject is not in the data": 1,
        "no reading at the origin": 2,
        "no reading at the horizon": 1,
        "the forecast is empty": 1,
    }
    assert len(run.forecasts.query("model == 'external'")) == len(exported) - 5


def test_a_wrong_unit_is_detected_and_can_be_declared(exported):
    in_mmol = exported.copy()
    in_mmol[["forecast", "q050", "q950"]] /= 18.016
    with pytest.raises(glucli.InputError, match="--forecast-unit mmol/L"):
        score(in_mmol)
    declared = score(in_mmol, forecast_unit="mmol/L").forecasts.query("model == 'external'")
    assert declared["forecast"].tolist() == pytest.approx(exported["forecast"].tolist())
    with pytest.raises(glucli.InputError, match="mg/dL already"):
        score(exported, forecast_unit="mmol/L")


@pytest.mark.parametrize("minutes", [-300, -120, 60, 120])
def test_a_shifted_clock_is_detected_and_can_be_corrected(exported, minutes):
    shifted = exported.assign(origin=exported["origin"] + pd.Timedelta(minutes=minutes))
    with pytest.raises(glucli.InputError, match=f"clock seems shifted.*--shift {-minutes};"):
        score(shifted)
    assert not score(shifted, shift_min=-minutes).manifest["models"][0]["unmatched_rows"]


def test_forecasts_that_leak_the_target_draw_a_warning():
    rows = run_small("made").forecasts.query("model == 'ar'")
    noise = np.random.default_rng(0).normal(0, 4, len(rows))
    leaked = rows[["subject", "origin", "horizon_min"]].assign(forecast=rows["observed"] + noise)
    assert "suspiciously good" in score(leaked).finding


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.drop(columns="origin"), "no column origin"),
        (lambda rows: pd.concat([rows, rows[:1]]), "line \\d+: .*twice"),
        (lambda rows: rows.assign(subject="x" + rows["subject"]), "not those of the data"),
        (lambda rows: rows.assign(horizon_min=rows["horizon_min"] // 15), "minutes, not in steps"),
        (lambda rows: rows.assign(q050=rows["q950"] + 1), "below a lower one"),
        (lambda rows: rows.assign(origin=rows["origin"] + pd.Timedelta(days=30)), "no row matches"),
    ],
)
def test_a_table_that_cannot_be_scored_says_why(exported, change, message):
    with pytest.raises(glucli.InputError, match=message):
        score(change(exported))


@pytest.mark.parametrize("evaluation", ["holdout", {"scheme": "sliding", "refit_every": 50}])
def test_external_forecasts_in_a_config_are_scored_on_shared_origins(exported, evaluation):
    exported[exported["subject"] != "p0"][10:].to_csv("r.csv")
    models = [{"family": "external", "path": "r.csv", "label": "from_r"}, "ar"]
    rows = run_small(models=models, evaluation=evaluation).forecasts
    keys = rows.groupby("model")[["subject", "origin", "horizon_min"]]
    assert len({tuple(map(tuple, model_keys.to_numpy())) for _, model_keys in keys}) == 1
    assert len(rows) == 3 * (len(exported) * 3 // 4 - 10)


def test_the_target_time_given_as_the_origin_is_detected(exported):
    late = exported.assign(
        origin=exported["origin"] + pd.to_timedelta(exported["horizon_min"], "m")
    )
    with pytest.raises(glucli.InputError, match="not the time forecast"):
        score(late)
    later = exported.assign(origin=exported["origin"] + pd.Timedelta(minutes=15))
    rows = glucli.load_run("made").forecasts.query("model == 'ar' and horizon_min in (30, 60)")
    warnings = score(later.assign(forecast=rows["last"].to_numpy())).manifest["data"]["warnings"]
    assert "about 15 minutes before their origins" in warnings[0]
    assert not score(exported).manifest["data"]["warnings"]


def test_quantiles_in_another_unit_are_refused(exported):
    exported[["q050", "q950"]] /= 18.016
    with pytest.raises(glucli.InputError, match="Give both in one unit"):
        score(exported)


def test_only_the_people_who_were_forecast_are_counted(exported):
    exported["subject"] = exported["subject"].astype(str).replace("p0", "nobody")
    run = score(exported[exported["subject"] != "p1"])
    warnings = " ".join(run.manifest["data"]["warnings"])
    assert "no subject nobody" in warnings and "they have no forecasts: p0, p1" in warnings
    assert "from 2 people" in glucli.make_report(run).page.read_text()


def test_subjects_may_have_lost_their_leading_zeros(exported):
    Path("people.csv").write_text(Path("people.csv").read_text().replace("\np", "\n00"))
    run = score(exported.assign(subject=exported["subject"].str[1:].astype(int)))
    assert set(run.forecasts["subject"]) == {"000", "001", "002", "003"}


def test_empty_rows_are_skipped(exported):
    header, first_row, *later_rows = exported.to_csv(index=False).splitlines()
    Path("r.csv").write_text("\n".join([header, first_row, "", *later_rows, ",,,,,", "", ""]))
    assert len(score("r.csv").forecasts.query("model == 'external'")) == len(exported)
