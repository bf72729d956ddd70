"""A zip of one JSON document and its arrays. Reading one runs no code."""

import io
import json
import zipfile
from typing import Any

import numpy as np

from glucli.models.base import NotStorableError
from glucli.utils.machine import memory_bytes
from glucli.utils.zips import read_member

DOCUMENT, _ARRAY = "model.json", "$array"
LARGEST_BYTES = 1024**3
# Each part may unpack to this much, or to that many times the file. JSON takes far more in memory.
_LIMITS = {"its settings": (8 * 1024**2, 30), "its arrays": (64 * 1024**2, 100)}


class TooLargeError(ValueError):
    """It would take far more memory than any model of its size."""


def pack(document: dict[str, Any]) -> bytes:
    """The same document gives the same bytes."""
    members: dict[str, bytes] = {}

    def stored(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
            raise NotStorableError(f"its state holds a {type(value).__name__}")
        name, buffer = f"arrays/{len(members)}.npy", io.BytesIO()
        np.save(buffer, value, allow_pickle=False)
        members[name] = buffer.getvalue()
        return {_ARRAY: name}

    try:
        text = json.dumps(document, default=stored, indent=1)
    except (TypeError, ValueError) as error:
        raise NotStorableError(f"its state is no JSON: {error}") from None
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in {DOCUMENT: text.encode(), **members}.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    try:
        _check_sizes(zipfile.ZipFile(content), len(content.getvalue()))
    except TooLargeError as error:
        raise NotStorableError(str(error)) from None
    return content.getvalue()


def _check_sizes(archive: zipfile.ZipFile, size: int) -> None:
    settings = archive.getinfo(DOCUMENT).file_size
    unpacked = settings, sum(member.file_size for member in archive.infolist()) - settings
    for own, (part, (least, ratio)) in zip(unpacked, _LIMITS.items(), strict=True):
        if own > (limit := min(max(least, ratio * size), LARGEST_BYTES, memory_bytes() / 4)):
            raise TooLargeError(
                f"{part} unpack to {own / 1024**2:,.0f} MB, and the limit for a file of this size "
                f"is {limit / 1024**2:,.0f} MB"
            )


def unpack(content: bytes) -> dict[str, Any]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_sizes(archive, len(content))
        arrays: dict[str, np.ndarray] = {}

        def read(name: str) -> bytes:
            return read_member(archive, archive.getinfo(name))

        def loaded(value: dict[str, Any]) -> Any:
            if (name := value.get(_ARRAY)) is None:
                return value
            if name not in arrays:
                arrays[name] = np.load(io.BytesIO(read(name)), allow_pickle=False)
            return arrays[name]

        return dict(json.loads(read(DOCUMENT), object_hook=loaded))
