"""A finished run, read back from its folder. Nothing here imports or fits a model."""

from __future__ import annotations

import errno
import glob
import json
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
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
from glucli.errors import DISCLAIMER, GlucliError, InputError
from glucli.runs import spill
from glucli.runs.folder import MANIFEST, RunFolder

FORMAT_VERSION = 1
FINDING = "finding.txt"
Loaded = TypeVar("Loaded")
_LABELS = ["model", "fold", "subject", "recording", "episode", "sweep"]
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SERIES_LABELS = ["subject", "recording"]
_MANIFEST_KEYS = {"config", "models", "data", "origins", "libraries", "code", "created"}


@dataclass(frozen=True, repr=False)
class Run:
    """A saved run."""

    folder: Path
    """Where it was saved."""
    manifest: dict[str, Any]
    """The content of run.json."""
    _home: Path = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_home", self.folder.absolute())

    @property
    def location(self) -> Path:
        """Where its files are now, though the working folder changed or a later run came here."""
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
            there = json.loads(RunFolder(folder).locate(MANIFEST).read_bytes())
            return all(there[key] == self.manifest[key] for key in ("config", "data", "code"))
        except (OSError, ValueError, TypeError, KeyError):
            return False

    @classmethod
    def load(cls, folder: Path) -> Run:
        path = RunFolder(folder).locate(MANIFEST)
        if not path.is_file():
            raise InputError(f"{folder}: no finished run is here. Make one with `glucli run`.")
        manifest = _read(path, lambda file: dict(json.loads(file.read_bytes())))
        version = manifest.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(f"{path}: a newer glucli wrote this (format {version}). Upgrade.")
        if version != FORMAT_VERSION or not manifest.keys() >= _MANIFEST_KEYS:
            raise InputError(f"{path}: this is no glucli run, or is damaged. Run it again.")
        return cls(folder, manifest)

    @property
    def config(self) -> dict[str, Any]:
        """As it was run, with every default filled in."""
        return dict(self.manifest["config"])

    @property
    def name(self) -> str:
        """That of its config."""
        return str(self.config["name"])

    @property
    def step_min(self) -> int:
        return int(self.manifest["data"]["step_min"])

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """forecasts.parquet: a row for each step of each forecast, in mg/dL."""
        return self._load("forecasts.parquet", pd.read_parquet)

    def forecast_columns(self, columns: Sequence[str], **equal: Any) -> pd.DataFrame:
        """Part of `forecasts`, with labels as categories, for runs too large to load whole.

        Each keyword keeps the rows that have its value, or one of its values.
        """
        wanted = {name: np.atleast_1d(value).tolist() for name, value in equal.items()}

        def read(path: Path) -> pd.DataFrame:
            with parquet.ParquetFile(path, read_dictionary=_LABELS) as file:
                # A run that was saved without chances has none.
                absent = set(CHANCE_COLUMNS) - set(file.schema.names)
                there = [name for name in columns if name not in absent]
                parts = [file.schema_arrow.empty_table().select(there)]
                for group in range(file.num_row_groups):
                    if _may_hold(file, group, wanted.get("model")):
                        rows = file.read_row_group(group, there)
                        kept = [self._where(file, group, *pair) for pair in wanted.items()]
                        kept = [flags for flags in kept if not flags.all()]
                        parts.append(rows.filter(np.logical_and.reduce(kept)) if kept else rows)
            frame = pa.concat_tables(parts).to_pandas(self_destruct=True, split_blocks=True)
            return frame if len(there) == len(columns) else frame.reindex(columns=columns)

        return self._load("forecasts.parquet", read)

    def _where(
        self, file: parquet.ParquetFile, group: int, name: str, values: list[Any]
    ) -> np.ndarray:
        """Kept as bits, because a report asks for the same rows again and again."""
        if (key := (group, name, *values)) not in self._found:
            self._found[key] = np.packbits(_among(file.read_row_group(group, [name])[0], values))
        count = file.metadata.row_group(group).num_rows
        return np.unpackbits(self._found[key], count=count).view(bool)

    @cached_property
    def _found(self) -> dict[tuple[Any, ...], np.ndarray]:
        return {}

    @cached_property
    def fits(self) -> pd.DataFrame:
        """A row for each fit: its time, any error, and `summary` and `details` as dicts."""
        fits = self._load("fits.parquet", pd.read_parquet)
        for name in ("summary", "details"):
            fits[name] = [json.loads(text) if isinstance(text, str) else {} for text in fits[name]]
        return fits

    @cached_property
    def fit_errors(self) -> pd.DataFrame:
        """The model, sweep and error of each fit that failed, or failed to forecast."""
        columns = ["model", "sweep", "error", "forecast_error"]
        fits = self._load("fits.parquet", lambda path: pd.read_parquet(path, columns=columns))
        fits["error"] = fits["error"].where(fits["error"].notna(), fits.pop("forecast_error"))
        return fits.dropna(subset="error")

    @cached_property
    def readings(self) -> pd.DataFrame:
        """series.parquet: the evenly spaced series that were evaluated."""
        return self._load("series.parquet", pd.read_parquet)

    @cached_property
    def series(self) -> dict[str, Series]:
        """The series that were evaluated, by recording."""

        def read(path: Path) -> list[Series]:
            with parquet.ParquetFile(path, read_dictionary=_SERIES_LABELS) as file:
                everyone = _series_in(file, self.step_min)
                if file.metadata.num_rows < spill.FEWEST_READINGS:
                    return list(everyone)
                with tempfile.TemporaryFile() as scratch:
                    return spill.spilled(everyone, scratch)

        return {series.recording: series for series in self._load("series.parquet", read)}

    @cached_property
    def analyses(self) -> dict[str, list[dict[str, Any]]]:
        return self._load("analyses.json", lambda path: dict(json.loads(path.read_bytes())))

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """tables/*.csv, by name."""
        paths = sorted((self.location / "tables").glob("*.csv"))
        return {path.stem: _read(path, pd.read_csv) for path in paths}

    @property
    def finding(self) -> str:
        """What the run found, in plain words. Empty for one that was saved without."""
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
        return _read(RunFolder(self.location).locate(name), read)


def _series_in(file: parquet.ParquetFile, step_min: int) -> Iterator[Series]:
    """One at a time. Each one's rows are together, though perhaps in several row groups."""

    def pieces() -> Iterator[Series]:
        for group in range(file.num_row_groups):
            table = file.read_row_group(group).to_pandas()
            for name, rows in table.groupby("recording", sort=False, observed=True):
                arrays = {a: rows[a].to_numpy(TIME if a == "times" else None) for a in ARRAYS}
                # Runs that were saved without the column have one kind of meal.
                meal = rows["meal"].iloc[0] if "meal" in rows else ""
                yield Series(rows["subject"].iloc[0], name, step_min, meal=meal, **arrays)

    for _, own in groupby(pieces(), lambda piece: piece.recording):
        yield concatenate(list(own))


def _may_hold(file: parquet.ParquetFile, group: int, models: list[str] | None) -> bool:
    limits = file.metadata.row_group(group).column(file.schema.names.index("model")).statistics
    if models is None or limits is None or not limits.has_min_max:
        return True
    return any(limits.min <= model <= limits.max for model in models)


def _among(column: pa.ChunkedArray, values: list[Any]) -> np.ndarray:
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
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            raise GlucliError(
                f"Reading {path} needs room in {tempfile.gettempdir()}, and that is full. Make "
                "room, or set TMPDIR."
            ) from None
        if isinstance(error, PermissionError):
            raise InputError(f"{path}: {error.strerror}. Check its permissions.") from None
        raise InputError(f"{path}: this is missing or damaged. Run its config again.") from None
