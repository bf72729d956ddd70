"""Takes a file apart into its tables, and hands each to its reader."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

from glucli.errors import InputError, some
from glucli.reading import recognition
from glucli.reading.containers import (
    any_table,
    binary_tables,
    database,
    delimited,
    documents,
    unsupported_kinds,
)
from glucli.reading.containers.sheet import Candidate
from glucli.reading.containers.sources import Source, is_workbook
from glucli.reading.containers.text import encoding_of, to_utf8
from glucli.reading.containers.times import AmbiguousDatesError
from glucli.reading.formats import (
    apple_health,
    cambridge,
    carelink_json,
    glimp,
    health_records,
    nightscout,
    ohio,
    tidepool,
    xdrip,
)
from glucli.reading.options import ReadOptions, remedy
from glucli.reading.plain import plain_table, roles, sections
from glucli.reading.rows import row_counts, unused
from glucli.reading.rows.table_log import Ledger, Log, TableFacts
from glucli.reading.unread import Unread, looks_like

JSON_DOCUMENTS = (
    (nightscout.has_entries, nightscout.read_entries),
    (nightscout.has_treatments, nightscout.read_treatments),
)
# Formats that read a whole file from top to bottom, as records or as text.
_RECORDS = (
    (tidepool.has_records, tidepool.read_records),
    (carelink_json.recognises, carelink_json.read),
    (health_records.has_open_mhealth, health_records.read_open_mhealth),
    (health_records.has_fhir, health_records.read_fhir),
)
_TEXTS = (cambridge, glimp)


class UnrecognisedError(InputError):
    """Not glucose data as far as can be told. Inside a folder, such a file is listed as unread."""

    def __init__(self, source: Source, reason: str, suggested: str = "") -> None:
        super().__init__(f"{source.path}: {reason}")
        self.path = source.path
        self.reason, self.looks_like = reason, suggested or looks_like(source.path.stem)


@dataclass(frozen=True)
class _Table:
    part: tuple[Literal["file", "sheet", "section"], str]
    candidates: list[Candidate]
    """The rows that may be its header."""
    text: bytes = b""
    """Of one that was parted from others by a guess, which may have cut a trace in two."""


def read_source(source: Source, options: ReadOptions) -> list[Log]:
    """A log for each table of the file. One that is not read holds only the reason."""
    try:
        logs = _read(source, options)
    except MemoryError:
        raise source.out_of_memory() from None
    for log in logs:
        log.ledger = Ledger()  # it holds on to the table's cells
    return logs


def _read(source: Source, options: ReadOptions) -> list[Log]:
    if refusal := unsupported_kinds.refusal(source.path.suffix, source.content):
        raise UnrecognisedError(source, refusal)
    if not source.is_data:
        raise UnrecognisedError(source, "glucli reads no files of this type.")
    if source.content.startswith(database.MAGIC):
        return _read_database(source, options)
    if is_workbook(source.content):
        return _read_tables(source, list(_sheets(source, options)), options)
    if source.content.startswith(b"PAR1"):
        return _read_one(source, binary_tables.parquet_header(source), options)
    if binary_tables.is_statistical(source):
        return _read_one(source, binary_tables.statistical_header(source), options)
    head = source.content[:400_000].decode(encoding_of(source.content) or "utf-8", "replace")
    if re.match(r"(ï»¿|\W)*<", head[:200]) and apple_health.recognises(head):
        log = Log(source, "", options)
        apple_health.read(log)
        return [log]
    if source.opener and not re.search("glucose_level", head, re.IGNORECASE):
        raise _unknown_xml(source)
    source = source.whole()
    try:
        text, guessed = to_utf8(source.content, options.encoding)
    except UnicodeError:
        marked = encoding_of(source.content, "stated") != "stated"
        advice = "Save it" if marked else f"Change {remedy('encoding', 'NAME')}, or save it"
        raise source.error(
            f"the text is damaged, or not in its encoding. {advice} as UTF-8."
        ) from None
    logs = _read_text(source, text, options)
    for log in logs:
        if guessed and not "".join(log.subjects).isascii():
            log.warnings.append(
                "A file is not Unicode and was read as Western European. If subjects look wrong, "
                f"give {remedy('encoding', 'NAME')}."
            )
    return logs


def _read_database(source: Source, options: ReadOptions) -> list[Log]:
    sheets, others = database.read_tables(source, xdrip.TABLES)
    if "BgReadings" not in sheets:
        raise UnrecognisedError(
            source, "of SQLite databases, glucli reads only xDrip+'s. Export its tables as CSV."
        )
    logs = [xdrip.read(name, sheet, options) for name, sheet in sheets.items()]
    path, reason = str(source.path), "glucli has no use for it"
    logs[0].unread += [Unread(path, "section", name, reason) for name in others]
    return logs


def _unknown_xml(source: Source) -> UnrecognisedError:
    return UnrecognisedError(
        source, f"this XML is neither Apple Health's nor OhioT1DM's. {recognition.KNOWN}"
    )


def _read_text(source: Source, text: bytes, options: ReadOptions) -> list[Log]:
    start = text[:4096].lstrip()
    if not start:
        raise UnrecognisedError(source, "the file is empty. Export or copy it again.")
    if any_table.is_json(start):
        return _read_records(
            documents.Fields(source, documents.json_records(source, text)), options
        )
    if start.startswith(b"<"):
        root = documents.xml_root(source, text)
        if not ohio.recognises(root):
            raise _unknown_xml(source)
        return [ohio.read(source, root, options)]
    if log := nightscout.read_csv_entries(source, text, options):
        return [log]
    for known in _TEXTS:
        if known.recognises(text):
            logs: list[Log] = known.read(source, text, options)
            for log in logs:
                row_counts.account_for_rows(log)
            return logs
    parts = list(sections.split_text(text, *_judges(source, options)))
    found = [
        _Table(
            ("section", f"from line {above + 1}") if len(parts) > 1 else ("file", ""),
            list(delimited.candidates(source, part, above)),
            part if len(parts) > 1 else b"",
        )
        for above, part in parts
    ]
    return _read_tables(source, found, options)


def _judges(source: Source, options: ReadOptions) -> tuple[sections.Judge, sections.Judge]:
    """Whether a text has a header that is read, and whether one of a known format."""
    return (
        lambda text: recognition.recognise(delimited.candidates(source, text), options) is not None,
        lambda text: recognition.is_known(delimited.candidates(source, text)),
    )


def _sheets(source: Source, options: ReadOptions) -> Iterator[_Table]:
    sheets = binary_tables.sheets_by_name(source)
    for name, rows in sheets.items():
        parts = list(sections.split_rows(rows, *_judges(source, options)))
        for above, own in parts:
            candidates = binary_tables.candidates_in(source, own, above)
            named = [replace(one, sheet_name=name, sheet_names=list(sheets)) for one in candidates]
            text = "\n".join(map("\t".join, own)).encode() if len(parts) > 1 else b""
            yield _Table(("sheet", f"{name}, from row {above + 1}" if above else name), named, text)


def _read_records(fields: documents.Fields, options: ReadOptions) -> list[Log]:
    source, records = fields.source, fields.records
    readers = [read for knows, read in JSON_DOCUMENTS if knows(records)]
    logs = [Log(source, "", options) for _ in readers]
    for read, log in zip(readers, logs, strict=True):
        read(fields, log)
    if logs:
        unused.list_columns(logs[0], fields.unused(), nightscout.KNOWN)
        return logs
    for knows, read_all in _RECORDS:
        if knows(records):
            read_all(fields, log := Log(source, "", options))
            return [log]
    logs = _read_one(source, any_table.of_records(source, records), options)
    lists = (own for record in records for own in record.values() if own and isinstance(own, list))
    if (what := looks_like(*map(str, islice(lists, 100)))) in ("insulin", "food"):
        logs[0].warnings.append(
            f"Lists within records were not read, and look like {what}. Save them as a table."
        )
    return logs


def _read_one(source: Source, header: Candidate, options: ReadOptions) -> list[Log]:
    return _read_tables(source, [_Table(("file", ""), [header])], options)


def _read_tables(source: Source, found: list[_Table], options: ReadOptions) -> list[Log]:
    """A table whose dates are ambiguous takes their order from the others in its file."""
    logs, waiting = {}, {}
    for place, table in enumerate(found):
        try:
            logs[place] = _read_table(source, table, options, alone=len(found) == 1)
        except AmbiguousDatesError as error:
            waiting[place] = error
    orders = {log.table.order for log in logs.values() if log.table.order}
    for place, ambiguity in waiting.items():
        if len(orders) != 1:
            raise ambiguity
        settled = options.model_copy(update={"date_order": min(orders)})
        logs[place] = _read_table(source, found[place], settled, alone=False)
    if not any(log.table.recognised for log in logs.values()):
        candidates = (candidate for table in found for candidate in table.candidates)
        raise UnrecognisedError(source, *recognition.explain(candidates, options, source.path.stem))
    return [logs[place] for place in sorted(logs)]


def _read_table(source: Source, table: _Table, options: ReadOptions, alone: bool) -> Log:
    log = Log(source, "", options, table=TableFacts(table.part, alone=alone and source.asked_for))
    found = recognition.recognise(table.candidates, options)
    if found is None:
        reason, suggested = recognition.explain(table.candidates, options, log.title)
        empty = not any(cell.strip() for one in table.candidates for cell in one.header)
        log.leave(
            "it is empty" if empty else reason,
            "" if empty else suggested or looks_like(table.part[1]),
        )
        log.table.recognised = False
        row_counts.account_for_section(log, table.text, warned=bool(suggested))
        return log
    candidate, read, private = found
    log.table.header = candidate.header
    if candidate.sheet_name:
        log.table.sheet_number = list(candidate.sheet_names).index(candidate.sheet_name) + 1
    try:
        sheet = replace(candidate.read(), private=private)
        read(sheet, log)
    except AmbiguousDatesError:
        raise
    except InputError as error:
        # A diary beside the readings need not stop them from being read.
        essential = any(
            roles.positions(candidate.header, role, options) for role in ("glucose", "subject")
        )
        if essential or read is not plain_table.read or log.table.alone:
            raise
        log.leave(
            str(error).removeprefix(str(source.path)).lstrip(",: "), looks_like(*candidate.header)
        )
        return log
    row_counts.account_for_rows(log)
    log.table.private |= private
    if sheet.longer_lines:
        log.warnings.append(
            f"Line {some(list(map(str, sheet.longer_lines)))} of a table has more cells than the "
            "other lines, so its values may be in the wrong columns. Check it."
        )
    return log
