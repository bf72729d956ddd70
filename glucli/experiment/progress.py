"""Progress and notes on standard error."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from rich import progress
from rich.console import Console, RenderableType
from rich.text import Text

from glucli.errors import printable

if TYPE_CHECKING:
    from glucli.experiment.work import Job

_LOG_EVERY = 0.1


def error_console(quiet: bool = False) -> Console:
    return Console(stderr=True, markup=False, highlight=False, emoji=False, quiet=quiet)


class WorkProgress(progress.Progress):
    """A bar for the whole run, with the time remaining, and a line for each fit that reports."""

    def __init__(self, jobs: Sequence[Job], notes: Path, console: Console) -> None:
        self._notes = notes
        self._groups = {job.key: printable(job.unit.group) for job in jobs}
        # A fit across people weighs as much as the series that it learns from.
        self._weights = {job.key: len(getattr(job.unit, "pool", ())) or 1 for job in jobs}
        self._logged = 0.0
        super().__init__(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=console,
            transient=True,
            speed_estimate_period=600,
            refresh_per_second=4,
            disable=not console.is_terminal,
        )
        self._whole = self.add_task(f"{len(jobs)} units of work", total=sum(self._weights.values()))

    def finished_job(self, key: str) -> None:
        (self._notes / key).unlink(missing_ok=True)
        self.advance(self._whole, self._weights[key])
        whole = self.tasks[0]
        if self.disable and whole.percentage / 100 >= self._logged + _LOG_EVERY:
            self._logged = whole.percentage / 100
            left = f", about {whole.time_remaining:.0f} s left" if whole.time_remaining else ""
            self.console.print(f"{whole.percentage:.0f}% done after {whole.elapsed:.0f} s{left}")

    def get_renderables(self) -> Iterable[RenderableType]:
        yield from super().get_renderables()
        for note in sorted(self._notes.iterdir()):
            with suppress(OSError, ValueError, KeyError):  # being written or removed just now
                yield Text(f"  training {self._groups[note.name]}: {float(note.read_text()):.0%}")
