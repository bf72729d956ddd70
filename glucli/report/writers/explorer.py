"""What the page's explorer draws: some days of some people, with forecasts and warnings."""

import math
from typing import Any

import numpy as np
import pandas as pd

from glucli.data.events import Course
from glucli.data.series import Series
from glucli.report.event_selection import yardstick
from glucli.report.model_selection import shown_model
from glucli.report.view import NotApplicableError, View
from glucli.units import HIGH_MGDL, LOW_MGDL

_MOST_PEOPLE, _MOST_DAYS = 30, 120
_COLUMNS = ["origin", "forecast", "q050", "q950", "chance_low_within"]
# Where a model's chance of a low counts as a warning: about one false alarm a day.
_WARNS_FROM = 0.3


def explorer_data(view: View) -> dict[str, Any] | None:
    """Glucose is in whole mg/dL, and times are minutes after midnight. No date is kept."""
    view = view.leading()
    if view.on_periods or not view.settings.explorer:
        return None
    wanted = (shown_model(view), yardstick(view), *_with_chances(view))
    models = [model for model in dict.fromkeys(wanted) if model in view.families][:3]
    everyone = view.errors(horizons=[view.horizon]).loc[models[0], view.horizon].index.tolist()
    people = _spread(everyone, _MOST_PEOPLE)
    try:
        rows = view.rows(
            ["model", "recording", *_COLUMNS],
            model=models,
            subject=people,
            horizon_min=view.horizon,
        )
    except NotApplicableError:
        return None
    by_person: dict[str, list[tuple[Series, int, pd.DataFrame]]] = {name: [] for name in people}
    for name, own in rows.groupby("recording", observed=True):
        series = view.run.series[name]
        own = own.assign(step=np.searchsorted(series.times, own["origin"]))
        own = own.drop_duplicates(["model", "step"])
        own["day"] = series.day_numbers()[own["step"] + view.horizon // series.step_min]
        by_person[series.subject] += [(series, day, part) for day, part in own.groupby("day")]
    each, total = _MOST_DAYS // len(people), sum(map(len, by_person.values()))
    days = {
        name: [_day(view, models, *one) for one in _spread(own, each)]
        for name, own in by_person.items()
    }
    capped = len(people) < len(everyone) or total > sum(map(len, days.values()))
    return {
        "people": [{"name": name, "days": own} for name, own in days.items() if own],
        "models": [view.name(model) for model in models],
        "horizon": view.horizon,
        "step": view.run.step_min,
        "unit": view.unit,
        "scale": view.scale,
        "range": [LOW_MGDL, HIGH_MGDL],
        "warnsFrom": round(100 * _WARNS_FROM),
        "cap": f"To keep the page small, it has {len(people)} of {len(everyone):,} people and up "
        f"to {each} days of each, evenly spaced." * capped,
    }


def _with_chances(view: View) -> list[str]:
    families = view.families.items()
    return [name for name, family in families if family in ("pretrained", "gbm", "external")]


def _spread(items: list[Any], most: int) -> list[Any]:
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in places]


def _day(
    view: View, models: list[str], series: Series, day: int, rows: pd.DataFrame
) -> dict[str, Any]:
    inside, minutes = series.day_numbers() == day, series.minute_of_day
    ahead = view.horizon // series.step_min

    def points(marks: np.ndarray, values: np.ndarray, digits: int = 0) -> list[list[Any]]:
        return _listed(
            np.column_stack([minutes[marks & inside].round(), values[marks & inside].round(digits)])
        )

    values = rows[_COLUMNS[1:]].to_numpy(float) * [1, 1, 1, 100]
    table = np.column_stack([minutes[rows["step"] + ahead], values]).round()
    forecasts = [_listed(table[(rows["model"] == model).to_numpy()]) for model in models]
    part = series.recording.removeprefix(series.subject).strip("/#_-: ")
    return {
        "name": f"Recording {part}, day {day + 1}" if part else f"Day {day + 1}",
        "readings": points(series.measured, series.glucose),
        "lows": points(Course.of(series, "low").part, series.glucose),
        "meals": points(series.meals, series.carbs),
        "doses": points(series.bolus > 0, series.bolus, 1),
        "forecasts": forecasts,
    }


def _listed(values: np.ndarray) -> list[list[Any]]:
    """JSON has no NaN, and a whole number takes less room without its point."""
    return [
        [None if math.isnan(x) else int(x) if x % 1 == 0 else x for x in row]
        for row in values.tolist()
    ]
