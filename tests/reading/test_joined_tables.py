"""Tables of people and of inputs are joined to the right person and time, or are refused."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.api.reading import read_data
from glucli.data.groups import grouped
from glucli.datasets.selection import Dataset, add_groups, load_cohort
from glucli.errors import InputError

BERLIN = "Europe/Berlin"
# These twelve hours include the hour that repeats in autumn.
TIMES = pd.date_range("2024-10-26 20:00", periods=48, freq="15min", tz=BERLIN)
LOCAL = TIMES.tz_localize(None)
STEPS = np.arange(48) * 50


def write_readings(ids=("P01", "P02", "P03", "P04"), times=LOCAL, path="cgm.csv"):
    tables = [
        pd.DataFrame({"id": name, "time": times, "gl": 100 + 9 * number + np.arange(len(times))})
        for number, name in enumerate(ids)
    ]
    pd.concat(tables).to_csv(path, index=False)


def with_groups(table, by="sex", **options):
    Path("people.csv").write_text(table)
    dataset = Dataset(**{"path": "cgm.csv", "participants": "people.csv"} | options)
    cohort = load_cohort(dataset)
    add_groups(cohort, dataset, [by])
    return cohort


def with_steps(table, **options):
    Path("watch.csv").write_text(table if isinstance(table, str) else table.to_csv(index=False))
    return read_data("cgm.csv", {"inputs": ["steps"], "input_files": "watch.csv", **options})


def steps_of(cohort, name="steps"):
    """Return each person's steps, with their minutes since that person's first reading."""
    return {
        recording.subject: (
            ((recording.inputs[name].times - recording.times[0]).astype(int) // 60).tolist(),
            recording.inputs[name].amounts.tolist(),
        )
        for recording in cohort.recordings
    }


def test_whole_ids_beat_row_numbers_and_the_match_is_stated():
    write_readings()
    rows = "1,P04,male\n2,P03,male\n3,P02,female\n"
    for header in ("participant_id", "code"):
        cohort = with_groups(f"record_id,{header},sex\n{rows}")
        assert cohort.groups["sex"] == {
            "female": ["P02"],
            "male": ["P03", "P04"],
            "unknown": ["P01"],
        }
        assert f"'{header}' matched 3 of the 4 people" in cohort.notes[0]
    with pytest.raises(InputError, match="no column has the ids"):
        with_groups("id,site,sex\nA,1,m\nB,2,f\n")
    cohort = with_groups("record_id,sex\n1,m\n2,m\n3,f\n")
    assert "by the numbers in the ids alone" in " ".join(cohort.warnings)


def test_two_plausible_id_columns_need_the_flag():
    write_readings("1234")
    table = "record_id,participant_id,site_id,sex\n1,4,1,m\n2,3,1,m\n3,2,2,f\n4,1,2,f\n"
    with pytest.raises(InputError, match="--participant-id"):
        with_groups(table)
    assert with_groups(table, participant_id="participant_id").groups["sex"]["m"] == ["3", "4"]


def test_an_ambiguous_column_is_refused_and_a_partial_match_is_warned_of():
    write_readings("ab")
    with pytest.raises(InputError, match="'age_at_diagnosis' or 'CurrentAge'"):
        with_groups("id,age_at_diagnosis,CurrentAge\na,5,30\nb,6,40\n", "age")
    cohort = with_groups("id,age_at_diagnosis,Age (years)\na,5,30\nb,6,40\n", "age")
    assert list(cohort.groups["age"]) == ["30", "40"]
    cohort = with_groups("id,age_at_diagnosis\na,5\nb,6\n", "age")
    assert "column 'age_at_diagnosis'" in " ".join(cohort.warnings)


@pytest.mark.parametrize(
    ("name", "cells", "sizes"),
    [
        ("age", "20 30 40 50 60 90+", {"20 to 40": 3, "50 to 90+": 3}),
        ("hba1c", "<5 6 7.2% 8% 9 >14", {"<5 to 7.2": 3, "8 to >14": 3}),
        ("hba1c", "6 7 >7 8 9 10 11", {"6 to 7": 2, "8 to >7": 5}),
        ("site", "10001 10002 10003 10004 " * 2, dict.fromkeys(map(str, range(10001, 10005)), 2)),
        ("x", "1 2 3 4 4.0", {"1": 1, "2": 1, "3": 1, "4": 2}),
        ("age", "1 2 3 4 4", {"1 to 3": 3, "4": 2}),
        ("income", "10001 10002 10003 10004", {"10001 to 10002": 2, "10003 to 10004": 2}),
        ("sex", "F Female f M. male Unknown", {"Female": 3, "male": 2, "unknown": 1}),
        ("blood", "A+ A- A+ A-", {"A+": 2, "A-": 2}),
    ],
)
def test_characteristics_are_grouped_as_they_are_meant(name, cells, sizes):
    groups = grouped(pd.Series(cells.split(), name=name))
    assert {label: len(people) for label, people in groups.items()} == sizes


def test_mixed_units_are_refused_and_a_guess_of_codes_can_be_overridden():
    with pytest.raises(ValueError, match="different units"):
        grouped(pd.Series(["7.2%", "53 mmol/mol"]))
    write_readings("abcde")
    table = "id,x\na,1\nb,2\nc,3\nd,4\ne,4\n"
    assert "write 'x:bands'" in " ".join(with_groups(table, "x").warnings)
    assert list(with_groups(table, "x:bands").groups["x"]) == ["1 to 3", "4"]


def test_a_participant_table_can_lie_in_the_archive_of_readings():
    write_readings("abc")
    table = "id,sex,cgm_mean,enrolled\na,f,120,2024-01-05\nb,f,130,2024-01-06\nc,m,140,2024-01-07\n"
    with zipfile.ZipFile("study.zip", "w") as archive:
        archive.write("cgm.csv")
        archive.writestr("people.csv", table)
    cohort = with_groups(
        "", path=str(Path("study.zip").absolute()), participants="study.zip/people.csv"
    )
    assert cohort.groups["sex"] == {"f": ["a", "b"], "m": ["c"]}
    assert not [text for text in cohort.warnings if "looks like" in text or "skipped" in text]
    with pytest.raises(InputError, match=r"Did you mean 'study.zip/(people|cgm).csv'"):
        with_groups("", path="study.zip", participants="study.zip")


def written_times(style):
    if style == "local":
        return LOCAL
    if style == "unix":
        return TIMES.as_unit("s").asi8
    return TIMES.tz_convert(style)


@pytest.mark.parametrize("seed", range(20))
def test_the_order_names_and_time_zone_of_columns_do_not_change_a_join(seed):
    rng = np.random.default_rng(seed)

    def rearranged(columns):
        table = pd.DataFrame(columns)
        return table[rng.permutation(table.columns)]

    ids = ["P01", "P02", "P03"]
    write_readings(ids, written_times(rng.choice(["local", "UTC", BERLIN])))
    id_header = rng.choice(["participant_id", "Subject", "ID", "code", "who"])
    counter = rng.choice(["record_id", "site_id", "n"])
    people = {counter: [1, 2, 3], id_header: ids[::-1], "Sex": ["m", "f", "f"], "visits": [2, 3, 1]}
    cohort = with_groups(rearranged(people).to_csv(index=False))
    assert cohort.groups["sex"] == {"f": ["P01", "P02"], "m": ["P03"]}

    times = written_times(["local", "unix", "UTC", BERLIN, "Asia/Kolkata"][seed % 5])
    watch = {
        counter: np.repeat([1, 2, 3], 48),
        id_header: np.repeat(ids[::-1], 48),
        rng.choice(["time", "Timestamp", "datetime"]): np.tile(times, 3),
        "Steps": np.concatenate([STEPS + 3, STEPS + 2, STEPS + 1]),
    }
    assert steps_of(with_steps(rearranged(watch), timezone=BERLIN)) == {
        name: (list(range(0, 720, 15)), (STEPS + number).tolist())
        for number, name in enumerate(ids, 1)
    }


@pytest.mark.parametrize(
    ("readings", "steps"), [("local", "UTC"), ("local", "unix"), ("UTC", "local")]
)
def test_times_in_utc_are_not_joined_to_local_times_without_a_zone(readings, steps):
    write_readings("a", written_times(readings))
    with pytest.raises(InputError, match="--timezone"):
        with_steps(pd.DataFrame({"time": written_times(steps), "steps": STEPS}))


def test_a_table_whose_first_rows_share_a_time_is_read():
    write_readings("a")
    cohort = with_steps(pd.DataFrame({"activity_ts": LOCAL[[0, 0, 0, 1]], "steps": STEPS[:4]}))
    assert steps_of(cohort)["a"] == ([0, 0, 0, 15], [0, 50, 100, 150])


def test_an_interval_is_dated_by_its_end():
    write_readings("a")
    ends = LOCAL[:8] + pd.Timedelta(minutes=15)
    table = pd.DataFrame({"start_time": LOCAL[:8], "end_time": ends, "steps": STEPS[:8]})
    cohort = with_steps(table)
    assert steps_of(cohort)["a"][0] == list(range(15, 135, 15))
    assert "--delay" not in " ".join(cohort.warnings)
    with pytest.raises(InputError, match="not clear which column has the times"):
        with_steps(table.rename(columns={"end_time": "synced"}))


@pytest.mark.parametrize(
    ("name", "cells", "other", "expected"),
    [
        ("steps", ["850", "1,250"], "", [850, 1250]),
        ("steps", ["850", "1 250"], "", [850, 1250]),
        ("work", ["850", "1.250"], "0,5", [850, 1250]),
        ("work", ["850", "1,250"], "0,5", [850, 1.25]),
        ("work", ["2,5", "1,250"], "", [2.5, 1.25]),
        ("work", ["1.250,5", "1.250"], "", [1250.5, 1250]),
        ("work", ["36", "36.125"], "", [36, 36.125]),
        ("work", ["850", "1,250"], "", None),
        ("work", ["850", "1.250"], "", None),
    ],
)
def test_thousands_are_told_from_decimals(name, cells, other, expected):
    write_readings("a")
    table = pd.DataFrame({"time": LOCAL[:2], name: cells, "km": other}).to_csv(sep=";", index=False)
    if expected:
        assert steps_of(with_steps(table, inputs=[name]), name)["a"][1] == expected
    else:
        with pytest.raises(InputError, match=r"line 3: .* thousands separator"):
            with_steps(table, inputs=[name])


@pytest.mark.parametrize("limit", ["COLUMNS", "FILE_BYTES"])
def test_a_file_of_inputs_past_a_limit_is_refused_for_that(monkeypatch, limit):
    write_readings("a", LOCAL[:4])
    monkeypatch.setattr(f"glucli.data.limits.{limit}", {"COLUMNS": 3, "FILE_BYTES": 200}[limit])
    with pytest.raises(InputError, match=r"more than 3 columns|larger than the limit"):
        with_steps(pd.DataFrame({"time": LOCAL, "steps": STEPS, "a": 1, "b": 2}))


def test_a_file_goes_to_the_person_it_names_and_any_other_owner_is_a_stated_guess():
    Path("study/later").mkdir(parents=True)
    for path in ("study/anna.csv", "study/later/bob.csv"):
        pd.DataFrame({"time": LOCAL[:9], "gl": 100 + len(path)}).to_csv(path, index=False)
    for name, steps in (("bob_steps", 2), ("fitbit", 1)):
        pd.DataFrame({"time": LOCAL[:1], "steps": steps}).to_csv(f"study/{name}.csv", index=False)
    cohort = read_data("study", {"inputs": ["steps"]})
    assert steps_of(cohort) == {"anna": ([0], [1]), "bob": ([0], [2])}
    assert "as they have no ids (ids or files: 1)" in " ".join(cohort.warnings)


def test_inputs_are_inspected_and_exported_and_the_export_reads_the_same(cli):
    write_readings("ab")
    table = pd.DataFrame({"id": "b", "time": TIMES + pd.Timedelta(minutes=2), "steps": STEPS})
    expected = steps_of(with_steps(table, timezone=BERLIN))
    flags = "cgm.csv", "--input", "steps", "--input-files", "watch.csv", "--timezone", BERLIN
    assert "48 values, from 0 to 2350" in " ".join(cli("data", "inspect", *flags)[1].split())
    assert cli("data", "export", *flags, "--out", "all.csv")[0] == 0
    assert steps_of(read_data("all.csv", {"inputs": ["steps"]})) == expected
    with pytest.warns(UserWarning, match="steps|smoothed"):
        assert glucli.read("all.csv", inputs=["steps"])["steps"].sum() == STEPS.sum()


def test_an_id_without_its_padding_beats_row_numbers():
    write_readings()
    cohort = with_groups("record_id,code,sex\n1,P4,m\n2,P-03,m\n3,p2,f\n4,P01,f\n")
    assert cohort.groups["sex"] == {"f": ["P01", "P02"], "m": ["P03", "P04"]}


UTC = TIMES.tz_convert(None)
RIGHT_STEPS = {"a": (list(range(0, 720, 15)), STEPS.tolist())}


@pytest.mark.parametrize(
    "columns", [{"utc_time": UTC}, {"sample_time_utc": UTC}, {"time": UTC, "timezone": "UTC"}]
)
def test_a_heading_or_a_column_can_say_that_either_table_is_in_utc(columns):
    write_readings("a")
    table = pd.DataFrame(columns | {"steps": STEPS})
    assert steps_of(with_steps(table, timezone=BERLIN)) == RIGHT_STEPS
    assert "--timezone" in " ".join(with_steps(table).warnings)
    pd.DataFrame(columns | {"id": "a", "gl": 100 + np.arange(48)}).to_csv("cgm.csv", index=False)
    local_table = pd.DataFrame({"time": LOCAL, "steps": STEPS})
    for inputs in (table, local_table):
        assert steps_of(with_steps(inputs, timezone=BERLIN)) == RIGHT_STEPS
    if "timezone" not in columns:
        assert "--timezone" in " ".join(with_steps(local_table).warnings)


def test_unsorted_inputs_with_the_offsets_of_the_readings_clock_need_no_zone():
    write_readings("a")
    table = pd.DataFrame({"time": TIMES, "steps": STEPS}).sample(frac=1, random_state=0)
    assert steps_of(with_steps(table)) == RIGHT_STEPS


def test_the_column_flag_can_name_a_time_that_only_the_inputs_have():
    write_readings("a")
    table = pd.DataFrame({"time_utc": UTC, "time_local": LOCAL, "steps": STEPS})
    with pytest.raises(InputError, match="--column time=NAME"):
        with_steps(table)
    assert steps_of(with_steps(table, columns={"time": "time_local"})) == RIGHT_STEPS
