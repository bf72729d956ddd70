"""The rules of the Blood Glucose Level Prediction Challenge of 2020."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from glucli.data.series import Series
from glucli.errors import SettingError
from glucli.models.validation import targets_after
from glucli.numerics.jit import Ints
from glucli.preprocessing.lags import at_latest
from glucli.schemes.base import Context
from glucli.schemes.continuous import Continuous
from glucli.schemes.design import Design
from glucli.schemes.plan import Fold, Target
from glucli.settings import Names

_UNSCORED_MIN = 60


class OhioChallenge(Continuous):
    """The Blood Glucose Level Prediction Challenge of 2020, on the files of OhioT1DM."""

    scheme: Literal["ohio_bglp"]
    test_subjects: Names = ["540", "544", "552", "567", "584", "596"]  # noqa: RUF012
    """The people to score, if they have a testing file."""
    min_history_min: Literal[0] = 0
    """The rules score every reading, however little history comes before it."""

    fixed_origins_reason = "the challenge's rules score every reading"

    def make_folds(
        self, series: Sequence[Series], context: Context, lost: Counter[str]
    ) -> list[Fold]:
        return [fold(series, self, context.steps_ahead, context.test_starts)]

    def effective_stride_min(self, context: Context) -> int:
        return max(context.step_min, context.external_stride_min)

    def design(self, context: Context, n_people: int, n_series: int) -> Design:
        return self.complete_design(
            context,
            split=(
                "Following the Blood Glucose Level Prediction Challenge of 2020, each testing "
                "file was held out."
            ),
            origin_rule=(
                f"Every reading from {_UNSCORED_MIN} minutes into a testing file was forecast."
            ),
            personalised_training="each person's training file",
            population_training="all files but the testing files that were scored",
            gap_handling=(
                f"Gaps of up to {context.max_gap_min} minutes in the training data were "
                "interpolated linearly. No test input was interpolated: within a gap, the last "
                "reading was carried forward."
            ),
        )


def fold(
    everyone: Sequence[Series],
    scheme: OhioChallenge,
    ahead: Ints,
    test_starts: Mapping[str, np.datetime64],
) -> Fold:
    """Return the challenge's one fold, for prediction horizons of `ahead` steps."""
    test_people = [name for name in scheme.test_subjects if name in test_starts]
    if not test_people:
        raise SettingError(
            "evaluation.test_subjects",
            f"there is no testing file of {', '.join(scheme.test_subjects)}. Give the folder of "
            "OhioT1DM with --data, with its files as named there, such as 540-ws-testing.xml.",
        )
    targets: list[Target] = []
    pool: list[Series] = []
    for series in everyone:
        test_start = len(series)
        if series.subject in test_people:
            test_start = int(np.searchsorted(series.times, test_starts[series.subject]))
        if test_start:
            pool.append(series.until(test_start - 1))
        elif all(training.subject != series.subject for training in pool):
            raise SettingError("dataset", f"{series.subject} has no training file. Add it.")
        if test_start < len(series):
            targets += _targets(series, test_start, test_starts[series.subject], ahead)
    return Fold("test", targets, pool)


def _targets(
    series: Series, test_start: int, start_time: np.datetime64, steps_ahead: Ints
) -> list[Target]:
    """Return the origins at real readings and those within gaps, as two targets.

    Every reading from an hour in is scored, and test inputs may not be interpolated. From a real
    reading, the history starts after the last gap. Within a gap, the last reading is carried on.
    """
    index = np.arange(len(series))
    steps = steps_ahead.max()
    first_scored = np.searchsorted(series.times, start_time + np.timedelta64(_UNSCORED_MIN, "m"))
    origins = index[max(first_scored - steps, 0) :]
    scored = ~np.isnan(targets_after(series, origins, steps))
    scored &= origins[:, None] + np.arange(1, steps + 1) >= first_scored
    has_scored_horizon = scored[:, steps_ahead - 1].any(axis=1)

    fit_at = max(test_start - 1, 0)
    missing = ~series.measured & (index >= len(series.until(fit_at)))
    with_gaps = np.where(missing, np.nan, series.glucose)
    carried_forward = np.where(missing, at_latest(series.glucose, series.measured), series.glucose)
    targets = []
    for glucose, at_reading in ((with_gaps, True), (carried_forward, False)):
        target = Target.at(replace(series, glucose=glucose), origins, fit_at, scored=scored)
        targets.append(target.part(has_scored_horizon & (series.measured[origins] == at_reading)))
    return targets
