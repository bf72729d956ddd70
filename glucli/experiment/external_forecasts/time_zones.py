"""Puts forecast origins on the time base of the readings, whichever clock they were written in."""

import numpy as np
import pandas as pd

from glucli.data.recording import MINUTE, TIME, Times
from glucli.errors import first_few
from glucli.experiment.external_forecasts.traces import MUCH_NEARER, People, Trace, nearest, samples
from glucli.numerics.jit import Flags
from glucli.reading.options import remedy

ZONE_ADVICE = f"give the device's time zone with {remedy('timezone', 'ZONE')}"


def on_the_data_clock(
    rows: pd.DataFrame, people: People, shift_min: int, notes: list[str] | None = None
) -> pd.Series:
    """Convert origins to the data's time base, and add each assumption made to `notes`.

    An origin without a time zone becomes NaT if the local clock showed that time twice.
    """
    notes = [] if notes is None else notes
    origins, has_zone = rows["origin"] + pd.Timedelta(minutes=shift_min), "offset" in rows
    persons = [
        person for person in samples(rows, people) if not (has_zone and people[person[0]][0].utc)
    ]
    if not persons:
        return origins
    clock = origins + pd.to_timedelta(rows["offset"], "s") if has_zone else origins.copy()
    is_converted = False
    if "device_offset" in rows and not people[persons[0][0]][0].utc:
        converted = origins + pd.to_timedelta(rows["device_offset"], "s")
        as_written, as_converted = (
            np.median([_distance(trace, sample, times) for _, trace, sample in persons])
            for times in (clock, converted)
        )
        # What the table says of its zone stands, unless the readings clearly contradict it.
        if has_zone:
            is_converted = not as_written < MUCH_NEARER * as_converted
        else:
            is_converted = bool(as_converted < MUCH_NEARER * as_written)
        if is_converted != has_zone:
            meaning = "UTC" if is_converted else "the device's clock time, whatever their zone"
            notes.append(f"the origins were read as {meaning}, which fits the readings far better.")
        clock = converted if is_converted else clock
    elif has_zone:
        notes.append(
            "the origins have a time zone and the readings have none, so the origins were read as "
            f"the device's clock time. If they are not, {ZONE_ADVICE}."
        )
    on_local_clock = []
    for subject, trace, sample in persons:
        index = rows.index[rows["subject"] == subject]
        instants, written = origins[index].to_numpy(TIME), clock[index].to_numpy(TIME)
        origins[index] = written
        if (trace.clock == trace.times).all():
            continue
        # The device's offset is that of the unshifted origin, and a shift may cross a clock change.
        shift = (shift_min if is_converted else 0) * MINUTE
        local = _from_local_clock(trace, written - shift) + shift
        is_repeated = _shown_twice(trace, written - shift)
        if not is_converted:
            forecasts, sampled = sample["forecast"].to_numpy(), index.get_indexer(sample.index)
            distances = [trace.distance(times[sampled], forecasts) for times in (local, written)]
            if distances[0] >= distances[1] and (local != written).any():
                continue
            if not has_zone and (local != written).any():
                on_local_clock.append(subject)
        if not (has_zone or is_converted) or is_repeated.all():
            is_changed = (local != written).any()
            local[is_repeated & is_changed] = np.datetime64("NaT")
        else:  # UTC runs on evenly, so the nearest unambiguous origin shows the correction
            known = np.flatnonzero(~is_repeated)[np.argsort(instants[~is_repeated])]
            neighbours = known[nearest(instants[known], instants[is_repeated], np.inf)]
            local[is_repeated] = instants[is_repeated] + (local - instants)[neighbours]
        origins[index] = local
    if on_local_clock:
        notes.append(
            f"the origins of {first_few(on_local_clock)} were read as local clock times, which "
            "fits the readings better than the times that `glucli data export` writes."
        )
    return origins


def _distance(trace: Trace, sample: pd.DataFrame, clock: pd.Series) -> float:
    times = _from_local_clock(trace, clock[sample.index].to_numpy(TIME))
    return trace.distance(times, sample["forecast"].to_numpy())


def _from_local_clock(trace: Trace, clock: Times) -> Times:
    order = np.argsort(trace.clock, kind="stable")
    return clock + (trace.times - trace.clock)[order][nearest(trace.clock[order], clock, np.inf)]


def _shown_twice(trace: Trace, clock: Times) -> Flags:
    """Flag the local times that occurred both before and after the clock was put back."""
    is_repeated, slack = np.zeros(len(clock), bool), np.timedelta64(trace.slack, "s")
    for last in np.flatnonzero(np.diff(trace.clock) < -slack):
        is_repeated |= (clock > trace.clock[last + 1] - slack) & (clock < trace.clock[last] + slack)
    return is_repeated
