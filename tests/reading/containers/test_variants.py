"""Generated recordings, saved as people and programs save them, must read back unchanged."""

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

DATES = [
    *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.000", "%Y/%m/%d %H:%M", "%d/%m/%Y %H:%M"),
    *("%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%m/%d/%y %H:%M", "%d-%b-%Y %H:%M", "%d%b%y:%H:%M:%S"),
    *("%A, %B %d, %Y %I:%M:%S %p", "%d.%m.%y, %H.%M"),
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
LIBRE = (
    "Gerät|Seriennummer|Gerätezeitstempel|Aufzeichnungstyp|Glukosewert-Verlauf {0}|"
    "Glukose-Scan {0}|a|Insulin|b|Gramm|Portionen|c|Depot|"
    "Notizen|Teststreifen {0}|Keton mmol/L|d|e|f"
)


def plain(unit, time, value, carbs):
    if time is None:
        return ["Subject ID", "Timestamp", f"Glucose ({unit})", "Carbs (g)"]
    return ["Zoë", time, value, carbs]


def clarity(unit, time, value, carbs):
    if time is None:
        stamp = "Timestamp (YYYY-MM-DDThh:mm:ss)"
        return ["Index", stamp, "Event Type", f"Glucose Value ({unit})", "Carb Value (grams)"]
    return ["1", time, "EGV", value, carbs]


def libre(unit, time, value, carbs):
    if time is None:
        return LIBRE.format(unit).split("|")
    return ["Libre", "0", time, "0", value, *[""] * 4, carbs, *[""] * 9]


def jaeb(unit, time, value, carbs):
    if time is None:
        return ["RecID", "PtID", "DeviceDtTm", "Value", "Units"]
    return ["1", "7", time, value, unit]


def saved(layout, rng):
    """The bytes of one random variant, and the recording that they hold."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    truth, unit, form = person(rng.integers(99), days=2), pick("mg/dL", "mmol/L"), pick(*DATES)
    values = (truth.glucose / (18.016 if unit == "mmol/L" else 1)).round(1)
    point, pad = pick(".", ","), pick("", " ")
    meals = dict(zip(truth.meals.times.tolist(), truth.meals.amounts, strict=True))
    rows = [
        layout(
            unit,
            pad + time.strftime(form),
            f"{value:g}{pad}".replace(".", point),
            meals.get(time, ""),
        )
        for time, value in zip(truth.times.tolist(), values, strict=True)
    ]
    rows = pick(rows, rows[::-1], [rows[i] for i in rng.permutation(len(rows))], rows + rows[:20])
    rows.insert(rng.integers(len(rows)), pick([], [""] * len(rows[0]), rows[0]))
    case = pick(str, str.upper, str.lower)
    header = [pad + case(name) for name in layout(unit, None, None, None)]
    text = io.StringIO()
    quoting, ending = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), pick("\n", "\r\n", "\r")
    writer = csv.writer(text, delimiter=pick(*",;\t|"), quoting=quoting, lineterminator=ending)
    writer.writerows([*pick([], [["Export für Jane Roe"], []]), header, *rows])
    return (
        text.getvalue().encode(pick(*ENCODINGS)),
        truth,
        values * (18.016 if "mmol" in unit else 1),
    )


@pytest.mark.parametrize("layout", [plain, clarity, libre, jaeb])
@pytest.mark.parametrize("seed", range(30))
def test_a_variant_reads_as_the_clean_file_does(layout, seed):
    content, truth, glucose = saved(layout, np.random.default_rng(seed))
    Path("file.csv").write_bytes(content)
    [found] = read_paths([Path("file.csv")]).recordings
    assert found.times.tolist() == truth.times.tolist()
    assert found.glucose == pytest.approx(glucose)
    assert found.meals.total == (0 if layout is jaeb else truth.meals.total)
    assert found.subject == {plain: "Zoë", jaeb: "7"}.get(layout, "person-1")


def write_zip(table, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("../../escape/data.csv", table.to_csv(index=False))
        archive.writestr("__MACOSX/._data.csv", "junk")
        archive.writestr("README.txt", "About these data")


def with_separate_columns(table, path):
    table.assign(date=table["time"].dt.date, time=table["time"].dt.time).to_csv(path, index=False)


def with_serials(table, path):
    serial = (table["time"] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    table.assign(time=serial).to_csv(path, index=False)


def with_epoch(table, path):
    table.assign(time=table["time"].astype("datetime64[ms]").astype(int)).to_csv(path, index=False)


def with_zone(table, path):
    table.assign(time=table["time"].dt.tz_localize("UTC").dt.tz_convert("Asia/Kolkata")).to_parquet(
        path
    )


WRITERS = {
    "a.xlsx": lambda table, path: table.to_excel(path, index=False, startrow=2, startcol=1),
    "a.parquet": lambda table, path: table.to_parquet(path),
    "zoned.parquet": with_zone,
    "a.csv.gz": lambda table, path: table.to_csv(path),
    "a.json": lambda table, path: table.to_json(path, orient="records", date_format="iso"),
    "a.zip": write_zip,
    "separate.csv": with_separate_columns,
    "serial.csv": with_serials,
    "epoch.csv": with_epoch,
}


def table_of(truth):
    return pd.DataFrame({"id": 12, "time": truth.times, "gl": truth.glucose})


@pytest.mark.parametrize("name", WRITERS)
def test_every_container_gives_the_same_recording(name, tmp_path):
    truth = person(0)
    WRITERS[name](table_of(truth), name)
    [found] = read_paths([Path(name)]).recordings
    assert (found.subject, found.times.tolist()) == ("12", truth.times.tolist())
    assert found.glucose.tolist() == truth.glucose.tolist()
    assert [path.name for path in tmp_path.iterdir()] == [name]


def intact_files():
    truth = person(0, days=1)
    for name in WRITERS:
        WRITERS[name](table_of(truth), name)
        yield Path(name).read_bytes()
    for layout in (plain, clarity, libre, jaeb):
        yield saved(layout, np.random.default_rng(0))[0]
    epoch = truth.times.astype(int).tolist()
    yield json.dumps(
        [{"type": "sgv", "sgv": 99, "date": 1000 * t, "utcOffset": 0} for t in epoch]
    ).encode()
    cbg = {"type": "cbg", "value": 5.5, "units": "mmol/L"}
    yield json.dumps([{**cbg, "time": f"{time}Z"} for time in truth.times]).encode()
    events = "".join(
        f'<event ts="{t:%d-%m-%Y %H:%M:%S}" value="99"/>' for t in truth.times.tolist()
    )
    yield f'<patient id="1"><glucose_level>{events}</glucose_level></patient>'.encode()


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_is_read_or_refused_by_name(seed):
    rng, refusals = np.random.default_rng(seed), 0
    for intact in intact_files():
        for _ in range(12):
            content, place = bytearray(intact), rng.integers(len(intact))
            junk = [b"", b'"', b"\x00", b"\n", b"9" * 30, b"-", rng.bytes(8)][rng.integers(7)]
            content[place : place + rng.choice([0, 1, 9, len(intact)])] = junk
            Path("damaged.csv").write_bytes(content)
            try:
                read_paths([Path("damaged.csv")])
            except InputError as error:
                refusals += 1
                assert "damaged" in str(error) and "Jane Roe" not in str(error)
    assert refusals > 50


def test_a_gzip_bomb_is_refused():
    Path("bomb.gz").write_bytes(gzip.compress(b"0" * 30_000_000))
    with pytest.raises(InputError, match="expands past the limit"):
        read_paths([Path("bomb.gz")])
