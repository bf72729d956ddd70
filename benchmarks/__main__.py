"""Measure the tables of docs/findings/performance.md. Pass function names to measure only those."""

from __future__ import annotations

import csv
import os
import platform
import re
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import boosting, engines, peers, scale, waiting
from benchmarks.measure import Table

TABLES = Path(__file__).parents[1] / "results" / "tables" / "performance"
BENCHMARKS = (
    waiting.commands,
    waiting.cohort,
    boosting.mlforecast,
    waiting.verifying,
    waiting.first_run,
    engines.sarima_fits,
    peers.statsforecast,
    engines.sarima_run,
    engines.refitting,
    engines.lstar_grid,
    scale.reading,
    scale.cores,
    scale.large_cohorts,
)


def processor_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    match = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return match[1] if match else platform.processor()


def save(name: str, table: Table) -> None:
    with (TABLES / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(table)
    print(name, *(" | ".join(row) for row in table), sep="\n", end="\n\n", flush=True)


def main(selected_names: list[str]) -> None:
    machine = [processor_name(), str(os.cpu_count()), platform.python_version()]
    save("machine", [["Processor", "Cores", "Python"], machine])
    for measure in BENCHMARKS:
        if not selected_names or measure.__name__ in selected_names:
            with threadpool_limits(1):
                save(measure.__name__, measure())


if __name__ == "__main__":
    main(sys.argv[1:])
