"""The data for the page's interactive plot: readings, forecasts, alarms and events by day."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from glucli.analysis.events.alarm_study import AlarmStudy
from glucli.analysis.events.origins import CHANCE, FORECAST
from glucli.data.events import AR_SPREAD, CONSENSUS, EventTimeline
from glucli.data.series import Series
from glucli.report.event_selection import alarm_study, event_comparator, leading_predictor
from glucli.report.model_selection import shown_model
from glucli.report.view import NotApplicableError, View
from glucli.units import HIGH_MGDL, LOW_MGDL

_MAX_PEOPLE, _MAX_DAYS, _MAX_MODELS = 30, 160, 8
# With origins closer together than this, half as many models fit in a page of the same size.
_DENSE_STRIDE_MIN = 15
_FORECAST_COLUMNS = {"forecast": "forecast", "q050": "lower", "q950": "upper"}
_ALARM_FLAGS = ["warned", "alarm", "is_false"]
_Member = TypeVar("_Member")


@dataclass(frozen=True)
class _Model:
    label: str
    values: pd.DataFrame
    """By recording and step: forecasts at their target, and everything else at its origin."""
    description: dict[str, Any]
    events: pd.DataFrame | None = None
    """The scored events by recording and step, if the model's alarms can be counted."""


def explorer_data(view: View) -> dict[str, Any] | None:
    """Return the JSON data that explorer.js draws, or None if the page has no interactive plot.

    Glucose is in the display unit. Times are minutes after midnight, and dates are not included.
    """
    view = view.leading()
    if view.on_periods or not view.settings.explorer:
        return None
    study = None
    with suppress(NotApplicableError):
        study = alarm_study(view)
    all_labels = _models_by_importance(view, study)
    is_dense = view.study.stride_min < _DENSE_STRIDE_MIN
    labels = all_labels[: _MAX_MODELS // 2 if is_dense else _MAX_MODELS]
    all_people = view.errors(horizons=[view.horizon]).loc[labels[0], view.horizon].index.tolist()
    people_with_events = set(study.events(study.comparator)["subject"]) if study else set()
    people = _sample(all_people, _MAX_PEOPLE, people_with_events)
    models = []
    for label in labels:
        with suppress(NotApplicableError):
            models.append(_model(view, study, label, people))
    if not models:
        return None
    recordings = [
        _Recording(view, view.run.series[name], models, study)
        for name in models[0].values.index.unique("recording")
    ]
    all_days = {
        person: [
            (recording, day)
            for recording in recordings
            if recording.series.subject == person
            for day in recording.days
        ]
        for person in people
    }
    days_per_person = _equal_share(_MAX_DAYS, [len(days) for days in all_days.values()])
    event_days = {(recording, day) for recording in recordings for day in recording.event_days}
    sampled_days = {
        person: [
            recording.day(day) for recording, day in _sample(days, days_per_person, event_days)
        ]
        for person, days in all_days.items()
    }
    sampling_note = ""
    if len(people) < len(all_people) or max(map(len, all_days.values())) > days_per_person:
        some_people = f"{len(people)} of {len(all_people):,} people and "
        sampling_note = (
            "To keep the page small, the plot includes "
            f"{some_people if len(people) < len(all_people) else ''}up to {days_per_person} days "
            "per person. It favours those with an event, so take rates from the tables."
        )
    if len(models) < len(all_labels):
        sampling_note += f" It has {len(models)} of the {len(all_labels)} models."
    return {
        "people": [
            {"name": person, "days": days, "thresholds": _thresholds(view, study, models, person)}
            for person, days in sampled_days.items()
            if days
        ],
        "models": [model.description for model in models],
        "horizon": view.horizon,
        "step": view.run.step_min,
        "unit": view.unit,
        "digits": view.digits - 1,
        "scale": view.scale,
        "range": [LOW_MGDL / view.scale, HIGH_MGDL / view.scale],
        "limit": view.event.below_mgdl / view.scale,
        "alarmsLast": study.origins.horizon_min if study else None,
        "timeToAct": study.origins.timeline.time_to_act_min if study else None,
        "isConsensus": view.event == CONSENSUS,
        "cap": sampling_note,
    }


def _models_by_importance(view: View, study: AlarmStudy | None) -> list[str]:
    """Return the models that the findings are about, followed by the others."""
    labels = [shown_model(view)]
    if study:
        labels += [leading_predictor(view), study.comparator]
    if event_comparator(view) in view.families:
        labels.append(event_comparator(view))
    return list(dict.fromkeys([*labels, *view.ranked(view.scored), *view.event_predictors]))


def _model(view: View, study: AlarmStudy | None, label: str, people: list[str]) -> _Model:
    """Collect a model's saved forecasts and probabilities, and the alarms that the tables score."""

    def read(model: str, columns: Collection[str], horizon: int, ahead_min: int) -> pd.DataFrame:
        rows = view.rows(
            ["recording", "origin", *columns], model=model, subject=people, horizon_min=horizon
        )
        return _by_step(view, rows, ahead_min=ahead_min).astype(float)

    rule, events, parts = None, None, []
    if study and not view.looks_ahead(label):
        with suppress(NotApplicableError):
            rule = study.rule(label)
    within_min = rule.risk_horizon_min if rule else view.horizon
    forecaster = event_comparator(view) if label == AR_SPREAD else label
    if forecaster in view.families:
        forecasts = read(forecaster, _FORECAST_COLUMNS, view.horizon, view.horizon)
        parts.append(_in_unit(view, forecasts).rename(columns=_FORECAST_COLUMNS))
    with suppress(NotApplicableError):
        probabilities = read(label, ["chance_low_within"], within_min, 0)["chance_low_within"]
        parts.append((100 * probabilities).round(1).rename("probability"))
    if study and rule:
        events = _by_step(view, study.events(label), "onset")
        parts.append(_by_step(view, study.log(label))[_ALARM_FLAGS].astype(float))
        if rule.source != CHANCE:
            scores = np.where(rule.signal.is_present, rule.signal.values, np.nan)
            scores = _in_unit(view, -scores) if rule.source == FORECAST else (100 * scores).round(1)
            parts.append(_by_step(view, study.origins.table.assign(score=scores))["score"])
    if not parts:
        raise NotApplicableError(f"{label} has nothing to show at this horizon")
    values = pd.concat(parts, axis=1).sort_index()
    names = [name for name, series in view.run.series.items() if series.subject in people]
    description = {
        "name": view.name(label),
        "source": rule.source if rule else None,
        "within": within_min,
        "isFitted": label in view.study.models,
    }
    return _Model(label, values[values.index.isin(names, "recording")], description, events)


def _by_step(
    view: View, rows: pd.DataFrame, time: str = "origin", ahead_min: int = 0
) -> pd.DataFrame:
    """Index rows by their recording, and by its step that lies `ahead_min` after their `time`."""
    names, times = rows["recording"].astype(str), rows[time].to_numpy()
    steps = np.full(len(rows), ahead_min // view.run.step_min)
    for name, positions in names.groupby(names).indices.items():
        steps[positions] += np.searchsorted(view.run.series[name].times, times[positions])
    index = pd.MultiIndex.from_arrays([names, steps], names=["recording", "step"])
    return rows.drop(columns=["recording", time]).set_axis(index)[~index.duplicated()]


def _in_unit(view: View, mgdl: Any) -> Any:
    return np.round(mgdl / view.scale, view.digits - 1)


def _thresholds(
    view: View, study: AlarmStudy | None, models: list[_Model], person: str
) -> list[str | None]:
    """Return each model's alarm threshold for a person, as text."""

    def threshold(model: _Model) -> str | None:
        if not study or model.events is None or person not in study.origins.subjects:
            return None
        rule = study.rule(model.label)
        level = rule.thresholds[study.origins.subjects.get_loc(person)]
        return view.limit(level) if rule.source == FORECAST else f"{100 * level:.4g}%"

    return list(map(threshold, models))


class _Recording:
    """Cuts one recording into days. Each begins early enough to show alarms before its events."""

    def __init__(
        self, view: View, series: Series, models: list[_Model], study: AlarmStudy | None
    ) -> None:
        self.series, self._view = series, view
        self._day_numbers = series.day_numbers()
        self._timeline = EventTimeline.of(series, "low", view.event)
        self._lead_in_steps = study.origins.horizon_min // series.step_min if study else 0
        values = [self._select(model.values) for model in models]
        self._events = [
            None if model.events is None else self._select(model.events) for model in models
        ]
        self._steps = np.unique(np.concatenate([frame.index for frame in values]))
        self._columns = [
            {name: column.to_numpy() for name, column in frame.reindex(self._steps).items()}
            for frame in values
        ]
        if study:
            scored_events = _by_step(view, study.events(study.comparator), "onset")
            self._onsets = self._select(scored_events).index.to_numpy(int)
        else:
            onsets = np.flatnonzero(self._timeline.onset)
            is_tested = np.isin(self._day_numbers[onsets], self._day_numbers[self._steps])
            self._onsets = onsets[is_tested & (onsets > self._steps[0])]
        self.event_days = set(self._day_numbers[self._onsets].tolist())
        self.days = sorted(self.event_days | set(self._day_numbers[self._steps].tolist()))

    def _select(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame[frame.index.isin([self.series.recording], "recording")].droplevel("recording")

    def day(self, number: int) -> dict[str, Any]:
        """Return a day's data, in which steps are counted from the start of its lead-in."""
        first, stop = np.searchsorted(self._day_numbers, [number, number + 1]).tolist()
        start = max(first - self._lead_in_steps, 0)
        series = self.series[start:stop]
        rows = slice(*np.searchsorted(self._steps, [start, stop]))
        steps = self._steps[rows] - start

        def treatments(is_given: np.ndarray, amounts: np.ndarray) -> list[list[Any]]:
            given = np.flatnonzero(is_given).tolist()
            return [[step, f"{amounts[step]:.4g}"] for step in given]

        def model_data(columns: dict[str, np.ndarray]) -> dict[str, list[Any]]:
            """Return the steps at which each flag is set, and the other columns' values."""
            return {
                name: steps[column[rows] == 1].tolist()
                if name in _ALARM_FLAGS
                else _json_numbers(column[rows])
                for name, column in columns.items()
                if not np.isnan(column[rows]).all()
            }

        suffix = series.recording.removeprefix(series.subject).strip("/#_-: ")
        readings = np.where(series.measured, series.glucose, np.nan)
        return {
            "name": f"Recording {suffix}, day {number + 1}" if suffix else f"Day {number + 1}",
            "first": first - start,
            "clock": series.minute_of_day.astype(int).tolist(),
            "readings": _json_numbers(_in_unit(self._view, readings)),
            "lows": np.flatnonzero(self._timeline.part[start:stop]).tolist(),
            "meals": treatments(series.meals, series.carbs),
            "boluses": treatments(series.bolus > 0, series.bolus),
            "steps": steps.tolist(),
            "models": list(map(model_data, self._columns)),
            "events": [
                {"step": onset - start, "outcomes": self._outcomes(onset)}
                for onset in self._onsets.tolist()
                if first <= onset < stop
            ],
        }

    def _outcomes(self, onset: int) -> list[dict[str, Any] | None]:
        """Return whether each model detected an event in time, and the lead of any alarm."""
        return [
            None
            if events is None
            else {
                "detected": bool(events.at[onset, "detected"]),
                "lead": _json_numbers(np.round([events.at[onset, "lead_min"]]))[0],
            }
            for events in self._events
        ]


def _equal_share(total: int, counts: Sequence[int]) -> int:
    """Return the highest limit on each count that keeps their sum within `total`."""
    return max(
        (limit for limit in range(1, total + 1) if np.minimum(counts, limit).sum() <= total),
        default=1,
    )


def _sample(population: list[_Member], count: int, favoured: Collection[_Member]) -> list[_Member]:
    """Return up to `count` evenly spaced members, in order.

    At least half of them are `favoured`, if there are enough of those.
    """

    def evenly_spaced(members: list[_Member], max_count: int) -> set[_Member]:
        indices = np.linspace(0, len(members) - 1, min(max_count, len(members)))
        return {members[index] for index in indices.round().astype(int)}

    chosen = evenly_spaced(
        [member for member in population if member in favoured], math.ceil(count / 2)
    )
    others = [member for member in population if member not in chosen]
    chosen |= evenly_spaced(others, count - len(chosen))
    return [member for member in population if member in chosen]


def _json_numbers(numbers: np.ndarray) -> list[float | None]:
    """JSON has no NaN, and a whole number is shorter as an integer."""
    return [
        None if math.isnan(number) else int(number) if number % 1 == 0 else number
        for number in numbers.tolist()
    ]
