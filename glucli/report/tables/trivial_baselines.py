"""The best model beside rules that know nothing of glucose, on the same scores."""

import numpy as np
import pandas as pd

from glucli.analysis.scores import errors
from glucli.analysis.scores.clinical import Paths
from glucli.analysis.scores.trivial_baselines import FOOLS, with_fools
from glucli.report.table import Table
from glucli.report.view import View


def fools(view: View) -> Table:
    """The scores of foolish rules, such as always the mean, beside the best model's."""
    question, real = view.question(), list(dict.fromkeys([view.leader(), view.baseline]))
    forecasts = with_fools(view.forecasts, real, view.run.series, view.origins)
    by_person = errors.errors_by(forecasts, "subject", question.reduction, question.origins)
    means = errors.mean_errors(by_person).xs(view.horizon, level="horizon_min")
    by_range = errors.by_range(forecasts, question, forecasts.models)["rmse"]
    rows = []
    for model in [*real, *FOOLS]:
        paths = Paths.of(forecasts, model, view.origins, view.horizon)
        zones = paths.zone_shares(view.horizon, view.settings.diabetes_type)
        rows.append(
            {
                "model": view.label(model),
                "rmse": means.at[model, "rmse"] / view.scale,
                "mape": means.at[model, "mape"],
                "low_rmse": by_range.get(("hypo", model), np.nan) / view.scale,
                "clarke_A_pct": zones["clarke_A"],
                "clarke_A_or_B_pct": zones["clarke_A"] + zones["clarke_B"],
                "accurate_in_lows_pct": paths.ends(view.horizon).shares()["hypo_AP"],
                "time_gain_min": zones["time_gain_min"],
            }
        )
    frame = pd.DataFrame(rows)
    note = (
        f"{view.horizon} minutes ahead, in {view.unit}. {view.reduction()} A column in which a "
        "rule comes near the model is no evidence for the model. The mean is that of the readings "
        "scored, and falling and rising are by 1 mg/dL a minute. Accurate is by CG-EGA."
    )
    digits = dict.fromkeys(frame.columns, 1) | dict.fromkeys(["rmse", "low_rmse"], view.digits)
    return Table(
        "What foolish rules score", frame, note, digits | {"time_gain_min": 0}, has_glucose=True
    )
