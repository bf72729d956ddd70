"""Finds the tables in a file that holds no glucose readings, whatever its storage format."""

import re
from collections.abc import Iterator

import numpy as np

from glucli.data import limits
from glucli.reading.containers import binary_tables, delimited, documents
from glucli.reading.containers.sheet import Candidate, Sheet
from glucli.reading.containers.sources import Source, is_workbook
from glucli.reading.containers.text import to_utf8


def is_json(first_bytes: bytes) -> bool:
    return bool(re.match(rb'\[\s*[\[\]{]|\[\s*$|\{\s*["}]', first_bytes))


def candidates(source: Source, encoding: str | None) -> Iterator[Candidate]:
    """Yield a candidate for each row of the file that may be the header of a table."""
    if is_workbook(source.content):
        for rows in binary_tables.workbook_rows(source):
            yield from binary_tables.candidates_in(source, rows)
    elif source.content.startswith(b"PAR1"):
        yield binary_tables.parquet_header(source)
    elif binary_tables.is_statistical(source):
        yield binary_tables.statistical_header(source)
    else:
        try:
            text, _ = to_utf8(source.whole().content, encoding)
        except UnicodeError:
            raise source.error("the text is damaged. Save it as UTF-8.") from None
        if is_json(text[:4096].lstrip()):
            yield candidate_from_records(source, documents.json_records(source, text))
        else:
            yield from delimited.candidates(source, text)


def candidate_from_records(source: Source, records: list[documents.Record]) -> Candidate:
    """Present JSON records as a table, with a row for each record and a column for each field."""
    field_names = (name for record in records for name in documents.leaf_names(record))
    header = list(dict.fromkeys(field_names))[: limits.COLUMNS]

    def to_sheet(records: list[documents.Record]) -> Sheet:
        source.require_room_for(len(header) * len(records))
        cells = [documents.field(source, records, name).cells for name in header]
        return Sheet(source, header, cells, np.arange(1, len(records) + 1))

    return Candidate(header, to_sheet(records[:3]).first_rows(), lambda: to_sheet(records))
