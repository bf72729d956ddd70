"""Downloads a data set, and moves it into its folder only once its checksums are verified."""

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
from glucli.errors import FileInUseError, UnavailableError
from glucli.utils.replacing import move

_RETRY_WAITS_SECONDS = (1, 2, 4, 8)
_LONGEST_WAIT_SECONDS = 60
_INTERRUPTIONS = "Chunked|IncompleteRead|Read timed out|ConnectionReset"


@dataclass(frozen=True)
class Remote:
    """The addresses and checksums of a data set's files."""

    base_url: str
    checksums: dict[str, str]
    """Maps each file's path under `base_url` to its checksum, written `algorithm:digest`."""
    is_archive: bool = False
    page: str = ""
    """For a data set of many files, an address from which a browser can download them all."""

    @property
    def by_hand(self) -> str:
        """The address from which to download the data set with a browser."""
        return self.page or self.base_url + quote(next(iter(self.checksums)))


def download(remote: Remote, folder: Path, complete: Callable[[Path], bool], advice: str) -> None:
    """Download a data set into `folder`, unless `complete(folder)` shows that it is there.

    A lock makes a second process wait for the first. `advice` is appended to any error message.
    """
    lock = _lock_file(folder)
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(lock):
            if not complete(folder):
                _install(remote, folder, complete, advice)
    except OSError as error:
        raise UnavailableError(
            f"{lock.parent} cannot be written ({error.strerror}). {advice}"
        ) from None
    with suppress(OSError):
        lock.unlink()


def is_under_way(folder: Path) -> bool:
    """Return whether a download is in progress, so that `folder` may hold only some files."""
    return _lock_file(folder).exists() and _staging_folder(folder).exists()


def _lock_file(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.lock")


def _staging_folder(folder: Path) -> Path:
    """Return the folder where files arrive, so that a broken download is never taken for data."""
    return folder.with_name(f".{folder.name}.partial")


def _install(remote: Remote, folder: Path, complete: Callable[[Path], bool], advice: str) -> None:
    """Fill `folder` from an archive that the user has put there, or else from the server."""
    try:
        is_installed = any(_unpack(archive, folder, complete) for archive in _archives_in(folder))
        if not is_installed and not _install_from_server(remote, folder, complete):
            raise UnavailableError(f"The download of {folder.name} contains no data. {advice}")
        shutil.rmtree(_staging_folder(folder), ignore_errors=True)
    except ValueError:
        raise UnavailableError(
            f"The download of {folder.name} does not match its checksum and was discarded. {advice}"
        ) from None
    except FileInUseError as error:
        raise UnavailableError(str(error)) from None
    except OSError as error:
        status = _http_status(error)
        reason = f"the server answered {status}" if status else error.strerror or "no connection"
        raise UnavailableError(
            f"Could not download {folder.name} ({reason}). Running the command again resumes the "
            f"download, because finished files are kept. {advice}"
        ) from None


def _install_from_server(remote: Remote, folder: Path, complete: Callable[[Path], bool]) -> bool:
    """Download every file, and return whether they contained the data set."""
    staging = _staging_folder(folder)
    for number, (path, checksum) in enumerate(remote.checksums.items(), 1):
        print(f"Downloading {folder.name}: {number}/{len(remote.checksums)}", file=sys.stderr)
        _retrieve_with_retries(remote.base_url + quote(path), checksum, staging / path)
    if remote.is_archive and _unpack(staging / next(iter(remote.checksums)), folder, complete):
        return True
    return _move_into_place(staging, folder, complete)


def _archives_in(folder: Path) -> list[Path]:
    """Find zip archives by their content, because a browser may save one under any name."""
    files = sorted(folder.glob("[!.]*")) if folder.is_dir() else []
    return [file for file in files if file.is_file() and zipfile.is_zipfile(file)]


def _unpack(archive: Path, folder: Path, complete: Callable[[Path], bool]) -> bool:
    """Unpack an archive into `folder`. Return False if it is damaged, too large or other data."""
    unpacked = _staging_folder(folder) / "unpacked"
    shutil.rmtree(unpacked, ignore_errors=True)
    try:
        with zipfile.ZipFile(archive) as zip_file:
            if sum(member.file_size for member in zip_file.infolist()) > limits.EXPANDED_BYTES:
                return False
            zip_file.extractall(unpacked)  # zipfile keeps every member inside this folder
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        return False
    has_data_set = _move_into_place(unpacked, folder, complete)
    shutil.rmtree(unpacked, ignore_errors=True)
    return has_data_set


def _move_into_place(source: Path, folder: Path, complete: Callable[[Path], bool]) -> bool:
    """Move the data set from `source` to `folder`, and return whether `source` contained it."""
    # An archive may wrap the data set in one or two further folders.
    for root in (source, *source.glob("*"), *source.glob("*/*")):
        if root.is_dir() and "__MACOSX" not in root.parts and complete(root):
            _merge_folder(root, folder)
            return True
    return False


def _merge_folder(source: Path, folder: Path) -> None:
    if not folder.exists():
        move(source, folder, named=source)
        return
    # The folder may hold stray files, or another data set from the same study.
    for file in [path for path in source.rglob("*") if path.is_file()]:
        target = folder / file.relative_to(source)
        target.parent.mkdir(parents=True, exist_ok=True)
        move(file, target)


def _retrieve_with_retries(url: str, checksum: str, target: Path) -> None:
    import pooch

    pooch.get_logger().setLevel("ERROR")
    for attempt, wait_seconds in enumerate((*_RETRY_WAITS_SECONDS, None)):
        try:
            downloader = pooch.HTTPDownloader(timeout=30)
            pooch.retrieve(url, checksum, target.name, target.parent, downloader=downloader)
            return
        except ValueError:
            # A wrong checksum is retried once: the server may have hung up without giving a length.
            if attempt > 0:
                raise
        except OSError as error:
            if wait_seconds is None or not _is_temporary(error):
                raise
            _wait_before_retry(error, wait_seconds)


def _is_temporary(error: OSError) -> bool:
    status = _http_status(error)
    return bool(re.search(_INTERRUPTIONS, repr(error))) or status == 429 or status >= 500


def _wait_before_retry(error: OSError, wait_seconds: int) -> None:
    """Announce a retry, and sleep for `wait_seconds` or for longer if the server asks for it."""
    status = _http_status(error)
    retry_after = getattr(error, "response").headers.get("Retry-After", "") if status else ""  # noqa: B009
    requested_seconds = int(retry_after) if retry_after.isdecimal() else 0
    wait_seconds = min(max(requested_seconds, wait_seconds), _LONGEST_WAIT_SECONDS)
    problem = f"The server answered {status}" if status else "The download was interrupted"
    print(f"{problem}. Trying again in {wait_seconds} s.", file=sys.stderr)
    time.sleep(wait_seconds)


def _http_status(error: OSError) -> int:
    """Return the HTTP status code behind an error, or 0 if there is none."""
    return int(getattr(getattr(error, "response", None), "status_code", 0))
