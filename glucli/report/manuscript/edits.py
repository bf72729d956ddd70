"""Keeps a copy of a draft that its author has edited, before glucli replaces or removes it."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

FOLDER = "report/manuscript"
_DIGESTS = ".digests.json"
_EDITABLE = ("manuscript.docx", "manuscript.tex", "references.bib")


def _digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def with_digests(files: Mapping[str, str | bytes]) -> dict[str, str | bytes]:
    """Add the file by which `keep_edits` tells whether the others have changed."""
    return {**files, _DIGESTS: json.dumps({name: _digest(files[name]) for name in _EDITABLE})}


def keep_edits(run_folder: Path) -> list[str]:
    """Copy each edited file to a name that glucli never writes to again, and return notes on it."""
    folder, digests, notes = run_folder / FOLDER, {}, []
    with suppress(OSError, TypeError, ValueError):
        digests = dict(json.loads((folder / _DIGESTS).read_bytes()))
    for path in filter(Path.is_file, (folder / name for name in _EDITABLE)):
        content = path.read_bytes()
        if (digest := _digest(content)) != digests.get(path.name):
            copy = path.with_stem(f"{path.stem}-edited-{digest[:6]}")
            if not copy.exists():
                copy.write_bytes(content)
            notes.append(f"You had edited {path.name}. Your version is kept as {copy}.")
    return notes
