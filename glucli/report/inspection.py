"""What `glucli data inspect` and `describe` say about a cohort."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from glucli.data.delays import delayed
from glucli.data.quality import cohort_warnings
from glucli.data.recording import DAY, MINUTE, Cohort, Recording, Treatment, count_people
from glucli.data.totals import totals
from glucli.errors import some
from glucli.reading.unread import Unread
from glucli.report.table import Table
from glucli.units import MGDL_PER, Unit

if TYPE_CHECKING:
    from glucli.analysis.descriptions.cohort import Readings


def _facts(recordings: Sequence[Recording]) -> dict[str, Any]:
    filled = [item for item in recordings if len(item)]
    # A person's recordings may share one set of treatments.
    treated = list({id(item.meals): item for item in recordings}.values())
    waits = [np.diff(item.times) / MINUTE for item in filled]
    gaps = np.concatenate(
        [[], *(w[w > 1.5 * r.step_min] for w, r in zip(waits, filled, strict=True))]
    )
    readings, during = sum(map(len, filled)), totals(filled)

    def stamps(end: int) -> list[str]:
        return [f"{r.times[end]}Z" if r.utc else str(r.clock[end]) for r in filled]

    return {
        "readings": readings,
        "first": min(stamps(0), default=None),
        "last": max(stamps(-1), default=None),
        "elapsed_minutes": float(sum(wait.sum() for wait in waits)),
        "step_min": max(filled, key=len).step_min if filled else None,
        "gaps": len(gaps),
        "longest_gap_min": float(gaps.max(initial=0)),
        "mean_mgdl": float(sum(item.glucose.sum() for item in filled) / readings)
        if filled
        else None,
        "meals": sum(len(item.meals) for item in treated),
        "carbs_g": round(sum(item.meals.total for item in treated), 6),
        "bolus_u": round(sum(item.bolus.total for item in treated), 6),
        "long_acting_u": round(sum(item.long_acting.total for item in treated), 6),
        "basal_u": round(during.basal_u, 6),
        "insulin_u_per_day": during.insulin_u / during.days if during.days else None,
        "carbs_g_per_day": during.carbs_g / during.days if during.days else None,
        "basal_changes": sum(len(item.basal) for item in treated),
    }


def inspect_cohort(
    cohort: Cohort, delay_min: Mapping[Treatment, int] | None = None
) -> dict[str, Any]:
    """Totals are by the files' own stamps, and warnings are of what models would be given."""
    given = delayed(cohort, delay_min or {})
    people: dict[str, list[Recording]] = {}
    for item in cohort.recordings:
        people.setdefault(item.subject, []).append(item)
    return {
        "format": "+".join(cohort.formats),
        "simulated": cohort.simulated,
        "people": len(people),
        "recordings": len(cohort.recordings),
        **_facts(cohort.recordings),
        "dropped": dict(cohort.dropped),
        "unread": [asdict(part) for part in cohort.unread],
        "delay_min": dict(given.delay_min),
        "warnings": cohort_warnings(given),
        "subjects": {name: _facts(recordings) for name, recordings in people.items()},
    }


def inspection_table(facts: dict[str, Any], unit: Unit = "mg/dL") -> Table:
    frame = (
        pd.DataFrame.from_dict(facts["subjects"], orient="index")
        .rename_axis("subject")
        .reset_index()
    )
    frame["elapsed_minutes"] /= DAY / MINUTE
    frame["mean_mgdl"] = frame["mean_mgdl"].astype(float) / MGDL_PER[unit]
    frame["first"] = [
        str(stamp or "")[:16].replace("T", " ") for stamp in frame["first"].fillna("")
    ]
    names = {
        "elapsed_minutes": "days",
        "mean_mgdl": "mean",
        "carbs_g": "carbs",
        "bolus_u": "bolus",
        "basal_u": "basal",
        "insulin_u_per_day": "insulin_a_day",
        "carbs_g_per_day": "carbs_a_day",
    }
    frame = frame.drop(columns=["last", "long_acting_u", "basal_changes"]).rename(columns=names)
    people = count_people(facts["people"], facts["simulated"])
    span = f", {facts['first']} to {facts['last']}" if facts["readings"] else ""
    dropped = "; ".join(f"{count:,} × {reason}" for reason, count in facts["dropped"].items())
    note = (
        f"Mean in {unit}, carbohydrate in g, insulin in U. Insulin a day is bolus, basal and "
        f"long-acting. Dropped: {dropped or 'nothing'}."
    )
    for column, minutes in facts.get("delay_min", {}).items():
        note += f" Models get {column} {minutes} minutes after its time stamp."
    digits = {"days": 1, "mean": 1, "bolus": 1, "basal": 1, "insulin_a_day": 1} | dict.fromkeys(
        ["step_min", "longest_gap_min", "carbs", "carbs_a_day"], 0
    )
    return Table(
        f"{facts['format']}: {people}, {facts['readings']:,} readings{span}", frame, note, digits
    )


def unread_lines(unread: Sequence[Unread]) -> list[str]:
    """A line for each reason, naming the first few parts that it applies to."""
    groups: dict[tuple[str, str], dict[str, None]] = {}
    for part in unread:
        name = part.name if part.kind in ("column", "records") else part.place
        kind = {"column": "columns ", "records": "records "}.get(part.kind, "")
        groups.setdefault((kind, part.reason), {})[name or "(no header)"] = None
    return [f"  {kind}{some(list(names))}: {reason}" for (kind, reason), names in groups.items()]


def readings_of(cohort: Cohort) -> list[Readings]:
    from glucli.analysis.descriptions.cohort import Readings

    return [
        Readings(
            r.subject, r.name, r.step_min, r.times, r.clock.astype(np.int64) % 86400 / 60, r.glucose
        )
        for r in cohort.recordings
        if len(r)
    ]


def describe_cohort(cohort: Cohort, unit: Unit) -> list[Table]:
    from glucli.report.tables.cohort import risk_table, variability_table
    from glucli.report.tables.every_page import consensus_table, profile_table

    everyone = readings_of(cohort)
    with np.errstate(all="ignore"):  # an index of too little data is blank
        tables = {
            "consensus": consensus_table(everyone, unit),
            "daily_profile": profile_table(everyone, unit),
            "variability": variability_table(everyone, unit, by_consensus=True),
            "risk_classes": risk_table(everyone),
        }
    for name, table in tables.items():
        table.name, table.title = name, f"{table.title} ({cohort.name})"
        table.drop_blanks()
    return list(tables.values())
