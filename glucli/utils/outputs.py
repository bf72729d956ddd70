"""Writes files outside a run folder, and overwrites only files that glucli itself wrote."""

import re
from collections.abc import Mapping
from pathlib import Path

from glucli.errors import InputError
from glucli.utils.replacing import write_together

# The kinds of output file, as error messages name them.
PAGE = "page written by glucli"
TABLE = "table written by glucli"
JOINT_TABLE = "combined table written by glucli"
FIGURE = "figure written by glucli"
FINDINGS = "findings page written by glucli"
CLAIMS_TABLE = "claims table written by glucli"
PLOT = "plot written by glucli"
MODEL = "model file"

MAKER = "glucli, with Matplotlib"
# Each kind of file is recognised by a pattern near its start or its end.
_SIGNATURES = {
    PAGE: rb'<meta name="generator" content="glucli">',
    TABLE: rb"\A[^\n]*,unit,data\r?\n",
    JOINT_TABLE: (
        rb"\A\W*(cohort,model,people,horizon_min|run,model,rival_run),"
        rb"|All (cohorts|runs)|Paired comparison of runs"
    ),
    FIGURE: rb"Matplotlib",  # enough, because glucli chooses the file name
    # The user names a plot. A PNG from an earlier release is recognised by its 160 dpi.
    PLOT: MAKER.encode() + rb"|(?s:Matplotlib.{0,99}pHYs\0\0\x18\x9b)",
    MODEL: rb"(?s)\APK.{28}model\.json",
    CLAIMS_TABLE: rb"\A\W*paper,id,claim,place,kind,source,status,",
    FINDINGS: rb"\A# What the five papers claim",
}
_BYTES_SEARCHED_AT_EACH_END = 200_000


def was_written_by_glucli(path: Path, kind: str) -> bool:
    """Return whether `path` is a file of this kind that glucli wrote."""
    if kind not in _SIGNATURES or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(_BYTES_SEARCHED_AT_EACH_END)
        file.seek(max(path.stat().st_size - _BYTES_SEARCHED_AT_EACH_END, len(start)))
        return bool(re.search(_SIGNATURES[kind], start + file.read()))


def require_free(path: Path, kind: str = "", remedy: str = "Give another --out.") -> None:
    """Raise InputError if writing to `path` would overwrite anything but a file of this `kind`.

    Without a `kind`, no existing file may be overwritten.
    """
    if (path.exists() or path.is_symlink()) and not was_written_by_glucli(path, kind):
        problem = f"is not a {kind}" if kind else "already exists"
        raise InputError(f"{path} {problem}, so it was left alone. {remedy}")


def write_outputs(
    files: Mapping[Path, tuple[str, bytes]], remedy: str = "Give another --out."
) -> None:
    """Write `files`, which maps paths to (kind, content), after checking every path."""
    for path, (kind, _) in files.items():
        require_free(path, kind, remedy)
    for path in files:
        path.parent.mkdir(parents=True, exist_ok=True)
    write_together({path: content for path, (_, content) in files.items()})
