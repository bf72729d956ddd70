"""Reads the XML files of the OhioT1DM data set."""

from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from glucli.reading.containers.documents import field
from glucli.reading.containers.sources import Source
from glucli.reading.containers.times import parse_times
from glucli.reading.options import ReadOptions
from glucli.reading.rows import unused
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import take_amounts

_DATE_ORDER = "day-first"
_LISTS_READ = "glucoselevel|basal|tempbasal|bolus|meal"


def recognises(root: Element) -> bool:
    return root.tag == "patient" and root.find("glucose_level") is not None


def read(source: Source, root: Element, options: ReadOptions) -> Log:
    subject = root.get("id", "").strip() or source.path.stem.partition("-ws-")[0]
    log = Log(source, "ohio_t1dm", options, [subject])
    events = [{**event.attrib, "list": group.tag} for group in root for event in group]
    column = partial(field, source, events)
    lists, start, end = column("list"), column("ts", "ts_begin"), column("ts_end")
    date_rows(log, start, lists.matches(_LISTS_READ), order=_DATE_ORDER)
    has_duration = lists.matches("tempbasal|bolus") & start.filled & end.filled
    minutes = np.zeros(len(events))
    start_times = parse_times(start.where(has_duration), _DATE_ORDER).times
    end_times = parse_times(end.where(has_duration), _DATE_ORDER).times
    minutes[has_duration] = (end_times - start_times).astype(float) / 60
    log.drop("meter values", lists.matches("fingerstick"))
    take_glucose(log, column("value"), lists.matches("glucoselevel"), unit="mg/dL")
    if "testing" in source.path.stem.lower() and log.readings is not None and len(log.readings):
        log.test_starts[subject] = log.readings["time"].to_numpy().min()
    take_amounts(log, "meals", column("carbs"), lists.matches("meal"))
    take_amounts(log, "bolus", column("dose"), lists.matches("bolus"), minutes)
    take_amounts(log, "basal", column("value"), lists.matches("basal"))
    take_amounts(log, "temp_basal", column("value"), lists.matches("tempbasal"), minutes)
    unused.list_records(log, lists, ~lists.matches(_LISTS_READ))
    return log
