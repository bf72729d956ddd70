"""Each table in a workbook, folder or sectioned file goes to the right person or is listed."""

import json
from pathlib import Path

import pandas as pd
import pytest

from glucli.errors import InputError
from tests.builders import write_config, write_people
from tests.reading.files import boluses, read, readings, rows, warned, write

DOSE = rows([20], bolus=[4.0])
CLARITY = (
    readings()
    .assign(**{"Event Type": "EGV"})
    .rename(columns={"time": "Timestamp (YYYY-MM-DDThh:mm:ss)", "glucose": "Glucose Value (mg/dL)"})
)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"anna.csv": readings(), "insulin.csv": DOSE}, {"anna": 4}),
        (
            {"cgm/anna.csv": readings(), "cgm/bob.csv": readings(level=150), "pump/bob.csv": DOSE},
            {"anna": 0, "bob": 4},
        ),
        (
            {"cgm_01.csv": readings(), "cgm_02.csv": readings(level=150), "insulin_2.csv": DOSE},
            {"cgm_01": 0, "cgm_02": 4},
        ),
        (
            {"a/anna.csv": readings(), "b/bob.csv": readings(level=150), "b/pump/doses.csv": DOSE},
            {"anna": 0, "bob": 4},
        ),
        (
            {"all.csv": pd.concat([readings(id="p1"), readings(id="p2")]), "p2_insulin.csv": DOSE},
            {"p1": 0, "p2": 4},
        ),
        (
            {"w.xlsx": {"P1": readings(), "P2": readings(level=150), "P2 insulin": DOSE}},
            {"w": 0, "w sheet 2": 4},
        ),
    ],
)
def test_treatments_without_ids_go_to_the_person_whose_file_they_match(files, expected):
    cohort = read(files)
    assert boluses(cohort) == expected and not cohort.warnings


@pytest.mark.parametrize(
    "files",
    [
        {"anna.csv": readings(), "bob.csv": readings(level=150), "insulin.csv": DOSE},
        {"anna_cgm.csv": readings(), "bob_insulin.csv": DOSE},
        {"p1/glucose.csv": readings(), "p2/insulin.csv": DOSE},
        {"w.xlsx": {"a": readings(), "b": readings(level=150), "insulin": DOSE}},
    ],
)
def test_treatments_with_an_unclear_owner_are_left_out_with_a_warning(files):
    cohort = read(files)
    assert not any(boluses(cohort).values())
    assert "insulin" in cohort.unread[0].place and "not clear which person it belongs to" in warned(
        cohort
    )


def test_every_file_sheet_section_and_column_is_used_or_listed():
    sections = (
        readings(steps=5).to_csv(index=False) + "\ntime,pulse\n" + "2024-03-14 00:00,70\n" * 3
    )
    cohort = read(
        {
            "a.csv": sections,
            "b.xlsx": {"cgm": readings(), "notes": pd.DataFrame({"x": ["y"]})},
            "scan.pdf": "%PDF",
        }
    )
    assert [part.place for part in cohort.unread] == [
        "a.csv, column 'steps'",
        "a.csv, section 'from line 27'",
        "b.xlsx, sheet 'notes'",
        "scan.pdf",
    ]
    assert all(part.reason for part in cohort.unread) and not cohort.warnings


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_later_section_of_treatments_is_read(name):
    stacked = pd.concat(
        [
            readings(),
            pd.DataFrame({"time": ["time"], "glucose": ["bolus"]}),
            DOSE.rename(columns={"bolus": "glucose"}),
        ]
    )
    assert boluses(read({name: stacked if name == "a.csv" else {"all": stacked}})) == {"a": 4}


def test_an_error_in_a_later_section_names_its_line_in_the_file():
    with pytest.raises(InputError, match="line 28: 'x'"):
        read(
            {
                "a.csv": readings().to_csv(index=False)
                + "\ntime,glucose,carbs\n2024-03-14 03:00,99,x\n"
            }
        )


def test_a_column_that_looks_like_insulin_is_warned_of_in_inspect_run_and_the_report(cli):
    table = pd.read_csv(write_people())
    table.rename(columns={"bolus": "Humalog"}).to_csv("people.csv", index=False)
    warning = "was not read, but looks like insulin"
    assert warning in cli("data", "inspect", "people.csv")[2]
    assert warning in cli("run", write_config(), "--out", "out", "--jobs", 1)[2]
    assert cli("report", "out")[0] == 0 and warning in Path("out/report/index.html").read_text()


def test_a_short_table_takes_its_date_order_from_the_readings():
    dated = readings(count=400, start=-3000).assign(
        time=lambda table: table["time"].dt.strftime("%d/%m/%Y %H:%M")
    )
    doses = pd.DataFrame({"time": ["12/03/2024 08:00"], "bolus": [4]})
    for files in (
        {"w.xlsx": {"doses": doses, "cgm": dated}},
        {"doses.csv": doses, "cgm.csv": dated},
    ):
        assert str(read(files).recordings[-1].bolus.times[0]) == "2024-03-12T08:00:00"
        Path("in/w.xlsx").unlink(missing_ok=True)


def test_an_invalid_food_diary_gives_a_warning_and_the_readings_are_still_read():
    cohort = read({"cgm.csv": readings(), "food.csv": rows([20], carbs=["a lot"])})
    assert len(cohort.recordings[0]) == 24 and "line 2: the value" in warned(cohort)


def test_the_items_of_one_meal_are_summed_even_if_their_amounts_are_equal():
    food = rows([20, 20], food=["apple", "pear"], carbs=[12, 12])
    assert read({"cgm.csv": readings(), "food.csv": food}).recordings[0].meals.total == 24


def test_personal_names_are_hidden_in_the_list_of_unread_files(cli):
    write({"Clarity_Roe.csv": CLARITY, "Roe_Jane_insulin_19610704.pdf": "%PDF"})
    status, out, err = cli("data", "inspect", "in", "--json")
    assert status == 0 and "looks like insulin" in err
    assert json.loads(out)["unread"][0]["file"] == "…_…_insulin_….pdf" and "Roe" not in out + err


def test_ids_that_differ_in_case_are_one_person_unless_their_readings_clash():
    later, conflicting = readings(start=200, id="anna"), readings(level=150, id="anna")
    assert read({"a.csv": pd.concat([readings(id="ANNA"), later])}).subjects == ["ANNA"]
    cohort = read({"a.csv": pd.concat([readings(id="ANNA"), conflicting])})
    assert cohort.subjects == ["ANNA", "anna"] and "kept apart" in warned(cohort)


def test_repeated_warnings_are_merged():
    with_low_words = readings().astype({"glucose": object})
    with_low_words.loc[:2, "glucose"] = "Low"
    cohort = read({f"p{number}.csv": with_low_words.assign(novorapid=1) for number in range(4)})
    assert len(cohort.warnings) == 2 and cohort.warnings[0].startswith("12 readings of Low")
