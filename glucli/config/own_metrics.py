"""Finds the functions that `report.extra_metrics` names. Only making a run may call this."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from glucli.data.series import Series
from glucli.errors import SettingError, suggest
from glucli.metrics.extra import EXTRA_METRICS, metric_name
from glucli.metrics.registry import POINT_METRICS
from glucli.models.registry import import_own_module

Function = Callable[[pd.DataFrame, Mapping[str, Series]], Any]
_ACCURACY_COLUMNS = {
    *("model", "horizon_min", "people", "origins", "unit", "data", "sweep"),
    *("skill_pct", "look_ahead_unchecked", "skill", *POINT_METRICS),
}
_SUFFIXES = ("", "_sd_people", "_sd_repeats", "_low", "_high")


def metric_functions(entries: list[str], folder: Path) -> dict[str, Function]:
    """Return each entry's function by its name. Files are looked up relative to `folder`."""
    functions, taken = {}, set(_ACCURACY_COLUMNS)
    for index, entry in enumerate(entries):
        name, key = metric_name(entry), f"report.extra_metrics.{index}"
        if name in EXTRA_METRICS and entry != name:
            raise SettingError(key, f"'{name}' is a built-in metric. Rename the function.")
        if any(name == column + suffix for column in taken for suffix in _SUFFIXES):
            problem = f"the accuracy table already has a column '{name}'. Remove or rename this."
            raise SettingError(key, problem)
        taken.add(name)
        try:
            functions[name] = _function(entry, folder)
        except ValueError as error:
            raise SettingError(key, str(error)) from None
    return functions


def _function(entry: str, folder: Path) -> Function:
    if entry in EXTRA_METRICS:
        return EXTRA_METRICS[entry].compute
    location, _, name = entry.rpartition(":")
    if not location:
        raise ValueError(
            f"there is no such metric. {suggest(entry, EXTRA_METRICS)} Name your own function as "
            "file.py:function."
        )
    module = import_own_module(location, folder, "function")
    if not callable(function := getattr(module, name, None)):
        names = [key for key, value in vars(module).items() if callable(value)]
        raise ValueError(f"{location} has no function '{name}'. {suggest(name, names)}")
    return lambda rows, series: function(rows)
