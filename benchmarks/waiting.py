"""Time the commands that a user waits for interactively."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np

import glucli
from benchmarks.measure import Table, import_seconds, python, run

_ROUNDS, _LONG_ROUNDS = 9, 3
_COMMANDS = (
    "`report` on the demo",
    "`compare` on one person's 14 days",
    "`forecast` from the same 14 days",
)


def _glucli_seconds(*arguments: object) -> float:
    return python("-m", "glucli", *arguments).seconds


def _median_and_range(values: object, digits: int = 1) -> str:
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    return f"{middle:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def commands() -> Table:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        readings = glucli.read("azt1d", first_days=14, subjects=["Subject 2"])
        export = folder / "export.csv"
        readings.to_csv(export, index=False)

        def time_round(number: int) -> list[float]:
            return [
                import_seconds(),
                _glucli_seconds("report", folder / "demo"),
                _glucli_seconds("compare", export, "--out", folder / f"new-{number}"),
                _glucli_seconds("forecast", export),
            ]

        _glucli_seconds("run", "sarima_loo", "--out", folder / "demo")
        # The first round fills the caches of Python, numba and matplotlib.
        time_round(0)
        rounds = np.array([time_round(number) for number in range(1, _ROUNDS + 1)])
    import_times, *command_times = rounds.T
    rows = [
        [name, f"{np.median(seconds):.1f} s", _median_and_range(seconds / import_times)]
        for name, seconds in zip(_COMMANDS, command_times, strict=True)
    ]
    rows.append(["The imports alone", f"{np.median(import_times):.2f} s", ""])
    return [["Command", "Time", "Multiple of import time"], *rows]


def _median_import_seconds() -> float:
    return median(import_seconds() for _ in range(3))


def cohort() -> Table:
    usages, timings = [], []
    with tempfile.TemporaryDirectory() as folder:
        _glucli_seconds("compare", "azt1d", "--out", f"{folder}/warm-up")
        import_times = [_median_import_seconds()]
        for number in range(_LONG_ROUNDS):
            usages.append(
                python("-m", "glucli", "compare", "azt1d-full", "--out", f"{folder}/{number}")
            )
            timings.append(glucli.load_run(f"{folder}/{number}").manifest["timings"])
            import_times.append(_median_import_seconds())
    seconds = np.array([usage.seconds for usage in usages])
    work_seconds = [timing["work_seconds"] for timing in timings]
    longest_task_seconds = [timing["longest_unit_seconds"] for timing in timings]
    import_multiples = 2 * seconds / np.add(import_times[:-1], import_times[1:])
    cores_busy = [usage.processor_seconds for usage in usages] / seconds
    estimate_accuracies = {usage.estimate_accuracy for usage in usages}
    rows = [
        ["Time (s)", _median_and_range(seconds, 0)],
        ["Multiple of import time", _median_and_range(import_multiples, 0)],
        ["Cores busy", _median_and_range(cores_busy, 2)],
        ["Parallel work (s)", _median_and_range(work_seconds, 0)],
        ["Longest task of each round, summed (s)", _median_and_range(longest_task_seconds, 0)],
        ["Estimated / actual time left", "; ".join(estimate_accuracies)],
    ]
    return [["Measure", "Result"], *rows]


def verifying() -> Table:
    arguments = "verify", "--reduced", "--strict"
    _glucli_seconds(*arguments, "--run")
    rounds = [(_glucli_seconds(*arguments), _median_import_seconds()) for _ in range(_LONG_ROUNDS)]
    seconds, import_times = np.array(rounds).T
    row = [f"{np.median(seconds):.0f} s", _median_and_range(seconds / import_times)]
    return [["Time", "Multiple of import time"], row]


def first_run() -> Table:
    pairs = []
    for _ in range(_LONG_ROUNDS):
        with (
            tempfile.TemporaryDirectory() as empty_cache,
            patch.dict(os.environ, NUMBA_CACHE_DIR=empty_cache),
        ):
            pairs.append([run("sarima_loo"), run("sarima_loo")])
    rows = []
    for title, attribute in (("Time", "seconds"), ("Processor time", "processor_seconds")):
        cold, warm = np.array([[getattr(usage, attribute) for usage in pair] for pair in pairs]).T
        times = [f"{np.median(seconds):.1f} s" for seconds in (cold, warm)]
        rows.append([title, *times, _median_and_range(cold / warm, 2)])
    return [["Measure", "First run", "Second run", "Ratio"], *rows]
