"""Errors by subgroup and time of day, display units, and other options of the commands."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from statsmodels.stats.oneway import anova_oneway

import glucli
from glucli.api.reading import read_data
from glucli.data.groups import grouped
from glucli.reading.joined_tables.ids import match_ids
from tests.builders import run_small, write_people


def rmse_by_person(run, model, rows=None):
    rows = (run.forecasts if rows is None else rows).query("model == @model and horizon_min == 60")
    return np.sqrt(((rows["forecast"] - rows["observed"]) ** 2).groupby(rows["subject"]).mean())


def participants():
    return pd.DataFrame(
        {
            "Full name": [f"Zebulon Marker{n}" for n in range(10)],
            "Participant ID": [f"P{n}" for n in range(10)],
            "Age [yr]": [11, 12, 13, 14, 31, 32, 33, 34, "", 50],
            "Gender": [*"FFFFfMMM", "X", "F"],
            "site": "Markerville",
        }
    )


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "json"])
def test_subgroup_results_match_a_direct_calculation(suffix):
    table, path = participants().astype(str), f"who.{suffix}"
    write = getattr(table, f"to_{suffix}".replace("xlsx", "excel"))
    write(path, **({"orient": "records"} if suffix == "json" else {"index": False}))
    dataset = {"path": str(write_people(people=9)), "participants": path}
    run = run_small(dataset=dataset, report={"by": ["age", "sex"]})
    subgroups = run.tables["subgroups"].query("model == 'ar' and horizon_min == 60")
    subgroups = subgroups.set_index("group")
    assert subgroups["people"].to_dict() == {
        **{"11 to 14": 4, "31 to 34": 4, "unknown": 1},
        **{"F": 5, "M": 3, "X": 1},
    }
    assert subgroups.index[subgroups["too_small"]].tolist() == ["unknown", "X"]
    ar_rmse, persistence_rmse = (
        rmse_by_person(run, model).to_numpy() for model in ("ar", "persistence")
    )
    assert subgroups.at["M", "rmse"] == pytest.approx(ar_rmse[5:8].mean(), rel=1e-5)
    log_ratios = np.log(ar_rmse / persistence_rmse)
    for column, values in (("error_p", np.log(ar_rmse)), ("skill_p", log_ratios)):
        expected = anova_oneway([values[:5], values[5:8]]).pvalue
        assert subgroups.at["M", column] == pytest.approx(expected, rel=1e-4)
    assert "match no person in the data: P9." in " ".join(run.manifest["data"]["warnings"])


@pytest.mark.usefixtures("unrendered")
def test_only_the_requested_participant_columns_reach_an_output(cli):
    Path("study").mkdir()
    write_people("study/cgm.csv", people=9)
    participants().to_csv("study/participants.csv", index=False)
    assert "give --participants FILE" in cli("data", "inspect", "study")[2]
    table_flag = "--participants", "study/participants.csv"
    status, out, err = cli("compare", "study", *table_flag, "--by", "gender")
    assert status == 0 and "X (too few to test)" in out and "skipped" not in err
    for path in filter(Path.is_file, Path("results").rglob("*")):
        assert not re.search(rb"Zebulon|Marker|11 to 14", path.read_bytes()), path
    for flags, message in [
        ([*table_flag, "--by", "Full name"], "would identify people"),
        ([*table_flag, "--by", "weight"], "there is no column 'weight'"),
        ([*table_flag, "--by", "Participant ID"], "cannot define subgroups"),
        (table_flag, "with --by"),
        (["--by", "age"], "Give --participants"),
    ]:
        status, _, err = cli("compare", "study", *flags)
        assert status == 2 and message in err


def test_numbers_are_cut_into_bands_that_keep_ties_together():
    ages = pd.Series([*["20"] * 3, "21", "22,5", "23", *["60"] * 8])
    assert {name: len(people) for name, people in grouped(ages).items()} == {
        "20 to 22.5": 5,
        "23": 1,
        "60": 8,
    }
    assert list(grouped(pd.Series(["1", "2", "1", "2", None]))) == ["1", "2", "unknown"]


@pytest.mark.parametrize(
    ("name", "person", "characteristics"),
    [
        ("teens", "903", [10, "female", 5.5]),
        ("azt1d", "Subject 1", [65, "male", 7.2]),
        ("physiocgm", "c1s02", [24, "male", 6.9]),
        ("shanghai", "1001", [66, "female", 12.7]),
    ],
)
def test_named_data_sets_supply_participant_characteristics(
    real_data, name, person, characteristics
):
    from glucli.data.recording import Cohort
    from glucli.datasets.people import people_of
    from tests.builders import recording

    cohort = Cohort([recording([0], [100], person)])
    assert people_of(name, ["age", "sex", "HbA1c"], cohort).loc[person].tolist() == characteristics


@pytest.mark.usefixtures("unrendered")
def test_every_report_gives_errors_by_time_of_day_and_by_person(cli):
    run = run_small()
    assert cli("report", "out")[0] == 0
    by_period = pd.read_csv("out/report/tables/when.csv").query("model == 'ar'").set_index("when")
    minutes = run.forecasts["minute_of_day"]
    postprandial = np.any([minutes.between(meal, meal + 119) for meal in (420, 780, 1140)], axis=0)
    for name, inside in {"day": minutes >= 360, "after meals": postprandial}.items():
        expected = rmse_by_person(run, "ar", run.forecasts[inside]).mean()
        assert by_period.at[name, "rmse"] == pytest.approx(expected, rel=1e-5)
    people = pd.read_csv("out/report/tables/each_person.csv").query("model == 'ar'")
    reduction_pct = 100 * (1 - rmse_by_person(run, "ar") / rmse_by_person(run, "persistence"))
    assert people["skill_pct"].tolist() == pytest.approx(reduction_pct.tolist(), rel=1e-4)


def test_reports_use_the_unit_of_the_data_and_csv_and_json_use_mgdl(cli, unrendered):
    table = pd.read_csv(write_people())
    table.assign(gl=(table["gl"] / 18.016).round(2)).rename(
        columns={"gl": "glucose (mmol/L)"}
    ).to_csv("people.csv", index=False)
    assert "RMSE (mmol/L)" in cli("compare", "people.csv")[1]
    for command in (["report", "results/compare"], ["forecast", "people.csv"]):
        out = cli(*command)[1]
        assert "mmol/L" in out and "mg/dL" not in out
    assert "RMSE (mmol/L) by prediction horizon" in Path("results/compare/index.html").read_text()
    for path in ("tables/accuracy.csv", "report/tables/main.csv"):
        assert set(pd.read_csv(f"results/compare/{path}")["unit"]) == {"mg/dL"}
    rows = json.loads(cli("forecast", "people.csv", "--json", "--subject", "p2")[1])
    assert {(row["subject"], row["unit"]) for row in rows} == {("p2", "mg/dL")}
    assert "Did you mean" in cli("forecast", "people.csv", "--subject", "p22")[2]
    assert "RMSE (mg/dL)" in cli("compare", "people.csv", "--show-in", "mg/dL")[1]


def test_a_reports_figures_have_the_resolution_for_print(cli):
    run_small(report={"figures": ["skill"]})
    assert cli("report", "out")[0] == 0
    with Image.open("out/report/figures/skill.png") as image:
        assert round(image.info["dpi"][0]) == 300 and image.width == 2400


def test_a_model_forecasts_as_far_as_it_was_fitted():
    data = write_people()
    assert glucli.fit("ar", data, horizon_min=480).forecast(data)["horizon_min"].max() == 480


def test_score_takes_the_table_that_statsforecast_writes():
    run = run_small()
    rows = run.forecasts.query("model == 'ar'")
    wide = pd.DataFrame({"unique_id": rows["subject"], "cutoff": rows["origin"]})
    wide["ds"] = rows["origin"] + pd.to_timedelta(rows["horizon_min"], "min")
    columns = {"y": "observed", "Mine": "forecast", "Mine-lo-90": "q050", "Mine-hi-90": "q950"}
    wide = wide.assign(**{name: rows[column] for name, column in columns.items()})
    wide["Net-median"] = rows["last"]
    scored = glucli.score(wide, "people.csv", out="scored", jobs=1, quiet=True)
    for external, original in (("Mine", "ar"), ("Net", "persistence")):
        expected = rmse_by_person(run, original)
        assert rmse_by_person(scored, external).tolist() == pytest.approx(expected)
    assert scored.forecasts.query("model == 'Mine'")["q950"].tolist() == pytest.approx(rows["q950"])


def test_training_days_shorten_the_training_set_and_leave_the_test_set_unchanged():
    sweep = {"key": "evaluation.training_days", "values": [1, 2]}
    run = run_small(models=["ridge"], evaluation={"scheme": "holdout", "sweep": sweep})
    fits = run.fits.query("model == 'ridge'")
    assert [summary["readings"] for summary in fits["summary"]] == [4 * 97, 4 * 193]
    first, second = (rows["origin"].tolist() for _, rows in run.forecasts.groupby("sweep"))
    assert first == second


def test_ids_that_share_only_their_number_do_not_match():
    cohort = read_data(pd.read_csv(write_people()).replace({"id": {"p1": "CASE01"}}), {})
    assert match_ids(["CTRL01"], cohort) == {}
    assert match_ids(["1"], cohort) == {"1": "CASE01"}


def test_text_that_differs_for_everyone_cannot_define_subgroups():
    with pytest.raises(ValueError, match="cannot define subgroups"):
        grouped(pd.Series(["Roe", "Doe"]))


@pytest.mark.parametrize(("days", "warned"), [(1, True), (2, False)])
def test_an_input_that_is_missing_on_most_days_is_warned_of(days, warned):
    table = pd.read_csv(write_people(), parse_dates=["time"])
    worn = (table["id"] != "p1") | ((table["time"] - table["time"].min()).dt.days < days)
    table["pulse"] = pd.Series(np.arange(len(table)) % 7 + 60.0).where(worn)
    warnings = " ".join(read_data(table, {"inputs": ["pulse"]}).warnings)
    assert ("pulse is missing on most days of 1 of 4" in warnings) == warned
