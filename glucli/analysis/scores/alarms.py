"""Warnings of low glucose: what they catch, and what they cost in false alarms."""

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
# Without it, persistence does well by warning just as glucose reaches the limit.
TIME_TO_ACT_MIN = 15
_THRESHOLDS_MGDL = np.arange(30.0, 181)


@dataclass(frozen=True)
class WarningScores:
    """Pooled over people. `metrics.episodes.score_alarms` defines an alarm."""

    events: int
    caught_pct: float
    median_lead_min: float
    false_alarms_per_day: float
    precision_pct: float
    """Alarms that a low followed."""
    under_warning_pct: float
    """Origins at which an alarm stood."""


@dataclass(frozen=True)
class Timeline:
    """All recordings' origins and lows on one axis of minutes, each recording after the last."""

    origins: Floats
    onsets: Floats
    lows: Floats
    not_yet_low: Flags
    horizon_min: int
    step_min: int
    days: float

    def alarms(self, warned: Flags) -> Alarms:
        """Score the warnings at each origin. Only one given while glucose is not yet low counts."""
        events = self.onsets, self.lows, self.horizon_min
        return score_alarms(self.origins, warned & self.not_yet_low, *events, self.step_min / 2)

    @property
    def time_to_act_min(self) -> float:
        """The lead time that a warning needs to count as being in time."""
        return min(TIME_TO_ACT_MIN, self.horizon_min)

    def has_lead(self, alarms: Alarms, least_lead_min: float) -> Flags:
        """Return which of the detected events had at least this lead time."""
        return np.array(alarms.leads_min) >= least_lead_min - self.step_min / 2

    def scores(self, warned: Flags, least_lead_min: float = 0) -> WarningScores:
        found = self.alarms(warned)
        leads = np.array(found.leads_min)[self.has_lead(found, least_lead_min)].tolist()
        true_alarms = found.alarms - found.false_alarms
        return WarningScores(
            found.events,
            caught_pct=100 * len(leads) / found.events if found.events else np.nan,
            median_lead_min=float(np.median(leads)) if leads else np.nan,
            false_alarms_per_day=found.false_alarms / self.days,
            precision_pct=100 * true_alarms / found.alarms if found.alarms else np.nan,
            under_warning_pct=100 * found.origins_under_warning / len(self.origins),
        )

    def caught_at(self, lowest: Floats, budgets: Sequence[float]) -> list[float]:
        """The share of events caught in time to act, at each budget of false alarms a day.

        The warning threshold rises by 1 mg/dL until the next rise would break the budget. That
        is a point on a curve of the test data: it ranks models, and is no setting to adopt.
        """
        caught = dict.fromkeys(budgets, self.scores(np.zeros(len(lowest), bool)).caught_pct)
        highest_rate = 0.0
        for threshold in _THRESHOLDS_MGDL:
            scores = self.scores(lowest < threshold, self.time_to_act_min)
            highest_rate = max(highest_rate, scores.false_alarms_per_day)
            if highest_rate > max(budgets):
                break
            caught |= {budget: scores.caught_pct for budget in budgets if highest_rate <= budget}
        return list(caught.values())


def end_to_end(recordings: Iterable[Series]) -> Iterator[tuple[Series, Floats]]:
    """Yield each recording with its minutes on one axis, too far apart for an alarm to span two."""
    offset_min = 0.0
    for recording in recordings:
        minutes = offset_min + (recording.times - recording.times[0]) / MINUTE
        yield recording, minutes
        offset_min = minutes[-1] + 2 * MINUTES_PER_DAY


def lowest_ahead(forecasts: Forecasts, model: str, question: Question) -> pd.DataFrame:
    """By recording and origin: the last reading, and the least of each of SIGNALS ahead."""
    steps = list(range(1, question.horizon_min + 1))
    columns = ["recording", "origin", "last", *SIGNALS]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=steps)
    return rows.astype({"recording": str}).groupby(["recording", "origin"]).min()


def timeline(
    lowest: pd.DataFrame, series: Mapping[str, Series], horizon_min: int, stride_min: int
) -> Timeline:
    """For the origins of `lowest_ahead`, which are the same for every model."""
    origins, starts, lows = [], [], []
    times_by_recording = dict(list(lowest.reset_index().groupby("recording")["origin"]))
    for recording, minutes in end_to_end(series[name] for name in times_by_recording):
        is_low = recording.measured & (recording.glucose < LOW_MGDL)
        origin_times = times_by_recording[recording.recording]
        origins.append(minutes[np.searchsorted(recording.times, origin_times)])
        starts.append(minutes[onsets(recording, is_low)])
        lows.append(minutes[is_low])
    return Timeline(
        np.concatenate(origins),
        np.concatenate(starts),
        np.concatenate(lows),
        not_yet_low=(lowest["last"] >= LOW_MGDL).to_numpy(),
        horizon_min=horizon_min,
        step_min=recording.step_min,
        days=len(lowest) * stride_min / MINUTES_PER_DAY,
    )
