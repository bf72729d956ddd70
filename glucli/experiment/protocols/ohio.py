"""The rules of the Blood Glucose Level Prediction Challenge of 2020."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from glucli.config.schemes import OhioChallenge
from glucli.data.series import Series
from glucli.errors import SettingError
from glucli.experiment.protocols.plan import Fold, Target
from glucli.models.validation import targets_after
from glucli.numerics.jit import Ints
from glucli.preprocessing.lags import at_latest

_UNSCORED_MIN = 60


def fold(
    everyone: Sequence[Series],
    scheme: OhioChallenge,
    ahead: Ints,
    test_starts: Mapping[str, np.datetime64],
) -> Fold:
    tested = [name for name in scheme.test_subjects if name in test_starts]
    if not tested:
        raise SettingError(
            "evaluation.test_subjects",
            f"there is no testing file of {', '.join(scheme.test_subjects)}. Give the folder of "
            "OhioT1DM with --data, with its files as named there, such as 540-ws-testing.xml.",
        )
    targets: list[Target] = []
    pool: list[Series] = []
    for series in everyone:
        start = len(series)
        if series.subject in tested:
            start = int(np.searchsorted(series.times, test_starts[series.subject]))
        if not start and not any(own.subject == series.subject for own in pool):
            raise SettingError("dataset", f"{series.subject} has no training file. Add it.")
        if start:
            pool.append(series.until(start - 1))
        if start < len(series):
            targets += _targets(series, start, test_starts[series.subject], ahead)
    return Fold("test", targets, pool)


def _targets(series: Series, start: int, began: np.datetime64, ahead: Ints) -> list[Target]:
    """Every reading from an hour in is scored, also one whose origin falls in a gap.

    Test inputs may not be interpolated. From a real reading, history starts after the last gap.
    From within a gap, the last reading is carried on.
    """
    index, steps = np.arange(len(series)), ahead.max()
    first = np.searchsorted(series.times, began + np.timedelta64(_UNSCORED_MIN, "m"))
    origins = index[max(first - steps, 0) :]
    scored = ~np.isnan(targets_after(series, origins, steps))
    scored &= origins[:, None] + np.arange(1, steps + 1) >= first
    fit_at = max(start - 1, 0)
    missing = ~series.measured & (index >= len(series.until(fit_at)))
    broken = np.where(missing, np.nan, series.glucose)
    carried = np.where(missing, at_latest(series.glucose, series.measured), series.glucose)
    wanted, targets = scored[:, ahead - 1].any(axis=1), []
    for glucose, real in ((broken, True), (carried, False)):
        whole = Target.at(replace(series, glucose=glucose), origins, fit_at, scored=scored)
        targets.append(whole.part(wanted & (series.measured[origins] == real)))
    return targets
