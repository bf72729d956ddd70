"""Finds whose file of treatments or inputs this is, from its path and those of the readings."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from posixpath import commonpath
from typing import TypeVar

from glucli.reading.people.file_names import identifiers

_DATE = re.compile(r"(?<!\d)((19|20)\d\d([-_.]?\d\d){2}|(\d\d?[-_.]){2}(19|20)\d\d)(?!\d)")
_NUMBERED = re.compile(r"([^\W\d_]*)[-_ ]?(\d{1,30})")


@dataclass(frozen=True)
class ReadingFile:
    """A subject, with one file that holds readings of that subject."""

    name: str
    path: PurePosixPath
    has_one_person: bool


File = TypeVar("File", bound=ReadingFile)


def are_one_subject(files: Iterable[ReadingFile]) -> bool:
    return len({file.name for file in files}) == 1


def in_nearest_folder(path: PurePosixPath, files: Sequence[File]) -> list[File]:
    for folder in path.parents:
        if in_folder := [file for file in files if file.path.parent == folder]:
            return in_folder
    return []


def named_alike(path: PurePosixPath, files: Sequence[File]) -> list[File]:
    """Return the files of the person whose identifiers the path has, trying nearby files first."""
    for candidates in (in_nearest_folder(path, files), files):
        # Try the same order first: P1_visit2 is not P2_visit1, though it may be visit2_P1.
        for arrange in (list, sorted):
            if matches := [file for file in candidates if _identifiers_match(path, file, arrange)]:
                return matches
    return []


def of_only_person(path: PurePosixPath, files: Sequence[File]) -> list[File]:
    """Return the files of the only person nearby, unless the path seems to name someone else."""
    candidates = in_nearest_folder(path, files) or list(files)
    conflicts = any(_identifiers_conflict(path, file) for file in candidates)
    return candidates if are_one_subject(candidates) and not conflicts else []


def likely_owner(path: PurePosixPath, files: Sequence[ReadingFile]) -> str:
    """Guess the owner from a shared folder or from a part of the name, or return "".

    This accepts fitbit.csv beside anna.csv, but cannot tell it from bob.csv.
    """
    stem = without_dates(path.stem)
    in_same_folder = [
        file
        for file in files
        if file.path.parent == path.parent and not numbers_conflict(stem, file.path.stem)
    ]
    named_in_part = [
        file for file in files if set() < set(identifiers(file.path.stem)) <= set(identifiers(stem))
    ]
    for candidates in (in_same_folder, named_in_part):
        if are_one_subject(candidates):
            return candidates[0].name
    return ""


def without_dates(name: str) -> str:
    return _DATE.sub("", name)


def numbers_conflict(first: str, second: str) -> bool:
    """Return whether two names number the same word differently, as P02_watch and P01 do."""
    first_numbers, second_numbers = (
        {word.casefold(): int(number) for word, number in _NUMBERED.findall(without_dates(name))}
        for name in (first, second)
    )
    return any(second_numbers.get(word, number) != number for word, number in first_numbers.items())


def _path_identifiers(path: PurePosixPath, compared_with: PurePosixPath) -> tuple[str, ...]:
    """Return the identifiers in the part of `path` below the folders that the two paths share."""
    n_shared = 0
    if path.root == compared_with.root:
        n_shared = len(PurePosixPath(commonpath([path.parent, compared_with.parent])).parts)
    return tuple(dict.fromkeys(identifiers(" ".join([*path.parts[n_shared:-1], path.stem]))))


def _identifiers_match(
    path: PurePosixPath, file: ReadingFile, arrange: Callable[[Iterable[str]], list[str]]
) -> bool:
    """Return whether a path has the identifiers of a person's id, or of that person's file."""
    path_ids = _path_identifiers(path, file.path)
    person_id_options = [identifiers(file.name)]
    if file.has_one_person:
        person_id_options.append(_path_identifiers(file.path, path))
    return bool(path_ids) and arrange(path_ids) in map(arrange, person_id_options)


def _identifiers_conflict(path: PurePosixPath, file: ReadingFile) -> bool:
    """Return whether each path has an identifier that the other lacks, as anna_cgm and bob_food."""
    path_ids = set(_path_identifiers(path, file.path))
    reading_ids = set(_path_identifiers(file.path, path))
    return bool(path_ids - reading_ids and reading_ids - path_ids)
