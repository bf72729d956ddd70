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

DATA_SUFFIXES = {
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
    """The content of one input file, or of one member of an archive."""

    path: PurePosixPath
    """The path shown in messages. The path of an archive member continues that of its archive."""
    content: bytes
    asked_for: bool = True
    """Whether the user named this file. One that is merely in a folder may not be data at all."""
    opener: Callable[[], IO[bytes]] | None = None
    """Opens a large XML file, which can run to gigabytes. `content` is then only its beginning."""

    @property
    def is_data(self) -> bool:
        """Whether the file may hold data. Pictures, PDFs and such are listed but never opened."""
        return self.asked_for or self.path.suffix.lower() in DATA_SUFFIXES or bool(self.content)

    def open(self) -> IO[bytes]:
        return self.opener() if self.opener else io.BytesIO(self.content)

    def whole(self) -> Source:
        """Return the source with all of its content loaded into memory."""
        if self.opener is None:
            return self
        with self.opener() as file:
            source = Source(self.path, file.read(limits.DOCUMENT_BYTES + 1), self.asked_for)
        source.require_document_size()
        return source

    def require_room_for(self, cells: int) -> None:
        """Raise an error if a table with this many cells exceeds the size or the memory limit."""
        if cells > limits.CELLS:
            raise self.error(f"the table has more than {limits.CELLS:,} cells. Split it by person.")
        if cells * limits.BYTES_PER_CELL > limits.memory_bytes():
            raise self.out_of_memory()

    def out_of_memory(self) -> InputError:
        return self.error(
            "reading this file needs more memory than this machine's limit of "
            f"{limits.memory_bytes() / 1024**3:.1f} GB. Split it by person, or keep only the "
            "columns that you need."
        )

    def error(self, problem: str, line: int | None = None) -> InputError:
        """Build an error that names the file and any line before stating the problem."""
        place = f"{self.path}, line {line}" if line else self.path
        return InputError(f"{place}: {problem}")

    def require_document_size(self) -> None:
        if len(self.content) > limits.DOCUMENT_BYTES:
            raise self.error(_too_large_message(limits.DOCUMENT_BYTES))


def sources_at(
    path: Path, failed: list[tuple[Source, InputError]] | None = None
) -> Iterator[Source]:
    """Yield a source for each file at or under `path`, with archives replaced by their members.

    If `failed` is given, a file that cannot be opened is appended to it and reading continues.
    """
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
            empty_source = Source(PurePosixPath(as_text(file.as_posix())), b"", file == path)
            failed.append((empty_source, error))


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    """Turn an operating system error into an InputError that names the path."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or path}: {error.strerror}. Check the path and its permissions."
        ) from None


def one_source(path: Path) -> Source:
    """Return the single file at `path`, which may be compressed, or raise an error."""
    sources = [] if path.is_dir() else list(sources_at(path))
    if len(sources) != 1:
        raise InputError(f"{path}: this path does not hold exactly one table. Give a single file.")
    return sources[0]


def read_file(path: Path, asked_for: bool = True) -> Source:
    """Load one file, without expanding archives. `asked_for` says whether the user named it."""
    display_path = PurePosixPath(as_text(path.as_posix()))
    if not asked_for and path.suffix.lower() not in DATA_SUFFIXES:
        return Source(display_path, b"", asked_for)
    if not path.is_file():
        raise InputError(f"{path}: this is not a regular file. Save the data to a file first.")
    if streamed := _streamed_xml(display_path, lambda: path.open("rb"), asked_for):
        return streamed
    if path.stat().st_size > limits.FILE_BYTES:
        raise InputError(f"{path}: {_too_large_message(limits.FILE_BYTES)}")
    return Source(display_path, path.read_bytes(), asked_for)


def _streamed_xml(
    path: PurePosixPath, opener: Callable[[], IO[bytes]], asked_for: bool
) -> Source | None:
    """Return a source that loads only the start of an XML file, or None for any other file."""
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
    """Raise an error if `expanded` bytes exceed `allowed`, or too many times the archive's size."""
    if expanded > min(allowed, _max_expanded_bytes(source)):
        raise source.error(
            f"this archive expands past the limit ({limits.EXPANSION_RATIO} times its size, or "
            f"{allowed / 1024**3:.1f} GB). If you trust it, unpack it and give the folder."
        )


def _max_expanded_bytes(source: Source) -> int:
    return max(limits.EXPANSION_RATIO * len(source.content), 16 * 1024**2)


def _too_large_message(limit: int) -> str:
    return f"the file is larger than the limit of {limit // 1024**2} MB. Split it by person."


def _is_hidden_or_temporary(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) and name not in (".", "..")


def _holds_results(folder: Path) -> bool:
    """Return whether glucli wrote its results to this folder, as `glucli compare .` does."""
    is_saved_run = all((folder / name).is_file() for name in ("run.json", "forecasts.parquet"))
    return is_saved_run or (folder / ".glucli").is_dir()


def _files_under(folder: Path) -> list[Path]:
    files: list[Path] = []
    pending = [(folder, 0)]
    visited = set()
    n_entries = 0
    while pending:
        subfolder, depth = pending.pop()
        if subfolder.resolve() in visited:  # a link back to a parent
            continue
        visited.add(subfolder.resolve())
        for child in subfolder.iterdir():
            n_entries += 1
            if n_entries > limits.FILES or depth > limits.FOLDER_DEPTH:
                raise InputError(
                    f"{folder}: this folder has more than {limits.FILES:,} files or "
                    f"{limits.FOLDER_DEPTH} levels of subfolders. Give a folder that holds only "
                    "the data."
                )
            if _is_hidden_or_temporary(child.name):
                continue
            if child.is_dir() and _holds_results(child):
                continue
            if child.is_dir():
                pending.append((child, depth + 1))
            else:
                files.append(child)
    return sorted(files)


def _expand(source: Source, depth: int, bytes_left: list[int]) -> Iterator[Source]:
    """Yield the members of a zip or gzip archive recursively, or else the source itself.

    `bytes_left[0]` is how much more the file may expand. Nested archives share that allowance.
    """
    zipped = source.content.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    gzipped = source.content.startswith(b"\x1f\x8b")
    if not gzipped and (not zipped or is_workbook(source.content)):
        yield source
        return
    if depth >= limits.ARCHIVE_DEPTH:
        raise source.error(
            f"archives are nested more than {depth} levels deep. Unpack the outer archive."
        )
    try:
        members = _unzip(source, bytes_left) if zipped else [_gunzip(source, bytes_left)]
        for member in members:
            yield from _expand(member, depth + 1, bytes_left)
    except UnderstatedError:
        raise source.error(
            "a file in this archive expands past its stated size, which is the limit. If you trust "
            "the archive, unpack it and give the folder."
        ) from None
    except MemoryError:
        raise source.out_of_memory() from None
    except ARCHIVE_ERRORS:
        if source.path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
            raise source.error("the workbook is cut short. Export or copy it again.") from None
        raise source.error(
            "the archive is damaged or password-protected. Unpack it yourself, or copy it again."
        ) from None


def _gunzip(source: Source, bytes_left: list[int]) -> Source:
    with gzip.GzipFile(fileobj=io.BytesIO(source.content)) as file:
        content = file.read(min(limits.FILE_BYTES, _max_expanded_bytes(source)) + 1)
    check_expansion(source, len(content), min(bytes_left[0], limits.FILE_BYTES))
    bytes_left[0] -= len(content)
    path = source.path.with_suffix("") if source.path.suffix.lower() == ".gz" else source.path
    return Source(path, content, source.asked_for)


def _unzip(source: Source, bytes_left: list[int]) -> Iterator[Source]:
    archive = zipfile.ZipFile(io.BytesIO(source.content))  # left open for members that are streamed
    members = sorted(archive.infolist(), key=lambda member: member.filename)
    if len(members) > limits.FILES:
        raise source.error(f"this archive has more than {limits.FILES:,} files. Split it.")
    check_expansion(source, sum(member.file_size for member in members), limits.STREAMED_BYTES)
    for member in members:
        member_path = PurePosixPath(member.filename.replace("\\", "/").lstrip("/"))
        if member.is_dir() or any(map(_is_hidden_or_temporary, member_path.parts)):
            continue
        path = source.path / member_path
        if member_path.suffix.lower() not in DATA_SUFFIXES:
            yield Source(path, b"", False)
        elif streamed := _streamed_xml(path, partial(open_member, archive, member), False):
            yield streamed
        else:
            check_expansion(source, member.file_size, min(bytes_left[0], limits.FILE_BYTES))
            bytes_left[0] -= member.file_size
            yield Source(path, read_member(archive, member), False)
