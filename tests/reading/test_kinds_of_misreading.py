"""Regression tests for ways in which real exports were misread, using synthetic files."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from glucli.data.totals import totals
from glucli.errors import InputError
from glucli.reading.own_files import read_paths
from tests.builders import at, write_config, write_people
from tests.reading.files import read, readings, rows, warned, write

CLARITY = {"time": "Timestamp (YYYY-MM-DDThh:mm:ss)", "glucose": "Glucose Value (mg/dL)"}
CARELINK = "Index,Date,Time,New Device Time,Basal Rate (U/h),Bolus Volume Delivered (U)"
CARELINK += ",Bolus Source,Sensor Glucose (mg/dL)"


def read_recording(files, **options):
    [recording] = read(files, **options).recordings
    return recording


def carelink(*entries):
    """Build a CareLink file, newest row first, from (minute, remaining cells) in time order."""
    lines = [f"0,{pd.Timestamp(at(minute)):%Y/%m/%d,%H:%M:%S},{cells}" for minute, cells in entries]
    return {"c.csv": "\n".join([CARELINK, *reversed(lines)])}


def test_skipped_rows_are_counted_and_lost_readings_give_a_warning():
    kinds = ["EGV"] * 14 + ["Sensorwaarde"] * 10
    cohort = read({"a.csv": readings(**{"Event Type": kinds}).rename(columns=CLARITY)})
    assert "10 readings may be lost, from line 16 onwards" in warned(cohort)
    assert len(cohort.recordings[0]) + sum(cohort.dropped.values()) == 24


def test_calibrations_beside_readings_are_counted_without_a_warning():
    table = pd.concat([readings(type="sensor"), readings(8, start=1, type="calibration")])
    cohort = read({"a.csv": table.sort_values("time")})
    assert cohort.dropped == {"calibrations, meter values and scans": 8} and not cohort.warnings


def test_readings_without_times_or_under_a_note_that_resembles_a_header_give_a_warning():
    blank = readings().astype({"time": str})
    blank.loc[10:17, "time"] = ""
    assert "8 readings may be lost" in warned(read({"a.csv": blank}))
    lines = readings().to_csv(index=False).split("\n")
    assert (
        len(read_recording({"a.csv": "\n".join([*lines[:13], "next day,fine", *lines[13:]])})) == 24
    )
    cohort = read({"a.csv": "\n".join([*lines[:13], "Date,to come", *lines[13:]])})
    assert "12 readings may be lost" in warned(cohort)


def test_all_bad_files_are_named_at_once_and_can_be_skipped(cli):
    people = pd.read_csv(write_people())
    files = {f"{name}.csv": table.drop(columns="id") for name, table in people.groupby("id")}
    files["p1.csv"] = (
        files["p1.csv"].astype({"gl": object}).replace({people["gl"][290]: "Roe Jane"})
    )
    write(files | {"p2.csv": "time,gl\n2024-02-30 10:00,99"})
    Path("in/p9.zip").write_bytes(b"PK\x03\x04 cut")
    status, _, err = cli("data", "inspect", "in")
    assert status == 2 and "--skip-unreadable" in err
    assert all(text in err for text in ("3 files", "p1.csv, line", "p2.csv, line 2", "p9.zip"))
    run = ["run", write_config(), "--data", "in", "--skip-unreadable", "--out", "out", "--jobs", 1]
    assert cli(*run)[0] == cli("report", "out")[0] == 0
    page = Path("out/report/index.html").read_text()
    assert (
        "Files skipped as unreadable: 3 (p1.csv, p2.csv, p9.zip)" in page and "Roe Jane" not in page
    )


def test_automatic_doses_replace_the_schedule_until_auto_mode_ends():
    sensor = [(minute, ",,,,100") for minute in range(0, 365, 5)]
    doses = [(minute, ",,0.1,CL_MICRO_BOLUS,") for minute in (60, 65, 100, 105)]
    recording = read_recording(
        carelink((0, ",1.2,,,"), *doses[:2], (90, ",1.2,,,"), *doses[2:], *sensor)
    )
    scheduled_hours = 1 + (360 - 110) / 60
    assert totals([recording]).basal_u == pytest.approx(0.4 + 1.2 * scheduled_hours)
    assert recording.bolus.total == 0


def test_a_plain_table_may_mark_automatic_doses_too():
    table = readings(13, basal=1.2, bolus=0.05, bolus_source="CLOSED_LOOP_MICRO_BOLUS")
    table.loc[12, ["bolus", "bolus_source"]] = 4, "MANUAL"
    recording = read_recording({"a.csv": table})
    assert (totals([recording]).basal_u, recording.bolus.total) == pytest.approx((0.6, 4))
    assert "auto mode" in warned(read({"a.csv": table.drop(columns="bolus_source")}))


@pytest.mark.parametrize("direction", [1, -1])
def test_the_later_of_two_basal_rates_in_one_minute_applies(direction):
    rates = rows([0, 30, 30, 90], basal=[1.0, 0, 2, 2])[::direction]
    recording = read_recording({"cgm.csv": readings(13), "basal.csv": rates})
    assert totals([recording]).basal_u == pytest.approx(0.5 + 1)


def test_nested_treatments_are_read_or_named():
    records = [{"time": str(time), "glucose": 100} for time in at(range(0, 60, 5))]
    dose = {"time": str(at(7)), "type": "INSULIN"}
    assert read_recording({"a.json": [*records, dose | {"insulin": {"units": 3}}]}).bolus.total == 3
    document = json.dumps({"day": {"cgm": records, "events": [dose | {"data": {"x": 3}}]}})
    assert "'INSULIN' was not read" in warned(read({"a.json": document}))


def test_amounts_per_minute_are_multiplied_by_the_time_step():
    amounts = np.where(np.arange(24) == 3, 1, 0)
    table = readings(
        **{"CHO (g/min)": 9 * amounts, "bolus (U/min)": 0.8 * amounts, "c": 2 * amounts}
    )
    recording = read_recording({"a.csv": table})
    assert (recording.meals.total, recording.bolus.total) == (45, 4)
    assert read_recording({"a.csv": table}, columns={"carbs": "c:g/min"}).meals.total == 10


def test_kinds_of_dose_in_one_column_are_told_apart():
    kinds = ["DOSE_INSULIN", "DOSE_BASAL_INSULIN"]
    recording = read_recording(
        {"a.csv": readings(), "doses.csv": rows([9, 19], insulin=[4, 18], msg_type=kinds)}
    )
    assert (recording.bolus.total, recording.long_acting.total) == (4, 18)


@pytest.mark.parametrize("counter", ["Min", "time", "elapsed minutes"])
def test_a_column_of_timestamps_is_preferred_to_a_counter(counter):
    table = readings().rename(columns={"time": "taken"}).assign(**{counter: range(60, 180, 5)})
    assert read_recording({"a.csv": table}).times.tolist() == at(range(0, 120, 5)).tolist()


@pytest.mark.parametrize("shift_min", [-60, -47, 60])
def test_a_manual_clock_change_does_not_affect_elapsed_time(shift_min):
    clock = [minute + shift_min * (minute > 100) for minute in range(0, 240, 5)]
    new_time = f"{pd.Timestamp(at(102 + shift_min)):%Y/%m/%d %H:%M}"
    sensor = [(minute, f",,,,{100 + index}") for index, minute in enumerate(clock)]
    recording = read_recording(carelink(*sensor[:21], (102, f"{new_time},,,,"), *sensor[21:]))
    assert recording.times.tolist() == at(range(0, 240, 5)).tolist()
    assert recording.clock.tolist() == at(clock).tolist()


def test_an_unlogged_clock_change_gives_one_recording_only_if_glucose_is_continuous():
    clock = [600 + minute - 60 * (minute > 100) for minute in range(0, 240, 5)]
    assert len(read({"a.csv": rows(clock, gl=100 + np.arange(48))}).recordings) == 1
    jumps = rows(clock, gl=100 + np.arange(48) + 40 * (np.arange(48) > 20))
    assert len(read({"a.csv": jumps}).recordings) == 2


def test_two_sensors_in_one_column_are_separated_but_duplicated_readings_are_not():
    first, second = readings(60), readings(60, start=2, level=125).drop([20, 21, 22])
    cohort = read({"a.csv": pd.concat([first, second]).sort_values("time")})
    assert [recording.glucose.tolist() for recording in cohort.recordings] == [
        table["glucose"].tolist() for table in (first, second)
    ]
    copies = first.assign(time=first["time"] + pd.Timedelta(minutes=2))
    assert len(read({"a.csv": pd.concat([first, copies]).sort_values("time")}).recordings) == 1


def test_one_id_in_two_studies_is_pointed_out_and_can_be_told_apart():
    files = {"a.csv": pd.concat([readings(id=7, trial="A"), readings(start=900, id=7, trial="B")])}
    assert "--column study=trial" in warned(read(files))
    assert read(files, columns={"study": "trial"}).subjects == ["A 7", "B 7"]


def test_numbered_files_are_one_person_if_one_treatment_table_covers_them():
    files = {"cgm_1.csv": readings(), "cgm_2.csv": readings(start=300)}
    first_file_meals = {"food_1.csv": rows([20], carbs=[30])}
    assert read(files | first_file_meals).subjects == ["cgm_1", "cgm_2"]
    recording = read_recording(files | {"food_1.csv": rows([20, 320], carbs=[30, 40])})
    assert (len(recording), recording.meals.total) == (48, 70)
    assert "--people one" in warned(
        read(files | first_file_meals | {"cgm_2.csv": readings(start=120)})
    )


def test_clarity_in_any_language_is_recognised_by_its_column_positions():
    header = "N;Aika (VVVV-KK-PPThh:mm:ss);Laji;Alalaji;a;b;c;Arvo (mmol/L);Annos (u);Ruoka (g);"
    header += "Kesto (hh:mm:ss);Muutos (mmol/L/min);Kello;Tunnus"
    lines = [
        f"1;{time};EGV;;;;;5,5;;;;;{300 * index};X" for index, time in enumerate(at([0, 5, 10]))
    ]
    cohort = read({"a.csv": "\n".join([header, *lines, f"4;{at(7)};Ruoka;;;;;;;45;;;;"])})
    assert cohort.formats == ["dexcom_clarity"] and cohort.recordings[0].meals.total == 45


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.RData", gzip.compress(b"RDX3\nX\n\0\0", mtime=0), "an R data file.*write.csv"),
        ("a.rda", b"BZh91AY&SY\0", "an R data file"),
        ("a.mat", b"MATLAB 5.0 MAT-file\0", "MATLAB.*CSV"),
        ("a.csv", b"%PDF-1.7\0", "PDF.*CSV"),
    ],
)
def test_an_unsupported_file_type_is_named_in_the_error(name, content, message):
    Path(name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_paths([Path(name)])


def as_records(frame):
    return json.loads(frame.astype({"time": str}).to_json(orient="records"))


def read_json(document):
    return read({"a.json": json.dumps(document)})


@pytest.mark.parametrize("field", ["units", "value"])
def test_a_json_array_of_doses_takes_its_role_from_its_key(field):
    doses = as_records(rows([10, 70], **{field: [4, 2.5]}))
    [recording] = read_json({"readings": as_records(readings()), "boluses": doses}).recordings
    assert (len(recording), recording.bolus.total) == (24, 6.5)


def test_doses_listed_within_readings_are_warned_of():
    document = as_records(readings())
    document[3]["events"] = [{"type": "bolus", "amount": 4}]
    assert "look like insulin" in warned(read_json(document))


def test_out_of_range_780g_readings_are_set_to_the_sensor_limits():
    states = ["NO_ERROR_MESSAGE", "SG_BELOW_40_MGDL", "WARM_UP", "SG_ABOVE_400_MGDL"]
    table = rows([0, 5, 10, 15], sg=[55, 0, 0, 0], sensorState=states)
    document = [{"timestamp": record.pop("time"), **record} for record in as_records(table)]
    assert read_json({"sgs": document}).recordings[0].glucose.tolist() == [55, 40, 400]


def test_a_fhir_reading_is_known_by_any_of_its_codes():
    code = {"coding": [{"code": "434910001"}, {"code": "99504-3"}]}
    common = {"resourceType": "Observation", "code": code}
    document = [
        common
        | {"effectiveDateTime": record["time"], "valueQuantity": {"value": 99, "unit": "mg/dL"}}
        for record in as_records(readings())
    ]
    assert len(read_json(document).recordings[0]) == 24


def test_a_suspended_minimed_gives_no_basal():
    sensor = [(minute, ",,,,120,") for minute in range(0, 241, 5)]
    pump = [(0, ",1.0,,,,"), (60, ",,,,,USER_SUSPEND"), (150, ",,,,,NORMAL_PUMPING")]
    text = carelink(*sorted(sensor + pump))["c.csv"].replace("(mg/dL)", "(mg/dL),Suspend")
    assert totals([read_recording({"c.csv": text})]).basal_u == pytest.approx(2.5)


def test_micro_boluses_without_their_source_are_warned_of():
    entries = [(minute, ",,0.05,,120") for minute in range(0, 300, 5)]
    assert "basal insulin may be counted twice" in warned(read(carelink(*entries)))


@pytest.mark.parametrize(("header", "columns"), [("id", {}), ("who", {"subject": "who"})])
def test_simulated_people_in_one_table_keep_their_ids_and_units(header, columns):
    table = rows(np.arange(0, 60, 3), BG=99, CGM=100, CHO=1, insulin=0, LBGI=0, HBGI=0, Risk=0)
    two_people = pd.concat([table.assign(**{header: name}) for name in "ab"])
    cohort = read({"a.csv": two_people}, columns=columns)
    assert {recording.subject: recording.meals.total for recording in cohort.recordings} == {
        "a": 60,
        "b": 60,
    }
    assert "no effect" not in warned(cohort)


def test_one_id_in_the_files_of_two_studies_gives_a_warning_and_can_be_separated():
    files = {
        f"{study}.csv": readings(start=9000 * index, id=16, study=study)
        for index, study in enumerate("AB")
    }
    assert "several studies" in warned(read(files))
    assert read(files, columns={"study": "study"}).subjects == ["A 16", "B 16"]


@pytest.mark.parametrize(
    ("stem", "doses"),
    [("patient", {"insulin": [10, 610]}), ("cgm", {"insulin_1": [10, 610], "insulin_2": [620]})],
)
def test_numbered_files_that_name_people_or_have_their_own_doses_stay_apart(stem, doses):
    files = {f"{stem}_{index + 1}.csv": readings(start=600 * index) for index in range(2)}
    files |= {f"{name}.csv": rows(minutes, bolus=3) for name, minutes in doses.items()}
    assert len(read(files).subjects) == 2
