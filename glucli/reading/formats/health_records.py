"""Reads two JSON standards for health data: Open mHealth (as used by AI-READI) and FHIR."""

import re

import numpy as np

from glucli.reading.containers.column import Column
from glucli.reading.containers.documents import Fields, Record
from glucli.reading.rows import unused
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import attribute_rows, date_rows
from glucli.reading.rows.table_log import Log

_SENSOR_CODES = "99504-3|105272-9"  # the LOINC codes for mg/dL and mmol/L
_TIME_FRAME = "effective_time_frame"


def has_open_mhealth(records: list[Record]) -> bool:
    return any("blood_glucose" in record and _TIME_FRAME in record for record in records)


def read_open_mhealth(fields: Fields, log: Log) -> None:
    log.format = "open_mhealth"
    glucose = fields("blood_glucose.value")
    is_sensor = glucose.filled & fields("event_type").matches("egv|")
    is_sensor &= ~fields("descriptive_statistic").filled
    # Some exports call every reading blood, so the specimen counts only where it varies.
    is_interstitial = fields("specimen_source").matches("interstitialfluid|")
    if (is_sensor & is_interstitial).any():
        is_sensor &= is_interstitial
    log.drop("records that are not sensor readings", glucose.filled & ~is_sensor)
    times = fields(f"{_TIME_FRAME}.time_interval.start_date_time", f"{_TIME_FRAME}.date_time")
    date_rows(log, times, is_sensor)
    _attribute_to_accounts(log, fields("user_id"))
    take_glucose(log, glucose, units=fields("blood_glucose.unit"))
    unused.list_columns(log, fields.unused())


def _attribute_to_accounts(log: Log, ids: Column) -> None:
    """Use the ids if the file has several. A file of one person keeps its pseudonym."""
    accounts = ids.where(ids.filled).distinct.cells
    if len(accounts) > 1:
        attribute_rows(log, ids)
    elif accounts:
        log.table.account = accounts[0]


def has_fhir(records: list[Record]) -> bool:
    return any(str(record.get("resourcetype")).lower() == "observation" for record in records)


def read_fhir(fields: Fields, log: Log) -> None:
    log.format = "fhir"
    kinds = fields("resourceType")
    has_sensor_code = [
        bool(re.search(_SENSOR_CODES, str(record.get("code")))) for record in fields.records
    ]
    is_sensor = kinds.matches("observation") & np.array(has_sensor_code, bool)
    is_deleted = fields("status").matches("enteredinerror|cancelled")
    log.drop("deleted readings", is_sensor & is_deleted)
    log.drop("observations that are not sensor readings", kinds.matches("observation") & ~is_sensor)
    date_rows(log, fields("effectiveDateTime", "effectiveInstant"), is_sensor & ~is_deleted)
    attribute_rows(log, fields("subject.reference"))
    if not log.subjects:
        _attribute_to_accounts(log, fields("subject.identifier.value"))
    units = fields("valueQuantity.unit", "valueQuantity.code")
    take_glucose(log, fields("valueQuantity.value"), units=units)
    advice = "glucli reads only glucose from FHIR."
    unused.list_records(log, kinds, ~kinds.matches("observation|"), advice)
