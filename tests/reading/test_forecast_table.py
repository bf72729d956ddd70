from pathlib import Path

import pandas as pd
import pytest

from glucli.data.events import CHANCE_COLUMNS
from glucli.reading.containers.sources import one_source
from glucli.reading.forecast_table import read_forecasts
from glucli.reading.options import ReadOptions
from tests.builders import at
from tests.by_hand import refusal

HEADER = "subject,origin,horizon_min,forecast"


def read(*lines, path="f.csv", **options):
    if lines:
        Path(path).write_text("\n".join(lines) + "\n")
    return read_forecasts(one_source(Path(path)), ReadOptions(**options))


def test_every_column_is_read_under_its_own_name():
    forecasts = read(
        "Model,ID,Origin,Horizon (min),Forecast (mg/dL),Q050,Regular,Look ahead,Episode",
        "m,7.0,2024-03-14T02:00+01:00,1,101.5,90,TRUE,no,low",
        " , ,,,,,,,",
        "NA,1.05,2024-03-14T02:00-02:00,1440,102,91,0,yes,high",
        "m,c,2024-03-14T02:00Z,30,103,92,t,1,",
    )
    assert forecasts.drop(columns=CHANCE_COLUMNS).to_dict("list") == {
        "model": ["m", "external", "m"],
        "subject": ["7", "1.05", "c"],
        "origin": list(at([60, 240, 120])),
        "horizon_min": [1, 1440, 30],
        "forecast": [101.5, 102, 103],
        "line": [2, 4, 5],
        "offset": [3600, -7200, 0],
        "q050": [90, 91, 92],
        "regular": [True, False, True],
        "look_ahead": [False, True, True],
        "episode": [1, 2, 0],
    }
    assert forecasts["horizon_min"].dtype.kind == "i"


@pytest.mark.parametrize("kind", ["xlsx", "parquet", "dta"])
def test_binary_tables_give_the_same_values(kind):
    values = {"subject": ["a"], "origin": [at(90)], "horizon_min": [30], "forecast": [99.5]}
    write = {"xlsx": "to_excel", "parquet": "to_parquet", "dta": "to_stata"}[kind]
    getattr(pd.DataFrame(values), write)(f"f.{kind}")
    forecasts = read(path=f"f.{kind}").drop(columns="line")
    assert forecasts.drop(columns=CHANCE_COLUMNS).to_dict("list") == values | {
        "model": ["external"]
    }


NO_HORIZON = (
    "in 'horizon_min' is not a valid horizon. Give whole minutes after the origin, from 1 to 1440."
)
MISSING = "counts as missing. Fill it in, or remove the row."


@pytest.mark.parametrize(
    ("line", "message"),
    [
        *[(f"a,2024-03-14 10:00,{h},9", f", line 2: '{h}' {NO_HORIZON}") for h in (0, 1441, 7.5)],
        ("NA,2024-03-14 10:00,30,9", f", line 2: 'NA' in 'subject' {MISSING}"),
        ("a,,30,9", f", line 2: '' in 'origin' {MISSING}"),
        ("a,,,", f", line 2: '' in 'origin' {MISSING}"),
        (",,,", ": the table has no rows. Write the forecasts again."),
    ],
)
def test_a_bad_row_is_refused_with_its_line(line, message):
    assert refusal(read, HEADER, line) == f"f.csv{message}"


def test_the_columns_that_the_likeliest_header_lacks_are_named():
    assert refusal(read, "subject,time,step,forecast", "a,2024-03-14 10:00,30,9") == (
        "f.csv: there is no column origin, horizon_min. A table of forecasts needs subject, "
        "origin (the time of the last reading that the model used), horizon_min, and either "
        "forecast or chance_low_within."
    )


def test_text_that_is_not_in_its_encoding_is_refused():
    message = refusal(read, HEADER, "é,2024-03-14 10:00,30,9", encoding="ascii")
    assert message == "f.csv: the text is damaged. Save it as UTF-8."
