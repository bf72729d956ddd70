"""Corrects forecasts by their errors so far, which suits them to a person and a sensor.

The error of the forecast from step t, h steps ahead, is used from step t + h on.
"""

import numpy as np

from glucli.data.series import Series
from glucli.models.base import QUANTILES
from glucli.models.pooled.quantile_net.inputs import Inputs
from glucli.models.validation import targets_after
from glucli.numerics.jit import Floats
from glucli.numerics.linear.online_ridge import online_ridge
from glucli.preprocessing.lags import ago, decayed
from glucli.units import HIGH_MGDL, LOW_MGDL, MINUTES_PER_DAY

_TREATMENTS = (
    *("carbs_just_now", "carbs_on_board", "meal_acting_40_min"),
    *("bolus_just_now", "bolus_acting_40_min", "extra_basal_acting_30_min"),
)
# A larger column is held back less by the penalty. These were chosen on validation days.
_NETWORK_SIZE, _PERSONAL_SIZE, _TREATMENT_SIZE = 3, 4, 2
_REFIT_MIN, _SLOPES = 120, 4
# The pull towards no correction, as minutes of data. It grows with the horizon, because errors
# further ahead overlap and so say less.
_PENALTY_MIN, _PENALTY_PER_MIN_AHEAD = 300, 40
# The network's own intervals weigh as much as this much experience, which fades at this rate.
_TRUST_MIN, _MEMORY_MIN = MINUTES_PER_DAY, 7 * MINUTES_PER_DAY
_LOWER, _UPPER, _MISSED = QUANTILES.index(0.05), QUANTILES.index(0.95), 0.1


def adapted(
    series: Series,
    inputs: Inputs,
    changes: Floats,
    offsets: Floats,
    knots: list[int],
    spares_lows: bool = False,
) -> tuple[Floats, Floats]:
    """`changes` has a column per step, and `offsets` a row of quantiles for each of `knots`."""
    step, steps = series.step_min, changes.shape[1]
    later = targets_after(series, np.arange(len(series)), steps)
    errors = (later - series.glucose[:, None]) / inputs.scale[:, None] - changes
    errors[~series.measured] = np.nan
    # Each is about 1 in size, so that one penalty serves all.
    slopes = [np.nan_to_num(slope) * (30 / step) ** 0.8 for slope in inputs.slopes[:_SLOPES]]
    level = np.nan_to_num(inputs.columns["scaled_above_mean_of_168_h"]) / 2
    treated = [_TREATMENT_SIZE * inputs.columns[name] for name in _TREATMENTS]
    corrections = np.zeros((len(series), len(knots)))
    for place, ahead in enumerate(knots):
        size = (ahead * step / 30) ** 0.7
        own, personal = changes[:, ahead - 1] / size, inputs.personal[:, ahead - 1] / size
        design = np.column_stack(
            [_NETWORK_SIZE * own, _PERSONAL_SIZE * (personal - own), *slopes, level, *treated]
        )
        penalty = (_PENALTY_MIN + _PENALTY_PER_MIN_AHEAD * ahead * step) / step
        corrections[:, place] = online_ridge(
            design, errors[:, ahead - 1], ahead, max(_REFIT_MIN // step, 1), penalty
        )
    if spares_lows:
        # Lows get treated, so they do not follow the mean. A quantile takes all of the correction
        # at the top of the range, and none at its bottom.
        moves = changes[:, np.array(knots) - 1, None] + offsets
        quantiles = series.glucose[:, None, None] + inputs.scale[:, None, None] * moves
        spared = np.interp(quantiles, [LOW_MGDL, HIGH_MGDL], [1, 0])
        offsets = offsets - spared * corrections[..., None]
    left = errors[:, np.array(knots) - 1] - corrections
    widening = [
        _widening(left[:, place], offsets[:, place], ahead, step)
        for place, ahead in enumerate(knots)
    ]
    blend = np.array([np.interp(np.arange(steps) + 1, knots, unit) for unit in np.eye(len(knots))])
    return changes + corrections @ blend, offsets * np.transpose(widening)[..., None]


def _widening(errors: Floats, offsets: Floats, ahead: int, step: int) -> Floats:
    """The factor that would have made the 90% interval miss one in ten, with logistic tails."""
    missed = (errors < offsets[:, _LOWER]) | (errors > offsets[:, _UPPER])
    keep, prior = 0.5 ** (step / _MEMORY_MIN), _TRUST_MIN / step
    misses, trials = (
        decayed(np.nan_to_num(ago(flags.astype(float), ahead)), keep)
        for flags in (missed, np.isfinite(errors))
    )
    rate = ((misses + _MISSED * prior) / (trials + prior)).clip(max=0.6)
    return np.log(2 / _MISSED - 1) / np.log(2 / rate - 1)
