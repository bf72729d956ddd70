"""Simulated recordings must read back unchanged, however a person or a program saved them."""

import csv
import gzip
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from glucli.errors import InputError
from glucli.reading.own_files import read_paths
from tests.builders import person

DATE_FORMATS = [
    *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.000", "%Y/%m/%d %H:%M", "%d/%m/%Y %H:%M"),
    *("%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%m/%d/%y %H:%M", "%d-%b-%Y %H:%M", "%d%b%y:%H:%M:%S"),
    *("%A, %B %d, %Y %I:%M:%S %p", "%d.%m.%y, %H.%M"),
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
LIBRE_HEADER = (
    "Gerät|Seriennummer|Gerätezeitstempel|Aufzeichnungstyp|Glukosewert-Verlauf {0}|"
    "Glukose-Scan {0}|a|Insulin|b|Gramm|Portionen|c|Depot|"
    "Notizen|Teststreifen {0}|Keton mmol/L|d|e|f"
)


def plain(unit, time, glucose, carbs):
    if time is None:
        return ["Subject ID", "Timestamp", f"Glucose ({unit})", "Carbs (g)"]
    return ["Zoë", time, glucose, carbs]


def clarity(unit, time, glucose, carbs):
    if time is None:
        time_header = "Timestamp (YYYY-MM-DDThh:mm:ss)"
        return ["Index", time_header, "Event Type", f"Glucose Value ({unit})", "Carb Value (grams)"]
    return ["1", time, "EGV", glucose, carbs]


def libre(unit, time, glucose, carbs):
    if time is None:
        return LIBRE_HEADER.format(unit).split("|")
    return ["Libre", "0", time, "0", glucose, *[""] * 4, carbs, *[""] * 9]


def jaeb(unit, time, glucose, carbs):
    if time is None:
        return ["RecID", "PtID", "DeviceDtTm", "Value", "Units"]
    return ["1", "7", time, glucose, unit]


def random_variant(layout, rng):
    """Return a randomly formatted file's bytes, the true recording and its glucose as rounded."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    truth, unit, date_format = (
        person(rng.integers(99), days=2),
        pick("mg/dL", "mmol/L"),
        pick(*DATE_FORMATS),
    )
    written_glucose = (truth.glucose / (18.016 if unit == "mmol/L" else 1)).round(1)
    decimal_mark, padding = pick(".", ","), pick("", " ")
    meals = dict(zip(truth.meals.times.tolist(), truth.meals.amounts, strict=True))
    rows = [
        layout(
            unit,
            padding + time.strftime(date_format),
            f"{glucose:g}{padding}".replace(".", decimal_mark),
            meals.get(time, ""),
        )
        for time, glucose in zip(truth.times.tolist(), written_glucose, strict=True)
    ]
    rows = pick(
        rows, rows[::-1], [rows[index] for index in rng.permutation(len(rows))], rows + rows[:20]
    )
    rows.insert(rng.integers(len(rows)), pick([], [""] * len(rows[0]), rows[0]))
    change_case = pick(str, str.upper, str.lower)
    header = [padding + change_case(name) for name in layout(unit, None, None, None)]
    text = io.StringIO()
    quoting, ending = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), pick("\n", "\r\n", "\r")
    writer = csv.writer(text, delimiter=pick(*",;\t|"), quoting=quoting, lineterminator=ending)
    writer.writerows([*pick([], [["Export für Jane Roe"], []]), header, *rows])
    return (
        text.getvalue().encode(pick(*ENCODINGS)),
        truth,
        written_glucose * (18.016 if "mmol" in unit else 1),
    )


@pytest.mark.parametrize("layout", [plain, clarity, libre, jaeb])
@pytest.mark.parametrize("seed", range(30))
def test_formatting_does_not_change_the_recording(layout, seed):
    content, truth, glucose = random_variant(layout, np.random.default_rng(seed))
    Path("file.csv").write_bytes(content)
    [recording] = read_paths([Path("file.csv")]).recordings
    assert recording.times.tolist() == truth.times.tolist()
    assert recording.glucose == pytest.approx(glucose)
    assert recording.meals.total == (0 if layout is jaeb else truth.meals.total)
    assert recording.subject == {plain: "Zoë", jaeb: "7"}.get(layout, "person-1")


def write_zip(table, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("../../escape/data.csv", table.to_csv(index=False))
        archive.writestr("__MACOSX/._data.csv", "junk")
        archive.writestr("README.txt", "About these data")


def write_separate_date_and_time(table, path):
    table.assign(date=table["time"].dt.date, time=table["time"].dt.time).to_csv(path, index=False)


def write_serial_days(table, path):
    serial = (table["time"] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    table.assign(time=serial).to_csv(path, index=False)


def write_unix_times(table, path):
    table.assign(time=table["time"].astype("datetime64[ms]").astype(int)).to_csv(path, index=False)


def write_with_time_zone(table, path):
    table.assign(time=table["time"].dt.tz_localize("UTC").dt.tz_convert("Asia/Kolkata")).to_parquet(
        path
    )


WRITERS = {
    "a.xlsx": lambda table, path: table.to_excel(path, index=False, startrow=2, startcol=1),
    "a.parquet": lambda table, path: table.to_parquet(path),
    "zoned.parquet": write_with_time_zone,
    "a.csv.gz": lambda table, path: table.to_csv(path),
    "a.json": lambda table, path: table.to_json(path, orient="records", date_format="iso"),
    "a.zip": write_zip,
    "separate.csv": write_separate_date_and_time,
    "serial.csv": write_serial_days,
    "epoch.csv": write_unix_times,
}


def table_of(truth):
    return pd.DataFrame({"id": 12, "time": truth.times, "gl": truth.glucose})


@pytest.mark.parametrize("name", WRITERS)
def test_every_storage_format_gives_the_same_recording(name, tmp_path):
    truth = person(0)
    WRITERS[name](table_of(truth), name)
    [recording] = read_paths([Path(name)]).recordings
    assert (recording.subject, recording.times.tolist()) == ("12", truth.times.tolist())
    assert recording.glucose.tolist() == truth.glucose.tolist()
    assert [path.name for path in tmp_path.iterdir()] == [name]


def intact_files():
    truth = person(0, days=1)
    for name in WRITERS:
        WRITERS[name](table_of(truth), name)
        yield Path(name).read_bytes()
    for layout in (plain, clarity, libre, jaeb):
        yield random_variant(layout, np.random.default_rng(0))[0]
    epoch = truth.times.astype(int).tolist()
    yield json.dumps(
        [{"type": "sgv", "sgv": 99, "date": 1000 * time, "utcOffset": 0} for time in epoch]
    ).encode()
    cbg = {"type": "cbg", "value": 5.5, "units": "mmol/L"}
    yield json.dumps([{**cbg, "time": f"{time}Z"} for time in truth.times]).encode()
    events = "".join(
        f'<event ts="{time:%d-%m-%Y %H:%M:%S}" value="99"/>' for time in truth.times.tolist()
    )
    yield f'<patient id="1"><glucose_level>{events}</glucose_level></patient>'.encode()


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_is_read_or_refused_by_name(seed):
    rng, n_refusals = np.random.default_rng(seed), 0
    for intact in intact_files():
        for _ in range(12):
            content, offset = bytearray(intact), rng.integers(len(intact))
            junk = [b"", b'"', b"\x00", b"\n", b"9" * 30, b"-", rng.bytes(8)][rng.integers(7)]
            content[offset : offset + rng.choice([0, 1, 9, len(intact)])] = junk
            Path("damaged.csv").write_bytes(content)
            try:
                read_paths([Path("damaged.csv")])
            except InputError as error:
                n_refusals += 1
                assert "damaged" in str(error) and "Jane Roe" not in str(error)
    assert n_refusals > 50


def test_a_gzip_bomb_is_refused():
    Path("bomb.gz").write_bytes(gzip.compress(b"0" * 30_000_000))
    with pytest.raises(InputError, match="expands past the limit"):
        read_paths([Path("bomb.gz")])
