"""Small files for the readers' tests."""

import json
from pathlib import Path

import pandas as pd

from glucli.reading.options import ReadOptions
from glucli.reading.own_files import read_paths
from tests.builders import at


def readings(count=24, start=0, level=100, **columns):
    """Five minutes apart, from midnight on 14 March 2024."""
    minutes = range(start, start + 5 * count, 5)
    return pd.DataFrame(
        {"time": at(minutes), "glucose": [level + m % 35 for m in minutes], **columns}
    )


def rows(minutes, **columns):
    return pd.DataFrame({"time": at(minutes), **columns})


def write(files):
    """Frames become CSV, dicts of frames workbooks, lists JSON, and text stays text."""
    for name, content in files.items():
        path = Path("in", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            with pd.ExcelWriter(path) as book:
                for sheet, frame in content.items():
                    frame.to_excel(book, sheet_name=sheet, index=False)
        elif isinstance(content, pd.DataFrame):
            content.to_csv(path, index=False)
        else:
            path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
    return Path("in", name) if len(files) == 1 else Path("in")


def read(files, **options):
    return read_paths([write(files)], ReadOptions(**options))


def boluses(cohort):
    return {item.subject: item.bolus.total for item in cohort.recordings}


def warned(cohort):
    return " ".join(cohort.warnings)
