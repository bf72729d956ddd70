"""Moves treatments and covariates from their timestamps to the time when they became known."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from glucli.data.recording import MINUTE, Cohort, Events, Treatment
from glucli.utils.shell import for_shell

FIELDS: dict[Treatment, str] = {"carbs": "meals", "bolus": "bolus", "basal": "basal"}
"""The field of a `Recording` that holds each treatment column."""
# AZT1D's basal is each hour's total, stamped at the start of that hour.
_DEFAULT_DELAYS_MIN: dict[str, dict[Treatment, int]] = {"azt1d": {"basal": 60}}


def delayed(cohort: Cohort, requested_delays: Mapping[Any, int]) -> Cohort:
    """Return the cohort with its treatments and covariates delayed to prevent data leakage.

    Each column gets the delay that the file format is known to need, unless `requested_delays`
    gives another number of minutes for it.
    """
    default_delays = _DEFAULT_DELAYS_MIN.get("+".join(cohort.formats), {})
    delays: dict[Any, int] = {
        column: minutes
        for column, minutes in {**default_delays, **requested_delays}.items()
        if minutes
    }
    if not delays:
        return cohort
    shifted_by_id: dict[int, Events] = {}  # a person's recordings go on sharing their treatments

    def shift(events: Events, minutes: int) -> Events:
        shifted = Events(events.times + minutes * MINUTE, events.amounts)
        return shifted_by_id.setdefault(id(events), shifted)

    recordings = []
    for recording in cohort.recordings:
        fields: dict[str, Any] = {
            FIELDS[column]: shift(getattr(recording, FIELDS[column]), minutes)
            for column, minutes in delays.items()
            if column in FIELDS
        }
        fields["inputs"] = {
            name: shift(events, delays.get(name, 0)) for name, events in recording.inputs.items()
        }
        recordings.append(replace(recording, **fields))
    # A named data set, which has a credit, states its delay in its own description.
    warnings = [
        f"In this file format, {column} contains future data, so it is delayed by {minutes} "
        f"minutes before models see it. To export it with that delay, use "
        f"--delay {for_shell(f'{column}={minutes}')}."
        for column, minutes in default_delays.items()
        if column not in requested_delays and not cohort.credit
    ]
    return replace(
        cohort, recordings=recordings, delay_min=delays, warnings=cohort.warnings + warnings
    )
