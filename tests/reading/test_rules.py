"""Tests of the documented rule for each kind of problem in an input file."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from glucli.data.grid import to_series
from glucli.data.quality import looks_interpolated, quality_warnings
from glucli.datasets.selection import Dataset, load_cohort
from glucli.errors import InputError
from glucli.reading.options import ReadOptions
from glucli.reading.own_files import read_paths
from tests.builders import at, person
from tests.builders import recording as build_recording

CLARITY_HEADER = "Index,Timestamp (YYYY-MM-DDThh:mm:ss),Event Type,Patient Info,Glucose Value (mg/dL),Transmitter Time (Long Integer)\n"  # noqa: E501


def read(text, name="file.csv", **options):
    Path(name).write_text(text if isinstance(text, str) else json.dumps(text), "utf-8")
    return read_paths([Path(name)], ReadOptions(**options))


def csv_text(times, values, header="time,gl"):
    return "\n".join(
        [header, *(f"{time},{value}" for time, value in zip(times, values, strict=True))]
    )


def steps_min(recording):
    return set((np.diff(recording.times).astype(int) / 60).tolist())


def wall_clock(start, count=40):
    return pd.date_range(start, periods=count, freq="5min", tz="Europe/London").tz_localize(None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time,gl\n", "no sensor reading"),
        ("time,gl\n03/04/2024 10:00,99\n03/04/2024 10:05,99", r"line 2: .*--date-order"),
        ("time,gl\n13/04/2024 10:00,99\n04/13/2024 10:05,99", "line 3: .*the same format"),
        ("time,gl\n2024-02-30 10:00,99", "line 2: '2024-02-30 10:00' in 'time' is not a date"),
        ("time,gl\n2024-02-03 10:00,99\n2024-02-03 10:05,9x", "line 3: '9x' in 'gl'"),
        ("time,gl\n2024-02-03 10:00,5,5", "line 2: .*decimal commas"),
        ("time,gl\n2024-02-03 10:00,1.1\n2024-02-03 10:05,1.2", "--unit"),
        ("time,gl\n2024-02-03 10:00Z,99\n2024-02-03 10:05,99", "line 3: .*no time zone"),
        ("when,sugar\n2024-02-03 10:00,99\n2024-02-03 10:05,99", "when, sugar.*glucose=NAME"),
        ("when,gl\n1,99\n2,99", "--column time=NAME"),
        ("time,gl,glucose\n2024-02-03 10:00,99,98", "could each be the glucose"),
        ("id,time,gl\na,2024-02-03 10:00,99\n,2024-02-03 10:05,9\nb,2024-02-03 10:00,99", "line 3"),
        ('time,gl,note\n2024-02-03 10:00,99,"a\n2024-02-03 10:05,99,b\n', "line 2: a quotation"),
        (csv_text(at(range(5)), [5.5] * 5, "time,glucose (mg/dL)"), "looks like mmol/L"),
        (csv_text(at(range(5)), [120] * 5, "time,glucose (mmol/L)"), "looks like mg/dL"),
        (csv_text(["2024-02-03"] * 5, range(90, 95)), "line 2: .*no time of day"),
        ("[" * 100_000, "nested too deeply"),
        ('[{"sgv": 99,\n"date": ', "line 2: this is not valid JSON"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "file:///none">]><patient>&b;</patient>', "entities"),
        ("<a>" * 50, "nested"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_names_the_file_the_place_and_the_remedy(text, message):
    with pytest.raises(InputError, match=f"^file.csv.*{message}"):
        read(text)


def test_wrapped_headers_spreadsheet_serials_and_a_stray_byte_are_read():
    text = 'id,date,time,"glucose\n(mmol/L)",note\nZoë,45365,0.4375,5,'.encode() + b"\xe9"
    Path("file.csv").write_bytes(text)
    [recording] = read_paths([Path("file.csv")]).recordings
    assert (recording.subject, str(recording.times[0])) == ("Zoë", "2024-03-14T10:30:00")
    assert recording.glucose == pytest.approx([90.08])


def test_options_supply_what_the_file_does_not_state():
    text = "who,when,sugar\nx,03/04/2024 10:00,2.5\nx,03/04/2024 10:05,2.6"
    columns = {"subject": "who", "time": "when", "glucose": "sugar"}
    [recording] = read(text, columns=columns, unit="mmol/L", date_order="month-first").recordings
    assert (recording.subject, str(recording.times[0])) == ("x", "2024-03-04T10:00:00")
    assert recording.glucose[0] == pytest.approx(45.04)


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    times = ["2024-11-03 23:55", "2024-12-03 00:00", "2024-12-03 23:55", "13/03/2024 00:00"]
    with pytest.raises(InputError, match="swapped its day and month"):
        read(csv_text(times, [99] * 4))


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_the_repeated_hour_at_the_end_of_summer_time_is_put_in_sequence(order):
    [recording] = read(
        csv_text(wall_clock("2024-10-27")[order], np.arange(100, 140)[order])
    ).recordings
    assert steps_min(recording) == {5}
    assert recording.glucose.tolist() == list(range(100, 140))
    assert str(recording.clock[-1]) == "2024-10-27T02:15:00"


def test_a_missing_spring_hour_is_a_gap_unless_the_zone_is_given():
    text = csv_text(wall_clock("2024-03-31"), range(100, 140))
    assert steps_min(read(text).recordings[0]) == {5, 65}
    assert steps_min(read(text, timezone="Europe/London").recordings[0]) == {5}


def test_the_time_zone_restores_the_order_of_a_sorted_repeated_hour():
    times = wall_clock("2024-10-27")
    order = np.argsort(times, kind="stable")
    [recording] = read(csv_text(times[order], 100 + order), timezone="Europe/London").recordings
    assert recording.glucose.tolist() == list(range(100, 140))


def test_the_transmitter_clock_closes_the_spring_gap():
    lines = [
        f"1,{time},EGV,,{100 + index},{300 * index}"
        for index, time in enumerate(wall_clock("2024-03-31"))
    ]
    assert steps_min(read(CLARITY_HEADER + "\n".join(lines)).recordings[0]) == {5}


def test_overlapping_sensors_are_kept_apart_and_only_one_is_evaluated():
    minutes = np.concatenate([np.arange(0, 500, 5), np.arange(402, 600, 5)])
    first, second = read(csv_text(at(minutes), np.repeat([100, 150], [100, 40]))).recordings
    assert (set(first.glucose), set(second.glucose)) == ({100}, {150})
    first, second = load_cohort(Dataset(path="file.csv")).recordings
    assert second.times[0] > first.times[-1]


def test_one_date_in_2204_does_not_stretch_the_grid():
    cohort = read(csv_text([*at(range(0, 100, 5)), "2204-01-01T00:00:00"], [99] * 21))
    assert "2204-01-01" in quality_warnings(cohort.recordings)[0]
    assert [len(recording) for recording in load_cohort(Dataset(path="file.csv")).recordings] == [
        20
    ]


def test_a_time_grid_over_the_size_limit_is_refused():
    with pytest.raises(InputError, match="limit"):
        to_series(build_recording(np.arange(200) * 1440 * 80, [99] * 200), 5, 30)


def test_type_columns_and_a_separate_table_of_treatments_are_understood():
    Path("in").mkdir()
    Path("in/cgm.csv").write_text(
        csv_text(
            at([0, 2, 5]), ["a,99,CGM", "a,300,Calibration", "a,98,CGM"], "time,record_id,gl,type"
        )
    )
    Path("in/doses.csv").write_text(
        csv_text(at([1, 2]), ["a,4,rapid", "a,20,Long-acting"], "time,id,insulin,insulin_type")
    )
    [recording] = read_paths([Path("in")]).recordings
    assert (recording.glucose.tolist(), recording.bolus.total, recording.long_acting.total) == (
        [99, 98],
        4,
        20,
    )


def test_a_column_that_looks_like_ids_and_a_change_of_step_are_pointed_out():
    minutes = np.concatenate([np.arange(0, 1500, 15), np.arange(1500, 2500, 5)])
    cohort = read(
        csv_text(at(minutes), [f"99,{minute > 1000}" for minute in minutes], "time,gl,Code")
    )
    assert "'Code' was not read" in cohort.warnings[0]
    assert "step_min to 15" in quality_warnings(cohort.recordings)[0]


def test_a_basal_rate_of_zero_is_a_rate():
    text = csv_text(at([0, 30, 60, 90]), ["99,1.2", "99,0", "99,", "99,"], "time,gl,basal")
    assert to_series(read(text).recordings[0], 30, 30).basal.tolist() == [0, 0.6, 0, 0]


def test_the_scheduled_basal_rate_resumes_after_a_temporary_rate():
    text = """<patient id="1">
        <glucose_level><event ts="01-02-2030 10:00:00" value="99"/></glucose_level>
        <basal><event ts="01-02-2030 09:00:00" value="1"/></basal><temp_basal>
        <event ts_begin="01-02-2030 10:00:00" ts_end="01-02-2030 10:30:00" value="0"/></temp_basal>
        <bolus><event ts_begin="01-02-2030 10:00:00" ts_end="01-02-2030 10:20:00" dose="2"/></bolus>
        </patient>"""
    [recording] = read(text).recordings
    assert recording.basal.amounts.tolist() == [1, 0, 1]
    assert recording.bolus.amounts.tolist() == [0.5] * 4


def test_back_dated_carbohydrate_counts_from_when_it_was_entered():
    meal = {"eventType": "Meal", "carbs": 30, "created_at": "2024-01-01T10:00:00Z"}
    [recording] = read([meal | {"creation_date": "2024-01-01T10:40:00Z"}]).recordings
    assert str(recording.meals.times[0]) == "2024-01-01T10:40:00"


def test_nightscout_csv_and_database_dumps_are_read():
    [from_csv] = read('"Tue Feb 13 AEDT",1518443420000,43,"Flat","xDrip"').recordings
    dump = (
        '{"sgv": 43, "date": {"$numberLong": "1518443420000"}}\n{"sgv": 5, "date": 1518443720000}'
    )
    [from_dump] = read(dump).recordings
    assert from_csv.glucose.tolist() == from_dump.glucose.tolist() == [43]
    assert str(from_csv.times[0]) == str(from_dump.times[0]) == "2018-02-12T13:50:20"


def test_tidepool_food_and_local_time_are_read():
    common = {"time": "2024-01-01T10:00:00Z", "timezoneOffset": -420}
    food = {"type": "food", "nutrition": '{"carbohydrate": {"net": 25}}'}
    [recording] = read(
        [common | {"type": "cbg", "value": 99, "units": "mg/dL"}, common | food]
    ).recordings
    assert (recording.meals.total, str(recording.clock[0])) == (25, "2024-01-01T03:00:00")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Marca temporal (AAAA-MM-DDThh:mm:ss);Tipo de evento;Nivel de glucosa "
            "(mg/dl)\n2024-01-01T9:00:00;Niveles estimados de "
            "glucosa;Bajo\n2024-01-01T9:02:00;Calibración;80",
            ("dexcom_clarity", "2024-01-01T09:00:00", 40),
        ),
        (
            "Meter Timestamp,Record Type,Historic Glucose(mg/dL),Scan Glucose(mg/dL)\n8/21/18 "
            "12:00,1,77,",
            ("libreview", "2018-08-21T12:00:00", 77),
        ),
        (
            "Index,Datum,Tijd,Tijdstempel,Nieuwe apparaattijd,Sensorglucose (mmol/l)\n"
            '1,17/02/2010,10:00:00,x,,"5,0"',
            ("carelink", "2010-02-17T10:00:00", 90.08),
        ),
        (
            "PtID|DeviceDtTmDaysFromEnroll|DeviceTm|RecordType|GlucoseValue\n"
            "2|-1|05:30:00|CGM|39\n2|-1|05:31:00|Calibration|80",
            ("jaeb", "1999-12-31T05:30:00", 39),
        ),
        (
            "subjectid,timestamp,sensorglucose\nA,11/21/18 4:07,88",
            ("table", "2018-11-21T04:07:00", 88),
        ),
    ],
    ids=["spanish_clarity", "libre_2018", "dutch_carelink", "study_days", "cgmanalysis"],
)
def test_layouts_without_a_sample_file_are_read(text, expected):
    cohort = read(text)
    [recording] = cohort.recordings
    assert (*cohort.formats, str(recording.times[0]), *recording.glucose.round(2)) == expected


def clarity_export(minutes, offset=0):
    lines = [f"1,{at(minute)},EGV,,{100 + offset + minute // 5 % 50}," for minute in minutes]
    return CLARITY_HEADER + "1,,LastName,Roe,,\n2,,DateOfBirth,1961-07-04,,\n" + "\n".join(lines)


def test_overlapping_exports_are_one_person_and_others_are_not():
    Path("in").mkdir()
    Path("in/a.csv").write_text(clarity_export(range(0, 500, 5)))
    Path("in/b.csv").write_text(clarity_export(range(300, 800, 5)))
    Path("in/c.csv").write_text(clarity_export(range(0, 500, 5), offset=1))
    recordings = read_paths([Path("in")]).recordings
    assert {recording.subject: len(recording) for recording in recordings} == {
        "person-1": 160,
        "person-2": 100,
    }


def test_an_export_and_its_copy_without_seconds_are_one_person():
    Path("in").mkdir()
    Path("in/a.csv").write_text(clarity_export(range(0, 500, 5)).replace(":00,EGV", ":37,EGV"))
    Path("in/b.csv").write_text(clarity_export(range(0, 500, 5)))
    assert [len(recording) for recording in load_cohort(Dataset(path="in")).recordings] == [100]


def test_names_and_birth_dates_appear_in_no_output(cli):
    Path("Clarity_Roe.csv").write_text(clarity_export(range(0, 2000, 5)))
    Path("c.yaml").write_text("dataset: azt1d\nmodels: [ar]\nevaluation: holdout\nhorizons: 30")
    commands = [
        ("run", "c.yaml", "--data", "Clarity_Roe.csv", "--out", "out", "--jobs", 1),
        ("report", "out"),
        ("data", "inspect", "Clarity_Roe.csv", "--json"),
        ("data", "describe", "Clarity_Roe.csv"),
    ]
    outcomes = [cli(*command) for command in commands]
    assert [outcome[0] for outcome in outcomes] == [0] * 4
    texts = [
        path.read_text()
        for path in Path("out").rglob("*")
        if path.suffix in (".json", ".csv", ".md", ".tex")
    ]
    texts += [pd.read_parquet(path).to_csv() for path in Path("out").glob("*.parquet")]
    texts += [
        line
        for line in Path("out/report/index.html").read_text().splitlines()
        if "base64" not in line
    ]
    all_output = "".join(texts) + str(outcomes)
    assert "person-1" in all_output and "Roe" not in all_output and "1961-07-04" not in all_output


@pytest.mark.parametrize("decimals", [0, 6])
def test_interpolation_is_noticed_even_after_rounding(decimals):
    coarse, minutes = person(0), np.arange(0, 4000, 5)
    smooth = np.interp(minutes, np.arange(len(coarse)) * 15, coarse.glucose).round(decimals)
    assert looks_interpolated(build_recording(minutes, smooth))
    assert not looks_interpolated(person(0, step=5))


def test_archives_nested_too_deep_are_refused():
    Path("0.zip").write_text("time,gl")
    for depth in (1, 2, 3):
        with zipfile.ZipFile(f"{depth}.zip", "w") as archive:
            archive.write(f"{depth - 1}.zip")
    with pytest.raises(InputError, match="nested more than 2"):
        read_paths([Path("3.zip")])


def test_a_workbook_with_a_far_stray_cell_is_refused():
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active["XFD1048576"] = "time", 1
    workbook.save("wide.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        read_paths([Path("wide.xlsx")])
