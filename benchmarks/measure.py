"""Timing, and whole commands with their memory."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import psutil

Value = TypeVar("Value")
MB = 1024**2


def timed(function: Callable[[], Value]) -> tuple[float, Value]:
    started = time.perf_counter()
    value = function()
    return time.perf_counter() - started, value


@dataclass
class Usage:
    seconds: float
    total_mb: float
    """Peak resident memory of all processes together, counting shared pages in each."""
    main_mb: float
    worker_mb: float


def python(*arguments: str) -> Usage:
    usage, started, sampled = Usage(0, 0, 0, 0), time.perf_counter(), 0.0
    with tempfile.TemporaryFile() as log:
        # Without its cache of bytecode, Python would compile glucli at every start.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
        process = psutil.Popen(
            [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=log, env=environment
        )
        while process.poll() is None:
            time.sleep(0.01)
            if time.perf_counter() < sampled + 0.1:
                continue
            sampled = time.perf_counter()
            with suppress(psutil.Error):
                main = process.memory_info().rss / MB
                workers = [child.memory_info().rss / MB for child in process.children()]
                usage.total_mb = max(usage.total_mb, main + sum(workers))
                usage.main_mb = max(usage.main_mb, main)
                usage.worker_mb = max([usage.worker_mb, *workers])
        if process.returncode:
            log.seek(0)
            raise RuntimeError(log.read().decode())
    usage.seconds = time.perf_counter() - started
    return usage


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


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
