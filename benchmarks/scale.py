"""How time and memory grow with rows, people and cores."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.measure import python, run, table, verdict
from glucli.paths import PACKAGE

LONG_CONFIGS = ("regime_switching", "shanghai_deep")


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
            ours = python("-m", "glucli", "data", "inspect", "--json", str(path))
            peer = python(
                "-c", f"import pandas; pandas.read_csv({str(path)!r}, parse_dates=['time'])"
            )
            ratio = ours.seconds / peer.seconds
            measured = [f"{use.seconds:.1f} s, {use.total_mb:.0f} MB" for use in (ours, peer)]
            rows.append([f"{count:,}", *measured, f"{ratio:.2f}", verdict(ratio <= 3)])
    return (
        "`glucli data inspect` on an `id,time,gl` file against `pandas.read_csv` with dates "
        "parsed, each as a whole process.\n\n"
        + table(["Rows", "glucli", "pandas", "Time ratio", "At most 3"], rows)
    )


def cores() -> str:
    rows = []
    for config in LONG_CONFIGS:
        one, two = (run(config, "--jobs", str(jobs)) for jobs in (1, 2))
        ratio = one.seconds / two.seconds
        cells = [
            f"{one.seconds:.0f} s",
            f"{two.seconds:.0f} s",
            f"{two.total_mb:.0f} MB",
            f"{ratio:.2f}×",
        ]
        rows.append([f"`{config}`", *cells, verdict(ratio >= 1.7)])
    header = ["Config", "One core", "Two cores", "Memory on two", "Speed-up", "At least 1.7"]
    return f"Whole commands, from reading the data to writing the tables.\n\n{table(header, rows)}"


def people() -> str:
    base = pd.read_csv(PACKAGE / "data" / "simulated" / "free-living.csv.gz")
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
        "simulated people. The main process holds all readings, so its memory grows; a worker "
        "holds one unit.\n\n"
        + table(["Simulated people", "Time", "Per person", "Largest worker", "Main process"], rows)
    )
