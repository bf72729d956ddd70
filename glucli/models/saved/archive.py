"""A zip archive of one JSON document and its arrays, which can be read without running code."""

import io
import json
import zipfile
from typing import Any

import numpy as np

from glucli.models.base import NotStorableError
from glucli.utils.machine import memory_bytes
from glucli.utils.zips import read_member

DOCUMENT = "model.json"
_ARRAY_KEY = "$array"
LARGEST_BYTES = 1024**3
_MB = 1024**2


class TooLargeError(ValueError):
    """An archive would unpack to far more memory than a real model file of its size."""


def pack(document: dict[str, Any]) -> bytes:
    """Return a document as a zip archive. Equal documents give identical bytes."""
    array_files: dict[str, bytes] = {}

    def encode_numpy(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
            raise NotStorableError(f"its state contains a value of type {type(value).__name__}")
        name, npy = f"arrays/{len(array_files)}.npy", io.BytesIO()
        np.save(npy, value, allow_pickle=False)
        array_files[name] = npy.getvalue()
        return {_ARRAY_KEY: name}

    try:
        text = json.dumps(document, default=encode_numpy, indent=1)
    except (TypeError, ValueError) as error:
        raise NotStorableError(f"its state cannot be written as JSON: {error}") from None
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in {DOCUMENT: text.encode(), **array_files}.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    try:
        _check_sizes(zipfile.ZipFile(buffer), len(buffer.getvalue()))
    except TooLargeError as error:
        raise NotStorableError(str(error)) from None
    return buffer.getvalue()


def _check_sizes(archive: zipfile.ZipFile, packed_bytes: int) -> None:
    settings_bytes = archive.getinfo(DOCUMENT).file_size
    array_bytes = sum(member.file_size for member in archive.infolist()) - settings_bytes
    # The limit on the settings is lower because parsed JSON takes far more memory than its text.
    _check_size("settings", settings_bytes, max(8 * _MB, 30 * packed_bytes))
    _check_size("arrays", array_bytes, max(64 * _MB, 100 * packed_bytes))


def _check_size(section: str, unpacked_bytes: int, allowed_bytes: int) -> None:
    limit = min(allowed_bytes, LARGEST_BYTES, memory_bytes() / 4)
    if unpacked_bytes > limit:
        raise TooLargeError(
            f"its {section} unpack to {unpacked_bytes / _MB:,.0f} MB, and the limit for a file of "
            f"this size is {limit / _MB:,.0f} MB"
        )


def unpack(content: bytes) -> dict[str, Any]:
    """Return the document in an archive that `pack` wrote, with its arrays in place."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_sizes(archive, len(content))
        arrays: dict[str, np.ndarray] = {}

        def read(name: str) -> bytes:
            return read_member(archive, archive.getinfo(name))

        def decode_array(json_object: dict[str, Any]) -> Any:
            name = json_object.get(_ARRAY_KEY)
            if name is None:
                return json_object
            if name not in arrays:
                arrays[name] = np.load(io.BytesIO(read(name)), allow_pickle=False)
            return arrays[name]

        return dict(json.loads(read(DOCUMENT), object_hook=decode_array))
