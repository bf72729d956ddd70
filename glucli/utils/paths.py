"""Where glucli's own files are, and how it writes files safely."""

import os
import re
from pathlib import Path
from urllib.parse import quote

from glucli.utils.replacing import write_together

PACKAGE = Path(__file__).parents[1]
# A wheel carries the configs inside the package; a checkout keeps them beside it.
CONFIGS = PACKAGE / "configs" if (PACKAGE / "configs").is_dir() else PACKAGE.parent / "configs"
RESULTS = Path("results")
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def bundled_configs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIGS.glob("*.yaml"))}


def file_name(text: str) -> str:
    """Turn a user's text into one path component that is safe on every operating system."""
    name = re.sub(r"[^\w.-]+", "_", text).strip("._-")[:80] or "unnamed"
    return f"_{name}" if _WINDOWS_DEVICES.fullmatch(name) else name


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that, after a kill or a full disk, it has the old content or all the new."""
    write_together({path: content})


def relative_path(path: Path, folder: Path) -> Path:
    """Return the way from `folder` to `path`, which is absolute if they are on different drives."""
    try:
        return Path(os.path.relpath(path, folder))
    except ValueError:
        return path.absolute()


def link_to(path: Path, folder: Path) -> str:
    """Return the URL by which a page in `folder` links to `path`."""
    way = relative_path(path, folder)
    return way.as_uri() if way.is_absolute() else quote(way.as_posix())


def as_text(name: str) -> str:
    """Return a file name as text that can be printed and saved, even if its bytes are Latin-1."""
    try:
        return name.encode().decode()
    except UnicodeEncodeError:
        return os.fsencode(name).decode("cp1252", "replace")


def without_home(path: str) -> str:
    """Shorten an absolute path, because its upper folders can reveal the user's name.

    The result is relative to the working folder if possible, and otherwise has only the file name.
    """
    full_path = Path(path)
    working_folder = Path.cwd()
    if not full_path.is_absolute():
        return as_text(path)
    if full_path.is_relative_to(working_folder) and working_folder not in Path.home().parents:
        return as_text(full_path.relative_to(working_folder).as_posix())
    return as_text(f"(elsewhere)/{full_path.name}")
