"""The summaries of a cohort that `glucli data inspect` and `glucli data describe` print."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from glucli.data.delays import delayed
from glucli.data.quality import cohort_warnings
from glucli.data.recording import DAY, MINUTE, Cohort, Recording, count_people
from glucli.data.totals import totals
from glucli.errors import first_few
from glucli.reading.unread import Unread
from glucli.report.table import Table
from glucli.units import MGDL_PER, Unit

if TYPE_CHECKING:
    from glucli.analysis.descriptions.cohort import Readings


def _timestamp(recording: Recording, position: int) -> str:
    return f"{recording.times[position]}Z" if recording.utc else str(recording.clock[position])


def _reading_statistics(recordings: Sequence[Recording]) -> dict[str, Any]:
    """Summarise the CGM readings of recordings, none of which is empty."""
    n_readings = sum(map(len, recordings))
    elapsed_min = 0.0
    gaps_min: list[float] = []
    for recording in recordings:
        intervals_min = np.diff(recording.times) / MINUTE
        elapsed_min += intervals_min.sum()
        gaps_min.extend(intervals_min[intervals_min > 1.5 * recording.step_min])
    glucose_sum = sum(recording.glucose.sum() for recording in recordings)
    return {
        "readings": n_readings,
        "first": min((_timestamp(recording, 0) for recording in recordings), default=None),
        "last": max((_timestamp(recording, -1) for recording in recordings), default=None),
        "elapsed_minutes": float(elapsed_min),
        "step_min": max(recordings, key=len).step_min if recordings else None,
        "gaps": len(gaps_min),
        "longest_gap_min": float(max(gaps_min, default=0)),
        "mean_mgdl": float(glucose_sum / n_readings) if recordings else None,
    }


def _statistics(recordings: Sequence[Recording]) -> dict[str, Any]:
    with_readings = [recording for recording in recordings if len(recording)]
    # A person's recordings may share one set of treatments, which must be counted once.
    distinct = list({id(recording.meals): recording for recording in recordings}.values())
    monitored = totals(with_readings)
    return {
        **_reading_statistics(with_readings),
        "meals": sum(len(recording.meals) for recording in distinct),
        "carbs_g": round(sum(recording.meals.total for recording in distinct), 6),
        "bolus_u": round(sum(recording.bolus.total for recording in distinct), 6),
        "long_acting_u": round(sum(recording.long_acting.total for recording in distinct), 6),
        "basal_u": round(monitored.basal_u, 6),
        "insulin_u_per_day": monitored.insulin_u / monitored.days if monitored.days else None,
        "carbs_g_per_day": monitored.carbs_g / monitored.days if monitored.days else None,
        "basal_changes": sum(len(recording.basal) for recording in distinct),
        **({"inputs": _input_statistics(recordings)} if recordings[0].inputs else {}),
    }


def _input_statistics(recordings: Sequence[Recording]) -> dict[str, dict[str, Any]]:
    inputs_by_subject = {recording.subject: recording.inputs for recording in recordings}
    statistics = {}
    for name in recordings[0].inputs:
        amounts = pd.Series(
            np.concatenate([inputs[name].amounts for inputs in inputs_by_subject.values()])
        )
        summary = amounts.agg(["min", "mean", "max"]).dropna().to_dict()
        statistics[name] = {
            "values": len(amounts),
            "min": None,
            "mean": None,
            "max": None,
        } | summary
    return statistics


def inspect_cohort(cohort: Cohort, delay_min: Mapping[str, int] | None = None) -> dict[str, Any]:
    """Summarise a cohort, as `glucli data inspect --json` prints it.

    Totals use the time stamps in the files. Warnings concern the data as models would receive them,
    with treatments delayed by `delay_min`.
    """
    delayed_cohort = delayed(cohort, delay_min or {})
    by_subject: dict[str, list[Recording]] = {}
    for recording in cohort.recordings:
        by_subject.setdefault(recording.subject, []).append(recording)
    return {
        "format": "+".join(cohort.formats),
        "simulated": cohort.simulated,
        "people": len(by_subject),
        "recordings": len(cohort.recordings),
        **_statistics(cohort.recordings),
        "dropped": dict(cohort.dropped),
        "unread": [asdict(part) for part in cohort.unread],
        "delay_min": dict(delayed_cohort.delay_min),
        "warnings": cohort_warnings(delayed_cohort),
        "subjects": {
            subject: _statistics(recordings) for subject, recordings in by_subject.items()
        },
    }


def inspection_table(facts: dict[str, Any], unit: Unit = "mg/dL") -> Table:
    """Lay out the summary from `inspect_cohort` with one row per person."""
    frame = (
        pd.DataFrame.from_dict(facts["subjects"], orient="index")
        .rename_axis("subject")
        .reset_index()
    )
    frame["elapsed_minutes"] /= DAY / MINUTE
    frame["mean_mgdl"] = frame["mean_mgdl"].astype(float) / MGDL_PER[unit]
    frame["first"] = [
        str(timestamp or "")[:16].replace("T", " ") for timestamp in frame["first"].fillna("")
    ]
    for name in facts.get("inputs", {}):
        frame[f"{name}_values"] = [inputs[name]["values"] for inputs in frame["inputs"]]
    frame = frame.drop(columns="inputs", errors="ignore")
    headings = {
        "elapsed_minutes": "days",
        "mean_mgdl": "mean",
        "carbs_g": "carbs",
        "bolus_u": "bolus",
        "basal_u": "basal",
        "insulin_u_per_day": "insulin_per_day",
        "carbs_g_per_day": "carbs_per_day",
    }
    frame = frame.drop(columns=["last", "long_acting_u", "basal_changes"]).rename(columns=headings)
    digits = dict.fromkeys(["days", "mean", "bolus", "basal", "insulin_per_day"], 1)
    digits |= dict.fromkeys(["step_min", "longest_gap_min", "carbs", "carbs_per_day"], 0)
    people = count_people(facts["people"], facts["simulated"])
    span = f", {facts['first']} to {facts['last']}" if facts["readings"] else ""
    title = f"{facts['format']}: {people}, {facts['readings']:,} readings{span}"
    return Table(title, frame, _inspection_note(facts, unit), digits)


def _inspection_note(facts: dict[str, Any], unit: Unit) -> str:
    dropped = "; ".join(f"{count:,} × {reason}" for reason, count in facts["dropped"].items())
    note = (
        f"Mean glucose is in {unit}, carbohydrate in g and insulin in U. Insulin per day is the "
        f"sum of bolus, basal and long-acting insulin. Dropped: {dropped or 'nothing'}."
    )
    for name, summary in facts.get("inputs", {}).items():
        note += (
            f" The input {name} has {summary['values']:,} values, from {summary['min']:g} to "
            f"{summary['max']:g}, with a mean of {summary['mean']:g}."
        )
    for column, minutes in facts.get("delay_min", {}).items():
        note += f" Models receive {column} {minutes} minutes after its time stamp."
    return note


def unread_lines(unread: Sequence[Unread]) -> list[str]:
    """Return a line for each reason why input was not read, naming the first few parts affected."""
    names_by_reason: dict[tuple[str, str], dict[str, None]] = {}
    for part in unread:
        name = part.name if part.kind in ("column", "records") else part.place
        prefix = {"column": "columns ", "records": "records "}.get(part.kind, "")
        names_by_reason.setdefault((prefix, part.reason), {})[name or "(no header)"] = None
    return [
        f"  {prefix}{first_few(list(names))}: {reason}"
        for (prefix, reason), names in names_by_reason.items()
    ]


def readings_of(cohort: Cohort) -> list[Readings]:
    from glucli.analysis.descriptions.cohort import Readings

    return [
        Readings(
            recording.subject,
            recording.name,
            recording.step_min,
            recording.times,
            recording.clock.astype(np.int64) % 86400 / 60,  # minutes since local midnight
            recording.glucose,
        )
        for recording in cohort.recordings
        if len(recording)
    ]


def describe_cohort(cohort: Cohort, unit: Unit) -> list[Table]:
    from glucli.report.tables.cohort import risk_table, variability_table
    from glucli.report.tables.every_page import consensus_table, profile_table

    readings = readings_of(cohort)
    with np.errstate(all="ignore"):  # an index is left blank if there are too few data
        tables = {
            "consensus": consensus_table(readings, unit),
            "daily_profile": profile_table(readings, unit),
            "variability": variability_table(readings, unit, by_consensus=True),
            "risk_classes": risk_table(readings),
        }
    for name, table in tables.items():
        table.name, table.title = name, f"{table.title} ({cohort.name})"
        table.drop_blanks()
    return list(tables.values())
