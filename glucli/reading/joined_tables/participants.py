"""Reads a table of participant characteristics. Only the requested columns are taken from it."""

import re
from collections.abc import Sequence

import pandas as pd

from glucli.data.recording import Cohort
from glucli.errors import first_few, suggest
from glucli.reading.containers import any_table
from glucli.reading.containers.column import is_missing
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.sources import Source
from glucli.reading.containers.text import key, tidy
from glucli.reading.joined_tables.ids import match_ids
from glucli.reading.plain import roles

_IDENTIFYING_HEADER = (
    "(first|last|given|family|sur|full|middle|patient|participant|subject|vor|nach)?name|dob|"
    ".*(birth(date|day)|dateofbirth|geburts(datum|tag)|geboortedatum|naissance|nacimiento).*"
)
_SYNONYMS = {"sex": "gender", "gender": "sex"}


def read_participants(
    source: Source, columns: Sequence[str], cohort: Cohort, encoding: str | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Return the requested columns as text, indexed by subject, and warnings of unmatched ids."""
    sheet, positions = _sheet_with_columns(source, columns, encoding)
    ids, subject_of_id = _best_id_column(sheet, cohort)
    cells = {
        name: sheet.peek(position).cells.to_pylist()
        for name, position in zip(columns, positions, strict=True)
    }
    row_subjects = [subject_of_id.get(identifier) for identifier in ids]
    table = pd.DataFrame(cells, row_subjects, dtype=object)
    # "None" can be a real answer, for example to which pump a person uses.
    table = table.map(lambda cell: None if is_missing(cell) and key(cell) != "none" else tidy(cell))
    rows_by_subject = table[table.index.notna()].groupby(level=0)
    has_conflict = rows_by_subject.nunique().gt(1).any(axis=1)
    if has_conflict.any():
        line = sheet.lines[row_subjects.index(has_conflict.idxmax())]
        raise source.error("this person has another row with different values. Keep one.", line)
    unmatched_ids = [
        identifier
        for identifier in dict.fromkeys(ids)
        if identifier not in subject_of_id and not is_missing(identifier)
    ]
    warnings = []
    if unmatched_ids:
        # If the cohort needed pseudonyms, these ids may be real names, so they are only counted.
        listed = f"{len(unmatched_ids)} of them" if cohort.pseudonyms else first_few(unmatched_ids)
        warnings.append(f"Some ids in the participant table match no person in the data: {listed}.")
    return rows_by_subject.first(), warnings


def _column_positions(header: Row, name: str) -> list[int]:
    """Find a column by name. `age` also finds 'Age [yr]', if no other header begins with it."""
    for spelling in (name, _SYNONYMS.get(key(name), name)):
        if exact_matches := roles.chosen_in(header, spelling)[0]:
            return exact_matches
        prefix = re.compile(rf"{re.escape(spelling)}([^a-z0-9]|$)", re.IGNORECASE)
        matches = [position for position, cell in enumerate(header) if prefix.match(tidy(cell))]
        if len(matches) == 1:
            return matches
    return []


def _sheet_with_columns(
    source: Source, columns: Sequence[str], encoding: str | None
) -> tuple[Sheet, list[int]]:
    """Return the first table in a file that has all the columns, and their positions."""
    header: Row = []
    for candidate in any_table.candidates(source, encoding):
        matches = [_column_positions(candidate.header, name) for name in columns]
        if all(matches):
            positions = [column_matches[0] for column_matches in matches]
            for name, position in zip(columns, positions, strict=True):
                if re.fullmatch(_IDENTIFYING_HEADER, key(candidate.header[position])):
                    raise source.error(
                        f"'{name}' would identify people in the report. Group by another column."
                    )
            return candidate.read(), positions
        if len(header) <= 1:
            header = candidate.header
    missing = next(name for name in columns if not _column_positions(header, name))
    raise source.error(f"there is no column '{missing}'. {suggest(missing, [*map(tidy, header)])}")


def _best_id_column(sheet: Sheet, cohort: Cohort) -> tuple[list[str], dict[str, str]]:
    """Return the ids in the column that matches the most people, and the subject of each id.

    If some headers suggest an id, only those columns are tried.
    """
    id_positions = positions_in(sheet.header, f"({roles.PEOPLE}).*|.*id|file(name)?")
    best_ids: list[str] = []
    best_matches: dict[str, str] = {}
    for position in id_positions or range(len(sheet.header)):
        ids = [tidy(cell) for cell in sheet.peek(position).cells.to_pylist()]
        matches = match_ids(ids, cohort)
        if len(set(matches.values())) > len(set(best_matches.values())):
            best_ids, best_matches = ids, matches
    if not best_matches:
        or_file_names = ", or the names of their files" if cohort.pseudonyms else ""
        raise sheet.source.error(
            f"no column has the ids of these people ({first_few(cohort.subjects)}{or_file_names}). "
            "Add them in a column called subject."
        )
    return best_ids, best_matches
