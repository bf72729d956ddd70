"""Splits one file into its tables, and passes each table to its reader."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from glucli.errors import InputError, first_few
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
from glucli.reading.plain import doubtful_roles, plain_table, roles, sections
from glucli.reading.rows import row_counts, unused
from glucli.reading.rows.row_counts import IF_A_NOTE
from glucli.reading.rows.table_log import FilePart, Log, RowUsage, TableFacts
from glucli.reading.unread import NOT_USED, Unread, looks_like

# Each JSON format is a function that recognises its records and a function that reads them.
# One file can hold both kinds of Nightscout record, but only one of the other formats.
JSON_DOCUMENTS = (
    (nightscout.has_entries, nightscout.read_entries),
    (nightscout.has_treatments, nightscout.read_treatments),
)
_OTHER_JSON_FORMATS = (
    (tidepool.has_records, tidepool.read_records),
    (carelink_json.recognises, carelink_json.read),
    (health_records.has_open_mhealth, health_records.read_open_mhealth),
    (health_records.has_fhir, health_records.read_fhir),
)
_WHOLE_TEXT_FORMATS = (cambridge, glimp)


class UnrecognisedError(InputError):
    """The file does not seem to hold glucose data. In a folder, it is only listed as unread."""

    def __init__(self, source: Source, reason: str, suggested: str = "") -> None:
        super().__init__(f"{source.path}: {reason}")
        self.path = source.path
        self.reason = reason
        self.looks_like = suggested or looks_like(source.path.stem)


@dataclass(frozen=True)
class _Table:
    part: FilePart
    candidates: list[Candidate]
    """The rows that may be the table's header."""
    section_text: bytes = b""
    """The table's text, if it is one of several sections. A wrong split can cut off readings."""
    lines_above: int = 0


def read_source(source: Source, options: ReadOptions) -> list[Log]:
    """Return a log for each table in a file. The log of an unread table holds only the reason."""
    try:
        logs = _read_by_file_type(source, options)
    except MemoryError:
        raise source.out_of_memory() from None
    except UnrecognisedError:
        if source.asked_for and source.path.suffix.lower() in (".yaml", ".yml"):
            reason = "this looks like a config, and not data. Give it to `glucli run`."
            raise UnrecognisedError(source, reason) from None
        raise
    for log in logs:
        log.row_usage = RowUsage()  # frees the table's cells
    return logs


def _read_by_file_type(source: Source, options: ReadOptions) -> list[Log]:
    if refusal := unsupported_kinds.refusal(source.path.suffix, source.content):
        raise UnrecognisedError(source, refusal)
    if not source.is_data:
        raise UnrecognisedError(source, "glucli does not read files of this type.")
    if source.content.startswith(database.MAGIC):
        return _read_database(source, options)
    if is_workbook(source.content):
        return _read_tables(source, list(_workbook_tables(source, options)), options)
    if source.content.startswith(b"PAR1"):
        return _read_single_table(source, binary_tables.parquet_header(source), options)
    if binary_tables.is_statistical(source):
        return _read_single_table(source, binary_tables.statistical_header(source), options)
    head = source.content[:400_000].decode(encoding_of(source.content) or "utf-8", "replace")
    if re.match(r"(ï»¿|\W)*<", head[:200]) and apple_health.recognises(head):
        log = Log(source, "", options)
        apple_health.read(log)
        return [log]
    if source.opener and not re.search("glucose_level", head, re.IGNORECASE):
        raise _unknown_xml_error(source)  # without loading the rest of a large file
    return _decode_and_read(source.whole(), options)


def _decode_and_read(source: Source, options: ReadOptions) -> list[Log]:
    try:
        text, encoding_is_guess = to_utf8(source.content, options.encoding)
    except UnicodeError:
        has_byte_order_mark = encoding_of(source.content, "stated") != "stated"
        advice = "Save it as UTF-8."
        if not has_byte_order_mark:
            advice = f"Change {remedy('encoding', 'NAME')}, or save it as UTF-8."
        raise source.error(
            f"the text is damaged, or is not in the stated encoding. {advice}"
        ) from None
    logs = _read_text(source, text, options)
    for log in logs:
        if encoding_is_guess and not "".join(log.subjects).isascii():
            log.warnings.append(
                "A file is not Unicode and was read as Western European text. If the subject ids "
                f"look wrong, give {remedy('encoding', 'NAME')}."
            )
    return logs


def _read_database(source: Source, options: ReadOptions) -> list[Log]:
    sheets, unread_tables = database.read_tables(source, xdrip.TABLES)
    if "BgReadings" not in sheets:
        raise UnrecognisedError(
            source,
            "this SQLite database is not from xDrip+, the only kind that glucli reads. Export its "
            "tables as CSV.",
        )
    logs = [xdrip.read(name, sheet, options) for name, sheet in sheets.items()]
    logs[0].unread += [
        Unread(str(source.path), "section", name, NOT_USED) for name in unread_tables
    ]
    return logs


def _unknown_xml_error(source: Source) -> UnrecognisedError:
    return UnrecognisedError(
        source,
        f"this XML is not in the Apple Health or OhioT1DM format. {recognition.SEE_FORMATS}",
    )


def _read_text(source: Source, text: bytes, options: ReadOptions) -> list[Log]:
    first_bytes = text[:4096].lstrip()
    if not first_bytes:
        raise UnrecognisedError(source, "the file is empty. Export or copy it again.")
    if any_table.is_json(first_bytes):
        return _read_json(documents.Fields(source, documents.json_records(source, text)), options)
    if first_bytes.startswith(b"<"):
        root = documents.xml_root(source, text)
        if not ohio.recognises(root):
            raise _unknown_xml_error(source)
        return [ohio.read(source, root, options)]
    if log := nightscout.read_csv_entries(source, text, options):
        return [log]
    for text_format in _WHOLE_TEXT_FORMATS:
        if text_format.recognises(text):
            logs: list[Log] = text_format.read(source, text, options)
            for log in logs:
                row_counts.account_for_rows(log)
            return logs
    return _read_tables(source, list(_delimited_tables(source, text, options)), options)


def _header_tests(
    source: Source, options: ReadOptions
) -> tuple[sections.HeaderTest, sections.HeaderTest]:
    """Return the two tests by which `sections` finds where a table begins."""

    def has_readable_header(text: bytes) -> bool:
        return recognition.recognise(delimited.candidates(source, text), options) is not None

    def has_known_format(text: bytes) -> bool:
        return recognition.has_known_format(delimited.candidates(source, text))

    return has_readable_header, has_known_format


def _delimited_tables(source: Source, text: bytes, options: ReadOptions) -> Iterator[_Table]:
    parts = list(sections.split_text(text, *_header_tests(source, options)))
    for lines_above, section_text in parts:
        candidates = list(delimited.candidates(source, section_text, lines_above))
        if len(parts) > 1:
            yield _Table(
                ("section", f"from line {lines_above + 1}"), candidates, section_text, lines_above
            )
        else:
            yield _Table(("file", ""), candidates)


def _workbook_tables(source: Source, options: ReadOptions) -> Iterator[_Table]:
    sheets = binary_tables.sheets_by_name(source)
    for name, rows in sheets.items():
        parts = list(sections.split_rows(rows, *_header_tests(source, options)))
        for rows_above, section_rows in parts:
            candidates = [
                replace(candidate, sheet_name=name, sheet_names=list(sheets))
                for candidate in binary_tables.candidates_in(source, section_rows, rows_above)
            ]
            label = f"{name}, from row {rows_above + 1}" if rows_above else name
            text = "\n".join(map("\t".join, section_rows)).encode() if len(parts) > 1 else b""
            yield _Table(("sheet", label), candidates, text, rows_above)


def _read_json(fields: documents.Fields, options: ReadOptions) -> list[Log]:
    source, records = fields.source, fields.records
    readers = [read for recognises, read in JSON_DOCUMENTS if recognises(records)]
    logs = [Log(source, "", options) for _ in readers]
    for read, log in zip(readers, logs, strict=True):
        read(fields, log)
    if logs:
        unused.list_columns(logs[0], fields.unused(), nightscout.IGNORED_FIELDS)
        return logs
    for recognises, read_format in _OTHER_JSON_FORMATS:
        if recognises(records):
            log = Log(source, "", options)
            read_format(fields, log)
            return [log]
    logs = _read_single_table(source, any_table.candidate_from_records(source, records), options)
    _warn_of_nested_treatments(logs[0], records)
    return logs


def _warn_of_nested_treatments(log: Log, records: list[documents.Record]) -> None:
    nested_lists = (
        node for record in records for node in record.values() if node and isinstance(node, list)
    )
    signal = looks_like(*map(str, islice(nested_lists, 100)))
    if signal in ("insulin", "food"):
        log.warnings.append(
            f"Lists nested inside the JSON records were not read, but look like {signal} data. "
            "Save them as a separate table."
        )


def _read_single_table(source: Source, candidate: Candidate, options: ReadOptions) -> list[Log]:
    return _read_tables(source, [_Table(("file", ""), [candidate])], options)


def _read_tables(source: Source, tables: list[_Table], options: ReadOptions) -> list[Log]:
    """Read a file's tables. A table with ambiguous dates takes the date order of the others."""
    logs: dict[int, Log] = {}
    ambiguities: dict[int, AmbiguousDatesError] = {}
    for index, table in enumerate(tables):
        try:
            logs[index] = _read_table(source, table, options, is_only_table=len(tables) == 1)
        except AmbiguousDatesError as error:
            ambiguities[index] = error
    orders = {log.table.order for log in logs.values() if log.table.order}
    for index, ambiguity in ambiguities.items():
        if len(orders) != 1:
            raise ambiguity
        with_order = options.model_copy(update={"date_order": min(orders)})
        logs[index] = _read_table(source, tables[index], with_order, is_only_table=False)
    if not any(log.table.recognised for log in logs.values()):
        candidates = (candidate for table in tables for candidate in table.candidates)
        raise UnrecognisedError(source, *recognition.explain(candidates, options, source.path.stem))
    in_order = [logs[index] for index in sorted(logs)]
    _warn_of_second_headers(in_order)
    return in_order


def _warn_of_second_headers(logs: list[Log]) -> None:
    """Warn where readings continue under a new header, which can change their ids or columns."""
    with_readings = [log for log in logs if log.has_readings]
    for log in with_readings[1:]:
        if (line := log.table.later_header_line) and log.table.follows_flags:
            log.warnings.append(
                f"Line {line} is read as the header of another table of readings. {IF_A_NOTE}"
            )


def _read_table(source: Source, table: _Table, options: ReadOptions, is_only_table: bool) -> Log:
    facts = TableFacts(table.part, alone=is_only_table and source.asked_for)
    facts.later_header_line = table.lines_above + 1 if table.lines_above else 0
    log = Log(source, "", options, table=facts)
    log.options = options = doubtful_roles.options_for(log)
    recognised = recognition.recognise(table.candidates, options)
    if recognised is None:
        _list_as_unrecognised(log, table)
        return log
    candidate, read, is_private = recognised
    log.table.header = candidate.header
    if candidate.sheet_name:
        log.table.sheet_number = list(candidate.sheet_names).index(candidate.sheet_name) + 1
    try:
        sheet = replace(candidate.read(), private=is_private)
        read(sheet, log)
    except AmbiguousDatesError:
        raise
    except InputError as error:
        # An error in a food or insulin diary need not stop the readings beside it from being read.
        is_essential = any(
            roles.positions(candidate.header, role, options) for role in ("glucose", "subject")
        )
        if is_essential or read is not plain_table.read or log.table.alone:
            problem = str(error).removeprefix(f"{source.path}: ")
            names_no_line = problem != str(error)
            if facts.later_header_line and read is plain_table.read and names_no_line:
                raise source.error(f"{problem} {IF_A_NOTE}", facts.later_header_line) from None
            raise
        reason = str(error).removeprefix(str(source.path)).lstrip(",: ")
        log.leave(reason, looks_like(*candidate.header))
        return log
    row_counts.account_for_rows(log)
    log.table.private |= is_private
    if sheet.longer_lines:
        log.warnings.append(
            f"Line {first_few(list(map(str, sheet.longer_lines)))} of a table has more cells than "
            "the other lines, so its values may be in the wrong columns. Check that line."
        )
    return log


def _list_as_unrecognised(log: Log, table: _Table) -> None:
    reason, signal = recognition.explain(table.candidates, log.options, log.title)
    if any(cell.strip() for candidate in table.candidates for cell in candidate.header):
        log.leave(reason, signal or looks_like(table.part[1]))
    else:
        log.leave("it is empty")
    log.table.recognised = False
    row_counts.account_for_section(log, table.section_text, already_warned=bool(signal))
