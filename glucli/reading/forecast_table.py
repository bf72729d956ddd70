"""Reads a table of forecasts that were made elsewhere."""

import re

import numpy as np
import pandas as pd

from glucli.data.events import CHANCE_COLUMNS
from glucli.reading.containers import any_table
from glucli.reading.containers.column import Column, is_missing
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.sources import Source
from glucli.reading.containers.text import key, tidy
from glucli.reading.containers.times import parse_times
from glucli.reading.options import ReadOptions
from glucli.reading.rows.row_labels import any_filled

_REQUIRED = {
    "subject": "subject|id|person|uniqueid",
    "origin": "origin",
    "horizon_min": "horizonmin",
    "forecast": "forecast(mgdl|mmoll)?|chance(low|high)within",
}
_WIDE = ("uniqueid", "ds", "cutoff")
_UNNAMED = "external"


def read_forecasts(source: Source, options: ReadOptions) -> pd.DataFrame:
    """With model, subject, origin, horizon_min, forecast, the chances and `line`, and any of
    `offset` (seconds from a UTC origin to the local clock), quantiles, and a run's flags."""
    sheet = _sheet(source, options)
    if _is_wide(sheet.header):
        return _from_wide(sheet, options)
    sheet = sheet.where(any_filled(*map(sheet.find, _REQUIRED.values())))
    subject, origin, horizon, _ = (sheet.need(p, what=n) for n, p in _REQUIRED.items())
    forecast = sheet.find("forecast(mgdl|mmoll)?")
    if not len(sheet.lines):
        raise source.error("the table has no rows. Write the forecasts again.")
    for column in (subject, origin, horizon):
        column.refuse(~column.filled, "counts as missing. Fill it in, or remove the row.")
    minutes = horizon.numbers()
    horizon.refuse(
        (minutes < 1) | (minutes > 1440) | (minutes % 1 != 0),
        "is no horizon. Give whole minutes after the origin, from 1 to 1440.",
    )
    stamps, model = parse_times(origin, options.date_order), sheet.find("model")
    frame = pd.DataFrame(
        {
            "model": _names(model, _UNNAMED) if model else _UNNAMED,
            "subject": _names(subject),
            "origin": stamps.times,
            "horizon_min": minutes.astype(np.int64),
            "forecast": forecast.numbers() if forecast else np.nan,
            "line": sheet.lines,
        }
    )
    if stamps.offsets is not None:
        frame["offset"] = stamps.offsets
    for place in positions_in(sheet.header, r"q\d+"):
        frame[tidy(sheet.header[place]).lower()] = sheet.at(place).numbers()
    for name in CHANCE_COLUMNS:
        frame[name] = np.nan
        if chances := sheet.find(key(name)):
            frame[name] = values = chances.numbers()
            chances.refuse((values < 0) | (values > 1), "is no chance. Give a share from 0 to 1.")
    for name in ("regular", "look_ahead"):
        if flags := sheet.find(key(name)):
            frame[name] = flags.matches("true|t|1|yes")
    if episode := sheet.find("episode"):
        frame["episode"] = episode.matches("low") + 2 * episode.matches("high")
    return frame


def _is_wide(header: Row) -> bool:
    return all(positions_in(header, name) for name in _WIDE) and not positions_in(header, "origin")


def _from_wide(sheet: Sheet, options: ReadOptions) -> pd.DataFrame:
    """As statsforecast and neuralforecast write: a column for each model, and for its intervals."""
    subject, time, cutoff = (sheet.need(name, what=name) for name in _WIDE)
    if not len(sheet.lines):
        raise sheet.source.error("the table has no rows. Write the forecasts again.")
    cutoff.refuse(cutoff.numbers(strict=False) < 1e8, "is no time. Forecast with dates in ds.")
    ends, origins = (parse_times(column, options.date_order) for column in (time, cutoff))
    minutes = np.rint((ends.times - origins.times) / np.timedelta64(60, "s"))
    time.refuse(~((minutes >= 1) & (minutes <= 1440)), "is not 1 to 1440 minutes after cutoff.")
    shared: dict[str, object] = {
        "subject": _names(subject),
        "origin": origins.times,
        "line": sheet.lines,
    }
    shared |= {"horizon_min": minutes.astype(np.int64), **dict.fromkeys(CHANCE_COLUMNS, np.nan)}
    shared |= {} if origins.offsets is None else {"offset": origins.offsets}
    models: dict[str, dict[str, np.ndarray]] = {}
    for column in sheet.unused():
        is_text = np.isnan(column.numbers(strict=False)).all()
        if not is_text and not re.fullmatch(r"y|index|fold|window|unnamed\d*|", key(column.header)):
            name, what = _part_of_a_forecast(column.header)
            models.setdefault(name, {})[what] = column.numbers()
    parts = [
        pd.DataFrame(shared | {"model": name, "forecast": own.pop("median", None)} | own)
        for name, own in models.items()
        if {"forecast", "median"} & set(own)
    ]
    if not parts:
        raise sheet.source.error(
            "there is no column of forecasts beside y. Add one for each model."
        )
    return pd.concat(parts, ignore_index=True)


def _part_of_a_forecast(header: str) -> tuple[str, str]:
    """`ARIMA-lo-90` gives the model and `q050`."""
    if end := re.fullmatch(r"(.+)-(lo|hi)-(\d+(?:\.\d+)?)", header):
        tail = round(500 - 5 * float(end[3]))
        return end[1], f"q{tail if end[2] == 'lo' else 1000 - tail:03d}"
    name = header.removesuffix("-median")
    return name, "forecast" if name == header else "median"


def _names(column: Column, missing: str = "") -> np.ndarray:
    names = [missing if is_missing(cell) else tidy(cell) for cell in column.distinct[0]]
    return column.map([re.sub(r"^(\d+)\.0$", r"\1", name) for name in names], object)


def _sheet(source: Source, options: ReadOptions) -> Sheet:
    fewest = list(_REQUIRED)
    for candidate in any_table.candidates(source, options.encoding):
        lacking = [
            n for n, pattern in _REQUIRED.items() if not positions_in(candidate.header, pattern)
        ]
        if not lacking or _is_wide(candidate.header):
            return candidate.read()
        fewest = min(fewest, lacking, key=len)
    raise source.error(
        f"there is no column {', '.join(fewest)}. Forecasts are a table with subject, origin "
        "(the time of the last reading that the model saw), horizon_min, and forecast or "
        "chance_low_within."
    )
