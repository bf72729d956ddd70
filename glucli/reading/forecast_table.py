"""Reads a table of forecasts that were made elsewhere."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from glucli.data.events import CHANCE_COLUMNS
from glucli.reading.containers import binary_tables, delimited
from glucli.reading.containers.column import Column, is_missing
from glucli.reading.containers.sheet import Candidate, Sheet, positions_in
from glucli.reading.containers.sources import Source, is_workbook
from glucli.reading.containers.text import key, tidy, to_utf8
from glucli.reading.containers.times import parse_times
from glucli.reading.options import ReadOptions
from glucli.reading.rows.stamping import any_filled

_REQUIRED = {
    "subject": "subject|id|person|uniqueid",
    "origin": "origin",
    "horizon_min": "horizonmin",
    "forecast": "forecast(mgdl|mmoll)?|chance(low|high)within",
}
_UNNAMED = "external"


def read_forecasts(source: Source, options: ReadOptions) -> pd.DataFrame:
    """With model, subject, origin, horizon_min, forecast, the chances and `line`, and any of
    `offset` (seconds from a UTC origin to the local clock), quantiles, and a run's flags."""
    sheet = _sheet(source, options)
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


def _names(column: Column, missing: str = "") -> np.ndarray:
    names = [missing if is_missing(cell) else tidy(cell) for cell in column.distinct[0]]
    return column.map([re.sub(r"^(\d+)\.0$", r"\1", name) for name in names], object)


def _sheet(source: Source, options: ReadOptions) -> Sheet:
    fewest = list(_REQUIRED)
    for candidate in _candidates(source, options):
        lacking = [
            n for n, pattern in _REQUIRED.items() if not positions_in(candidate.header, pattern)
        ]
        if not lacking:
            return candidate.read()
        fewest = min(fewest, lacking, key=len)
    raise source.error(
        f"there is no column {', '.join(fewest)}. Forecasts are a table with subject, origin "
        "(the time of the last reading that the model saw), horizon_min, and forecast or "
        "chance_low_within."
    )


def _candidates(source: Source, options: ReadOptions) -> Iterator[Candidate]:
    if is_workbook(source.content):
        for rows in binary_tables.workbook_rows(source):
            yield from binary_tables.candidates_in(source, rows)
    elif source.content.startswith(b"PAR1"):
        yield binary_tables.parquet_header(source)
    elif binary_tables.is_statistical(source):
        yield binary_tables.statistical_header(source)
    else:
        try:
            text = to_utf8(source.whole().content, options.encoding)[0]
        except UnicodeError:
            raise source.error("the text is damaged. Save it as UTF-8.") from None
        yield from delimited.candidates(source, text)
