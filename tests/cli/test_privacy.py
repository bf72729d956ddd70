"""Marker words are put wherever a name can appear, and every output is searched for them."""

import io
import zipfile
from pathlib import Path

import pandas as pd

from tests.builders import person, write_config

MARKERS = ("Quillfolder", "Quillfile", "Quillpreamble", "Quillroster", "quillhome", "Quillcell")
FOLDER, FILE, PREAMBLE, ROSTER, HOME, CELL = MARKERS
BIRTH, NUMBER = "1961-07-23", "943 476 5919"
HEADER = (
    "Index,Timestamp (YYYY-MM-DDThh:mm:ss),Event Type,Event Subtype,Patient Info,Device Info,"
    "Source Device ID,Glucose Value (mg/dL),Insulin Value (u),Carb Value (grams)\n"
)


def write_exports_with_markers(home):
    folder = home / f"Ann {FOLDER}"
    folder.mkdir(parents=True)
    for seed in range(2):
        recording = person(seed, days=5, step=5)
        rows = [f",FirstName,,{PREAMBLE}{seed},,,,,", f",DateOfBirth,,{BIRTH},,,,,"]
        readings = zip(recording.times, recording.glucose, strict=True)
        rows += [f"{time},EGV,,,,phone,{value:.0f},," for time, value in readings]
        text = "".join(f"{number},{row}\n" for number, row in enumerate(rows, 1))
        (folder / f"Clarity_Export_{FILE}_{seed}.csv").write_text(HEADER + text)
    lines = [f"{ROSTER},{BIRTH},{NUMBER},glucose clinic", f"{ROSTER},1970-01-02,{NUMBER},carbs"]
    (folder / "roster.csv").write_text("\n".join(lines * 3))
    (folder / "staff.csv").write_text(f"{ROSTER},glucose nurse\n{ROSTER},glucose doctor\n")
    (folder / "meals.csv").write_text(f"time,carbs\n{CELL},40\n{CELL},50\n")
    return folder


def text_of(path):
    if path.suffix == ".parquet":
        return pd.read_parquet(path).head(2000).to_csv()
    content = path.read_bytes()
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = b"".join(map(archive.read, archive.namelist()))
    return content.decode("latin-1")


def test_no_name_reaches_any_output(cli, monkeypatch, tmp_path, low_resolution):
    home = tmp_path / HOME
    monkeypatch.setenv("HOME", str(home))
    data = write_exports_with_markers(home)
    (home / "mine.py").write_text(
        "from glucli.models.registry import model_class\nclass Mine(model_class('ar')): pass"
    )
    Path("work").mkdir()
    monkeypatch.chdir("work")
    config = write_config(home / "own.yaml", models=[f"{home}/mine.py:Mine"], horizons=[30])
    Path("people.csv").rename(home / "people.csv")

    def call(*arguments):
        status, _, err = cli(*arguments)
        assert status == 0, err

    call("data", "export", data, "--out", "all.csv")
    # An export holds every id that was read. Nothing else may hold one that has no readings.
    doses = f"patient,time,bolus\n{ROSTER},2024-03-15 08:00,4\n{NUMBER},2024-03-15 09:00,4"
    (data / "doses.csv").write_text(doses)
    call("data", "describe", data, "--out", "described")
    call("fit", "ar", "--data", data, "--out", "m.glucli")
    call("forecast", data, "--model", "m.glucli", "--plot", "outlook.pdf")
    call("run", config, "--jobs", 1, "--out", "results/own")
    call("run", config, "--jobs", 1, "--data", data, "--out", "results/run")
    forecasts = pd.read_parquet("results/run/forecasts.parquet").query("model == 'persistence'")
    forecasts[["subject", "origin", "horizon_min", "forecast"]].to_csv(home / "f.csv", index=False)
    call("score", home / "f.csv", "--data", data, "--jobs", 1, "--out", "results/score")
    call("compare", data, "--jobs", 1)
    call("report", tmp_path / "work/results/own", tmp_path / "work/results/run")

    files = [path for path in Path().rglob("*") if path.is_file()]
    assert len(files) > 100 and "was not read" in text_of(Path("results/run/run.json"))
    leaks = {
        (str(path), marker)
        for path, text in ((path, f"{path} {text_of(path)}".lower()) for path in files)
        for marker in (*MARKERS, BIRTH, NUMBER, str(tmp_path))
        if marker.lower() in text
    }
    assert not leaks


def test_a_name_that_the_user_gives_is_used(cli, tmp_path, unrendered):
    status, _, err = cli(
        "compare", write_exports_with_markers(tmp_path), "--name", "Pilot", "--jobs", 1
    )
    page = Path("results/compare/report/report.html")
    assert status == 0 and "Pilot" in text_of(next(page.parents[1].rglob("*.html"))), err
