"""Downloads a data set, checks it, and only then gives it its name."""

from __future__ import annotations

import shutil
import sys
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from glucli.errors import UnavailableError


@dataclass(frozen=True)
class Remote:
    base_url: str
    checksums: dict[str, str]
    """Path under `base_url` to `algorithm:digest`."""
    is_archive: bool = False


def download(remote: Remote, folder: Path, complete: Callable[[Path], bool], advice: str) -> None:
    """Files arrive in a side folder, so a broken download is never mistaken for the data."""
    import pooch

    pooch.get_logger().setLevel("ERROR")
    partial = folder.with_name(f".{folder.name}.partial")
    try:
        for number, (path, checksum) in enumerate(remote.checksums.items(), 1):
            print(f"Downloading {folder.name}: {number}/{len(remote.checksums)}", file=sys.stderr)
            target = partial / path
            pooch.retrieve(
                remote.base_url + quote(path),
                checksum,
                target.name,
                target.parent,
                downloader=pooch.HTTPDownloader(timeout=30),
            )
            if remote.is_archive:
                with zipfile.ZipFile(target) as archive:
                    archive.extractall(partial / "unpacked")  # its checksum is known
        # An archive may wrap its folders in one more.
        root = next(filter(complete, [partial, *partial.glob("*"), *partial.glob("*/*")]), None)
        if root is None:
            raise UnavailableError(f"The download of {folder.name} holds no data. {advice}")
        if folder.exists():  # it may hold another set from the same study
            for entry in list(root.iterdir()):
                entry.replace(folder / entry.name)
        else:
            root.rename(folder)
        shutil.rmtree(partial, ignore_errors=True)
    except ValueError:
        raise UnavailableError(
            f"The download of {folder.name} does not match its checksum and was discarded. {advice}"
        ) from None
    except OSError as error:
        reason = error.strerror or "no connection, or the server refused"
        raise UnavailableError(f"Could not download {folder.name} ({reason}). {advice}") from None
