"""Two standards for health data in JSON: Open mHealth, as in AI-READI, and FHIR."""

import re

import numpy as np

from glucli.reading.containers.documents import Fields, Record
from glucli.reading.rows import unused
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import attribute_rows, date_rows
from glucli.reading.rows.table_log import Log

_SENSOR_CODES = "99504-3|105272-9"  # LOINC's, for mg/dL and mmol/L
_FRAME = "effective_time_frame"


def has_open_mhealth(records: list[Record]) -> bool:
    return any("blood_glucose" in record and _FRAME in record for record in records)


def read_open_mhealth(column: Fields, log: Log) -> None:
    log.format, glucose = "open_mhealth", column("blood_glucose.value")
    sensor = glucose.filled & column("event_type").matches("egv|")
    log.drop("records that are not sensor readings", glucose.filled & ~sensor)
    date_rows(log, column(f"{_FRAME}.time_interval.start_date_time", f"{_FRAME}.date_time"), sensor)
    take_glucose(log, glucose, units=column("blood_glucose.unit"))
    unused.list_columns(log, column.unused())


def has_fhir(records: list[Record]) -> bool:
    return any(str(record.get("resourcetype")).lower() == "observation" for record in records)


def read_fhir(column: Fields, log: Log) -> None:
    log.format, kind = "fhir", column("resourceType")
    coded = [bool(re.search(_SENSOR_CODES, str(own.get("code")))) for own in column.records]
    sensor = kind.matches("observation") & np.array(coded, bool)
    void = column("status").matches("enteredinerror|cancelled")
    log.drop("deleted readings", sensor & void)
    log.drop("observations that are not sensor readings", kind.matches("observation") & ~sensor)
    date_rows(log, column("effectiveDateTime", "effectiveInstant"), sensor & ~void)
    attribute_rows(log, column("subject.reference"))
    units = column("valueQuantity.unit", "valueQuantity.code")
    take_glucose(log, column("valueQuantity.value"), units=units)
    advice = "glucli reads only glucose from FHIR."
    unused.list_records(log, kind, ~kind.matches("observation|"), advice)
