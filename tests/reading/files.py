"""Builders of small input files for the readers' tests."""

import json
from pathlib import Path

import pandas as pd

from glucli.reading.options import ReadOptions
from glucli.reading.own_files import read_paths
from tests.builders import at


def readings(count=24, start=0, level=100, **columns):
    """Return readings five minutes apart, from `start` minutes into 14 March 2024."""
    minutes = range(start, start + 5 * count, 5)
    return pd.DataFrame(
        {"time": at(minutes), "glucose": [level + minute % 35 for minute in minutes], **columns}
    )


def rows(minutes, **columns):
    return pd.DataFrame({"time": at(minutes), **columns})


def write(files):
    """Write a frame as CSV, a dict of frames as a workbook, a list as JSON and a string as is."""
    for name, content in files.items():
        path = Path("in", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            with pd.ExcelWriter(path) as workbook:
                for sheet, frame in content.items():
                    frame.to_excel(workbook, sheet_name=sheet, index=False)
        elif isinstance(content, pd.DataFrame):
            content.to_csv(path, index=False)
        else:
            path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
    return Path("in", name) if len(files) == 1 else Path("in")


def read(files, **options):
    return read_paths([write(files)], ReadOptions(**options))


def boluses(cohort):
    return {recording.subject: recording.bolus.total for recording in cohort.recordings}


def warned(cohort):
    return " ".join(cohort.warnings)
