"""The commands that someone sits and waits for."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

import glucli
from benchmarks.measure import python, run, table, verdict

_ROUNDS = 9
_MOST_IMPORTS = {
    "`report` on the demo": 6,
    "`compare` on one person's 14 days": 8,
    "`forecast` from them": 2,
}


def commands() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        readings = glucli.read("azt1d", first_days=14, subjects=["Subject 2"])
        readings.to_csv(export := folder / "export.csv", index=False)

        def seconds(*arguments: object) -> float:
            return python("-m", "glucli", *map(str, arguments)).seconds

        def one_round(number: int) -> list[float]:
            return [
                python("-c", "import pandas, matplotlib.pyplot").seconds,
                seconds("report", folder / "demo"),
                seconds("compare", export, "--out", folder / f"new-{number}"),
                seconds("forecast", export),
            ]

        seconds("run", "sarima_loo", "--out", folder / "demo")
        # The first round fills the caches of Python, numba and matplotlib.
        rounds = np.array([one_round(number) for number in range(1 + _ROUNDS)])[1:]
    importing, rows = rounds[:, 0], []
    for (name, most), own in zip(_MOST_IMPORTS.items(), rounds.T[1:], strict=True):
        low, ratio, high = np.quantile(own / importing, [0, 0.5, 1])
        cells = [f"{np.median(own):.1f} s", f"{ratio:.1f} ({low:.1f} to {high:.1f})", str(most)]
        rows.append([name, *cells, verdict(ratio <= most)])
    return (
        "Whole processes, taking turns with one that only imports pandas and `matplotlib.pyplot` "
        f"({np.median(importing):.2f} s). The median of {_ROUNDS} rounds, and the range. `report` "
        "uses both cores.\n\n" + table(["Command", "Time", "Times the import", "At most", ""], rows)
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
