"""Measure the time of a function, and the time and memory of a whole command."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import psutil

Value = TypeVar("Value")
Table = list[list[str]]  # the header, and then the rows
MB = 1024**2
_TIME_LEFT, _SECONDS_PER_UNIT = re.compile(rb"about (\d+) (s|min) left"), {b"s": 1, b"min": 60}


def timed(function: Callable[[], Value]) -> tuple[float, Value]:
    started = time.perf_counter()
    returned = function()
    return time.perf_counter() - started, returned


@dataclass
class Usage:
    seconds: float = 0
    processor_seconds: float = 0
    total_mb: float = 0
    """Peak resident memory of all processes together, counting shared pages in each."""
    main_mb: float = 0
    worker_mb: float = 0
    estimates: list[tuple[float, float]] = field(default_factory=list)
    """The elapsed time and the estimated time remaining, in seconds, at each progress message."""

    @property
    def estimate_accuracy(self) -> str:
        """The range of estimated over actual time remaining, after the first fifth of the run."""
        ratios = [
            remaining / (self.seconds - elapsed)
            for elapsed, remaining in self.estimates
            if elapsed > self.seconds / 5
        ]
        return f"{min(ratios):.2f} to {max(ratios):.2f}" if ratios else "not shown"

    def sample_memory(self, process: psutil.Process) -> None:
        with suppress(psutil.Error):
            main_mb = process.memory_info().rss / MB
            workers_mb = [child.memory_info().rss / MB for child in process.children()]
            self.total_mb = max(self.total_mb, main_mb + sum(workers_mb))
            self.main_mb = max(self.main_mb, main_mb)
            self.worker_mb = max([self.worker_mb, *workers_mb])


def python(*arguments: object) -> Usage:
    """Run Python with these arguments in a new process, and measure its time and memory."""
    usage = Usage()
    started, last_sampled = time.perf_counter(), 0.0
    processor_seconds_before = _children_seconds()
    with tempfile.NamedTemporaryFile() as log:
        # Without its bytecode cache, Python would compile glucli at every start.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
        command = [sys.executable, *map(str, arguments)]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log, env=environment)
        while process.poll() is None:
            time.sleep(0.01)
            if time.perf_counter() < last_sampled + 0.1:
                continue
            last_sampled = time.perf_counter()
            logged_estimates = _TIME_LEFT.findall(Path(log.name).read_bytes())
            for amount, unit in logged_estimates[len(usage.estimates) :]:
                remaining = int(amount) * _SECONDS_PER_UNIT[unit]
                usage.estimates.append((last_sampled - started, remaining))
            usage.sample_memory(process)
        if process.returncode:
            raise RuntimeError(Path(log.name).read_text())
    usage.seconds = time.perf_counter() - started
    usage.processor_seconds = _children_seconds() - processor_seconds_before
    return usage


def _children_seconds() -> float:
    return os.times().children_user + os.times().children_system


def import_seconds() -> float:
    """Time the import of pandas and pyplot, a baseline that varies with the machine's speed."""
    return python("-c", "import pandas, matplotlib.pyplot").seconds


def run(config: str, *flags: str) -> Usage:
    """Measure `glucli run` with an empty output folder, so that no saved work is reused."""
    with tempfile.TemporaryDirectory() as folder:
        return python("-m", "glucli", "run", config, "--out", f"{folder}/run", *flags)


def pairs_by_ratio(
    first: Callable[[], Usage], second: Callable[[], Usage], count: int
) -> list[tuple[Usage, Usage]]:
    """Measure two commands alternately, and sort the pairs by their time ratio (first/second)."""
    pairs = [(first(), second()) for _ in range(count)]
    return sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)
