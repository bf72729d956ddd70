"""Finds whose meals and insulin a table without ids holds. Where that is unclear, it is left."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from posixpath import commonpath

from glucli.data.clocks import local_clock, utc_times
from glucli.data.recording import TIME
from glucli.reading.containers.text import key
from glucli.reading.options import remedy
from glucli.reading.people.file_names import identifiers
from glucli.reading.rows.table_log import Log
from glucli.reading.unread import looks_like

_UNNAMED_SHEET = r"(sheet|tabelle|feuil|hoja|blad|foglio|planilha)\d*"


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
        elif not _match_zones(table, _is_zoned(owners[0].log)):
            table.leave(
                "its times have a zone and the readings' have none, or the reverse. Give "
                f"{remedy('timezone', 'ZONE')}, the zone of the clock.",
                what,
            )
        else:
            table.subjects = [owners[0].name]


def _match_zones(table: Log, zoned: bool) -> bool:
    """Make the table's times UTC or local, as the readings' are. False if that cannot be done."""
    zone = table.options.timezone
    for place, rows in enumerate(table.treatments):
        if ("offset" in rows) == zoned:
            continue
        if zone is None:
            return False
        times = rows["time"].to_numpy(TIME)
        if zoned:
            table.treatments[place] = rows.assign(time=utc_times(times, zone), offset=0.0)
        else:
            local = rows.assign(time=local_clock(times, zone))
            table.treatments[place] = local.drop(columns="offset")
    return True


def _is_zoned(log: Log) -> bool:
    return log.readings is not None and "offset" in log.readings


def _owners(table: Log, people: list[_Person]) -> list[_Person]:
    """By its own file, then by like names, then by being the only person near it."""
    path = table.source.path
    if same_file := [person for person in people if person.path == path]:
        return _in_own_file(table, same_file)
    near = next(
        (own for folder in path.parents if (own := [p for p in people if p.path.parent == folder])),
        [],
    )
    if bundled := [p for p in near if p.log.table.one_of_several and table.format == p.log.format]:
        return bundled
    for candidates in (near, people):
        # P1_visit2 is not P2_visit1, though it may be visit2_P1.
        for arranged in (list, sorted):
            if alike := [p for p in candidates if _same_marks(path, p, arranged)]:
                return alike
    candidates = near or people
    if len({person.name for person in candidates}) == 1 and not any(
        _at_odds(path, p) for p in candidates
    ):
        return candidates
    return []


def _in_own_file(table: Log, people: list[_Person]) -> list[_Person]:
    marks = set(identifiers(table.title))
    if table.table.part[0] != "sheet" or not marks:
        return people
    names = [(p, set(identifiers(p.log.title)), set(identifiers(p.name))) for p in people]
    if alike := [person for person, *theirs in names if marks in theirs]:
        return alike
    # A sheet called 'Ben insulin' says whose and what, and the readings' sheet is 'Anna'.
    says_whose = looks_like(table.title) and not looks_like(*marks)
    return [
        person
        for person, theirs, _ in names
        if not (says_whose and theirs - marks and marks - theirs)
        or re.fullmatch(_UNNAMED_SHEET, key(person.log.title))
        or looks_like(*theirs)
    ]


def _marks(path: PurePosixPath, other: PurePosixPath) -> tuple[str, ...]:
    """The identifiers in that part of a path which the other does not share."""
    shared = (
        len(PurePosixPath(commonpath([path.parent, other.parent])).parts)
        if path.root == other.root
        else 0
    )
    return tuple(dict.fromkeys(identifiers(" ".join([*path.parts[shared:-1], path.stem]))))


def _same_marks(
    path: PurePosixPath, person: _Person, arranged: Callable[[Iterable[str]], list[str]]
) -> bool:
    own, theirs = _marks(path, person.path), [identifiers(person.name)]
    if len(person.log.subjects) == 1:
        theirs.append(_marks(person.path, path))
    return bool(own) and arranged(own) in map(arranged, theirs)


def _at_odds(path: PurePosixPath, person: _Person) -> bool:
    """Each has a name or number that the other lacks, as anna_cgm.csv and bob_food.csv do."""
    own, theirs = set(_marks(path, person.path)), set(_marks(person.path, path))
    return bool(own - theirs and theirs - own)


def _advice(table: Log, people: list[_Person]) -> str:
    reason = (
        "nothing says whose it is. Add a subject column, or name it like that person's readings"
    )
    if len({person.name for person in people}) == 1 and not people[0].log.table.named_in_file:
        return f"{reason}. If all the files are one person's, give {remedy('people', 'one')}."
    folders = {person.path.parent for person in people if not person.log.table.named_in_file}
    if len(folders) > 1 and table.source.path.parent in folders:
        return f"{reason}. If each folder is one person's, give {remedy('people', 'folders')}."
    return f"{reason}."
