"""Finds a table's header and the reader for it, or explains why the table cannot be read."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from itertools import takewhile

from glucli.reading.containers.column import number_in
from glucli.reading.containers.sheet import Candidate, Row, Sheet, positions_in
from glucli.reading.containers.text import key, tidy
from glucli.reading.formats import (
    carelink,
    clarity,
    exported,
    jaeb,
    layouts,
    libreview,
    shanghai,
    tidepool,
)
from glucli.reading.options import ReadOptions, Role, remedy
from glucli.reading.plain import plain_table, roles
from glucli.reading.plain.time_column import with_time_named
from glucli.reading.rows import unused
from glucli.reading.rows.table_log import Log
from glucli.reading.unread import looks_like
from glucli.units import SENSOR_RANGE_MGDL

DEVICE_TABLES = (clarity, libreview, carelink, tidepool)
RESEARCH_TABLES = (exported, shanghai, jaeb)
SEE_FORMATS = "docs/reference/data.md lists the formats that glucli reads."
PARTICIPANT_TABLE_REASON = (
    "it looks like a table of participant characteristics. To report results by its columns, give "
    "--participants FILE and --by COLUMN."
)
Reader = Callable[[Sheet, Log], None]
_NUMBER = re.compile(r"^[\d\W]+$|\d{4}|\d{3}\W\d{3}")  # such as a row number, a year or an id
_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+|\d:\d\d|^\d{10,13}$")
_CHARACTERISTICS = (
    "(current)?age(at.*|years?|yr?s?)?|sex|gender.*|hba1c.*|bmi.*|diabetestype|arm|group|site"
)


def recognise(
    candidates: Iterable[Candidate], options: ReadOptions
) -> tuple[Candidate, Reader, bool] | None:
    """Return the header, its reader, and whether the table may hold names, as device exports do.

    A known format takes precedence, wherever its header is. Otherwise the first header that fits
    a plain table is used. Return None if there is neither.
    """
    candidates = list(candidates)
    for candidate in candidates:
        if known_format := _known_format_reader(candidate):
            read, is_private = known_format
            as_plain = with_time_named(candidate, options)
            if _user_overrides_format(as_plain, options):
                return as_plain, plain_table.read, is_private
            return candidate, read, is_private
    for candidate in candidates:
        as_plain = with_time_named(candidate, options)
        if plain_table.recognises(as_plain.header, options) and not _is_title(candidate, options):
            return as_plain, plain_table.read, False
    return None


def _is_title(candidate: Candidate, options: ReadOptions) -> bool:
    """Return whether a possible header is really a title above the header.

    A title names no time column or repeats a name. A row below it must be a complete header with
    at least as many recognised columns, because one with fewer may be a row of units.
    """

    def is_complete(row: Row) -> bool:
        names = [name for name in map(key, row) if name]
        return len(set(names)) == len(names) and plain_table.recognises(row, options)

    def count_roles(row: Row) -> int:
        matches = (roles.positions(row, role, options) for role in roles.NAMES)
        return len({positions[0] for positions in matches if positions})  # 'date' fits two roles

    if is_complete(candidate.header):
        return False
    n_roles = count_roles(with_time_named(candidate, options).header)
    rows_before_data = takewhile(lambda row: not any(map(_DATE.search, row)), candidate.below)
    return any(is_complete(row) and count_roles(row) >= n_roles for row in rows_before_data)


def has_known_format(candidates: Iterable[Candidate]) -> bool:
    return any(map(_known_format_reader, candidates))


def _known_format_reader(candidate: Candidate) -> tuple[Reader, bool] | None:
    """Return the reader of the format that has this header, and whether it may hold names."""
    for module in (*DEVICE_TABLES, *RESEARCH_TABLES):
        if module.recognises(candidate.header):
            return partial(_read_and_list_unused, module.read), module in DEVICE_TABLES
    if match := layouts.find(candidate):
        layout, table_layout = match
        return (lambda sheet, log: layouts.read(sheet, layout, table_layout, log)), layout.private
    return None


def _read_and_list_unused(read: Reader, sheet: Sheet, log: Log) -> None:
    read(sheet, log)
    unused.list_columns(log, sheet.unused())


def _user_overrides_format(candidate: Candidate, options: ReadOptions) -> bool:
    """Return whether --column asks for a table in a known format to be read as a plain table.

    Naming a glucose column does so. For a layout that is not a device's export, naming any column
    does. In all other cases the format's rules about which rows count stay in force.
    """
    named_roles = {
        role
        for role, name in options.columns.items()
        if name == "none" or roles.chosen_in(candidate.header, name)[0]
    }
    is_research_layout = False
    if match := layouts.find(candidate):
        layout, table_layout = match
        is_research_layout = not layout.private
        if not table_layout.subject and options.columns.get("subject") != "none":
            named_roles.discard("subject")  # such a layout accepts one, and so keeps its units
    overrides = "glucose" in named_roles or (is_research_layout and bool(named_roles))
    return overrides and plain_table.recognises(candidate.header, options)


def explain(candidates: Iterable[Candidate], options: ReadOptions, title: str) -> tuple[str, str]:
    """Return why a table is not read, and the signal (see `looks_like`) that it seems to hold.

    Only a row that is certainly a header is quoted, because title rows can hold a person's name.
    """
    first_signal = ""
    for candidate in candidates:
        names = [tidy(name) for name in candidate.header if name.strip()]
        missing = plain_table.missing_roles(with_time_named(candidate, options).header, options)
        signal = looks_like(
            *(name for name in names if len(name) < 40 and not unused.harmless_reason(name))
        )
        first_signal = first_signal or signal
        if "time" in missing and _is_participant_table(candidate, "glucose" not in missing):
            return PARTICIPANT_TABLE_REASON, ""
        is_header = (
            len(names) > 1
            and (_has_dated_column(candidate) or _heads_numbers(candidate) or len(missing) == 1)
            and not any(_DATE.search(name) or _NUMBER.search(name) for name in names)
        )
        if is_header:
            if signal and _has_glucose_like_column(candidate):
                signal = "glucose"
            return _missing_columns_reason(names, missing, signal, title), signal
    reason = "no header with a time and a glucose column was found. Add one, such as id,time,gl."
    return f"{reason} {SEE_FORMATS}", first_signal


def _is_participant_table(table: Candidate, names_glucose: bool) -> bool:
    """Return whether a table has ids and characteristics. With glucose, no id may be repeated."""
    id_positions = positions_in(table.header, f"({roles.PEOPLE}).*|.*id|code")
    if not id_positions or not positions_in(table.header, _CHARACTERISTICS):
        return False
    distinct_counts = [len({tuple(row[at : at + 1]) for row in table.below}) for at in id_positions]
    return not names_glucose or min(distinct_counts) == len(table.below) > 1


def _has_dated_column(candidate: Candidate) -> bool:
    dated_positions = [
        {position for position, cell in enumerate(row) if _DATE.search(cell)}
        for row in candidate.below
    ]
    return len(dated_positions) > 1 and bool(set.intersection(*dated_positions))


def _heads_numbers(candidate: Candidate) -> bool:
    """Return whether every column has a name, and at least two of them begin with numbers."""
    widths = {len(row) for row in (candidate.header, *candidate.below)}
    columns = zip(*candidate.below, strict=False)
    n_numeric = sum(all(number_in(cell) is not None for cell in cells) for cells in columns)
    return len(widths) == 1 and all(map(str.strip, candidate.header[1:])) and n_numeric > 1


def _has_glucose_like_column(candidate: Candidate) -> bool:
    """Return whether a column with an uninformative name begins with values in a sensor's range."""
    low, high = SENSOR_RANGE_MGDL
    columns = zip(candidate.header, *candidate.below, strict=False)
    return len(candidate.below) > 1 and any(
        not looks_like(name) and all(low <= (number_in(cell) or 0) <= high for cell in cells)
        for name, *cells in columns
    )


def _missing_columns_reason(names: list[str], missing: list[Role], signal: str, title: str) -> str:
    # The advice must not lead a user to read a table of treatments as glucose.
    value_role = _likely_value_role(names, signal, title)
    needed = [value_role if role == "glucose" else role for role in missing]
    if value_role != "glucose" and any(
        roles.positions(names, role, ReadOptions()) for role in roles.TREATMENTS
    ):
        needed = ["time"] if "time" in needed else ["glucose"]
    flags = " --column ".join(f"{role}=NAME" for role in needed)
    unit_note = ", in grams of carbohydrate" if needed == ["carbs"] else ""
    # `unread.py` finds the list of names by the words around it, to remove it from saved warnings.
    return (
        f"no {' or '.join(needed)} column is recognised among {', '.join(names[:30])}. If it has "
        f"one{unit_note}, give {remedy('columns', flags)}."
    )


def _likely_value_role(names: list[str], signal: str, title: str) -> str:
    """Return the role that a table's values probably have, judging by its header and its title."""
    if "glucose" in (signal, *map(looks_like, names)):
        return "glucose"
    header_role = {"insulin": "bolus", "food": "carbs"}.get(signal)
    title_role = roles.suggested_by(title)
    if not header_role or (header_role == "bolus" and title_role in ("basal", "long_acting")):
        return title_role or "glucose"
    return header_role
