"""Draws a report's figures in a second process, while the main process builds the tables.

This module imports nothing slow, so the second process starts early and the two import in parallel.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from glucli.utils.machine import usable_cores
from glucli.utils.memory import collect_garbage_rarely

if TYPE_CHECKING:
    from glucli.config.figure_style import FigureStyle
    from glucli.report.contents import Picture
    from glucli.units import Unit


class Drawer:
    """The main process's connection to the drawing process.

    If the drawing process fails, the caller draws the figures itself, so that any error is raised
    and reported in the usual way.
    """

    def __init__(self, requests: IO[bytes], answers: IO[bytes]) -> None:
        self._requests, self._answers = requests, answers

    def begin(self, folder: Path, unit: Unit | None, style: FigureStyle | None = None) -> None:
        """Request the figures of the run in `folder`, without waiting for them."""
        with suppress(OSError):
            _send((folder, unit, style), self._requests)

    def finish(self) -> tuple[list[Picture], list[str]] | None:
        """Wait for the figures and the notes on omitted ones. Return None if drawing failed."""
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pictures, notes = pickle.load(self._answers)
            return pictures, notes
        return None


def has_spare_core() -> bool:
    return usable_cores() > 1


@contextmanager
def drawing_process() -> Iterator[Drawer | None]:
    """Run a drawing process for the duration of the block. Yield None on a single core."""
    if not has_spare_core():
        yield None
        return
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},  # to import this copy of glucli
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    assert process.stdin and process.stdout
    try:
        yield Drawer(process.stdin, process.stdout)
    except BaseException:
        process.terminate()
        raise
    finally:
        with suppress(OSError):
            process.stdin.close()  # the process exits at the end of its input
        process.stdout.close()
        process.wait()


def _send(message: Any, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    # The main process handles Ctrl-C and sends SIGTERM. A normal exit removes the temporary files.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    collect_garbage_rarely()
    from glucli.report.contents import build_figures
    from glucli.report.figures.fonts import usual_family
    from glucli.report.view import View
    from glucli.runs.saved import Run

    usual_family()  # prepare the font while the main process is still busy
    while True:
        try:
            folder, unit, style = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        notes: list[str] = []
        view = View.of(Run.load(folder), unit)
        if style:
            view = replace(view, settings=view.settings.model_copy(update={"figure_style": style}))
        pictures = build_figures(view, notes)
        _send((pictures, notes), answers)


if __name__ == "__main__":
    _serve()
