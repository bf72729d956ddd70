"""How time and memory grow with rows, people and cores."""

from __future__ import annotations

import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

import glucli
from benchmarks.measure import pairs_by_ratio, python, run, table
from glucli.data.grid import to_series
from glucli.datasets.catalogue import NAMED_SETS
from glucli.numerics.jit import Floats
from glucli.utils.paths import RESULTS

LONG_CONFIGS = ("regime_switching", "shanghai_deep", "leaderboard")
_PAIRS = 5


def _write_rows(path: Path, rows: int) -> None:
    each = np.arange(rows)
    columns = {
        "id": each // 50_000,
        "time": np.datetime64("2024-01-01T00:00:00") + (each % 50_000 * 300).astype("m8[s]"),
        "gl": np.random.default_rng(0).integers(40, 400, rows),
    }
    csv.write_csv(pa.table(columns), path)


def reading() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rows.csv"
        for count in (1_000_000, 3_000_000, 10_000_000):
            _write_rows(path, count)
            parsing = f"import pandas; pandas.read_csv({str(path)!r}, parse_dates=['time'])"
            inspecting = partial(python, "-m", "glucli", "data", "inspect", "--json", str(path))
            pairs = pairs_by_ratio(inspecting, partial(python, "-c", parsing), _PAIRS)
            ours, peer = pairs[_PAIRS // 2]
            ratio = ours.seconds / peer.seconds
            measured = [f"{use.seconds:.1f} s, {use.total_mb:.0f} MB" for use in (ours, peer)]
            rows.append([f"{count:,}", *measured, f"{ratio:.2f}"])
    return (
        "`glucli data inspect` on an `id,time,gl` file against `pandas.read_csv` with dates "
        f"parsed, each as a whole process. Of {_PAIRS} pairs, the one with the median ratio. "
        "`inspect` also looks for smoothed and shared readings, which is over half of its work on "
        "the largest file.\n\n" + table(["Rows", "glucli", "pandas", "Time ratio"], rows)
    )


def cores() -> str:
    rows = []
    for config in LONG_CONFIGS:
        # Two first, so that a cold cache cannot flatter the speed-up.
        two, one = (run(config, "--jobs", jobs) for jobs in ("2", "1"))
        times = [f"{usage.seconds:.0f} s" for usage in (one, two)]
        more = [f"{one.seconds / two.seconds:.2f}×", f"{two.total_mb:.0f} MB", two.time_left]
        rows.append([f"`{config}`", *times, *more])
    header = ["Config", "One job", "Two jobs", "Speed-up", "Memory on two", "Time left"]
    return (
        "Whole commands with `--jobs` 1 and 2, from reading the data to writing the tables. Saving "
        "and scoring the forecasts is not shared among the jobs. The last column is the time left "
        "as shown after the first fifth, over the true time until the command ended.\n\n"
        + table(header, rows)
    )


def write_people(folder: Path, count: int, days: int = 90) -> None:
    """A file for each made-up person: a weighted mean of two real traces, from random starts."""
    real = [to_series(one, 5, 100_000).glucose for one in NAMED_SETS["azt1d"].load().recordings]
    rng, steps = np.random.default_rng(0), np.arange(days * 288)
    times = np.datetime64("2024-01-01T00:00:00") + (300 * steps).astype("m8[s]")

    def trace() -> Floats:
        own = real[rng.integers(len(real))]
        return own.take(steps + rng.integers(len(own)), mode="wrap")

    for person in range(count):
        glucose = (0.7 * trace() + 0.3 * trace() + rng.normal(0, 1, len(steps))).round()
        columns = {"id": np.full(len(steps), person), "time": times, "gl": glucose}
        csv.write_csv(pa.table(columns), folder / f"{person}.csv")


def large_cohorts() -> str:
    rows = []
    for count in (100, 1000):
        with tempfile.TemporaryDirectory() as name:
            (data := Path(name) / "exports").mkdir()
            write_people(data, count)
            usage = python("-m", "glucli", "compare", data, "--out", out := Path(name) / "run")
            timings = glucli.load_run(out).manifest["timings"]
            shutil.copy(out / "index.html", RESULTS / f"{count}-people.html")
        times = usage.seconds, timings["work_seconds"], timings["longest_unit_seconds"]
        memory = [f"{size:,.0f} MB" for size in (usage.main_mb, usage.worker_mb, usage.total_mb)]
        rows.append([f"{count:,}", *(f"{seconds:,.0f} s" for seconds in times), *memory])
    header = ["People", "Time", "Shared work", "Longest unit", "Main process", "Largest worker"]
    return (
        "`glucli compare` on a folder with 90 days of five-minute readings for each made-up "
        "person. The time per person falls because pooled models learn from at most 300,000 "
        "origins at both sizes, and origins are spaced so that at most 60,000 are forecast. The "
        f"pages are kept under `{RESULTS}/`.\n\n" + table([*header, "All processes"], rows)
    )
