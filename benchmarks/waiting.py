"""The commands that someone sits and waits for."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np

import glucli
from benchmarks.measure import importing, python, run, table
from glucli.utils.paths import RESULTS

_ROUNDS, _LONG_ROUNDS = 9, 3
_COMMANDS = ("`report` on the demo", "`compare` on one person's 14 days", "`forecast` from them")


def _seconds(*arguments: object) -> float:
    return python("-m", "glucli", *arguments).seconds


def _spread(values: object, digits: int = 1) -> str:
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    return f"{middle:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def commands() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        readings = glucli.read("azt1d", first_days=14, subjects=["Subject 2"])
        readings.to_csv(export := folder / "export.csv", index=False)

        def one_round(number: int) -> list[float]:
            return [
                importing(),
                _seconds("report", folder / "demo"),
                _seconds("compare", export, "--out", folder / f"new-{number}"),
                _seconds("forecast", export),
            ]

        _seconds("run", "sarima_loo", "--out", folder / "demo")
        # The first round fills the caches of Python, numba and matplotlib.
        imports, *rest = np.array([one_round(number) for number in range(1 + _ROUNDS)])[1:].T
    rows = [
        [name, f"{np.median(own):.1f} s", _spread(own / imports)]
        for name, own in zip(_COMMANDS, rest, strict=True)
    ]
    return (
        "Whole processes, taking turns with one that only imports pandas and `matplotlib.pyplot` "
        f"({np.median(imports):.2f} s). The median of {_ROUNDS} rounds, and the range.\n\n"
        + table(["Command", "Time", "Times the import"], rows)
    )


def _usual_import() -> float:
    return median(importing() for _ in range(3))


def cohort() -> str:
    usages, timings = [], []
    with tempfile.TemporaryDirectory() as folder:
        _seconds("compare", "azt1d", "--out", f"{folder}/warm-up")
        imports = [_usual_import()]
        for number in range(_LONG_ROUNDS):
            usages.append(
                python("-m", "glucli", "compare", "azt1d-full", "--out", f"{folder}/{number}")
            )
            timings.append(glucli.load_run(f"{folder}/{number}").manifest["timings"])
            imports.append(_usual_import())
    seconds = np.array([usage.seconds for usage in usages])
    work, longest = ([own[f"{n}_seconds"] for own in timings] for n in ("work", "longest_unit"))
    rows = [
        ["Time (s)", _spread(seconds, 0)],
        ["Times the import", _spread(2 * seconds / np.add(imports[:-1], imports[1:]), 0)],
        ["Cores busy", _spread([usage.processor_seconds for usage in usages] / seconds, 2)],
        ["Work that workers share (s)", _spread(work, 0)],
        ["The longest unit of each round, summed (s)", _spread(longest, 0)],
        ["Time left, as shown over true", "; ".join({usage.time_left for usage in usages})],
    ]
    return (
        "`glucli compare azt1d-full`: 25 people and 300,000 readings, to the finished page. The "
        f"median of {_LONG_ROUNDS} runs, and the range, each against the import just before and "
        "after it. The work over its longest unit is "
        "[how many workers can help](../how-to/cluster.md).\n\n"
        + table(["Measure", "Result"], rows)
    )


def verifying() -> str:
    arguments = "verify", "--reduced", "--strict"
    _seconds(*arguments, "--run")
    rounds = np.array([(_seconds(*arguments), _usual_import()) for _ in range(_LONG_ROUNDS)]).T
    row = [f"{np.median(rounds[0]):.0f} s", _spread(rounds[0] / rounds[1])]
    return (
        f"`glucli {' '.join(arguments)}`, once its runs are under `{RESULTS}/`. The median of "
        f"{_LONG_ROUNDS} rounds, and the range.\n\n" + table(["Time", "Times the import"], [row])
    )


def first_run() -> str:
    pairs = []
    for _ in range(_LONG_ROUNDS):
        with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
            pairs.append([run("sarima_loo"), run("sarima_loo")])
    rows = []
    for title, name in (("Time", "seconds"), ("Processor time", "processor_seconds")):
        first, warm = np.array([[getattr(usage, name) for usage in pair] for pair in pairs]).T
        times = [f"{np.median(own):.1f} s" for own in (first, warm)]
        rows.append([title, *times, _spread(first / warm, 2)])
    return (
        "`glucli run sarima_loo` with no kernel compiled, as after installing, and then again. "
        f"The median of {_LONG_ROUNDS} pairs, and the range. One worker compiles the SARIMA "
        "kernels while the other waits: each kernel needs the one before it.\n\n"
        + table(["Measure", "First", "Again", "Ratio"], rows)
    )
