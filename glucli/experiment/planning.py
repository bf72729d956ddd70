"""Lays out an evaluation: the scheme's folds, limited to what external models have forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from glucli.config.experiment import Config
from glucli.data.series import Series
from glucli.errors import InputError, SettingError
from glucli.experiment.external_forecasts.origins import NOT_OFFERED, Offered, narrowed
from glucli.schemes.plan import Plan


def make_plan(
    series: Sequence[Series],
    config: Config,
    offered: Offered | None = None,
    test_starts: Mapping[str, np.datetime64] | None = None,
    development: Sequence[Series] = (),
) -> Plan:
    """Return the folds and origins of a config. `offered` holds its external models' forecasts."""
    step_min, plan = series[0].step_min, Plan()
    context = config.context(
        step_min, external=offered or {}, test_starts=test_starts or {}, development=development
    )
    for fold in config.evaluation.make_folds(series, context, plan.lost):
        if offered:
            fold = narrowed(fold, offered, context.steps_ahead, plan.lost)
        if targets := [target for target in fold.targets if len(target.origins)]:
            plan.folds.append(replace(fold, targets=targets))
    plan.lost = +plan.lost
    if not plan.folds:
        raise _no_origins(series, config, offered or {}, plan)
    return plan


def _no_origins(
    series: Sequence[Series], config: Config, offered: Offered, plan: Plan
) -> InputError:
    if plan.lost[NOT_OFFERED] and config.evaluation.uses_external_origins:
        return InputError(
            f"The forecasts of {', '.join(offered)} share no origin and horizon, so they "
            "cannot be compared. Forecast from the same origins, or score each on its own."
        )
    if plan.lost[NOT_OFFERED]:
        return SettingError(
            "evaluation",
            "the external forecasts share no origin and horizon with this evaluation. Use "
            "scheme: given, which takes their origins, and horizons that they have.",
        )
    longest_min = max(map(len, series)) * series[0].step_min
    reasons = "".join(f"; {reason}: {count}" for reason, count in plan.lost.items())
    return SettingError(
        "evaluation",
        f"no forecast can be made (the longest series has {longest_min} minutes{reasons}). "
        "Shorten window_min, min_history_min or the horizons, or use longer recordings.",
    )
