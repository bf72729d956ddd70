"""Matches tables of meals and insulin without ids to the person whose readings they go with."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from glucli.data.clocks import local_clock, utc_times
from glucli.data.recording import TIME
from glucli.reading.containers.text import key
from glucli.reading.options import remedy
from glucli.reading.people.file_names import identifiers
from glucli.reading.people.path_owners import (
    ReadingFile,
    are_one_subject,
    in_nearest_folder,
    named_alike,
    of_only_person,
)
from glucli.reading.rows.table_log import Log
from glucli.reading.unread import looks_like

_DEFAULT_SHEET_NAME = r"(sheet|tabelle|feuil|hoja|blad|foglio|planilha)\d*"


@dataclass(frozen=True)
class _Person(ReadingFile):
    """A subject, with one table that holds readings of that subject."""

    log: Log


def find_owners(tables: Sequence[Log], logs: Sequence[Log]) -> None:
    """Give each table of treatments a subject from `logs`, or list it as unread if in doubt."""
    people = [
        _Person(name, log.source.path, len(log.subjects) == 1, log)
        for log in logs
        if log.has_readings
        for name in log.subjects
    ]
    for treatment_log in tables:
        only_meals = all((rows["kind"] == "meals").all() for rows in treatment_log.treatments)
        signal = "food" if only_meals else "insulin"
        owners = _possible_owners(treatment_log, people)
        if not are_one_subject(owners):
            treatment_log.leave(_unclear_owner_reason(treatment_log, people), signal)
        elif not _align_time_zones(treatment_log, owners[0].log):
            treatment_log.leave(
                "its times have a time zone and those of the readings have none, or the reverse. "
                f"Give the time zone of the device's clock with {remedy('timezone', 'ZONE')}.",
                signal,
            )
        else:
            treatment_log.subjects = [owners[0].name]


def _align_time_zones(treatment_log: Log, reading_log: Log) -> bool:
    """Convert treatments to UTC or local time to match the readings. Return False if impossible."""
    readings_are_utc = reading_log.readings is not None and "offset" in reading_log.readings
    zone = treatment_log.options.timezone
    for index, rows in enumerate(treatment_log.treatments):
        if ("offset" in rows) == readings_are_utc:
            continue
        if zone is None:
            return False
        times = rows["time"].to_numpy(TIME)
        if readings_are_utc:
            converted = rows.assign(time=utc_times(times, zone), offset=0.0)
        else:
            converted = rows.assign(time=local_clock(times, zone)).drop(columns="offset")
        treatment_log.treatments[index] = converted
    return True


def _possible_owners(treatment_log: Log, people: list[_Person]) -> list[_Person]:
    """Look for the owner in the same file, then by similar file names, then by proximity."""
    path = treatment_log.source.path
    if in_same_file := [person for person in people if person.path == path]:
        return _owners_in_same_file(treatment_log, in_same_file)
    in_same_export = [
        person
        for person in in_nearest_folder(path, people)
        if person.log.table.one_of_several and person.log.format == treatment_log.format
    ]
    return in_same_export or named_alike(path, people) or of_only_person(path, people)


def _owners_in_same_file(treatment_log: Log, people: list[_Person]) -> list[_Person]:
    treatment_ids = set(identifiers(treatment_log.title))
    if treatment_log.table.part[0] != "sheet" or not treatment_ids:
        return people
    matches = [
        person
        for person in people
        if treatment_ids in (set(identifiers(person.log.title)), set(identifiers(person.name)))
    ]
    if matches:
        return matches
    # A sheet called 'Ben insulin' names a person, so it does not go with a sheet called 'Anna'.
    if looks_like(treatment_log.title) and not looks_like(*treatment_ids):
        return [person for person in people if not _names_someone_else(person.log, treatment_ids)]
    return people


def _names_someone_else(reading_log: Log, treatment_ids: set[str]) -> bool:
    reading_ids = set(identifiers(reading_log.title))
    if re.fullmatch(_DEFAULT_SHEET_NAME, key(reading_log.title)) or looks_like(*reading_ids):
        return False
    return bool(reading_ids - treatment_ids and treatment_ids - reading_ids)


def _unclear_owner_reason(treatment_log: Log, people: list[_Person]) -> str:
    reason = (
        "it is not clear which person it belongs to. Add a subject column, or name it to match "
        "that person's readings."
    )
    if are_one_subject(people) and not people[0].log.table.named_in_file:
        return f"{reason} If all the files belong to one person, give {remedy('people', 'one')}."
    folders = {person.path.parent for person in people if not person.log.table.named_in_file}
    if len(folders) > 1 and treatment_log.source.path.parent in folders:
        return f"{reason} If each folder holds one person, give {remedy('people', 'folders')}."
    return reason
