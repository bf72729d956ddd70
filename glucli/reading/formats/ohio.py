"""OhioT1DM XML."""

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

_ORDER = "day-first"
_READ = "glucoselevel|basal|tempbasal|bolus|meal"


def recognises(root: Element) -> bool:
    return root.tag == "patient" and root.find("glucose_level") is not None


def read(source: Source, root: Element, options: ReadOptions) -> Log:
    person = root.get("id", "").strip() or source.path.stem.partition("-ws-")[0]
    log = Log(source, "ohio_t1dm", options, [person])
    events = [{**event.attrib, "list": group.tag} for group in root for event in group]
    column = partial(field, source, events)
    lists, start, end = column("list"), column("ts", "ts_begin"), column("ts_end")
    date_rows(log, start, lists.matches(_READ), order=_ORDER)
    lasting = lists.matches("tempbasal|bolus") & start.filled & end.filled
    minutes = np.zeros(len(events))
    first, last = (parse_times(times.where(lasting), _ORDER).times for times in (start, end))
    minutes[lasting] = (last - first).astype(float) / 60
    log.drop("meter values", lists.matches("fingerstick"))
    take_glucose(log, column("value"), lists.matches("glucoselevel"), unit="mg/dL")
    if "testing" in source.path.stem.lower() and log.readings is not None and len(log.readings):
        log.test_starts[person] = log.readings["time"].to_numpy().min()
    take_amounts(log, "meals", column("carbs"), lists.matches("meal"))
    take_amounts(log, "bolus", column("dose"), lists.matches("bolus"), minutes)
    take_amounts(log, "basal", column("value"), lists.matches("basal"))
    take_amounts(log, "temp_basal", column("value"), lists.matches("tempbasal"), minutes)
    unused.list_records(log, lists, ~lists.matches(_READ))
    return log
