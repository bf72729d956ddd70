"""Keeps a large cohort's series in a file, which every process maps and none has to hold."""

import mmap
import threading
import time
import weakref
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any
from uuid import uuid4

import numpy as np

from glucli.data.series import ARRAYS, Series

# Fewer readings than this take under 50 MB as series, and stay in memory.
FEWEST_READINGS = 1_000_000
_ALIGNMENT, _RELEASE_SECONDS = 64, 0.2
_Place = tuple[int, str, int]
"""An array's offset in the file, its type and its length."""


class _Map(mmap.mmap):
    path: Path | None
    mark: str


# By path and by a mark of the writing, as a worker may outlast one run and serve the next.
_opened: weakref.WeakValueDictionary[tuple[Path, str], _Map] = weakref.WeakValueDictionary()


def spilled(everyone: Iterable[Series], file: IO[bytes], path: Path | None = None) -> list[Series]:
    """The same series, as read-only views of an empty `file`. By its `path`, workers find it."""
    written: list[tuple[Series, dict[str, _Place]]] = []
    nothing: dict[str, Any] = dict.fromkeys(ARRAYS, np.zeros(0))
    for series in everyone:
        places = {}
        for name in ARRAYS:
            values = getattr(series, name)
            file.write(bytes(-file.tell() % _ALIGNMENT))
            places[name] = (file.tell(), values.dtype.str, len(values))
            file.write(values.tobytes())
        written.append((replace(series, **nothing), places))
    file.flush()
    mapped = _map(file, path and path.absolute(), uuid4().hex)
    return [
        replace(empty, **{name: _view(mapped, place) for name, place in places.items()})
        for empty, places in written
    ]


def as_reference(array: np.ndarray) -> Any:
    """For a pickler: how to find a spilled array again, or NotImplemented for any other."""
    owner: Any = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    if not (isinstance(owner, _Map) and owner.path and array.ndim == 1 and array.flags.contiguous):
        return NotImplemented
    offset = array.ctypes.data - np.frombuffer(owner, np.uint8).ctypes.data
    return _found, (owner.path, owner.mark, (offset, array.dtype.str, len(array)))


def _found(path: Path, mark: str, place: _Place) -> np.ndarray:
    if (mapped := _opened.get((path, mark))) is None:
        with path.open("rb") as file:
            mapped = _opened[path, mark] = _map(file, path, mark)
    return _view(mapped, place)


def _view(mapped: _Map, place: _Place) -> Any:
    offset, kind, length = place
    return np.frombuffer(mapped, kind, length, offset)


def _map(file: IO[bytes], path: Path | None, mark: str) -> _Map:
    mapped = _Map(file.fileno(), 0, access=mmap.ACCESS_READ)
    mapped.path, mapped.mark = path, mark
    if hasattr(mmap, "MADV_DONTNEED"):
        threading.Thread(target=_release, args=[weakref.ref(mapped)], daemon=True).start()
    return mapped


def _release(mapped: weakref.ref[_Map]) -> None:
    """Hand back the pages that were read, which a job's memory limit might otherwise count."""
    while (own := mapped()) is not None:
        with suppress(OSError):
            own.madvise(mmap.MADV_DONTNEED)
        del own
        time.sleep(_RELEASE_SECONDS)
