"""Reads and describes data that are given as a name, a path or a DataFrame."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from glucli.config.validation_errors import locate, validate
from glucli.config.yaml_source import YamlSource
from glucli.data.delays import delayed
from glucli.data.quality import cohort_warnings
from glucli.data.recording import Cohort
from glucli.datasets.selection import Dataset, dataset_at, load_cohort, read_unselected
from glucli.errors import InputError, SettingError
from glucli.reading.containers.frames import as_frame, frame_source
from glucli.reading.containers.sources import Source
from glucli.reading.export import to_frame, with_datetimes
from glucli.reading.options import ReadOptions
from glucli.units import Unit, shown_unit

Data: TypeAlias = str | Path | pd.DataFrame
"""A named data set, a file, a folder, a zip archive, or a table laid out as a file would be."""
_READING_KEYS = (*ReadOptions.model_fields, "inputs", "input_files")


def as_source(data: Data) -> str | Path | Source:
    if (frame := as_frame(data)) is not None:
        return frame_source(frame)
    if not isinstance(data, str | Path):
        raise InputError(
            f"The data must be a name, a path or a DataFrame, not a {type(data).__name__}."
        )
    return data


def read_data(data: Data, options: Mapping[str, Any]) -> Cohort:
    """Load a cohort. `options` are keys of a config's `dataset` section, and may be dotted."""
    dataset, section, frame = _dataset(data, options)
    try:
        return load_cohort(dataset, source=frame)
    except SettingError as error:
        raise locate(error, section) from None


def _dataset(data: Data, options: Mapping[str, Any]) -> tuple[Dataset, YamlSource, Source | None]:
    """Return the validated settings, the section that holds them, and any DataFrame's source."""
    source = as_source(data)
    frame = source if isinstance(source, Source) else None
    section = YamlSource(str(source if frame is None else frame.path), dataset_at(source))
    for key, value in options.items():
        section = section.with_value(key, value, key)
    return validate(Dataset, section), section, frame


def _read_every_row(data: Data, options: Mapping[str, Any]) -> Cohort:
    """Load a cohort with the overlapping and very short recordings that a run leaves out."""
    dataset, section, frame = _dataset(data, options)
    try:
        cohort = read_unselected(dataset, [frame or Path(dataset.path)] if dataset.path else [])
    except SettingError as error:
        raise locate(error, section) from None
    cohort = delayed(cohort, dataset.delay_min)
    return replace(cohort, warnings=cohort_warnings(cohort))


def warn_of(texts: Iterable[str]) -> None:
    """Issue Python warnings that point at the line that called the API function."""
    for text in texts:
        warnings.warn(text, stacklevel=3)


def read(data: Data, **options: Any) -> pd.DataFrame:
    """Read CGM data into one table, laid out as `glucli data export` writes it.

    Unlike the export, it delays a column that is known to contain future data, as a run does. That
    is the basal rate in your own copy of AZT1D's files: `delay_min={"basal": 0}` keeps its times.

    Parameters
    ----------
    data : str, Path or DataFrame
        A named data set, a file, a folder, a zip archive, or a pandas or polars table.
    **options
        Keys of a config's `dataset` section, such as `unit`, `timezone` or `subjects`. With any
        key but the reading options, `inputs` and `input_files`, the data are selected as in a run,
        which keeps only the longer of two overlapping sensors.

    Returns
    -------
    DataFrame
        One row for each time at which a person has a reading or a treatment. Glucose is in mg/dL,
        carbohydrate in grams, insulin doses in U and basal rates in U/h.

    Examples
    --------
    >>> import glucli
    >>> readings = glucli.read("simulated-free-living", subjects=["sim01"])
    >>> readings[["subject", "time", "glucose"]].head(1)
      subject       time  glucose
    0   sim01 2020-02-03    145.0
    """
    only_reads = all(key.partition(".")[0] in _READING_KEYS for key in options)
    cohort = _read_every_row(data, options) if only_reads else read_data(data, options)
    warn_of(cohort.warnings)
    return with_datetimes(to_frame(cohort))


def describe(data: Data, show_in: Unit = "mg/dL", **options: Any) -> pd.DataFrame:
    """Compute the consensus CGM metrics, such as time in range, for each person.

    Parameters
    ----------
    data : str, Path or DataFrame
        A named data set, a path or a table.
    show_in : {"mg/dL", "mmol/L"}, default "mg/dL"
        The unit of glucose in the result.
    **options
        Keys of a config's `dataset` section, such as `unit`, `timezone` or `subjects`.

    Returns
    -------
    DataFrame
        The metrics, with one row per person.
    """
    from glucli.report.inspection import readings_of
    from glucli.report.tables.every_page import consensus_table

    cohort = read_data(data, options)
    warn_of(cohort.warnings)
    return consensus_table(readings_of(cohort), shown_unit(show_in) or "mg/dL").frame
