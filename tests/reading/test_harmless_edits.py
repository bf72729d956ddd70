"""Edit whatever is no data, in a file of any format, and the readings stay the same."""

import csv
import io
import json
import re
import sqlite3
import zipfile
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from glucli.errors import InputError
from glucli.reading.containers.text import key, to_utf8
from glucli.reading.own_files import read_paths
from tests.shared import SHARED, shared

EDITED = (".csv", ".tsv", ".txt", ".xlsx", ".json", ".xml", ".zip", ".sqlite")
SAMPLES = sorted(
    path.relative_to(SHARED).as_posix()
    for path in SHARED.glob("formats/*/*")
    if path.suffix in EDITED
    and not re.search("expected|ambiguous|^score_|wrong_role|treatments|mixed_step|dips", path.name)
) or ["formats"]
# What people type, and what could pass for a header.
WORDS = st.sampled_from(
    [
        "",
        "",
        "xxx",
        "next day",
        "new sensor",
        "time to eat",
        "Date",
        "DateOfBirth",
        "Sensor:",
        "ate",
    ]
)
DATED = re.compile(r"\d[:./-]\d|\d{5}")


def edit_rows(rows, unread, draw):
    """Adds an undated row anywhere, or rewords a title, an undated row or an unread column."""
    dated = [place for place, row in enumerate(rows) if sum(map(bool, row)) > 1 and is_dated(row)]
    if draw(st.booleans()) or not dated:
        width = draw(st.integers(1, max(map(len, rows), default=1)))
        note = [draw(WORDS) for _ in range(min(width, 4))]
        rows.insert(draw(st.integers(0, len(rows))), note + [""] * (width - len(note)))
        return
    headers = [row for row in rows if not is_dated(row) and any(key(c) in unread for c in row)]
    cells, header = [], []
    for line, row in enumerate(rows[:60]):
        if line in dated:
            cells += [
                (line, at) for at, name in enumerate(header[: len(row)]) if key(name) in unread
            ]
        elif sum(map(bool, row)) > 1 and not row[0].isdigit():
            header = row
    cells += [
        (line, at)
        for line, row in enumerate(rows)
        if row and row[0].isdigit() and not is_dated(row)  # such as a name or a birth date
        for at in range(2, min(len(row), 6))
    ]
    cells += [(0, at) for at in range(len(rows[0])) if headers and rows[0] not in headers]
    if cells:
        line, at = draw(st.sampled_from(cells))
        rows[line][at] = draw(WORDS)


def is_dated(row):
    return any(DATED.search(cell) for cell in row)


def edit_text(content, unread, draw):
    text = to_utf8(content)[0].decode()
    mark = max(",;\t|", key=text.count)
    rows = list(csv.reader(io.StringIO(text), delimiter=mark))
    edit_rows(rows, unread, draw)
    csv.writer(out := io.StringIO(), delimiter=mark).writerows(rows)
    return out.getvalue().encode()


def edit_workbook(content, unread, draw):
    book = openpyxl.load_workbook(io.BytesIO(content))
    sheet = draw(st.sampled_from(book.worksheets))
    rows = [["" if cell is None else str(cell) for cell in row] for row in sheet.values]
    edit_rows(rows, unread, draw)
    sheet.delete_rows(1, sheet.max_row)
    for row in rows:
        sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


def edit_json(content, unread, draw):
    def arrays(value):
        inner = value.values() if isinstance(value, dict) else []
        return [value] if isinstance(value, list) else [a for own in inner for a in arrays(own)]

    document = json.loads(content)
    records = draw(st.sampled_from([own for own in arrays(document) if own]))
    record = draw(st.sampled_from(records))
    if spare := [name for name in record if key(name) in unread]:
        record[draw(st.sampled_from(spare))] = draw(WORDS)
    records.insert(draw(st.integers(0, len(records))), {"note": draw(WORDS)})
    return json.dumps(document).encode()


def edit_xml(content, unread, draw):
    end = draw(st.sampled_from([match.end() for match in re.finditer(rb"/>\s*\n", content)]))
    return content[:end] + f'<note text="{draw(WORDS)}"/>'.encode() + content[end:]


def edit_database(content, unread, draw):
    database = sqlite3.connect(":memory:")
    database.deserialize(content)
    database.execute("insert into Treatments (notes) values (?)", [draw(WORDS)])
    database.commit()
    return database.serialize()


def edit_archive(content, unread, draw):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(out := io.BytesIO(), "w") as new,
    ):
        names = [name for name in old.namelist() if Path(name).suffix in EDITED]
        chosen = draw(st.sampled_from(names))
        for name in old.namelist():
            own = old.read(name)
            new.writestr(name, edited(name, own, unread, draw) if name == chosen else own)
    return out.getvalue()


def edited(name, content, unread, draw):
    editors = {".xlsx": edit_workbook, ".json": edit_json, ".xml": edit_xml, ".zip": edit_archive}
    editor = (editors | {".sqlite": edit_database}).get(Path(name).suffix, edit_text)
    return editor(content, unread, draw)


def readings(cohort):
    return [(item.times.tolist(), item.glucose.tolist()) for item in cohort.recordings if len(item)]


@cache
def intact(name):
    return read_paths([shared(name)])


@pytest.mark.parametrize("name", SAMPLES)
@settings(
    max_examples=8,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(data=st.data())
def test_the_readings_stay_the_same_or_the_cause_is_named(name, data):
    right, path = intact(name), Path(Path(name).name)
    unread = {key(part.name) for part in right.unread if part.kind == "column"}
    unread -= {"", "date"}  # which one file of an export may leave, and another need
    path.write_bytes(edited(name, shared(name).read_bytes(), unread, data.draw))
    try:
        found = read_paths([path])
    except InputError as error:
        assert re.search(r", (line|record) \d+: ", str(error))
    else:
        lost = sum(map(len, right.recordings)) - sum(map(len, found.recordings))
        counted = 0 < lost <= (found.dropped - right.dropped).total()
        assert readings(found) == readings(right) or (counted and (lost <= 5 or found.warnings))
