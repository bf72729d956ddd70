"""Progress and notes on standard error."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from rich import progress
from rich.console import Console, RenderableType
from rich.text import Text

from glucli.errors import printable, wrapped
from glucli.numerics.jit import cache_folder

if TYPE_CHECKING:
    from glucli.experiment.execution.work import Job

COMPILING = "compiling"
"""The name of the file that a worker creates when it has to compile numerical code."""
_LOG_EVERY, _POLL_SECONDS = 0.1, 0.25
# Below these limits, the estimate of the remaining time is too unreliable to show.
_MIN_FRACTION_DONE, _FEWEST_UNITS, _FEWEST_SECONDS = 0.1, 8, 10


def error_console(quiet: bool = False) -> Console:
    return Console(stderr=True, markup=False, highlight=False, emoji=False, quiet=quiet)


def speaker(console: Console) -> Callable[[str], None]:
    return lambda text: console.print(wrapped(text), soft_wrap=True)


def _compiling_note() -> str:
    if cache_folder():
        return "Compiling routines that no earlier run needed. Later runs reuse them."
    return (
        "Compiling numerical routines. Every run does so, because there is nowhere to save them. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to."
    )


class TimeLeft:
    """Estimates the remaining time from the pace so far, if the remaining work is similar."""

    def __init__(self, jobs: Sequence[Job], now: float) -> None:
        self._population_fits_left = {job.key for job in jobs if job.pooled_fits}
        self._has_second_round = any(job.needs for job in jobs)
        short_jobs = [job for job in jobs if not job.pooled_fits and not job.needs]
        self._model_by_job_left = {job.key: job.unit.group for job in short_jobs}
        self._models_not_timed = set(self._model_by_job_left.values())
        self._started = now
        self._times: list[float] = []

    def finished(self, key: str, now: float) -> None:
        """Record the time at which a job finished."""
        # Population fits hold workers for an unknown time, so the pace counts only after the last.
        if self._population_fits_left:
            self._times.clear()
        self._population_fits_left.discard(key)
        if key in self._model_by_job_left:
            self._models_not_timed.discard(self._model_by_job_left.pop(key))
        # The pace counts from the first result on, which leaves out starting and compiling.
        self._times.append(now)

    def seconds(self) -> float | None:
        n_done, n_left = len(self._times) - 1, len(self._model_by_job_left)
        if (
            self._models_not_timed
            or min(n_done, n_left) < _FEWEST_UNITS
            or n_done < _MIN_FRACTION_DONE * (n_done + n_left)
        ):
            return None
        seconds = (self._times[-1] - self._times[0]) * n_left / n_done
        # The forecasts of the second round take about as long as their fits did, at most.
        unknown = self._times[0] - self._started if self._has_second_round else 0
        return seconds if seconds >= max(_FEWEST_SECONDS, unknown) else None

    def __str__(self) -> str:
        if (seconds := self.seconds()) is None:
            return ""
        amount = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
        return f", about {amount} left"


class WorkProgress(progress.Progress):
    """A bar for the whole run, with any time left, and a line for each model at work."""

    def __init__(self, jobs: Sequence[Job], notes: Path, console: Console) -> None:
        self._notes = notes
        self._groups = {job.key: printable(job.unit.group) for job in jobs}
        # A fit across people weighs as much as the series that it learns from.
        self._weights = {
            job.key: len(getattr(job.unit, "targets" if job.needs else "pool", ())) or 1
            for job in jobs
        }
        self._left = TimeLeft(jobs, time.monotonic())
        self._logged, self._stopped = 0.0, threading.Event()
        self._watcher = threading.Thread(target=self._explain_compiling, daemon=True)
        super().__init__(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(20),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("elapsed{task.fields[left]}"),
            console=console,
            transient=True,
            refresh_per_second=4,
            disable=not console.is_terminal,
        )
        self._run_task = self.add_task("Forecasting", total=sum(self._weights.values()), left="")

    def start(self) -> None:
        super().start()
        self._watcher.start()

    def stop(self) -> None:
        self._stopped.set()
        self._watcher.join()
        super().stop()

    def _explain_compiling(self) -> None:
        stopped = False
        while not stopped:
            stopped = self._stopped.wait(_POLL_SECONDS)
            if (self._notes / COMPILING).exists():
                speaker(self.console)(_compiling_note())
                return

    def finished_job(self, key: str) -> None:
        self._left.finished(key, time.monotonic())
        left = str(self._left)
        self.update(self._run_task, advance=self._weights[key], left=left)
        # Its note may outlast it on Windows, and is ignored from now on.
        group = self._groups.pop(key)
        task = self.tasks[0]
        if self.disable and task.percentage / 100 >= self._logged + _LOG_EVERY:
            self._logged = task.percentage / 100
            status = f"{task.percentage:.0f}% done, {task.elapsed:.0f} s elapsed{left}"
            running = ", ".join(self._running_models()) or group
            self.console.print(f"{status} ({running})")

    def _running_models(self) -> dict[str, float]:
        """Return the completed fraction of the fit of each model that is running."""
        shares = {}
        for note in sorted(self._notes.iterdir()):
            with suppress(OSError, ValueError, KeyError):  # being written or removed just now
                shares[self._groups[note.name]] = float(note.read_text())
        return shares

    def get_renderables(self) -> Iterable[RenderableType]:
        yield from super().get_renderables()
        for name, share in self._running_models().items():
            yield Text(f"  running {name}" + (f": {share:.0%} trained" if share else ""))
