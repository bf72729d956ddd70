"""How time and memory grow with rows, people and cores."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.measure import pairs_by_ratio, python, run, table, verdict
from glucli.data.grid import to_series
from glucli.datasets.catalogue import NAMED_SETS
from glucli.numerics.jit import Floats
from glucli.paths import PACKAGE

LONG_CONFIGS = ("regime_switching", "shanghai_deep", "leaderboard")
_PAIRS, _LONG_PAIRS = 5, 3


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
            rows.append([f"{count:,}", *measured, f"{ratio:.2f}", verdict(ratio <= 3)])
    return (
        "`glucli data inspect` on an `id,time,gl` file against `pandas.read_csv` with dates "
        f"parsed, each as a whole process. Of {_PAIRS} pairs, the one with the median ratio.\n\n"
        + table(["Rows", "glucli", "pandas", "Time ratio", "At most 3"], rows)
    )


def cores() -> str:
    rows = []
    for config in LONG_CONFIGS:
        # Two first, so that a cold cache cannot flatter the speed-up.
        with_jobs = partial(run, config, "--jobs")
        pairs = pairs_by_ratio(partial(with_jobs, "2"), partial(with_jobs, "1"), _LONG_PAIRS)
        ratios = [one.seconds / two.seconds for two, one in pairs]
        (two, one), ratio = pairs[_LONG_PAIRS // 2], ratios[_LONG_PAIRS // 2]
        cells = [
            f"{one.seconds:.0f} s",
            f"{two.seconds:.0f} s",
            f"{max(pair[0].total_mb for pair in pairs):.0f} MB",
            f"{ratio:.2f}× ({min(ratios):.2f} to {max(ratios):.2f})",
        ]
        rows.append([f"`{config}`", *cells, verdict(ratio >= 1.8)])
    header = ["Config", "One job", "Two jobs", "Most memory on two", "Speed-up", "At least 1.8"]
    return (
        "Whole commands with `--jobs` 1 and 2, from reading the data to writing the tables. Of "
        f"{_LONG_PAIRS} pairs, the one with the median speed-up is shown and judged, with the "
        "range of all. Saving and scoring the forecasts is not shared among the jobs.\n\n"
        + table(header, rows)
    )


def people() -> str:
    base = pd.read_csv(PACKAGE / "datasets" / "simulated" / "free-living.csv.gz")
    models = "models=[ar, {family: arima, order: [2, 0, 1]}, lar, setar]"
    settings = [models, "evaluation.stride_min=120", "evaluation.refit_every=6", "report={}"]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "people.parquet"
        for times in (1, 10, 100):
            pd.concat(base.assign(id=base["id"] + f"-{n}") for n in range(times)).to_parquet(path)
            usage = run(
                "arma_sliding",
                "--data",
                str(path),
                "--jobs",
                "2",
                *(f"--set={s}" for s in settings),
            )
            count = 10 * times
            cells = [f"{usage.seconds:.0f} s", f"{usage.seconds / count:.2f} s"]
            rows.append(
                [f"{count:,}", *cells, f"{usage.worker_mb:.0f} MB", f"{usage.main_mb:.0f} MB"]
            )
    return (
        "Sliding windows with four models and persistence on two cores, on copies of the ten "
        "simulated people, from one file. The main process reads that whole, so its memory grows; "
        "a worker holds one unit.\n\n"
        + table(["Simulated people", "Time", "Per person", "Largest worker", "Main process"], rows)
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
    rows, seconds = [], []
    for count in (100, 1000):
        with tempfile.TemporaryDirectory() as name:
            (data := Path(name) / "exports").mkdir()
            write_people(data, count)
            usage = python("-m", "glucli", "compare", str(data), "--out", f"{name}/run")
        seconds.append(usage.seconds / count)
        memory = [f"{size:,.0f} MB" for size in (usage.main_mb, usage.worker_mb, usage.total_mb)]
        met = verdict(usage.total_mb < 4096 and seconds[-1] <= seconds[0])
        rows.append([f"{count:,}", f"{usage.seconds:.0f} s", f"{seconds[-1]:.2f} s", *memory, met])
    header = ["People", "Time", "Per person", "Main process", "Largest worker", "All processes"]
    return (
        "`glucli compare` on a folder with 90 days of five-minute readings for each made-up "
        "person. The target is time that grows no faster than the people, and under 4 GB. The "
        "time per person falls because pooled models learn from at most 300,000 origins at both "
        "sizes, and origins are spaced so that at most 60,000 are forecast.\n\n"
        + table([*header, ""], rows)
    )
