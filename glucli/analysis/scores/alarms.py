"""Hypoglycaemia alarms: event sensitivity, lead time and false alarms per day."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import Forecasts, Question
from glucli.data.recording import MINUTE
from glucli.data.series import Series
from glucli.metrics.episodes import Alarms, onsets, score_alarms
from glucli.numerics.jit import Flags, Floats
from glucli.units import LOW_MGDL, MINUTES_PER_DAY

SIGNALS = ("forecast", "q250", "q100")
# Without a minimum lead time, persistence scores well by warning as glucose reaches the threshold.
TIME_TO_ACT_MIN = 15
_THRESHOLDS_MGDL = np.arange(30.0, 181)


@dataclass(frozen=True)
class WarningScores:
    """Alarm metrics, pooled over people. `metrics.episodes.score_alarms` defines an alarm."""

    events: int
    caught_pct: float
    """The event sensitivity, in percent."""
    median_lead_min: float
    false_alarms_per_day: float
    precision_pct: float
    """The percentage of alarms that were followed by a low reading."""
    under_warning_pct: float
    """The percentage of origins at which an alarm was active."""


@dataclass(frozen=True)
class Timeline:
    """The origins, event onsets and low readings of all recordings, on one axis in minutes."""

    origins: Floats
    onsets: Floats
    lows: Floats
    not_yet_low: Flags
    horizon_min: int
    step_min: int
    days: float

    def alarms(self, warned: Flags) -> Alarms:
        """Score the warnings at each origin, ignoring those given when glucose is already low."""
        return score_alarms(
            self.origins,
            warned & self.not_yet_low,
            self.onsets,
            self.lows,
            self.horizon_min,
            slack_min=self.step_min / 2,
        )

    @property
    def time_to_act_min(self) -> float:
        """The lead time that a warning needs to count as being in time."""
        return min(TIME_TO_ACT_MIN, self.horizon_min)

    def has_lead(self, alarms: Alarms, least_lead_min: float) -> Flags:
        """Return which of the detected events had at least this lead time."""
        return self.is_at_least(np.array(alarms.leads_min), least_lead_min)

    def is_at_least(self, leads_min: Floats, least_lead_min: float) -> Flags:
        """Compare lead times to the nearest reading, since readings are not evenly spaced."""
        return leads_min >= least_lead_min - self.step_min / 2

    def in_alarm(self, alarms: Alarms) -> Flags:
        """Return whether an alarm is active at each origin."""
        raised_min = np.append(-np.inf, alarms.raised_min)
        latest_min = raised_min[np.searchsorted(raised_min, self.origins, "right") - 1]
        return np.asarray(self.origins < latest_min + self.horizon_min - self.step_min / 2)

    def scores(self, warned: Flags, least_lead_min: float = 0) -> WarningScores:
        alarms = self.alarms(warned)
        leads_min = np.array(alarms.leads_min)[self.has_lead(alarms, least_lead_min)].tolist()
        true_alarms = alarms.alarms - alarms.false_alarms
        return WarningScores(
            alarms.events,
            caught_pct=100 * len(leads_min) / alarms.events if alarms.events else np.nan,
            median_lead_min=float(np.median(leads_min)) if leads_min else np.nan,
            false_alarms_per_day=alarms.false_alarms / self.days,
            precision_pct=100 * true_alarms / alarms.alarms if alarms.alarms else np.nan,
            under_warning_pct=100 * alarms.origins_under_warning / len(self.origins),
        )

    def sensitivity_at_alarm_rate(self, lowest: Floats, budgets: Sequence[float]) -> list[float]:
        """Return the event sensitivity (%) at each limit on false alarms per day in `budgets`.

        A warning is given where `lowest`, the minimum forecast in mg/dL, is below a threshold. The
        threshold rises by 1 mg/dL until the next rise would exceed the limit, and only events
        detected in time to act count. The threshold is chosen on the test data, so it serves to
        rank models and is not a setting to adopt.
        """
        without_warnings = self.scores(np.zeros(len(lowest), bool))
        sensitivities = dict.fromkeys(budgets, without_warnings.caught_pct)
        highest_rate = 0.0
        for threshold in _THRESHOLDS_MGDL:
            scores = self.scores(lowest < threshold, self.time_to_act_min)
            highest_rate = max(highest_rate, scores.false_alarms_per_day)
            if highest_rate > max(budgets):
                break
            sensitivities |= {
                budget: scores.caught_pct for budget in budgets if highest_rate <= budget
            }
        return list(sensitivities.values())


def end_to_end(recordings: Iterable[Series]) -> Iterator[tuple[Series, Floats]]:
    """Yield each recording with its minutes on one axis, too far apart for an alarm to span two."""
    offset_min = 0.0
    for recording in recordings:
        minutes = offset_min + (recording.times - recording.times[0]) / MINUTE
        yield recording, minutes
        offset_min = minutes[-1] + 2 * MINUTES_PER_DAY


def lowest_ahead(forecasts: Forecasts, model: str, question: Question) -> pd.DataFrame:
    """Return, by origin, the last reading and the minimum of each of SIGNALS up to the horizon."""
    horizons = list(range(1, question.horizon_min + 1))
    columns = ["recording", "origin", "last", *SIGNALS]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=horizons)
    return rows.astype({"recording": str}).groupby(["recording", "origin"]).min()


def timeline(
    lowest: pd.DataFrame, series: Mapping[str, Series], horizon_min: int, stride_min: int
) -> Timeline:
    """Build the timeline for the origins of `lowest_ahead`, which are the same for every model."""
    origins_min, onsets_min, lows_min = [], [], []
    times_by_recording = dict(list(lowest.reset_index().groupby("recording")["origin"]))
    for recording, minutes in end_to_end(series[name] for name in times_by_recording):
        is_low = recording.measured & (recording.glucose < LOW_MGDL)
        origin_times = times_by_recording[recording.recording]
        origins_min.append(minutes[np.searchsorted(recording.times, origin_times)])
        onsets_min.append(minutes[onsets(recording, is_low)])
        lows_min.append(minutes[is_low])
    return Timeline(
        np.concatenate(origins_min),
        np.concatenate(onsets_min),
        np.concatenate(lows_min),
        not_yet_low=(lowest["last"] >= LOW_MGDL).to_numpy(),
        horizon_min=horizon_min,
        step_min=recording.step_min,
        days=len(lowest) * stride_min / MINUTES_PER_DAY,
    )
