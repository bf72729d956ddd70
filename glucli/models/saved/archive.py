"""A zip of one JSON document and its arrays. Reading one runs no code."""

import io
import json
import zipfile
from typing import Any

import numpy as np

from glucli.models.base import NotStorableError

DOCUMENT, _ARRAY = "model.json", "$array"
LARGEST_BYTES = 1024**3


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
    return content.getvalue()


def unpack(content: bytes) -> dict[str, Any]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_BYTES:
            raise ValueError("it expands to over 1 GB")
        arrays: dict[str, np.ndarray] = {}

        def loaded(value: dict[str, Any]) -> Any:
            if (name := value.get(_ARRAY)) is None:
                return value
            if name not in arrays:
                arrays[name] = np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
            return arrays[name]

        return dict(json.loads(archive.read(DOCUMENT), object_hook=loaded))
