"""The one guard on files that commands write outside a run folder. They replace only their own."""

import re
from collections.abc import Mapping
from pathlib import Path

from glucli.errors import InputError
from glucli.utils.paths import write_atomically

PAGE, TABLE, JOINT_TABLE, FIGURE, FINDINGS = (
    f"{kind} of glucli's" for kind in ("page", "table", "joint table", "figure", "page of findings")
)
CLAIMS_TABLE = "table of claims of glucli's"
MODEL, PLOT = "model file", "plot of glucli's"
MAKER = "glucli, with Matplotlib"
# How a file of each kind that glucli wrote begins or ends.
_MARKS = {
    PAGE: rb'<meta name="generator" content="glucli">',
    TABLE: rb"\A[^\n]*,unit,data\r?\n",
    JOINT_TABLE: rb"\A\W*cohort,model,people,horizon_min,|All cohorts",
    FIGURE: rb"Matplotlib",  # under a name that glucli chose
    # Under the user's name. An earlier release's PNG is known by its 160 dots an inch.
    PLOT: MAKER.encode() + rb"|(?s:Matplotlib.{0,99}pHYs\0\0\x18\x9b)",
    MODEL: rb"(?s)\APK.{28}model\.json",
    CLAIMS_TABLE: rb"\A\W*paper,id,claim,place,kind,source,status,",
    FINDINGS: rb"\A# What the five papers claim",
}
_ENDS_BYTES = 200_000


def is_own(path: Path, kind: str) -> bool:
    if kind not in _MARKS or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(_ENDS_BYTES)
        file.seek(max(path.stat().st_size - _ENDS_BYTES, len(start)))
        return bool(re.search(_MARKS[kind], start + file.read()))


def require_free(path: Path, kind: str = "", remedy: str = "Give another --out.") -> None:
    """Without a `kind`, nothing is replaced."""
    if (path.exists() or path.is_symlink()) and not is_own(path, kind):
        state = f"is no {kind}" if kind else "exists"
        raise InputError(f"{path} {state}, and was left alone. {remedy}")


def write_outputs(
    files: Mapping[Path, tuple[str, bytes]], remedy: str = "Give another --out."
) -> None:
    """Each path has its kind and its content. All are checked before any is written."""
    for path, (kind, _) in files.items():
        require_free(path, kind, remedy)
    for path, (_, content) in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
