"""Downloads a data set, checks it, and only then gives it its name."""

import re
import shutil
import sys
import time
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock

from glucli.data import limits
from glucli.errors import UnavailableError

_WAITS_SECONDS = (1, 2, 4, 8)
_LONGEST_WAIT_SECONDS = 60
_RESUMES = "Running the command again resumes: finished files are kept."


@dataclass(frozen=True)
class Remote:
    base_url: str
    checksums: dict[str, str]
    """Path under `base_url` to `algorithm:digest`."""
    is_archive: bool = False
    page: str = ""
    """For a set of many files, an address that a browser can fetch them all from."""

    @property
    def by_hand(self) -> str:
        return self.page or self.base_url + quote(next(iter(self.checksums)))


def download(remote: Remote, folder: Path, complete: Callable[[Path], bool], advice: str) -> None:
    """One process at a time. Another waits, and then finds the set there."""
    lock = _lock_of(folder)
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(lock):
            if not complete(folder):
                _download(remote, folder, complete, advice)
    except OSError as error:
        raise UnavailableError(
            f"{lock.parent} cannot be written ({error.strerror}). {advice}"
        ) from None
    with suppress(OSError):
        lock.unlink()


def is_under_way(folder: Path) -> bool:
    """Its files may then be only partly in place."""
    return _lock_of(folder).exists() and _scratch_of(folder).exists()


def _lock_of(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.lock")


def _scratch_of(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.partial")


def _download(remote: Remote, folder: Path, complete: Callable[[Path], bool], advice: str) -> None:
    """Files arrive in a side folder, so a broken download is never mistaken for the data."""
    partial = _scratch_of(folder)
    try:
        if not any(_unpack(one, folder, partial, complete) for one in _placed_by_hand(folder)):
            for number, (path, checksum) in enumerate(remote.checksums.items(), 1):
                count = len(remote.checksums)
                print(f"Downloading {folder.name}: {number}/{count}", file=sys.stderr)
                _retrieve(remote.base_url + quote(path), checksum, partial / path)
            files = [partial / path for path in remote.checksums]
            unpacked = remote.is_archive and _unpack(files[0], folder, partial, complete)
            if not unpacked and not _move_in(partial, folder, complete):
                raise UnavailableError(f"The download of {folder.name} holds no data. {advice}")
        shutil.rmtree(partial, ignore_errors=True)
    except ValueError:
        raise UnavailableError(
            f"The download of {folder.name} does not match its checksum and was discarded. {advice}"
        ) from None
    except OSError as error:
        status = _status(error)
        reason = f"the server answered {status}" if status else error.strerror or "no connection"
        raise UnavailableError(
            f"Could not download {folder.name} ({reason}). {_RESUMES} {advice}"
        ) from None


def _placed_by_hand(folder: Path) -> list[Path]:
    """A browser may have saved the archive under any name."""
    files = sorted(folder.glob("[!.]*")) if folder.is_dir() else []
    return [file for file in files if file.is_file() and zipfile.is_zipfile(file)]


def _unpack(archive: Path, folder: Path, partial: Path, complete: Callable[[Path], bool]) -> bool:
    """False for an archive that is damaged, too large or not of this set."""
    shutil.rmtree(target := partial / "unpacked", ignore_errors=True)
    try:
        with zipfile.ZipFile(archive) as opened:
            if sum(member.file_size for member in opened.infolist()) > limits.EXPANDED_BYTES:
                return False
            opened.extractall(target)  # which keeps every member inside the target
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        return False
    found = _move_in(target, folder, complete)
    shutil.rmtree(target, ignore_errors=True)
    return found


def _move_in(source: Path, folder: Path, complete: Callable[[Path], bool]) -> bool:
    # An archive may wrap its folders in one more.
    places = (path for path in (source, *source.glob("*"), *source.glob("*/*")) if path.is_dir())
    root = next((p for p in places if "__MACOSX" not in p.parts and complete(p)), None)
    if root and not folder.exists():
        root.rename(folder)
    elif root:  # the folder may hold stray files, or another set from the same study
        for file in [path for path in root.rglob("*") if path.is_file()]:
            target = folder / file.relative_to(root)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
    return root is not None


def _retrieve(address: str, checksum: str, target: Path) -> None:
    import pooch

    pooch.get_logger().setLevel("ERROR")
    for wait in (*_WAITS_SECONDS, None):
        try:
            downloader = pooch.HTTPDownloader(timeout=30)
            pooch.retrieve(address, checksum, target.name, target.parent, downloader=downloader)
            return
        except ValueError:  # the checksum, as when a server hangs up without giving a length
            if wait != _WAITS_SECONDS[0]:
                raise
        except OSError as error:
            status = _status(error)
            cut = re.search("Chunked|IncompleteRead|Read timed out|ConnectionReset", repr(error))
            if wait is None or not (cut or status == 429 or status >= 500):
                raise
            asked = getattr(error, "response").headers.get("Retry-After", "") if status else ""  # noqa: B009
            wait = min(max(int(asked) if asked.isdecimal() else 0, wait), _LONGEST_WAIT_SECONDS)
            what = f"The server answered {status}" if status else "The download was cut"
            print(f"{what}. Trying again in {wait} s.", file=sys.stderr)
            time.sleep(wait)


def _status(error: OSError) -> int:
    """The HTTP status behind an error, or 0."""
    return int(getattr(getattr(error, "response", None), "status_code", 0))
