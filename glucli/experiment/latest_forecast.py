"""Forecasts from the end of each person's record, with a saved model."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from glucli.data.events import CHANCE_COLUMNS, EVENING_MIN, KINDS, Course
from glucli.data.grid import to_series_ending_last
from glucli.data.recording import MINUTE, Cohort, Recording
from glucli.data.series import Series
from glucli.data.shared_readings import any_among, fingerprints
from glucli.errors import InputError, some
from glucli.experiment.execution.model_checks import chances_by_step, checked_forecasts, uncross
from glucli.metrics.probabilities import chance_below
from glucli.models.base import QUANTILES, Forecaster
from glucli.models.events.night import evenings
from glucli.models.saved.model_file import ModelFile
from glucli.preprocessing.features import INPUT_HOLDS_MIN
from glucli.runs.tables import QUANTILE_COLUMNS
from glucli.schemes import CLIP_MGDL, MIN_HISTORY_MIN
from glucli.units import HIGH_MGDL, LOW_MGDL, MINUTES_PER_DAY

HORIZON_MIN = 120
_STALE_MIN = 30


@dataclass
class Outlook:
    """What is forecast, and from what."""

    model: str
    rows: list[pd.DataFrame] = field(default_factory=list)
    histories: list[Series] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    night_aurocs: tuple[float, float] | None = None
    """Where the model gives a chance for tonight: its AUROC, and that of habit alone."""

    @property
    def frame(self) -> pd.DataFrame:
        return pd.concat(self.rows, ignore_index=True)


class _RefusedError(Exception):
    """One person's record cannot be forecast from."""


def forecast_cohort(
    saved: ModelFile, name: str, cohort: Cohort, at: pd.Timestamp | None
) -> Outlook:
    """A person who cannot be forecast is a warning, unless nobody can."""
    outlook, refused, seen, strangers = Outlook(name), [], [], []
    outlook.night_aurocs = (saved.night.auroc, saved.night.habit_auroc) if saved.night else None
    people: dict[str, list[Recording]] = {}
    for item in cohort.recordings:
        people.setdefault(item.subject, []).append(item)
    for subject, recordings in people.items():
        try:
            recording = _until(recordings, at, outlook.warnings)
            step = next(item.step_min for item in recordings if item.name == recording.name)
            history = _history(saved, recording, step)
        except _RefusedError as reason:
            refused.append(f"{subject}: {reason}")
            continue
        hashes = np.concatenate([fingerprints(item) for item in recordings])
        own = saved.own_fit(history.step_min, hashes)
        if own is None and any(len(fit.person) for fit in saved.fits):
            strangers.append(subject)
        if at is not None and any_among(hashes, saved.seen):
            seen.append(subject)
        forecaster = own or saved.for_everyone(history.step_min)
        rows = _rows(forecaster, history, recording, saved.horizon_min, name)
        outlook.rows.append(rows.assign(**_tonight(saved, history)))
        outlook.histories.append(history)
        outlook.warnings += _stopped_inputs(history)
    if not outlook.rows:
        raise InputError("No forecast can be made. " + "\n".join(refused[:5]))
    outlook.warnings += [f"No forecast for {text}" for text in refused]
    if strangers:
        outlook.warnings.append(
            f"{some(strangers)}: none of these readings were in training, so the fit over everyone "
            "is used, not a personal one."
        )
    if seen:
        outlook.warnings.append(
            f"{some(seen)}: the model was trained on some of these readings. If they lie after "
            "--at, this is no test of it."
        )
    if saved.model.needs_insulin and not any(one.insulin.any() for one in outlook.histories):
        raise InputError(f"'{name}' needs insulin, and the data have none. Use another model.")
    return outlook


def _until(recordings: list[Recording], at: pd.Timestamp | None, warnings: list[str]) -> Recording:
    """The recording with the last reading at or before `at`, cut there."""
    if at is None:
        return max(recordings, key=lambda item: item.times[-1])
    in_utc = at.tz is not None and recordings[0].utc
    limit = (at.tz_convert(None) if in_utc else at.tz_localize(None)).to_datetime64()
    cuts = []
    for item in recordings:
        times = item.times if in_utc else item.clock
        if len(before := np.flatnonzero(times <= limit)):
            cuts.append((times[before[-1]], item[: before[-1] + 1]))
    if not cuts:
        first = min(item.clock[0] for item in recordings)
        raise _RefusedError(f"the first reading is at {first}. Give a later --at.")
    last, recording = max(cuts, key=lambda cut: cut[0])
    if (age := (limit - last) / MINUTE) > _STALE_MIN:
        days = age / MINUTES_PER_DAY
        wait = f"{days:,.0f} days" if days >= 2 else f"{age:,.0f} minutes"
        warnings.append(
            f"{recording.subject}: the last reading is {wait} before --at, and the forecast "
            "starts there."
        )
    return recording


def _history(saved: ModelFile, recording: Recording, own_step: int) -> Series:
    steps = [step for step in saved.steps_min if step % own_step == 0]
    if not steps:
        raise _RefusedError(
            f"the readings come every {own_step} minutes, and the model knows only a "
            f"step of {' or '.join(map(str, saved.steps_min))}. Fit one on such data, with "
            "`glucli fit`."
        )
    history = to_series_ending_last(recording, steps[0], saved.max_gap_min)
    minutes = len(history.recent) * history.step_min
    if len(history.recent) < MIN_HISTORY_MIN // history.step_min:
        raise _RefusedError(
            f"the history is too short. A forecast needs {MIN_HISTORY_MIN} minutes of readings "
            f"without a gap over {saved.max_gap_min}, and {recording.clock[-1]} has {minutes}. "
            "Choose another time with --at, or export more."
        )
    return history


def _stopped_inputs(history: Series) -> list[str]:
    latest = -(INPUT_HOLDS_MIN // history.step_min + 1)
    return [
        f"{history.subject}: '{name}' has no value in the last {INPUT_HOLDS_MIN} minutes, and the "
        "forecast does without it."
        for name, values in history.inputs.items()
        if np.isnan(values[latest:]).all()
    ]


def _rows(
    forecaster: Forecaster, history: Series, recording: Recording, horizon_min: int, name: str
) -> pd.DataFrame:
    steps = horizon_min // history.step_min
    try:
        with np.errstate(all="ignore"):
            [forecast] = checked_forecasts(forecaster.forecast_many([history], steps), 1, steps)
        quantiles = np.array(forecast.quantiles, np.float32).reshape(steps, len(QUANTILES))
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"'{name}' could not forecast {history.subject} ({error}). If its file was edited, "
            "make it again with `glucli fit`."
        ) from None
    uncross(quantiles[None])
    ahead = np.arange(1, steps + 1) * history.step_min
    rows = pd.DataFrame(
        {
            "model": name,
            "subject": history.subject,
            "origin": history.times[-1],
            "horizon_min": ahead,
            "time": recording.clock[-1] + ahead * MINUTE,
            "last": history.glucose[-1],
            "forecast": forecast.mean.clip(*CLIP_MGDL),
        }
    )
    rows[QUANTILE_COLUMNS] = quantiles.clip(*CLIP_MGDL).astype(float)
    rows["chance_low"] = [chance_below(LOW_MGDL, row, QUANTILES) for row in quantiles]
    rows["chance_high"] = [1 - chance_below(HIGH_MGDL, row, QUANTILES) for row in quantiles]
    rows[CHANCE_COLUMNS] = chances_by_step([forecast], steps, history.step_min)[0].astype(float)
    for kind in KINDS:
        rows[f"in_{kind}"] = under_way = Course.of(history, kind).under_way[-1]
        if under_way:  # the small chance of a second one would mislead
            rows[f"chance_{kind}_within"] = np.nan
    return rows


def _tonight(saved: ModelFile, history: Series) -> dict[str, float]:
    """Empty but in the evening, outside a low, and after enough whole nights."""
    found = dict.fromkeys(["chance_low_tonight", "usual_low_tonight", "earlier_nights"], np.nan)
    if saved.night and history.minute_of_day[-1] >= EVENING_MIN:
        now = evenings(history).loc[len(history) - 1 :]
        if len(now):
            lows, nights = now[["earlier_lows", "earlier_nights"]].iloc[0]
            values = saved.night.chances(now)[0], lows / nights, nights
            found = dict(zip(found, map(float, values), strict=True))
    return found
