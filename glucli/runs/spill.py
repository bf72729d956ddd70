"""Stores a large cohort's series in a memory-mapped file that all processes share."""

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
_ArrayLocation = tuple[int, str, int]
"""An array's offset in the file, its type and its length."""


class _Map(mmap.mmap):
    path: Path | None
    mark: str


# By path and by a mark of the writing, as a worker may outlast one run and serve the next.
_opened: weakref.WeakValueDictionary[tuple[Path, str], _Map] = weakref.WeakValueDictionary()


def spilled(
    all_series: Iterable[Series], file: IO[bytes], path: Path | None = None
) -> list[Series]:
    """Write series to the empty `file` and return read-only views. Workers open it by `path`."""
    written: list[tuple[Series, dict[str, _ArrayLocation]]] = []
    empty_arrays: dict[str, Any] = dict.fromkeys(ARRAYS, np.zeros(0))
    for series in all_series:
        places = {}
        for name in ARRAYS:
            values = getattr(series, name)
            file.write(bytes(-file.tell() % _ALIGNMENT))
            places[name] = (file.tell(), values.dtype.str, len(values))
            file.write(values.tobytes())
        written.append((replace(series, **empty_arrays), places))
    file.flush()
    mapped = _map(file, path and path.absolute(), uuid4().hex)
    return [
        replace(empty, **{name: _view(mapped, place) for name, place in places.items()})
        for empty, places in written
    ]


def as_reference(array: np.ndarray) -> Any:
    """Return how to pickle a spilled array by reference, or NotImplemented for other arrays."""
    owner: Any = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    if not (isinstance(owner, _Map) and owner.path and array.ndim == 1 and array.flags.contiguous):
        return NotImplemented
    offset = array.ctypes.data - np.frombuffer(owner, np.uint8).ctypes.data
    return _reopen_array, (owner.path, owner.mark, (offset, array.dtype.str, len(array)))


def _reopen_array(path: Path, mark: str, place: _ArrayLocation) -> np.ndarray:
    if (mapped := _opened.get((path, mark))) is None:
        with path.open("rb") as file:
            mapped = _opened[path, mark] = _map(file, path, mark)
    return _view(mapped, place)


def _view(mapped: _Map, place: _ArrayLocation) -> Any:
    offset, dtype, length = place
    return np.frombuffer(mapped, dtype, length, offset)


def _map(file: IO[bytes], path: Path | None, mark: str) -> _Map:
    mapped = _Map(file.fileno(), 0, access=mmap.ACCESS_READ)
    mapped.path, mapped.mark = path, mark
    if hasattr(mmap, "MADV_DONTNEED"):
        threading.Thread(target=_release, args=[weakref.ref(mapped)], daemon=True).start()
    return mapped


def _release(mapped: weakref.ref[_Map]) -> None:
    """Hand back the pages that were read, which a job's memory limit might otherwise count."""
    while (live_map := mapped()) is not None:
        with suppress(OSError):
            live_map.madvise(mmap.MADV_DONTNEED)
        del live_map
        time.sleep(_RELEASE_SECONDS)
