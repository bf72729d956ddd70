"""OhioT1DM XML."""

from __future__ import annotations

from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from glucli.data.files.documents import field
from glucli.data.files.sources import Source
from glucli.data.files.times import parse_times
from glucli.data.options import ReadOptions
from glucli.data.readers import leftovers
from glucli.data.readers.log import Log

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
    log.date(start, lists.matches(_READ), order=_ORDER)
    lasting = lists.matches("tempbasal|bolus") & start.filled & end.filled
    minutes = np.zeros(len(events))
    first, last = (parse_times(times.where(lasting), _ORDER).times for times in (start, end))
    minutes[lasting] = (last - first).astype(float) / 60
    log.drop("meter values", lists.matches("fingerstick"))
    log.take_glucose(column("value"), lists.matches("glucoselevel"), unit="mg/dL")
    if "testing" in source.path.stem.lower() and log.readings is not None and len(log.readings):
        log.test_starts[person] = log.readings["time"].to_numpy().min()
    log.take("meals", column("carbs"), lists.matches("meal"))
    log.take("bolus", column("dose"), lists.matches("bolus"), minutes)
    log.take("basal", column("value"), lists.matches("basal"))
    log.take("temp_basal", column("value"), lists.matches("tempbasal"), minutes)
    leftovers.list_records(log, lists, ~lists.matches(_READ))
    return log
