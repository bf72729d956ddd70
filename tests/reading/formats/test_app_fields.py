"""Fields of apps and standards that change a dose, a person or the kind of a reading."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.builders import at
from tests.reading.files import read, readings, rows, warned


def utc(minute):
    return f"{at([minute])[0]}Z"


def entries(values, **fields):
    return [
        {"sgv": value, "dateString": utc(5 * step), **fields} for step, value in enumerate(values)
    ]


def nightscout(*treatments):
    records = [{"eventType": "<none>", "created_at": utc(10)} | fields for fields in treatments]
    return read({"a.json": entries([100, 110]) + records})


def pens(**units):
    return json.dumps([{"insulin": name, "units": dose} for name, dose in units.items()])


def insulin(cohort):
    [recording] = cohort.recordings
    return recording.bolus.total, recording.long_acting.total


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"insulinInjections": pens(Novorapid=4, Lantus=22)}, (4, 22)),
        ({"insulinInjections": pens(FIASP=26), "notes": "Lantus"}, (26, 0)),
        ({"insulinInjections": "[]", "notes": "Long-Acting"}, (0, 26)),
        ({"insulinInjections": "[{", "notes": "Tresiba 26 U"}, (0, 26)),
        ({"notes": "Long-Acting", "insulinType": "Langes Insu"}, (0, 26)),
        ({"notes": "Rapid-Acting", "insulinType": "Ins schnell"}, (26, 0)),
        ({"insulinType": "Levemir"}, (0, 26)),
        ({"isBasalInsulin": True}, (0, 26)),
        ({"isBasalInsulin": False}, (26, 0)),
        ({"eventType": "Basal Injection"}, (0, 26)),
    ],
)
def test_nightscout_doses_are_long_acting_by_any_field_that_says_so(fields, expected):
    cohort = nightscout({"insulin": 26, **fields})
    assert insulin(cohort) == expected and not cohort.warnings


def test_a_note_that_only_mentions_long_acting_insulin_leaves_a_bolus_and_a_warning():
    cohort = nightscout({"insulin": 3, "notes": "forgot my Lantus"})
    assert insulin(cohort) == (3, 0) and "record 3" in warned(cohort)


def test_a_square_bolus_is_spread_and_an_ordinary_one_is_not():
    for kind, expected in (("square", [1] * 6), ("normal", [6])):
        [recording] = nightscout({"insulin": 6, "type": kind, "duration": 30}).recordings
        assert recording.bolus.amounts.tolist() == expected


@pytest.mark.parametrize(
    "suspension",
    [[{"duration": 15}], [{}, {"eventType": "Resume Pump", "created_at": utc(35)}]],
)
def test_a_suspension_stops_a_temporary_rate_and_a_percentage_is_no_rate(suspension):
    basal = {"eventType": "Temp Basal", "duration": 60}
    [recording] = nightscout(
        basal | {"rate": 1.5, "temp": "absolute"},
        *({"eventType": "Suspend Pump", "created_at": utc(20)} | fields for fields in suspension),
        basal | {"rate": 20, "temp": "percentage", "created_at": utc(90)},
    ).recordings
    assert recording.basal.times[2] == np.datetime64(utc(35)[:-1])
    np.testing.assert_array_equal(recording.basal.amounts[:3], [1.5, 0, np.nan])
    assert np.nanmax(recording.basal.amounts) == 1.5


def test_xdrips_error_marker_is_dropped_but_a_real_low_is_kept():
    values = [120, 38, 38, 110, 80, 55, 38, 45, 90]
    table = pd.DataFrame({"DAY": "14.03.2024", "TIME": [f"08:{5 * n:02}" for n in range(9)]})
    for files in (
        {"a.json": entries(values, device="xDrip-DexcomG5")},
        {"a.csv": table.assign(UDT_CGMS=values)},
    ):
        cohort = read(files)
        assert cohort.recordings[0].glucose.tolist() == [120, 110, 80, 55, 38, 45, 90]
        assert cohort.dropped == {"error marker (38 mg/dL)": 2} and not cohort.warnings
    assert len(read({"a.json": entries(values, device="share2")}).recordings[0]) == 9


def test_juggluco_amounts_are_read_by_their_labels():
    time = "YYYY-mm-ddTHH:MM:SS"
    stream = readings(Sensorid="3MH").rename(columns={"time": time, "glucose": "mg/dL"})
    labels = ["Kohlenhydra", "Fast Insuli", "Tresiba", "Long walk", "Dextro", "Note", "My insulin"]
    amounts = rows(range(7), UnixTime=0, Value=[45, 5, 18, 30, 2, "tired", 7], Label=labels)
    cohort = read({"stream.csv": stream, "amounts.csv": amounts.rename(columns={"time": time})})
    assert insulin(cohort) == (5, 18) and "looks like insulin" in warned(cohort)
    np.testing.assert_array_equal(cohort.recordings[0].meals.amounts, [45, np.nan])


def test_juggluco_labels_in_an_unknown_language_draw_advice_that_works():
    def amounts(labels):
        table = rows(range(3), UnixTime=0, Value=[45, 5, 18], Label=labels)
        table = table.rename(columns={"time": "YYYY-mm-ddTHH:MM:SS"})
        return read({"stream.csv": readings(), "amounts.csv": table})

    assert "Carbs, Rapid-acting or Long-acting" in warned(amounts(["Вуглев", "Швидкий", "Довгий"]))
    cohort = amounts(["Carbs", "Rapid-acting", "Long-acting"])
    assert insulin(cohort) == (5, 18) and cohort.recordings[0].meals.total == 45


def test_the_date_order_applies_to_a_column_of_local_times():
    header = "Time (UTC),Time (Local),Glucose Reading (mg/dL),Type of Reading"
    text = f"{header}\n2024-06-11T13:02Z,11/06/2024 06:02,99,timeseries"
    [recording] = read({"a.csv": text}, date_order="day-first").recordings
    assert str(recording.clock[0]) == "2024-06-11T06:02:00"


def test_levels_scans_are_not_readings_even_in_a_gap():
    minutes = np.arange(0, 300, 15)
    table = pd.DataFrame(
        {
            "Time (UTC)": at(minutes + 420),
            "Time (Local)": at(minutes),
            "Glucose Reading (mg/dL)": 100 + minutes,
            "Type of Reading": np.where(minutes < 150, "timeseries", "directRead"),
        }
    )
    cohort = read({"a.csv": table})
    [recording] = cohort.recordings
    assert recording.glucose.tolist() == list(range(100, 250, 15)) and not cohort.warnings
    assert recording.times[0] - recording.clock[0] == np.timedelta64(7, "h")


def test_nutrisense_has_many_classes_in_one_column():
    cohort = read(
        {
            "a.csv": "class,value,time,photo_url,occurred_at\n"
            "GlucoseMeasurement,114,,,6/7/24 8:15\nGlucoseMeasurement,120,,,6/7/24 8:00\n"
            "StepCountMeasurement,610,,,6/7/24 8:30\nBloodGlucoseMeasurement,173,,,6/7/24 8:45\n"
            "BloodPressureMeasurement,118/79,,,6/7/24 6:33\nMeal,,lunch,,6/7/24 8:05\n"
        }
    )
    [recording] = cohort.recordings
    assert recording.glucose.tolist() == [120, 114] and not cohort.warnings
    assert recording.meals.times.astype(str).tolist() == ["2024-06-07T08:05:00"]


@pytest.mark.parametrize(("unit", "grams"), [("raciones", np.nan), ("Gramm", 4)])
def test_libres_desktop_text_is_read_by_position_in_any_language(unit, grams):
    header = [f"Spalte {letter}" for letter in "abcdefghijklmnopqrs"]
    for position, text in {3: "mg/dL", 4: "mg/dL", 8: unit, 12: "mg/dL", 13: "mmol/L"}.items():
        header[position] += f" ({text})"
    lines = [header]
    for minute, (position, cell) in enumerate(
        {3: "186", 4: "99", 6: "3,5", 8: "4", 10: "14"}.items()
    ):
        lines.append(["1", f"2024/06/11 06:0{minute}", "0", *[""] * 16])
        lines[-1][position] = cell
    cohort = read({"a.txt": "\n".join(map("\t".join, lines))})
    assert insulin(cohort) == (3.5, 14) and cohort.recordings[0].glucose.tolist() == [186]
    np.testing.assert_array_equal(cohort.recordings[0].meals.amounts, [grams])


def test_a_carelink_marker_has_its_dose_in_one_of_two_fields():
    amounts = [{"insulinUnits": "6.0"}, {"deliveredFastAmount": 2, "insulinUnits": "3"}, {}]
    markers = [
        {"type": "INSULIN", "timestamp": str(at([minute])[0]), "data": {"dataValues": amount}}
        for minute, amount in enumerate(amounts)
    ]
    reading = {"sg": 99, "sensorState": "NO_ERROR_MESSAGE", "timestamp": str(at([0])[0])}
    cohort = read({"a.json": [reading, *markers]})
    assert insulin(cohort) == (8, 0) and "without a dose" in warned(cohort)


def test_tidepool_injections_are_read_by_their_acting_type():
    injections = [
        {"type": "insulin", "time": utc(units), "dose": {"total": units}}
        | {"formulation": {"simple": {"actingType": kind}}}
        for kind, units in {"rapid": 4, "short": 1, "long": 20, "intermediate": 10}.items()
    ]
    reading = {"type": "cbg", "time": utc(0), "value": 99, "units": "mg/dL"}
    cohort = read({"a.json": [reading, *injections]})
    assert insulin(cohort) == (5, 30) and not cohort.warnings


def test_a_dexcom_insulin_event_without_a_subtype_is_a_bolus():
    events = [
        {"systemTime": utc(units), "eventType": "insulin", "eventSubType": kind, "value": units}
        for kind, units in {None: 2, "fastActing": 3, "longActing": 20}.items()
    ]
    assert insulin(read({"a.json": events})) == (5, 20)


def test_clarity_says_when_it_does_not_know_a_kind_of_insulin():
    header = "Timestamp,Event Type,Event Subtype,Glucose Value (mg/dL),Insulin Value (u)\n"
    text = f"{header}2024-03-14 08:00,EGV,,99,\n2024-03-14 08:01,Insulin,%s,,20"
    assert "change their cell" in warned(read({"a.csv": text % "Pitkävaikutteinen"}))
    cohort = read({"a.csv": text % "Long-Acting"})
    assert insulin(cohort) == (0, 20) and not cohort.warnings


def test_glimp_says_when_its_calibrated_values_differ():
    line = "5;17/04/2024 08.57.00;1713340620;;;127;%d;;5;0M0000000A\n"
    assert "calibrated" in warned(read({"a.csv": line % 140}))
    assert not read({"a.csv": line % 127}).warnings


def test_glooko_medication_is_no_glucose_and_pen_doses_stay_with_the_person():
    sensor = readings().set_axis(["Timestamp", "CGM Glucose Value (mg/dl)"], axis=1)
    cohort = read(
        {
            "cgm_data_1.csv": sensor.assign(**{"Serial Number": "S"}),
            "Manual data/manual_insulin_data_1.csv": "Timestamp,Name,Value,Insulin Type\n"
            f"{at([5])[0]},Pen,4,Rapid acting\n{at([6])[0]},Pen,20,Long acting\n"
            f"{at([7])[0]},Lantus,1,",
            "Manual data/medication_data_1.csv": "Timestamp,Name,Value,Medication Type\n"
            f"{at([5])[0]},Metformin,500,Oral",
            "Manual data/notes_data_1.csv": f"Timestamp,Value\n{at([5])[0]},tired",
        }
    )
    assert insulin(cohort) == (4, 21) and not cohort.warnings


def data_point(user, minute, mgdl, **body):
    body["blood_glucose"] = {"unit": "mg/dL", "value": mgdl}
    body["effective_time_frame"] = {"date_time": utc(minute)}
    return {"header": {"user_id": user}, "body": body}


def glucose_by_person(cohort):
    return {recording.subject: recording.glucose.tolist() for recording in cohort.recordings}


def test_open_mhealth_names_people_and_marks_meter_values_and_averages():
    points = [
        data_point("a", 0, 100, specimen_source="interstitial fluid"),
        data_point("b", 0, 150),
        data_point("a", 2, 300, specimen_source="capillary blood"),
        data_point("b", 5, 200, descriptive_statistic="average"),
    ]
    assert glucose_by_person(read({"a.json": points})) == {"a": [100], "b": [150]}


def test_open_mhealth_files_of_one_account_are_one_person_under_a_pseudonym():
    users = {"x.json": "a", "y.json": "b", "z.json": "a"}
    files = {
        name: [data_point(user, 5 * step, 100 + step)]
        for step, (name, user) in enumerate(users.items())
    }
    assert glucose_by_person(read(files)) == {"person-1": [100, 102], "person-2": [101]}


def test_fhir_subjects_may_be_given_by_identifier():
    observations = [
        {
            "resourceType": "Observation",
            "code": {"coding": [{"code": "99504-3"}]},
            "subject": {"identifier": {"value": subject}},
            "effectiveDateTime": utc(0),
            "valueQuantity": {"value": mgdl, "unit": "mg/dL"},
        }
        for subject, mgdl in {"a": 100, "b": 150}.items()
    ]
    assert glucose_by_person(read({"a.json": observations})) == {"a": [100], "b": [150]}
