"""Finds the header of one table, the reader that knows it, and otherwise why it is left."""

import re
from collections.abc import Callable, Iterable
from functools import partial

from glucli.reading.containers.column import number_in
from glucli.reading.containers.sheet import Candidate, Row, Sheet, positions_in
from glucli.reading.containers.text import tidy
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
KNOWN = "docs/reference/data.md lists the formats that glucli reads."
OF_PEOPLE = (
    "it looks like a table of people. To report by its columns, give --participants FILE and "
    "--by COLUMN."
)
Reader = Callable[[Sheet, Log], None]
_NUMBER = r"^[\d\W]+$|\d{4}|\d{3}\W\d{3}"  # as of a row, a year or a person
_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+|\d:\d\d|^\d{10,13}$")


def recognise(
    candidates: Iterable[Candidate], options: ReadOptions
) -> tuple[Candidate, Reader, bool] | None:
    """The header, its reader, and whether the table is a device's, which can hold names.

    A known format comes first, wherever its header is. Only what none claims is guessed at.
    """
    candidates = list(candidates)
    for candidate in candidates:
        if own := _own_reader(candidate):
            plain = with_time_named(candidate, options)
            return (
                (plain, plain_table.read, own[1])
                if _overruled(plain, options)
                else (candidate, *own)
            )
    for candidate in (with_time_named(one, options) for one in candidates):
        if plain_table.recognises(candidate.header, options):
            return candidate, plain_table.read, False
    return None


def is_known(candidates: Iterable[Candidate]) -> bool:
    return any(map(_own_reader, candidates))


def _own_reader(table: Candidate) -> tuple[Reader, bool] | None:
    for module in (*DEVICE_TABLES, *RESEARCH_TABLES):
        if module.recognises(table.header):
            return partial(_read_with, module.read), module in DEVICE_TABLES
    if found := layouts.find(table):
        return (lambda sheet, log: layouts.read(sheet, *found, log)), found[0].private
    return None


def _read_with(read: Reader, sheet: Sheet, log: Log) -> None:
    read(sheet, log)
    unused.list_columns(log, sheet.unused())


def _overruled(table: Candidate, options: ReadOptions) -> bool:
    """Naming a glucose column asks for a table to be read as a plain one.

    So does naming any column of a layout that would fit a plain table too. A device's own rules
    for which rows count are kept wherever the user has not asked for something else.
    """
    named = {
        role for role, name in options.columns.items() if roles.chosen_in(table.header, name)[0]
    }
    named |= {role for role, name in options.columns.items() if name == "none"}
    found = layouts.find(table)
    if found and not found[1].subject and options.columns.get("subject") != "none":
        named.discard("subject")  # which such a layout takes, with its own units
    wanted = "glucose" in named or bool(named and found and not found[0].private)
    return wanted and plain_table.recognises(table.header, options)


def explain(candidates: Iterable[Candidate], options: ReadOptions, title: str) -> tuple[str, str]:
    """Why a table is not read, and what its header suggests that it holds.

    Only a row that is surely a header is quoted: the rows above one can hold a name.
    """
    suggested = ""
    for candidate in candidates:
        names = [tidy(name) for name in candidate.header if name.strip()]
        missing = plain_table.missing_roles(with_time_named(candidate, options).header, options)
        dated = [
            {place for place, cell in enumerate(row) if _DATE.search(cell)}
            for row in candidate.below
        ]
        above_data = len(dated) > 1 and set.intersection(*dated)
        own = looks_like(*(n for n in names if len(n) < 40 and not unused.harmless_reason(n)))
        suggested = suggested or own
        if len(missing) == 2 and _is_of_people(candidate.header):
            return OF_PEOPLE, ""
        if (
            len(names) > 1
            and (above_data or len(missing) == 1)
            and not any(_DATE.search(name) or re.search(_NUMBER, name) for name in names)
        ):
            own = "glucose" if own and _has_a_trace(candidate) else own
            return _which_columns(names, missing, own, title), own
    reason = "no header with a time and a glucose column was found. Add one, such as id,time,gl."
    return f"{reason} {KNOWN}", suggested


def _is_of_people(header: Row) -> bool:
    facts = "age(at.*|years?|yr?s?)?|sex|gender.*|hba1c.*|bmi.*|diabetestype|arm|group"
    return all(positions_in(header, one) for one in (f"({roles.PEOPLE}).*|.*id", facts))


def _has_a_trace(table: Candidate) -> bool:
    """Whether a column that no header marks as a treatment begins with what could be readings."""
    low, high = SENSOR_RANGE_MGDL
    columns = zip(table.header, *table.below, strict=False)
    return len(table.below) > 1 and any(
        not looks_like(name) and all(low <= (number_in(cell) or 0) <= high for cell in cells)
        for name, *cells in columns
    )


def _which_columns(names: list[str], missing: list[Role], suggested: str, title: str) -> str:
    listed = ", ".join(names[:30])
    # A table of treatments, or of something else, must not be talked into having glucose.
    wanted: str = {"insulin": "bolus", "food": "carbs"}.get(suggested, "")
    by_title = roles.suggested_by(title)
    if not wanted or (wanted == "bolus" and by_title in ("basal", "long_acting")):
        wanted = by_title or "glucose"
    if "glucose" in (suggested, *map(looks_like, names)):
        wanted = "glucose"
    needed = [wanted if role == "glucose" else role for role in missing]
    if wanted != "glucose" and any(
        roles.positions(names, role, ReadOptions()) for role in roles.TREATMENTS
    ):
        needed = [role for role in needed if role == "time"] or ["glucose"]
    flags = " --column ".join(f"{role}=NAME" for role in needed)
    return (
        f"no {' or '.join(needed)} column is recognised among {listed}. If it has one"
        f"{', in grams of carbohydrate' if needed == ['carbs'] else ''}, give "
        f"{remedy('columns', flags)}."
    )
