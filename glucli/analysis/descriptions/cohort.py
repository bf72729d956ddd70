"""Glycaemic variability, and risk by time of day, after Frandes et al. (2017).

A landmark is one of that paper's periods of the day. A case classifies a person in a landmark by
their low and high blood glucose indices (LBGI and HBGI). `metrics.landmarks` defines both.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import Forecasts, NotApplicableError, Question
from glucli.analysis.scores.clinical import Paths
from glucli.analysis.scores.errors import by_group
from glucli.analysis.study import Study
from glucli.data.recording import Times
from glucli.metrics import landmarks, variability
from glucli.metrics.consensus import minutes_covered
from glucli.metrics.mage import excursions
from glucli.metrics.variability import HIGH_RISK_CLASSES, LOW_RISK_CLASSES, risk_class
from glucli.numerics.jit import Floats
from glucli.runs.saved import Run
from glucli.units import MINUTES_PER_DAY

LANDMARKS, CASES, landmark_of = landmarks.LANDMARKS, landmarks.CASES, landmarks.landmark_of
LANDMARK_INDICES = ["sd", "cv", "j_index", "mage", "conga_1h", "modd", "gvi", "pgs"]


@dataclass(frozen=True)
class Readings:
    """The measured readings of one recording, without interpolated values."""

    subject: str
    name: str
    step_min: int
    times: Times
    minute_of_day: Floats
    glucose: Floats

    @cached_property
    def minutes(self) -> Floats:
        """The number of minutes that each reading represents."""
        return minutes_covered(self.times, self.step_min)


def readings_in(run: Run) -> list[Readings]:
    return [
        Readings(
            series.subject,
            series.recording,
            series.step_min,
            series.times[series.measured],
            series.minute_of_day[series.measured],
            series.glucose[series.measured],
        )
        for series in run.series.values()
    ]


def risks_by_person(everyone: Iterable[Readings]) -> dict[str, Floats]:
    """Return each person's LBGI and HBGI (columns) in each landmark (rows)."""
    arrays_by_person: dict[str, list[Floats]] = {}
    for readings in everyone:
        columns = np.array([readings.minute_of_day, readings.glucose, readings.minutes])
        arrays_by_person.setdefault(readings.subject, []).append(columns)
    return {
        subject: landmarks.landmark_risks(*np.hstack(arrays))
        for subject, arrays in arrays_by_person.items()
    }


def riskiest(everyone: Iterable[Readings]) -> tuple[str, str]:
    """Return the person with the highest mean LBGI, and the person with the highest mean HBGI."""
    lbgi, hbgi = {}, {}
    for subject, risks in risks_by_person(everyone).items():
        lbgi[subject], hbgi[subject] = np.nanmean(risks, axis=0)
    return max(lbgi, key=lbgi.__getitem__), max(hbgi, key=hbgi.__getitem__)


def indices(everyone: Iterable[Readings], by_consensus: bool = False) -> pd.DataFrame:
    """Return each recording's variability indices, and its LBGI and HBGI risk classes."""
    frame = pd.DataFrame(
        {"recording": readings.name, "readings": len(readings.glucose)}
        | variability.describe(readings.times, readings.glucose, readings.step_min, by_consensus)
        for readings in everyone
    )
    frame["low_risk"] = [risk_class(index, LOW_RISK_CLASSES) for index in frame["lbgi"]]
    frame["high_risk"] = [risk_class(index, HIGH_RISK_CLASSES) for index in frame["hbgi"]]
    return frame


def risk_shares(everyone: Iterable[Readings]) -> pd.DataFrame:
    """Return the percentage of people in each risk class (rows) in each landmark (columns)."""
    risks = np.array(list(risks_by_person(everyone).values()))  # person × landmark × index
    classes_by_index = {"lows (LBGI)": LOW_RISK_CLASSES, "highs (HBGI)": HIGH_RISK_CLASSES}
    rows = []
    for column, (risk_of, classes) in enumerate(classes_by_index.items()):
        labels = np.array(
            [[risk_class(risk, classes) for risk in person] for person in risks[..., column]]
        )
        people_with_data = pd.Series((labels != "").sum(axis=0)).replace(0, np.nan)
        for name in classes:
            percentages = 100 * (labels == name).sum(axis=0) / people_with_data
            rows.append([risk_of, name, *percentages])
    return pd.DataFrame(rows, columns=["risk_of", "class", *LANDMARKS])


def indices_by_landmark(everyone: Sequence[Readings]) -> pd.DataFrame:
    """Return the median variability indices and the number of people, by risk group and landmark.

    A person's risk group follows from their case in that landmark. For the mean amplitude of
    glycaemic excursions (MAGE), an excursion belongs to the landmark in which it ends, since few
    fit inside one.
    """
    cases = {
        subject: landmarks.input_cases(risks)
        for subject, risks in risks_by_person(everyone).items()
    }
    rows = []
    for readings in everyone:
        end_steps, amplitudes = excursions(
            variability.five_minute_grid(readings.times, readings.glucose)
        )
        end_landmarks = landmark_of((readings.minute_of_day[0] + 5 * end_steps) % MINUTES_PER_DAY)
        for landmark, case in enumerate(cases[readings.subject]):
            in_landmark = landmark_of(readings.minute_of_day) == landmark
            landmark_amplitudes = amplitudes[end_landmarks == landmark]
            if in_landmark.sum() > 1:
                statistics = variability.describe(
                    readings.times[in_landmark], readings.glucose[in_landmark], readings.step_min
                )
                statistics["mage"] = (
                    landmark_amplitudes.mean() if len(landmark_amplitudes) else np.nan
                )
                keys = {"group": CASES[case].partition(",")[0], "landmark": landmark}
                rows.append(keys | {"subject": readings.subject} | statistics)
    frame = pd.DataFrame(rows, columns=["group", "landmark", "subject", *LANDMARK_INDICES])
    groups = frame.groupby(["group", "landmark", "subject"]).mean().groupby(["group", "landmark"])
    medians = groups.size().to_frame("people").join(groups.median()).reset_index()
    return medians.assign(landmark=[LANDMARKS[index] for index in medians["landmark"]])


def case_of(run: Run, subjects: pd.Series, minute_of_day: np.ndarray) -> np.ndarray:
    """Return the index in CASES for each person and time of day.

    Cases are computed from whole recordings, so they only stratify results and no model sees them.
    """
    risks = risks_by_person(readings_in(run))
    codes, names = pd.factorize(subjects)
    cases = np.array([landmarks.input_cases(risks[name]) for name in names])
    return cases[codes, landmark_of(minute_of_day)]


def at_high_risk(study: Study) -> Forecasts:
    """Return the forecasts made at the times of day when the person's LBGI or HBGI is high."""
    return study.forecasts.remembered("high risk", lambda: _at_high_risk(study))


def _at_high_risk(study: Study) -> Forecasts:
    return _in_cases(study, range(1, len(CASES)), "at high-risk origins")


def cgega_by_case(study: Study, question: Question, models: Sequence[str]) -> pd.DataFrame:
    """Return the CG-EGA zone A and accurate percentages by case and model, as means of people."""
    rows, horizon = [], question.horizon_min
    for case, name in enumerate(CASES):
        forecasts = _in_cases(study, [case], name)
        with suppress(NotApplicableError):
            for model in models:
                ends = Paths.of(forecasts, model, question.origins, horizon).ends(horizon)
                zone_a = ends.zone_a_by_person()
                accurate = pd.Series(ends.verdicts() == "AP").groupby(ends.subjects).mean()
                counts = len(zone_a), len(ends.observed)
                rows.append((case, model, *counts, zone_a.mean(), 100 * accurate.mean()))
    columns = ["case", "model", "people", "origins", "zone_A_pct", "accurate_pct"]
    return pd.DataFrame(rows, columns=columns)


def _in_cases(study: Study, cases: Sequence[int], subset: str) -> Forecasts:
    readings = study.run.readings
    reading_cases = case_of(study.run, readings["subject"], readings["minute_of_day"].to_numpy())
    selected = readings[np.isin(reading_cases, cases)]
    selected_keys = pd.MultiIndex.from_frame(selected[["recording", "times"]])

    def keep(rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(
            pd.MultiIndex.from_frame(rows[["recording", "origin"]]).isin(selected_keys)
        )

    return study.forecasts.only(subset, keep)


def errors_by_case(study: Study, question: Question, models: Sequence[str]) -> pd.DataFrame:
    """Return the errors at the horizon by model and by the case (index in CASES) of the origin."""
    columns = ["model", "subject", "minute_of_day", "observed", "forecast"]
    rows = study.forecasts.rows(
        columns, question.origins, model=models, horizon_min=question.horizon_min
    )
    rows["case"] = case_of(study.run, rows["subject"], rows["minute_of_day"].to_numpy())
    return by_group(rows, "case")


def embedding_by_case(study: Study, model: str) -> pd.DataFrame:
    """Return the mean and SD of a model's embedding dimension and delay, by index in CASES."""
    minute_of_day = study.run.readings.set_index(["recording", "times"])["minute_of_day"]
    fits = study.fits(model).query("error.isna()")
    fit_keys = list(zip(fits["recording"], pd.to_datetime(fits["fitted_at"]), strict=True))
    cases = case_of(study.run, fits["subject"], minute_of_day[fit_keys].to_numpy())
    embeddings = pd.DataFrame(list(fits["summary"]))[["dimension", "delay"]]
    return embeddings.groupby(cases).agg(["mean", "std"])
