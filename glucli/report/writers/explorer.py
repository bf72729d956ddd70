"""The data for the page's interactive plot: readings and forecasts for a sample of days."""

import math
from typing import Any

import numpy as np
import pandas as pd

from glucli.data.events import EventTimeline
from glucli.data.series import Series
from glucli.report.event_selection import event_comparator
from glucli.report.model_selection import shown_model
from glucli.report.view import NotApplicableError, View
from glucli.units import HIGH_MGDL, LOW_MGDL

_MAX_PEOPLE, _MAX_DAYS, _MAX_MODELS = 30, 120, 3
_FORECAST_COLUMNS = ["forecast", "q050", "q950", "chance_low_within"]
_PROBABILISTIC_FAMILIES = ("pretrained", "gbm", "external")
# A predicted probability of hypoglycaemia from this threshold up is drawn as an alarm. It gives
# about one false alarm per day.
_ALARM_THRESHOLD = 0.3

# A recording, a day's number within it, and the forecasts whose targets fall on that day.
_Day = tuple[Series, int, pd.DataFrame]


def explorer_data(view: View) -> dict[str, Any] | None:
    """Return the JSON data that explorer.js draws, or None if the page has no interactive plot.

    Glucose is in whole mg/dL and times are in minutes after midnight. Dates are not included.
    """
    view = view.leading()
    if view.on_periods or not view.settings.explorer:
        return None
    models = _select_models(view)
    all_people = view.errors(horizons=[view.horizon]).loc[models[0], view.horizon].index.tolist()
    people = _evenly_spaced(all_people, _MAX_PEOPLE)
    try:
        rows = view.rows(
            ["model", "recording", "origin", *_FORECAST_COLUMNS],
            model=models,
            subject=people,
            horizon_min=view.horizon,
        )
    except NotApplicableError:
        return None
    all_days = _days_by_person(view, rows, people)
    days_per_person = _MAX_DAYS // len(people)
    sampled_days = {
        person: [_day_data(view, models, *day) for day in _evenly_spaced(days, days_per_person)]
        for person, days in all_days.items()
    }
    sampling_note = ""
    omits_days = any(len(days) > days_per_person for days in all_days.values())
    if omits_days or len(people) < len(all_people):
        sampling_note = (
            f"To keep the page small, the plot includes {len(people)} of {len(all_people):,} "
            f"people and up to {days_per_person} days per person, evenly spaced."
        )
    return {
        "people": [{"name": person, "days": days} for person, days in sampled_days.items() if days],
        "models": [view.name(model) for model in models],
        "horizon": view.horizon,
        "step": view.run.step_min,
        "unit": view.unit,
        "scale": view.scale,
        "range": [LOW_MGDL, HIGH_MGDL],
        "warnsFrom": round(100 * _ALARM_THRESHOLD),
        "cap": sampling_note,
    }


def _select_models(view: View) -> list[str]:
    families = view.families
    probabilistic = [model for model in families if families[model] in _PROBABILISTIC_FAMILIES]
    candidates = dict.fromkeys([shown_model(view), event_comparator(view), *probabilistic])
    return [model for model in candidates if model in families][:_MAX_MODELS]


def _days_by_person(view: View, rows: pd.DataFrame, people: list[str]) -> dict[str, list[_Day]]:
    days: dict[str, list[_Day]] = {person: [] for person in people}
    for recording, forecasts in rows.groupby("recording", observed=True):
        series = view.run.series[recording]
        forecasts = forecasts.assign(step=np.searchsorted(series.times, forecasts["origin"]))
        forecasts = forecasts.drop_duplicates(["model", "step"])
        forecasts["day"] = series.day_numbers()[forecasts["step"] + view.horizon // series.step_min]
        for day, day_forecasts in forecasts.groupby("day"):
            days[series.subject].append((series, day, day_forecasts))
    return days


def _evenly_spaced(population: list[Any], max_count: int) -> list[Any]:
    count = min(max_count, len(population))
    indices = np.linspace(0, len(population) - 1, count).round().astype(int)
    return [population[index] for index in indices]


def _day_data(
    view: View, models: list[str], series: Series, day: int, rows: pd.DataFrame
) -> dict[str, Any]:
    in_day, minutes = series.day_numbers() == day, series.minute_of_day

    def points(mask: np.ndarray, amounts: np.ndarray, digits: int = 0) -> list[list[Any]]:
        selected = mask & in_day
        columns = [minutes[selected].round(), amounts[selected].round(digits)]
        return _json_rows(np.column_stack(columns))

    target_minutes = minutes[rows["step"] + view.horizon // series.step_min]
    predictions = rows[_FORECAST_COLUMNS].to_numpy(float) * [1, 1, 1, 100]  # probability in %
    forecasts = np.column_stack([target_minutes, predictions]).round()
    suffix = series.recording.removeprefix(series.subject).strip("/#_-: ")
    return {
        "name": f"Recording {suffix}, day {day + 1}" if suffix else f"Day {day + 1}",
        "readings": points(series.measured, series.glucose),
        "lows": points(EventTimeline.of(series, "low").part, series.glucose),
        "meals": points(series.meals, series.carbs),
        "doses": points(series.bolus > 0, series.bolus, 1),
        "forecasts": [
            _json_rows(forecasts[(rows["model"] == model).to_numpy()]) for model in models
        ],
    }


def _json_rows(matrix: np.ndarray) -> list[list[Any]]:
    return [[_json_number(number) for number in row] for row in matrix.tolist()]


def _json_number(number: float) -> float | None:
    """JSON has no NaN, and a whole number is shorter as an integer."""
    if math.isnan(number):
        return None
    return int(number) if number % 1 == 0 else number
