"""A finished run, read back from its folder. Nothing here imports or fits a model."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from glucli.data.recording import TIME
from glucli.data.series import ARRAYS, Series
from glucli.errors import InputError
from glucli.experiment.folder import MANIFEST, RunFolder

FORMAT_VERSION = 1
Loaded = TypeVar("Loaded")
_LABELS = ["model", "fold", "subject", "recording", "episode", "sweep"]
_MANIFEST_KEYS = {"config", "models", "data", "origins", "libraries", "code", "created"}


@dataclass(frozen=True)
class Run:
    folder: Path
    manifest: dict[str, Any]
    """The content of run.json."""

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
        return dict(self.manifest["config"])

    @property
    def name(self) -> str:
        return str(self.config["name"])

    @property
    def step_min(self) -> int:
        return int(self.manifest["data"]["step_min"])

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """forecasts.parquet: a row for each step of each forecast, in mg/dL."""
        return self._load("forecasts.parquet", pd.read_parquet)

    def forecast_columns(self, columns: Sequence[str], filters: Any = None) -> pd.DataFrame:
        """Part of `forecasts`, with labels as categories, for runs too large to load whole."""

        def read(path: Path) -> pd.DataFrame:
            table = parquet.read_table(
                path, columns=list(columns), filters=filters or None, read_dictionary=_LABELS
            )
            return table.to_pandas(self_destruct=True, split_blocks=True)

        return self._load("forecasts.parquet", read)

    @cached_property
    def fits(self) -> pd.DataFrame:
        """A row for each fit: its time, any error, and `summary` and `details` as dicts."""
        fits = self._load("fits.parquet", pd.read_parquet)
        for name in ("summary", "details"):
            fits[name] = [json.loads(text) if isinstance(text, str) else {} for text in fits[name]]
        return fits

    @cached_property
    def readings(self) -> pd.DataFrame:
        """series.parquet: the evenly spaced series that were evaluated."""
        return self._load("series.parquet", pd.read_parquet)

    @cached_property
    def series(self) -> dict[str, Series]:
        everyone = {}
        for name, rows in self.readings.groupby("recording", sort=False):
            arrays = {a: rows[a].to_numpy(TIME if a == "times" else None) for a in ARRAYS}
            everyone[name] = Series(rows["subject"].iloc[0], name, self.step_min, **arrays)
        return everyone

    @cached_property
    def analyses(self) -> dict[str, list[dict[str, Any]]]:
        return self._load("analyses.json", lambda path: dict(json.loads(path.read_bytes())))

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """tables/*.csv, by name."""
        paths = sorted((self.folder / "tables").glob("*.csv"))
        return {path.stem: _read(path, pd.read_csv) for path in paths}

    def _load(self, name: str, read: Callable[[Path], Loaded]) -> Loaded:
        return _read(RunFolder(self.folder).locate(name), read)


def _read(path: Path, read: Callable[[Path], Loaded]) -> Loaded:
    try:
        return read(path)
    except (OSError, ValueError, TypeError, pa.ArrowException):
        raise InputError(f"{path}: this is missing or damaged. Run its config again.") from None
