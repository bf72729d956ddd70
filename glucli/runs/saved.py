"""A finished run, read back from its folder. Nothing here fits a model or imports a user's code."""

from __future__ import annotations

import errno
import glob
import json
import tempfile
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property, partial
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from glucli.data.events import CHANCE_COLUMNS
from glucli.data.recording import TIME
from glucli.data.series import ARRAYS, Series, concatenate
from glucli.errors import DISCLAIMER, GlucliError, InputError, suggest
from glucli.runs import spill
from glucli.runs.folder import INTERNAL, MANIFEST, RunFolder
from glucli.runs.tables import EXTRA_METRICS, EXTRA_METRICS_FILE, PROBABILITIES_FILE

FORMAT_VERSION = 2
FINDING = "finding.txt"
Loaded = TypeVar("Loaded")
_LABELS = ["model", "fold", "subject", "recording", "episode", "sweep"]
_SORTED_BY = ("model", "repeat")
_DISK_FULL_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SERIES_LABELS = ["subject", "recording"]
_KEYS_BY_FORMAT = {1: {"config", "models", "data", "origins", "libraries", "code", "created"}}
_KEYS_BY_FORMAT[2] = _KEYS_BY_FORMAT[1] | {"design", "files", "main_variant", "variants"}


@dataclass(frozen=True, repr=False)
class Run:
    """The results of a saved run, which are read from its folder on demand.

    Notes
    -----
    `glucli.run` returns a Run. Glucose values in `forecasts`, `readings` and `series` are in mg/dL.
    """

    folder: Path
    """The folder in which the run was saved."""
    manifest: dict[str, Any]
    """The content of run.json."""
    variant: str | None = None
    """The value of the sweep whose data `series`, `readings` and `analyses` give. By default, it is
    the value that the main results are about."""
    _home: Path = field(init=False, compare=False)
    _cache: dict[Hashable, Any] = field(default_factory=dict, init=False, compare=False)
    """The files read so far, shared among the values of a sweep."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "_home", self.folder.absolute())

    def at(self, variant: str) -> Run:
        """Return the same run with the data and the record of one value of its sweep.

        Parameters
        ----------
        variant : str
            One of `variants`.

        Returns
        -------
        Run
        """
        if variant not in self.variants:
            if not variant:
                return self
            hint = suggest(variant, self.variants) if any(self.variants) else "It has no sweep."
            raise InputError(f"{self.folder}: the run has no sweep value '{variant}'. {hint}")
        run = copy(self)
        object.__setattr__(run, "variant", variant)
        return run

    @property
    def variants(self) -> list[str]:
        """The values of the sweep as text, or [''] without a sweep."""
        return list(self.manifest["origins"])

    @property
    def main_variant(self) -> str:
        """The value of the sweep that the main results are about. No score decides this."""
        return str(self._in_current_format["main_variant"])

    @property
    def record(self) -> dict[str, Any]:
        """The `config`, `data`, `design` and `models` that ran at this value of the sweep."""
        manifest = self._in_current_format
        variant = manifest["main_variant"] if self.variant is None else self.variant
        record: dict[str, Any] = manifest["variants"].get(variant, manifest)
        return record

    @property
    def _in_current_format(self) -> dict[str, Any]:
        if "design" in self.manifest:
            return self.manifest
        from glucli.runs.migrations import from_format_1

        return self._cached(MANIFEST, lambda: from_format_1(self.manifest, self.folder / MANIFEST))

    @property
    def location(self) -> Path:
        """The folder that now holds the files, even if a later run has moved them aside."""
        if self._is_in(self._home) or not RunFolder(self._home).locate(MANIFEST).exists():
            return self.folder if self.folder.absolute() == self._home else self._home
        home = self._home.resolve()
        for aside in home.parent.glob(f"{glob.escape(home.name)}-*"):
            if self._is_in(aside):
                return aside
        raise InputError(
            f"{self.folder}: a later run has replaced this one. Give each run its own out= folder."
        )

    def _is_in(self, folder: Path) -> bool:
        try:
            saved_manifest = json.loads(RunFolder(folder).locate(MANIFEST).read_bytes())
            return all(
                saved_manifest[key] == self.manifest[key] for key in ("config", "data", "code")
            )
        except (OSError, ValueError, TypeError, KeyError):
            return False

    @classmethod
    def load(cls, folder: Path) -> Run:
        path = RunFolder(folder).locate(MANIFEST)
        if not path.is_file():
            raise InputError(
                f"{folder}: this folder has no finished run. Make one with `glucli run`."
            )
        manifest = _read(path, _read_mapping)
        version = manifest.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"{path}: a newer glucli wrote this (format {version}). Upgrade glucli to read it."
            )
        required_keys = _KEYS_BY_FORMAT.get(version) if isinstance(version, int) else None
        if not required_keys or not manifest.keys() >= required_keys:
            raise InputError(f"{path}: this is not a glucli run, or is damaged. Run it again.")
        return cls(folder, manifest)

    @property
    def config(self) -> dict[str, Any]:
        """The config as it was run, with every default filled in."""
        return dict(self.manifest["config"])

    @property
    def name(self) -> str:
        """The name given in the run's config."""
        return str(self.config["name"])

    @property
    def step_min(self) -> int:
        return int(self.record["data"]["step_min"])

    @property
    def forecasts(self) -> pd.DataFrame:
        """forecasts.parquet: a row for each step of each forecast, in mg/dL."""
        return self._load_once("forecasts.parquet", pd.read_parquet)

    def forecast_columns(self, columns: Sequence[str], **equal: Any) -> pd.DataFrame:
        """Read part of `forecasts`, with categorical labels, for runs too large to load whole.

        Parameters
        ----------
        columns : sequence of str
            The columns to read.
        **equal
            For each column named, the value or values that a row must have to be kept. The
            rows of probabilities.parquet are included for a model that `model` names.

        Returns
        -------
        pandas.DataFrame
        """
        filters = {name: np.atleast_1d(value).tolist() for name, value in equal.items()}

        def read(path: Path) -> pd.DataFrame:
            row_mask = partial(self._row_mask, path.name)
            with parquet.ParquetFile(path, read_dictionary=_LABELS) as file:
                # Older runs lack these columns.
                absent = {*CHANCE_COLUMNS, "chance_low_tonight", "repeat"} - set(file.schema.names)
                if "repeat" in absent:
                    filters.pop("repeat", None)
                present = [name for name in columns if name not in absent]
                parts = [file.schema_arrow.empty_table().select(present)]
                for group in range(file.num_row_groups):
                    if all(_may_hold(file, group, key, filters.get(key)) for key in _SORTED_BY):
                        rows = file.read_row_group(group, present)
                        masks = [row_mask(file, group, *pair) for pair in filters.items()]
                        masks = [mask for mask in masks if not mask.all()]
                        parts.append(rows.filter(np.logical_and.reduce(masks)) if masks else rows)
            frame = pa.concat_tables(parts).to_pandas(self_destruct=True, split_blocks=True)
            if "repeat" in absent and "repeat" in columns:
                frame["repeat"] = 0
            return frame if len(present) == len(columns) else frame.reindex(columns=columns)

        rows = self._load("forecasts.parquet", read)
        if self._probability_models.isdisjoint(filters.get("model", ())):
            return rows
        probabilities = self._load(PROBABILITIES_FILE, read)
        if rows.empty:
            return probabilities
        labels = dict.fromkeys(set(_LABELS) & set(columns), "category")
        return pd.concat([rows, probabilities], ignore_index=True).astype(labels)

    @property
    def _probability_models(self) -> set[str]:
        """The labels of the models whose rows are in probabilities.parquet."""
        records = [self.manifest, *self.manifest.get("variants", {}).values()]
        return {
            model["label"]
            for record in records
            for model in record["models"]
            if model.get("chances_only") and model["family"] != "external"
        }

    def _row_mask(
        self, file_name: str, file: parquet.ParquetFile, group: int, name: str, values: list[Any]
    ) -> np.ndarray:
        """Return a mask of matching rows, cached as bits because reports repeat their queries."""
        bits = self._cached(
            (file_name, group, name, *values),
            lambda: np.packbits(_is_among(file.read_row_group(group, [name])[0], values)),
        )
        return np.unpackbits(bits, count=file.metadata.row_group(group).num_rows).view(bool)

    @property
    def fits(self) -> pd.DataFrame:
        """A row for each fit: its time, any error, and `summary` and `details` as dicts."""
        return self._load_once("fits.parquet", _read_fits)

    @property
    def fit_errors(self) -> pd.DataFrame:
        """The model, sweep and error of each fit that failed, or failed to forecast."""
        return self._load_once("fits.parquet", _read_fit_errors)

    @property
    def readings(self) -> pd.DataFrame:
        """series.parquet: the evenly spaced series that were evaluated."""
        return self._load_once(self.record["files"]["series"], pd.read_parquet)

    @property
    def series(self) -> dict[str, Series]:
        """The series that were evaluated, by recording."""
        name, read = self.record["files"]["series"], partial(_read_series, step_min=self.step_min)
        return self._cached(name, lambda: self._load(name, read))

    @property
    def analyses(self) -> dict[str, list[dict[str, Any]]]:
        return self._load_once(self.record["files"]["analyses"], _read_mapping)

    @property
    def extra_metrics(self) -> pd.DataFrame:
        """Each of `report.extra_metrics`, by model, repeat, person and horizon. It may be empty."""
        if not self.manifest.get("extra_metrics"):
            return pd.DataFrame(columns=EXTRA_METRICS.names)
        return self._load_once(EXTRA_METRICS_FILE, pd.read_parquet)

    @property
    def internal(self) -> Run | None:
        """Under `scheme: cross_cohort`, the internal validation on the development cohort."""
        if "development" not in self.record["data"]:
            return None
        folder = RunFolder(self.location).locate(INTERNAL)
        internal = self._cached(folder, lambda: Run.load(folder))
        return internal.at(self.main_variant if self.variant is None else self.variant)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables in tables/*.csv, by name."""
        paths = sorted((self.location / "tables").glob("*.csv"))
        return {path.stem: _read(path, pd.read_csv) for path in paths}

    @property
    def finding(self) -> str:
        """The main finding as text, or an empty string if the run was saved without one."""
        path = RunFolder(self.location).locate(FINDING)
        return path.read_text("utf-8").strip() if path.is_file() else ""

    def __repr__(self) -> str:
        try:
            return f"<Run {self.name!r} in {self.location}>\n{self.finding}".strip()
        except InputError:
            return f"<Run {self.name!r}, replaced in {self.folder}>"

    def _repr_html_(self) -> str:
        shown = self.tables.get("accuracy", pd.DataFrame()).drop(columns="data", errors="ignore")
        return (
            f"<p><b>{escape(self.name)}</b>, in {escape(str(self.folder))}</p>"
            f'<p style="max-width: 48em">{escape(self.finding)}</p>'
            f"{shown.to_html(index=False, float_format='{:.1f}'.format, na_rep='')}"
            f"<p>Tables: {escape(', '.join(self.tables))}. {DISCLAIMER}</p>"
        )

    def _load(self, name: str, read: Callable[[Path], Loaded]) -> Loaded:
        return _read(RunFolder(self.location).locate(Path(name).name), read)

    def _load_once(self, name: str, read: Callable[[Path], Loaded]) -> Loaded:
        return self._cached((name, read), lambda: self._load(name, read))

    def _cached(self, key: Hashable, compute: Callable[[], Loaded]) -> Loaded:
        if key not in self._cache:
            self._cache[key] = compute()
        value: Loaded = self._cache[key]
        return value


def _read_mapping(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes()))


def _read_fits(path: Path) -> pd.DataFrame:
    fits = pd.read_parquet(path)
    for name in ("summary", "details"):
        fits[name] = [json.loads(text) if isinstance(text, str) else {} for text in fits[name]]
    return fits


def _read_fit_errors(path: Path) -> pd.DataFrame:
    fits = pd.read_parquet(path, columns=["model", "sweep", "error", "forecast_error"])
    fits["error"] = fits["error"].where(fits["error"].notna(), fits.pop("forecast_error"))
    return fits.dropna(subset="error")


def _read_series(path: Path, step_min: int) -> dict[str, Series]:
    with parquet.ParquetFile(path, read_dictionary=_SERIES_LABELS) as file:
        all_series: Iterable[Series] = _series_in(file, step_min)
        if file.metadata.num_rows >= spill.FEWEST_READINGS:
            with tempfile.TemporaryFile() as scratch:
                all_series = spill.spilled(all_series, scratch)
        return {series.recording: series for series in all_series}


def _series_in(file: parquet.ParquetFile, step_min: int) -> Iterator[Series]:
    """Yield each series. The rows of a series are contiguous but may span row groups."""

    def pieces() -> Iterator[Series]:
        for group in range(file.num_row_groups):
            table = file.read_row_group(group).to_pandas()
            for name, rows in table.groupby("recording", sort=False, observed=True):
                arrays = {a: rows[a].to_numpy(TIME if a == "times" else None) for a in ARRAYS}
                # Runs that were saved without the column have one kind of meal.
                meal = rows["meal"].iloc[0] if "meal" in rows else ""
                yield Series(rows["subject"].iloc[0], name, step_min, meal=meal, **arrays)

    for _, recording_pieces in groupby(pieces(), lambda piece: piece.recording):
        yield concatenate(list(recording_pieces))


def _may_hold(file: parquet.ParquetFile, group: int, name: str, values: list[Any] | None) -> bool:
    if values is None:
        return True
    limits = file.metadata.row_group(group).column(file.schema.names.index(name)).statistics
    if limits is None or not limits.has_min_max:
        return True
    return any(limits.min <= value <= limits.max for value in values)


def _is_among(column: pa.ChunkedArray, values: list[Any]) -> np.ndarray:
    cells = column.combine_chunks()
    if isinstance(cells, pa.DictionaryArray):
        return np.isin(cells.dictionary.to_pylist(), values)[cells.indices.to_numpy()]
    return np.isin(cells.to_numpy(zero_copy_only=False), values)


def _read(path: Path, read: Callable[[Path], Loaded]) -> Loaded:
    try:
        return read(path)
    except MemoryError:
        raise GlucliError(f"{path}: there is too little memory to read this.") from None
    except (OSError, ValueError, TypeError, pa.ArrowException) as error:
        if isinstance(error, OSError) and error.errno in _DISK_FULL_ERRORS:
            raise GlucliError(
                f"Reading {path} needs space in {tempfile.gettempdir()}, which is full. Free "
                "some space, or set TMPDIR."
            ) from None
        if isinstance(error, PermissionError):
            raise InputError(f"{path}: {error.strerror}. Check its permissions.") from None
        raise InputError(f"{path}: this is missing or damaged. Run its config again.") from None
