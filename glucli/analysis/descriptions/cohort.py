"""The people themselves: variability, and risk by time of day, after Frandes et al. (2017)."""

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
    """The real readings of one recording."""

    subject: str
    name: str
    step_min: int
    times: Times
    minute_of_day: Floats
    glucose: Floats

    @cached_property
    def minutes(self) -> Floats:
        """That each reading stands for."""
        return minutes_covered(self.times, self.step_min)


def readings_in(run: Run) -> list[Readings]:
    everyone = []
    for one in run.series.values():
        real = one.times[one.measured], one.minute_of_day[one.measured], one.glucose[one.measured]
        everyone.append(Readings(one.subject, one.recording, one.step_min, *real))
    return everyone


def risks_by_person(everyone: Iterable[Readings]) -> dict[str, Floats]:
    """LBGI and HBGI (columns) in each landmark (rows)."""
    people: dict[str, list[Floats]] = {}
    for one in everyone:
        columns = np.array([one.minute_of_day, one.glucose, one.minutes])
        people.setdefault(one.subject, []).append(columns)
    return {name: landmarks.landmark_risks(*np.hstack(parts)) for name, parts in people.items()}


def riskiest(everyone: Iterable[Readings]) -> tuple[str, str]:
    """The people with the highest mean risk of lows and of highs."""
    risks = {name: np.nanmean(own, axis=0) for name, own in risks_by_person(everyone).items()}
    return max(risks, key=lambda name: risks[name][0]), max(risks, key=lambda name: risks[name][1])


def indices(everyone: Iterable[Readings], by_consensus: bool = False) -> pd.DataFrame:
    """For each recording, all of `variability.describe`, and its two classes of risk."""
    frame = pd.DataFrame(
        {"recording": one.name, "readings": len(one.glucose)}
        | variability.describe(one.times, one.glucose, one.step_min, by_consensus)
        for one in everyone
    )
    frame["low_risk"] = [risk_class(index, LOW_RISK_CLASSES) for index in frame["lbgi"]]
    frame["high_risk"] = [risk_class(index, HIGH_RISK_CLASSES) for index in frame["hbgi"]]
    return frame


def risk_shares(everyone: Iterable[Readings]) -> pd.DataFrame:
    """Percent of people in each class of risk (rows) in each landmark (columns)."""
    risks, rows = np.array(list(risks_by_person(everyone).values())), []
    kinds = {"lows (LBGI)": LOW_RISK_CLASSES, "highs (HBGI)": HIGH_RISK_CLASSES}
    for column, (kind, classes) in enumerate(kinds.items()):
        found = np.array(
            [[risk_class(index, classes) for index in own] for own in risks[..., column]]
        )
        seen = pd.Series((found != "").sum(axis=0)).replace(0, np.nan)
        rows += [[kind, name, *(100 * (found == name).sum(axis=0) / seen)] for name in classes]
    return pd.DataFrame(rows, columns=["risk_of", "class", *LANDMARKS])


def indices_by_landmark(everyone: Sequence[Readings]) -> pd.DataFrame:
    """Medians over people, for each group of risk and landmark, with the number of people.

    A person's group is that of their case in that landmark. An excursion belongs to the landmark
    in which it ends, since few fit inside one.
    """
    cases = {name: landmarks.input_cases(own) for name, own in risks_by_person(everyone).items()}
    rows = []
    for one in everyone:
        places, sizes = excursions(variability.five_minute_grid(one.times, one.glucose))
        ends = landmark_of((one.minute_of_day[0] + 5 * places) % MINUTES_PER_DAY)
        for landmark, case in enumerate(cases[one.subject]):
            inside, own_sizes = landmark_of(one.minute_of_day) == landmark, sizes[ends == landmark]
            if inside.sum() > 1:
                values = variability.describe(one.times[inside], one.glucose[inside], one.step_min)
                values["mage"] = own_sizes.mean() if len(own_sizes) else np.nan
                keys = {"group": CASES[case].partition(",")[0], "landmark": landmark}
                rows.append(keys | {"subject": one.subject} | values)
    frame = pd.DataFrame(rows, columns=["group", "landmark", "subject", *LANDMARK_INDICES])
    groups = frame.groupby(["group", "landmark", "subject"]).mean().groupby(["group", "landmark"])
    medians = groups.size().to_frame("people").join(groups.median()).reset_index()
    return medians.assign(landmark=[LANDMARKS[place] for place in medians["landmark"]])


def case_of(run: Run, subjects: pd.Series, minute_of_day: np.ndarray) -> np.ndarray:
    """Places in CASES. They come from whole recordings, so they sort results and steer no model."""
    risks = risks_by_person(readings_in(run))
    codes, names = pd.factorize(subjects)
    cases = np.array([landmarks.input_cases(risks[name]) for name in names])
    return cases[codes, landmark_of(minute_of_day)]


def at_high_risk(study: Study) -> Forecasts:
    """The forecasts from the times of day at which their person's risk of lows or highs is high."""
    return _in_cases(study, range(1, len(CASES)), "in the high-risk cases")


def cgega_by_case(study: Study, question: Question, models: Sequence[str]) -> pd.DataFrame:
    """By place in CASES and model: the shares in zone A and accurate, averaged over people."""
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
    found = case_of(study.run, readings["subject"], readings["minute_of_day"].to_numpy())
    risky = readings[np.isin(found, cases)]
    moments = pd.MultiIndex.from_frame(risky[["recording", "times"]])

    def keep(rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(pd.MultiIndex.from_frame(rows[["recording", "origin"]]).isin(moments))

    return study.forecasts.only(subset, keep)


def errors_by_case(study: Study, question: Question, models: Sequence[str]) -> pd.DataFrame:
    """`errors.by_group` at the horizon, by the place in CASES of each origin."""
    columns = ["model", "subject", "minute_of_day", "observed", "forecast"]
    rows = study.forecasts.rows(
        columns, question.origins, model=models, horizon_min=question.horizon_min
    )
    rows["case"] = case_of(study.run, rows["subject"], rows["minute_of_day"].to_numpy())
    return by_group(rows, "case")


def embedding_by_case(study: Study, model: str) -> pd.DataFrame:
    """Mean and SD of the dimension and the delay that a model's fits chose, by place in CASES."""
    clock = study.run.readings.set_index(["recording", "times"])["minute_of_day"]
    fits = study.fits(model).query("error.isna()")
    minutes = clock[list(zip(fits["recording"], pd.to_datetime(fits["fitted_at"]), strict=True))]
    chosen = pd.DataFrame(list(fits["summary"]))[["dimension", "delay"]]
    return chosen.groupby(case_of(study.run, fits["subject"], minutes.to_numpy())).agg(
        ["mean", "std"]
    )
