"""Forecasts from the end of each person's record, with a saved model."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from glucli.data.events import CHANCE_COLUMNS, EVENING_MIN, KINDS, EventTimeline
from glucli.data.grid import to_series_ending_last
from glucli.data.recording import MINUTE, Cohort, Recording
from glucli.data.series import Series
from glucli.data.shared_readings import any_among, fingerprints
from glucli.errors import InputError, first_few
from glucli.experiment.execution.model_checks import chances_by_step, checked_forecasts, uncross
from glucli.metrics.probabilities import chance_below
from glucli.models.base import QUANTILES, Forecaster, withheld_inputs
from glucli.models.events.night import evenings
from glucli.models.saved.alarm_threshold import AlarmThreshold
from glucli.models.saved.model_file import ModelFile
from glucli.preprocessing.features import INPUT_HOLDS_MIN
from glucli.runs.tables import QUANTILE_COLUMNS
from glucli.schemes import CLIP_MGDL, MIN_HISTORY_MIN
from glucli.units import HIGH_MGDL, LOW_MGDL, MINUTES_PER_DAY

HORIZON_MIN = 120
_STALE_MIN = 30


@dataclass
class Outlook:
    """The forecasts for each person, with the histories that they start from."""

    model: str
    rows: list[pd.DataFrame] = field(default_factory=list)
    histories: list[Series] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    night_aurocs: tuple[float, float] | None = None
    """The AUROCs of the nocturnal hypoglycaemia model, if any, and of the personal event rate."""

    @property
    def frame(self) -> pd.DataFrame:
        return pd.concat(self.rows, ignore_index=True)


class _RefusedError(Exception):
    """One person's record cannot be forecast from."""


def forecast_cohort(
    saved: ModelFile, name: str, cohort: Cohort, at: pd.Timestamp | None
) -> Outlook:
    """Forecast for each person, warning of those who are skipped. Raise if all are skipped."""
    outlook, refusals, subjects_in_training, new_subjects = Outlook(name), [], [], []
    outlook.night_aurocs = (saved.night.auroc, saved.night.habit_auroc) if saved.night else None
    people: dict[str, list[Recording]] = {}
    for candidate in cohort.recordings:
        people.setdefault(candidate.subject, []).append(candidate)
    for subject, recordings in people.items():
        try:
            recording = _recording_until(recordings, at, outlook.warnings)
            step = next(
                candidate.step_min for candidate in recordings if candidate.name == recording.name
            )
            history = _usable_history(saved, recording, step)
        except _RefusedError as reason:
            refusals.append(f"{subject}: {reason}")
            continue
        hashes = np.concatenate([fingerprints(candidate) for candidate in recordings])
        personalised_fit = saved.personalised_fit(history.step_min, hashes)
        if personalised_fit is None and any(len(fit.person) for fit in saved.fits):
            new_subjects.append(subject)
        if at is not None and any_among(hashes, saved.seen):
            subjects_in_training.append(subject)
        forecaster = personalised_fit or saved.population_fit(history.step_min)
        visible = history.without(withheld_inputs(saved.model))
        rows = _forecast_rows(forecaster, visible, recording, saved.horizon_min, name)
        rows = rows.assign(**_nocturnal_risk(saved, history))
        if saved.alarm:
            rows = rows.assign(**_against_threshold(saved.alarm, rows, history))
        outlook.rows.append(rows)
        outlook.histories.append(history)
        outlook.warnings += _stale_input_warnings(history)
    if not outlook.rows:
        raise InputError("No forecast can be made. " + "\n".join(refusals[:5]))
    outlook.warnings += [f"No forecast for {text}" for text in refusals]
    if new_subjects:
        outlook.warnings.append(
            f"{first_few(new_subjects)}: none of these readings were in training, so the "
            "population model is used instead of a personalised one."
        )
    if subjects_in_training:
        outlook.warnings.append(
            f"{first_few(subjects_in_training)}: the model was trained on some of these readings. "
            "If they lie after --at, the forecast is not an independent test of the model."
        )
    if saved.model.needs_insulin and not any(
        history.insulin.any() for history in outlook.histories
    ):
        raise InputError(f"'{name}' needs insulin, and the data have none. Use another model.")
    return outlook


def _recording_until(
    recordings: list[Recording], at: pd.Timestamp | None, warnings: list[str]
) -> Recording:
    """Return the recording with the last reading at or before `at`, truncated at that reading."""
    if at is None:
        return max(recordings, key=lambda candidate: candidate.times[-1])
    in_utc = at.tz is not None and recordings[0].utc
    limit = (at.tz_convert(None) if in_utc else at.tz_localize(None)).to_datetime64()
    truncated = []
    for candidate in recordings:
        times = candidate.times if in_utc else candidate.clock
        before = np.flatnonzero(times <= limit)
        if len(before):
            truncated.append((times[before[-1]], candidate[: before[-1] + 1]))
    if not truncated:
        first = min(candidate.clock[0] for candidate in recordings)
        raise _RefusedError(f"the first reading is at {first}. Give a later --at.")
    last, recording = max(truncated, key=lambda cut: cut[0])
    if (age := (limit - last) / MINUTE) > _STALE_MIN:
        days = age / MINUTES_PER_DAY
        wait = f"{days:,.0f} days" if days >= 2 else f"{age:,.0f} minutes"
        warnings.append(
            f"{recording.subject}: the last reading is {wait} before --at, and the forecast "
            "starts there."
        )
    return recording


def _usable_history(saved: ModelFile, recording: Recording, data_step_min: int) -> Series:
    steps = [step for step in saved.steps_min if step % data_step_min == 0]
    if not steps:
        raise _RefusedError(
            f"the readings come every {data_step_min} minutes, and the model supports only a "
            f"step of {' or '.join(map(str, saved.steps_min))}. Fit one on such data, with "
            "`glucli fit`."
        )
    history = to_series_ending_last(recording, steps[0], saved.max_gap_min)
    minutes = len(history.recent) * history.step_min
    if len(history.recent) < MIN_HISTORY_MIN // history.step_min:
        raise _RefusedError(
            f"the history is too short. A forecast needs {MIN_HISTORY_MIN} minutes of readings "
            f"without a gap over {saved.max_gap_min}, and {recording.clock[-1]} has {minutes}. "
            "Choose another time with --at, or export more data."
        )
    return history


def _stale_input_warnings(history: Series) -> list[str]:
    latest = -(INPUT_HOLDS_MIN // history.step_min + 1)
    return [
        f"{history.subject}: '{name}' has no value in the last {INPUT_HOLDS_MIN} minutes, and the "
        "forecast was made without it."
        for name, values in history.inputs.items()
        if np.isnan(values[latest:]).all()
    ]


def _forecast_rows(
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
    horizons_min = np.arange(1, steps + 1) * history.step_min
    rows = pd.DataFrame(
        {
            "model": name,
            "subject": history.subject,
            "origin": history.times[-1],
            "horizon_min": horizons_min,
            "time": recording.clock[-1] + horizons_min * MINUTE,
            "last": history.glucose[-1],
            "forecast": forecast.mean.clip(*CLIP_MGDL),
        }
    )
    rows[QUANTILE_COLUMNS] = quantiles.clip(*CLIP_MGDL).astype(float)
    rows["chance_low"] = [chance_below(LOW_MGDL, row, QUANTILES) for row in quantiles]
    rows["chance_high"] = [1 - chance_below(HIGH_MGDL, row, QUANTILES) for row in quantiles]
    rows[CHANCE_COLUMNS] = chances_by_step([forecast], steps, history.step_min)[0].astype(float)
    for kind in KINDS:
        rows[f"in_{kind}"] = under_way = EventTimeline.of(history, kind).under_way[-1]
        if under_way:  # the low probability of a second event would mislead
            rows[f"chance_{kind}_within"] = np.nan
    return rows


def _against_threshold(
    alarm: AlarmThreshold, rows: pd.DataFrame, history: Series
) -> dict[str, float | bool | None]:
    """Return the saved threshold, and whether it is reached. That is None during an event."""
    ahead = rows[rows["horizon_min"] <= alarm.risk_horizon_min]
    if alarm.is_probability:
        risk_score = ahead["chance_low_within"].iloc[-1]
        is_reached = risk_score >= alarm.threshold
    else:
        risk_score = ahead["forecast"].min()
        is_reached = risk_score < alarm.threshold
    is_under_way = EventTimeline.of(history, "low", alarm.event).under_way[-1]
    is_known = not (is_under_way or np.isnan(risk_score))
    return {"threshold": alarm.threshold, "warned": bool(is_reached) if is_known else None}


def _nocturnal_risk(saved: ModelFile, history: Series) -> dict[str, float]:
    """Return the probability of nocturnal hypoglycaemia and the person's usual rate.

    The values are NaN unless it is evening, no event is under way, and enough nights are complete.
    """
    columns = dict.fromkeys(["chance_low_tonight", "usual_low_tonight", "earlier_nights"], np.nan)
    if saved.night and history.minute_of_day[-1] >= EVENING_MIN:
        evening = evenings(history).loc[len(history) - 1 :]
        if len(evening):
            lows, nights = evening[["earlier_lows", "earlier_nights"]].iloc[0]
            values = saved.night.chances(evening)[0], lows / nights, nights
            columns = dict(zip(columns, map(float, values), strict=True))
    return columns
