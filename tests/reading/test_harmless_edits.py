"""Editing anything other than the data, in a file of any format, does not change the readings."""

import csv
import io
import json
import os
import random
import re
import sqlite3
import zipfile
from functools import cache
from pathlib import Path

import openpyxl
import pytest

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
NOTES = [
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
# Edits of each sample. Set the variable for a wider search.
EDITS = int(os.environ.get("GLUCLI_TEST_EDITS", "8"))
DATED = re.compile(r"\d[:./-]\d|\d{5}")


def position_in(rows, rng):
    """Choose where to insert a row, more often near the header, where it is most confusing."""
    return rng.randint(0, rng.choice([min(3, len(rows)), len(rows)]))


def edit_rows(rows, unread_headers, rng):
    """Add an undated row anywhere, or reword a title, an undated row or an unread column."""
    dated_lines = [
        line for line, row in enumerate(rows) if sum(map(bool, row)) > 1 and is_dated(row)
    ]
    if rng.random() < 0.5 or not dated_lines:
        width = rng.randint(1, max(map(len, rows), default=1))
        note = [rng.choice(NOTES) for _ in range(min(width, 4))]
        rows.insert(position_in(rows, rng), note + [""] * (width - len(note)))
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
        line, position = rng.choice(cells)
        rows[line][position] = rng.choice(NOTES)


def is_dated(row):
    return any(DATED.search(cell) for cell in row)


def edit_text(content, unread_headers, rng):
    text = to_utf8(content)[0].decode()
    delimiter = max(",;\t|", key=text.count)
    rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))
    edit_rows(rows, unread_headers, rng)
    csv.writer(buffer := io.StringIO(), delimiter=delimiter).writerows(rows)
    return buffer.getvalue().encode()


def edit_workbook(content, unread_headers, rng):
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    sheet = rng.choice(workbook.worksheets)
    rows = [["" if cell is None else str(cell) for cell in row] for row in sheet.values]
    edit_rows(rows, unread_headers, rng)
    sheet.delete_rows(1, sheet.max_row)
    for row in rows:
        sheet.append(row)
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()


def edit_json(content, unread_headers, rng):
    def arrays(node):
        children = node.values() if isinstance(node, dict) else []
        return (
            [node]
            if isinstance(node, list)
            else [array for child in children for array in arrays(child)]
        )

    document = json.loads(content)
    records = rng.choice([array for array in arrays(document) if array])
    record = rng.choice(records)
    if unread_fields := [name for name in record if key(name) in unread_headers]:
        record[rng.choice(unread_fields)] = rng.choice(NOTES)
    records.insert(position_in(records, rng), {"note": rng.choice(NOTES)})
    return json.dumps(document).encode()


def edit_xml(content, unread_headers, rng):
    end = rng.choice([match.end() for match in re.finditer(rb"/>\s*\n", content)])
    return content[:end] + f'<note text="{rng.choice(NOTES)}"/>'.encode() + content[end:]


def edit_database(content, unread_headers, rng):
    database = sqlite3.connect(":memory:")
    database.deserialize(content)
    database.execute("insert into Treatments (notes) values (?)", [rng.choice(NOTES)])
    database.commit()
    return database.serialize()


def edit_archive(content, unread_headers, rng):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as original,
        zipfile.ZipFile(buffer := io.BytesIO(), "w") as edited_archive,
    ):
        names = [name for name in original.namelist() if Path(name).suffix in EDITABLE_SUFFIXES]
        name_to_edit = rng.choice(names)
        for name in original.namelist():
            member = original.read(name)
            edited_archive.writestr(
                name, edited(name, member, unread_headers, rng) if name == name_to_edit else member
            )
    return buffer.getvalue()


def edited(name, content, unread_headers, rng):
    editors = {".xlsx": edit_workbook, ".json": edit_json, ".xml": edit_xml, ".zip": edit_archive}
    editor = (editors | {".sqlite": edit_database}).get(Path(name).suffix, edit_text)
    return editor(content, unread_headers, rng)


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
def test_the_readings_stay_the_same_or_the_cause_is_named(name):
    expected, path = read_intact(name), Path(Path(name).name)
    unread_headers = {key(part.name) for part in expected.unread if part.kind == "column"}
    # One file of an export may ignore these while another needs them.
    unread_headers -= {"", "date"}
    for seed in range(EDITS):
        rng = random.Random(f"{name} {seed}")
        path.write_bytes(edited(name, shared(name).read_bytes(), unread_headers, rng))
        try:
            actual = read_paths([path])
        except InputError as error:
            assert re.search(r", (line|record) \d+: ", str(error)), seed
            continue
        n_lost = sum(map(len, expected.recordings)) - sum(map(len, actual.recordings))
        loss_is_counted = 0 < n_lost <= (actual.dropped - expected.dropped).total()
        new_warnings = " ".join(set(actual.warnings) - set(expected.warnings))
        # A note can be a valid header for the rows below it, and then only the user can tell.
        assert (
            readings(actual) == readings(expected)
            or (loss_is_counted and (n_lost <= 5 or actual.warnings))
            or re.search(r"Line \d+ is read as the header", new_warnings)
        ), seed
