"""Adapt forecasts to a person and a sensor, using the forecast errors observed so far.

The error of a forecast made at step t for h steps ahead is used only from step t + h onwards.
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
# A regressor with a larger scale is shrunk less by the ridge penalty. These scales were chosen on
# validation days.
_NETWORK_SCALE, _PERSONAL_SCALE, _TREATMENT_SCALE = 3, 4, 2
_REFIT_MIN, _N_SLOPES = 120, 4
# The ridge penalty is expressed in minutes of data. It grows with the horizon, because errors
# further ahead overlap and so carry less information.
_PENALTY_MIN, _PENALTY_PER_MIN_AHEAD = 300, 40
# Undamped, the correction raises the error on a person's first day. This value was chosen on the
# first seven days of nine-day segments, in cohorts that were left out of training.
DAMPING_DAYS = 3
# The network's own intervals count for as much as one day of observed errors.
_PRIOR_MIN, _HALF_LIFE_MIN = MINUTES_PER_DAY, 7 * MINUTES_PER_DAY
_LOWER, _UPPER, _NOMINAL_MISS_RATE = QUANTILES.index(0.05), QUANTILES.index(0.95), 0.1


def adapted(
    series: Series,
    inputs: Inputs,
    changes: Floats,
    offsets: Floats,
    knots: list[int],
    spares_lows: bool = False,
    damping_days: float = 0,
) -> tuple[Floats, Floats]:
    """Return `changes` corrected for bias, and `offsets` rescaled for 90% coverage.

    Both have a row for every step of the series, and are in units of `Inputs.scale`. `changes`
    holds the forecast change to each step ahead. `offsets` holds the quantiles minus the point
    forecast at each of the steps ahead in `knots`. With `spares_lows`, quantiles near the
    hypoglycaemic range do not follow the bias correction. After d days of readings, the correction
    is multiplied by d / (d + `damping_days`).
    """
    steps, knot_columns = changes.shape[1], np.array(knots) - 1
    future_glucose = targets_after(series, np.arange(len(series)), steps)
    errors = (future_glucose - series.glucose[:, None]) / inputs.scale[:, None] - changes
    errors[~series.measured] = np.nan
    corrections = _bias_corrections(inputs, changes, errors, knots, series.step_min)
    if damping_days:
        days = np.cumsum(series.measured) * series.step_min / MINUTES_PER_DAY
        corrections *= (days / (days + damping_days))[:, None]
    if spares_lows:
        # Hypoglycaemia gets treated, so low quantiles do not follow the mean. A quantile takes all
        # of the correction at the top of the target range, and none at the bottom.
        quantile_changes = changes[:, knot_columns, None] + offsets
        quantiles = series.glucose[:, None, None] + inputs.scale[:, None, None] * quantile_changes
        fraction_withheld = np.interp(quantiles, [LOW_MGDL, HIGH_MGDL], [1, 0])
        offsets = offsets - fraction_withheld * corrections[..., None]
    residuals = errors[:, knot_columns] - corrections
    width_factors = [
        _width_factor(residuals[:, knot], offsets[:, knot], ahead, series.step_min)
        for knot, ahead in enumerate(knots)
    ]
    corrected_changes = changes + corrections @ interpolation_weights(knots, steps)
    return corrected_changes, offsets * np.transpose(width_factors)[..., None]


def interpolation_weights(knots: list[int], steps: int) -> Floats:
    """Return the weight of each knot (row) in the linear interpolation at each step (column)."""
    steps_ahead = np.arange(1, steps + 1)
    return np.array([np.interp(steps_ahead, knots, indicator) for indicator in np.eye(len(knots))])


def _bias_corrections(
    inputs: Inputs, changes: Floats, errors: Floats, knots: list[int], step_min: int
) -> Floats:
    """Predict the error at each knot (column) by an online ridge regression on earlier errors."""
    # Each regressor is scaled to about 1, so that one penalty suits them all.
    slopes = [np.nan_to_num(slope) * (30 / step_min) ** 0.8 for slope in inputs.slopes[:_N_SLOPES]]
    level = np.nan_to_num(inputs.columns["scaled_above_mean_of_168_h"]) / 2
    treatments = [_TREATMENT_SCALE * inputs.columns[name] for name in _TREATMENTS]
    corrections = np.zeros((len(changes), len(knots)))
    for knot, ahead in enumerate(knots):
        typical_change = (ahead * step_min / 30) ** 0.7
        network_change = changes[:, ahead - 1] / typical_change
        personal_change = inputs.personal[:, ahead - 1] / typical_change
        design = np.column_stack(
            [
                _NETWORK_SCALE * network_change,
                _PERSONAL_SCALE * (personal_change - network_change),
                *slopes,
                level,
                *treatments,
            ]
        )
        penalty = (_PENALTY_MIN + _PENALTY_PER_MIN_AHEAD * ahead * step_min) / step_min
        corrections[:, knot] = online_ridge(
            design, errors[:, ahead - 1], ahead, max(_REFIT_MIN // step_min, 1), penalty
        )
    return corrections


def _width_factor(errors: Floats, offsets: Floats, ahead: int, step_min: int) -> Floats:
    """Return the factor that would have given the 90% interval its nominal coverage so far.

    The errors are assumed to have logistic tails.
    """
    is_outside = (errors < offsets[:, _LOWER]) | (errors > offsets[:, _UPPER])
    decay, prior = 0.5 ** (step_min / _HALF_LIFE_MIN), _PRIOR_MIN / step_min
    misses, trials = (
        decayed(np.nan_to_num(ago(flags.astype(float), ahead)), decay)
        for flags in (is_outside, np.isfinite(errors))
    )
    miss_rate = ((misses + _NOMINAL_MISS_RATE * prior) / (trials + prior)).clip(max=0.6)
    return np.log(2 / _NOMINAL_MISS_RATE - 1) / np.log(2 / miss_rate - 1)
