"""A title or a note whose words could name columns never changes the readings unnoticed."""

import pytest

from glucli.errors import InputError
from tests.reading.files import read, readings, warned

TABLE = readings(pulse=61)


def with_line(line, number, table=TABLE):
    lines = table.to_csv(index=False).splitlines()
    lines.insert(number - 1, line)
    return {"a.csv": "\n".join(lines)}


def glucose(cohort):
    [recording] = cohort.recordings
    return recording.glucose.tolist()


@pytest.mark.parametrize("title", ["Site A,,Sensor:", ",,Sensor:", "Date,Sensor:,Sensor:"])
def test_a_title_is_not_taken_for_the_header_below_it(title):
    cohort = read(with_line(title, 1))
    assert glucose(cohort) == TABLE["glucose"].tolist() and not cohort.dropped


@pytest.mark.parametrize("header", ["time", "recorded"])
def test_a_row_of_units_is_not_taken_for_the_header_above_it(header):
    table = TABLE.rename(columns={"time": header}).assign(id="anna")
    cohort = read(with_line("date,mg/dL,bpm,", 2, table))
    assert glucose(cohort) == TABLE["glucose"].tolist() and cohort.recordings[0].subject == "anna"


def test_readings_that_continue_under_another_header_draw_a_warning():
    assert "Line 9 is read as the header" in warned(read(with_line("Date,ate,Sensor:", 9)))


def test_a_repeated_header_and_a_table_of_treatments_draw_no_warning():
    files = with_line("time,glucose,pulse", 9)
    files["a.csv"] += "\ntime,carbs\n2024-03-14 00:30,40"
    cohort = read(files)
    assert cohort.recordings[0].meals.total == 40 and "header" not in warned(cohort)


def test_an_error_in_the_columns_under_a_note_names_its_line():
    with pytest.raises(InputError, match=r"a.csv, line 9: .*states no unit.*is a note, remove it"):
        read(with_line("Date,ate,Sensor:", 9, readings(basal=0.9)))


def test_a_note_that_cuts_off_every_reading_is_named():
    table = readings()
    table.loc[:2, "glucose"] = 0
    with pytest.raises(InputError, match=r"a.csv, line 5: no readings were found above"):
        read(with_line("Date,ate", 5, table))
