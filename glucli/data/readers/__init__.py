"""Recognises a file's format and hands it to its reader. A new format is one line below."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from glucli.data.files import binary_tables, delimited, documents
from glucli.data.files.sheet import Candidate, Sheet
from glucli.data.files.sources import Source, is_workbook
from glucli.data.files.text import tidy, to_utf8
from glucli.data.options import ReadOptions, remedy
from glucli.data.readers import (
    carelink,
    clarity,
    jaeb,
    libreview,
    nightscout,
    ohio,
    plain,
    tidepool,
)
from glucli.data.readers.log import Log
from glucli.errors import InputError

DEVICE_TABLES = (clarity, libreview, carelink)
TABLES = (*DEVICE_TABLES, jaeb, plain)
JSON_DOCUMENTS = (
    (nightscout.has_entries, nightscout.read_entries),
    (nightscout.has_treatments, nightscout.read_treatments),
    (tidepool.recognises, tidepool.read),
)
_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+|\d:\d\d|^\d{10,13}$")
_KNOWN = "docs/data.md lists the formats that glucli reads."


class UnrecognisedError(InputError):
    """Not glucose data as far as can be told. Inside a folder, such a file is skipped."""


def read_source(source: Source, options: ReadOptions) -> list[Log]:
    if is_workbook(source.content):
        return _read_tables(source, binary_tables.workbook_sheets(source), options)
    if source.content.startswith(b"PAR1"):
        return _read_tables(source, [[binary_tables.parquet_header(source)]], options)
    try:
        text, guessed = to_utf8(source.content, options.encoding)
    except UnicodeError:
        raise source.error(
            f"the text is damaged, or not in its stated encoding. Give {remedy('encoding', 'NAME')}"
            ", or save the file as UTF-8."
        ) from None
    logs = _read_text(source, text, options)
    for log in logs:
        if guessed and not "".join(log.subjects).isascii():
            log.warnings.append(
                "A file is not Unicode and was read as Western European. If subjects look wrong, "
                f"give {remedy('encoding', 'NAME')}."
            )
    return logs


def _read_text(source: Source, text: bytes, options: ReadOptions) -> list[Log]:
    start = text[:4096].lstrip()
    if not start:
        raise UnrecognisedError(f"{source.path}: the file is empty. Export or copy it again.")
    if re.match(rb'\[\s*[\[\]{]|\[\s*$|\{\s*["}]', start):
        records = documents.json_records(source, text)
        logs = [read(source, records, options) for knows, read in JSON_DOCUMENTS if knows(records)]
        return logs or _read_tables(source, [[_as_table(source, records)]], options)
    if start.startswith(b"<"):
        root = documents.xml_root(source, text)
        if not ohio.recognises(root):
            raise UnrecognisedError(f"{source.path}: this XML is not OhioT1DM's. {_KNOWN}")
        return [ohio.read(source, root, options)]
    if log := nightscout.read_csv_entries(source, text, options):
        return [log]
    return _read_tables(source, [delimited.candidates(source, text)], options)


def _as_table(source: Source, records: list[documents.Record]) -> Candidate:
    names = list(dict.fromkeys(name for record in records[:100] for name in record))[:100]

    def read() -> Sheet:
        cells = [documents.field(source, records, name).cells for name in names]
        return Sheet(source, names, cells, np.arange(1, len(records) + 1))

    return Candidate(names, [], read)


def _read_tables(
    source: Source, sheets: Iterable[Iterable[Candidate]], options: ReadOptions
) -> list[Log]:
    logs, seen = [], []
    for number, candidates in enumerate(sheets, 1):
        for candidate in candidates:
            seen.append(candidate)
            # Naming the glucose column asks for the table to be read as a plain one.
            readers = [plain] if "glucose" in options.columns else TABLES
            reader = next((r for r in readers if r.recognises(candidate.header, options)), None)
            if reader is not None:
                sheet = replace(candidate.read(), private=reader in DEVICE_TABLES)
                logs.append(reader.read(sheet, options))
                if len(logs) > 1:  # each further sheet counts as a file of its own
                    name = f"{source.path.stem} sheet {number}{source.path.suffix}"
                    logs[-1].source = replace(source, path=source.path.with_name(name))
                break
    if not logs:
        raise UnrecognisedError(f"{source.path}: {_explain(seen, options)}")
    return logs


def _explain(candidates: list[Candidate], options: ReadOptions) -> str:
    """Quote only a row that is surely a header: the rows above one can hold a name."""
    for candidate in candidates:
        names = [tidy(name) for name in candidate.header if name.strip()]
        roles = plain.missing_roles(candidate.header, options)
        dated = [
            {place for place, cell in enumerate(row) if _DATE.search(cell)}
            for row in candidate.below
        ]
        above_data = len(dated) > 1 and set.intersection(*dated)
        if len(names) > 1 and (above_data or len(roles) == 1) and not any(map(_DATE.search, names)):
            flags = " --column ".join(f"{role}=NAME" for role in roles)
            return (
                f"no {' or '.join(roles)} column is recognised among {', '.join(names[:30])}. "
                f"Give {remedy('columns', flags)}."
            )
    return (
        "no header with a time and a glucose column was found. Add one, such as id,time,gl. "
        f"{_KNOWN}"
    )
