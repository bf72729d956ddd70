"""Finds the files under a path. Archives are read in memory and never unpacked to disk."""

from __future__ import annotations

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from glucli.data import limits
from glucli.errors import InputError
from glucli.utils.paths import as_text
from glucli.utils.zips import UnderstatedError, open_member, read_member

_DATA_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".tab", ".dat", ".json", ".jsonl", ".ndjson", ".xml"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".zip", ".gz"),
    *(".dta", ".sav", ".zsav", ".sas7bdat", ".xpt", ".sqlite", ".sqlite3"),
}
_HEAD_BYTES = 256 * 1024
ARCHIVE_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, RuntimeError, ValueError),
)


@dataclass(frozen=True)
class Source:
    path: PurePosixPath
    """As shown in messages. A member of an archive continues the archive's path."""
    content: bytes
    asked_for: bool = True
    """False for a file that merely lies in a folder, which may be no data at all."""
    opener: Callable[[], IO[bytes]] | None = None
    """For XML, which can run to gigabytes: `content` is then only its beginning."""

    @property
    def is_data(self) -> bool:
        """False for a picture, a PDF and the like, which is listed but never opened."""
        return self.asked_for or self.path.suffix.lower() in _DATA_SUFFIXES or bool(self.content)

    def open(self) -> IO[bytes]:
        return self.opener() if self.opener else io.BytesIO(self.content)

    def whole(self) -> Source:
        """With all of its content in memory."""
        if self.opener is None:
            return self
        with self.opener() as file:
            source = Source(self.path, file.read(limits.DOCUMENT_BYTES + 1), self.asked_for)
        source.require_document_size()
        return source

    def require_room_for(self, cells: int) -> None:
        if cells > limits.CELLS:
            raise self.error(f"the table has more than {limits.CELLS:,} cells. Split it by person.")
        if cells * limits.BYTES_PER_CELL > limits.memory_bytes():
            raise self.out_of_memory()

    def out_of_memory(self) -> InputError:
        return self.error(
            f"reading this needs more than the limit of {limits.memory_bytes() / 1024**3:.1f} GB "
            "of memory that there is here. Split it by person, or keep only the columns that you "
            "need."
        )

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {problem}")

    def require_document_size(self) -> None:
        if len(self.content) > limits.DOCUMENT_BYTES:
            raise self.error(_too_large(limits.DOCUMENT_BYTES))


def sources_at(
    path: Path, failed: list[tuple[Source, InputError]] | None = None
) -> Iterator[Source]:
    """With `failed`, a file that cannot be opened is noted there, and the rest go on."""
    with _as_input_error(path):
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder. Check the spelling.")
        files = _files_under(path) if path.is_dir() else [path]
    for file in files:
        try:
            with _as_input_error(file):
                yield from _expand(read_file(file, file == path), 0, [limits.EXPANDED_BYTES])
        except InputError as error:
            if failed is None:
                raise
            failed.append(
                (Source(PurePosixPath(as_text(file.as_posix())), b"", file == path), error)
            )


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or path}: {error.strerror}. Check the path and its permissions."
        ) from None


def one_source(path: Path) -> Source:
    """A single file, which may be compressed."""
    sources = [] if path.is_dir() else list(sources_at(path))
    if len(sources) != 1:
        raise InputError(f"{path}: this is not one table. Give a single file.")
    return sources[0]


def read_file(path: Path, asked_for: bool = True) -> Source:
    shown = PurePosixPath(as_text(path.as_posix()))
    if not asked_for and path.suffix.lower() not in _DATA_SUFFIXES:
        return Source(shown, b"", asked_for)
    if not path.is_file():
        raise InputError(f"{path}: this is not a regular file. Save the data to a file first.")
    if streamed := _streamed(shown, lambda: path.open("rb"), asked_for):
        return streamed
    if path.stat().st_size > limits.FILE_BYTES:
        raise InputError(f"{path}: {_too_large(limits.FILE_BYTES)}")
    return Source(shown, path.read_bytes(), asked_for)


def _streamed(
    path: PurePosixPath, opener: Callable[[], IO[bytes]], asked_for: bool
) -> Source | None:
    if path.suffix.lower() != ".xml":
        return None
    with opener() as file:
        head = file.read(_HEAD_BYTES)
    if head.startswith((b"PK", b"\x1f\x8b")):  # an archive under the wrong name
        return None
    return Source(path, head, asked_for, opener if len(head) == _HEAD_BYTES else None)


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"PK"):
        directory = content[-200_000:]
        return b"[Content_Types].xml" in directory or b"META-INF/manifest.xml" in directory
    return content.startswith(b"\xd0\xcf\x11\xe0")


def check_expansion(source: Source, expanded: int, allowed: int = limits.EXPANDED_BYTES) -> None:
    if expanded > min(allowed, _expansion_allowed(source)):
        raise source.error(
            f"this archive expands past the limit ({limits.EXPANSION_RATIO} times its size, or "
            f"{allowed / 1024**3:.1f} GB). If you trust it, unpack it and give the folder."
        )


def _expansion_allowed(source: Source) -> int:
    return max(limits.EXPANSION_RATIO * len(source.content), 16 * 1024**2)


def _too_large(limit: int) -> str:
    return f"the file is larger than the limit of {limit // 1024**2} MB. Split it by person."


def _is_clutter(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) and name not in (".", "..")


def _holds_results(folder: Path) -> bool:
    """glucli's own, as after `glucli compare .`."""
    saved = all((folder / name).is_file() for name in ("run.json", "forecasts.parquet"))
    return saved or (folder / ".glucli").is_dir()


def _files_under(folder: Path) -> list[Path]:
    files: list[Path] = []
    pending, seen, entries = [(folder, 0)], set(), 0
    while pending:
        current, depth = pending.pop()
        if current.resolve() in seen:  # a link back to a parent
            continue
        seen.add(current.resolve())
        for entry in current.iterdir():
            entries += 1
            if entries > limits.FILES or depth > limits.FOLDER_DEPTH:
                raise InputError(
                    f"{folder}: more than {limits.FILES:,} files or {limits.FOLDER_DEPTH} levels "
                    "of folders. Give the folder that holds only the data."
                )
            if _is_clutter(entry.name):
                continue
            if entry.is_dir() and _holds_results(entry):
                continue
            if entry.is_dir():
                pending.append((entry, depth + 1))
            else:
                files.append(entry)
    return sorted(files)


def _expand(source: Source, depth: int, budget: list[int]) -> Iterator[Source]:
    """`budget` holds the bytes that this file's archives, nested ones too, may still yield."""
    zipped = source.content.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    gzipped = source.content.startswith(b"\x1f\x8b")
    if not gzipped and (not zipped or is_workbook(source.content)):
        yield source
        return
    if depth >= limits.ARCHIVE_DEPTH:
        raise source.error(f"archives are nested more than {depth} deep. Unpack the outer one.")
    try:
        for member in _unzip(source, budget) if zipped else [_gunzip(source, budget)]:
            yield from _expand(member, depth + 1, budget)
    except UnderstatedError:
        raise source.error(
            "a file in this archive is larger than it states, and that is the limit. If you trust "
            "it, unpack it and give the folder."
        ) from None
    except MemoryError:
        raise source.out_of_memory() from None
    except ARCHIVE_ERRORS:
        if source.path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
            raise source.error("the workbook is cut short. Export or copy it again.") from None
        raise source.error(
            "the archive is damaged or has a password. Unpack it yourself, or copy it again."
        ) from None


def _gunzip(source: Source, budget: list[int]) -> Source:
    with gzip.GzipFile(fileobj=io.BytesIO(source.content)) as file:
        content = file.read(min(limits.FILE_BYTES, _expansion_allowed(source)) + 1)
    check_expansion(source, len(content), min(budget[0], limits.FILE_BYTES))
    budget[0] -= len(content)
    path = source.path.with_suffix("") if source.path.suffix.lower() == ".gz" else source.path
    return Source(path, content, source.asked_for)


def _unzip(source: Source, budget: list[int]) -> Iterator[Source]:
    archive = zipfile.ZipFile(io.BytesIO(source.content))  # left open for members that are streamed
    members = sorted(archive.infolist(), key=lambda member: member.filename)
    if len(members) > limits.FILES:
        raise source.error(f"more than {limits.FILES:,} files in one archive. Split it.")
    check_expansion(source, sum(member.file_size for member in members), limits.STREAMED_BYTES)
    for member in members:
        inner = PurePosixPath(member.filename.replace("\\", "/").lstrip("/"))
        if member.is_dir() or any(map(_is_clutter, inner.parts)):
            continue
        path = source.path / inner
        if inner.suffix.lower() not in _DATA_SUFFIXES:
            yield Source(path, b"", False)
        elif streamed := _streamed(path, partial(open_member, archive, member), False):
            yield streamed
        else:
            check_expansion(source, member.file_size, min(budget[0], limits.FILE_BYTES))
            budget[0] -= member.file_size
            yield Source(path, read_member(archive, member), False)
