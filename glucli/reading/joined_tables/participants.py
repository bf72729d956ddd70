"""Reads a table of people. Only the columns that were asked for are taken from it."""

import re
from collections.abc import Sequence

import pandas as pd

from glucli.data.recording import Cohort
from glucli.errors import some, suggest
from glucli.reading.containers import any_table
from glucli.reading.containers.column import is_missing
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.sources import Source
from glucli.reading.containers.text import key, tidy
from glucli.reading.joined_tables.ids import match_ids
from glucli.reading.plain import roles

_PERSONAL = (
    "(first|last|given|family|sur|full|middle|patient|participant|subject|vor|nach)?name|dob|"
    ".*(birth(date|day)|dateofbirth|geburts(datum|tag)|geboortedatum|naissance|nacimiento).*"
)
_ALSO = {"sex": "gender", "gender": "sex"}


def read_participants(
    source: Source, columns: Sequence[str], cohort: Cohort, encoding: str | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Those columns as text, by subject, and a warning of any ids that match nobody."""
    sheet, places = _sheet(source, columns, encoding)
    ids, meant = _ids(sheet, cohort)
    cells = {
        name: sheet.peek(at).cells.to_pylist() for name, at in zip(columns, places, strict=True)
    }
    table = pd.DataFrame(cells, [meant.get(one) for one in ids], dtype=object)
    # "None" is an answer, as to which pump a person has.
    table = table.map(lambda cell: None if is_missing(cell) and key(cell) != "none" else tidy(cell))
    known = table[table.index.notna()]
    if (clash := known.groupby(level=0).nunique().gt(1).any(axis=1)).any():
        line = sheet.lines[list(table.index).index(clash.idxmax())]
        raise source.error("this person has another row, with other values. Keep one.", line)
    strangers = [one for one in dict.fromkeys(ids) if one not in meant and not is_missing(one)]
    # Beside pseudonyms, the ids may well be names.
    whom = f"{len(strangers)} of them" if cohort.pseudonyms else some(strangers)
    warnings = [f"In the table of people, some ids match nobody: {whom}."] * bool(strangers)
    return known.groupby(level=0).first(), warnings


def _place(header: Row, name: str) -> list[int]:
    """`age` finds 'Age [yr]', if nothing else begins with that word."""
    for wanted in (name, _ALSO.get(key(name), name)):
        begins = re.compile(rf"{re.escape(wanted)}([^a-z0-9]|$)", re.IGNORECASE)
        near = [place for place, cell in enumerate(header) if begins.match(tidy(cell))]
        if found := roles.chosen_in(header, wanted)[0] or near * (len(near) == 1):
            return found
    return []


def _sheet(source: Source, columns: Sequence[str], encoding: str | None) -> tuple[Sheet, list[int]]:
    header: Row = []
    for candidate in any_table.candidates(source, encoding):
        places = [_place(candidate.header, name) for name in columns]
        if all(places):
            for name, (place, *_) in zip(columns, places, strict=True):
                if re.fullmatch(_PERSONAL, key(candidate.header[place])):
                    problem = f"'{name}' would name people on the page. Group by another column."
                    raise source.error(problem)
            return candidate.read(), [own[0] for own in places]
        header = header if len(header) > 1 else candidate.header
    lacking = next(name for name in columns if not _place(header, name))
    raise source.error(f"there is no column '{lacking}'. {suggest(lacking, [*map(tidy, header)])}")


def _ids(sheet: Sheet, cohort: Cohort) -> tuple[list[str], dict[str, str]]:
    """The column that matches the most people, of those that are called an id, or else of all."""
    named = positions_in(sheet.header, f"({roles.PEOPLE}).*|.*id|file(name)?")
    best: tuple[list[str], dict[str, str]] = [], {}
    for place in named or range(len(sheet.header)):
        ids = [tidy(cell) for cell in sheet.peek(place).cells.to_pylist()]
        if len({*(meant := match_ids(ids, cohort)).values()}) > len({*best[1].values()}):
            best = ids, meant
    if not best[1]:
        by_file = ", or the names of their files" * bool(cohort.pseudonyms)
        raise sheet.source.error(
            f"no column has the ids of these people ({some(cohort.subjects)}{by_file}). Add one, "
            "called subject."
        )
    return best
