"""Editing anything other than the data, in a file of any format, does not change the readings."""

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

EDITABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".json", ".xml", ".zip", ".sqlite")
SAMPLES = sorted(
    path.relative_to(SHARED).as_posix()
    for path in SHARED.glob("formats/*/*")
    if path.suffix in EDITABLE_SUFFIXES
    and not re.search(
        "expected|ambiguous|^score_|wrong_role|unknown_headers|treatments|mixed_step|dips",
        path.name,
    )
) or ["formats"]
# Notes that people type, some of which could be mistaken for a header.
NOTES = st.sampled_from(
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


def edit_rows(rows, unread_headers, draw):
    """Add an undated row anywhere, or reword a title, an undated row or an unread column."""
    dated_lines = [
        line for line, row in enumerate(rows) if sum(map(bool, row)) > 1 and is_dated(row)
    ]
    if draw(st.booleans()) or not dated_lines:
        width = draw(st.integers(1, max(map(len, rows), default=1)))
        note = [draw(NOTES) for _ in range(min(width, 4))]
        rows.insert(draw(st.integers(0, len(rows))), note + [""] * (width - len(note)))
        return
    headers = [
        row
        for row in rows
        if not is_dated(row) and any(key(cell) in unread_headers for cell in row)
    ]
    cells, header = [], []
    for line, row in enumerate(rows[:60]):
        if line in dated_lines:
            cells += [
                (line, position)
                for position, name in enumerate(header[: len(row)])
                if key(name) in unread_headers
            ]
        elif sum(map(bool, row)) > 1 and not row[0].isdigit():
            header = row
    cells += [
        (line, position)
        for line, row in enumerate(rows)
        if row and row[0].isdigit() and not is_dated(row)  # such as a name or a birth date
        for position in range(2, min(len(row), 6))
    ]
    cells += [
        (0, position) for position in range(len(rows[0])) if headers and rows[0] not in headers
    ]
    if cells:
        line, position = draw(st.sampled_from(cells))
        rows[line][position] = draw(NOTES)


def is_dated(row):
    return any(DATED.search(cell) for cell in row)


def edit_text(content, unread_headers, draw):
    text = to_utf8(content)[0].decode()
    delimiter = max(",;\t|", key=text.count)
    rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))
    edit_rows(rows, unread_headers, draw)
    csv.writer(buffer := io.StringIO(), delimiter=delimiter).writerows(rows)
    return buffer.getvalue().encode()


def edit_workbook(content, unread_headers, draw):
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    sheet = draw(st.sampled_from(workbook.worksheets))
    rows = [["" if cell is None else str(cell) for cell in row] for row in sheet.values]
    edit_rows(rows, unread_headers, draw)
    sheet.delete_rows(1, sheet.max_row)
    for row in rows:
        sheet.append(row)
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()


def edit_json(content, unread_headers, draw):
    def arrays(node):
        children = node.values() if isinstance(node, dict) else []
        return (
            [node]
            if isinstance(node, list)
            else [array for child in children for array in arrays(child)]
        )

    document = json.loads(content)
    records = draw(st.sampled_from([array for array in arrays(document) if array]))
    record = draw(st.sampled_from(records))
    if unread_fields := [name for name in record if key(name) in unread_headers]:
        record[draw(st.sampled_from(unread_fields))] = draw(NOTES)
    records.insert(draw(st.integers(0, len(records))), {"note": draw(NOTES)})
    return json.dumps(document).encode()


def edit_xml(content, unread_headers, draw):
    end = draw(st.sampled_from([match.end() for match in re.finditer(rb"/>\s*\n", content)]))
    return content[:end] + f'<note text="{draw(NOTES)}"/>'.encode() + content[end:]


def edit_database(content, unread_headers, draw):
    database = sqlite3.connect(":memory:")
    database.deserialize(content)
    database.execute("insert into Treatments (notes) values (?)", [draw(NOTES)])
    database.commit()
    return database.serialize()


def edit_archive(content, unread_headers, draw):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as original,
        zipfile.ZipFile(buffer := io.BytesIO(), "w") as edited_archive,
    ):
        names = [name for name in original.namelist() if Path(name).suffix in EDITABLE_SUFFIXES]
        name_to_edit = draw(st.sampled_from(names))
        for name in original.namelist():
            member = original.read(name)
            edited_archive.writestr(
                name, edited(name, member, unread_headers, draw) if name == name_to_edit else member
            )
    return buffer.getvalue()


def edited(name, content, unread_headers, draw):
    editors = {".xlsx": edit_workbook, ".json": edit_json, ".xml": edit_xml, ".zip": edit_archive}
    editor = (editors | {".sqlite": edit_database}).get(Path(name).suffix, edit_text)
    return editor(content, unread_headers, draw)


def readings(cohort):
    return [
        (recording.times.tolist(), recording.glucose.tolist())
        for recording in cohort.recordings
        if len(recording)
    ]


@cache
def read_intact(name):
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
    expected, path = read_intact(name), Path(Path(name).name)
    unread_headers = {key(part.name) for part in expected.unread if part.kind == "column"}
    unread_headers -= {
        "",
        "date",
    }  # one file of an export may ignore these while another needs them
    path.write_bytes(edited(name, shared(name).read_bytes(), unread_headers, data.draw))
    try:
        actual = read_paths([path])
    except InputError as error:
        assert re.search(r", (line|record) \d+: ", str(error))
    else:
        n_lost = sum(map(len, expected.recordings)) - sum(map(len, actual.recordings))
        loss_is_counted = 0 < n_lost <= (actual.dropped - expected.dropped).total()
        assert readings(actual) == readings(expected) or (
            loss_is_counted and (n_lost <= 5 or actual.warnings)
        )
