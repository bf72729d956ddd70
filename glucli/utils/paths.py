"""Where glucli's own files are, and how it writes files safely."""

import os
import re
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# A wheel carries the configs inside the package; a checkout keeps them beside it.
CONFIGS = PACKAGE / "configs" if (PACKAGE / "configs").is_dir() else PACKAGE.parent / "configs"
RESULTS = Path("results")
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def bundled_configs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIGS.glob("*.yaml"))}


def file_name(text: str) -> str:
    """One harmless path component made from a user's text."""
    name = re.sub(r"[^\w.-]+", "_", text).strip("._-")[:80] or "unnamed"
    return f"_{name}" if _WINDOWS_DEVICES.fullmatch(name) else name


def write_atomically(path: Path, content: bytes) -> None:
    """After a kill or a full disk, `path` holds either the old content or all of the new."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def as_text(name: str) -> str:
    """A file's name that can be printed and saved, though its bytes may be Latin-1."""
    try:
        return name.encode().decode()
    except UnicodeEncodeError:
        return os.fsencode(name).decode("cp1252", "replace")


def without_home(path: str) -> str:
    """From the working folder on, or else the name alone. The folders above can name the user."""
    own, here = Path(path), Path.cwd()
    if not own.is_absolute():
        return as_text(path)
    inside = own.is_relative_to(here) and here not in Path.home().parents
    return as_text(own.relative_to(here).as_posix() if inside else f"(elsewhere)/{own.name}")
