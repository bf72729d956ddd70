"""The commands that someone sits and waits for."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from itertools import count
from pathlib import Path
from statistics import median
from unittest.mock import patch

import glucli
from benchmarks.measure import Usage, python, run, table, verdict

_REPEATS = 5


def _typical(command: Callable[[], Usage]) -> float:
    command()  # fills the caches of Python, numba and matplotlib
    return median(command().seconds for _ in range(_REPEATS))


def commands() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder, numbers = Path(name), count()
        readings = glucli.read("azt1d", first_days=14, subjects=["Subject 2"])
        readings.to_csv(export := folder / "export.csv", index=False)

        def seconds(*arguments: object) -> float:
            return _typical(lambda: python("-m", "glucli", *map(str, arguments)))

        python("-m", "glucli", "run", "sarima_loo", "--out", str(folder / "demo"))
        importing = _typical(lambda: python("-c", "import pandas, matplotlib.pyplot"))
        comparing = ["-m", "glucli", "compare", str(export), "--out"]
        measured = {
            "`report` on the demo": (seconds("report", folder / "demo"), 6),
            "`compare` on one person's 14 days": (
                _typical(lambda: python(*comparing, str(folder / f"new-{next(numbers)}"))),
                8,
            ),
            "`forecast` from them": (seconds("forecast", export), 2),
        }
    rows = [
        [
            name,
            f"{own:.1f} s",
            f"{own / importing:.1f}",
            str(most),
            verdict(own <= most * importing),
        ]
        for name, (own, most) in measured.items()
    ]
    return (
        f"Whole processes, each the median of {_REPEATS}, against one that only imports pandas and "
        f"`matplotlib.pyplot` ({importing:.2f} s). `report` uses both cores.\n\n"
        + table(["Command", "Time", "Times the import", "At most", ""], rows)
    )


def first_run() -> str:
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        first, warm = run("sarima_loo").seconds, run("sarima_loo").seconds
    row = [f"{first:.1f} s", f"{warm:.1f} s", f"{first / warm:.2f}", verdict(first <= 1.4 * warm)]
    return (
        "`glucli run sarima_loo` with no kernel compiled, as after installing, and then again. "
        "The difference is numba compiling the SARIMA kernels, which a second core does not "
        "shorten.\n\n" + table(["First", "Again", "Ratio", "At most 1.4"], [row])
    )
