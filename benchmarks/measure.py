"""Timing, and whole commands with their memory."""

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
MB = 1024**2
_TIME_LEFT, _SECONDS = re.compile(rb"about (\d+) (s|min) left"), {b"s": 1, b"min": 60}


def timed(function: Callable[[], Value]) -> tuple[float, Value]:
    started = time.perf_counter()
    value = function()
    return time.perf_counter() - started, value


@dataclass
class Usage:
    seconds: float = 0
    processor_seconds: float = 0
    total_mb: float = 0
    """Peak resident memory of all processes together, counting shared pages in each."""
    main_mb: float = 0
    worker_mb: float = 0
    promises: list[tuple[float, float]] = field(default_factory=list)
    """When it stated the time left, and what it stated, in seconds."""

    @property
    def time_left(self) -> str:
        """What it stated after the first fifth, over the true time until the command ended."""
        later = [(at, left) for at, left in self.promises if at > self.seconds / 5]
        ratios = [left / (self.seconds - at) for at, left in later]
        return f"{min(ratios):.2f} to {max(ratios):.2f}" if ratios else "not shown"


def python(*arguments: object) -> Usage:
    usage, started, sampled, before = Usage(), time.perf_counter(), 0.0, _children_seconds()
    with tempfile.NamedTemporaryFile() as log:
        # Without its cache of bytecode, Python would compile glucli at every start.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
        command = [sys.executable, *map(str, arguments)]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log, env=environment)
        while process.poll() is None:
            time.sleep(0.01)
            if time.perf_counter() < sampled + 0.1:
                continue
            sampled = time.perf_counter()
            stated = _TIME_LEFT.findall(Path(log.name).read_bytes())[len(usage.promises) :]
            usage.promises += [(sampled - started, int(n) * _SECONDS[unit]) for n, unit in stated]
            with suppress(psutil.Error):
                main = process.memory_info().rss / MB
                workers = [child.memory_info().rss / MB for child in process.children()]
                usage.total_mb = max(usage.total_mb, main + sum(workers))
                usage.main_mb = max(usage.main_mb, main)
                usage.worker_mb = max([usage.worker_mb, *workers])
        if process.returncode:
            raise RuntimeError(Path(log.name).read_text())
    usage.seconds = time.perf_counter() - started
    usage.processor_seconds = _children_seconds() - before
    return usage


def _children_seconds() -> float:
    return os.times().children_user + os.times().children_system


def importing() -> float:
    """The yardstick for whole commands, as it slows down and speeds up with the machine."""
    return python("-c", "import pandas, matplotlib.pyplot").seconds


def run(config: str, *flags: str) -> Usage:
    """`glucli run` into an empty folder, so that no saved work is reused."""
    with tempfile.TemporaryDirectory() as folder:
        return python("-m", "glucli", "run", config, "--out", f"{folder}/run", *flags)


def pairs_by_ratio(
    first: Callable[[], Usage], second: Callable[[], Usage], count: int
) -> list[tuple[Usage, Usage]]:
    """The two take turns. Pairs are in rising order of the first's time over the second's."""
    pairs = [(first(), second()) for _ in range(count)]
    return sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)


def table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
