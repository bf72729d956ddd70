"""Describes the parts of a user's files that were not used, and warns of those that may matter."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Literal

from glucli.errors import first_few
from glucli.reading.containers.text import key
from glucli.reading.people.file_names import without_names
from glucli.reading.rows.insulin_names import LONG_ACTING, RAPID_ACTING

NOT_USED = "glucli does not use it"
_SIGNAL_PATTERNS = {
    "insulin": f"insul|bolus|basal|bolex|dose|dosis|inject|{LONG_ACTING}|{RAPID_ACTING}",
    "food": (
        "carb|meal|food|^cho(g|grams?)?$|kohlenh|koolh|glucide|^kh(g|e)?$|diet|snack|mahlzeit|"
        "nutri|serving|diary"
    ),
    "glucose": "glu[ck]|gl[yi][ck]|^gl$|sugar|zucker|cgm|^s?bg|sgv|mgdl|mmoll|dexcom|libre",
}
# The warnings that `summed` merges. The second kind comes from data/cleaning.py and datasets/.
_COUNT_WARNING = re.compile(r"(\d+) (readings .*|basal rates .*)")
_SUBJECT_WARNING = re.compile(
    r"(.+?): (the clock .*|\d+ sensors .*|basal is .*|many rows .*|meals average .*)"
)


@dataclass(frozen=True)
class Unread:
    """A file, or a part of a file, that was not used."""

    file: str
    kind: Literal["file", "sheet", "section", "column", "records"]
    name: str
    """The name of the sheet, section, column or record type."""
    reason: str
    looks_like: str = ""
    """The signal ("insulin", "food" or "glucose") that may have been lost. It causes a warning."""
    sheet: str = ""
    """The worksheet that holds the column or section."""

    @property
    def place(self) -> str:
        parts = [self.file, self.sheet and f"sheet '{self.sheet}'"]
        if self.kind != "file":
            parts.append(f"{self.kind} '{self.name}'")
        return ", ".join(filter(None, parts))

    def shown(self, roots: Sequence[PurePosixPath], private: bool) -> Unread:
        """Return a copy whose path is relative to one of `roots`, hiding names if `private`."""
        hide = without_names if private else str
        path = PurePosixPath(self.file)
        root = next((root for root in roots if root in path.parents), path.parent)
        file = str(path.relative_to(root))
        name = hide(self.name) if self.kind == "sheet" else self.name
        return replace(self, file=hide(file), name=name, sheet=hide(self.sheet))


def looks_like(*names: str) -> str:
    """Return the signal that any of the names suggests: "insulin", "food", "glucose" or ""."""
    for signal, pattern in _SIGNAL_PATTERNS.items():
        if any(re.search(pattern, key(name)) for name in names):
            return signal
    return ""


def unread_warnings(unread: Iterable[Unread]) -> list[str]:
    """Return one warning for each column or kind of table that may hold a lost signal."""
    groups: dict[tuple[str, ...], list[Unread]] = {}
    for part in unread:
        if part.looks_like:
            name = part.name if part.kind == "column" else ""
            groups.setdefault((part.kind, name, part.looks_like, part.reason), []).append(part)
    warnings = []
    for (kind, name, signal, reason), parts in groups.items():
        places = f"Column '{name}'" if kind == "column" else first_few([*map(_safe_place, parts)])
        warnings.append(
            f"{places} was not read, but looks like {signal} data: {_without_cells(reason)}"
        )
    return warnings


def _safe_place(part: Unread) -> str:
    """Return a part's place, hiding names in a record type, which comes from a cell."""
    if part.kind == "records":
        return replace(part, name=without_names(part.name)).place
    return part.place


def _without_cells(reason: str) -> str:
    """Remove quoted cells from a reason: warnings are saved and shared, and cells can be names."""
    reason = re.sub(r"(?s) among .*\. If it has one", ". If it has one", reason)
    return re.sub(r"""(?s)(?<=\d: )['"].*['"](?= in '[^']*' )""", "the value", reason)


class _PeopleWarning(str):
    """A warning that names the first few of some people, and remembers all of them."""

    subjects: list[str]
    text: str


def _about(subjects: list[str], text: str) -> _PeopleWarning:
    warning = _PeopleWarning(f"{first_few(subjects)}: {text}")
    warning.subjects, warning.text = subjects, text
    return warning


def _people_in(warning: str) -> tuple[list[str], str]:
    """Split a warning into the people whom it is about, if any, and the rest of its text."""
    if isinstance(warning, _PeopleWarning):
        return warning.subjects, warning.text
    match = _SUBJECT_WARNING.fullmatch(warning)
    return ([match[1]], match[2]) if match else ([], warning)


def without_people(warnings: Iterable[str], left_out: Collection[str]) -> list[str]:
    """Return the warnings from reading as they would be without the people in `left_out`."""
    remaining_warnings = []
    for warning in warnings:
        subjects, text = _people_in(warning)
        if not subjects:
            remaining_warnings.append(warning)
        elif remaining := [subject for subject in subjects if subject not in left_out]:
            remaining_warnings.append(f"{first_few(remaining)}: {text}")
    return remaining_warnings


def merge_warnings(warnings: Iterable[str]) -> list[str]:
    """Merge warnings that are identical, or differ only in a leading count or subject id."""
    counts: dict[str, int] = {}
    subjects: dict[str, dict[str, None]] = {}
    texts: dict[str, None] = {}
    for warning in warnings:
        text = warning
        if match := _COUNT_WARNING.fullmatch(warning):
            count, text = match.groups()
            counts[text] = counts.get(text, 0) + int(count)
        else:
            people, text = _people_in(warning)
            if people:
                subjects.setdefault(text, {}).update(dict.fromkeys(people))
        texts[text] = None

    def with_prefix(text: str) -> str:
        if text in counts:
            return f"{counts[text]} {text}"
        if text in subjects:
            return _about(list(subjects[text]), text)
        return text

    return [with_prefix(text) for text in texts]
