"""Reads a table of forecasts that were made by other software."""

import re

import numpy as np
import pandas as pd

from glucli.data.clocks import local_clock
from glucli.data.events import CHANCE_COLUMNS
from glucli.data.recording import TIME
from glucli.reading.containers import any_table
from glucli.reading.containers.column import Column, is_missing
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.sources import Source
from glucli.reading.containers.text import key, tidy
from glucli.reading.containers.times import parse_times
from glucli.reading.forecast_horizons import horizons_of
from glucli.reading.options import ReadOptions
from glucli.reading.rows.row_labels import any_filled

_REQUIRED_HEADERS = {
    "subject": "subject|id|person|uniqueid",
    "origin": "origin",
    "horizon_min": "horizonmin",
    "forecast": "forecast(mgdl|mmoll)?|chance(low|high)within",
}
_WIDE_HEADERS = ("uniqueid", "ds", "cutoff")
_OBSERVED_HEADERS = ("y", "observed", "ytrue", "actual")
_INDEX_HEADERS = r"index|fold|window|h|step|horizon(min)?|unnamed\d*|"
UNREAD_QUANTILE = "quantile "
"""The prefix of a column that holds a limit of a prediction interval at an unstated level."""
_DEFAULT_MODEL_NAME = "external"
_NO_ROWS = "the table has no rows. Write the forecasts again."


def read_forecasts(source: Source, options: ReadOptions) -> pd.DataFrame:
    """Read forecasts into a table with one row per model, subject, forecast origin and horizon.

    The columns are model, subject, origin, horizon_min, forecast, the predicted probabilities and
    `line` (in the file). If the file has them, there are also quantiles, `observed`, the flags of
    a glucli run, and `offset` (the seconds from a UTC origin to the clock it was written in). With
    a time zone among the options, `device_offset` is the same for the device's clock. In the layout
    of statsforecast, `across_gap` marks the rows whose target is not at their horizon.
    """
    sheet = _forecast_sheet(source, options)
    table = _read_wide(sheet, options) if _is_wide(sheet.header) else _read_long(sheet, options)
    if options.timezone:
        origins = table["origin"].to_numpy(TIME)
        table["device_offset"] = (local_clock(origins, options.timezone) - origins).astype(float)
    return table


def _read_long(sheet: Sheet, options: ReadOptions) -> pd.DataFrame:
    sheet = sheet.where(any_filled(*map(sheet.find, _REQUIRED_HEADERS.values())))
    # The order of these names decides between two columns, never their order in the file.
    subject = sheet.need("subject", "uniqueid", "person", "id", what="subject")
    origin, horizon = (sheet.need(name, what=name) for name in ("origin", "horizonmin"))
    forecast = sheet.find("forecast", "forecastmgdl", "forecastmmoll")
    if not len(sheet.lines):
        raise sheet.source.error(_NO_ROWS)
    for column in (subject, origin, horizon):
        column.refuse(~column.filled, "counts as missing. Fill it in, or remove the row.")
    horizons_min = horizon.numbers()
    horizon.refuse(
        (horizons_min < 1) | (horizons_min > 1440) | (horizons_min % 1 != 0),
        "is not a valid horizon. Give whole minutes after the origin, from 1 to 1440.",
    )
    origins, model = parse_times(origin, options.date_order), sheet.find("model")
    frame = pd.DataFrame(
        {
            "model": _names(model, _DEFAULT_MODEL_NAME) if model else _DEFAULT_MODEL_NAME,
            "subject": _names(subject),
            "origin": origins.times,
            "horizon_min": horizons_min.astype(np.int64),
            "forecast": forecast.numbers() if forecast else np.nan,
            "line": sheet.lines,
        }
    )
    if origins.offsets is not None:
        frame["offset"] = origins.offsets
    _add_optional_columns(frame, sheet)
    _refuse_namesakes(sheet)
    return frame


def _add_optional_columns(frame: pd.DataFrame, sheet: Sheet) -> None:
    """Add the quantiles, the predicted probabilities and the flags of a glucli run."""
    if observed := sheet.find(*_OBSERVED_HEADERS):
        frame["observed"] = observed.numbers(strict=False)
    for position in positions_in(sheet.header, r"q\d+"):
        frame[tidy(sheet.header[position]).lower()] = sheet.at(position).numbers()
    for name in CHANCE_COLUMNS:
        frame[name] = np.nan
        if column := sheet.find(key(name)):
            frame[name] = probabilities = column.numbers()
            is_invalid = (probabilities < 0) | (probabilities > 1)
            column.refuse(is_invalid, "is not a probability. Give a value from 0 to 1.")
    for name in ("regular", "look_ahead"):
        if flags := sheet.find(key(name)):
            frame[name] = flags.matches("true|t|1|yes")
    if episode := sheet.find("episode"):
        frame["episode"] = episode.matches("low") + 2 * episode.matches("high")


def _refuse_namesakes(sheet: Sheet) -> None:
    """Raise if a column that was read has the name of another, but not its contents."""
    for position in sorted(sheet.used):
        column = sheet.peek(position)
        for other in map(sheet.peek, range(len(sheet.header))):
            if other.header.casefold() == column.header.casefold() and other.cells != column.cells:
                raise sheet.source.error(
                    f"two columns are named '{column.header}'. Rename or remove one of them."
                )


def _is_wide(header: Row) -> bool:
    has_wide_headers = all(positions_in(header, name) for name in _WIDE_HEADERS)
    return has_wide_headers and not positions_in(header, "origin")


def _read_wide(sheet: Sheet, options: ReadOptions) -> pd.DataFrame:
    """Read the layout of statsforecast and neuralforecast, which has columns for each model."""
    sheet = sheet.where(any_filled(*map(sheet.find, _WIDE_HEADERS)))
    subject, time, cutoff = (sheet.need(name, what=name) for name in _WIDE_HEADERS)
    if not len(sheet.lines):
        raise sheet.source.error(_NO_ROWS)
    numbers = cutoff.numbers(strict=False)
    is_step_number = (numbers < 1e8) & (
        numbers % 1 == 0
    ).all()  # a spreadsheet's days have fractions
    cutoff.refuse(is_step_number, "is not a time. Make the forecasts with dates and times in ds.")
    targets, origins = (parse_times(column, options.date_order) for column in (time, cutoff))
    if (targets.offsets is None) != (origins.offsets is None):
        raise sheet.source.error("only one of ds and cutoff has a time zone. Write both alike.")
    subjects = _names(subject)
    horizons_min, across_gap = horizons_of(subjects, origins.times, targets.times)
    is_invalid = (horizons_min < 1) | (horizons_min > 1440)
    if is_invalid.mean() > 0.5:
        time.refuse(is_invalid, "is not 1 to 1440 minutes after cutoff.")
    shared_columns: dict[str, object] = {
        "subject": subjects,
        "origin": origins.times,
        "line": sheet.lines,
        "horizon_min": horizons_min,
        "across_gap": across_gap,
        **dict.fromkeys(CHANCE_COLUMNS, np.nan),
    }
    if origins.offsets is not None:
        shared_columns["offset"] = origins.offsets
    if observed := sheet.find(*_OBSERVED_HEADERS):
        shared_columns["observed"] = observed.numbers(strict=False)
    frames = []
    for model, columns in _columns_by_model(sheet).items():
        if "forecast" in columns or "median" in columns:
            median = columns.pop("median", None)  # the point forecast, if the model has no other
            frames.append(
                pd.DataFrame(shared_columns | {"model": model, "forecast": median} | columns)
            )
    _refuse_namesakes(sheet)
    if not frames:
        raise sheet.source.error("there is no column of forecasts. Add one for each model.")
    return pd.concat(frames, ignore_index=True)


def _columns_by_model(sheet: Sheet) -> dict[str, dict[str, np.ndarray]]:
    """Group the remaining numeric columns of a wide table by model."""
    columns_by_model: dict[str, dict[str, np.ndarray]] = {}
    for position in sorted(set(range(len(sheet.header))) - sheet.used):
        column = sheet.peek(position)
        is_text = np.isnan(column.numbers(strict=False)).all()
        if not is_text and not re.fullmatch(_INDEX_HEADERS, key(column.header)):
            model, quantity = _parse_wide_header(column.header, list(map(tidy, sheet.header)))
            columns_by_model.setdefault(model, {})[quantity] = sheet.at(position).numbers()
    return columns_by_model


def _parse_wide_header(header: str, headers: list[str]) -> tuple[str, str]:
    """Split a header into a model and a quantity: `ARIMA-lo-90` gives `ARIMA` and `q050`.

    R writes a dot for each hyphen. Other libraries write `ARIMA-q-5` or `ARIMA_q0.05`.
    """
    if match := re.fullmatch(r"(?i)(.+)[-_. ](lo|hi)[-_. ](\d+(?:\.\d+)?)", header):
        model, side, coverage_pct = match.groups()
        tail_permille = round(500 - 5 * float(coverage_pct))
        return model, f"q{tail_permille if side.lower() == 'lo' else 1000 - tail_permille:03d}"
    if match := re.fullmatch(r"(?i)(.+)[-_. ]q(?:[-_. ](\d\d?(?:\.\d+)?)|l?(0\.\d+))", header):
        level = float(match[2] or match[3])
        permille = round(level * (1000 if level < 1 else 10))
        return match[1], "median" if permille == 500 else f"q{permille:03d}"
    match = re.fullmatch(r"(?i)(.+)[-_. ](lo|hi|lower|upper|[qp]\d{2,3})([-_. ]?\d+)?", header)
    if match and match[1] in headers:
        return match[1], UNREAD_QUANTILE + header
    model = re.sub(r"(?i)-median$", "", header)
    return model, "forecast" if model == header else "median"


def _names(column: Column, default: str = "") -> np.ndarray:
    """Return a column as text, without the ".0" that a spreadsheet adds to whole numbers."""
    names = [default if is_missing(cell) else tidy(cell) for cell in column.distinct[0]]
    return column.map([re.sub(r"^(\d+)\.0$", r"\1", name) for name in names], object)


def _forecast_sheet(source: Source, options: ReadOptions) -> Sheet:
    """Return the first table in a file that has the required columns, in either layout."""
    fewest_missing = list(_REQUIRED_HEADERS)
    for candidate in any_table.candidates(source, options.encoding):
        missing = [
            name
            for name, pattern in _REQUIRED_HEADERS.items()
            if not positions_in(candidate.header, pattern)
        ]
        if not missing or _is_wide(candidate.header):
            return candidate.read()
        fewest_missing = min(fewest_missing, missing, key=len)
    raise source.error(
        f"there is no column {', '.join(fewest_missing)}. A table of forecasts needs subject, "
        "origin (the time of the last reading that the model used), horizon_min, and either "
        "forecast or chance_low_within."
    )
