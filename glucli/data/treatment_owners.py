"""Finds whose meals and insulin a table without ids holds. Where that is unclear, it is left."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from posixpath import commonpath

from glucli.data.file_names import identifiers
from glucli.data.options import remedy
from glucli.data.readers.log import Log


@dataclass(frozen=True)
class _Person:
    """One person's readings in one table."""

    name: str
    log: Log

    @property
    def path(self) -> PurePosixPath:
        return self.log.source.path


def find_owners(tables: Sequence[Log], logs: Sequence[Log]) -> None:
    """Give each table the subject of the readings that it belongs to, or list it as unread."""
    people = [_Person(name, log) for log in logs if log.has_readings for name in log.subjects]
    for table in tables:
        what = (
            "food"
            if all((rows["kind"] == "meals").all() for rows in table.treatments)
            else "insulin"
        )
        owners = _owners(table, people)
        if len({owner.name for owner in owners}) != 1:
            table.leave(_advice(table, people), what)
        elif ("offset" in table.treatments[0]) != _is_zoned(owners[0].log):
            table.leave(
                "its times have a zone and the readings' have none, or the reverse. Write both one "
                "way.",
                what,
            )
        else:
            table.subjects = [owners[0].name]


def _is_zoned(log: Log) -> bool:
    return log.readings is not None and "offset" in log.readings


def _owners(table: Log, people: list[_Person]) -> list[_Person]:
    """By its own file, then by like names, then by being the only person near it."""
    path = table.source.path
    if same_file := [person for person in people if person.path == path]:
        marks = identifiers(table.part[1])
        alike = [
            p for p in same_file if marks and marks in map(identifiers, (p.log.part[1], p.name))
        ]
        return alike or same_file
    near = next(
        (own for folder in path.parents if (own := [p for p in people if p.path.parent == folder])),
        [],
    )
    if bundled := [p for p in near if p.log.one_of_several and table.format == p.log.format]:
        return bundled
    for candidates in (near, people):
        alike = [person for person in candidates if _same_marks(path, person)]
        if alike:
            return alike
    candidates = near or people
    if len({person.name for person in candidates}) == 1 and not any(
        _at_odds(path, p) for p in candidates
    ):
        return candidates
    return []


def _marks(path: PurePosixPath, other: PurePosixPath) -> frozenset[str]:
    """The identifiers in that part of a path which the other does not share."""
    shared = (
        len(PurePosixPath(commonpath([path.parent, other.parent])).parts)
        if path.root == other.root
        else 0
    )
    return identifiers(" ".join([*path.parts[shared:-1], path.stem]))


def _same_marks(path: PurePosixPath, person: _Person) -> bool:
    own = _marks(path, person.path)
    if len(person.log.subjects) > 1:
        return bool(own) and own == identifiers(person.name)
    return bool(own) and own in (_marks(person.path, path), identifiers(person.name))


def _at_odds(path: PurePosixPath, person: _Person) -> bool:
    """Each has a name or number that the other lacks, as anna_cgm.csv and bob_food.csv do."""
    own, theirs = _marks(path, person.path), _marks(person.path, path)
    return bool(own - theirs and theirs - own)


def _advice(table: Log, people: list[_Person]) -> str:
    reason = (
        "nothing says whose it is. Add a subject column, or name it like that person's readings"
    )
    if len({person.name for person in people}) == 1 and not people[0].log.named_in_file:
        return f"{reason}. If all the files are one person's, give {remedy('people', 'one')}."
    return f"{reason}."
