"""Tests of plain tables whose headers alone would give a column the wrong role."""

import pandas as pd
import pytest

from glucli.errors import InputError
from glucli.reading.people.file_names import without_names
from tests.reading.files import boluses, read, readings, rows, warned

MORNINGS = [30, 30 + 1440]


def only_recording(cohort):
    (recording,) = cohort.recordings
    return recording


@pytest.mark.parametrize(
    "files",
    [
        {"Lantus.csv": rows(MORNINGS, insulin=20)},
        {"long_acting.csv": rows(MORNINGS, value=20)},
        {"pen.xlsx": {"Basal": rows(MORNINGS, insulin=20)}},
        {"pen.csv": rows(MORNINGS, insulin=20, type="NPH")},
        {"pen.csv": rows(MORNINGS, insulin=20, medication="Insulin degludec")},
    ],
)
def test_long_acting_insulin_is_recognised_from_a_file_name_a_sheet_name_or_a_label(files):
    recording = only_recording(read({"anna.csv": readings(), **files}))
    assert (recording.bolus.total, recording.long_acting.total) == (0, 40)


def test_a_column_called_value_takes_its_role_from_the_file_name():
    files = {
        "cgm.csv": readings(),
        "carbs.csv": rows(MORNINGS, value=50),
        "basal.csv": rows(range(0, 120, 5), value=0.9),
        "heart_rate.csv": rows(range(0, 120, 5), value=70),
    }
    cohort = read(files)
    recording = only_recording(cohort)
    assert recording.meals.total == 100 and set(recording.basal.amounts) == {0.9}
    assert [part.file for part in cohort.unread] == ["heart_rate.csv"]


def test_sensor_readings_are_read_as_glucose_despite_a_misleading_file_name():
    table = readings().rename(columns={"glucose": "value"})
    assert len(only_recording(read({"insulin_study.csv": table}))) == 24
    assert len(only_recording(read({"hr.csv": table}))) == 24


def test_meals_set_beside_the_readings_do_not_take_the_readings_times():
    table = pd.concat(
        [readings(), rows([480], carbs=50).rename(columns={"time": "meal time"})], axis=1
    )
    cohort = read({"a.csv": table})
    assert not only_recording(cohort).meals.total and "its times are in 'meal time'" in warned(
        cohort
    )


def test_interleaved_subjects_give_a_warning_whose_flag_separates_them():
    interleaved = pd.concat(
        [readings(48, code="x"), readings(48, level=150, code="y")]
    ).sort_values("time")
    assert "--column subject=code" in warned(read({"a.csv": interleaved}))
    assert boluses(read({"a.csv": interleaved}, columns={"subject": "code"})).keys() == {"x", "y"}
    assert "add a subject column" in warned(read({"a.csv": interleaved.drop(columns="code")}))


def test_a_sheet_of_someone_elses_insulin_is_not_given_to_the_only_person():
    dose = rows([20], bolus=4)
    cohort = read({"w.xlsx": {"Anna": readings(), "Anna insulin": dose, "Ben insulin": dose[:1]}})
    assert boluses(cohort) == {"w": 4} and "sheet 'Ben insulin' was not read" in warned(cohort)
    assert boluses(read({"w.xlsx": {"Sheet1": readings(), "Ben insulin": dose}})) == {"w": 4}


def test_the_order_of_numbers_in_file_names_decides_the_owner():
    files = {
        "P1_visit2_cgm.csv": readings(),
        "P2_visit1_cgm.csv": readings(level=150),
        "P2_visit1_insulin.csv": rows([20], bolus=4),
    }
    assert boluses(read(files)) == {"P1_visit2_cgm": 0, "P2_visit1_cgm": 4}


def test_treatments_in_a_long_table_are_warned_of():
    glucose = readings(variable="glucose").rename(columns={"glucose": "value"})
    cohort = read({"a.csv": pd.concat([glucose, rows([21], value=50, variable="carbs")])})
    assert len(only_recording(cohort)) == 24 and "records 'carbs' was not read" in warned(cohort)


def test_bursts_of_finger_sticks_are_not_read_as_a_second_sensor():
    finger_sticks = rows(
        [start + minute for start in (0, 300, 600) for minute in (0, 15, 30)], glucose=120
    )
    assert (
        len(only_recording(read({"cgm.csv": readings(), "fingersticks.csv": finger_sticks}))) == 24
    )


def test_hourly_basal_rows_are_pump_deliveries_and_priming_is_dropped():
    kinds = ["basal"] * 3 + ["Fill Cannula", "Air shot", "bolus"]
    table = rows([0, 60, 120, 7, 8, 9], insulin=[0.9] * 3 + [1, 2, 4], type=kinds)
    recording = only_recording(read({"cgm.csv": readings(), "insulin.csv": table}))
    assert (recording.bolus.total, recording.long_acting.total) == (4, 0)
    assert recording.basal.amounts[0] == pytest.approx(0.9)


def test_readings_that_are_all_labelled_manual_are_kept_with_a_warning():
    cohort = read({"a.csv": readings(source="manual export")})
    assert len(only_recording(cohort)) == 24 and "read as sensor readings" in warned(cohort)


def test_a_test_column_beside_glucose_drops_no_sensor_reading():
    assert (
        len(only_recording(read({"a.csv": readings(test=["glucose"] * 12 + ["fructose"] * 12)})))
        == 24
    )


def test_long_acting_doses_in_words_do_not_stop_the_readings():
    cohort = read({"a.csv": readings(**{"long acting": ["Lantus 20u", *[""] * 23]})})
    assert len(only_recording(cohort)) == 24 and "'long acting' was not read" in warned(cohort)


def test_a_meal_bolus_and_a_correction_are_summed_even_if_equal():
    doses = [2, *[None] * 23]
    table = readings(**{"meal bolus": doses, "correction bolus": doses})
    assert boluses(read({"a.csv": table})) == {"a": 4}


def test_a_basal_rate_is_taken_out_of_total_insulin():
    table = readings(insulin=[5.075, *[0.075] * 23], basal=0.9)
    recording = only_recording(read({"a.csv": table}))
    assert recording.bolus.total == pytest.approx(5) and set(recording.basal.amounts) == {0.9}


def test_energy_is_never_offered_or_taken_as_carbohydrate():
    files = {"a.csv": readings(**{"meal (kcal)": [450, *[None] * 23]})}
    assert "--column" not in warned(read(files))
    with pytest.raises(InputError, match="is not valid for the carbs"):
        read(files, columns={"carbs": "meal (kcal)"})


def test_the_timezone_option_aligns_local_doses_with_readings_in_utc():
    table = readings().rename(columns={"time": "time (UTC)"})
    cohort = read({"cgm.csv": table, "insulin.csv": rows([600], bolus=4)}, timezone="Asia/Tokyo")
    recording = only_recording(cohort)
    assert str(recording.clock[0]) == "2024-03-14T09:00:00"
    assert str(recording.bolus.times[0]) == "2024-03-14T01:00:00"


def test_a_workbooks_headerless_times_may_start_at_midnight():
    table = readings().assign(time=lambda frame: pd.to_datetime(frame["time"]))
    assert len(only_recording(read({"a.xlsx": {"S": table.rename(columns={"time": ""})}}))) == 24


@pytest.mark.parametrize("date", ["1987-06-23", "23.06.87", "23Jun1987", "June 23, 1987"])
def test_no_part_of_a_date_in_a_file_name_is_shown(date):
    assert without_names(f"Roe {date} insulin.csv") == "… … insulin.csv"
