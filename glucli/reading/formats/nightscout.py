"""Reads Nightscout entries (JSON, or CSV without a header) and treatments (JSON)."""

import re

import numpy as np

from glucli.numerics.jit import Flags, Floats
from glucli.reading.containers import delimited
from glucli.reading.containers.documents import Fields, Record
from glucli.reading.containers.sources import Source
from glucli.reading.formats import xdrip
from glucli.reading.options import ReadOptions
from glucli.reading.rows import injections
from glucli.reading.rows.glucose_values import drop_error_markers, take_glucose
from glucli.reading.rows.row_labels import date_rows, use_local_offsets
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import (
    add_amounts,
    add_suspensions,
    amounts_in,
    take_amounts,
)

ENTRIES, TREATMENTS = "nightscout_entries", "nightscout_treatments"
IGNORED_FIELDS = {
    "glucose": "a meter value, or a copy of a reading",
    "bolus": "a copy of the dose",
    "boluscalc": "a bolus calculator's advice",
    "boluscalculatorresult": "a bolus calculator's advice",
}
_XDRIP_DEVICE = "xdrip.*"
_CSV_LINE = re.compile(rb'[^\n]{10,50}[,;\t]"?1\d{12}"?[,;\t]"?[\d.]+"?[,;\t]')


def has_entries(records: list[Record]) -> bool:
    return any("sgv" in record for record in records)


def has_treatments(records: list[Record]) -> bool:
    return any("eventtype" in record and "created_at" in record for record in records)


def read_entries(column: Fields, log: Log) -> None:
    log.format = ENTRIES
    glucose = column("sgv")
    is_sensor = column("type").matches("sgv|") & glucose.filled
    log.drop("records that are not sensor readings", ~is_sensor)
    is_deleted = column("isValid").matches("false")
    log.drop("deleted readings", is_sensor & is_deleted)
    # dateString can be free text with an abbreviated time zone, so Unix times are preferred.
    unix_times = column("date", "mills")
    times = unix_times if unix_times.filled.any() else column("dateString", "sysTime")
    date_rows(log, times, is_sensor & ~is_deleted)
    use_local_offsets(log, column("utcOffset"))
    take_glucose(log, glucose, unit="mg/dL")
    drop_error_markers(log, xdrip.ERROR_MARKER, column("device").matches(_XDRIP_DEVICE))


def read_csv_entries(source: Source, text: bytes, options: ReadOptions) -> Log | None:
    header = ["dateString", "date", "sgv", "direction", "device"]
    sheet = delimited.without_header(source, text, header) if _CSV_LINE.match(text) else None
    if sheet is None:
        return None
    log = Log(source, ENTRIES, options)
    date_rows(log, sheet.at(1), sheet.at(2).filled)
    take_glucose(log, sheet.at(2), unit="mg/dL")
    drop_error_markers(log, xdrip.ERROR_MARKER, sheet.at(4).matches(_XDRIP_DEVICE))
    return log


def read_treatments(column: Fields, log: Log) -> None:
    log.format = TREATMENTS
    carbs, insulin, event = column("carbs"), column("insulin"), column("eventType")
    is_deleted = column("isValid").matches("false")
    is_priming = column("type").matches("priming") | event.matches("prim(e|ing)")
    log.drop("deleted treatments", is_deleted)
    log.drop("priming doses", is_priming & ~is_deleted)
    is_valid = ~is_deleted & ~is_priming
    is_temp_basal = event.matches("tempbasal") & is_valid
    is_combo = event.matches("combobolus") & is_valid
    is_pump_state = event.matches("(suspend|resume)pump") & is_valid
    is_dose = insulin.filled & is_valid
    date_rows(log, column("created_at"), is_dose | is_temp_basal | is_combo | is_pump_state)
    is_square = column("type").matches("square")
    is_suspended = event.matches("suspendpump")
    has_duration = is_temp_basal | is_combo | is_square | is_suspended
    minutes = amounts_in(log, column("duration"), has_duration)
    doses = amounts_in(log, insulin)
    long_acting = _long_acting_units(column, doses)
    injections.add_doses(log, doses, long_acting, column("notes"), np.where(is_square, minutes, 0))
    # A combo bolus gives its extended part as a rate in U/h.
    extended = amounts_in(log, column("relative"), is_combo) * minutes / 60
    add_amounts(log, "bolus", extended, extended > 0, minutes)
    _read_temporary_rates(column, log, is_temp_basal, minutes)
    add_amounts(log, "temp_basal", 0.0, is_suspended & (minutes > 0), minutes)
    add_suspensions(log, is_pump_state | is_temp_basal, is_suspended & ~(minutes > 0))
    is_negative = is_valid & (carbs.numbers(strict=False) < 0)
    log.drop("negative carbohydrate", is_negative)
    if is_negative.any():
        log.warnings.append(
            "Negative carbohydrate entries, which correct earlier entries, are left out."
        )
    # A forecaster learns of back-dated carbohydrate only when it is entered.
    date_rows(log, column("creation_date", "created_at"), carbs.filled & is_valid & ~is_negative)
    take_amounts(log, "meals", carbs)


def _long_acting_units(column: Fields, doses: Floats) -> Floats:
    """Return the long-acting part of each dose, by whichever field its app uses, or else NaN."""
    listed = injections.listed_long_acting(column("insulinInjections"))
    labelled = injections.labelled_long_acting(column("insulinType"), doses)
    is_basal = column("isBasalInsulin").matches("true")
    is_basal |= column("eventType").matches("basal(injection|insulin)|longacting.*")
    return np.select([is_basal, ~np.isnan(listed)], [doses, listed], labelled)


def _read_temporary_rates(column: Fields, log: Log, rows: Flags, minutes: Floats) -> None:
    # A rate given as a percentage is unknown, because the basal profile is in another file.
    is_percentage = column("temp").matches("percent.*") & ~column("absolute").filled
    rate = column("absolute", "rate")
    is_known = rate.filled & ~is_percentage
    take_amounts(log, "temp_basal", rate, rows & is_known, minutes)
    add_amounts(log, "temp_basal", np.nan, rows & ~is_known, minutes)
