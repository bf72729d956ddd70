import pandas as pd
import pytest

import glucli
from tests.reading.files import readings, rows, write


def test_read_returns_every_row_that_export_writes(cli):
    table = pd.concat(
        [
            readings(100, id="a"),
            readings(40, start=402, level=150, id="a"),  # a second sensor
            readings(2, id="b"),
            rows([5], id="c", bolus=4),
        ]
    )
    path = write({"a.csv": table})
    assert cli("data", "export", path, "--out", "out.parquet")[0] == 0
    with pytest.warns(UserWarning) as caught:
        frame = glucli.read(path, unit="mg/dL")
    assert len(frame) == 143 and any("overlap" in str(entry.message) for entry in caught)
    columns = ["subject", "time", "glucose", "bolus"]
    pd.testing.assert_frame_equal(
        frame[columns], pd.read_parquet("out.parquet")[columns], check_dtype=False
    )


def test_read_keeps_overlapping_sensors_when_it_adds_inputs():
    table = pd.concat([readings(100, id="a"), readings(40, start=402, level=150, id="a")])
    with pytest.warns(UserWarning):
        frame = glucli.read(write({"a.csv": table.assign(steps=range(140))}), inputs=["steps"])
    assert frame["glucose"].count() == 140 and frame["steps"].sum() == sum(range(140))
