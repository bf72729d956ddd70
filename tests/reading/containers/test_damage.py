"""A damaged sample gives the right answer, a warning or a clear error."""

import csv
import io
import re
from pathlib import Path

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


def outcome(path):
    """The totals and what was said about them, or None after an error that names the file."""
    try:
        facts = inspect_cohort(read_paths([path]))
    except InputError as error:
        assert path.name in str(error) and "Sample Person" not in str(error)
        return None
    return [facts[key] for key in TOTALS], (facts["warnings"], facts["dropped"])


def damaged_table(text, rng):
    """Damage that destroys no value, so that the right answer is still the intact file's."""
    mark = max(",;\t|", key=text.count)
    rows = list(csv.reader(io.StringIO(text), delimiter=mark))
    line = rng.integers(len(rows))
    place = rng.integers(max(len(rows[line]), 1))
    header = next(
        row
        for row in rows
        if sum(map(bool, row)) >= 0.5 * max(map(len, rows))
        and not any(c[:2].isdigit() for c in row)
    )
    column = rng.integers(len(header))
    match rng.integers(6):
        case 0:
            header[column] += " (new)"
        case 1:
            header[column] = f"my {header[column]}"
        case 2:
            rows[line].insert(place, "")
        case 3:
            rows.insert(line, [])
        case 4:
            rows.insert(line, ["Page 2"])
        case _:
            rows.insert(max(line, rows.index(header) + 1), list(header))
    out = io.StringIO()
    csv.writer(out, delimiter=mark).writerows(rows)
    return out.getvalue()


@pytest.mark.parametrize("name", [name for name in SAMPLES if name.endswith((".csv", "formats"))])
def test_a_damaged_table_is_never_misread_in_silence(name):
    intact = shared(name)
    right, rng, path = outcome(intact), np.random.default_rng(0), Path("damaged.csv")
    content = intact.read_bytes()
    text = content.decode("utf-16" if content[0] == 0xFF else "utf-8-sig", "replace")
    for _ in range(12):
        path.write_text(damaged_table(text, rng), "utf-8")
        found = outcome(path)
        assert not (found and right) or found[0] == right[0] or found[1] != right[1], (
            path.read_text()
        )


@pytest.mark.parametrize("name", [name for name in SAMPLES if not name.endswith(".csv")])
def test_a_cut_document_or_archive_is_never_misread_in_silence(name):
    intact = shared(name)
    right, rng, path = outcome(intact), np.random.default_rng(0), Path(f"damaged{intact.suffix}")
    content = intact.read_bytes()
    for length in rng.integers(1, len(content) - 1, 6):
        path.write_bytes(content[:length])
        found = outcome(path)
        assert (
            found is None
            or found[0] == right[0]
            or found[1] != right[1]
            or intact.suffix in (".txt", ".tsv")
        )
