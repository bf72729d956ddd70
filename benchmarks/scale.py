"""Measure how time and memory scale with the numbers of rows, people and cores."""

from __future__ import annotations

import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

import glucli
from benchmarks.measure import Table, pairs_by_ratio, python, run
from glucli.data.grid import to_series
from glucli.datasets.catalogue import NAMED_SETS
from glucli.numerics.jit import Floats
from glucli.utils.paths import RESULTS

LONG_CONFIGS = ("regime_switching", "shanghai_deep", "leaderboard")
_PAIRS = 5


def _write_rows(path: Path, n_rows: int) -> None:
    row_numbers = np.arange(n_rows)
    columns = {
        "id": row_numbers // 50_000,
        "time": np.datetime64("2024-01-01T00:00:00") + (row_numbers % 50_000 * 300).astype("m8[s]"),
        "gl": np.random.default_rng(0).integers(40, 400, n_rows),
    }
    csv.write_csv(pa.table(columns), path)


def reading() -> Table:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rows.csv"
        for n_rows in (1_000_000, 3_000_000, 10_000_000):
            _write_rows(path, n_rows)
            pandas_script = f"import pandas; pandas.read_csv({str(path)!r}, parse_dates=['time'])"
            run_inspect = partial(python, "-m", "glucli", "data", "inspect", "--json", str(path))
            pairs = pairs_by_ratio(run_inspect, partial(python, "-c", pandas_script), _PAIRS)
            glucli_usage, pandas_usage = pairs[_PAIRS // 2]
            ratio = glucli_usage.seconds / pandas_usage.seconds
            cells = [
                f"{usage.seconds:.1f} s, {usage.total_mb:.0f} MB"
                for usage in (glucli_usage, pandas_usage)
            ]
            rows.append([f"{n_rows:,}", *cells, f"{ratio:.2f}"])
    return [["Rows", "glucli", "pandas", "Time ratio"], *rows]


def cores() -> Table:
    rows = []
    for config in LONG_CONFIGS:
        # The parallel run comes first, so that a cold cache cannot inflate the speed-up.
        parallel, serial = (run(config, "--jobs", jobs) for jobs in ("2", "1"))
        times = [f"{usage.seconds:.0f} s" for usage in (serial, parallel)]
        speed_up = f"{serial.seconds / parallel.seconds:.2f}×"
        memory = f"{parallel.total_mb:.0f} MB"
        rows.append([f"`{config}`", *times, speed_up, memory, parallel.estimate_accuracy])
    header = ["Config", "One job", "Two jobs", "Speed-up", "Memory with two jobs"]
    return [[*header, "Estimated / actual time left"], *rows]


def write_people(folder: Path, count: int, days: int = 90) -> None:
    """Write a file for each synthetic person, who is a weighted mean of two real traces."""
    real_traces = [
        to_series(recording, 5, 100_000).glucose
        for recording in NAMED_SETS["azt1d"].load().recordings
    ]
    rng, steps = np.random.default_rng(0), np.arange(days * 288)
    times = np.datetime64("2024-01-01T00:00:00") + (300 * steps).astype("m8[s]")

    def random_trace() -> Floats:
        real_trace = real_traces[rng.integers(len(real_traces))]
        return real_trace.take(steps + rng.integers(len(real_trace)), mode="wrap")

    for person in range(count):
        glucose = (
            0.7 * random_trace() + 0.3 * random_trace() + rng.normal(0, 1, len(steps))
        ).round()
        columns = {"id": np.full(len(steps), person), "time": times, "gl": glucose}
        csv.write_csv(pa.table(columns), folder / f"{person}.csv")


def large_cohorts() -> Table:
    rows = []
    for n_people in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            exports, out = Path(folder) / "exports", Path(folder) / "run"
            exports.mkdir()
            write_people(exports, n_people)
            usage = python("-m", "glucli", "compare", exports, "--out", out)
            timings = glucli.load_run(out).manifest["timings"]
            shutil.copy(out / "index.html", RESULTS / f"{n_people}-people.html")
        times = usage.seconds, timings["work_seconds"], timings["longest_unit_seconds"]
        memory = [
            f"{megabytes:,.0f} MB" for megabytes in (usage.main_mb, usage.worker_mb, usage.total_mb)
        ]
        rows.append([f"{n_people:,}", *(f"{seconds:,.0f} s" for seconds in times), *memory])
    header = ["People", "Time", "Parallel work", "Longest task", "Main process", "Largest worker"]
    return [[*header, "All processes"], *rows]
