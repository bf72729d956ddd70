"""The parts of a user's files that were not used, and the warnings that some of them deserve."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Literal

from glucli.errors import some
from glucli.reading.containers.text import key
from glucli.reading.people.file_names import without_names
from glucli.reading.rows.insulin_names import LONG_ACTING, RAPID_ACTING

_LOOKS = {
    "insulin": f"insul|bolus|basal|bolex|dose|dosis|inject|{LONG_ACTING}|{RAPID_ACTING}",
    "food": (
        "carb|meal|food|^cho(g|grams?)?$|kohlenh|koolh|glucide|^kh(g|e)?$|diet|snack|mahlzeit|"
        "nutri|serving|diary"
    ),
    "glucose": "glu[ck]|gl[yi][ck]|^gl$|sugar|zucker|cgm|^s?bg|sgv|mgdl|mmoll|dexcom|libre",
}


@dataclass(frozen=True)
class Unread:
    file: str
    kind: Literal["file", "sheet", "section", "column", "records"]
    name: str
    """Of the sheet, section, column or kind of record."""
    reason: str
    looks_like: str = ""
    """Insulin, food or glucose, where it may be that and nothing shows that it is rightly left."""
    sheet: str = ""
    """That a column or section is in."""

    @property
    def place(self) -> str:
        parts = [self.file, self.sheet and f"sheet '{self.sheet}'"]
        parts.append("" if self.kind == "file" else f"{self.kind} '{self.name}'")
        return ", ".join(filter(None, parts))

    def shown(self, roots: Sequence[PurePosixPath], private: bool) -> Unread:
        """With its path from one of `roots`. If `private`, words that may be names are hidden."""
        hide = without_names if private else str
        path = PurePosixPath(self.file)
        root = next((root for root in roots if root in path.parents), path.parent)
        file = str(path.relative_to(root))
        name = hide(self.name) if self.kind == "sheet" else self.name
        return replace(self, file=hide(file), name=name, sheet=hide(self.sheet))


def looks_like(*names: str) -> str:
    """Insulin, food or glucose, if one of the names or headers suggests it."""
    return next(
        (what for what, hint in _LOOKS.items() if any(re.search(hint, key(n)) for n in names)), ""
    )


def unread_warnings(unread: Iterable[Unread]) -> list[str]:
    """One for each column or kind of table, however many files have it."""
    groups: dict[tuple[str, ...], list[Unread]] = {}
    for part in unread:
        if part.looks_like:
            name = part.name if part.kind == "column" else ""
            groups.setdefault((part.kind, name, part.looks_like, part.reason), []).append(part)
    warnings = []
    for (kind, name, what, reason), parts in groups.items():
        subject = f"Column '{name}'" if kind == "column" else some([*map(_place, parts)])
        warnings.append(f"{subject} was not read, and looks like {what}: {_without_cells(reason)}")
    return warnings


def _place(part: Unread) -> str:
    return (
        replace(part, name=without_names(part.name)).place if part.kind == "records" else part.place
    )


def _without_cells(reason: str) -> str:
    """Warnings are saved and sent on, and any cell may be a name. `inspect` still quotes them."""
    reason = re.sub(r"(?s) among .*\. If it has one", ". If it has one", reason)
    return re.sub(r"""(?s)(?<=\d: )['"].*['"](?= in '[^']*' )""", "the value", reason)


def summed(warnings: Iterable[str]) -> list[str]:
    """Warnings that differ only in their count, or in whom they begin with, become one."""
    counts: dict[str, int] = {}
    whom: dict[str, dict[str, None]] = {}
    texts: dict[str, None] = {}
    for warning in warnings:
        if counted := re.fullmatch(r"(\d+) (readings .*|basal rates .*)", warning):
            warning = counted[2]
            counts[warning] = counts.get(warning, 0) + int(counted[1])
        elif personal := re.fullmatch(r"(.+?): (the clock .*|\d+ sensors .*|basal is .*)", warning):
            warning = personal[2]
            whom.setdefault(warning, {})[personal[1]] = None
        texts[warning] = None
    return [
        f"{counts[text]} {text}"
        if text in counts
        else f"{some([*whom[text]])}: {text}"
        if text in whom
        else text
        for text in texts
    ]
