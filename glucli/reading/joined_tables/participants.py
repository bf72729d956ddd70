"""Reads a table of participant characteristics. Only the requested columns are taken from it."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from glucli.data.recording import Cohort
from glucli.errors import InputError, first_few, suggest
from glucli.reading.containers import any_table
from glucli.reading.containers.column import is_missing
from glucli.reading.containers.sheet import Candidate, Row, Sheet, positions_in
from glucli.reading.containers.sources import Source, sources_at
from glucli.reading.containers.text import key, tidy
from glucli.reading.joined_tables.ids import IdColumn, id_columns
from glucli.reading.joined_tables.separators import without_separators
from glucli.reading.options import remedy
from glucli.reading.people.file_names import words_in
from glucli.reading.plain import roles

_IDENTIFYING_HEADER = (
    "(first|last|given|family|sur|full|middle|patient|participant|subject|vor|nach)?name|dob|"
    ".*(birth(date|day)|dateofbirth|geburts(datum|tag)|geboortedatum|naissance|nacimiento).*"
)
_SYNONYMS = {"sex": "gender", "gender": "sex"}
_UNIT = "(in)?(y|yrs?|years?|months|pct|percent|mmolmol|kg|kgm2|cm)"


def participant_source(path: Path) -> Source:
    """Return the table at `path`, which may lead into an archive, as study.zip/people.csv does."""
    file = next((part for part in (path, *path.parents) if part.is_file()), path)
    if file.is_dir():
        raise InputError(f"{path}: this is a folder. Name the table of participants in it.")
    sources = [source for source in sources_at(file) if source.is_data]
    if file == path and len(sources) == 1:
        return sources[0]
    for source in sources:
        if Path(source.path) == path:
            return source
    hint = suggest(path, [str(source.path) for source in sources]) if sources else ""
    raise InputError(f"{path}: this path does not name one table of the archive. {hint}")


def read_participants(
    source: Source,
    columns: Sequence[str],
    cohort: Cohort,
    encoding: str | None = None,
    id_header: str | None = None,
) -> pd.DataFrame:
    """Return the requested columns as text, indexed by subject.

    The cohort gains a note of the column that was matched, and a warning for each guess.
    """
    candidate = _table_with_columns(source, columns, encoding)
    positions = [_choose_column(source, candidate.header, name, cohort) for name in columns]
    sheet = candidate.read()
    ids = _choose_ids(sheet, cohort, id_header)
    cells = {
        name: without_separators(sheet.peek(position), sheet, cohort.warnings).cells.to_pylist()
        for name, position in zip(columns, positions, strict=True)
    }
    row_subjects = ids.row_subjects
    table = pd.DataFrame(cells, row_subjects, dtype=object)
    # "None" can be a real answer, for example to which pump a person uses.
    table = table.map(lambda cell: None if is_missing(cell) and key(cell) != "none" else tidy(cell))
    rows_by_subject = table[table.index.notna()].groupby(level=0)
    has_conflict = rows_by_subject.nunique().gt(1).any(axis=1)
    if has_conflict.any():
        line = sheet.lines[row_subjects.index(has_conflict.idxmax())]
        raise source.error("this person has another row with different values. Keep one.", line)
    _report_matches(ids, cohort)
    return rows_by_subject.first()


def _exact_positions(header: Row, name: str) -> list[int]:
    """Return the columns that have this name, perhaps followed by a unit, as in 'Age [yr]'."""
    bare_header = [re.sub(r"\s*[(\[].*[)\]]$", "", tidy(cell)) for cell in header]
    with_unit = f"{re.escape(key(name))}({_UNIT})?"
    return roles.chosen_in(header, name)[0] or positions_in(bare_header, with_unit)


def _column_positions(header: Row, name: str) -> list[int]:
    """Return the columns that `name` may mean. Failing an exact match, one must begin with it."""
    for spelling in (name, _SYNONYMS.get(key(name), name)):
        if exact_positions := _exact_positions(header, spelling):
            return exact_positions
        words = " ".join(words_in(spelling))
        texts = [f" {' '.join(words_in(cell))} " for cell in header]
        if any(text.startswith(f" {words} ") for text in texts):
            return [position for position, text in enumerate(texts) if f" {words} " in text]
    return []


def _choose_column(source: Source, header: Row, name: str, cohort: Cohort) -> int:
    positions = _column_positions(header, name)
    headings = [tidy(header[position]) for position in positions]
    if len(positions) > 1:
        advice = "Give the whole heading." if len(set(headings)) > 1 else "Rename one of them."
        listed = " or ".join(f"'{heading}'" for heading in headings)
        raise source.error(f"'{name}' could mean {listed}. {advice}")
    if re.fullmatch(_IDENTIFYING_HEADER, key(headings[0])):
        raise source.error(f"'{name}' would identify people in the report. Use another column.")
    if key(headings[0]) != key(name):
        messages = cohort.notes if _exact_positions(header, name) else cohort.warnings
        messages.append(f"'{name}' is taken from the participant table's column '{headings[0]}'.")
    return positions[0]


def _table_with_columns(source: Source, columns: Sequence[str], encoding: str | None) -> Candidate:
    """Return the first table that has all the columns, preferring one with their exact names."""
    candidates = list(any_table.candidates(source, encoding))
    for find in (_exact_positions, _column_positions):
        # A title such as "Age and sex" fills one cell, whereas a header also names the ids.
        for candidate in candidates:
            is_header = sum(bool(cell.strip()) for cell in candidate.header) > 1
            if is_header and all(find(candidate.header, name) for name in columns):
                return candidate
    headers = [[*filter(None, map(tidy, candidate.header))] for candidate in candidates]
    header = next((header for header in headers if len(header) > 1), None)
    if header is None:
        raise source.error("there is no table with a column of ids and one of characteristics.")
    missing = next(name for name in columns if not _column_positions(header, name))
    raise source.error(f"there is no column '{missing}'. {suggest(missing, header)}")


def _choose_ids(sheet: Sheet, cohort: Cohort, id_header: str | None) -> IdColumn:
    """Return the column of ids. Raise an error if an equally good one matches rows differently."""
    source = sheet.source
    named = roles.chosen_in(sheet.header, id_header)[0] if id_header else []
    if id_header and not named:
        hint = suggest(id_header, map(tidy, sheet.header))
        raise source.error(f"there is no column '{id_header}'. {hint}")
    columns = id_columns(sheet, cohort, named)
    if not columns:
        or_file_names = ", or the names of their files" if cohort.pseudonyms else ""
        place = f"'{id_header}' has none of" if id_header else "no column has"
        raise source.error(
            f"{place} the ids of these people ({first_few(cohort.subjects)}{or_file_names}). "
            "Add them in a column called subject."
        )
    best, *others = columns
    for other in others:
        if other.rivals(best):
            raise source.error(
                f"'{best.header}' and '{other.header}' could each hold the ids, and they match "
                f"the rows to different people. Give {remedy('participant_id', 'COLUMN')}."
            )
    return best


def _report_matches(ids: IdColumn, cohort: Cohort) -> None:
    matched = (
        f"The participant table's column '{ids.header}' matched {ids.people_count} of the "
        f"{len(cohort.people_read or cohort.subjects)} people"
    )
    if ids.is_exact:
        cohort.notes.append(f"{matched}.")
    else:
        cohort.warnings.append(
            f"{matched}, by the numbers in the ids alone. Check that they are the same people."
        )
    unmatched_ids = [
        identifier
        for identifier in dict.fromkeys(ids.ids)
        if identifier not in ids.subject_of_id and not is_missing(identifier)
    ]
    if unmatched_ids:
        # If the cohort needed pseudonyms, these ids may be real names, so they are only counted.
        listed = f"{len(unmatched_ids)} of them" if cohort.pseudonyms else first_few(unmatched_ids)
        cohort.warnings.append(
            f"Some ids in the participant table match no person in the data: {listed}."
        )
