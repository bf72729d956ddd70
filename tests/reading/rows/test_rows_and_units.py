"""Only sensor readings and delivered doses are read, in the right unit. Suggested flags work."""

import json
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from glucli.data.quality import quality_warnings
from glucli.errors import InputError
from glucli.reading.own_files import read_paths
from tests.builders import at
from tests.reading.files import boluses, read, readings, rows, warned, write

METER = rows([30, 300, 600], glucose=[250, 260, 270])


@pytest.fixture
def inspect(cli):
    def call(files, *flags):
        status, out, err = cli("data", "inspect", write(files), "--json", *flags)
        return json.loads(out) if status == 0 else {}, err

    return call


def test_meter_values_give_a_warning_and_are_dropped_if_there_are_sensor_readings():
    assert "hours apart" in warned(read({"book.csv": METER}))
    cohort = read({"cgm.csv": readings(), "book.csv": METER.assign(bolus=2)})
    assert [len(recording) for recording in cohort.recordings] == [24] and "hours apart" in warned(
        cohort
    )


@pytest.mark.parametrize(
    "labels",
    [
        {"type": "Fingerstick"},
        {"source": "Manual entry"},
        {"status": "deleted"},
        {"is_valid": False},
        {"test": "HbA1c"},
    ],
)
def test_rows_labelled_as_other_than_sensor_glucose_are_dropped(labels):
    [(name, _)] = labels.items()
    sensor_label = {"test": "Glucose", "is_valid": True}.get(name, "cgm")
    table = pd.concat([readings(**{name: sensor_label}), rows([7], glucose=[300], **labels)])
    [recording] = read({"a.csv": table}).recordings
    assert len(recording) == 24 and recording.glucose.max() < 200


def test_priming_and_daily_totals_are_not_counted_as_doses():
    doses = rows([10, 20, 30], insulin=[4, 12, 40], type=["Bolus", "Prime", "Daily total"])
    days = pd.DataFrame({"date": ["2024-03-14", "2024-03-15"], "bolus": [30, 31]})
    cohort = read({"cgm.csv": readings(), "doses.csv": doses, "daily.csv": days})
    assert boluses(cohort) == {"cgm": 4} and "daily totals" in cohort.unread[0].reason


@pytest.mark.parametrize(
    ("header", "amount", "flag"),
    [
        ("basal", 0.9, None),
        ("Basal (U/h)", 0.9, None),
        ("Basal Rate (U/5min)", 0.075, None),
        ("basal_u_per_min", 0.015, None),
        ("Basal (U)", 0.075, None),
        ("basal (mU/h)", 900, None),
        ("Basal (U/day)", 21.6, None),
        ("flow", 0.075, "basal=flow:U/step"),
        ("Basal (U/h)", 0.075, "basal=Basal (U/h):U/5min"),
    ],
)
def test_basal_is_the_same_in_any_unit(inspect, header, amount, flag):
    summary, err = inspect(
        {"a.csv": readings(25, **{header: amount})}, *(["--column", flag] if flag else [])
    )
    assert (summary["basal_u"], summary["insulin_u_per_day"], err) == (
        pytest.approx(1.8),
        pytest.approx(21.6),
        "",
    )


def test_basal_per_step_is_unknown_where_a_step_is_missing():
    table = readings(**{"basal (U/step)": [0.1] * 6 + [None] * 12 + [0.1] * 6})
    [recording] = read({"a.csv": table}).recordings
    assert (
        recording.basal.times[np.isnan(recording.basal.amounts)].tolist() == at([30, 120]).tolist()
    )


def test_the_bolus_is_total_insulin_minus_basal(inspect):
    summary, _ = inspect({"a.csv": readings(25, basal=0.075, insulin=[0.075] * 24 + [3.075])})
    assert (summary["bolus_u"], summary["basal_u"]) == pytest.approx((3, 1.8))


def test_total_insulin_alone_is_warned_of():
    assert "seems to include basal insulin" in warned(read({"a.csv": readings(insulin=0.075)}))


def test_a_daily_injection_under_basal_is_long_acting():
    [recording] = read(
        {"a.csv": readings(400, basal=[18] + [None] * 287 + [18] + [None] * 111)}
    ).recordings
    assert (recording.long_acting.total, len(recording.basal)) == (36, 0)


def test_servings_are_meals_without_grams():
    cohort = read({"a.csv": readings(**{"Carbs (servings)": [4] + [None] * 23})})
    assert (len(cohort.recordings[0].meals), cohort.recordings[0].meals.total) == (1, 0)


@pytest.mark.parametrize(
    ("columns", "problem"),
    [
        ({"bolus": [500] + [0] * 399}, "over 300 U"),
        ({"carbs": 50}, "over 1,000 g"),
        ({"basal (U/h)": 0.05}, "under 2.5 U"),
        ({"basal": 20}, "over 300 U"),
    ],
)
def test_implausible_daily_totals_are_warned_of(columns, problem):
    assert problem in " ".join(
        quality_warnings(read({"a.csv": readings(400, **columns)}).recordings)
    )


MEALS = [4, 5, 6] + [None] * 22
MONTH_FIRST = readings().assign(time=lambda table: table["time"].dt.strftime("%m/%d/%Y %H:%M"))


@pytest.mark.parametrize(
    ("files", "flags", "key", "expected"),
    [
        ({"a.csv": readings(25, basal=0.075)}, [], "basal_u", 1.8),
        ({"a.csv": readings(25, carbs=MEALS)}, [], "carbs_g", 150),
        ({"a.csv": readings(25, **{"carbs (servings)": MEALS})}, [], "carbs_g", 150),
        ({"a.csv": readings(25, **{"Novorapid given": MEALS})}, [], "bolus_u", 15),
        ({"a.csv": readings(25, **{"Lantus (U)": MEALS})}, [], "long_acting_u", 15),
        ({"a.csv": readings(48, who=["a"] * 24 + ["b"] * 24)}, [], "people", 2),
        (
            {
                "a.csv": readings()
                .assign(glucose=5.0)
                .rename(columns={"glucose": "glucose (mg/dL)"})
            },
            [],
            "mean_mgdl",
            90.08,
        ),
        ({"a.csv": readings().assign(glucose=5.0)}, ["--unit", "mg/dL"], "mean_mgdl", 90.08),
        ({"a.csv": MONTH_FIRST}, ["--date-order", "day-first"], "readings", 24),
        ({"anna.csv": readings(), "pens/mine.csv": rows([5], bolus=[4])}, [], "bolus_u", 4),
    ],
)
def test_a_suggested_flag_leads_to_the_right_result(inspect, files, flags, key, expected):
    before, err = inspect(files, *flags)
    assert before.get(key) != pytest.approx(expected)
    [suggested_flag] = re.findall(r"(--.*?) \(in a config", err)
    after, err = inspect(files, *shlex.split(suggested_flag))
    assert after[key] == pytest.approx(expected) and "--" not in err


@pytest.mark.parametrize(
    "header",
    ["Carb Ratio", "Total daily insulin", "BolusID", "Insulin on board", "Meter glucose"],
)
def test_no_flag_is_suggested_for_a_column_that_would_mislead(inspect, header):
    summary, err = inspect({"a.csv": readings(**{header: 10})})
    assert "--column" not in err and summary["unread"][0]["name"] == header


@pytest.mark.parametrize("header", ["Meal insulin", "Total bolus", "Estimated carbs", "Novorapid"])
def test_the_only_column_of_doses_is_never_silently_ignored(header):
    assert f"'{header}' was not read" in warned(read({"a.csv": readings(**{header: 3})}))


def test_an_invalid_unit_is_refused_with_a_list_of_valid_units():
    with pytest.raises(InputError, match="U/h, U/step"):
        read({"a.csv": readings(basal=1)}, columns={"basal": "basal:litres"})


@pytest.mark.parametrize("set_after", [None, 30])
def test_a_clock_that_runs_through_the_skipped_hour_loses_no_reading(set_after):
    times = pd.Series(pd.date_range("2024-03-10 01:00", periods=60, freq="5min"))
    if set_after:
        times[set_after:] += pd.Timedelta(hours=1)
    [recording] = read(
        {"a.csv": readings(60).assign(time=times)}, timezone="America/New_York"
    ).recordings
    assert len(recording) == 60 and set(np.diff(recording.times).astype(int)) == {300}


def test_times_of_day_alone_are_read_in_either_order_but_not_shuffled():
    table = readings(600, start=1300).assign(time=lambda frame: frame["time"].dt.time)
    for ordered in (table, table[::-1]):
        [recording] = read({"a.csv": ordered}).recordings
        assert recording.glucose.tolist() == table["glucose"].tolist()
        assert set(np.diff(recording.times).astype(int)) == {300}
    with pytest.raises(InputError, match="not in order"):
        read({"a.csv": table.sample(frac=1, random_state=0)})


@pytest.mark.parametrize("order", ["012345", "450123", "024135", "230451"])
def test_rows_go_to_the_right_subject_whether_or_not_they_are_contiguous(order):
    people = {
        name: readings(60).assign(id=name, glucose=level + np.arange(60))
        for name, level in {"p1": 80, "p10": 150, "p2": 220}.items()
    }
    halves = [half for table in people.values() for half in (table[:30], table[30:])]
    recordings = read({"a.csv": pd.concat(halves[int(index)] for index in order)}).recordings
    assert {recording.subject: recording.glucose.tolist() for recording in recordings} == {
        name: table["glucose"].tolist() for name, table in people.items()
    }


@pytest.mark.parametrize("header", ["day", "Visit on"])
def test_days_in_another_column_are_not_lost(header):
    table = pd.concat([readings(), readings(start=3 * 1440)])
    days = table["time"].dt.day if header == "day" else table["time"].dt.date
    [recording] = read(
        {"a.csv": table.assign(time=table["time"].dt.time, **{header: days})}
    ).recordings
    assert recording.times[24] - recording.times[0] == np.timedelta64(3, "D")


@pytest.mark.parametrize(
    ("name", "writer_name"),
    [("a.dta", "write_dta"), ("a.sav", "write_sav"), ("a.xpt", "write_xport")],
)
def test_stata_spss_and_sas_files_are_read(name, writer_name):
    table = readings(id=7.0, bolus=[2.5] + [np.nan] * 23).astype({"time": "M8[ns]"})
    getattr(pyreadstat, writer_name)(table, name)
    [recording] = read_paths([Path(name)]).recordings
    assert (recording.subject, recording.bolus.total, recording.times.tolist()) == (
        "7",
        2.5,
        table["time"].tolist(),
    )
    Path(name).write_bytes(Path(name).read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        read_paths([Path(name)])


def test_apple_health_is_streamed_from_its_zip_past_the_limit_for_documents(monkeypatch):
    monkeypatch.setattr("glucli.data.limits.DOCUMENT_BYTES", 300_000)
    record = (
        '<Record type="HKQuantityTypeIdentifier{}" sourceName="{}" unit="{}" '
        'startDate="{:%F %T} +0100" value="{}"/>\n'
    )
    times = readings(4000)["time"]
    originals = [
        record.format("BloodGlucose", "a", "mmol&lt;180.1558800000541&gt;/L", time, 5)
        for time in times
    ]
    copies = [
        record.format("BloodGlucose", "b", "mg/dL", time + pd.Timedelta(seconds=40), 90)
        for time in times[:50]
    ]
    invalid_dtd = "<!DOCTYPE HealthData [<!ATTLIST Me <!ELEMENT>]>"
    with zipfile.ZipFile("export.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "a/export.xml", f"{invalid_dtd}<HealthData>{''.join(originals + copies)}</HealthData>"
        )
        archive.writestr(
            "a/export_cda.xml", f"<ClinicalDocument>{''.join(originals)}</ClinicalDocument>"
        )
    cohort = read_paths([Path("export.zip")])
    [recording] = cohort.recordings
    assert (
        recording.glucose == pytest.approx([90.08] * 4000)
        and str(recording.times[0]) == "2024-03-13T23:00:00"
    )
    assert [part.file for part in cohort.unread] == ["a/export_cda.xml"]
