from pathlib import Path

import pandas as pd
import pytest

from glucli.datasets.catalogue import NAMED_SETS
from glucli.reading.export import export
from glucli.reading.own_files import read_paths
from tests.reading.files import read, readings, write


def test_the_table_has_a_row_for_each_time_in_the_stated_units(cli):
    table = readings(2, carbs=[30, None], **{"basal (U/5min)": 0.1}).assign(glucose=5.0)
    assert (
        cli("data", "export", write({"a.csv": table.assign(id="+1")}), "--out", "out.csv")[0] == 0
    )
    exported = pd.read_csv("out.csv", dtype={"subject": str})
    assert list(exported)[:6] == ["subject", "time", "glucose", "carbs", "bolus", "basal"]
    assert exported.loc[0, ["subject", "time", "carbs"]].tolist() == [
        "'+1",
        "2024-03-14T00:00:00",
        30,
    ]
    assert exported.loc[0, ["glucose", "basal"]].tolist() == pytest.approx([90.08, 1.2])
    assert read_paths([Path("out.csv")]).subjects == ["+1"]


def test_an_existing_file_is_never_replaced(cli):
    path = write({"a.csv": readings()})
    before = path.read_bytes()
    assert cli("data", "export", path, "--out", path)[0] == 2 and path.read_bytes() == before
    assert ".parquet" in cli("data", "export", path, "--out", "out.xlsx")[2]


def test_overlapping_sensors_and_a_repeated_autumn_hour_read_back_unchanged():
    autumn = pd.date_range("2024-10-27", periods=40, freq="5min", tz="Europe/London").tz_localize(
        None
    )
    two_sensors = pd.concat(
        [readings(100, id="a", bolus=1), readings(40, start=402, level=200, id="a")]
    )
    cohort = read({"a.csv": pd.concat([two_sensors, readings(40, id="b").assign(time=autumn)])})
    export(cohort, Path("out.csv"))
    reread = read_paths([Path("out.csv")])
    assert len(reread.recordings) == 3 and reread.fingerprint() == cohort.fingerprint()


@pytest.mark.parametrize("name", ["shanghai", "hall-meals"])
def test_a_public_data_set_reads_back_unchanged(real_data, name):
    cohort = NAMED_SETS[name].load("type1" if name == "shanghai" else None)
    export(cohort, Path("out.parquet"))
    reread = read_paths([Path("out.parquet")])
    assert reread.fingerprint() == cohort.fingerprint()
    assert [recording.meal for recording in reread.recordings] == [
        recording.meal for recording in cohort.recordings
    ]
