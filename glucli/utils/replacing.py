"""Replaces and removes files, allowing for Windows, which refuses to do so while a file is open."""

import os
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from glucli.errors import FileInUseError

# Windows's codes for "access is denied", a sharing violation and a lock violation.
_IN_USE_CODES = (5, 32, 33)
# Virus scanners and synchronised folders hold a new file open for a moment.
_WAITS_SECONDS = (0.05, 0.2, 0.5, 1.0)


def move(source: Path, target: Path, named: Path | None = None) -> None:
    """Rename a file or folder over `target`. If Windows keeps refusing, the error names `named`."""
    for wait_seconds in (*_WAITS_SECONDS, None):
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE_CODES:
                raise
            if wait_seconds is None:
                raise FileInUseError(
                    f"{named or target} is open in another program, or is read-only. Close it, "
                    "and run the same command again."
                ) from None
            time.sleep(wait_seconds)


def remove_together(paths: Iterable[Path]) -> None:
    """Remove every file that exists, or none of them if one cannot be removed."""
    hidden = {path: path.with_name(f".{path.name}.old") for path in paths}
    moved = []
    try:
        for path in filter(Path.is_file, hidden):
            move(path, hidden[path], named=path)
            moved.append(path)
    except BaseException:
        for path in moved:
            move(hidden[path], path)
        raise
    discard(hidden.values())


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Write files so that none is left half written, and no old one is left among the new."""
    partial = {path: path.with_name(f".{path.name}.partial") for path in contents}
    try:
        for path, content in contents.items():
            with partial[path].open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        if len(contents) > 1:
            remove_together(contents)
        for path in contents:
            move(partial[path], path)
    finally:
        discard(partial.values())


def discard(paths: Iterable[Path]) -> None:
    """Delete files that are no longer needed, and leave any that cannot be deleted."""
    for path in paths:
        with suppress(OSError):
            path.unlink()
