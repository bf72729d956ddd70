"""A damaged sample file gives the correct totals, a warning or a clear error."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from glucli.errors import InputError
from glucli.reading.own_files import read_paths
from glucli.report.inspection import inspect_cohort
from tests.shared import SHARED, shared

FORMATS = SHARED / "formats"
SAMPLES = sorted(
    path.relative_to(SHARED).as_posix()
    for path in FORMATS.glob("*/*")
    if path.name != "expected.json" and not re.search("ambiguous|^score_|glimp", path.name)
) or ["formats"]
TOTALS = ("people", "readings", "mean_mgdl", "carbs_g", "bolus_u", "basal_u", "long_acting_u")


class Outcome(NamedTuple):
    totals: list
    notices: tuple


def outcome(path):
    """Return a file's totals and notices, or None after an error that names the file."""
    try:
        summary = inspect_cohort(read_paths([path]))
    except InputError as error:
        assert path.name in str(error) and "Sample Person" not in str(error)
        return None
    return Outcome([summary[key] for key in TOTALS], (summary["warnings"], summary["dropped"]))


def damaged_table(text, rng):
    """Damage a table without destroying any value, so that its correct totals stay the same."""
    delimiter = max(",;\t|", key=text.count)
    rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))
    line = rng.integers(len(rows))
    position = rng.integers(max(len(rows[line]), 1))
    header = next(
        row
        for row in rows
        if sum(map(bool, row)) >= 0.5 * max(map(len, rows))
        and not any(cell[:2].isdigit() for cell in row)
    )
    column = rng.integers(len(header))
    match rng.integers(6):
        case 0:
            header[column] += " (new)"
        case 1:
            header[column] = f"my {header[column]}"
        case 2:
            rows[line].insert(position, "")
        case 3:
            rows.insert(line, [])
        case 4:
            rows.insert(line, ["Page 2"])
        case _:
            rows.insert(max(line, rows.index(header) + 1), list(header))
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerows(rows)
    return buffer.getvalue()


@pytest.mark.parametrize("name", [name for name in SAMPLES if name.endswith((".csv", "formats"))])
def test_a_damaged_table_is_never_silently_misread(name):
    intact_path = shared(name)
    expected, rng, path = outcome(intact_path), np.random.default_rng(0), Path("damaged.csv")
    content = intact_path.read_bytes()
    text = content.decode("utf-16" if content[0] == 0xFF else "utf-8-sig", "replace")
    for _ in range(12):
        path.write_text(damaged_table(text, rng), "utf-8")
        actual = outcome(path)
        assert (
            not (actual and expected)
            or actual.totals == expected.totals
            or actual.notices != expected.notices
        ), path.read_text()


@pytest.mark.parametrize("name", [name for name in SAMPLES if not name.endswith(".csv")])
def test_a_truncated_document_or_archive_is_never_silently_misread(name):
    intact_path = shared(name)
    expected, rng, path = (
        outcome(intact_path),
        np.random.default_rng(0),
        Path(f"damaged{intact_path.suffix}"),
    )
    content = intact_path.read_bytes()
    for length in rng.integers(1, len(content) - 1, 6):
        path.write_bytes(content[:length])
        actual = outcome(path)
        assert (
            actual is None
            or actual.totals == expected.totals
            or actual.notices != expected.notices
            or intact_path.suffix in (".txt", ".tsv")
        )
