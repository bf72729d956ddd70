"""Describes the people: variability, risk by time of day, and chaos statistics."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.data.recording import Times
from glucli.metrics import landmarks, variability
from glucli.numerics.jit import Floats
from glucli.report.table import Table
from glucli.report.view import NotApplicableError, View
from glucli.units import MGDL_PER, Unit

_IN_GLUCOSE_UNITS = ["mean", "sd", "mage", "conga_1h", "modd"]
_IN_PERCENT = ["cv", "below_range", "in_range", "above_range"]


@dataclass(frozen=True)
class Readings:
    """The real readings of one recording."""

    subject: str
    name: str
    step_min: int
    times: Times
    minute_of_day: Floats
    glucose: Floats


def readings_of(view: View) -> list[Readings]:
    everyone = []
    for one in view.run.series.values():
        real = one.times[one.measured], one.minute_of_day[one.measured], one.glucose[one.measured]
        everyone.append(Readings(one.subject, one.recording, one.step_min, *real))
    return everyone


def risks_by_person(everyone: Iterable[Readings]) -> dict[str, Floats]:
    people: dict[str, list[Floats]] = {}
    for one in everyone:
        people.setdefault(one.subject, []).append(np.array([one.minute_of_day, one.glucose]))
    return {name: landmarks.landmark_risks(*np.hstack(parts)) for name, parts in people.items()}


def variability_table(everyone: Iterable[Readings], unit: Unit) -> Table:
    frame = pd.DataFrame(
        {"recording": one.name, "readings": len(one.glucose)}
        | variability.describe(one.times, one.glucose, one.step_min)
        for one in everyone
    )
    frame[_IN_GLUCOSE_UNITS] /= MGDL_PER[unit]
    frame["low_risk"] = [
        variability.risk_class(i, variability.LOW_RISK_CLASSES) for i in frame["lbgi"]
    ]
    frame["high_risk"] = [
        variability.risk_class(i, variability.HIGH_RISK_CLASSES) for i in frame["hbgi"]
    ]
    frame = frame.rename(columns={name: f"{name}_pct" for name in _IN_PERCENT})
    note = (
        f"Mean, SD, MAGE, CONGA and MODD in {unit}; the other indices are defined on mg/dL. The "
        "range is 70 to 180 mg/dL, and an event is two or more consecutive readings beyond it."
    )
    digits = dict.fromkeys(frame.columns, 1) | {"gvi": 2}
    return Table("Glycaemic variability", frame, note, digits, has_glucose=True)


def risk_table(everyone: Iterable[Readings]) -> Table:
    risks, rows = np.array(list(risks_by_person(everyone).values())), []
    kinds = (
        ("lows (LBGI)", variability.LOW_RISK_CLASSES),
        ("highs (HBGI)", variability.HIGH_RISK_CLASSES),
    )
    for column, (kind, classes) in enumerate(kinds):
        found = np.vectorize(lambda index, c=classes: variability.risk_class(index, c))(
            risks[..., column]
        )
        seen = pd.Series((found != "").sum(axis=0)).replace(0, np.nan)
        rows += [[kind, name, *(100 * (found == name).sum(axis=0) / seen)] for name in classes]
    names = [name.replace(" ", "_") for name in landmarks.LANDMARKS]
    frame = pd.DataFrame(rows, columns=["risk_of", "class", *names])
    note = (
        f"Percent of {len(risks)} people in each class. Landmarks start at 06:00, 10:00, 12:30, "
        "16:00, 18:30, 21:30 and 00:00. LBGI classes part at 1.1, 2.5 and 5, and HBGI classes at "
        "4.5 and 9."
    )
    return Table("Risk by time of day", frame, note, dict.fromkeys(names, 1))


def cohort_variability(view: View) -> Table:
    return variability_table(readings_of(view), view.unit)


def risk_classes(view: View) -> Table:
    return risk_table(readings_of(view))


def chaos_records(view: View) -> pd.DataFrame:
    if not view.run.analyses["chaos"]:
        raise NotApplicableError("it needs evaluation.analyses: [chaos], and 200 unbroken readings")
    return pd.DataFrame(view.run.analyses["chaos"])


def chaos(view: View) -> Table:
    records = chaos_records(view)
    frame = records[["recording", "delay_min", "dimension"]].copy()
    for name, saved, short in (
        ("correlation_dimension", "surrogate_dimensions", "dimension"),
        ("lyapunov_per_hour", "surrogate_exponents", "exponent"),
    ):
        others = np.array(records[saved].tolist(), float)
        frame[name], frame[f"surrogate_{short}"] = records[name], others.mean(axis=1)
        frame[f"{short}_below_surrogates"] = records[name].to_numpy() < others.min(axis=1)
    note = (
        f"Surrogates are {others.shape[1]} series with the same values and spectrum and no "
        "nonlinear structure. An estimate below all of theirs (p = 0.05) shows nonlinearity or "
        "drift, which chaos needs but does not follow from. The exponent is positive in "
        f"{(frame['lyapunov_per_hour'] > 0).sum()} of {len(frame)} recordings, and in "
        f"{100 * np.mean(others > 0):.0f}% of the surrogates."
    )
    return Table("Chaos statistics beside surrogates", frame, note)
