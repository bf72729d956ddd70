"""The tables of a file that holds no readings, in whatever container."""

import re
from collections.abc import Iterator

import numpy as np

from glucli.data import limits
from glucli.reading.containers import binary_tables, delimited, documents
from glucli.reading.containers.sheet import Candidate, Sheet
from glucli.reading.containers.sources import Source, is_workbook
from glucli.reading.containers.text import to_utf8


def is_json(start: bytes) -> bool:
    return bool(re.match(rb'\[\s*[\[\]{]|\[\s*$|\{\s*["}]', start))


def candidates(source: Source, encoding: str | None) -> Iterator[Candidate]:
    """Each row that may be a header."""
    if is_workbook(source.content):
        for rows in binary_tables.workbook_rows(source):
            yield from binary_tables.candidates_in(source, rows)
    elif source.content.startswith(b"PAR1"):
        yield binary_tables.parquet_header(source)
    elif binary_tables.is_statistical(source):
        yield binary_tables.statistical_header(source)
    else:
        try:
            text = to_utf8(source.whole().content, encoding)[0]
        except UnicodeError:
            raise source.error("the text is damaged. Save it as UTF-8.") from None
        if is_json(text[:4096].lstrip()):
            yield of_records(source, documents.json_records(source, text))
        else:
            yield from delimited.candidates(source, text)


def of_records(source: Source, records: list[documents.Record]) -> Candidate:
    leaves = (name for record in records for name in documents.leaves(record))
    names = list(dict.fromkeys(leaves))[: limits.COLUMNS]

    def sheet_of(records: list[documents.Record]) -> Sheet:
        source.require_room_for(len(names) * len(records))
        cells = [documents.field(source, records, name).cells for name in names]
        return Sheet(source, names, cells, np.arange(1, len(records) + 1))

    below = list(zip(*(cells.to_pylist() for cells in sheet_of(records[:3]).cells), strict=True))
    return Candidate(names, below, lambda: sheet_of(records))
