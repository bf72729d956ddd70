"""Data, from a name, a path or a DataFrame."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from glucli.config.validation_errors import locate, validate
from glucli.config.yaml_source import YamlSource
from glucli.data.recording import Cohort
from glucli.datasets.selection import Dataset, dataset_at, load_cohort
from glucli.errors import InputError, SettingError
from glucli.reading.containers.frames import as_frame, frame_source
from glucli.reading.containers.sources import Source
from glucli.reading.export import to_frame, with_datetimes
from glucli.units import Unit, shown_unit

Data: TypeAlias = str | Path | pd.DataFrame
"""A named set, a file, a folder, a zip, or a table with the columns that a file would have."""


def as_source(data: Data) -> str | Path | Source:
    if (frame := as_frame(data)) is not None:
        return frame_source(frame)
    if not isinstance(data, str | Path):
        raise InputError(f"Data are a name, a path or a DataFrame, not a {type(data).__name__}.")
    return data


def read_data(data: Data, options: Mapping[str, Any]) -> Cohort:
    """`options` are keys of a config's `dataset`, which may be dotted."""
    given = as_source(data)
    source = YamlSource(str(given.path if isinstance(given, Source) else given), dataset_at(given))
    for key, value in options.items():
        source = source.with_value(key, value, key)
    try:
        frame = given if isinstance(given, Source) else None
        return load_cohort(validate(Dataset, source), source=frame)
    except SettingError as error:
        raise locate(error, source) from None


def warn_of(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, stacklevel=3)


def read(data: Data, **options: Any) -> pd.DataFrame:
    """What glucli reads, as `glucli data export` writes it. Options are the keys of `dataset`."""
    cohort = read_data(data, options)
    warn_of(cohort.warnings)
    return with_datetimes(to_frame(cohort))


def describe(data: Data, show_in: Unit = "mg/dL", **options: Any) -> pd.DataFrame:
    """The consensus measures, with a row for each person."""
    from glucli.report.inspection import readings_of
    from glucli.report.tables.every_page import consensus_table

    cohort = read_data(data, options)
    warn_of(cohort.warnings)
    return consensus_table(readings_of(cohort), shown_unit(show_in) or "mg/dL").frame
