"""Moves treatments from the time that they are stamped with to the time that they were known."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from glucli.data.recording import MINUTE, Cohort, Events, Treatment

FIELDS: dict[Treatment, str] = {"carbs": "meals", "bolus": "bolus", "basal": "basal"}
"""The field of a `Recording` that holds each column."""
# AZT1D's basal is each hour's total, stamped at the start of that hour.
_BY_FORMAT: dict[str, dict[Treatment, int]] = {"azt1d": {"basal": 60}}


def delayed(cohort: Cohort, asked: Mapping[Any, int]) -> Cohort:
    """With the delays that its format is known to need, except where `asked` gives another."""
    known = _BY_FORMAT.get("+".join(cohort.formats), {})
    delays: dict[Any, int] = {
        column: minutes for column, minutes in {**known, **asked}.items() if minutes
    }
    if not delays:
        return cohort
    moved: dict[int, Events] = {}  # a person's recordings go on sharing their treatments

    def later(events: Events, minutes: int) -> Events:
        shifted = Events(events.times + minutes * MINUTE, events.amounts)
        return moved.setdefault(id(events), shifted)

    recordings = []
    for item in cohort.recordings:
        fields: dict[str, Any] = {
            FIELDS[column]: later(getattr(item, FIELDS[column]), minutes)
            for column, minutes in delays.items()
            if column in FIELDS
        }
        fields["inputs"] = {
            name: later(own, delays.get(name, 0)) for name, own in item.inputs.items()
        }
        recordings.append(replace(item, **fields))
    # A named set says so in its own description.
    warnings = [
        f"In this layout {column} looks ahead, so models get it {minutes} minutes late. To export "
        f"it so, give --delay {column}={minutes}."
        for column, minutes in known.items()
        if column not in asked and not cohort.credit
    ]
    return replace(
        cohort, recordings=recordings, delay_min=delays, warnings=cohort.warnings + warnings
    )
